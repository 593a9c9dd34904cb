"""Each selected edge refitted in every group, where one that is stronger or reversed in a group shows."""

import streamlit as st

from bjns_app.differences.tables import show_table
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.downloads import download_table
from bjns_app.widgets.pair_evidence import chosen_pair, pair_picker, show_evidence
from bjns_core.result import Result
from bjns_core.tables.differences import refit_table

_PAIR = "differences.refit_pair"


def strength_view(workspace: Workspace, result: Result) -> None:
    with st.spinner("Refitting each group"):
        table = workspace.derived(result, "differences.refit", lambda: refit_table(result))
    if table.empty:
        st.info("There are no edges to refit under this selection rule. The tests do not need any.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Each edge's partial correlation, refitted in every group alone; click a row. "
            "Among many edges some ranges are wide by chance, so only the verdict can call one a difference."
        )
        download_table(table, "refit")
    headings = {f"partial_correlation[{group}]": group for group in result.groups.names}
    shown = table.filter(items=["feature_a", "feature_b", "technical", "verdict", "component", "range", *headings])
    show_table(shown, key="refit-table", headings=headings, pick=pair_picker(_PAIR))
    show_evidence(result, chosen_pair(_PAIR, result, table))
