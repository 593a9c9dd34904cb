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
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Self

from bjns_core.figures.chart import Chart
from bjns_core.support.work import Monitor, available_cores

Drawn = dict[str, bytes]

_PIPE_BYTES = 2**20  # the helper stands still whenever its pipe is full and the reading thread waits for the GIL


class Drawing:
    """Within a `with` block the helper draws the charts as they are added, and `finish` joins in.

    `draw` must pickle. What the helper cannot do is drawn by `finish`, so any error is raised in this process.
    """

    def __init__(self, draw: Callable[[Chart], Drawn]) -> None:
        self._draw = draw
        self._charts: dict[str, Chart] = {}
        self._waiting: SimpleQueue[str | None] = SimpleQueue()  # None ends the feeding
        self._drawn: dict[str, Drawn] = {}
        self._helper: subprocess.Popen[bytes] | None = None
        self._feeder = threading.Thread(target=self._feed, name="bjns-drawing", daemon=True)

    def __enter__(self) -> Self:
        if available_cores() > 1:
            with suppress(OSError):
                self._helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    pipesize=_PIPE_BYTES,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
        self._feeder.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._helper is not None:
            self._helper.kill()
        self._stop_feeding()

    def add(self, charts: Mapping[str, Chart]) -> None:
        self._charts |= charts
        for stem in charts:
            self._waiting.put(stem)

    def finish(self, monitor: Monitor, span: tuple[float, float]) -> dict[str, Drawn]:
        """The files of every chart, in the charts' order. `span` is this work's part of the monitor's progress."""

        def draw_here(stem: str) -> None:
            monitor.report(span[0] + (span[1] - span[0]) * len(self._drawn) / len(self._charts), "Drawing figures")
            self._drawn[stem] = self._draw(self._charts[stem])

        with suppress(Empty):
            while stem := self._waiting.get_nowait():
                draw_here(stem)
        self._stop_feeding()
        for stem in self._charts.keys() - self._drawn.keys():
            draw_here(stem)
        return {stem: self._drawn[stem] for stem in self._charts}

    def _stop_feeding(self) -> None:
        self._waiting.put(None)
        self._feeder.join()

    def _feed(self) -> None:
        if self._helper is None:
            return
        with suppress(EOFError, OSError, pickle.PickleError), self._helper as helper:
            assert helper.stdin is not None
            assert helper.stdout is not None
            _send(self._draw, helper.stdin)  # at once, so that it imports matplotlib while the charts are made
            while stem := self._waiting.get():
                _send(self._charts[stem], helper.stdin)
                self._drawn[stem] = pickle.load(helper.stdout)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve() -> None:
    """The helper. It ends with its input, so it never outlives the process that started it."""
    with suppress(EOFError):
        draw = pickle.load(sys.stdin.buffer)
        gc.freeze()  # the imported modules need not be searched for cycles
        while True:
            _send(draw(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
