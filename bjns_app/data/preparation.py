"""The Data page below the files: the choices, and what came of them."""

import streamlit as st

from bjns_app.data.groups import choose_groups
from bjns_app.data.outcome import show_details, show_group_sizes, show_offer, show_steps, show_warnings
from bjns_app.data.recipe import prepare_for, start_of
from bjns_app.data.steps import choose_steps
from bjns_app.navigation import go_to
from bjns_app.state.failures import messages
from bjns_app.state.workspace import Workspace
from bjns_core.errors import InputError
from bjns_core.model.study import Study
from bjns_core.preparation import Prepared, Refusal
from bjns_core.support.text import counted, markdown


def preparation_section(workspace: Workspace, study: Study) -> None:
    start = start_of(workspace, study)
    st.subheader("Groups")
    choices, outcome, steps, settings = st.container(), st.container(), st.container(), st.container()
    try:
        with choices:
            recipe = choose_groups(start)
        with settings.expander("Change the preparation"):
            recipe = choose_steps(study, recipe)
        with outcome, st.spinner("Preparing"):
            prepared = prepare_for(workspace, start, recipe)
    except InputError as error:
        workspace.set_prepared(None)
        with outcome:
            _show_refusal(workspace, error)
        return
    with outcome:
        show_group_sizes(prepared.groups)
        show_warnings(workspace, prepared)
        _show_way_on(prepared)
    with steps:
        st.subheader("Preparation")
        show_steps(prepared)
    with messages():
        show_details(prepared)


def _show_refusal(workspace: Workspace, error: InputError) -> None:
    st.error(markdown(error), icon=":material/error:")
    if isinstance(error, Refusal):
        show_offer(workspace, error.offer, error.remedy, key="refusal")


def _show_way_on(prepared: Prepared) -> None:
    samples, features = prepared.values.shape
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Next: Model", type="primary", icon=":material/arrow_forward:", icon_position="right"):
            go_to("model")
        fate = "Set aside or merged" if prepared.recipe.merge_twins else "Set aside"
        count = len(prepared.set_aside)
        aside = f" {fate}: {counted(count, 'feature')}, listed below." if count else ""
        st.markdown(f"Ready to fit: {counted(samples, 'sample')} and {counted(features, 'feature')}.{aside}")
