"""The Components page's diagnostics: whether the run was long enough, and which edges to doubt."""

import pandas as pd
import streamlit as st

from bjns_app.model.run import run_longer, show_fit
from bjns_app.navigation import link
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, HALF_WIDTH, show
from bjns_app.widgets.downloads import download_table
from bjns_core.figures.screening import screening_chart
from bjns_core.figures.traces import chains_chart, edge_count_chart, kappa_chart
from bjns_core.fitting.convergence import CLEAR_SHIFT, LARGEST_R_HAT, Convergence, convergence
from bjns_core.result import Result
from bjns_core.support.text import counted, markdown
from bjns_core.tables.diagnostics import UNSETTLED, diagnostic_notes, interchangeable_table, unsettled_edges
from bjns_core.tables.edges import HEADINGS

_NUMBER = st.column_config.NumberColumn
_COUNT_COLUMNS = {
    "component": st.column_config.TextColumn("Component"),
    "selected": _NUMBER("Selected", format="localized"),
    "clear_changes": _NUMBER(
        "May change",
        format="%,.1f",
        help="The edges that a far longer run is expected to add, drop or move to another component, "
        f"with a probability that shifts by {CLEAR_SHIFT} or more.",
    ),
    "mean_edges": _NUMBER("Edges per draw", format="%,.1f", help="With the edges too weak to be selected."),
    "count_error": _NUMBER("±", format="%,.1f", help="The Monte Carlo error of the edges per draw."),
    "r_hat": _NUMBER("R-hat", format="%.2f", help=f"1 when the chains agree; above {LARGEST_R_HAT} they do not."),
    "effective_draws": _NUMBER(
        "Effective draws", format="%,.0f", help="The independent draws that the run is worth, for that count."
    ),
}


def convergence_verdict(workspace: Workspace, result: Result) -> None:
    """The verdict, with "Run longer" if that is the advice, and the progress of such a run."""
    judged = _convergence(workspace, result)
    notes = diagnostic_notes(judged.counts, _look_alikes(workspace, result))
    lines = [f":material/check_circle: {markdown(judged.verdict)}"] if judged.converged else []
    if lines := lines + [f":material/error: {markdown(note)}" for note in notes]:
        st.caption("  \n".join(lines))
    if not judged.converged:
        st.warning(markdown(judged.verdict))
        _run_longer_button(workspace, result, "components.longer.advised")
    show_fit(workspace)


def diagnostics(workspace: Workspace, result: Result, _: str | None) -> None:
    _chains(workspace, result)
    _doubtful_edges(workspace, result)
    trace, design = result.posterior.trace, result.design
    for column, (name, chart) in zip(
        st.columns(2), {"kappa": kappa_chart(trace), "edges": edge_count_chart(trace, design)}.items(), strict=True
    ):
        with column:
            show(chart, key=f"diagnostics.{name}", width=HALF_WIDTH)
    show(chains_chart(trace, design), key="diagnostics.chains", width=FULL_WIDTH)
    if result.screening is not None:
        st.markdown("**How the components were screened**")
        for number, step in enumerate(result.screening.steps):
            show(screening_chart(step, design), key=f"diagnostics.screening.{number}", width=FULL_WIDTH)
        link("model", "Overrule a cut on the Model page")


def _look_alikes(workspace: Workspace, result: Result) -> pd.DataFrame:
    return workspace.derived(result, "components.interchangeable", lambda: interchangeable_table(result))


def _convergence(workspace: Workspace, result: Result) -> Convergence:
    return workspace.derived(result, "convergence", lambda: convergence(result))


def _run_longer_button(workspace: Workspace, result: Result, key: str) -> None:
    st.button(
        "Run longer",
        icon=":material/more_time:",
        help=f"Continues each chain for {counted(result.settings.lengths[2], 'more draw')}. None so far is lost.",
        disabled=workspace.fitting,
        on_click=run_longer,
        args=(workspace,),
        key=key,
    )


def _chains(workspace: Workspace, result: Result) -> None:
    judged = _convergence(workspace, result)
    chains, burn_in, draws = result.settings.lengths
    words, numbers = st.columns([3, 7], gap="medium")
    with words:
        st.markdown("**Was the run long enough?**")
        (st.success if judged.converged else st.warning)(markdown(judged.verdict))
        st.caption(
            f"{counted(chains, 'chain')} of {counted(draws, 'draw')}, after {burn_in:,} of burn-in. "
            f"The halves of the run agree on {judged.agreement:.0%} of their edges, components included."
        )
        _run_longer_button(workspace, result, "components.longer")
        if workspace.fitting:
            st.caption("Running. Its progress is at the top of the page.")
    counts = judged.counts[list(_COUNT_COLUMNS)]
    numbers.dataframe(counts, hide_index=True, column_config=_COUNT_COLUMNS, placeholder="–")


def _doubtful_edges(workspace: Workspace, result: Result) -> None:
    unsettled = unsettled_edges(result)
    if len(unsettled):
        with st.expander(f"{counted(len(unsettled), 'edge')} that another seed may change"):
            st.caption(f"Their probability has a Monte Carlo error above {UNSETTLED}. A longer run lowers that.")
            st.dataframe(unsettled.rename(columns=HEADINGS).round(2), hide_index=True)
            download_table(unsettled, "unsettled edges")
    alike = _look_alikes(workspace, result)
    if len(alike):
        with st.expander(f"Features too alike to tell apart: {counted(len(alike), 'case')}"):
            st.caption(
                "Probably one of the look-alikes is associated with the feature, but they are too alike to say "
                "which. A longer run does not change that. Report them together."
            )
            columns = {
                "feature": st.column_config.TextColumn("Feature"),
                "tied_to_one_of": st.column_config.TextColumn("is associated with one of (probability)", width="large"),
                "likeness": _NUMBER("Likeness", format="%.2f", help="The least correlation among the look-alikes."),
            }
            st.dataframe(alike, hide_index=True, column_config=columns)
            download_table(alike, "interchangeable")
