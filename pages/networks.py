"""Explore the map of any component or group, one feature, or one edge."""

import streamlit as st

from bjns_app.navigation import link
from bjns_app.networks.controls import choose_scene, choose_view, with_layout
from bjns_app.networks.details import details, summary
from bjns_app.networks.hubs import hub_section
from bjns_app.networks.selection import search, select_clicked
from bjns_app.page import open_result_page
from bjns_app.widgets.charts import download_menu, show
from bjns_app.widgets.downloads import download_table
from bjns_app.widgets.selection_control import selection_control
from bjns_core.figures.network.scene import MAP_WIDTH

workspace, result = open_result_page("Networks")
with st.container():
    result = with_layout(workspace, result)

with st.container(horizontal=True, vertical_alignment="center"):
    view = choose_view(result)
    scene = choose_scene(workspace, result, view)
    selection_control(result)

if not len(result.calls.rows):
    st.info(
        "**No pair of features is selected as an edge.** With few samples only strong associations can be found. "
        "A probability threshold under *Edge selection* shows the likeliest pairs, and Simulate shows what a larger "
        "study could find.",
        icon=":material/info:",
    )

left, right = st.columns([7, 3], gap="medium")
chart, edges = view.chart(scene), view.edges(scene)
with left:
    show(chart, key="map", width=MAP_WIDTH, downloads=False, on_click=select_clicked)
    if len(edges):
        with st.container(horizontal=True):
            with st.container(width="content"):
                download_menu(chart, key="map")
            download_table(edges, f"{chart.name} edges", label="Download its edges")
with right:
    summary(workspace, scene, edges, search(result))

with st.container():
    details(workspace, scene)
hub_section(workspace, result)
link("differences", "Next: Differences")
