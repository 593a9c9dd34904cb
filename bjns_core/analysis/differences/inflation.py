"""How much standardising within groups inflates the real statistics against permuted ones.

The data are standardised within the real groups, which the permuted ones are not. That adds a few per cent to the
real statistics even where nothing differs: too little to matter for one pair, but enough to make a sum over
thousands look significant. So a few permutations are given the same treatment, and what they gain is taken off.
"""

from functools import partial

import numpy as np

from bjns_core.analysis.differences.families import Family, sampled_tiles, value_scores
from bjns_core.analysis.differences.heterogeneity import Splits, heterogeneity
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.units import Labels, Units
from bjns_core.support.arrays import Floats, Singles
from bjns_core.support.work import Monitor, run_all

TRIAL_PERMUTATIONS = 12
_LEAST_MEAN_Q = 1e-4  # a pair whose residuals are zero has Q = 0 in every split


def inflation(
    values: Floats,
    skeleton: Skeleton,
    units: Units,
    rng: np.random.Generator,
    *,
    threads: int | None,
    monitor: Monitor | None,
    span: tuple[float, float],
) -> dict[Family, float]:
    """By family, the factor by which standardising inflates Q. It is at least 1."""
    labels = units.permute(TRIAL_PERMUTATIONS, rng)
    try_out = partial(_restandardised, values=values, skeleton=skeleton, units=units)
    trials = run_all(try_out, labels, threads=threads, monitor=monitor, span=span)
    standardised_in_real_groups = value_scores(values, units, units.level)
    as_tested = _statistics(standardised_in_real_groups, skeleton, units, labels)
    return {family: _gain(plain, np.hstack([trial[family] for trial in trials])) for family, plain in as_tested.items()}


def _gain(plain: Singles, restandardised: Singles) -> float:
    """The ratio of the summed Q, from two arrays of pairs × splits."""
    # Each pair is divided by its mean Q under both treatments, or the most variable pairs would decide.
    mean_q = (restandardised + plain).mean(axis=1, keepdims=True, dtype=float) / 2
    scale = np.maximum(mean_q, _LEAST_MEAN_Q)
    before = (plain / scale).sum()
    after = (restandardised / scale).sum()
    return float(after / before) if after > before > 0 else 1.0


def _restandardised(labels: Labels, *, values: Floats, skeleton: Skeleton, units: Units) -> dict[Family, Singles]:
    """Q for one permutation, with the values standardised within its groups as if they were the real ones."""
    return _statistics(value_scores(values, units, labels), skeleton, units, labels[None])


def _statistics(values: Floats, skeleton: Skeleton, units: Units, labels: Labels) -> dict[Family, Singles]:
    """Q of some pairs of each family, as pairs × splits."""
    sampled = sampled_tiles(values, skeleton)
    splits = Splits.of(units, labels, sampled[Family.OTHER_PAIRS].columns)
    return {
        family: heterogeneity(tile.columns, tile.first, tile.second, splits).q
        for family, tile in sampled.items()
        if len(tile.ends)
    }
