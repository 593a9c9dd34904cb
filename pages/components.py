"""The headline, the component chart, and the tables, heatmaps and diagnostics behind them."""

import streamlit as st

from bjns_app.components.diagnostics import diagnostics
from bjns_app.components.heatmaps import heatmaps
from bjns_app.components.overview import overview
from bjns_app.components.tables import EDGES_TAB, TAB, class_counts, edge_browser
from bjns_app.navigation import link
from bjns_app.page import open_result_page
from bjns_app.state.choices import keep
from bjns_app.state.failures import messages
from bjns_app.widgets.class_choice import class_choice
from bjns_app.widgets.selection_control import selection_control
from bjns_app.widgets.verdicts import margin_control

workspace, result = open_result_page("Components")
with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
    with st.container(horizontal=True, vertical_alignment="center"):
        selection_control(result)
        margin_control(result)
    class_column = class_choice(result)
overview(workspace, result, class_column)

views = {EDGES_TAB: edge_browser, "Counts": class_counts, "Heatmaps": heatmaps, "Diagnostics": diagnostics}
tabs = st.tabs(list(views), key=keep(TAB, EDGES_TAB), on_change="rerun")
for tab, view in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab, messages():
            view(workspace, result, class_column)
link("networks", "Next: Networks")
