"""What the benchmarks of pages share: the time from an action to its picture in Chromium."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median

import bjns_core as bjns
from benchmarks.ibd import read_ibd
from bjns_core.preparation import Prepared
from tests.pages.harness import App, session

SHORT_FIT = {"chains": 1, "burn_in": 60, "draws": 60}


def prepared_ibd(folder: Path) -> Prepared:
    return bjns.prepare(read_ibd(folder), bjns.Recipe(("ibd", "sex"), subject="participant"))


def seconds_until(app: App, act: Callable[[], object], done: str) -> float:
    """From the action until the script `done` holds and a frame has been painted."""
    app.settle().wait_for_timeout(500)
    # A changed chart is a new element, which lacks this mark.
    app.page.evaluate("document.querySelectorAll('.js-plotly-plot').forEach(plot => plot.dataset.old = true)")
    started = time.perf_counter()
    act()
    app.page.wait_for_function(f"() => {done}")
    app.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return time.perf_counter() - started


def redrawn(key: str, marks: str = ".point, image, .js-line") -> str:
    """A script for `seconds_until`: the chart under this key is a new one, and has some of these marks."""
    plot = f"document.querySelector('.st-key-{key}:not([data-retained]) .js-plotly-plot')"
    return f"{plot}?.querySelector('{marks}') && !{plot}.dataset.old"


def median_seconds(one_round: Callable[[App], Iterable[tuple[str, float]]], rounds: int) -> dict[str, float]:
    """By the name of each action that a round times, in one browser."""
    timings = defaultdict(list)
    with session() as app:
        for _ in range(rounds):
            for name, seconds in one_round(app):
                timings[name].append(seconds)
    return {name: median(seconds) for name, seconds in timings.items()}
