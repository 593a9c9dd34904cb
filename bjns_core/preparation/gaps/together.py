"""Predicting all the gaps of a sample together, by expectation propagation.

That one value was too low says that its correlated gaps are low as well. What a gap's being missing adds to its
prediction is kept as a normal factor, and each gap is predicted from the measured values and the other gaps' factors.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bjns_core.preparation.gaps.causes import Forecast
from bjns_core.preparation.gaps.prediction import Regressions
from bjns_core.support.arrays import Floats, Positions

_BATCH_CELLS = 1_000_000
_STRONGEST = 1e3  # times a prediction's precision; a stronger factor could not be taken out again without rounding


@dataclass(frozen=True, eq=False)
class Evidence:
    """For each gap, the factor exp(pull · x − precision · x² / 2)."""

    precision: Floats
    pull: Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """For each gap. `noise` holds two rows of standard normal numbers, correlated as a sample's gaps are."""

    mean: Floats
    spread: Floats
    noise: Floats


def evidence_of(forecast: Forecast) -> Evidence:
    """The factor that gives each prediction its forecast's mean and, unless that is wider, its variance."""
    mean, variance = forecast.moments()
    before = forecast.spread**2
    variance = variance.clip(before / _STRONGEST, before)
    return Evidence(1 / variance - 1 / before, mean / variance - forecast.mean / before)


def predict_together(
    regressions: Regressions,
    cells: tuple[Positions, Positions],
    *,
    current: Floats,
    scale: Floats,
    evidence: Evidence,
    noise: Floats,
) -> Prediction:
    """`current` are the gaps' values in the regressions, and `scale` is the size of a score in their units."""
    samples, features = cells
    alone = regressions.spreads()[cells]
    mean, spread, correlated = np.empty(len(samples)), np.empty(len(samples)), np.empty_like(noise)
    for batch in _batches(samples):
        precision, gradient = regressions.held_out(samples[batch[:, 0]], features[batch])
        diagonal = np.einsum("saa->sa", precision)  # a view
        # The variance of a gap is `unit` over its precision: this makes that agree with the held-out errors.
        unit = diagonal * (alone[batch] * scale[batch]) ** 2
        added = evidence.precision[batch] * unit
        pull = (evidence.pull - evidence.precision * current)[batch] * unit / scale[batch]
        damping = np.minimum(1, _STRONGEST * diagonal / np.maximum(added, diagonal))
        added, pull = damping * added, damping * pull
        diagonal += added
        covariance = np.linalg.inv(precision)
        step = np.einsum("sab,sb->sa", covariance, pull - gradient)
        variance = np.einsum("saa->sa", covariance)
        # A gap's prediction must not hold its own factor, so that is divided out: the cavity distribution.
        cavity_variance = 1 / (1 / variance - added)
        mean[batch] = current[batch] + scale[batch] * cavity_variance * (step / variance - pull)
        spread[batch] = np.sqrt(unit * cavity_variance)
        root = np.linalg.cholesky(covariance) / np.sqrt(variance)[:, :, None]
        correlated[:, batch] = np.einsum("sab,nsb->nsa", root, noise[:, batch])
    return Prediction(mean, spread, correlated)


def _batches(samples: Positions) -> Iterator[Positions]:
    """Positions in the list of gaps: a row for each of some samples that have equally many."""
    by_sample, counts = np.argsort(samples, kind="stable"), np.bincount(samples)
    starts = np.cumsum(counts) - counts
    for count in np.unique(counts[counts > 0]):
        rows = by_sample[starts[counts == count, None] + np.arange(count)]
        yield from np.array_split(rows, min(len(rows), 1 + rows.size * count // _BATCH_CELLS))
