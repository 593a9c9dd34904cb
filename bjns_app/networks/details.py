"""What the Networks page says about the selection: a summary beside the map, and the charts below it."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from bjns_app.networks.selection import chosen_names, chosen_selection, partner_choice, select, select_clicked
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, show
from bjns_core.analysis.abundance.sentences import describe_feature
from bjns_core.analysis.differences.sentences import describe_pair
from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.figures.edge_evidence import probability_chart, residual_chart, strength_chart
from bjns_core.figures.network.keys import differing_edges
from bjns_core.figures.network.neighbourhood import neighbourhood_chart
from bjns_core.model.verdicts import DIFFERS, REVERSED
from bjns_core.result import Result
from bjns_core.support.text import counted, markdown
from bjns_core.tables.abundance import shown_changes
from bjns_core.tables.edges import not_measured
from bjns_core.tables.hubs import hubs
from bjns_core.tables.nodes import edges_at

SIDE_WIDTH = 310
_ROW_HEIGHT = 30
_MOST_ROWS = 10
_MOST_HUBS = 50
_MOST_CONTRASTS = 2


def summary(workspace: Workspace, result: Result) -> None:
    """Beside the map: the selected pair, or the selected feature's neighbours, or where to start looking."""
    selected, set_aside = chosen_selection(result), not_measured(result).set_index("feature")["reason"]
    if selected:
        st.markdown(f"**{markdown(selected[0])}**")
        partner_choice(result, selected[0])
    match selected:
        case (first, second):
            _pair_summary(result, first, second)
            _say_if_interchangeable(workspace, result, selected)
        case (feature,):
            _feature_summary(result, feature)
        case _ if (names := chosen_names()) and names[0] in set_aside:
            reason = set_aside[names[0]]
            st.info(markdown(f"{names[0]} was set aside before the fit, so nothing is known about its edges: {reason}"))
        case _:
            _places_to_start(result)


def details(workspace: Workspace, result: Result) -> None:
    """Below the map: the selected feature's neighbourhood, or the evidence for the selected pair."""
    selected = chosen_selection(result)
    with st.container():
        if len(selected) == 1:
            _say_if_interchangeable(workspace, result, selected)
    match selected:
        case (feature,):
            show(neighbourhood_chart(result, feature), key="neighbourhood", width=FULL_WIDTH, on_click=select_clicked)
        case (first, second):
            left, right = st.columns([3, 7], gap="medium")
            with left:
                show(probability_chart(result, first, second), key="edge-probability", width=370)
            with right:
                show(residual_chart(result, first, second), key="edge-residuals", width=860)


def _places_to_start(result: Result) -> None:
    """The edges that differ, or else the hubs."""
    edges = result.edges
    if len(differing := differing_edges(result)):
        pairs = list(zip(differing["feature_a"], differing["feature_b"], strict=True))
        table = pd.DataFrame({"Edges that differ, the surest first": map(" — ".join, pairs)})
        _pick_from(table, lambda row: select(*pairs[row]))
    elif len(edges):
        degrees = hubs(edges, result.features)["degree"].head(_MOST_HUBS)
        _pick_from(
            pd.DataFrame({"Hubs": degrees.index, "Edges": degrees.array}), lambda row: select(degrees.index[row])
        )


def _feature_summary(result: Result, feature: str) -> None:
    if contrasts := shown_changes(result)[:_MOST_CONTRASTS]:
        st.markdown(markdown(" ".join(describe_feature(found, feature) for found in contrasts)))
    edges = edges_at(result.edges, feature)
    if edges.empty:
        st.caption("It has no edge under the selection rule in force.")
        return
    count = counted(len(edges), "edge")
    if result.evidence:
        count += f", {(edges['verdict'] == DIFFERS).sum() or 'none'} differing"
    elif len(result.groups.names) > 1:
        count += f", {(edges['n_groups'] < len(result.groups.names)).sum() or 'none'} specific to some groups"
    st.caption(f"{count}. Its neighbours are drawn below the map.")
    names = {"neighbour": "Neighbour", "partial_correlation": "Partial r"}
    if not result.groups.ungrouped:
        names |= {"verdict": "Verdict"} if result.evidence else {"component": "Component"}
    _pick_from(edges[list(names)].rename(columns=names), lambda row: select(feature, edges["neighbour"].iloc[row]))


def _pair_summary(result: Result, first: str, second: str) -> None:
    edge = edges_at(result.edges, first).set_index("neighbour")
    if second in edge.index:
        component, strength, presence = (
            edge[name][second] for name in ("component", "partial_correlation", "presence")
        )
        sign = "A negative" if strength < 0 else "A positive"
        if result.evidence and edge["pattern"][second] == REVERSED:
            st.markdown("**Reversed.** It is positive in some groups and negative in others.")
        else:
            st.markdown(
                f"**{markdown(component)}.** {sign} edge ({strength:+.2f}), there with probability {presence:.2f}."
            )
    else:
        st.markdown("**Not an edge** under the selection rule in force.")
    st.markdown(markdown(describe_pair(result, first, second)))
    show(strength_chart(result, first, second), key="edge-strength", width=SIDE_WIDTH)


def _say_if_interchangeable(workspace: Workspace, result: Result, selected: tuple[str, ...]) -> None:
    """Warn where a look-alike could as well be the end of the selected edge, or of an edge of the selected feature."""
    table = workspace.derived(result, "networks.interchangeable", lambda: interchangeable(result))
    sentences = []
    for feature, alternatives, chances, sentence in table[
        ["feature", "alternatives", "probabilities", "sentence"]
    ].values:
        if any({feature, other} >= set(selected) for other in alternatives):
            sentences.append(markdown(f"{sentence} Probabilities: {', '.join(f'{chance:.2f}' for chance in chances)}."))
    if sentences:
        st.info("  \n".join(["**Interchangeable features**", *sentences]), icon=":material/swap_horiz:")


def _pick_from(table: pd.DataFrame, pick: Callable[[int], None]) -> None:
    """A click anywhere in a row picks it, by its number."""
    # A new key for each pick, so that no table comes back with an old cell still selected.
    key = f"networks-pick-{st.session_state.get('networks-picks', 0)}"

    def picked() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            st.session_state["networks-picks"] = st.session_state.get("networks-picks", 0) + 1
            pick(row)

    with st.container(key="networks-list"):
        st.dataframe(
            table,
            hide_index=True,
            key=key,
            on_select=picked,
            selection_mode="single-cell",
            row_height=_ROW_HEIGHT,
            height=_ROW_HEIGHT * min(len(table), _MOST_ROWS) + 36,
            column_config={
                "Neighbour": st.column_config.TextColumn(width=130),
                "Partial r": st.column_config.NumberColumn(format="%+.2f", help="Partial correlation"),
            },
        )
