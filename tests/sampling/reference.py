"""The model in plain NumPy, and a bare chain with chosen S, m and hyperparameters to hold against it."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import roots_genlaguerre

from bjns_core.model.design import make_design
from bjns_core.model.groups import make_groups
from bjns_core.model.settings import Settings
from bjns_core.sampling.arrays import PANEL
from bjns_core.sampling.calibration import uncalibrated
from bjns_core.sampling.chain import Chain
from bjns_core.sampling.conditionals import FIXED
from bjns_core.sampling.target import apply_calibration, make_target, set_contrast

GO_ON = np.zeros(1, np.uint8)


def bare_chain(covariances, weights, *, sweeps, settings=None, contrast=None, **switches):
    """A chain on every subset of the groups, with nothing learned but the pairs. Also returns states × groups."""
    covariances = np.asarray(covariances)
    n_groups, p, _ = covariances.shape
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(5, p)))
    groups = make_groups({str(k): noise for k in range(n_groups)})
    design = make_design(groups)
    target = make_target(groups, design, settings or Settings())
    target = target._replace(**({"learn_odds": False, "learn_slab": False, "diagonals": FIXED} | switches))
    calibration = uncalibrated(groups)
    calibration.scale[:] = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    correlations = covariances / calibration.scale[:, None] / calibration.scale[:, :, None]
    panels = np.pad(correlations, ((0, 0), (0, 0), (0, -p % PANEL))).reshape(n_groups, p, -1, PANEL).swapaxes(1, 2)
    apply_calibration(target, panels.astype(np.float32), groups.sizes, calibration, np.zeros((n_groups, n_groups)))
    target.weight[:] = weights
    if contrast is not None:
        target = target._replace(contrast=np.zeros((n_groups, n_groups), np.float32))
        set_contrast(target, contrast)
    return Chain(target, 0, seed=1, sweeps=sweeps), design.membership


def step(chain):
    chain.advance(chain.sweeps + 1, keep=False, halt=GO_ON)


def precisions(chain, membership):
    """Groups × p × p: the chain's Ω."""
    p = len(chain.network.state)
    upper = chain.network.value[:, :p] * np.moveaxis(membership[chain.network.state[:, :p]], 2, 0)
    return upper + upper.swapaxes(1, 2) + chain.network.diagonal[:, :, None] * np.eye(p)


def pair_conditional(omega, covariances, weights, membership, slab, i, j, contrast=None):
    """A_r and B_r of every component."""
    a = weights * (covariances[:, i, i] + covariances[:, j, j])
    products = (omega[:, i] * covariances[:, j] + omega[:, j] * covariances[:, i]).sum(axis=1)
    b = weights * products - omega[:, i, j] * a
    precision = np.diag(a) if contrast is None else np.diag(a) + (a / weights).min() * contrast
    inside = membership[1:]
    return slab + np.diag(inside @ precision @ inside.T), inside @ precision @ (b / a)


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
