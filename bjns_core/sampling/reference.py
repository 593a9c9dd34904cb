"""One sweep, written for reading: Algorithm 1 of Jalali, Khare and Michailidis (arXiv:1902.03651), in both models.

Numbers in brackets are the paper's equations, and docs/method.md has what the calibrated model changes. No fit runs
this. The tests hold the kernel against it, and benchmarks/speed.py measures the kernel against it. Like the paper's
listing it has no S² factor on the number of edges, and no stars.

The steps are plain Python when Python calls them, and are compiled as a part of `sweep`.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.random import Generator

from bjns_core.sampling.arrays import Network, Target
from bjns_core.support.arrays import Floats, Mask, Positions


class Model(NamedTuple):
    """K groups, p features and L components. A pair's state is 0 for no edge, or the number of its component."""

    covariance: Floats  # K × p × p: S
    weight: Floats  # K: m_k, which is the paper's n
    membership: Mask  # (L + 1) × K: whether a pair in that state is an edge of that group
    contrast: Floats  # K × K: E of a paired design, else empty
    published: bool
    shrinkage: tuple[float, float]  # the paper's r and s


class Draw(NamedTuple):
    """Where the chain stands. A sweep changes it in place."""

    omega: Floats  # K × p × p: Ω
    state: Positions  # p × p, upper triangle
    theta: Floats  # p × p, upper triangle: the one entry of θ_ij that may differ from 0
    odds: Floats  # L: w_r / w_0 of the calibrated model
    slab: Floats  # one value: λ of the calibrated model


@njit(cache=True)
def sweep(model: Model, draw: Draw, rng: Generator) -> None:
    """The paper updates ψ_ii right after row i. No later pair depends on it, so all diagonals can come last."""
    update_pairs(model, draw, rng)
    update_diagonals(model, draw, rng)
    if not model.published:
        update_hyperparameters(draw, rng)


@register_jitable
def update_pairs(model: Model, draw: Draw, rng: Generator) -> None:
    """Draw each θ_ij from the mixture (4.7): first its component, then its value."""
    p = len(draw.state)
    for i in range(p - 1):
        for j in range(i + 1, p):
            penalty = draw_penalties(model, draw, i, j, rng)
            chance, mean, variance = pair_conditional(model, draw, i, j, penalty)
            state = _pick(chance, rng)
            theta = rng.normal(mean[state], math.sqrt(variance[state])) if state else 0.0
            set_pair(model, draw, i, j, state, theta)


@register_jitable
def _pick(chance: Floats, rng: Generator) -> int:
    state, left = 0, rng.random()
    while state < len(chance) - 1 and left >= chance[state]:
        left -= chance[state]
        state += 1
    return state


@register_jitable
def draw_penalties(model: Model, draw: Draw, i: int, j: int, rng: Generator) -> Floats:
    """λ per state. Published: Gamma(r + ½, rate θ²/2 + s) of section 4.2. Calibrated: one λ for all."""
    penalty = np.full(len(model.membership), draw.slab[0])
    if model.published:
        r, s = model.shrinkage
        for state in range(1, len(penalty)):
            theta = draw.theta[i, j] if state == draw.state[i, j] else 0.0
            penalty[state] = rng.standard_gamma(r + 0.5) / (theta**2 / 2 + s)
    return penalty


@register_jitable
def pair_conditional(model: Model, draw: Draw, i: int, j: int, penalty: Floats) -> tuple[Floats, Floats, Floats]:
    """Per state: its probability in (4.7), and μ and ν² of (4.6)."""
    quadratic, linear = likelihood_terms(model, draw, i, j)
    variance = 1 / (quadratic + penalty)  # ν²
    mean = -linear * variance  # μ
    log_c = np.zeros(len(model.membership))  # "no edge" has c = 1
    for state in range(1, len(log_c)):
        log_c[state] = math.log(2 * math.pi * variance[state]) / 2 + mean[state] ** 2 / (2 * variance[state])
        if not model.published:  # an edge pays for its prior odds, and for the constant of the slab (3.2)
            log_c[state] += math.log(draw.odds[state - 1] * math.sqrt(penalty[state] / (2 * math.pi)))
    c = np.exp(log_c - log_c.max())  # scaled, so that none overflows
    return c / c.sum(), mean, variance


@register_jitable
def likelihood_terms(model: Model, draw: Draw, i: int, j: int) -> tuple[Floats, Floats]:
    """Per state, n [Υ_(ij)(ij)]_ll and n (a_ij + Υ_(ij)(−ij) Θ_−ij)_l of (4.6): each a sum over the state's groups.

    As a function of ω^k_ij alone, the log of the pseudo-likelihood (4.1) is −½ a_k ω² − b_k ω.
    """
    n_states, n_groups = model.membership.shape
    a, b = np.empty(n_groups), np.empty(n_groups)
    for k in range(n_groups):
        s, omega = model.covariance[k], draw.omega[k]
        a[k] = model.weight[k] * (s[i, i] + s[j, j])
        b[k] = model.weight[k] * (omega[i] @ s[j] + omega[j] @ s[i]) - omega[i, j] * a[k]
    quadratic, linear = np.zeros(n_states), np.zeros(n_states)
    for state in range(1, n_states):
        for k in range(n_groups):
            if model.membership[state, k]:
                quadratic[state] += a[k]
                linear[state] += b[k]
    if len(model.contrast):
        _add_pairing(model, a, b, quadratic, linear)
    return quadratic, linear


@register_jitable
def _add_pairing(model: Model, a: Floats, b: Floats, quadratic: Floats, linear: Floats) -> None:
    """Not in the paper: E gives the differences between paired groups their weight back."""
    least_variance = (a / model.weight).min()
    for state, k, other in np.ndindex(len(model.membership), len(a), len(a)):
        if model.membership[state, k]:
            gain = least_variance * model.contrast[k, other]
            quadratic[state] += gain * model.membership[state, other]
            linear[state] += gain * b[other] / a[other]


@register_jitable
def set_pair(model: Model, draw: Draw, i: int, j: int, state: int, theta: float) -> None:
    """ω^k_ij = Σ_{r∋k} ψ^r_ij (2.3), where at most one term differs from 0."""
    draw.state[i, j], draw.theta[i, j] = state, theta
    for k in range(len(model.weight)):
        draw.omega[k, i, j] = draw.omega[k, j, i] = theta if model.membership[state, k] else 0.0


@register_jitable
def update_diagonals(model: Model, draw: Draw, rng: Generator) -> None:
    """Set each ψ^k_ii to the mode of (4.8). Published: γ is Gamma(r + 1, rate ψ_ii + s) of section 4.2."""
    r, s = model.shrinkage
    for k in range(len(model.weight)):
        for i in range(len(draw.state)):
            gamma = rng.standard_gamma(r + 1) / (draw.omega[k, i, i] + s) if model.published else 0.0
            n, s_ii, b = diagonal_conditional(model, draw, k, i, gamma)
            draw.omega[k, i, i] = (math.sqrt(b**2 + 4 * n**2 * s_ii) - b) / (2 * n * s_ii)


@register_jitable
def diagonal_conditional(model: Model, draw: Draw, k: int, i: int, gamma: float) -> tuple[float, float, float]:
    """n, s_ii and b of (4.8), by which ψ_ii has the density ψ^n exp(−½ n s_ii ψ² − b ψ)."""
    n, s, omega = model.weight[k], model.covariance[k, i], draw.omega[k, i]
    off_diagonal = omega @ s - omega[i] * s[i]
    return n, s[i], gamma + n * off_diagonal


@register_jitable
def update_hyperparameters(draw: Draw, rng: Generator) -> None:
    """Not in the paper: the calibrated model learns the components' weights w and the slab's precision λ."""
    concentration, shape, rate = hyperparameter_conditionals(draw)
    empty_weight = rng.standard_gamma(concentration[0])  # Dirichlet weights are Gamma draws over their sum
    for component in range(len(draw.odds)):
        weight = rng.standard_gamma(concentration[component + 1])
        draw.odds[component] = max(weight / empty_weight, 1e-300)  # the floor only keeps the logarithm finite
    draw.slab[0] = rng.standard_gamma(shape) / rate


@register_jitable
def hyperparameter_conditionals(draw: Draw) -> tuple[Floats, float, float]:
    """The Dirichlet concentration of w, "no edge" first, and the Gamma shape and rate of λ."""
    p, n_components = len(draw.state), len(draw.odds)
    concentration = np.full(n_components + 1, 1 / n_components)
    concentration[0] = p / 2
    edges, squares = 0, 0.0
    for i in range(p - 1):
        for j in range(i + 1, p):
            concentration[draw.state[i, j]] += 1
            edges += draw.state[i, j] > 0
            squares += draw.theta[i, j] ** 2
    return concentration, 2 + edges / 2, 0.2 + squares / 2


def model_of(target: Target, membership: Mask) -> Model:
    """The posterior that the kernel samples, out of its panels and in double precision."""
    p = target.covariance.shape[2]
    covariance = np.array([np.hstack(panels)[:, :p] for panels in target.covariance], float)
    weight, contrast = target.weight.astype(float), target.contrast.astype(float)
    return Model(covariance, weight, membership, contrast, target.published, target.shrinkage)


def draw_of(network: Network, membership: Mask) -> Draw:
    """A copy of where one of the kernel's chains stands."""
    p = len(network.state)
    state, theta = network.state[:, :p].astype(np.intp), np.triu(network.value[:, :p]).astype(float)
    upper = np.array([theta * in_group[state] for in_group in membership.T])
    omega = upper + upper.swapaxes(1, 2) + network.diagonal[:, :, None] * np.eye(p)
    return Draw(omega, state, theta, network.odds.copy(), network.slab.copy())
