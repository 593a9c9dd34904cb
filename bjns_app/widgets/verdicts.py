"""Getting the verdicts in the background, and the margin within which groups are alike."""

from collections.abc import Iterable

import streamlit as st

from bjns_app.state.registry import current_workspace
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.job_view import show_job
from bjns_core.analysis.contrasts import Request
from bjns_core.analysis.differences import PERMUTATIONS, run_tests, with_margin, with_tests
from bjns_core.result import Result

VERDICTS_JOB = "differences"
_MARGIN = "verdicts.margin"
_NARROWEST, _WIDEST = 0.05, 0.5


def start_tests(
    workspace: Workspace, *, contrasts: Iterable[Request] | None = None, permutations: int = PERMUTATIONS, seed: int = 0
) -> None:
    """Any thread may call this."""
    workspace.analyse(
        VERDICTS_JOB,
        "Testing differences",
        lambda result, monitor: run_tests(
            result, contrasts=contrasts, permutations=permutations, seed=seed, monitor=monitor
        ),
        with_tests,
    )


def offer_verdicts(workspace: Workspace, result: Result) -> None:
    """The progress of the tests; or a button, where they were cancelled or the analysis was saved without them."""
    job = show_job(workspace, VERDICTS_JOB)
    if not result.evidence and not result.groups.ungrouped and not (job and job.active):
        st.button("Test for differences", type="primary", key="verdicts.start", on_click=start_tests, args=(workspace,))


def margin_control(result: Result) -> None:
    """A change amends the workspace's result before the page is drawn again."""
    if not result.evidence:
        return

    def change() -> None:
        margin = round(st.session_state[_MARGIN], 4)
        current_workspace().update_result(result, lambda current: with_margin(current, margin))

    st.session_state[_MARGIN] = result.margin
    with st.popover(f"Alike within {result.margin:g}", icon=":material/straighten:", key="verdicts.popover"):
        limits = min(_NARROWEST, result.margin), max(_WIDEST, result.margin)
        st.slider("Margin, in partial correlation", *limits, step=0.01, key=_MARGIN, on_change=change)
        st.caption(
            "An edge is alike if the data show that the groups lie this close together. Choose the smallest gap that "
            "would matter to you. It applies to every page and export, with no new run."
        )
