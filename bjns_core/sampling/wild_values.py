"""Replacing single wild values by what correlated features predict (docs/method.md)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from bjns_core.support.arrays import Floats, Mask, Singles

_RARE = 0.001  # about this share of normal values passes the limit
_REMOTE = (1.0, 1.4)  # times the limit
_TAIL = 0.1  # of a group at either end: a tail that holds more is part of the feature
_EFFICIENCY = 0.6  # of a spread read off those quantiles, against the standard deviation
_FAR_SCORES = (2.5, 3.5)
_CAP = 3.0  # times the limit
_PREDICTED_SHARES = (0.2, 0.5)  # of a value's score
_NEIGHBOURS = 8
_SAMPLES_PER_NEIGHBOUR = 10
_RIDGE = 0.05
_ORDINARY_SCORE = 3.0  # caps what one value says for another feature's tail
_FALSE_TAILS = 0.01  # the chance that a tail of unrelated values seems to go with another feature


def capped(values: Floats) -> Floats:
    """Values within about ten robust standard deviations, so that none outweighs its feature."""
    median, spread = _median_and_spread(values)
    reach = np.where(spread > 0, _CAP * _limit(len(values)) * spread, np.inf)
    return values.clip(median - reach, median + reach)


def without_wild_values(groups: list[Floats]) -> list[Floats]:
    """Each group's samples × features. A value moves to its prediction as far as it is wild."""
    ends = np.cumsum([len(values) for values in groups])[:-1]
    medians, spreads = zip(*map(_median_and_spread, groups), strict=True)
    scores = np.vstack(list(map(_scores, groups, medians, spreads)))
    wildness = _wildness(scores, ends)
    predicted = _predicted((1 - wildness) * scores, wildness > 0)
    by_group = zip(groups, np.split(wildness, ends), np.split(predicted, ends), strict=True)
    return [
        values + share * (medians[k] + spreads[k] * prediction - values)
        for k, (values, share, prediction) in enumerate(by_group)
    ]


def _wildness(scores: Singles, ends: NDArray[np.intp]) -> Singles:
    """From 0 to 1. Each test is gradual, so that a small change of the data changes few edges."""
    far = _ramp(np.abs(scores), *_FAR_SCORES)
    predicted = _predicted(scores, far > 0)
    among_values = np.vstack([_remoteness(group) for group in np.split(scores, ends)])
    among_residuals = np.vstack([_remoteness(group) for group in np.split(scores - predicted, ends)])
    # Of two features that disagree, the one further from its median is at fault.
    among_residuals[np.abs(predicted) > np.abs(scores)] = 0
    remote = _ramp(np.maximum(among_values, among_residuals), *_REMOTE)
    borne_out = _ramp(predicted * scores / np.maximum(scores**2, 1), *_PREDICTED_SHARES)
    return far * remote * (1 - borne_out) * ~_in_real_tail(scores, among_values > _REMOTE[0])


def _ramp(values: Singles, start: float, end: float) -> Singles:
    return ((values - start) / (end - start)).clip(0, 1)


def _in_real_tail(scores: Singles, extreme: Mask) -> Mask:
    """Extreme values whose samples together stand out in another feature, as a drug's users do."""
    ordinary = scores.clip(-_ORDINARY_SCORE, _ORDINARY_SCORE)
    ordinary -= ordinary.mean(axis=0)
    ordinary /= np.maximum(ordinary.std(axis=0), 1)
    limit = -ndtri(_FALSE_TAILS / 2 / scores.shape[1])
    real = np.zeros_like(extreme)
    for tail in (extreme & (scores < 0), extreme & (scores > 0)):
        for feature in np.flatnonzero(tail.sum(axis=0) > 1):
            samples = np.flatnonzero(tail[:, feature])
            shifts = ordinary[samples].sum(axis=0) / np.sqrt(len(samples))
            shifts[feature] = 0
            real[samples, feature] = np.abs(shifts).max() > limit
    return real


def _predicted(scores: Singles, wanted: Mask) -> Singles:
    """Each feature with a `wanted` value, by ridge regression on those most correlated with it.

    A sample is left out of its own prediction, so two values that are wild by coincidence do not
    bear each other out.
    """
    n, p = scores.shape
    by_feature = np.ascontiguousarray(scores.T)
    products = by_feature @ by_feature.T
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-12))
    count = min(_NEIGHBOURS, p - 1, n // _SAMPLES_PER_NEIGHBOUR)
    penalty = _RIDGE * n * np.eye(count, dtype=np.float32)
    predicted = np.zeros_like(by_feature)
    for feature in np.flatnonzero(wanted.any(axis=0)):
        closeness = np.abs(products[feature]) / lengths
        closeness[feature] = -1
        neighbours = np.argpartition(-closeness, count)[:count]
        predictors = by_feature[neighbours]
        weights = np.linalg.inv(products[np.ix_(neighbours, neighbours)] + penalty) @ predictors
        fitted = products[feature, neighbours] @ weights
        leverage = np.einsum("it,it->t", weights, predictors)
        predicted[feature] = (fitted - leverage * by_feature[feature]) / (1 - leverage)
    return predicted.T


def _remoteness(values: Singles) -> Singles:
    """The distance from the median over its limit, which is wider on a skewed side."""
    median, below, above = _median_and_sides(values)
    spread = np.maximum(np.where(values < median, below, above), (below + above) / 2)
    limit = _limit(len(values)) * spread
    return (np.abs(values - median) / np.where(limit > 0, limit, np.inf)).astype(np.float32)


def _limit(n: int) -> float:
    """In standard deviations: 3.3, and more where few samples leave the spread unsure."""
    return -float(stdtrit(_EFFICIENCY * n, _RARE / 2))


def _scores(values: Floats, median: Floats, spread: Floats) -> Singles:
    """Robust z-scores. A feature that is nearly all one value has no spread, and scores of 0."""
    return ((values - median) / np.where(spread > 0, spread, np.inf)).astype(np.float32)


def _median_and_spread(values: Floats) -> tuple[Floats, Floats]:
    median, below, above = _median_and_sides(values)
    return median, (below + above) / 2


def _median_and_sides(values: Floats | Singles) -> tuple[Floats, Floats, Floats]:
    """The median, and the standard deviation that the quantile on each side of it implies."""
    n, ordered = len(values), np.sort(values, axis=0)
    median = (ordered[(n - 1) // 2] + ordered[n // 2]) / 2
    beyond = max(1, int(_TAIL * n))
    normal_score = ndtri((n - beyond - 0.375) / (n + 0.25))  # Blom's
    low, high = ordered[beyond], ordered[-1 - beyond]
    return median, (median - low) / normal_score, (high - median) / normal_score
