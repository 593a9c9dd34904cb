"""What differs between the groups: edges, abundance, each group's strengths, the shuffle check, and modules."""

import streamlit as st

from bjns_app.differences.abundance import ABUNDANCE_TAB, TAB, abundance_view
from bjns_app.differences.comparison import tests_view
from bjns_app.differences.modules import module_view
from bjns_app.differences.shuffle import shuffle_view
from bjns_app.differences.strength import strength_view
from bjns_app.navigation import link
from bjns_app.page import open_result_page
from bjns_app.state.choices import keep
from bjns_app.state.failures import messages
from bjns_app.widgets.selection_control import selection_control
from bjns_core.analysis.contrasts import NOTHING_TO_COMPARE

workspace, result = open_result_page("Differences")
views = {
    "Tests": tests_view,
    ABUNDANCE_TAB: abundance_view,
    "Strength by group": strength_view,
    "Shuffle check": shuffle_view,
    "Modules": module_view,
}
if result.groups.ungrouped:
    st.info(NOTHING_TO_COMPARE, icon=":material/info:")
    views = {"Modules": module_view, ABUNDANCE_TAB: abundance_view}
tabs = st.tabs(list(views), key=keep(TAB, next(iter(views)), options=views), on_change="rerun")
for tab, view in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab, messages():
            if view not in (tests_view, abundance_view):  # those have controls enough
                selection_control(result)
            view(workspace, result)
link("export", "Next: Export")
