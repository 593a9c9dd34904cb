"""The head start that the real labels have over permuted ones.

The data are standardised within the real groups, which the permuted ones are not. That adds a few per cent to the
real statistics even where nothing differs: too little to matter for one pair, but enough to make a sum over
thousands look significant. So a few permutations are given the same treatment, and what they gain is taken off.
"""

from functools import partial

import numpy as np

from bjns_core.analysis.differences.families import sampled_tiles
from bjns_core.analysis.differences.heterogeneity import Singles, Splits, heterogeneity
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.units import Labels, Units
from bjns_core.posterior import Floats
from bjns_core.work import Monitor, run_all

_REHEARSALS = 12


def inflation(
    values: Floats,
    skeleton: Skeleton,
    units: Units,
    rng: np.random.Generator,
    *,
    threads: int | None,
    monitor: Monitor | None,
    span: tuple[float, float],
) -> dict[bool, float]:
    """The factor by which standardising inflates Q, at least 1: for edges (True) and for other pairs (False)."""
    labels = units.permute(_REHEARSALS, rng)
    rehearse = partial(_rehearse, values=values, skeleton=skeleton, units=units)
    treated = run_all(rehearse, labels, threads=threads, monitor=monitor, span=span)
    factors = {}
    for edges, plain in _statistics(values, skeleton, units, labels).items():
        both = np.array([np.hstack([rehearsal[edges] for rehearsal in treated]), plain], float)
        after, before = (both / np.maximum(both.mean(axis=(0, 2)), 1e-4)[:, None]).sum(axis=(1, 2))
        factors[edges] = float(after / before) if after > before > 0 else 1.0
    return factors


def _rehearse(labels: Labels, *, values: Floats, skeleton: Skeleton, units: Units) -> dict[bool, Singles]:
    return _statistics(units.standardised(values, labels), skeleton, units, labels[None])


def _statistics(values: Floats, skeleton: Skeleton, units: Units, labels: Labels) -> dict[bool, Singles]:
    edges, others = sampled_tiles(values, skeleton)
    splits = Splits.of(units, labels, others.columns)
    return {t.edges: heterogeneity(t.columns, t.first, t.second, splits).q for t in (edges, others) if len(t.ends)}
