"""Explore and arrange the map, and see the evidence on one feature or one edge."""

import streamlit as st

from bjns_app.navigation import link
from bjns_app.networks.controls import map_downloads, names_figure, with_layout
from bjns_app.networks.details import details, summary
from bjns_app.networks.hubs import hub_section
from bjns_app.networks.map import show_map
from bjns_app.page import open_result_page
from bjns_app.widgets.class_choice import chosen_class_column
from bjns_app.widgets.selection_control import selection_control
from bjns_core.figures.network.atlas import make_atlas

workspace, result = open_result_page("Networks")
with st.container():
    result = with_layout(workspace, result)
    with st.spinner("Drawing the map"):
        atlas = make_atlas(result, chosen_class_column(result))
    if not len(result.calls.rows):
        st.info(
            "**No pair of features is selected as an edge.** With few samples only strong associations can be found. "
            "A probability threshold under *Edge selection* shows the likeliest pairs, and Simulate shows what a "
            "larger study could find.",
            icon=":material/info:",
        )

with st.container(key="networks-body"):
    left, right = st.columns([3, 1], gap="small")
with left:
    show_map(workspace, result, atlas)
with right:
    with st.container(horizontal=True, key="networks-menus"):
        map_downloads(workspace, result, atlas)
        selection_control(result)
    summary(workspace, result)

with st.container():
    details(workspace, result)
hub_section(workspace, result)
names_figure(result)
link("differences", "Next: Differences")
