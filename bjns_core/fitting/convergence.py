"""Whether a longer run would change the selected edges or their components (docs/results.md)."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.model.posterior import Posterior, Segment
from bjns_core.model.selection import LEAST_PRESENCE, call_edges
from bjns_core.model.settings import MANY_CHAINS
from bjns_core.result import Result
from bjns_core.support.arrays import Floats
from bjns_core.support.text import counted

LARGEST_R_HAT = 1.1
CLEAR_SHIFT = 0.15  # of a probability; a call that changes on less sat at the selection threshold
_CHANGING_SHARE = 0.03  # of all edges
_CHANGING_SHARE_OF_COMPONENT = 0.1
_FEWEST_CHANGES = 0.15  # expected edges: chains that are torn over a single edge reach this
_CHANGING_SHARE_OF_SPECIFIC = 0.13  # two seeds then share about five in six of those that either names
_FEWEST_SPECIFIC_CHANGES = 2
_COUNT_ERROR_SHARE = 0.15  # of the edges per draw
_FEWEST_AT_STAKE = 0.75  # selected edges; a near-empty count can have any R-hat
_LEAST_DRAWS = 100  # with fewer in a chain, the diagnostics themselves are noise
_LEAST_DRAWS_OF_MANY = 50  # unless there are many chains to compare
_SPLITS = 12
_ALL = "All components"


class Standing(Enum):
    IN_DOUBT = auto()  # the verdict is to run longer
    CONVERGED = auto()  # the verdict is good
    SETTLED = auto()  # and another seed would name much the same specific edges, so a default run may end


@dataclass(frozen=True, eq=False)
class Convergence:
    """One verdict in plain words, and the figures behind it.

    Attributes
    ----------
    counts
        For all components together and for each: the selected edges; the clear_changes to them
        that a far longer run is expected to bring; mean_edges per draw, with its Monte Carlo
        count_error; and that count's r_hat (rank-normalised, split) and effective_draws (bulk),
        which are NaN where it never changed.
    agreement
        Of the pairs that either half of the chains selects (of the draws, with one chain), the
        share that both put in the same component.
    """

    converged: bool
    verdict: str
    counts: pd.DataFrame
    agreement: float


@dataclass(frozen=True)
class _Reading:
    """What some draws say of each candidate pair: its state, and its probability by group."""

    states: NDArray[np.intp]
    presence: Floats


@dataclass(frozen=True)
class _Changes:
    """The calls that an endless run is expected to change."""

    clear: Floats  # in all, and then by component
    at_threshold: float
    specific_at_threshold: float
    specific: float  # clear or not


class _Parts:
    """The chains of a run, or the segments of its only chain."""

    def __init__(self, result: Result) -> None:
        posterior = result.posterior
        self._membership, self._selection = posterior.membership, result.selection
        # No half of the run selects a rarer pair.
        candidates = np.flatnonzero(posterior.probability.sum(axis=1) >= LEAST_PRESENCE / 2)
        parts = _independent_parts(posterior)
        self._draws = np.array([sum(segment.draws for segment in part) for part in parts])
        self._probabilities = [posterior.probability_in(part)[candidates] for part in parts]

    def __len__(self) -> int:
        return len(self._draws)

    def read(self, chosen: NDArray[np.intp]) -> _Reading:
        total = self._draws[chosen].sum()
        first, *others = (self._probabilities[at] * (self._draws[at] / total) for at in chosen)
        probability = sum(others, first)
        calls = call_edges(probability, self._membership, self._selection)
        states = np.zeros(probability.shape[0], np.intp)
        states[calls.rows] = calls.states
        return _Reading(states, probability @ self._membership.astype(float))


def convergence(result: Result) -> Convergence:
    parts = _Parts(result)
    changes = _expected_changes(parts, result.design.membership)
    counts, series = _counts(result, changes.clear), _series(result)
    doubt = _doubt(counts, series, len(parts))
    verdict = (
        f"Run longer before you rely on single edges: {doubt}."
        if doubt
        else _reassurance(len(result.calls.rows), changes)
    )
    counts.insert(3, "r_hat", list(map(_r_hat, series)))
    counts.insert(4, "effective_draws", list(map(_effective_draws, series)))
    return Convergence(not doubt, verdict, counts, _agreement(parts))


def standing(result: Result) -> Standing:
    """How far a run has come, without the slow figures that accompany the verdict."""
    parts, membership = _Parts(result), result.design.membership
    changes = _expected_changes(parts, membership)
    if _doubt(_counts(result, changes.clear), _series(result), len(parts)):
        return Standing.IN_DOUBT
    # Specific edges are few, so that a good verdict allows many of them to sit at the selection threshold.
    specific = np.count_nonzero(~membership[result.calls.states].all(axis=1))
    if changes.specific > max(_FEWEST_SPECIFIC_CHANGES, _CHANGING_SHARE_OF_SPECIFIC * specific):
        return Standing.CONVERGED
    return Standing.SETTLED


def _doubt(counts: pd.DataFrame, series: list[Floats], n_parts: int) -> str:
    chains, draws = series[0].shape
    if draws < (_LEAST_DRAWS if chains < MANY_CHAINS else _LEAST_DRAWS_OF_MANY) or n_parts < 2:
        return f"{counted(draws, 'draw')} a chain are too few to tell"
    return _changing_edges(counts) or _unsteady_count(counts, series)


def _independent_parts(posterior: Posterior) -> list[tuple[Segment, ...]]:
    chains = posterior.by_chain
    return chains if len(chains) > 1 else [(segment,) for segment in posterior.segments]


def _expected_changes(parts: _Parts, membership: NDArray[np.bool_]) -> _Changes:
    """Half of a run errs against the whole as the whole does against an endless run."""
    n_states, n_groups = membership.shape
    is_specific = np.isin(membership.sum(axis=1), range(1, n_groups))
    whole, halves = parts.read(np.arange(len(parts))), _halves(len(parts))
    clear_changes, others = np.zeros(n_states), np.zeros(3)
    for chosen in halves:
        half = parts.read(np.array(chosen))
        changed = half.states != whole.states
        clear = changed & (np.abs(half.presence - whole.presence).max(axis=1) >= CLEAR_SHIFT)
        # An edge that moves counts against the component that it leaves and the one that it joins.
        left, joined = (np.bincount(reading.states[clear], minlength=n_states) for reading in (whole, half))
        clear_changes += np.r_[clear.sum(), (left + joined)[1:]] / len(halves)
        borderline = changed & ~clear
        specific = is_specific[whole.states] | is_specific[half.states]
        others += np.sum([borderline, borderline & specific, changed & specific], axis=1) / len(halves)
    return _Changes(clear_changes, *others)


def _halves(n_parts: int) -> list[tuple[int, ...]]:
    """Both sides of some random splits, the same ones each time."""
    rng = np.random.default_rng(0)
    sides = (side for _ in range(_SPLITS) for side in np.array_split(rng.permutation(n_parts), 2))
    return sorted({tuple(sorted(side)) for side in sides if len(side)})


def _agreement(parts: _Parts) -> float:
    if len(parts) < 2:
        return 1.0
    first, second = (parts.read(half).states for half in np.array_split(np.arange(len(parts)), 2))
    either = (first > 0) | (second > 0)
    return float((first == second)[either].mean()) if either.any() else 1.0


def _series(result: Result) -> list[Floats]:
    """The number of edges as chains × kept draws: of all components together, and then of each."""
    trace = result.posterior.trace
    kept = trace.edges[:, trace.burn_in :].astype(float)
    return [kept.sum(axis=2), *np.moveaxis(kept, 2, 0)]


def _counts(result: Result, clear_changes: Floats) -> pd.DataFrame:
    selected, series = np.bincount(result.calls.states, minlength=len(clear_changes))[1:], _series(result)
    return pd.DataFrame(
        {
            "component": [_ALL, *result.design.labels],
            "selected": [selected.sum(), *selected],
            "mean_edges": [values.mean() if values.size else np.nan for values in series],
            "count_error": list(map(_count_error, series)),
            "clear_changes": clear_changes,
        }
    )


def _is_telling(values: Floats) -> bool:
    return values.shape[1] >= 8 and bool(np.ptp(values))


def _halved(values: Floats) -> Floats:
    """Chains × 2 × half of the draws."""
    half = values.shape[1] // 2
    return values[:, : 2 * half].reshape(len(values), 2, half)


def _count_error(values: Floats) -> float:
    if not _is_telling(values):
        return np.nan
    means = _halved(values).mean(axis=2)
    standard_error = means.std(ddof=1) / np.sqrt(means.size)
    early, late = means.mean(axis=0)
    return max(standard_error, abs(late - early) / 2)  # a drift of all chains does not average out


def _r_hat(values: Floats) -> float:
    from arviz_stats.base import array_stats  # it takes most of a second, which few fits need to pay

    if not _is_telling(values):
        return np.nan
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved has no variance
        return float(array_stats.rhat(values if len(values) > 1 else _halved(values)[0]))


def _effective_draws(values: Floats) -> float:
    from arviz_stats.base import array_stats

    with np.errstate(divide="ignore", invalid="ignore"):
        return float(array_stats.ess(values)) if _is_telling(values) else np.nan


def _changing_edges(counts: pd.DataFrame) -> str:
    shares = np.where(counts.index == 0, _CHANGING_SHARE, _CHANGING_SHARE_OF_COMPONENT)
    excess = counts["clear_changes"] / np.maximum(shares * counts["selected"], _FEWEST_CHANGES)
    if excess.max() <= 1:
        return ""
    worst = counts.iloc[int(excess.argmax())]
    changes = max(1, round(worst["clear_changes"]))
    if worst.name == 0:
        return f"it may change about {changes:,} of {counted(worst['selected'], 'edge')}"
    component = f"'{worst['component']}', which has {worst['selected']:,}"
    return f"it may change about {counted(changes, 'edge')} of {component}"


def _unsteady_count(counts: pd.DataFrame, series: list[Floats]) -> str:
    """This also catches a drift that all chains share, which no split of the chains shows."""
    relative_error = counts["count_error"] / counts["mean_edges"]
    at_stake = relative_error * np.minimum(counts["selected"], counts["mean_edges"])
    matters = (relative_error > _COUNT_ERROR_SHARE) & (at_stake > _FEWEST_AT_STAKE)
    doubtful = counts[matters].assign(r_hat=[_r_hat(series[row]) for row in np.flatnonzero(matters)])
    unsteady = doubtful[doubtful["r_hat"] > LARGEST_R_HAT]
    if unsteady.empty:
        return ""
    worst = unsteady.sort_values("r_hat", ascending=False).iloc[0]
    return f"the number of edges in '{worst['component']}' has not settled (R-hat {worst['r_hat']:.2f})"


def _reassurance(selected: int, changes: _Changes) -> str:
    clear = round(changes.clear[0])
    tipping, specific = round(changes.at_threshold), round(changes.specific_at_threshold)
    if not selected:
        outlook = "also find no edges"
    elif clear:
        outlook = f"change about {clear:,} of {counted(selected, 'edge')}"
    else:
        outlook = "change no edge"
    aside = f", apart from about {tipping:,} at the selection threshold" if tipping else ""
    if specific:
        aside += f" ({specific:,} of them specific)"
    return f"The run was long enough: a longer one would {outlook}{aside}."
