"""A move for collinear features: change the states in a block of pairs with all their values integrated out.

A single-site update holds the other edges' values fixed, and beside a near twin those values leave no room for
change. Here each candidate of a block is either no edge or one given component. Given the states, their θ is
Gaussian with precision H and linear term B. Pivoting [H; B] on the candidates that are edges (the sweep operator)
makes the marginal odds of any one or two flips a matter of a few entries.
"""

import math

import numpy as np
from numpy.random import Generator

from bjns_core.sampling.arrays import (
    BLOCK,
    LANE_BITS,
    LANES,
    PARTNERS,
    STATE_BITS,
    STATE_MASK,
    STRIP_ROWS,
    Network,
    Scratch,
    Target,
)
from bjns_core.sampling.conditionals import edge_log_odds
from bjns_core.sampling.lanes import compiled, inlined, item, load, lowest_bit, matching, repeat, store
from bjns_core.sampling.network import covariance, edge_count, off_diagonal_product, set_pair
from bjns_core.sampling.variates import random_bits

FIRST, SECOND, STATE, STATUS = range(4)  # the rows of Scratch.candidates
_EMPTY, _EDGE, _HELD = range(3)  # a held pair is in another component, and stays so
_ATTEMPTS = 4  # per candidate; more did not mix better
_MATCHED = 32  # candidates that one call of `matching` compares
_FAR = 40.0  # log odds beyond which a flip is as good as certain, or impossible


@compiled
def move_block(target: Target, network: Network, scratch: Scratch, block: int, rng: Generator) -> None:
    """Metropolis flips of one candidate or of two partners, then fresh values."""
    size = _take_out(target, network, scratch, block)
    _fill(target, network, scratch, size)
    candidates, edges = scratch.candidates, edge_count(network)
    for c in range(size):
        if candidates[STATUS, c] == _EDGE:
            _pivot(scratch, size, c)
            edges += 1
    for _ in range(_ATTEMPTS * size):
        one, other, u = _propose(target, block, size, rng)
        edges += _try_flips(target, scratch, size, one, other, edges, u)
    _put_back(target, network, scratch, size, rng)


@inlined
def _propose(target: Target, block: int, size: int, rng: Generator) -> tuple[np.int64, np.int64, float]:
    """A candidate, the one to flip with it (half the time itself), and a uniform number to judge them by.

    One random word pays for all three. From its lowest bit up: 20 bits for the candidate, 1 for whether it has
    company, 2 for which of its partners, and the highest 32 of 63 for the uniform.
    """
    bits = np.int64(random_bits(rng) >> np.uint64(1))
    fraction = bits & (2**20 - 1)
    one = (fraction * size) >> 20  # scales the fraction to 0 … size − 1 without dividing
    with_partner = (bits >> 20) & 1
    partner = (bits >> 21) & (PARTNERS - 1)
    other = np.int64(target.partners[block, one, partner]) if with_partner else one
    return one, other, (bits >> 31) * 2.0**-32


@inlined
def _take_out(target: Target, network: Network, scratch: Scratch, block: int) -> int:
    """Note the candidates and remove their edges from Ω. Returns how many there are."""
    p, size, candidates = len(network.state), 0, scratch.candidates
    while size < BLOCK and target.blocks[block, size]:
        key = target.blocks[block, size]
        pair, state = key >> STATE_BITS, key & STATE_MASK
        i, j = pair // p, pair % p
        now = network.state[i, j]
        candidates[FIRST, size], candidates[SECOND, size], candidates[STATE, size] = i, j, state
        candidates[STATUS, size] = _EDGE if now == state else _HELD if now else _EMPTY
        if now == state:
            set_pair(target, network, i, j, 0, 0.0)
        size += 1
    return size


@inlined
def _fill(target: Target, network: Network, scratch: Scratch, size: int) -> None:
    """H's diagonal is A_r. Between (i, j) in r and (i, l) in r′ it is Σ_{k∈r∩r′} m_k s_jl. B is the last row."""
    candidates, matrix = scratch.candidates, scratch.matrix
    for first in range(0, size, LANES):
        for row in range(first, size + 1):
            store(matrix, _entry(row, first), repeat(0.0))
    for c in range(size):
        i, j = candidates[FIRST, c], candidates[SECOND, c]
        groups = item(target.members, candidates[STATE, c])
        matrix[_entry(c, c)] = network.slab[0] + _weighted(target, groups, i, i) + _weighted(target, groups, j, j)
        for k in range(len(target.weight)):
            if groups >> k & 1:
                gradient = (network.diagonal[k, i] + network.diagonal[k, j]) * covariance(target, k, i, j)
                gradient += off_diagonal_product(target, network, k, i, j)
                gradient += off_diagonal_product(target, network, k, j, i)
                matrix[_entry(size, c)] += target.weight[k] * gradient
        # H is 0 between pairs without a common feature, so only the earlier candidates that touch i or j are visited.
        for start in range(0, c, _MATCHED):
            at_i = matching(candidates, start, i) | matching(candidates, BLOCK + start, i)
            at_j = matching(candidates, start, j) | matching(candidates, BLOCK + start, j)
            earlier = (1 << min(_MATCHED, c - start)) - 1
            touching = (at_i | at_j) & earlier
            while touching:
                bit = lowest_bit(touching)
                touching &= touching - 1
                other = np.uint64(start + bit)
                common = i if at_i >> bit & 1 else j
                this_end = i + j - common
                other_end = candidates[FIRST, other] + candidates[SECOND, other] - common
                both = groups & item(target.members, candidates[STATE, other])
                matrix[np.uint64(_entry(c, start + bit))] = _weighted(target, both, this_end, other_end)


@inlined
def _weighted(target: Target, groups: int, i: int, j: int) -> float:
    """Σ m_k s^k_ij over some groups."""
    total = 0.0
    while groups:
        k = lowest_bit(groups)
        groups &= groups - 1
        total += item(target.weight, k) * covariance(target, k, i, j)
    return total


@inlined
def _try_flips(target: Target, scratch: Scratch, size: int, one: int, other: int, edges: int, u: float) -> int:
    """Flip one candidate, or two that differ, if u falls below the odds. Returns the change in the edge count."""
    candidates, matrix = scratch.candidates, scratch.matrix
    if (candidates[STATUS, one] == _HELD) | (candidates[STATUS, other] == _HELD):
        return 0
    pivot, linear = np.float64(item(matrix, _entry(one, one))), np.float64(item(matrix, _entry(size, one)))
    change, exponent = _flip_odds(target, scratch, one, pivot, linear, edges)
    determinant = pivot * change
    if other != one:  # its entries as they would be after a pivot on the first
        link = item(matrix, _entry(one, other)) / pivot
        second_pivot = item(matrix, _entry(other, other)) - link * link * pivot
        second_linear = item(matrix, _entry(size, other)) - link * linear
        second_change, more = _flip_odds(target, scratch, other, second_pivot, second_linear, edges + change)
        change += second_change
        exponent += more
        determinant = determinant * second_pivot * second_change
    # The determinant is positive but for rounding, which only exact twins can provoke.
    possible = determinant > 0 and exponent > -_FAR
    if not (possible and u * math.sqrt(determinant) < math.exp(min(exponent, _FAR))):  # the odds are e^exponent / √det
        return 0
    _pivot(scratch, size, one)
    candidates[STATUS, one] ^= 1
    if other != one:
        _pivot(scratch, size, other)
        candidates[STATUS, other] ^= 1
    return change


@inlined
def _flip_odds(target: Target, scratch: Scratch, c: int, pivot: float, linear: float, edges: int) -> tuple[int, float]:
    """The change in the edge count, and the log of c_r (birth) or 1 / c_r (death) without its factor |pivot|^−½."""
    dying = scratch.candidates[STATUS, c]
    prior = item(scratch.log_weight, scratch.candidates[STATE, c]) + edge_log_odds(target, edges - dying)
    change = 1 - 2 * dying
    return change, change * prior + linear * linear / (2 * pivot)


@inlined
def _entry(row: int, column: int) -> int:
    """An offset in `scratch.matrix`, which holds the lower triangle in strips of 16 columns, to fit in cache."""
    low, high = min(row, column), max(row, column)
    strip, lane = low >> LANE_BITS, low & (LANES - 1)
    return (strip * STRIP_ROWS + high) * LANES + lane


@compiled
def _pivot(scratch: Scratch, size: int, c: int) -> None:
    """The sweep operator on candidate c; its inverse if c was swept before, which a negative pivot shows."""
    matrix, column = scratch.matrix, scratch.column
    inverse = np.float32(1) / item(matrix, _entry(c, c))
    # Copy column c. In a lower triangle, its part above the diagonal lies along row c.
    for first in range(0, c, LANES):
        store(column, first, load(matrix, _entry(c, first)))
    below = _entry(c, c) - c * LANES
    for row in range(c, size + 1):
        column[np.uint64(row)] = item(matrix, below + row * LANES)
    # H −= column columnᵀ / pivot
    for first in range(0, size, LANES):
        factors = load(column, first) * inverse
        strip = (first >> LANE_BITS) * STRIP_ROWS * LANES
        for row in range(first, size + 1):
            at = strip + row * LANES
            store(matrix, at, load(matrix, at) - factors * item(column, row))
    # Put the column back, over |pivot|.
    for first in range(0, c, LANES):
        store(matrix, _entry(c, first), load(column, first) * abs(inverse))
    for row in range(c + 1, size + 1):
        matrix[np.uint64(below + row * LANES)] = item(column, row) * abs(inverse)
    matrix[np.uint64(_entry(c, c))] = -inverse


@inlined
def _put_back(target: Target, network: Network, scratch: Scratch, size: int, rng: Generator) -> None:
    """θ ~ N(−H⁻¹B, H⁻¹) over the edges, one value at a time: undoing a pivot conditions the others on it."""
    candidates, matrix = scratch.candidates, scratch.matrix
    for c in range(size):
        if candidates[STATUS, c] == _EDGE:
            spread, shift = math.sqrt(abs(matrix[_entry(c, c)])), matrix[_entry(size, c)]
            value = rng.standard_normal() * spread - shift
            set_pair(target, network, candidates[FIRST, c], candidates[SECOND, c], candidates[STATE, c], value)
            matrix[_entry(size, c)] += value
            _pivot(scratch, size, c)
