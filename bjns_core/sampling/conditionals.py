"""The full conditionals of a front of pairs, of the diagonals and of the hyperparameters (docs/method.md).

`reference.py` has the same steps one pair at a time, with the paper's equations.
"""

import math

import numpy as np
from numpy.random import Generator

from bjns_core.sampling.arrays import LANES, PANEL, PANEL_BITS, Network, Scratch, Target
from bjns_core.sampling.lanes import (
    Lanes,
    above,
    compiled,
    exp,
    inlined,
    is_above,
    item,
    larger,
    load,
    lowest_bit,
    repeat,
    root,
    store,
)
from bjns_core.sampling.network import edge_bits, edge_count, off_diagonal_product
from bjns_core.sampling.variates import diagonal_draw, diagonal_mode, strip_gamma

MODE, DRAW, FIXED = range(3)
_ROUNDING = 1.001  # slack that keeps the bound of the early exit a bound in float32


@inlined
def edge_log_odds(target: Target, others: int) -> float:
    """log π(d+1)/π(d) of the S² prior, d being the number of other edges."""
    below, at, beyond = target.edge_log_odds
    return below if others < target.edge_limit else at if others == target.edge_limit else beyond


@compiled
def set_weights(target: Target, network: Network, scratch: Scratch) -> None:
    """The parts of c_r = weight · A_r^−½ · exp(B_r² / 2A_r) that hold for a sweep, and the early exit's C."""
    slab = network.slab[0]
    for state in range(1, len(target.members)):
        store(scratch.penalty, state * LANES, repeat(slab))
        calibrated = math.log(network.odds[state - 1]) + 0.5 * math.log(slab)
        scratch.log_weight[state] = 0.5 * math.log(2 * math.pi) if target.published else calibrated
    # C = Σ_r (w_r / w_0) √(λ / A_r), with the least A_r that any pair in the row can have.
    for strip in range(0, len(network.state), LANES):
        for k in range(len(target.weight)):
            least = load(target.variance, k * target.variance.shape[1] + strip) + target.least_variance[k]
            store(scratch.a, k * LANES, least * target.weight[k])
        ceiling = repeat(0.0)
        for state in range(1, len(target.members)):
            precision, _ = _sums(target, scratch, state)
            ceiling = ceiling + root(slab / precision) * max(network.odds[state - 1], 1e-12)
        store(scratch.ceiling, strip, ceiling * _ROUNDING)


@inlined
def _sums(target: Target, scratch: Scratch, state: int) -> tuple[Lanes, Lanes]:
    """A_r = λ + Σ_{k∈r} a_k and B_r = Σ_{k∈r} b_k."""
    precision, linear, groups = load(scratch.penalty, state * LANES), repeat(0.0), item(target.members, state)
    while groups:
        at = lowest_bit(groups) * LANES
        groups &= groups - 1
        precision, linear = precision + load(scratch.a, at), linear + load(scratch.b, at)
    return precision, linear


@inlined
def add_contrasts(target: Target, scratch: Scratch) -> None:
    """In a paired design, b_k gains v Σ_l E_kl b_l / a_l. Over all groups the gains cancel."""
    n_groups = len(target.weight)
    # v = min_k (s_ii + s_jj), found as 1 / max_k (m_k / a_k) because 1 / a_k is at hand.
    largest_inverse = repeat(0.0)
    for k in range(n_groups):
        inverse_a = 1.0 / load(scratch.a, k * LANES)
        store(scratch.estimate, k * LANES, load(scratch.b, k * LANES) * inverse_a)
        largest_inverse = larger(largest_inverse, inverse_a * target.weight[k])
    least_variance = 1.0 / largest_inverse
    store(scratch.pair_variance, 0, least_variance)
    for k in range(n_groups):
        contrast = repeat(0.0)  # Σ_l E_kl b_l / a_l
        for other in range(n_groups):
            weight = item(target.contrast, k * n_groups + other)
            contrast = contrast + load(scratch.estimate, other * LANES) * weight
        store(scratch.b, k * LANES, load(scratch.b, k * LANES) + contrast * least_variance)


@inlined
def undecided(target: Target, scratch: Scratch, strip: int, log_odds: float, leading: Lanes) -> int:
    """One bit for each lane that could become an edge, given that its uniform u is at least `leading` / 256.

    An edge needs u / (1 − u) < Σ_r c_r, and Σ_r c_r ≤ C exp(½ Σ_k b_k²/a_k) by the Cauchy–Schwarz inequality.
    """
    squares = repeat(0.0)
    for k in range(len(target.weight)):
        b = load(scratch.b, k * LANES)
        if len(target.contrast):  # the same quadratic form, with the contrasts in it
            squares = squares + b * load(scratch.estimate, k * LANES)
        else:
            squares = squares + b * b / load(scratch.a, k * LANES)
    exponent = squares * 0.5 + log_odds
    capped = 0.0 - larger(0.0 - exponent, -60.0)  # min(exponent, 60), so that exp cannot overflow
    bound = exp(capped) * load(scratch.ceiling, strip)
    within_bound = above(bound * (256.0 - leading), leading)  # u / (1 − u) < bound, without dividing
    may_be_zero = above(1.0, leading)  # such a u is below any bound, even one that was rounded to 0
    return within_bound | may_be_zero


@inlined
def draw_penalties(
    target: Target, network: Network, scratch: Scratch, strip: int, right: int, lanes: int, rng: Generator
) -> None:
    """The published model's λ_r ~ Gamma(r₀ + ½, rate θ_r²/2 + s), for the pairs (strip + l, right − l)."""
    shape, rate = target.shrinkage
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        for state in range(1, len(target.members)):
            penalty = strip_gamma(shape + 0.5, target.gamma_strips, rng) * (1 / rate)
            scratch.penalty[np.uint64(state), np.uint64(lane)] = penalty
        pair = (strip + lane) * network.state.shape[1] + right - lane
        value = item(network.value, pair)
        # Those had θ = 0. The pair's present component has the rate θ²/2 + s instead, which rescales its draw.
        scratch.penalty[item(network.state, pair), np.uint64(lane)] *= rate / (0.5 * value * value + rate)


@inlined
def draw_states(target: Target, scratch: Scratch, log_odds: float, u: Lanes) -> Lanes:
    """Each lane's state, with weight 1 for no edge and c_r for r. It is an edge only if u < P(edge)."""
    highest = repeat(-log_odds)  # of the exponents; all weights are divided by its exp, so that none overflows
    for state in range(1, len(target.members)):
        precision, linear = _sums(target, scratch, state)
        precision = precision + load(scratch.pair_variance, 0) * item(target.state_contrast, state)
        variance = 1.0 / precision
        shift = linear * variance
        exponent = linear * shift * 0.5 + item(scratch.log_weight, state)
        store(scratch.spread, state * LANES, root(variance))
        store(scratch.shift, state * LANES, shift)
        store(scratch.chance, state * LANES, exponent)
        highest = larger(highest, exponent)
    total = exp(-log_odds - highest)
    store(scratch.chance, 0, total)
    for at in range(LANES, len(target.members) * LANES, LANES):
        total = total + exp(load(scratch.chance, at) - highest) * load(scratch.spread, at)
        store(scratch.chance, at, total)
    # The state is the number of running sums that lie below a uniform point.
    point, states = (1.0 - u) * total, repeat(0.0)
    for at in range(0, (len(target.members) - 1) * LANES, LANES):
        states = states + is_above(point, load(scratch.chance, at))
    return states


@compiled
def update_diagonals(target: Target, network: Network, rng: Generator) -> None:
    """ω_ii has density ∝ t^m exp(−½ m s_ii t² − b t), with b = γ + m (G_ii − ω_ii s_ii)."""
    if target.diagonals == FIXED:
        return
    shape, rate = target.shrinkage
    for k in range(len(target.weight)):
        m = np.float64(target.weight[k])
        for i in range(len(network.state)):
            b = m * off_diagonal_product(target, network, k, i, i)
            if target.published:
                b += rng.standard_gamma(shape + 1) / (network.diagonal[k, i] + rate)
            s = np.float64(target.variance[k, i])
            if target.diagonals == DRAW:
                network.diagonal[k, i] = diagonal_draw(m, s, b, rng)
            else:
                network.diagonal[k, i] = diagonal_mode(m, s, b)


@compiled
def update_hyperparameters(target: Target, network: Network, rng: Generator) -> None:
    """w ~ Dirichlet(p/2 + empty pairs, 1/L + edges in r, …) and λ ~ Gamma(2 + d/2, rate 0.2 + Σθ²/2)."""
    p, edges = len(network.state), edge_count(network)
    if target.learn_odds:
        # Dirichlet weights are Gamma draws over their sum, which cancels in the odds.
        empty_pairs = p * (p - 1) / 2 - edges
        empty_weight = rng.standard_gamma(p / 2 + empty_pairs)
        for r in range(len(network.odds)):
            weight = rng.standard_gamma(1 / len(network.odds) + network.edges[r + 1])
            network.odds[r] = max(weight / empty_weight, 1e-300)  # the floor only keeps the logarithm finite
    if target.learn_slab:
        network.slab[0] = rng.standard_gamma(2 + edges / 2) / (0.2 + _sum_of_squares(network) / 2)


@inlined
def _sum_of_squares(network: Network) -> float:
    p, width = network.value.shape
    squares = 0.0
    for i in range(p):
        for panel in range(i >> PANEL_BITS, width >> PANEL_BITS):
            edges = edge_bits(network, i, panel)
            while edges:
                squares += item(network.value, i * width + panel * PANEL + lowest_bit(edges)) ** 2
                edges &= edges - 1
    return squares
