"""Simulate: a study with a known truth, to see what could be found."""

import streamlit as st

from bjns_app.page import open_page
from bjns_app.simulate.plan import choose_plan
from bjns_app.simulate.power import power_section
from bjns_app.simulate.truth import truth_section
from bjns_app.state.choices import keep

FIRST = "Truth against estimate"
SECTIONS = {FIRST: truth_section, "How many samples?": power_section}

workspace = open_page("Simulate")
st.caption("Make up a study whose true network is known, and see how much of it the model finds.")
plan = choose_plan(workspace)
section = st.segmented_control(
    "What to find out",
    list(SECTIONS),
    key=keep("simulate.section", FIRST),
    required=True,
    label_visibility="collapsed",
)
SECTIONS[section or FIRST](workspace, plan)
