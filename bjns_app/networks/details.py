"""What the Networks page says about the selection: a summary beside the map, and the charts below it."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from bjns_app.networks.selection import module_button, modules_of, select, select_clicked
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, show
from bjns_app.widgets.pair_evidence import show_evidence
from bjns_core.analysis.differences.sentences import describe_pair
from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.figures.edge_evidence import probability_chart
from bjns_core.figures.network.neighbourhood import neighbourhood_chart
from bjns_core.figures.network.scene import Scene
from bjns_core.model.verdicts import REVERSED
from bjns_core.result import Result
from bjns_core.support.text import counted, markdown
from bjns_core.tables.edges import not_measured
from bjns_core.tables.hubs import hubs
from bjns_core.tables.nodes import edges_at

SIDE_WIDTH = 370
_ROW_HEIGHT = 30
_MOST_ROWS = 12
_CROWDED = 400  # edges


def summary(workspace: Workspace, scene: Scene, edges: pd.DataFrame, feature: str | None) -> None:
    """Beside the map: its hubs, or the selected feature's neighbours, or the selected pair."""
    result = scene.result
    module_button(modules_of(workspace, result).dropna().get(feature))
    match scene.selected:
        case (first, second):
            _pair_summary(result, first, second)
            _say_if_interchangeable(workspace, scene)
        case (only,):
            _feature_summary(scene, only)
        case _ if feature is not None:
            reason = not_measured(result).set_index("feature")["reason"][feature]
            st.info(markdown(f"{feature} was set aside before the fit, so nothing is known about its edges: {reason}"))
        case _ if len(edges):
            table = hubs(edges, result.features).head(50).rename_axis("Hubs of this map").reset_index()
            _pick_from(table.drop(columns="strength").rename(columns={"degree": "Edges"}), select)
            if len(edges) > _CROWDED:
                st.caption(
                    "Closely associated features lie together, in modules. For a simpler map, open **Display** "
                    "and show one module, or hide the weak edges. Drag across the map to zoom."
                )


def details(workspace: Workspace, scene: Scene) -> None:
    """Below the map: the selected feature's neighbourhood, or the evidence for the selected pair."""
    with st.container():
        if len(scene.selected) == 1:
            _say_if_interchangeable(workspace, scene)
    match scene.selected:
        case (feature,):
            show(neighbourhood_chart(scene, feature), key="neighbourhood", width=FULL_WIDTH, on_click=select_clicked)
        case (first, second):
            show_evidence(scene.result, (first, second))


def _feature_summary(scene: Scene, feature: str) -> None:
    edges = edges_at(scene.result.edges, feature)
    specific = int((edges["n_groups"] < len(scene.result.groups.names)).sum())
    count = counted(len(edges), "edge") + (f", {specific or 'none'} specific to some groups" if len(edges) else "")
    st.caption(
        markdown(" · ".join(filter(None, (scene.looks["kind"][feature], count))))
        + ". Each group is drawn below the map." * (len(edges) > 0)
    )
    if len(edges):
        names = {"neighbour": "Neighbour", "partial_correlation": "Partial r", "component": "Component"}
        if scene.result.evidence:
            names = {"neighbour": "Neighbour", "partial_correlation": "Partial r", "pattern": "Pattern"}
        _pick_from(edges[list(names)].rename(columns=names), lambda neighbour: select(feature, neighbour))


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
    st.caption("The evidence is below the map.")
    show(probability_chart(result, first, second), key="edge-probability", width=SIDE_WIDTH)


def _say_if_interchangeable(workspace: Workspace, scene: Scene) -> None:
    """Warn where a look-alike could as well be the end of the selected edge, or of an edge of the selected feature."""
    table = workspace.derived(scene.result, "networks.interchangeable", lambda: interchangeable(scene.result))
    sentences = []
    for feature, alternatives, chances, sentence in table[
        ["feature", "alternatives", "probabilities", "sentence"]
    ].values:
        if any({feature, other} >= set(scene.selected) for other in alternatives):
            sentences.append(markdown(f"{sentence} Probabilities: {', '.join(f'{chance:.2f}' for chance in chances)}."))
    if sentences:
        st.info("  \n".join(["**Interchangeable features**", *sentences]), icon=":material/swap_horiz:")


def _pick_from(table: pd.DataFrame, pick: Callable[[str], None]) -> None:
    """A table whose first column holds features. A click anywhere in a row picks that row's."""
    # A new key for each pick, so that no table comes back with an old cell still selected.
    key = f"networks-pick-{st.session_state.get('networks-picks', 0)}"

    def picked() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            st.session_state["networks-picks"] = st.session_state.get("networks-picks", 0) + 1
            pick(str(table.iloc[row, 0]))

    with st.container(key="networks-list"):
        st.dataframe(
            table,
            hide_index=True,
            key=key,
            on_select=picked,
            selection_mode="single-cell",
            row_height=_ROW_HEIGHT,
            height=_ROW_HEIGHT * min(len(table), _MOST_ROWS) + 36,
            column_config={"Partial r": st.column_config.NumberColumn(format="%+.2f", help="Partial correlation")},
        )
