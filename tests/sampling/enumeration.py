"""The posterior of three features in closed form, from the pseudo-likelihood alone."""

from itertools import combinations, product

import numpy as np
from scipy.special import roots_genlaguerre


def exact_posterior(covariances, weights, diagonal, membership, *, log_prior, slabs, contrast=0):
    """For three features: each joint state's probability, and E[θ] and E[θ²] of each pair.

    `log_prior(states)` is the log prior weight. `slabs` are values of λ, with the weight of exp(−λθ²/2) for each.
    A `contrast` has a closed form only if all groups have the same covariance.
    """
    weights = np.diag(weights) + contrast
    pairs = list(combinations(range(3), 2))
    units = np.zeros((3, 3, 3))
    for unit, (i, j) in zip(units, pairs, strict=True):
        unit[i, j] = unit[j, i] = 1
    chance, moments = np.zeros((len(membership),) * 3), np.zeros((2, 3))
    for states in product(range(len(membership)), repeat=3):
        on = np.flatnonzero(states)
        # −½ Σ_k m_k tr(Ω^k S^k Ω^k) = constant − Bᵀθ − ½ θᵀHθ
        basis = membership[list(states)][on, :, None, None] * units[on, None]
        hessian = np.einsum("kl,ekab,lbc,flca->ef", weights, basis, covariances, basis)
        linear = np.einsum("kl,la,lab,ekba->e", weights, diagonal, covariances, basis)
        nodes = np.array(list(product(range(len(slabs[0])), repeat=len(on))), int)
        variance = np.linalg.inv(hessian + slabs[0][nodes][:, None] * np.eye(len(on)))
        mean = -variance @ linear
        mass = np.sqrt(np.linalg.det(2 * np.pi * variance)) * np.exp(log_prior(np.array(states)) - mean @ linear / 2)
        mass *= slabs[1][nodes].prod(axis=1)
        chance[states] = mass.sum()
        moments[:, on] += mass @ mean, mass @ (mean**2 + np.diagonal(variance, axis1=1, axis2=2))
    return chance / chance.sum(), moments / chance.sum()


def normal_slab(precision):
    return np.array([precision]), np.array([np.sqrt(precision / (2 * np.pi))])


def published_slab(shape, rate):
    """Quadrature over λ ~ Gamma(r₀ + ½, rate s). The published slab has no factor √λ."""
    nodes, weights = roots_genlaguerre(12, shape - 0.5)
    return nodes / rate, weights / weights.sum()
