"""The handle of a fit that runs in the background."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from time import perf_counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.errors import Cancelled
from bjns_core.model.design import Design, make_design
from bjns_core.model.groups import Groups, make_groups
from bjns_core.model.posterior import Posterior, Trace
from bjns_core.model.settings import Settings
from bjns_core.result import Result
from bjns_core.sampling.sampler import Sampler
from bjns_core.support.work import Monitor, check_cancelled

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.5  # how long a stop waits for the chains to draw level


@dataclass(frozen=True)
class Progress:
    """A run at one moment. `design` and `trace` are None until the chains of the final model move."""

    stage: str
    fraction: float
    seconds_left: float | None
    design: Design | None
    trace: Trace | None


class Control:
    """The working side of a `Run`: the work reports to `monitor` and samples through `sample`."""

    def __init__(self) -> None:
        self.monitor = Monitor()
        self.halt = np.zeros(1, np.uint8)
        self.began = perf_counter()
        self.sampling: tuple[Sampler, Design] | None = None

    def compile(self) -> None:
        self.monitor.report(0.0, "Preparing the sampler (slow only the first time)")
        warm_up()
        self.began = perf_counter()

    def sample(
        self,
        groups: Groups,
        design: Design,
        settings: Settings,
        truth: NDArray[np.int16] | None,
        earlier: Posterior | None = None,
    ) -> Posterior:
        sampler = Sampler(groups, design, settings, halt=self.halt, truth=truth, earlier=earlier)
        self.sampling = (sampler, design)
        posterior = sampler.run()
        if posterior is None:
            raise Cancelled
        return posterior


class Run:
    """A fit on a background thread, as `start` and `run_longer` return it. Any thread may call any method.

    Examples
    --------
    >>> import time
    >>> run = bjns.run_longer(result, 10)
    >>> while not run.done:
    ...     status = f"{run.progress().fraction:.0%} done"
    ...     time.sleep(0.1)
    >>> longer = run.wait()
    """

    def __init__(self, work: Callable[[Control], Result]) -> None:
        self._control: Control | None = Control()
        self._outcome: Future[Result] = Future()
        threading.Thread(target=self._work, args=(work, self._control), name="bjns-run", daemon=True).start()

    @property
    def done(self) -> bool:
        """Whether the run has ended.

        Returns
        -------
        bool
            True once `wait` would not block: the run has finished, failed or been cancelled.

        Examples
        --------
        >>> run = bjns.run_longer(result, 10)
        >>> longer = run.wait()
        >>> run.done
        True
        """
        return self._outcome.done()

    def progress(self) -> Progress:
        """How far the run has come. It never blocks.

        Returns
        -------
        Progress
            `stage` in words, `fraction` from 0 to 1, and `seconds_left`, which is None until it can be estimated.

        Examples
        --------
        >>> run = bjns.run_longer(result, 10)
        >>> longer = run.wait()
        >>> run.progress().stage, run.progress().fraction
        ('Done', 1.0)
        """
        control = self._control
        if control is None:
            if self._outcome.exception() is not None:
                return Progress("Ended without a result", 1.0, 0.0, None, None)
            result = self._outcome.result()
            return Progress("Done", 1.0, 0.0, result.design, result.posterior.trace)
        stage, fraction, design, trace = control.monitor.stage, control.monitor.fraction, None, None
        if control.sampling is not None:
            sampler, design = control.sampling
            stage = "Burn-in" if sampler.burning_in else "Drawing"
            share = (sampler.sweeps - sampler.first_sweep) / (sampler.last_sweep - sampler.first_sweep)
            fraction += (1 - fraction) * share
            trace = sampler.trace()
        if trace is not None and not trace.edges.size:
            trace = None
        elapsed = perf_counter() - control.began
        seconds_left = elapsed * (1 - fraction) / fraction if fraction > 0.01 else None
        return Progress(stage, fraction, seconds_left, design, trace)

    def stop(self) -> None:
        """End the run and keep its draws, which `wait` then gives. It returns at once.

        Before the first kept draw there is nothing to keep, so the run ends as if cancelled.

        Examples
        --------
        >>> import time
        >>> run = bjns.run_longer(result, 10_000)
        >>> while run.progress().stage != "Drawing":
        ...     time.sleep(0.1)
        >>> run.stop()
        >>> run.wait().settings.draws < 10_000
        True
        """
        control = self._control
        if control is None or control.sampling is None or control.sampling[0].burning_in:
            self._abandon("The run was stopped during burn-in, before it had any draws to keep.")
            return
        control.sampling[0].stopping = True
        timer = threading.Timer(_GRACE_SECONDS, control.halt.fill, (1,))
        timer.daemon = True
        timer.start()

    def cancel(self) -> None:
        """End the run and discard its draws. It returns at once, and does nothing to a run that has ended.

        Examples
        --------
        >>> run = bjns.run_longer(result, 10_000)
        >>> run.cancel()
        >>> run.wait()
        Traceback (most recent call last):
        bjns_core.errors.Cancelled: The run was cancelled.
        """
        self._abandon("The run was cancelled.")

    def wait(self, timeout: float | None = None) -> Result:
        """Wait for the run to end.

        Parameters
        ----------
        timeout
            The most seconds to wait. With None there is no limit, and Ctrl-C cancels the run.

        Returns
        -------
        Result
            The same one at every call.

        Raises
        ------
        Cancelled
            If the run was cancelled, or stopped before it kept any draw.
        TimeoutError
            If it outlasts `timeout`. It goes on, and can be waited for again.

        Examples
        --------
        >>> run = bjns.run_longer(result, 10)
        >>> longer = run.wait(timeout=600)
        """
        if timeout is not None:
            return self._outcome.result(timeout)
        try:
            while not wait([self._outcome], _POLL_SECONDS).done:  # polling lets Ctrl-C through on Windows
                check_cancelled()
        except (Cancelled, KeyboardInterrupt):
            self.cancel()
            raise
        return self._outcome.result()

    def _abandon(self, reason: str) -> None:
        control = self._control
        with suppress(InvalidStateError):  # it had ended already
            self._outcome.set_exception(Cancelled(reason))
        if control is not None:
            control.halt[0] = 1
            control.monitor.cancel()
        self._control = None

    def _work(self, work: Callable[[Control], Result], control: Control) -> None:
        with suppress(InvalidStateError):  # it was cancelled meanwhile
            try:
                control.compile()
                self._outcome.set_result(work(control))
            except BaseException as error:
                self._outcome.set_exception(error)
        self._control = None  # frees the chains' arrays


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the disk cache. One kernel serves every model and design."""
    groups = make_groups({"any": pd.DataFrame(np.eye(5, 2))})
    Sampler(groups, make_design(groups), Settings(chains=1, burn_in=20, draws=2), halt=np.zeros(1, np.uint8)).run()
