"""Each level's own partial correlations, for the pairs that are edges or seem to differ.

The permutation test regresses on neighbours with one set of coefficients for all levels. Where a neighbour's edge
differs, some of it stays in the residuals, and with many samples the pairs around a true difference seem to differ
too. Here each level has its own coefficients. That gives a second look at the score, and the figures for the verdicts.
"""

from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd

from bjns_core.analysis.correlation import Correlations
from bjns_core.analysis.differences.families import winsorised_scores
from bjns_core.analysis.differences.heterogeneity import Splits, heterogeneity
from bjns_core.analysis.differences.influence import gaps_resting_on
from bjns_core.analysis.differences.null import usual_score
from bjns_core.analysis.neighbours import Skeleton, batches, most_neighbours, regress_out_by_level
from bjns_core.support.arrays import Floats, Positions
from bjns_core.support.work import Monitor, check_cancelled, run_all

_ONE_SIDED_95 = 0.90  # the coverage of an interval whose ends are one-sided 95% limits
_CLEAR = 0.01  # the p-value of a gap that is worth asking whom it rests on


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples of one contrast: their values, the real labels, their subjects' numbers, and those numbers' names."""

    values: Floats
    real: Splits
    subjects: Positions
    subject_names: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimates:
    """Per pair. `score` is the test's, here with own coefficients, and `noise` the spread that those add to it.

    The rest is as in `Evidence`.
    """

    correlation: Floats
    error: Floats
    gap_limit: Floats
    score: Floats
    noise: Floats
    rests_on: np.ndarray


def estimate(
    pairs: pd.DataFrame,
    skeleton: Skeleton,
    samples: Samples,
    *,
    threads: int | None,
    monitor: Monitor | None,
    span: tuple[float, float],
) -> Estimates:
    """For rows of first, second, spread and promising.

    A score can only fall, so `skeleton` may know the labels: false findings cannot become more frequent.
    """
    parts = [pairs.iloc[part] for part in batches(len(pairs), len(samples.values))]
    work = partial(_estimate, skeleton=skeleton, samples=samples)
    done = run_all(work, parts, threads=threads, monitor=monitor, span=span)
    return Estimates(*map(np.concatenate, zip(*(vars(part).values() for part in done), strict=True)))


def _estimate(pairs: pd.DataFrame, *, skeleton: Skeleton, samples: Samples) -> Estimates:
    check_cancelled()
    real, units = samples.real, samples.real.units
    level_of_sample = units.level[units.of_sample]
    members = [np.flatnonzero(level_of_sample == level) for level in range(len(real.variance))]
    ends = pairs[["first", "second"]].to_numpy(np.intp)
    given = skeleton.firm.neighbours(ends, most=most_neighbours(len(samples.values)))
    residuals, afforded = regress_out_by_level(samples.values, ends, given, members)
    scores = winsorised_scores(residuals).astype(float)
    share_spent = afforded / np.bincount(level_of_sample)

    cells = _by_group(scores, share_spent, samples)
    correlation, error = _by_level(cells, real, len(pairs))

    score, noise = _rescored(scores, share_spent, pairs["spread"].to_numpy(), real)

    rests_on = np.full(len(pairs), "", object)
    clear = pairs["promising"].to_numpy() & (score >= usual_score(_CLEAR, len(members)))
    if clear.any():
        higher = level_of_sample == correlation[clear].argmax(axis=1)[:, None]
        lower = level_of_sample == correlation[clear].argmin(axis=1)[:, None]
        rests_on[clear] = gaps_resting_on(scores[clear], higher, lower, samples.subjects, samples.subject_names)
    return Estimates(correlation, error, _gap_limit(list(cells.values())), score, noise, rests_on)


def _by_group(scores: Floats, share_spent: Floats, samples: Samples) -> dict[tuple[int, int], Correlations]:
    """By stratum and level, each counted from 0."""
    units = samples.real.units
    stratum = np.unique(units.stratum, return_inverse=True)[1][units.of_sample]
    level = units.level[units.of_sample]
    cells = {}
    for in_stratum, at_level in sorted(set(zip(stratum.tolist(), level.tolist(), strict=True))):
        inside = (stratum == in_stratum) & (level == at_level)
        spent = share_spent[:, at_level] * inside.sum()
        cells[in_stratum, at_level] = Correlations.of(scores[:, :, inside], samples.subjects[inside], spent)
    return cells


def _by_level(cells: dict[tuple[int, int], Correlations], real: Splits, n_pairs: int) -> tuple[Floats, Floats]:
    """The strata averaged with the weights of the test. A residual of zero is correlated with nothing."""
    correlation, variance = np.zeros((2, n_pairs, len(real.variance)))
    for (stratum, level), found in cells.items():
        weight = float(real.weight[stratum, level, 0])
        correlation[:, level] += weight * np.nan_to_num(found.r)
        variance[:, level] += (weight * found.error) ** 2
    return correlation.clip(-0.999, 0.999), np.sqrt(np.where(variance > 0, variance, np.inf))


def _gap_limit(groups: list[Correlations]) -> Floats:
    """The largest one-sided 95% limit of r_a − r_b over all groups a and b, by Zou's (2007) method."""
    limits = [(group.r, *group.interval(_ONE_SIDED_95)) for group in groups]
    gaps = [
        r_a - r_b + np.hypot(upper_a - r_a, r_b - lower_b)
        for (r_a, _, upper_a), (r_b, lower_b, _) in permutations(limits, 2)
    ]
    return np.max(gaps, axis=0)


def _rescored(scores: Floats, share_spent: Floats, spread: Floats, real: Splits) -> tuple[Floats, Floats]:
    """The score, and its noise: spending a share h of a level's samples raises var z by h / (1 − h) of itself."""
    columns = np.ascontiguousarray(scores.reshape(-1, scores.shape[2]).T, np.float32)
    first = 2 * np.arange(len(scores))
    found = heterogeneity(columns, first, first + 1, real)
    added_variance = found.variance * share_spent / (1 - share_spent)
    noise = np.sqrt(added_variance.sum(axis=1) / found.variance.sum(axis=1))
    return np.sqrt(found.q[:, 0] / spread), noise
