"""Whether a longer run would change the selected edges or their components (docs/results.md)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from bjns_core.model.posterior import Posterior, Segment
from bjns_core.model.selection import LEAST_PRESENCE, call_edges
from bjns_core.result import Result
from bjns_core.support.arrays import Floats
from bjns_core.support.text import counted

LARGEST_R_HAT = 1.1
CLEAR_SHIFT = 0.15  # of a probability; a call that changes on less sat at the selection threshold
_CHANGING_SHARE = 0.03  # of all edges
_CHANGING_SHARE_OF_COMPONENT = 0.1
_FEWEST_CHANGES = 0.15  # expected edges: chains that are torn over a single edge reach this
_COUNT_ERROR_SHARE = 0.15  # of the edges per draw
_FEWEST_AT_STAKE = 0.75  # selected edges; a near-empty count can have any R-hat
_LEAST_DRAWS = 100  # with fewer in a chain, the diagnostics themselves are noise
_SPLITS = 12
_ALL = "All components"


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
    parts, trace = _Parts(result), result.posterior.trace
    kept = trace.edges[:, trace.burn_in :]
    changes = _expected_changes(parts, result.design.membership)
    counts = _counts(result, kept, changes.clear)
    if kept.shape[1] < _LEAST_DRAWS or len(parts) < 2:
        doubt = f"{counted(kept.shape[1], 'draw')} a chain are too few to tell"
    else:
        doubt = _changing_edges(counts) or _unsteady_count(counts)
    verdict = (
        f"Run longer before you rely on single edges: {doubt}."
        if doubt
        else _reassurance(len(result.calls.rows), changes)
    )
    return Convergence(not doubt, verdict, counts, _agreement(parts))


def _independent_parts(posterior: Posterior) -> list[tuple[Segment, ...]]:
    chains = sorted({segment.chain for segment in posterior.segments})
    if len(chains) == 1:
        return [(segment,) for segment in posterior.segments]
    return [tuple(segment for segment in posterior.segments if segment.chain == chain) for chain in chains]


def _expected_changes(parts: _Parts, membership: NDArray[np.bool_]) -> _Changes:
    """Half of a run errs against the whole as the whole does against an endless run."""
    n_states, n_groups = membership.shape
    is_specific = np.isin(membership.sum(axis=1), range(1, n_groups))
    whole, halves = parts.read(np.arange(len(parts))), _halves(len(parts))
    clear_changes, at_threshold = np.zeros(n_states), np.zeros(2)
    for chosen in halves:
        half = parts.read(np.array(chosen))
        changed = half.states != whole.states
        clear = changed & (np.abs(half.presence - whole.presence).max(axis=1) >= CLEAR_SHIFT)
        # An edge that moves counts against the component that it leaves and the one that it joins.
        left, joined = (np.bincount(reading.states[clear], minlength=n_states) for reading in (whole, half))
        clear_changes += np.r_[clear.sum(), (left + joined)[1:]] / len(halves)
        borderline = changed & ~clear
        specific = is_specific[whole.states] | is_specific[half.states]
        at_threshold += np.array([borderline.sum(), (borderline & specific).sum()]) / len(halves)
    return _Changes(clear_changes, *at_threshold)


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


def _counts(result: Result, kept: NDArray[np.int32], clear_changes: Floats) -> pd.DataFrame:
    selected = np.bincount(result.calls.states, minlength=len(clear_changes))[1:]
    series = [kept.sum(axis=2), *np.moveaxis(kept, 2, 0)]
    edges = {"component": [_ALL, *result.design.labels], "selected": [selected.sum(), *selected]}
    diagnostics = pd.DataFrame(
        map(_diagnose, series), columns=["mean_edges", "r_hat", "effective_draws", "count_error"]
    )
    return pd.DataFrame(edges).join(diagnostics).assign(clear_changes=clear_changes)


def _diagnose(counts: np.ndarray) -> tuple[float, float, float, float]:
    """The mean of chains × draws, R-hat, the effective sample size and the mean's error."""
    if counts.shape[1] < 8 or np.ptp(counts) == 0:
        return float(counts.mean()) if counts.size else np.nan, np.nan, np.nan, np.nan
    values, half = counts.astype(float), counts.shape[1] // 2
    split = values[:, : 2 * half].reshape(len(values), 2, half)
    means = split.mean(axis=2)
    standard_error = means.std(ddof=1) / np.sqrt(means.size)
    early, late = means.mean(axis=0)
    error = max(standard_error, abs(late - early) / 2)  # a drift of all chains does not average out
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved has no variance
        r_hat = array_stats.rhat(values if len(values) > 1 else split[0])
        return values.mean(), float(r_hat), float(array_stats.ess(values)), error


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


def _unsteady_count(counts: pd.DataFrame) -> str:
    """This also catches a drift that all chains share, which no split of the chains shows."""
    relative_error = counts["count_error"] / counts["mean_edges"]
    at_stake = relative_error * np.minimum(counts["selected"], counts["mean_edges"])
    matters = (relative_error > _COUNT_ERROR_SHARE) & (at_stake > _FEWEST_AT_STAKE)
    unsteady = counts[matters & (counts["r_hat"] > LARGEST_R_HAT)]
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
