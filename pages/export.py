"""Everything that can be taken away: figures, tables, graph files, the report and the saved analysis."""

import streamlit as st

from bjns_app.export.figures import figure_downloads
from bjns_app.export.files import data_downloads, export_options, main_downloads
from bjns_app.page import open_result_page
from bjns_app.widgets.selection_control import selection_control

workspace, result = open_result_page("Export")
with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="bottom"):
    selection_control(result)
    options = export_options(result)
main_downloads(workspace, result, options)
figures = st.container()
data_downloads(result, options)
with figures:  # filled last, because the preview takes a moment
    figure_downloads(workspace, result, options)
