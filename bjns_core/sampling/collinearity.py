"""What the correlations say before any draw: how well each feature is predicted, and which can stand in for it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bjns_core.sampling.arrays import PARTNERS
from bjns_core.support.arrays import Floats, Singles

_COLLINEAR = 0.9  # the R² from which a feature's edges hold each other in place
_MOST_PREDICTORS = 32
_SAMPLES_PER_PREDICTOR = 12
_RIDGE = 1e-4  # exact twins would make a regression singular


class Collinearity(NamedTuple):
    scales: Floats  # 1 / √(1 − R²), which is near the scale that brings ω_ii to 1
    partners: NDArray[np.intp]  # features × PARTNERS


def find_collinearity(panels: Singles, sizes: tuple[int, ...]) -> Collinearity | None:
    """None if no feature's R² is high. `panels` has the groups' correlations, laid out as `Target.covariance`."""
    n_samples = sum(sizes)
    shares = np.array(sizes, np.float32) / n_samples
    correlation = np.hstack([*np.tensordot(shares, panels, 1)])[:, : panels.shape[2]]
    predictors = _nearest(correlation, min(_MOST_PREDICTORS, n_samples // _SAMPLES_PER_PREDICTOR + 1))
    unexplained = _unexplained(correlation, predictors) * n_samples / (n_samples - predictors.shape[1])
    if unexplained.min() > 1 - _COLLINEAR:
        return None
    return Collinearity(np.clip(unexplained, _RIDGE, 1) ** -0.5, _partners(correlation))


def _nearest(correlation: Singles, count: int) -> NDArray[np.intp]:
    """Features × at most `count` others that are most correlated with each, in the order of their numbers."""
    distance = -np.abs(correlation)
    np.fill_diagonal(distance, 1)
    count = min(count, len(correlation) - 1)
    return np.sort(np.argpartition(distance, count, axis=1)[:, :count], axis=1)


def _unexplained(correlation: Singles, predictors: NDArray[np.intp]) -> Floats:
    """1 − R² of each feature's regression on its row of `predictors`."""
    among = correlation[predictors[:, :, None], predictors[:, None]] + _RIDGE * np.eye(predictors.shape[1])
    with_feature = np.take_along_axis(correlation, predictors, axis=1)
    coefficients = np.linalg.solve(among, with_feature[:, :, None])[:, :, 0]
    return 1 - (coefficients * with_feature).sum(axis=1)


def _partners(correlation: Singles) -> NDArray[np.intp]:
    """An exchange must be as likely as its reverse, so only mutual partners count. Other places hold the feature."""
    nearest, itself = _nearest(correlation, PARTNERS), np.arange(len(correlation))[:, None]
    is_mutual = (nearest[nearest] == itself[:, :, None]).any(axis=2)
    partners = np.repeat(itself, PARTNERS, axis=1)
    partners[:, : nearest.shape[1]] = np.where(is_mutual, nearest, itself)
    return partners
