"""True networks shaped like a fitted study, and edges planted in them."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from bjns_core.errors import InputError
from bjns_core.model.design import Component
from bjns_core.result import Result
from bjns_core.simulation.networks import Networks
from bjns_core.support.arrays import Floats

_LEAST_EIGENVALUE = 0.01


def networks_like(result: Result) -> Networks:
    """A result's selected edges as the truth. An edge has one partial correlation in all of its groups."""
    groups, edges = result.groups, result.edges
    first, second = result.groups.ends(edges)
    states = np.array([result.design.labels.index(label) + 1 for label in edges["component"]], int)
    values = -edges["partial_correlation"].fillna(0).to_numpy()
    precisions = []
    for inside in result.design.membership[states].T:
        matrix = np.eye(len(result.features))
        matrix[first, second] = matrix[second, first] = values * inside
        precisions.append(matrix)
    extra = np.diag(_extra_diagonal(precisions))
    dispersion = tuple(map(float, result.posterior.calibration.dispersion))
    return Networks(groups.names, groups.features, tuple(m + extra for m in precisions), groups.factors, dispersion)


def _extra_diagonal(matrices: list[Floats]) -> Floats:
    """What makes all the matrices positive definite, which a pseudo-likelihood does not promise.

    It goes to the features in the failing directions, so that a knot of collinear lipids does not weaken every edge.
    """
    identity = np.eye(len(matrices[0]))
    shortfall = np.zeros(len(identity))
    for matrix in matrices:
        values, vectors = linalg.eigh(matrix, subset_by_value=(-np.inf, _LEAST_EIGENVALUE))
        shortfall = np.maximum(shortfall, vectors**2 @ (_LEAST_EIGENVALUE - values))
    if not shortfall.any():
        return shortfall
    shape = np.sqrt(shortfall / shortfall.max()) + 1e-3
    # The least t with Ω + t·diag(shape) ⪰ floor·I is an eigenvalue of the rescaled matrix.
    scale = np.sqrt(np.outer(shape, shape))
    least = (linalg.eigvalsh((m - _LEAST_EIGENVALUE * identity) / scale, subset_by_index=(0, 0))[0] for m in matrices)
    return -min(least) * shape


def plant(
    networks: Networks, component: Component, *, strength: float, count: int, seed: int
) -> tuple[Networks, np.ndarray]:
    """Add up to `count` edges of partial correlation ±`strength` to some groups. Returns their pairs too, as rows.

    Each is a rank-one term, so Ω stays positive definite. The other groups get its diagonal alone, so that what was
    shared stays shared.
    """
    rng = np.random.default_rng(seed)
    pairs = _separate_empty_pairs(networks, count, rng)
    (first, second), signs = pairs.T, rng.choice([-1, 1], len(pairs))
    precisions = tuple(matrix.copy() for matrix in networks.precisions)
    for k, matrix in enumerate(precisions):
        matrix[pairs, pairs] /= 1 - strength
        if k in component:
            values = signs * strength * np.sqrt(matrix[first, first] * matrix[second, second])
            matrix[first, second] = matrix[second, first] = values
    return replace(networks, precisions=precisions), pairs


def _separate_empty_pairs(networks: Networks, count: int, rng: np.random.Generator) -> np.ndarray:
    """Pairs that are an edge in no group and have no feature in common."""
    free = np.all([matrix == 0 for matrix in networks.precisions], axis=0)
    pairs: list[list[int]] = []
    for feature in rng.permutation(len(free)):
        if len(pairs) < count and free[feature].any():
            pair = sorted([feature, rng.choice(np.flatnonzero(free[feature]))])
            free[pair] = free[:, pair] = False
            pairs.append(pair)
    if not pairs:
        raise InputError("Every pair of features is an edge already, so none can be planted. Fit more features.")
    return np.array(pairs)
