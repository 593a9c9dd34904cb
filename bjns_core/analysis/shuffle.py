"""The shuffle check: how many edges does each component get when the groups mean nothing?"""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from bjns_core.analysis.contrasts import NOTHING_TO_COMPARE, between_all_groups
from bjns_core.analysis.units import Units
from bjns_core.errors import InputError
from bjns_core.fitting import start
from bjns_core.fitting.following import follow
from bjns_core.limits import MIN_GROUP_SIZE
from bjns_core.model.design import Design
from bjns_core.model.findings import ShuffleCheck
from bjns_core.model.groups import Groups, make_groups
from bjns_core.model.selection import LEAST_PRESENCE, call_edges
from bjns_core.model.settings import Settings, whole_number
from bjns_core.result import Result
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.work import Monitor, run_all

SHUFFLES = 3
MAX_SHUFFLES = 100
_TRIES = 200


def with_shuffle_check(
    result: Result,
    *,
    shuffles: int = SHUFFLES,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Repeat the fit with the subjects' labels shuffled, to see how many specific edges chance gives.

    Parameters
    ----------
    result
        What `fit` or `load` returns. It is not changed.
    shuffles
        How many fits to run. Each takes as long as the real one.
    seed
        One seed gives one result.
    threads, executor
        Where the work runs. Neither changes the result.

    Returns
    -------
    Result
        With the outcome in `shuffle`. Its exports show the shuffled edge counts beside the real ones.

    Examples
    --------
    >>> checked = bjns.with_shuffle_check(result, shuffles=1)
    >>> checked.shuffle.shuffles
    1
    """
    check = shuffle_check(result, shuffles=shuffles, seed=seed, threads=threads, executor=executor)
    return replace(result, shuffle=check)


def shuffle_check(
    result: Result,
    *,
    shuffles: int = SHUFFLES,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
) -> ShuffleCheck:
    """The outcome that `with_shuffle_check` keeps, with its progress reported."""
    require_result(result)
    if result.groups.ungrouped:
        raise InputError(NOTHING_TO_COMPARE)
    shuffles, seed = check_shuffles(shuffles), whole_number("seed", seed, least=0)
    settings = replace(result.settings, threads=threads)
    refit = partial(_fit_shuffled, groups=result.groups, design=result.design, settings=settings, seed=seed)
    monitor = monitor or Monitor()
    monitor.report(0.0, "Fitting with shuffled labels")
    if executor is None:
        # The fits take turns, since each has its own chains to fill the cores with; so each can show its progress.
        chances = []
        for k in range(shuffles):
            part = _Part(monitor, k, shuffles)
            chances.append(refit(k, monitor=part))
            part.report(1.0)
    else:
        chances = run_all(refit, range(shuffles), executor=executor, monitor=monitor)
    return ShuffleCheck(shuffles=shuffles, seed=seed, chances=pd.concat(chances, ignore_index=True))


def require_result(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError(f"A {type(result).__name__} cannot be tested. Give what `fit` or `load` returns.")


def check_shuffles(shuffles: int) -> int:
    if (count := whole_number("shuffles", shuffles, least=1)) > MAX_SHUFFLES:
        raise InputError(f"At most {MAX_SHUFFLES} shuffles can be run, not {count:,}. Ask for fewer.")
    return count


def shuffled_counts(result: Result) -> pd.DataFrame:
    """Components × shuffles: the edges that the result's own selection rule picks from each shuffled fit."""
    if result.shuffle is None:
        raise InputError("This result has no shuffle check yet. Run one first.")
    membership, counts = result.design.membership, {}
    for k in range(result.shuffle.shuffles):
        chances = result.shuffle.chances[result.shuffle.chances["shuffle"] == k]
        rows = np.unique(chances["pair"], return_inverse=True)[1]
        probability = sparse.csr_array(
            (chances["probability"], (rows, chances["state"])), (len(chances), len(membership))
        )
        states = call_edges(probability, membership, result.selection).states
        counts[f"Shuffle {k + 1}"] = np.bincount(states, minlength=len(membership))[1:]
    return pd.DataFrame(counts, pd.Index(result.design.labels, name="component"))


def shuffled_groups(groups: Groups, rng: np.random.Generator) -> Groups:
    """The same samples with the subjects dealt to the groups at random, as the permutation test deals them."""
    units = Units.of(groups, between_all_groups(groups))
    values = pd.concat(groups.values)
    ids = None if groups.subjects is None else np.concatenate(groups.subjects)
    for labels in units.permute(_TRIES, rng):
        members = {name: labels[units.of_sample] == k for k, name in enumerate(groups.names)}
        tables = {name: values[inside] for name, inside in members.items()}
        if all(len(table) >= MIN_GROUP_SIZE and (table.max() > table.min()).all() for table in tables.values()):
            subjects = None if ids is None else {name: ids[inside] for name, inside in members.items()}
            return make_groups(tables, subjects=subjects, factors=groups.factors, features=groups.features)
    raise InputError(
        "Shuffling the subjects keeps leaving a group that is too small to fit, or in which a feature is constant. "
        "Merge or drop the smallest groups."
    )


class _Part(Monitor):
    """Passes the progress of one of several equal parts on to the monitor of the whole."""

    def __init__(self, whole: Monitor, position: int, count: int) -> None:
        super().__init__()
        self._whole, self._position, self._count = whole, position, count

    def report(self, fraction: float, stage: str | None = None) -> None:
        self._whole.report((self._position + fraction) / self._count, f"Shuffle {self._position + 1} of {self._count}")


@one_blas_thread()
def _fit_shuffled(
    shuffle: int, *, groups: Groups, design: Design, settings: Settings, seed: int, monitor: Monitor | None = None
) -> pd.DataFrame:
    shuffled = shuffled_groups(groups, np.random.default_rng([seed, shuffle]))
    posterior = follow(start(shuffled, design, settings=settings), monitor or Monitor()).posterior
    likely = np.flatnonzero(posterior.probability.sum(axis=1) >= LEAST_PRESENCE)
    chances = posterior.probability[likely].tocoo()
    pairs = posterior.pairs[likely[chances.row]]
    return pd.DataFrame({"shuffle": shuffle, "pair": pairs, "state": chances.col, "probability": chances.data})
