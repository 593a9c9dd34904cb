"""Finding a browser's workspace by the random id in its address, and clearing away abandoned ones."""

import threading
import time
from weakref import WeakValueDictionary

import streamlit as st
from streamlit import runtime

from bjns_app.state.autosave import last_saved_by
from bjns_app.state.workspace import Workspace
from bjns_core.errors import InputError

ID_PARAMETER = "id"
FORGET_AFTER_SECONDS = 3600
GIVE_WAY_AFTER_SECONDS = 300
MOST_KEPT = 8
_SESSION_KEY = "_workspace"


class Registry:
    """The server's workspaces. One lasts while a browser tab holds it; the latest few last a while longer."""

    def __init__(self) -> None:
        self._alive: WeakValueDictionary[str, Workspace] = WeakValueDictionary()
        self._recent: dict[str, Workspace] = {}
        self._lock = threading.Lock()

    def find(self, workspace_id: str) -> Workspace | None:
        return self._alive.get(workspace_id)

    def touch(self, workspace: Workspace) -> None:
        """Record that somebody is looking at a workspace."""
        with self._lock:
            workspace.last_seen = time.monotonic()
            self._alive[workspace.id] = self._recent[workspace.id] = workspace

    def tidy(self, now: float) -> None:
        """Forget workspaces that nobody looks at. Their jobs are cancelled sooner if a watched one has to wait."""
        with self._lock:
            unseen = {workspace: now - workspace.last_seen for workspace in self._recent.values()}
            watched = [workspace for workspace, seconds in unseen.items() if seconds <= GIVE_WAY_AFTER_SECONDS]
            crowded = any(job.state == "queued" for workspace in watched for job in workspace.active_jobs())
            loaded = sorted((w for w in unseen if w.study or w.result), key=unseen.__getitem__)
            for workspace, seconds in unseen.items():
                if seconds > (GIVE_WAY_AFTER_SECONDS if crowded else FORGET_AFTER_SECONDS):
                    workspace.cancel_jobs()
                surplus = workspace in loaded[MOST_KEPT:] and not workspace.active_jobs()
                if surplus or seconds > FORGET_AFTER_SECONDS:
                    del self._recent[workspace.id]

    def recent(self) -> list[Workspace]:
        with self._lock:
            return list(self._recent.values())


@st.cache_resource(show_spinner=False)
def registry() -> Registry:
    workspaces = Registry()
    threading.Thread(target=_keep_tidy, args=(workspaces,), name="bjns-tidy", daemon=True).start()
    return workspaces


def current_workspace() -> Workspace:
    """The workspace of this browser tab. Pages get it from `open_page`; callbacks and fragments may ask here."""
    workspace: Workspace | None = st.session_state.get(_SESSION_KEY)
    if workspace is None:
        asked = st.query_params.get(ID_PARAMETER, "")
        workspace = registry().find(asked) or _recovered(asked) or Workspace()
        st.session_state[_SESSION_KEY] = workspace
    registry().touch(workspace)
    return workspace


def _recovered(workspace_id: str) -> Workspace | None:
    """A workspace that the server has lost, as after a restart, with the last run that was saved from it."""
    path = last_saved_by(workspace_id)
    if path is None:
        return None
    from bjns_core import storage
    from bjns_core.result import load

    workspace = Workspace(id=workspace_id)
    try:
        workspace.open(load(path), name=storage.summary(path).name, saved_at=path)
    except InputError:
        return None  # the list of recent analyses says what is wrong with it
    return workspace


def _keep_tidy(workspaces: Registry) -> None:
    ending = (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
    while not (runtime.exists() and runtime.get_instance().state in ending):
        time.sleep(0.5)
        for workspace in workspaces.recent():
            workspace.save()
        workspaces.tidy(time.monotonic())
    for workspace in workspaces.recent():
        workspace.cancel_jobs()  # or Ctrl-C would wait for every run to finish
