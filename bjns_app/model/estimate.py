"""What a run would take. The trial behind it waits for the sampler to be compiled, so the page never waits for it."""

import threading
from concurrent.futures import Future, wait

import streamlit as st

from bjns_app.navigation import messages
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.job_view import POLL_SECONDS, duration
from bjns_core import fitting
from bjns_core.model.design import Design
from bjns_core.model.groups import Groups
from bjns_core.model.settings import Settings

_AT_ONCE_SECONDS = 0.1  # enough for an estimate whose trial has been run before
_ONE_TRIAL = threading.Lock()


def show_estimate(workspace: Workspace, groups: Groups, design: Design | str, settings: Settings) -> None:
    if workspace.fitting:  # a trial would only slow the run, which tells its own time left
        st.caption("A run is under way. You can use the other pages meanwhile.")
        return
    answer = workspace.derived(
        groups, "model.estimate", lambda: _begin(groups, design, settings), key=(design, settings)
    )
    if wait([answer], _AT_ONCE_SECONDS).done:
        st.caption(_words(answer, settings))
    else:
        _waiting(answer, settings)


@st.fragment(run_every=POLL_SECONDS)
def _waiting(answer: Future[fitting.Estimate], settings: Settings) -> None:
    # No rerun of the page when it is done: a browser that is still building the widgets would miss their kept values.
    with messages():
        st.caption(_words(answer, settings) if answer.done() else "Estimating the time and memory…")


def _words(answer: Future[fitting.Estimate], settings: Settings) -> str:
    estimate = answer.result()
    cost = f"About {duration(estimate.seconds)} and {max(estimate.bytes / 1e9, 0.1):.1f} GB of memory"
    return f"{cost}; longer if the chains are slow to agree" if settings.may_go_on else cost


def _begin(groups: Groups, design: Design | str, settings: Settings) -> Future[fitting.Estimate]:
    answer: Future[fitting.Estimate] = Future()

    def work() -> None:
        try:
            with _ONE_TRIAL:
                answer.set_result(fitting.estimate(groups, design, settings))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=work, name="bjns-estimate", daemon=True).start()  # Ctrl-C would wait for a pool's thread
    return answer
