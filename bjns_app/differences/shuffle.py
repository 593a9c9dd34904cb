"""The one-click shuffle check."""

from dataclasses import replace

import streamlit as st

from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, show
from bjns_app.widgets.job_view import show_job
from bjns_core.analysis.differences.sentences import describe_shuffle
from bjns_core.analysis.shuffle import SHUFFLES, shuffle_check
from bjns_core.figures.components import component_chart
from bjns_core.result import Result

_JOB = "shuffle"


def shuffle_view(workspace: Workspace, result: Result) -> None:
    if verdict := describe_shuffle(result):
        st.info(f"**{verdict}**")
    st.caption(
        "With the labels shuffled the groups mean nothing, so any edge that is not shared by all is chance. "
        "Trust a component only as far as its bar stands above the shuffled counts."
    )
    shuffle_button(workspace, result)
    show(component_chart(result, None), key="shuffle-chart", width=FULL_WIDTH)


def shuffle_button(workspace: Workspace, result: Result) -> None:
    """Offer the check until the result has one, and show its progress."""
    job = workspace.jobs.get(_JOB)
    if result.shuffle is None and not (job and job.active):
        st.button(
            "Check against shuffled labels",
            icon=":material/shuffle:",
            help=f"Fits the model {SHUFFLES} more times with the subjects dealt to the groups at random, "
            "and shows how many edges each component gets by chance.",
            on_click=_start,
            args=(workspace,),
        )
    show_job(workspace, _JOB)


def _start(workspace: Workspace) -> None:
    workspace.analyse(
        _JOB,
        "Shuffling labels",
        lambda result, monitor: shuffle_check(result, monitor=monitor),
        lambda result, check: replace(result, shuffle=check),
    )
