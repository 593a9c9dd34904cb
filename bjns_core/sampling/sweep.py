"""One Gibbs pass over all pairs, in tiles of 64 × 64, sixteen pairs at a time.

A pair needs G_ij + G_ji, with G = ΩS. Each tile computes its own part of G from the sparse Ω and keeps only that
part up to date. So G is never stored, cannot drift, and the work stays in cache at any number of features.

Pairs without a common feature are conditionally independent. Those on an antidiagonal, (i, j), (i + 1, j − 1), …,
have none, so one such front is drawn at once, a pair in each lane. That is the same chain as a scan row by row.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bjns_core.sampling.arrays import IN_PANEL, LANES, PANEL, PANEL_BITS, TILE, Network, Scratch, Target
from bjns_core.sampling.conditionals import (
    add_contrasts,
    draw_penalties,
    draw_states,
    edge_log_odds,
    undecided,
)
from bjns_core.sampling.lanes import (
    above,
    add_multiple,
    compiled,
    digits,
    inlined,
    item,
    load,
    load_strided,
    lowest_bit,
    repeat,
    spliced,
    store,
    store_panel,
)
from bjns_core.sampling.network import edge_bits, edge_count, panel_start, product_row, set_pair
from bjns_core.sampling.variates import random_bits


@compiled
def sweep_pairs(target: Target, network: Network, scratch: Scratch, halt: NDArray[np.uint8], rng: Generator) -> bool:
    """Update every pair once. Returns False if `halt` was set on the way, which leaves a valid state."""
    p = len(network.state)
    for top in range(0, p, PANEL):
        for left in range(top, p, PANEL):
            if halt[0]:
                return False
            _load_products(target, network, scratch, left, min(p, left + PANEL), top)
            for strip in range(top, min(p, top + PANEL), LANES):
                if left != top:
                    _load_products(target, network, scratch, strip, min(p, strip + LANES), left)
                _sweep_strip(target, network, scratch, strip, left, rng)
    return True


@inlined
def _place(k: int, i: int, j: int) -> int:
    """The offset of G^k_ij in `scratch.tiles`. A tile above the diagonal and its mirror image have a half each."""
    above_diagonal = (i >> PANEL_BITS) < (j >> PANEL_BITS)
    tile_start = (2 * k + above_diagonal) * TILE
    row = LANES + (i & IN_PANEL)  # past the margin
    return tile_start + row * PANEL + (j & IN_PANEL)


@inlined
def _load_products(target: Target, network: Network, scratch: Scratch, first: int, end: int, left: int) -> None:
    for k in range(len(target.weight)):
        for i in range(first, end):
            store_panel(scratch.tiles, _place(k, i, left), product_row(target, network, k, i, left >> PANEL_BITS))


@spliced
def _sweep_strip(target: Target, network: Network, scratch: Scratch, strip: int, left: int, rng: Generator) -> None:
    """Update the pairs of 16 rows within one panel. In a front, lane l holds the pair (strip + l, left + front − l)."""
    p = len(network.state)
    height, width = min(LANES, p - strip), min(PANEL, p - left)
    _take_out_edges(target, network, scratch, strip, height, left)
    first_front = max(0, strip - left + 1)  # earlier ones lie wholly on or below the diagonal
    for front in range(first_front, width + height - 1):
        # A lane is in use if its row is in the strip, its column in the panel, and its pair above the diagonal.
        first_lane = max(0, front - width + 1)
        lanes_above_diagonal = (left + front - strip + 1) >> 1
        end_lane = min(height, front + 1, lanes_above_diagonal)
        pending = ((1 << end_lane) - 1) & (-1 << first_lane)  # one bit for each lane from the first to the end
        if pending:
            _load_front(target, scratch, strip, left, front)
        while pending:
            # Near τ the S² prior couples the pairs through their count, so they take turns.
            near = target.edge_limit >= 0 and abs(edge_count(network) - target.edge_limit) <= LANES + 1
            lowest_lane = pending & -pending
            lanes = lowest_lane if near else pending
            pending ^= lanes
            edges = scratch.edges[front] & lanes
            _update_front(target, network, scratch, strip, left + front, lanes, edges, rng)


@spliced
def _take_out_edges(target: Target, network: Network, scratch: Scratch, strip: int, height: int, left: int) -> None:
    """Note each front's edges, and subtract an edge's own term ω_ij (s_ii + s_jj) from its G_ij."""
    for front in range(len(scratch.edges)):
        scratch.edges[front] = 0
    stride = target.variance.shape[1]
    for lane in range(height):
        i = strip + lane
        edges = edge_bits(network, i, left >> PANEL_BITS)
        while edges:
            j = left + lowest_bit(edges)
            edges &= edges - 1
            front = j - left + lane
            scratch.edges[np.uint64(front)] |= 1 << lane
            pair = i * network.state.shape[1] + j
            groups, value = item(target.members, item(network.state, pair)), item(network.value, pair)
            while groups:
                k = lowest_bit(groups)
                groups &= groups - 1
                variances = item(target.variance, k * stride + i) + item(target.variance, k * stride + j)
                scratch.tiles[np.uint64(_place(k, i, j))] -= value * variances


@spliced
def _load_front(target: Target, scratch: Scratch, strip: int, left: int, front: int) -> None:
    """a_k = m_k (s_ii + s_jj) and b_k = m_k (G_ij + G_ji) − ω^k_ij a_k. Lanes outside the tile read its margins."""
    stride = target.variance.shape[1]
    for k in range(len(target.weight)):
        s_ii = load(target.variance, k * stride + strip)
        s_jj = load(target.reversed_variance, k * stride + stride - 1 - left - front)  # j falls as i rises
        g_ij = load_strided(scratch.tiles, _place(k, strip, left) + front, PANEL - 1)  # a row down, a column left
        g_ji = load_strided(scratch.tiles, _place(k, left, strip) + front * PANEL, 1 - PANEL)
        store(scratch.a, k * LANES, (s_ii + s_jj) * target.weight[k])
        store(scratch.b, k * LANES, (g_ij + g_ji) * target.weight[k])
    if len(target.contrast):
        add_contrasts(target, scratch)


@spliced
def _update_front(
    target: Target, network: Network, scratch: Scratch, strip: int, right: int, lanes: int, edges: int, rng: Generator
) -> None:
    """Draw the pairs (strip + l, right − l) for each bit l of `lanes`, of which `edges` are edges now."""
    other_edges = edge_count(network) - (edges != 0)  # exact near τ, where the lanes come one at a time
    log_odds = edge_log_odds(target, other_edges)
    # The first 8 bits of each uniform settle nearly every early exit, so the other 16 are drawn only if needed.
    leading = digits((random_bits(rng), random_bits(rng)))
    if target.early_exit and not edges and not lanes & undecided(target, scratch, strip, log_odds, leading):
        return
    rest = digits((random_bits(rng), random_bits(rng), random_bits(rng), random_bits(rng)))
    if target.published:
        draw_penalties(target, network, scratch, strip, right, lanes, rng)
    uniform = (leading * 2.0**16 + rest) * 2.0**-24
    states = draw_states(target, scratch, log_odds, uniform)
    store(scratch.states, 0, states)
    new_edges = lanes & above(states, repeat(0.0))
    changing = edges | new_edges
    while changing:
        lane = lowest_bit(changing)
        changing &= changing - 1
        state = np.int64(item(scratch.states, lane))
        drawn, at = np.float32(0), state * LANES + lane
        if state:  # θ | r ~ N(−B_r / A_r, 1 / A_r)
            drawn = np.float32(rng.standard_normal()) * item(scratch.spread, at) - item(scratch.shift, at)
        _change_pair(target, network, scratch, strip + lane, right - lane, state, drawn)


@spliced
def _change_pair(target: Target, network: Network, scratch: Scratch, i: int, j: int, state: int, value: float) -> None:
    """Set a pair, and carry each step of ω^k_ij into the tile: G_i· += step S_j· and G_j· += step S_i·."""
    pair = i * network.state.shape[1] + j
    before, after = item(target.members, item(network.state, pair)), item(target.members, state)
    touched, old = before | after, item(network.value, pair)
    while touched:
        k = lowest_bit(touched)
        touched &= touched - 1
        in_group_after, in_group_before = np.float32(after >> k & 1), np.float32(before >> k & 1)
        step = in_group_after * value - in_group_before * old
        s_j = panel_start(target, k, j >> PANEL_BITS) + j * PANEL
        s_i = panel_start(target, k, i >> PANEL_BITS) + i * PANEL
        g_i, g_j = _place(k, i, j & ~IN_PANEL), _place(k, j, i & ~IN_PANEL)
        for at in range(0, PANEL, LANES):
            add_multiple(scratch.tiles, g_i + at, target.covariance, s_j + at, step)
            add_multiple(scratch.tiles, g_j + at, target.covariance, s_i + at, step)
    set_pair(target, network, i, j, state, value)
