"""The head start that the real labels have over permuted ones.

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

REHEARSALS = 12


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
    labels = units.permute(REHEARSALS, rng)
    rehearse = partial(_rehearse, values=values, skeleton=skeleton, units=units)
    rehearsals = run_all(rehearse, labels, threads=threads, monitor=monitor, span=span)
    factors = {}
    for family, plain in _statistics(value_scores(values, units, units.level), skeleton, units, labels).items():
        treated = np.hstack([rehearsal[family] for rehearsal in rehearsals])
        # Each pair is put on its own scale, or the most variable pairs would decide.
        scale = np.maximum((treated + plain).mean(axis=1, keepdims=True, dtype=float) / 2, 1e-4)
        after, before = (treated / scale).sum(), (plain / scale).sum()
        factors[family] = float(after / before) if after > before > 0 else 1.0
    return factors


def _rehearse(labels: Labels, *, values: Floats, skeleton: Skeleton, units: Units) -> dict[Family, Singles]:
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
