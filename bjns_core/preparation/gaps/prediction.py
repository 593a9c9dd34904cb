"""Predicting a sample's values from its other features, by regressions that never saw that sample.

Z holds the scores, samples × features, with their means taken out, and P = (ZᵀZ + λT)⁻¹. Without sample i, P becomes
P + u uᵀ / k (Sherman and Morrison), where u = P zᵢ and k = 1 − zᵢᵀu − hᵢ. hᵢ is the sample's leverage on the means:
without it, centred samples would give each other's values away.

Where many features are correlated, T is the identity: ridge regression. Where few are, T holds the correlations that a
forest of the clearest pairs implies. Those pairs then stay whole while a large λ damps the chance correlations, which
filled values would otherwise repeat until they became edges.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, lapack
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.special import betaincinv

from bjns_core.support.arrays import Floats, Positions

_PENALTIES = np.geomspace(0.03, 30, 10)  # λ / n
_BLOCK_FEATURES = 500
_FEATURES_JUDGED = 150
_FOREST_SUFFICES = 3.0  # the best λ / n is at least this where the forest leaves little to predict
_EASING = 0.5  # of the best λ, which would weaken the weak edges in every filled value
_FALSE_PAIRS = 0.5  # expected in the forest of independent features
_MOST_EXPLAINED = 0.99  # by a feature's parent, so that exact twins leave T invertible
_PRIOR_COUNT = 30  # a sample's own spread is shrunk to the common one as if by so many features
_LEAST_REMAINDER = 1e-9


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """Each feature's parent in the forest (a root is its own), and λ / n."""

    parents: Positions
    penalty: float


@dataclass(frozen=True, eq=False)
class Regressions:
    """Of each feature on all the others: P, and u and k of every sample."""

    precision: Floats
    projected: Floats
    remainder: Floats

    def errors(self) -> Floats:
        """Each score less what the sample's other features predict for it."""
        return _errors(self.projected, self.remainder, np.diag(self.precision))

    def spreads(self) -> Floats:
        """The size of those errors to expect: a feature's, times a factor for the sample."""
        squares = self.errors() ** 2
        by_feature = np.maximum(squares.mean(axis=0), 1e-12)
        by_sample = ((squares / by_feature).sum(axis=1) + _PRIOR_COUNT) / (len(by_feature) + _PRIOR_COUNT)
        return np.sqrt(by_sample[:, None] * by_feature)

    def held_out(self, samples: Positions, features: Positions) -> tuple[Floats, Floats]:
        """For each sample and its row of `features`: that block of P without the sample, and of P z."""
        projected = self.projected[samples[:, None], features]
        gradient = projected / self.remainder[samples, None]
        precision = self.precision[features[:, :, None], features[:, None, :]]
        return precision + projected[:, :, None] * gradient[:, None, :], gradient


def feature_blocks(scores: Floats) -> list[Positions]:
    """Sets of features that are few enough to be regressed on each other quickly. Correlated ones stay together."""
    p = scores.shape[1]
    if p <= _BLOCK_FEATURES:
        return [np.arange(p)]
    _, order = _forest(scores.astype(np.float32), 0.0)
    return np.array_split(order, -(-p // _BLOCK_FEATURES))


def choose_shrinkage(scores: Floats, leverage: Floats, known: NDArray[np.bool_]) -> Shrinkage:
    """By how well the `known` scores are predicted. `leverage` is on the means that were taken out of the scores."""
    n, p = scores.shape
    parents, _ = _forest(scores, _explained_by_chance(n - leverage.sum(), p))
    penalty = _best_penalty(scores, _whitening(scores, parents), leverage, known)
    if penalty < _FOREST_SUFFICES:
        parents = np.arange(p)
        penalty = _best_penalty(scores, _whitening(scores, parents), leverage, known)
    return Shrinkage(parents, _EASING * penalty)


def _best_penalty(scores: Floats, whitening: csr_array, leverage: Floats, known: NDArray[np.bool_]) -> float:
    """One eigendecomposition gives the held-out errors under every penalty."""
    n, p = scores.shape
    whitening = whitening.astype(np.float32)  # twice as fast, and enough to choose among a few penalties
    white = scores.astype(np.float32) @ whitening
    judged = np.arange(0, p, 1 + p // _FEATURES_JUDGED)
    rows = whitening[judged]
    variances, vectors = eigh(white @ white.T if n < p else white.T @ white, driver="evd")
    variances = np.maximum(variances, 1e-3)
    if n < p:
        components, axes = vectors * np.sqrt(variances), rows @ white.T @ vectors / np.sqrt(variances)
    else:
        components, axes = white @ vectors, rows @ vectors
    squared, target_diagonal = components**2, (rows**2).sum(axis=1)

    def loss(penalty: float) -> float:
        ridge = float(penalty * n)
        weights = 1 / (variances + ridge)
        remainder = np.maximum(1 - leverage - squared @ weights, _LEAST_REMAINDER)
        diagonal = (target_diagonal - axes**2 @ (variances * weights)) / ridge
        errors = _errors(components @ (axes * weights).T, remainder, diagonal)
        return float(np.log((errors**2).mean(axis=0, where=known[:, judged]) + 1e-12).sum())

    return float(min(_PENALTIES, key=loss))


def regress(scores: Floats, leverage: Floats, shrinkage: Shrinkage) -> Regressions:
    n, p = scores.shape
    whitening = _whitening(scores, shrinkage.parents)
    white, ridge = scores @ whitening, shrinkage.penalty * n
    if n < p:  # Woodbury's identity inverts the smaller matrix
        projected = _inverse(white @ white.T + ridge * np.eye(n)) @ white
        precision = (np.eye(p) - white.T @ projected) / ridge
    else:
        precision = _inverse(white.T @ white + ridge * np.eye(p))
        projected = white @ precision
    remainder = np.maximum(1 - leverage - np.einsum("ij,ij->i", white, projected), _LEAST_REMAINDER)
    return Regressions(whitening @ (whitening @ precision).T, projected @ whitening.T, remainder)


def _inverse(positive_definite: Floats) -> Floats:
    """By Cholesky's factor, in a third of the time of a general inverse."""
    lower, _ = lapack.dpotri(np.linalg.cholesky(positive_definite), lower=True)
    return lower + np.tril(lower, -1).T


def _errors(projected: Floats, remainder: Floats, diagonal: Floats) -> Floats:
    return projected / (remainder[:, None] * diagonal + projected**2)


def _unit_columns(scores: Floats) -> Floats:
    return scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-12)


def _explained_by_chance(freedom: float, p: int) -> float:
    """The r² that the best of all pairs of independent features may reach."""
    chance = _FALSE_PAIRS / max(p * (p - 1) / 2, 1)
    return float(1 - betaincinv(max(freedom - 1, 1) / 2, 0.5, chance))


def _forest(scores: Floats, least: float) -> tuple[Positions, Positions]:
    """Chow and Liu's tree of the largest r² above `least`, by Prim's algorithm: the parents, and their order."""
    p = scores.shape[1]
    unit = _unit_columns(scores)
    explained = (unit.T @ unit) ** 2
    best, parents, waiting = np.full(p, least), np.arange(p), np.ones(p, bool)
    order = np.empty(p, np.intp)
    for turn in range(p):
        order[turn] = joined = np.where(waiting, best, -1).argmax()
        waiting[joined] = False
        closer = waiting & (explained[joined] > best)
        best[closer], parents[closer] = explained[joined, closer], joined
    return parents, order


def _whitening(scores: Floats, parents: Positions) -> csr_array:
    """W with W Wᵀ = T⁻¹: it leaves of each feature what its parent does not predict, at variance 1."""
    p = len(parents)
    features, unit = np.arange(p), _unit_columns(scores)
    correlation = np.where(parents == features, 0, np.einsum("ij,ij->j", unit, unit[:, parents]))
    correlation = correlation.clip(-np.sqrt(_MOST_EXPLAINED), np.sqrt(_MOST_EXPLAINED))
    slopes = csr_array((correlation, (parents, features)), shape=(p, p))
    return csr_array((eye_array(p) - slopes) @ diags_array(1 / np.sqrt(1 - correlation**2)))
