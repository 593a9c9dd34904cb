"""The automatic imputation: rounds of predicting the gaps, judging their causes and drawing them (stochastic EM).

All groups share one correlation structure here, so that filling cannot make an edge of only some groups.
"""

from dataclasses import dataclass

import numpy as np

from bjns_core.preparation.gaps.causes import Causes
from bjns_core.preparation.gaps.prediction import choose_shrinkage, feature_blocks, regress
from bjns_core.preparation.gaps.together import evidence_of, predict_together
from bjns_core.preparation.steps.covariates import Adjustment
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.support.arrays import Floats, Positions

_ROUNDS = 4
_PRIOR_COUNT = 10  # a group's own spread is shrunk to the common one as if by so many values
_TOLERATED = 0.8  # times 1 / √n


@dataclass(frozen=True, eq=False)
class Filled:
    """`too_low` is the expected number of gaps that were below a limit of detection."""

    logs: Floats
    too_low: float


def fill_gaps(logs: Floats, adjustment: Adjustment) -> Filled:
    """Fill the NaN in `logs`."""
    scores, centre, unit = _standardised(logs, adjustment.grouping)
    # Features, and later samples, are ordered by their values, so that the draws depend on no name or position.
    order = np.argsort(np.nanmean(np.abs(scores + 0.5), axis=0).round(9), kind="stable")
    too_low, rng = 0.0, np.random.default_rng(0)
    for block in feature_blocks(_centred(scores[:, order], adjustment.grouping)):
        features = order[block]
        if np.isnan(measured := scores[:, features]).any():
            scores[:, features], count = _fill(measured, adjustment, rng)
            too_low += count
    return Filled(centre + unit * scores, too_low)


def _centred(measured: Floats, grouping: Grouping) -> Floats:
    """Within groups, with the gaps at 0."""
    return np.nan_to_num(np.vstack([measured[rows] - np.nanmean(measured[rows], axis=0) for rows in grouping.rows]))


def _standardised(logs: Floats, grouping: Grouping) -> tuple[Floats, Floats, Floats]:
    centre = np.nanmean(logs, axis=0)
    variance = sum(np.nanvar(logs[rows], axis=0) * len(logs[rows]) for rows in grouping.rows) / len(logs)
    unit = np.sqrt(np.where(variance > 1e-24, variance, 1))
    return (logs - centre) / unit, centre, unit


def _fill(measured: Floats, adjustment: Adjustment, rng: np.random.Generator) -> tuple[Floats, float]:
    grouping, gaps = adjustment.grouping, np.isnan(measured)
    order = np.argsort(np.nansum(measured, axis=1).round(9), kind="stable")
    features, places = np.nonzero(gaps[order].T)
    cells = order[places], features

    scores, _ = _scores(_centred(measured, grouping), adjustment)
    shrinkage = choose_shrinkage(scores, adjustment.leverage, ~gaps)

    causes = Causes(measured, cells, grouping)
    forecast = causes.first_forecast()
    drawn = forecast.draw(*rng.standard_normal((2, len(features))))
    values = measured.copy()
    for _ in range(_ROUNDS):
        values[cells] = drawn
        scores, scale = _scores(values, adjustment)
        prediction = predict_together(
            regress(scores, adjustment.leverage, shrinkage),
            cells,
            current=drawn,
            scale=scale[cells],
            evidence=evidence_of(forecast),
            noise=rng.standard_normal((2, len(features))),
        )
        forecast = causes.forecast(prediction.mean, prediction.spread)
        drawn = forecast.draw(*prediction.noise)

    expected, variance = forecast.moments()
    scatter = _scatter_kept(variance / forecast.spread**2, cells, grouping)
    values[cells] = expected + scatter * (drawn - expected)
    return values, float(forecast.too_low().sum())


def _scores(values: Floats, adjustment: Adjustment) -> tuple[Floats, Floats]:
    """What the groups and covariates leave of the values, over its spread in each group; and that spread."""
    grouping, residuals = adjustment.grouping, adjustment.residuals(values)
    squares = np.array([(residuals[rows] ** 2).sum(axis=0) for rows in grouping.rows])
    pooled = np.maximum(squares.sum(axis=0) / len(residuals), 1e-12)
    variances = (squares + _PRIOR_COUNT * pooled) / (np.array(grouping.sizes)[:, None] + _PRIOR_COUNT)
    scale = np.sqrt(variances)[grouping.codes]
    return residuals / scale, scale


def _scatter_kept(unknown: Floats, cells: tuple[Positions, Positions], grouping: Grouping) -> Floats:
    """The share of each draw's deviation to keep. `unknown` is its variance, over that of a value lost at random.

    Expected values are the most accurate, but lack scatter, so many of them would inflate a feature's partial
    correlations. A group may lose only a share of that scatter which is small beside its sampling error, 1 / √n.
    """
    samples, features = cells
    groups = grouping.codes[samples]
    sizes = np.array(grouping.sizes)[groups]
    owner = features * len(grouping.sizes) + groups
    lost = np.bincount(owner, unknown)[owner] / sizes
    tolerated = _TOLERATED / np.sqrt(sizes)
    return np.sqrt(1 - tolerated / np.maximum(lost, tolerated))
