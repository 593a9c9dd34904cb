"""The steps of a screened run, each with a cut that the user can overrule."""

from math import ceil

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from bjns_app.model.components import show_design
from bjns_app.model.run import screen_again
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, HALF_WIDTH, show
from bjns_core.figures.screening import screening_chart
from bjns_core.model.screening_step import Screening
from bjns_core.result import Result
from bjns_core.support.text import counted

_MOST_BARS_IN_HALF = 24


def show_screening(workspace: Workspace, *, beside: DeltaGenerator) -> None:
    """In the column `beside` the run if the bars fit there, and otherwise across the page."""
    result = workspace.result
    if result is None or result.screening is None:
        return
    fits = all(len(step.components) <= _MOST_BARS_IN_HALF for step in result.screening.steps)
    with beside if fits else st.container():
        st.subheader("How the components were screened")
        for number in range(len(result.screening.steps)):
            with st.container(border=True):
                _step(workspace, result, result.screening, number, (HALF_WIDTH if fits else FULL_WIDTH) - 40)
        show_design(result.groups, result.design)


def _step(workspace: Workspace, result: Result, screening: Screening, number: int, width: int) -> None:
    step, chart = screening.steps[number], st.container()
    key, in_force = f"model.cut.{number}.{hash(step)}", ceil(step.cut)  # counts are whole, so this keeps the same
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cut = st.number_input("Fewest edges to stay", 0, value=in_force, key=key, width=160)
        proposed = screening.overrule(number, cut).steps[number]
        st.button(
            "Refit with this cut",
            disabled=workspace.fitting or proposed.kept == step.kept or (number > 0 and not proposed.kept),
            # Read at the press, since the cut may have been typed after this button was drawn.
            on_click=lambda: screen_again(workspace, result, screening.overrule(number, st.session_state[key])),
            key=f"model.overrule.{number}",
        )
        st.caption(f"Keeps {len(proposed.kept)} of {counted(len(step.components), 'component')}.")
    with chart:
        shown = step if cut == in_force else proposed
        show(screening_chart(shown, result.design), key=f"model.screening.{number}", width=width)
