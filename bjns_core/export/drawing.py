"""Drawing an export's figures on two cores. Matplotlib holds the GIL, so the second is a helper process.

It is no `ProcessPoolExecutor`, whose workers would run the user's script again unless that has a `__main__` guard.
Nor is it loky's, whose worker outlives a parent that is killed, and whose two trackers outlive every export.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from bjns_core.figures.chart import Chart
from bjns_core.support.work import Monitor, available_cores

Drawn = dict[str, bytes]


class Drawing:
    """Within a `with` block the helper works from the first chart on. `finish` meets it from the last.

    `draw` must pickle. What the helper cannot do is drawn by `finish`, so any error is raised in this process.
    """

    def __init__(self, charts: Mapping[str, Chart], draw: Callable[[Chart], Drawn]) -> None:
        self._charts, self._draw = charts, draw
        self._waiting = deque(charts)
        self._drawn: dict[str, Drawn] = {}
        self._helper: subprocess.Popen[bytes] | None = None
        self._feeder = threading.Thread(target=self._feed, name="bjns-drawing", daemon=True)

    def __enter__(self) -> Self:
        if self._charts and available_cores() > 1:
            with suppress(OSError):
                self._helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
        self._feeder.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._helper is not None:
            self._helper.kill()
        self._feeder.join()

    def finish(self, monitor: Monitor, span: tuple[float, float]) -> dict[str, Drawn]:
        """The files of every chart, in the charts' order. `span` is this work's part of the monitor's progress."""

        def draw_here(stem: str) -> None:
            monitor.report(span[0] + (span[1] - span[0]) * len(self._drawn) / len(self._charts), "Drawing figures")
            self._drawn[stem] = self._draw(self._charts[stem])

        while stem := _taken(self._waiting.pop):
            draw_here(stem)
        self._feeder.join()
        for stem in self._charts.keys() - self._drawn.keys():
            draw_here(stem)
        return {stem: self._drawn[stem] for stem in self._charts}

    def _feed(self) -> None:
        if self._helper is None:
            return
        with suppress(EOFError, OSError, pickle.PickleError), self._helper as helper:
            assert helper.stdin is not None
            assert helper.stdout is not None
            while stem := _taken(self._waiting.popleft):
                pickle.dump((self._draw, self._charts[stem]), helper.stdin, pickle.HIGHEST_PROTOCOL)
                helper.stdin.flush()
                self._drawn[stem] = pickle.load(helper.stdout)


def _taken(take: Callable[[], str]) -> str | None:
    """Asking first whether any is left would race with the other thread."""
    with suppress(IndexError):
        return take()
    return None


def _serve() -> None:
    """The helper. It ends with its input, so it never outlives the process that started it."""
    gc.freeze()  # the imported modules need not be searched for cycles
    with suppress(EOFError):
        while True:
            draw, chart = pickle.load(sys.stdin.buffer)
            pickle.dump(draw(chart), sys.stdout.buffer)
            sys.stdout.buffer.flush()
            del chart  # before the next arrives: a large study's heatmaps take hundreds of megabytes


if __name__ == "__main__":
    _serve()
