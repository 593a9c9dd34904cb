"""Long work: its progress, its cancelling, and running independent parts through an executor."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TypeVar

from bjns_core.errors import Cancelled

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_POLL_SECONDS = 0.1


class Monitor:
    """Shared by a worker, which reports and checks, and its watcher, which reads and may cancel."""

    def __init__(self) -> None:
        self.fraction = 0.0
        self.stage = ""
        self._cancelled = threading.Event()

    def report(self, fraction: float, stage: str | None = None) -> None:
        """Record progress from 0 to 1. Raises `Cancelled` once cancelled."""
        self.fraction = fraction
        self.stage = self.stage if stage is None else stage
        self.check()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self._cancelled.set()


_task = threading.local()


def check_cancelled() -> None:
    """Raise `Cancelled` if this thread runs a part of `run_all` that nobody waits for any more."""
    monitor = getattr(_task, "monitor", None)
    if monitor is not None:
        monitor.check()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    function: Callable[[Item], Outcome],
    items: Iterable[Item],
    *,
    executor: Executor | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
    span: tuple[float, float] = (0.0, 1.0),
) -> list[Outcome]:
    """`function` of each item, in order, on threads unless an executor is given.

    For a cluster the function and items must pickle, and each item must carry its own seed.
    `span` is the part of the monitor's progress that this work covers.
    """
    with ExitStack() as stack:
        if executor is None:
            abandoned = Monitor()
            pool = ThreadPoolExecutor(threads or available_cores(), initializer=_adopt, initargs=(abandoned,))
            executor = stack.enter_context(pool)
            stack.callback(abandoned.cancel)
        futures = [executor.submit(function, item) for item in items]
        for future in futures:
            stack.callback(future.cancel)
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _POLL_SECONDS)
            for future in done:
                future.result()  # a failure ends the work now, not after the other parts
            check_cancelled()
            if monitor is not None:
                monitor.report(span[1] - (span[1] - span[0]) * len(pending) / len(futures))
        return [future.result() for future in futures]


def _adopt(monitor: Monitor) -> None:
    _task.monitor = monitor
