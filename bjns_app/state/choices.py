"""Widgets that keep their values over a page change and a refresh.

Streamlit forgets a widget as soon as it is not drawn. Here the workspace holds the value, and the widget is told.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import Any

import streamlit as st

from bjns_app.state.registry import current_workspace

_IN_POPOVER = ContextVar("in_popover", default=False)
_NEVER = -2  # as the number of a run


def keep(key: str, default: Any, *, options: Collection[Any] | None = None) -> str:
    """The `key=` for a widget that is to keep its value. Give the default here, not to the widget.

    With `options`, a kept value that is no longer on offer gives way to the default.
    For a popover, use `popover` from here in place of Streamlit's.
    """
    choices, shown, run = current_workspace().choices, _shown(), st.session_state.get("_run", 0)
    value = chosen(key, default)
    if options is not None:
        value = _among(value, default, options)
    on_screen = key in shown and key in st.session_state and shown[key][1] >= run - 1 and not _IN_POPOVER.get()
    if not on_screen or st.session_state[key] != value:
        st.session_state[key] = value
    if key in choices:
        choices[key] = value
    # A closed popover builds no widget, so the same key on the next page must be told its value too.
    shown[key] = (copy(value), _NEVER if _IN_POPOVER.get() else run)
    return key


@contextmanager
def popover(label: str, **options: Any) -> Iterator[None]:
    """A popover for kept widgets.

    The browser builds its widgets only when it opens, and from the latest run alone, so every run must tell them
    their values. Other widgets are told once: telling them again would wipe what the user is typing.
    """
    with st.popover(label, **options):
        outside = _IN_POPOVER.set(True)
        try:
            yield
        finally:
            _IN_POPOVER.reset(outside)


def chosen(key: str, default: Any = None) -> Any:
    """What the user last chose for a kept widget, drawn or not; the default if they never touched it."""
    choices, shown = current_workspace().choices, _shown()
    if key in shown and key in st.session_state and st.session_state[key] != shown[key][0]:
        choices[key] = st.session_state[key]
        shown[key] = (copy(choices[key]), shown[key][1])
    return choices.get(key, default)


def choose(key: str, value: Any) -> None:
    """Set a kept widget, from anywhere. It shows the value when it is next drawn."""
    current_workspace().choices[key] = value
    _shown().pop(key, None)


def forget(prefix: str) -> None:
    """Send every kept widget whose key starts with `prefix` back to its default."""
    for known in (current_workspace().choices, _shown()):
        for key in [key for key in known if key.startswith(prefix)]:
            del known[key]


def begin_run() -> None:
    """Count a run of the whole page, which tells `keep` the widgets that the browser has dropped since."""
    for key in list(_shown()):
        chosen(key)  # a change made just before leaving the page still counts
    st.session_state["_run"] = st.session_state.get("_run", 0) + 1


def _shown() -> dict[str, tuple[Any, int]]:
    """Per key, the value that this tab's widget was last given, and in which run."""
    return st.session_state.setdefault("_shown", {})


def _among(value: Any, default: Any, options: Collection[Any]) -> Any:
    if isinstance(value, list):
        offered = [item for item in value if item in options]
        return offered if offered or not value else default
    return value if value is None or value in options else default
