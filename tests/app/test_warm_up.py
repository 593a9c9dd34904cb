"""Compiling behind the first page."""

import gc

from streamlit import config

from bjns_app.state.warm_up import warm_up_sampler
from bjns_core import fitting
from tests.processes import wait_until


def collects():
    return config.get_option("runner.postScriptGC")


def test_streamlit_collects_no_garbage_while_the_sampler_compiles_and_does_afterwards(monkeypatch):
    while_compiling = []
    monkeypatch.setattr(fitting, "warm_up", lambda: while_compiling.append(collects()))
    monkeypatch.setattr(gc, "freeze", lambda: None)
    assert collects()
    warm_up_sampler.__wrapped__()
    wait_until(lambda: while_compiling and collects(), "the end of the warm-up")
    assert while_compiling == [False]
