"""Reading and changing a chain's sparse Ω inside the kernel."""

import numpy as np

from bjns_core.sampling.arrays import IN_PANEL, LANES, PANEL, PANEL_BITS, Network, Target
from bjns_core.sampling.lanes import (
    Panel,
    inlined,
    item,
    load,
    load_panel,
    lowest_bit,
    matching,
    plus_multiple,
    zero_panel,
)


@inlined
def covariance(target: Target, k: int, i: int, j: int) -> float:
    """s^k_ij. Here and throughout the kernel, unsigned indices spare Numba its test for negative ones."""
    panel, column = np.uint64(j) >> np.uint64(PANEL_BITS), np.uint64(j) & np.uint64(IN_PANEL)
    return target.covariance[np.uint64(k), panel, np.uint64(i), column]


@inlined
def panel_start(target: Target, k: int, panel: int) -> int:
    """The offset in S of the panel's first row."""
    _, panels, n_features, _ = target.covariance.shape
    return (k * panels + panel) * n_features * PANEL


@inlined
def weighted_covariance(target: Target, groups: int, i: int, j: int) -> float:
    """Σ m_k s^k_ij over some groups, given as bits."""
    at = panel_start(target, 0, j >> PANEL_BITS) + i * PANEL + (j & IN_PANEL)
    if groups == (1 << len(target.weight)) - 1:
        return item(target.pooled, at)
    total = np.float32(0)
    while groups:
        k = lowest_bit(groups)
        groups &= groups - 1
        total += item(target.weight, k) * item(target.covariance, panel_start(target, k, 0) + at)
    return total  # type: ignore[return-value]


@inlined
def weighted_row(target: Target, groups: int, i: int, panel: int) -> Panel:
    """Row i of Σ m_k S^k over some groups, across one panel."""
    row = panel_start(target, 0, panel) + i * PANEL
    if groups == (1 << len(target.weight)) - 1:
        return load_panel(target.pooled, row)
    total = zero_panel()
    while groups:
        k = lowest_bit(groups)
        groups &= groups - 1
        total = plus_multiple(total, load_panel(target.covariance, panel_start(target, k, 0) + row), target.weight[k])
    return total


@inlined
def product_row(target: Target, network: Network, k: int, i: int, panel: int) -> Panel:
    """Row i of G^k = Ω^k S^k across one panel."""
    s, start = target.covariance, panel_start(target, k, panel)
    group, row = np.uint64(k), np.uint64(i)
    g = plus_multiple(zero_panel(), load_panel(s, start + i * PANEL), network.diagonal[group, row])
    if panel * PANEL + LANES >= len(network.state):  # a last panel that is nearly all padding
        first = g[0]
        for place in range(network.degree[group, row]):
            t = network.neighbours[group, row, np.uint64(place)]
            first = first + load(s, start + t * PANEL) * network.value[row, t]
        return first, g[1], g[2], g[3]
    for place in range(network.degree[group, row]):
        t = network.neighbours[group, row, np.uint64(place)]
        g = plus_multiple(g, load_panel(s, start + t * PANEL), network.value[row, t])
    return g


@inlined
def off_diagonal_product(target: Target, network: Network, k: int, i: int, j: int) -> float:
    """G^k_ij without its term ω_ii s_ij."""
    group, row, product = np.uint64(k), np.uint64(i), 0.0
    for place in range(network.degree[group, row]):
        t = network.neighbours[group, row, np.uint64(place)]
        product += np.float64(network.value[row, t]) * covariance(target, k, j, t)
    return product


@inlined
def set_pair(target: Target, network: Network, i: int, j: int, state: int, value: float) -> None:
    """Put the pair i < j in a state, and keep the neighbour lists and edge counts in step."""
    row, column = np.uint64(i), np.uint64(j)
    old = network.state[row, column]
    network.value[row, column] = network.value[column, row] = value
    if state == old:
        return
    network.state[row, column] = state
    network.edges[old] -= 1
    network.edges[np.uint64(state)] += 1
    before, after = item(target.members, old), item(target.members, state)
    left, joined = before & ~after, after & ~before
    while left:
        _unlink(network, lowest_bit(left), i, j)
        _unlink(network, lowest_bit(left), j, i)
        left &= left - 1
    while joined:
        _link(network, lowest_bit(joined), i, j)
        _link(network, lowest_bit(joined), j, i)
        joined &= joined - 1


@inlined
def edge_count(network: Network) -> int:
    p = len(network.state)
    return (p * (p - 1) >> 1) - network.edges[0]


@inlined
def edge_bits(network: Network, i: int, panel: int) -> int:
    """One bit for each pair of row i in the panel that is an edge."""
    return ~matching(network.state, i * network.state.shape[1] + panel * PANEL, 0)


@inlined
def _link(network: Network, k: int, i: int, j: int) -> None:
    group, row = np.uint64(k), np.uint64(i)
    network.neighbours[group, row, np.uint64(network.degree[group, row])] = j
    network.degree[group, row] += 1


@inlined
def _unlink(network: Network, k: int, i: int, j: int) -> None:
    """Find j among i's neighbours, 32 at a time, and move the last neighbour into its place."""
    group, row = np.uint64(k), np.uint64(i)
    start, place = (k * len(network.state) + i) * network.neighbours.shape[2], 0
    while matching(network.neighbours, start + place, j) == 0:
        place += 32
    place += lowest_bit(matching(network.neighbours, start + place, j))
    network.degree[group, row] -= 1
    moved = item(network.neighbours, start + network.degree[group, row])
    network.neighbours[group, row, np.uint64(place)] = moved
