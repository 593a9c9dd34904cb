"""Waiting for a fit on behalf of a monitor."""

from contextlib import suppress
from typing import TYPE_CHECKING

from bjns_core.support.work import Monitor, check_cancelled

if TYPE_CHECKING:
    from bjns_core.fitting import Run
    from bjns_core.result import Result

_POLL_SECONDS = 0.1


def follow(run: "Run", monitor: Monitor) -> "Result":
    """The run's result. Until then its progress goes to the monitor, and cancelling the monitor cancels it."""
    try:
        while not run.done:
            progress = run.progress()
            monitor.report(progress.fraction, progress.stage)
            check_cancelled()
            with suppress(TimeoutError):
                run.wait(_POLL_SECONDS)
    except BaseException:
        run.cancel()
        raise
    return run.wait()
