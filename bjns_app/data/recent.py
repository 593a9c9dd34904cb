"""Opening a saved analysis: one of the recent ones, or a .bjns file."""

from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import streamlit as st

from bjns_app.navigation import go_to
from bjns_app.state import autosave
from bjns_app.state.choices import keep
from bjns_app.state.failures import messages
from bjns_app.state.workspace import Workspace
from bjns_core import storage
from bjns_core.errors import InputError
from bjns_core.result import load
from bjns_core.support.files import reason
from bjns_core.support.text import counted, markdown

_SHOWN_AT_FIRST = 5
_DELETING = "recent.deleting"


def saved_analyses(workspace: Workspace) -> None:
    """The recent analyses, if there are any, and a drop zone for a .bjns file. Opening one leaves the page."""
    files = autosave.saved_files()
    recent, other = st.columns([3, 2], gap="large") if files else (st.container(), st.container())
    with other, messages():
        upload = st.file_uploader("Open a saved analysis", type="bjns", key="recent-upload")
        if upload is not None:
            _open(workspace, upload, Path(upload.name).stem)
    if files:
        with recent:
            _recent_list(workspace, files)


def _recent_list(workspace: Workspace, files: list[Path]) -> None:
    listing = st.container()
    everything = len(files) > _SHOWN_AT_FIRST and st.toggle(f"Show all {len(files)}", key=keep("recent.all", False))
    st.caption(f"Finished runs are saved in {markdown(autosave.folder())}")
    with listing:
        for path in files if everything else files[:_SHOWN_AT_FIRST]:
            with messages():
                _recent_analysis(workspace, path)


def _recent_analysis(workspace: Workspace, path: Path) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"recent-{path.stem}"):
        st.markdown(_describe(path), width="stretch")
        if st.session_state.get(_DELETING) == path:
            st.button("Keep", key=f"recent.keep.{path.name}", on_click=st.session_state.pop, args=(_DELETING, None))
            if st.button("Delete for good", type="primary", key=f"recent.confirm.{path.name}"):
                _delete(path)
            return
        wanted = st.button("Open", key=f"recent.open.{path.name}")
        ask = {_DELETING: path}
        st.button(
            "Delete", type="tertiary", key=f"recent.delete.{path.name}", on_click=st.session_state.update, args=(ask,)
        )
    if wanted:
        _open(workspace, path, path.stem)


def _describe(path: Path) -> str:
    try:
        about = storage.summary(path)
        when = f"{datetime.fromisoformat(about.saved).astimezone():%d %b %Y, %H:%M}"
    except ValueError:
        return f"{markdown(path.name)}  \n:gray[This file cannot be read.]"
    sizes = (
        f"{counted(about.features, 'feature')}, {counted(len(about.groups), 'group')}, {counted(about.edges, 'edge')}"
    )
    model = "" if about.model == "calibrated" else f" · {markdown(about.model)} model"
    return f"**{markdown(about.name or path.stem)}**  \n:gray[{when} · {sizes}{model}]"


def _open(workspace: Workspace, source: Path | BinaryIO, fallback_name: str) -> None:
    with st.spinner("Opening"):
        result, name = load(source), storage.summary(source).name or fallback_name
        workspace.save()
        workspace.open(result, name=name, saved_at=source if isinstance(source, Path) else None)
    go_to("components")


def _delete(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"'{path}' could not be deleted: {reason(error)}.") from None
    st.rerun()
