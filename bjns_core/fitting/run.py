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
_KEPT_FOR_MORE = 0.15  # of what is left of the progress bar
_GRACE_SECONDS = 0.5  # how long a stop waits for the chains to draw level


@dataclass(frozen=True)
class Progress:
    """A run at one moment. `design` and `trace` are None until the chains of the final model move."""

    stage: str
    fraction: float
    seconds_left: float | None
    design: Design | None
    trace: Trace | None


@dataclass(frozen=True)
class _Sampling:
    """One stretch of sampling, and the part of the progress bar that it fills."""

    sampler: Sampler
    design: Design
    span: tuple[float, float]
    began: float
    is_extension: bool

    @property
    def has_draws(self) -> bool:
        return self.is_extension or not self.sampler.burning_in

    def progress(self) -> Progress:
        sampler, (start, end) = self.sampler, self.span
        stage = "Burn-in" if sampler.burning_in else "Drawing"
        if self.is_extension:
            stage = "Drawing more, as the chains do not agree yet"
        share = (sampler.sweeps - sampler.first_sweep) / (sampler.last_sweep - sampler.first_sweep)
        trace, seconds_left = sampler.trace(), _seconds_left(self.began, share)
        fraction = start + (end - start) * share
        return Progress(stage, fraction, seconds_left, self.design, trace if trace.edges.size else None)


class Control:
    """The working side of a `Run`: the work reports to `monitor` and samples through `sample`."""

    def __init__(self) -> None:
        self.monitor = Monitor()
        self.halt = np.zeros(1, np.uint8)
        self.began = perf_counter()
        self.sampling: _Sampling | None = None

    @property
    def is_stopping(self) -> bool:
        return bool(self.halt[0]) or (self.sampling is not None and self.sampling.sampler.stopping)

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
        *,
        may_go_on: bool = False,
    ) -> Posterior:
        """If more sampling may follow, a part of the progress bar is kept for it."""
        sampler = Sampler(groups, design, settings, halt=self.halt, truth=truth, earlier=earlier)
        before = self.sampling
        start = self.monitor.fraction if before is None else before.span[1]
        end = 1 - (1 - start) * _KEPT_FOR_MORE * may_go_on
        self.sampling = _Sampling(sampler, design, (start, end), perf_counter(), is_extension=before is not None)
        posterior = sampler.run()
        sampler.release()
        if posterior is None:
            raise Cancelled
        return posterior


def _seconds_left(began: float, share: float) -> float | None:
    return (perf_counter() - began) * (1 - share) / share if share > 0.01 else None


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
        if control.sampling is not None:
            return control.sampling.progress()
        stage, fraction = control.monitor.stage, control.monitor.fraction
        return Progress(stage, fraction, _seconds_left(control.began, fraction), None, None)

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
        if control is None or control.sampling is None or not control.sampling.has_draws:
            self._abandon("The run was stopped during burn-in, before it had any draws to keep.")
            return
        control.sampling.sampler.stopping = True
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
    """Compile the kernels, or load them from the disk cache. The same ones serve every model and design."""
    groups = make_groups({"any": pd.DataFrame(np.eye(5, 2))})
    design, settings, go_on = make_design(groups), Settings(chains=1, burn_in=20, draws=2), np.zeros(1, np.uint8)
    posterior = Sampler(groups, design, settings, halt=go_on).run()
    Sampler(groups, design, settings, halt=go_on, earlier=posterior)  # restoring the chains has kernels of its own
