"""Showing the groups, the warnings and what preparation did."""

import pandas as pd
import streamlit as st

from bjns_app.data.recipe import adopt
from bjns_app.state.choices import keep
from bjns_app.state.failures import messages
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import show
from bjns_app.widgets.downloads import download_table
from bjns_core.figures.preparation import distributions_chart, missingness_chart, pca_chart
from bjns_core.model.groups import Groups
from bjns_core.preparation import Caution, Prepared, Recipe
from bjns_core.preparation.warnings import first_and_folded
from bjns_core.support.text import counted, markdown

_VIEWS = ("PCA", "Distributions", "Missing values", "Features set aside", "Samples left out")
_BY_GROUP = 0  # not text, so that it is no column's name


def show_group_sizes(groups: Groups) -> None:
    with st.container(horizontal=True, gap="small"):
        for k, (name, size) in enumerate(zip(groups.names, groups.sizes, strict=True)):
            subjects = f" from {counted(len(set(groups.subjects[k])), 'subject')}" if groups.subjects else ""
            with st.container(border=True, width="content"):
                st.markdown(f"**{markdown(name)}**  \n{counted(size, 'sample')}{subjects}")


def show_offer(workspace: Workspace, offer: str | None, remedy: Recipe | None, *, key: str) -> None:
    """A button that takes a remedy, if there is one."""
    if offer and remedy:
        st.button(markdown(offer), key=f"offer.{key}", on_click=adopt, args=(workspace, remedy))


def show_warnings(workspace: Workspace, prepared: Prepared) -> None:
    first, folded = first_and_folded(prepared.warnings)
    for position, caution in enumerate(first):
        _show_warning(workspace, caution, position)
    if folded:
        with st.expander(counted(len(folded), "more warning")):
            for position, caution in enumerate(folded, len(first)):
                _show_warning(workspace, caution, position)


def _show_warning(workspace: Workspace, caution: Caution, position: int) -> None:
    message, offer = st.columns([5, 1], vertical_alignment="center")
    message.warning(markdown(caution.message), icon=":material/warning:")
    with offer:
        show_offer(workspace, caution.offer, caution.remedy, key=f"{caution.kind}.{position}")


def show_steps(prepared: Prepared) -> None:
    """The steps in their order; those that changed nothing are grey."""
    lines = (f"**{markdown(step.title)}.** {markdown(step.summary)}" for step in prepared.steps)
    st.markdown(
        "\n".join(
            f"1. {line}" if step.count else f"1. :gray[{line}]"
            for line, step in zip(lines, prepared.steps, strict=True)
        )
    )


@st.fragment
def show_details(prepared: Prepared) -> None:
    """One figure or list at a time."""
    with messages():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            view = st.segmented_control(
                "Show", _VIEWS, key=keep("data_view", _VIEWS[0]), required=True, label_visibility="collapsed"
            )
            colour_by = _choose_colour(prepared) if view == "PCA" else None
        match view:
            case "PCA":
                show(pca_chart(prepared, colour_by), key="data-pca")
            case "Distributions":
                show(distributions_chart(prepared), key="data-distributions")
            case "Missing values":
                show(missingness_chart(prepared), key="data-missing")
            case "Features set aside":
                about = "These are not in the model. Their edges are unknown, not absent."
                if prepared.recipe.merge_twins:
                    about += " A merged feature has the edges of its twin."
                _show_list(view, prepared.set_aside, about, "No feature was set aside.")
            case "Samples left out":
                _show_list(view, prepared.left_out, "These are not in the model.", "No sample was left out.")


def _choose_colour(prepared: Prepared) -> str | None:
    options: list[str | int] = [_BY_GROUP, *prepared.study.samples.columns]
    by_group = "(nothing)" if prepared.groups.ungrouped else "(the groups)"
    st.space("stretch")
    chosen = st.selectbox(
        "Colour by",
        options,
        format_func=lambda option: by_group if option == _BY_GROUP else option,
        key=keep("data_colour", _BY_GROUP, options=options),
        width=260,
    )
    return chosen if isinstance(chosen, str) else None


def _show_list(title: str, table: pd.DataFrame, about: str, when_empty: str) -> None:
    st.caption(when_empty if table.empty else about)
    if not table.empty:
        st.dataframe(table.rename(columns=str.capitalize), hide_index=True)
        download_table(table, title, label="Download list")
