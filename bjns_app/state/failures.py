"""What the user is told when something fails: a message, never a traceback."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from bjns_core.errors import InputError
from bjns_core.support.text import markdown


def explain(error: Exception) -> str:
    """What to tell the user about a failure. An unexpected one also goes to the server's log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Use fewer features, or close other programs."
    logging.getLogger("bjns").error("Unexpected failure", exc_info=error)
    return (
        f"Something went wrong inside BJNS ({type(error).__name__}). Your data and choices are kept. "
        "The details are in the window that started the app."
    )


@contextmanager
def messages() -> Iterator[None]:
    """Show a failure inside the block as a message, and carry on after it."""
    try:
        yield
    except Exception as error:
        st.error(markdown(explain(error)), icon=":material/error:")
