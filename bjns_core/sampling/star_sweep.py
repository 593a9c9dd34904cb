"""A pass over the features that changes each one's edges with all their values integrated out.

A single-site update holds the other edges' values fixed, and among collinear features those values leave no room
for change. One pass offers edges of one state. In each star they are born and die (`star_scan.py`) or move to a
similar feature, and then the values of all its edges are drawn afresh.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bjns_core.sampling.arrays import (
    IN_PANEL,
    LANES,
    PANEL,
    PANEL_BITS,
    PARTNERS,
    SLOTS,
    Network,
    Scratch,
    Star,
    Target,
)
from bjns_core.sampling.lanes import (
    compiled,
    inlined,
    item,
    load,
    load_panel,
    load_strided,
    lowest_bit,
    plus_multiple,
    repeat,
    spliced,
    store,
    store_panel,
)
from bjns_core.sampling.network import (
    covariance,
    edge_bits,
    edge_count,
    off_diagonal_product,
    panel_start,
    set_pair,
    weighted_covariance,
    weighted_row,
)
from bjns_core.sampling.star import condition_on, join, of_member
from bjns_core.sampling.star_scan import scan_star

_EXCHANGES = 2  # tried in each visit; more did not mix better


@compiled
def sweep_stars(
    target: Target, network: Network, scratch: Scratch, offered: int, halt: NDArray[np.uint8], rng: Generator
) -> bool:
    """Visit every star once. Returns False if `halt` was set on the way, which leaves a valid state."""
    p, star = len(network.state), scratch.star
    for j in range(p):
        star.variance[j] = weighted_covariance(target, item(target.members, offered), j, j)
    for left in range(0, p, PANEL):
        if halt[0]:
            return False
        _load_products(target, network, star, left >> PANEL_BITS, offered)
        for i in range(left, min(p, left + PANEL)):
            size = _list_edges(target, network, star, i)
            if size >= 0:
                _integrate_out(target, network, star, size, i, offered)
                least_precision = np.float32(network.slab[0] + item(star.variance, i))
                prior = item(scratch.log_weight, offered), least_precision, edge_count(network) - size
                size = scan_star(target, star, size, i, offered, prior, rng)
                for _ in range(_EXCHANGES * (size > 0)):
                    _try_exchange(target, star, size, i, offered, least_precision, rng)
                _put_back(target, network, star, size, i, offered, rng)
    return True


@spliced
def _load_products(target: Target, network: Network, star: Star, panel: int, offered: int) -> None:
    """For every j and the panel's i, the part of B_r that i's edges leave alone: Σ_{k∈r} m_k (G_ji + ω_ii s_ij)."""
    p, left, groups = len(network.state), panel << PANEL_BITS, item(target.members, offered)
    for at in range(0, p * PANEL, LANES):
        store(star.products, at, repeat(0.0))
    remaining = groups
    while remaining:
        k = lowest_bit(remaining)
        remaining &= remaining - 1
        for i in range(left, min(p, left + PANEL)):
            star.linear[i - left] = network.diagonal[k, i]
        start, weight = panel_start(target, k, panel), item(target.weight, k)
        for j in range(p):
            omega_jj = item(network.diagonal, k * p + j)
            for part in range(0, PANEL, LANES):
                at, factor = j * PANEL + part, (load(star.linear, part) + omega_jj) * weight
                store(star.products, at, load(star.products, at) + load(target.covariance, start + at) * factor)
    for j in range(p):
        for other_panel in range(j >> PANEL_BITS, len(star.adjacent)):
            edges = edge_bits(network, j, other_panel)
            while edges:
                t = (other_panel << PANEL_BITS) + lowest_bit(edges)
                edges &= edges - 1
                pair = j * network.state.shape[1] + t
                common = groups & item(target.members, item(network.state, pair))
                _carry(target, star, common, j, t, panel, item(network.value, pair))


@inlined
def _carry(target: Target, star: Star, groups: int, i: int, j: int, panel: int, step: float) -> None:
    """A step of ω_ij in some groups: G_i· += step S_j· and G_j· += step S_i·."""
    s_j, s_i = weighted_row(target, groups, j, panel), weighted_row(target, groups, i, panel)
    store_panel(star.products, i * PANEL, plus_multiple(load_panel(star.products, i * PANEL), s_j, step))
    store_panel(star.products, j * PANEL, plus_multiple(load_panel(star.products, j * PANEL), s_i, step))


@inlined
def _state_of(network: Network, i: int, j: int) -> np.int64:
    return np.int64(item(network.state, min(i, j) * network.state.shape[1] + max(i, j)))


@spliced
def _list_edges(target: Target, network: Network, star: Star, i: int) -> int:
    """Note i's edges in the slots, and count them. −1 if they are too many, or one is left to the pairs' sweep."""
    for panel in range(len(star.adjacent)):
        star.adjacent[panel] = 0
    for k in range(len(target.weight)):
        for place in range(network.degree[k, np.uint64(i)]):
            j = np.int64(network.neighbours[k, np.uint64(i), place])
            star.adjacent[np.uint64(j >> PANEL_BITS)] |= 1 << (j & IN_PANEL)
    size = 0
    for panel in range(len(star.adjacent)):
        edges = star.adjacent_before[panel] = star.adjacent[panel]
        while edges:
            j = (panel << PANEL_BITS) + lowest_bit(edges)
            edges &= edges - 1
            state = _state_of(network, i, j)
            if size == SLOTS - 1 or item(target.splits_subjects, state):
                return -1
            star.ends[np.uint64(size)], star.states[np.uint64(size)] = j, state
            size += 1
    return size


@spliced
def _integrate_out(target: Target, network: Network, star: Star, size: int, i: int, offered: int) -> None:
    """Build M and μ for the listed edges, and each pair's B as if i had no edges."""
    for first in range(0, len(star.linear_alone), LANES):
        store(star.linear_alone, first, load_strided(star.products, first * PANEL + (i & IN_PANEL), PANEL))
    for slot in range(size):
        j, state = np.int64(item(star.ends, slot)), np.int64(item(star.states, slot))
        common = item(target.members, offered) & item(target.members, state)
        own_term = network.value[np.uint64(i), np.uint64(j)] * weighted_covariance(target, common, i, i)
        star.linear_alone[np.uint64(j)] -= own_term
        if state == offered:
            precision, linear = item(star.variance, i) + item(star.variance, j), item(star.linear_alone, j)
        else:
            precision, linear = _edge_alone(target, network, i, j, item(target.members, state))
        join(target, star, slot, j, state, precision + np.float32(network.slab[0]), linear)


@inlined
def _edge_alone(target: Target, network: Network, i: int, j: int, groups: int) -> tuple[np.float32, np.float32]:
    """Σ a_k and Σ b_k over the groups of the edge (i, j), if i had no other edges."""
    precision = linear = 0.0
    while groups:
        k = lowest_bit(groups)
        groups &= groups - 1
        s_ii, s_jj = covariance(target, k, i, i), covariance(target, k, j, j)
        from_diagonals = (network.diagonal[k, i] + network.diagonal[k, j]) * covariance(target, k, i, j)
        from_edges_of_j = off_diagonal_product(target, network, k, j, i) - network.value[i, j] * s_ii
        precision += item(target.weight, k) * (s_ii + s_jj)
        linear += item(target.weight, k) * (from_diagonals + from_edges_of_j)
    return np.float32(precision), np.float32(linear)


@spliced
def _try_exchange(
    target: Target, star: Star, size: int, i: int, offered: int, least_precision: float, rng: Generator
) -> None:
    """A Metropolis step that moves one edge's other end to a partner. Of near twins, either may carry an edge."""
    slot, choice = divmod(int(rng.random() * size * PARTNERS), PARTNERS)
    end = np.int64(item(star.ends, slot))
    partner = np.int64(item(target.partners, end * PARTNERS + choice))
    is_taken = item(star.adjacent, partner >> PANEL_BITS) >> (partner & IN_PANEL) & 1
    if is_taken or partner == i or item(star.states, slot) != offered:
        return
    # With both edges in the star, the odds of keeping the new one alone are its c_r over the old one's.
    precision_alone = least_precision + item(star.variance, partner)
    join(target, star, size, partner, offered, precision_alone, item(star.linear_alone, partner))
    old_precision, old_linear = of_member(star, slot)
    new_precision, new_linear = of_member(star, size)
    exponent = (new_linear * new_linear / new_precision - old_linear * old_linear / old_precision) / 2
    moves = -rng.standard_exponential() < exponent + math.log(old_precision / new_precision) / 2
    condition_on(star, size + 1, slot if moves else size, np.float32(0))
    if moves:
        star.adjacent[end >> PANEL_BITS] ^= 1 << (end & IN_PANEL)
        star.adjacent[partner >> PANEL_BITS] ^= 1 << (partner & IN_PANEL)


@spliced
def _put_back(target: Target, network: Network, star: Star, size: int, i: int, offered: int, rng: Generator) -> None:
    """θ ~ N(−μ, M), each value given those drawn before it. That empties the star."""
    for panel in range(len(star.adjacent)):
        gone = star.adjacent_before[panel] & ~star.adjacent[panel]
        while gone:
            j = (panel << PANEL_BITS) + lowest_bit(gone)
            gone &= gone - 1
            _change_pair(target, network, star, i, j, np.int64(0), np.float32(0), offered)
    for slot in range(size - 1, -1, -1):
        spread = math.sqrt(item(star.inverse, slot * SLOTS + slot))
        value = np.float32(rng.standard_normal() * spread - item(star.shift, slot))
        j, state = np.int64(item(star.ends, slot)), np.int64(item(star.states, slot))
        _change_pair(target, network, star, i, j, state, value, offered)
        condition_on(star, slot + 1, slot, value)


@inlined
def _change_pair(
    target: Target, network: Network, star: Star, i: int, j: int, state: int, value: float, offered: int
) -> None:
    """Set a pair that keeps its state, is born or dies, and carry its step into the products."""
    groups = item(target.members, state | _state_of(network, i, j)) & item(target.members, offered)
    _carry(target, star, groups, i, j, i >> PANEL_BITS, value - network.value[np.uint64(i), np.uint64(j)])
    set_pair(target, network, min(i, j), max(i, j), state, value)
