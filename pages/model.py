"""Choose the components and fit the model."""

import streamlit as st

from bjns_app.model.components import component_controls, restore_components
from bjns_app.model.run import chosen_model, run_panel
from bjns_app.model.screening import show_screening
from bjns_app.model.settings import restore_settings, settings_controls
from bjns_app.page import open_page
from bjns_core.model.groups import Groups

workspace = open_page("Model", needs="prepared")
data, result = workspace.data, workspace.result
assert data is not None
groups = data if isinstance(data, Groups) else data.groups

if result is not None and workspace.model_chosen is None:  # an analysis that was opened, not fitted here
    restore_components(result)
    restore_settings(result.settings)
    workspace.model_chosen = workspace.model_fitted = chosen_model(result.groups)

choices, run = st.columns(2, gap="large")
with choices:
    component_controls(groups)
    settings_controls(len(groups.features))
choice = chosen_model(groups)
if workspace.fitting or not workspace.data_changed:  # choices about other data say nothing of the result
    workspace.model_chosen = choice
with run:
    run_panel(workspace, groups, choice)
show_screening(workspace, beside=choices)
