"""The public ways to fit: `fit` waits, `start` and `run_longer` hand back a `Run`."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.fitting.cost import screening_share
from bjns_core.fitting.run import Control, Run
from bjns_core.fitting.screening import screen
from bjns_core.fitting.truth import check_truth, true_states
from bjns_core.model.design import Design, make_design
from bjns_core.model.groups import ALL_SAMPLES, Groups, make_groups
from bjns_core.model.posterior import Posterior
from bjns_core.model.screening_step import Screening
from bjns_core.model.settings import EdgeCountPrior, Settings
from bjns_core.result import Result

if TYPE_CHECKING:
    from bjns_core.preparation import Prepared

Components = str | Iterable[Iterable[str]] | Design | None
Subjects = Mapping[str, Iterable[object]] | Iterable[object]


def fit(
    data: "Mapping[str, pd.DataFrame] | pd.DataFrame | Prepared | Groups",
    components: Components = None,
    *,
    subjects: Subjects | None = None,
    model: str = Settings.model,
    chains: int | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    threads: int | None = None,
    seed: int = Settings.seed,
    diagonals: str = Settings.diagonals,
    edge_prior: EdgeCountPrior | None = None,
    shrinkage: tuple[float, float] = Settings.shrinkage,
    executor: Executor | None = None,
) -> Result:
    """Fit Ω^k = Σ_{r∋k} Ψ^r to several groups, and wait for the result.

    Parameters
    ----------
    data
        What `prepare` returned, or one table per group by name: samples × features, complete, aligned by column
        name. Each table is standardised here. A single table gives one network.
    components
        Tuples of group names; a preset ("auto", "factorial", "shared-unique", "full"); "screen"; or None for every
        subset of the groups.
    subjects
        With tables: per group, each sample's subject, so that repeated samples are not counted as independent.
        With a single table, the ids alone.
    executor
        Where the fits of "screen" run; threads by default.

    The other options are those of `Settings`.

    Examples
    --------
    ::

        result = fit({"healthy": healthy, "ill": ill}, seed=1)
        result.edges.query("component == 'ill only'")
    """
    settings = Settings(
        model=model,
        chains=chains,
        burn_in=burn_in,
        draws=draws,
        threads=threads,
        seed=seed,
        diagonals=diagonals,
        edge_prior=edge_prior,
        shrinkage=shrinkage,
    )
    return start(data, components, subjects=subjects, settings=settings, executor=executor).wait()


def start(
    data: "Mapping[str, pd.DataFrame] | pd.DataFrame | Prepared | Groups",
    components: Components = None,
    *,
    subjects: Subjects | None = None,
    settings: Settings | None = None,
    truth: pd.DataFrame | None = None,
    screening: Screening | None = None,
    executor: Executor | None = None,
) -> Run:
    """Check the input as `fit` does, and begin in the background.

    `truth` (feature_a, feature_b, groups) makes κ an accuracy. `screening` holds the steps of "screen" that are
    settled, from `result.screening.overrule`.
    """
    groups, preparation = _groups(data, subjects)
    chosen = (settings or Settings()).resolved(len(groups.features))
    given = _design(groups, components)
    if truth is not None:
        check_truth(truth, groups)

    def work(control: Control) -> Result:
        design, record = given, None
        if design is None:
            done, share = screening or Screening(), screening_share(groups, chosen)
            design, record = screen(groups, chosen, done, executor=executor, monitor=control.monitor, share=share)
        posterior = control.sample(groups, design, chosen, true_states(truth, groups, design))
        drawn = _as_drawn(chosen, posterior)
        return Result(groups, design, drawn, posterior, preparation=preparation, screening=record, truth=truth)

    return Run(work)


def run_longer(result: Result, draws: int | None = None) -> Run:
    """Continue a result's chains by `draws` each; by default, as many as they have."""
    more = replace(result.settings, draws=result.settings.draws if draws is None else draws)

    def work(control: Control) -> Result:
        truth = true_states(result.truth, result.groups, result.design)
        posterior = control.sample(result.groups, result.design, more, truth, result.posterior)
        return replace(result, posterior=posterior, settings=_as_drawn(more, posterior))

    return Run(work)


def _as_drawn(settings: Settings, posterior: Posterior) -> Settings:
    """The settings that repeat this run, also if it was stopped or continued."""
    return replace(settings, draws=max(1, posterior.draws // len(posterior.chains)))


def _groups(data: object, subjects: Subjects | None) -> "tuple[Groups, Prepared | None]":
    if isinstance(data, pd.DataFrame):
        data, subjects = {ALL_SAMPLES: data}, None if subjects is None else {ALL_SAMPLES: subjects}
    if isinstance(data, Mapping):
        return make_groups(data, subjects=subjects), None
    from bjns_core.preparation import Prepared

    if not isinstance(data, Groups | Prepared):
        raise InputError(
            f"A {type(data).__name__} cannot be fitted. Give a DataFrame, one table per group, as in "
            "{'healthy': table_a, 'ill': table_b}, or what `prepare` returns."
        )
    if subjects is not None:
        raise InputError("Prepared data bring their own subjects. Name the subject column in the recipe.")
    return (data, None) if isinstance(data, Groups) else (data.groups, data)


def _design(groups: Groups, components: Components) -> Design | None:
    """None stands for a design that screening has yet to find."""
    if isinstance(components, Design):
        if components.groups != groups.names:
            raise InputError(f"The design is for the groups {quoted(components.groups)}. Make one for these data.")
        return make_design(groups, map(components.names, components.components))
    if isinstance(components, str) and components == "screen":
        return make_design(groups) if groups.ungrouped else None  # one network has no components to screen
    return make_design(groups, components)
