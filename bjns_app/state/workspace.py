"""Everything that one user has loaded, chosen and fitted. It lives on the server, so it outlasts a refresh."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from bjns_app.state.autosave import Autosave, new_path
from bjns_app.state.jobs import Job
from bjns_core.errors import Cancelled
from bjns_core.support.work import Monitor

if TYPE_CHECKING:
    import pandas as pd

    from bjns_core.model.arrangement import Arrangement
    from bjns_core.model.groups import Groups
    from bjns_core.model.study import Study
    from bjns_core.preparation import Prepared
    from bjns_core.result import Result

Outcome = TypeVar("Outcome")
FIT = "fit"
"""The name of the job that fits the model."""


@dataclass(eq=False)
class Workspace:
    """One user's state. Pages read the attributes, and change the data and the result through the methods.

    Attributes
    ----------
    name
        What the data are called, in the list of recent analyses and in file names.
    choices
        The values of widgets, by key.
    scratch
        Whatever else a page must keep, such as uploaded files.
    model_chosen, model_fitted
        The choices on the Model page, now and when the result was fitted. None where they are not known.
    """

    id: str = field(default_factory=lambda: secrets.token_hex(16))
    name: str = ""
    study: Study | None = None
    truth: pd.DataFrame | None = None
    prepared: Prepared | None = None
    result: Result | None = None
    model_chosen: object = None
    model_fitted: object = None
    autosave: Autosave | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    scratch: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)
    last_seen: float = field(default_factory=time.monotonic)
    _analyses: set[str] = field(default_factory=set)
    _derived: dict[str, tuple[object, object, Any]] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def set_study(self, study: Study | None, *, name: str = "") -> None:
        """Take new data. An earlier result stays, marked as out of date."""
        if study is not self.study:
            self.study, self.name, self.truth, self.prepared = study, name, None, None

    def set_prepared(self, prepared: Prepared | None) -> None:
        """Take the preparation of the current study, or None while the user's choices allow none."""
        self.prepared = prepared

    @property
    def data(self) -> Prepared | Groups | None:
        """What Run would fit. An analysis made from tables in Python has groups, but no study behind them."""
        if self.study is None and self.result is not None and self.result.preparation is None:
            return self.result.groups
        return self.prepared

    @property
    def data_changed(self) -> bool:
        """Whether the result was fitted to other data, or to another preparation, than the current one."""
        if self.result is None:
            return False
        then, now = self.result.preparation, self.prepared
        if then is None or now is None:
            return then is not None or self.study is not None
        return then.study is not now.study or then.recipe != now.recipe

    @property
    def model_changed(self) -> bool:
        return None not in (self.model_chosen, self.model_fitted) and self.model_chosen != self.model_fitted

    @property
    def is_current(self) -> bool:
        """Whether there is a result, and it answers to the present data and choices."""
        return self.result is not None and not self.data_changed and not self.model_changed

    @property
    def fitting(self) -> bool:
        return FIT in self.jobs and self.jobs[FIT].active

    @property
    def result_name(self) -> str:
        """What the data behind the result are called. They need not be the current data."""
        return self.name if self.autosave is None else self.autosave.name

    def set_result(self, result: Result, *, name: str | None = None, model: object = None) -> None:
        """Take a new fit. Whatever was being worked out from the earlier one is dropped."""
        with self._lock:
            for job in self._analyses & self.jobs.keys():
                self.jobs.pop(job).cancel()
            self.result, self.model_fitted, self._derived = result, model, {}
            self.autosave = Autosave(new_path(self.id), self.name if name is None else name)

    def open(self, result: Result, *, name: str, saved_at: Path | None = None) -> None:
        """Take a whole analysis in place of everything here. `saved_at` is its file among the recent analyses."""
        with self._lock:
            self.cancel_jobs()
            self.jobs, self.choices, self.scratch, self.model_chosen = {}, {}, {}, None
            self.name, self.truth, self.prepared = name, result.truth, result.preparation
            self.study = None if result.preparation is None else result.preparation.study
            self.set_result(result)
            if saved_at is not None:
                self.autosave = Autosave(saved_at, name, saved=result)

    def save(self) -> None:
        """Bring the automatic copy of the result up to date."""
        with self._lock:
            result, autosave = self.result, self.autosave
        if result is not None and autosave is not None:
            autosave.write(lambda: self.result if self.autosave is autosave and self.result else result)

    def update_result(self, basis: Result, change: Callable[[Result], Result]) -> None:
        """Amend the current result, unless a new fit has taken the place of `basis` in the meantime."""
        with self._lock:
            if self.result is not None and self.result.posterior is basis.posterior:
                self.result, self._derived = change(self.result), {}

    def arrange(self, basis: Result, arrangement: Arrangement) -> None:
        """Keep how the map is arranged. Derived values stay: one that depends on it must have it in its key."""
        with self._lock:
            if (before := self.result) is not None and before.posterior is basis.posterior:
                after = copy(before)  # unlike `replace`, this keeps the result's cached tables
                vars(after)["arrangement"] = arrangement
                self.result = after
                self._derived = {
                    name: (after if known is before else known, key, value)
                    for name, (known, key, value) in self._derived.items()
                }

    def derived(self, basis: object, name: str, compute: Callable[[], Outcome], *, key: object = None) -> Outcome:
        """`compute()`, remembered under `name` for this very `basis` and an equal `key`.

        `basis` is what the page is drawn from. That need not be `self.result`: a run may end while a page is drawn.
        """
        known = self._derived.get(name)
        if known is None or known[0] is not basis or known[1] != key:
            known = self._derived[name] = (basis, key, compute())
        return known[2]

    def start(self, name: str, title: str, work: Callable[[Monitor], None], *, monitor: Monitor | None = None) -> Job:
        """Start a job, unless the one with this name is still at work: a button pressed twice starts one."""
        with self._lock:
            if name not in self.jobs or not self.jobs[name].active:
                self.jobs[name] = Job(title, work, monitor)
            return self.jobs[name]

    def fit(
        self,
        work: Callable[[Monitor], Result],
        *,
        name: str,
        model: object,
        monitor: Monitor,
        then: Callable[[Result], None] | None = None,
    ) -> Job:
        """Start the job whose outcome becomes the result. It is saved, and passed to `then`, before the job is done."""

        def run(monitor: Monitor) -> None:
            result = work(monitor)
            self.save()  # any last change to the result that is about to go
            with self._lock:
                monitor.check()
                self.set_result(result, name=name, model=model)
            self.save()
            if then is not None:
                then(result)

        return self.start(FIT, "Fitting", run, monitor=monitor)

    def analyse(
        self,
        name: str,
        title: str,
        work: Callable[[Result, Monitor], Outcome],
        attach: Callable[[Result, Outcome], Result],
    ) -> Job:
        """Start a job on the current result, which a new fit cancels. `attach` puts the outcome into the result."""

        def run(monitor: Monitor) -> None:
            if basis is None:
                raise Cancelled
            outcome = work(basis, monitor)
            self.update_result(basis, lambda current: attach(current, outcome))
            self.save()

        with self._lock:
            basis = self.result
            self._analyses.add(name)
            return self.start(name, title, run)

    def active_jobs(self) -> list[Job]:
        return [job for job in list(self.jobs.values()) if job.active]

    def cancel_jobs(self) -> None:
        for job in self.active_jobs():
            job.cancel()
