"""Background jobs. They outlive the page that started them, wait their turn for the cores, and never call Streamlit."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

from bjns_app.state.failures import explain
from bjns_core.errors import Cancelled
from bjns_core.support.work import Monitor, available_cores

_CORES_PER_JOB = 4
_QUEUE = ThreadPoolExecutor(max(1, available_cores() // _CORES_PER_JOB), thread_name_prefix="bjns-job")
_TOO_EARLY_TO_TELL = 0.03


class Job:
    """One piece of long work. The work itself puts its outcome where it belongs."""

    def __init__(self, title: str, work: Callable[[Monitor], None], monitor: Monitor | None = None) -> None:
        self.title = title
        self.monitor = monitor or Monitor()
        self.state: Literal["queued", "running", "done", "cancelled", "failed"] = "queued"
        self.error = ""
        self._started = 0.0
        self._work: Callable[[Monitor], None] | None = work
        self._future = _QUEUE.submit(self._run)

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def seconds_left(self) -> float | None:
        done = self.monitor.fraction
        if self.state != "running" or done < _TOO_EARLY_TO_TELL:
            return None
        return (time.monotonic() - self._started) * (1 - done) / done

    def cancel(self) -> None:
        self.monitor.cancel()
        if self._future.cancel():
            self._work, self.state = None, "cancelled"

    def _run(self) -> None:
        work, self._work = self._work, None  # a finished job must not keep its input in memory
        assert work is not None
        self._started, self.state = time.monotonic(), "running"
        try:
            work(self.monitor)
        except Cancelled:
            self.state = "cancelled"
        except Exception as error:
            self.error, self.state = ("", "cancelled") if _exiting() else (explain(error), "failed")
        else:
            self.state = "done"


def _exiting() -> bool:
    """After Ctrl-C no pool takes more work, so a run may fail before it has been told to end."""
    try:
        _QUEUE.submit(int)
    except RuntimeError:
        return True
    return False
