"""Sharing the figures with a helper process."""

import os
import sys
from functools import partial

import psutil
import pytest

from bjns_core.errors import Cancelled, InputError
from bjns_core.export import drawing
from bjns_core.export.drawing import Drawing
from bjns_core.figures.chart import Chart, Panel
from bjns_core.figures.rendering.to_file import to_files
from bjns_core.support.work import Monitor
from tests.processes import wait_until

CHARTS = {name: Chart(name, [Panel([], title=name)]) for name in ("α", "b", "c")}
DRAW = partial(to_files, formats=["svg", "png"], dpi=50)


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(drawing, "available_cores", lambda: 2)


def helpers():
    return [child for child in psutil.Process().children() if drawing.__name__ in child.cmdline()]


def signed(folder, chart):
    (folder / chart.name).touch()
    return DRAW(chart) | {"process": os.getpid()}


@pytest.mark.slow
def test_the_helper_draws_the_same_bytes(tmp_path):
    with Drawing(partial(signed, tmp_path)) as work:
        work.add(CHARTS)
        wait_until((tmp_path / "α").exists, "the helper")
        drawn = work.finish(Monitor(), (0, 1))
    processes = {name: files.pop("process") for name, files in drawn.items()}
    assert processes["α"] != os.getpid()
    assert list(drawn.items()) == [(name, DRAW(chart)) for name, chart in CHARTS.items()]


@pytest.mark.parametrize("fault", ["cannot start", "killed"])
def test_nothing_is_lost_with_the_helper(monkeypatch, tmp_path, fault):
    if fault == "cannot start":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with Drawing(DRAW) as work:
        work.add(CHARTS)
        if fault == "killed":
            wait_until(helpers, "the helper")
            helpers()[0].kill()
        assert work.finish(Monitor(), (0, 1)) == {name: DRAW(chart) for name, chart in CHARTS.items()}


@pytest.mark.slow
def test_an_error_in_the_helper_reaches_the_caller():
    with Drawing(partial(to_files, dpi=1)) as work:
        work.add({"b": CHARTS["b"]})
        wait_until(work._waiting.empty, "the chart to be handed over")
        with pytest.raises(InputError, match="1 dpi"):
            work.finish(Monitor(), (0, 1))


def test_cancelling_ends_the_helper():
    (monitor := Monitor()).cancel()
    with Drawing(DRAW) as work:
        work.add(CHARTS)
        wait_until(helpers, "the helper")
        (helper,) = helpers()
        with pytest.raises(Cancelled):
            work.finish(monitor, (0, 1))
    assert not helper.is_running()
