"""Load a study, choose its groups, and see what preparation did."""

import streamlit as st

from bjns_app.data.files import intake_of
from bjns_app.data.intake import file_intake
from bjns_app.data.preparation import preparation_section
from bjns_app.data.recent import saved_analyses
from bjns_app.data.recipe import EXAMPLE, open_example
from bjns_app.data.welcome import welcome
from bjns_app.page import open_page
from bjns_app.state.autosave import saved_files

workspace = open_page("Data")
st.markdown("BJNS finds which associations between metabolites all your groups share, and which belong only to some.")
example = st.container(horizontal=True, vertical_alignment="center")
file_intake(workspace)
with st.container():
    if workspace.study is None and not intake_of(workspace).files:
        welcome()

with example:
    fresh = workspace.study is None
    st.button("Try the example", type="primary" if fresh else "secondary", on_click=open_example, args=(workspace,))
    if workspace.name == EXAMPLE:
        st.markdown("Loaded: a **simulated** study of IBD. The names are real; the values are not.")
    else:
        st.caption("A simulated study with a known answer. Or bring your own files:")

with st.container():
    if workspace.study is not None:
        preparation_section(workspace, workspace.study)

with st.expander("Saved analyses", expanded=workspace.study is None and bool(saved_files()), icon=":material/history:"):
    saved_analyses(workspace)
