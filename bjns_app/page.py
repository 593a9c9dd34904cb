"""How every page starts."""

from typing import TYPE_CHECKING, Literal, NoReturn

import streamlit as st

from bjns_app.navigation import ensure_navigation, link
from bjns_app.state.registry import current_workspace
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.job_view import watch_jobs
from bjns_core.support.text import markdown

if TYPE_CHECKING:
    from bjns_core.result import Result


def open_page(title: str, *, needs: Literal["prepared", "result"] | None = None) -> Workspace:
    """Draw the title and return the workspace. If an earlier step is missing, say so, link to it and stop."""
    ensure_navigation()
    workspace = current_workspace()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title)
        watch_jobs(workspace)
    if needs == "prepared" and workspace.data is None:
        _send_back(workspace)
    if needs == "result":
        if workspace.result is None:
            _send_back(workspace)
        with st.container():  # always there, so that the rest of the page keeps its place
            _warn_if_out_of_date(workspace)
            warn_if_not_saved(workspace)
    return workspace


def open_result_page(title: str) -> tuple[Workspace, "Result"]:
    """`open_page` for a page that shows the result. Draw the whole page from this one, so as never to mix two."""
    workspace = open_page(title, needs="result")
    assert workspace.result is not None
    return workspace, workspace.result


def warn_if_not_saved(workspace: Workspace) -> None:
    if workspace.autosave is not None and workspace.autosave.error:
        problem = markdown(workspace.autosave.error)
        st.warning(f"**Not saved automatically.** {problem} You can download it from Export.", icon=":material/save:")


def _send_back(workspace: Workspace) -> NoReturn:
    if workspace.fitting:
        message, page, label = (
            "The model is being fitted. This page fills in when it is done.",
            "model",
            "Watch the run",
        )
    elif workspace.study is None:
        message, page, label = "This page needs data first. Load your own or try the example.", "data", "Go to Data"
    elif workspace.prepared is None:
        message, page, label = "This page needs groups to compare. Choose them first.", "data", "Go to Data"
    else:
        message, page, label = "This page needs a fitted model. Run it first.", "model", "Go to Model"
    st.info(message, icon=":material/info:")
    link(page, label)
    st.stop()


def _warn_if_out_of_date(workspace: Workspace) -> None:
    if not workspace.is_current:
        what = "data or their preparation" if workspace.data_changed else "model's settings"
        st.warning(
            f"**Out of date.** The {what} changed after this run. Everything here still shows the earlier run.",
            icon=":material/history:",
        )
        link("model", "Run again")
