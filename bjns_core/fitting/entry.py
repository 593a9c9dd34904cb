"""The public ways to fit: `fit` waits, `start` and `run_longer` hand back a `Run`."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from bjns_core.errors import Cancelled, InputError, quoted
from bjns_core.fitting.convergence import Standing, standing
from bjns_core.fitting.cost import screening_share
from bjns_core.fitting.run import Control, Run
from bjns_core.fitting.screening import screen
from bjns_core.fitting.truth import check_truth, true_states
from bjns_core.model.design import Design, make_design
from bjns_core.model.groups import ALL_SAMPLES, Groups, make_groups
from bjns_core.model.posterior import Posterior
from bjns_core.model.screening_step import Screening
from bjns_core.model.settings import MANY_CHAINS, MOST_DOUBLINGS, EdgeCountPrior, Settings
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
    model, chains, burn_in, draws, threads, seed, diagonals, edge_prior, shrinkage
        As in `Settings`.

    Returns
    -------
    Result
        The posterior, with edges selected by least expected error.

    Raises
    ------
    InputError
        If the data or an option cannot be used. The message names the cause and the way out.

    Examples
    --------
    >>> quick = bjns.fit(prepared, "auto", chains=1, burn_in=50, draws=50)
    >>> len(quick.components)
    9

    Tables that are ready to fit need no preparation:

    >>> values = prepared.values.iloc[:, :10]
    >>> bjns.fit({"first": values[:200], "rest": values[200:]}, chains=1).components
    [('first', 'rest'), ('first',), ('rest',)]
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
    """Check the input as `fit` does, and begin the fit in the background.

    Parameters
    ----------
    data, components, subjects, executor
        As in `fit`.
    settings
        How to sample. None means `Settings()`.
    truth
        A simulated study's true edges: feature_a, feature_b and groups (a tuple of names). It makes κ an accuracy.
    screening
        The steps of "screen" that are settled, from `result.screening.overrule`. Only the later steps are run.

    Returns
    -------
    Run
        The handle that reports progress, stops the fit and gives its result.

    Examples
    --------
    >>> run = bjns.start(prepared, "auto", settings=bjns.Settings(chains=1, burn_in=20, draws=20))
    >>> run.wait().settings.draws
    20
    """
    groups, preparation = _groups(data, subjects)
    settings = settings or Settings()
    chosen = settings.resolved(len(groups.features))
    given = _design(groups, components)
    if truth is not None:
        check_truth(truth, groups)

    def work(control: Control) -> Result:
        design, record = given, None
        if design is None:
            done, share = screening or Screening(), screening_share(groups, chosen)
            design, record = screen(groups, chosen, done, executor=executor, monitor=control.monitor, share=share)
        states = true_states(truth, groups, design)
        posterior = control.sample(groups, design, chosen, states, may_go_on=settings.may_go_on)
        drawn = _as_drawn(chosen, posterior)
        result = Result(groups, design, drawn, posterior, preparation=preparation, screening=record, truth=truth)
        for step in range(MOST_DOUBLINGS * settings.may_go_on):
            if control.is_stopping or (reached := standing(result)) is Standing.SETTLED:
                break
            # Chains that still disagree after twice the draws sit in modes of their own. More draws hardly help.
            is_stuck = step == 1 and reached is Standing.IN_DOUBT
            if is_stuck and settings.chains is None and chosen.chains == MANY_CHAINS:
                result = _begun_again(control, result, replace(chosen, chains=2 * MANY_CHAINS))
            else:
                result = _continued(control, result, result.settings, may_go_on=True)
        return result

    return Run(work)


def run_longer(result: Result, draws: int | None = None) -> Run:
    """Continue a result's chains in the background. They give the draws that one longer run would have.

    Parameters
    ----------
    result
        A fitted or loaded result, which stays as it is.
    draws
        How many to add to each chain. None doubles them.

    Returns
    -------
    Run
        Its `wait` gives a new result with the old draws and the new.

    Examples
    --------
    >>> longer = bjns.run_longer(result, 10).wait()
    >>> longer.settings.draws - result.settings.draws
    10
    """
    more = replace(result.settings, draws=result.settings.draws if draws is None else draws)
    return Run(lambda control: _continued(control, result, more))


def _continued(control: Control, result: Result, more: Settings, *, may_go_on: bool = False) -> Result:
    truth = true_states(result.truth, result.groups, result.design)
    posterior = control.sample(result.groups, result.design, more, truth, result.posterior, may_go_on=may_go_on)
    return replace(result, posterior=posterior, settings=_as_drawn(more, posterior))


def _begun_again(control: Control, result: Result, settings: Settings) -> Result:
    """The chains calibrate together, so none can join a run. If this one is stopped, the earlier result stands."""
    truth = true_states(result.truth, result.groups, result.design)
    with suppress(Cancelled):
        posterior = control.sample(result.groups, result.design, settings, truth, may_go_on=True)
        if not control.is_stopping:
            return replace(result, posterior=posterior, settings=settings)
    return result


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
