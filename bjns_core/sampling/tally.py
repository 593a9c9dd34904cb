"""Counting a chain's draws in the kernel: votes per pair and state, moments of the partial correlations, and κ."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bjns_core.sampling.arrays import PANEL, PANEL_BITS, STATE_BITS, STATE_MASK, Network, Target
from bjns_core.sampling.lanes import compiled, inlined, item, lowest_bit, prefetch
from bjns_core.sampling.network import edge_bits
from bjns_core.support.arrays import Floats, Singles

EDGE_VOTES, LEADER, LEADER_VOTES, MOMENT_ROW = range(4)  # the columns of Tally.pairs
KEY, VOTES, NEW_VOTES = range(3)  # the columns of Tally.entries
ENTRIES, MOMENT_ROWS, SWEEPS, KEPT = range(4)  # the places in Tally.used
FULLEST = 0.7  # of the hash table
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing


class Tally(NamedTuple):
    """Only the states that a pair has been in take up room."""

    pairs: NDArray[np.int32]  # p² × 4; the leader is the non-empty state with the most votes
    entries: NDArray[np.int32]  # a hash table of 2^n × 3; new votes are those of the current segment
    moments: Singles  # room × K × (1, ρ, ρ²); row 0 stands for none
    used: NDArray[np.int64]
    inverse_root: Floats  # p × K: ω_ii^−½ of the draw being counted
    keys: NDArray[np.int32]  # p: the edges of the row being counted


@inlined
def has_room(tally: Tally, edges: int) -> bool:
    if tally.used[ENTRIES] + edges > FULLEST * len(tally.entries):
        return False
    p = len(tally.keys)
    most_rows = (p * (p - 1) >> 1) + 1  # one for every pair, and row 0
    return min(tally.used[MOMENT_ROWS] + edges, most_rows) <= len(tally.moments)


@inlined
def _home(tally: Tally, key: int) -> np.uint64:
    """Where the search for a key starts in the hash table. It goes on through the next entries."""
    scrambled = np.uint64(key) * _SCRAMBLE >> np.uint64(32)
    return scrambled & np.uint64(len(tally.entries) - 1)


@inlined
def add_votes(tally: Tally, key: int, votes: int, new_votes: int) -> None:
    wrap = np.uint64(len(tally.entries) - 1)
    entry = _home(tally, key)
    while (tally.entries[entry, KEY] != key) & (tally.entries[entry, KEY] != 0):
        entry = (entry + np.uint64(1)) & wrap
    tally.used[ENTRIES] += tally.entries[entry, KEY] == 0
    tally.entries[entry, KEY] = key
    tally.entries[entry, VOTES] += votes
    tally.entries[entry, NEW_VOTES] += new_votes
    pair, state, state_votes = np.uint64(key >> STATE_BITS), key & STATE_MASK, tally.entries[entry, VOTES]
    tally.pairs[pair, EDGE_VOTES] += votes
    leader, leader_votes = tally.pairs[pair, LEADER], tally.pairs[pair, LEADER_VOTES]
    # Of two states with equal votes the first leads, whatever the order of counting.
    overtakes = state_votes * 256 - state > leader_votes * 256 - leader
    tally.pairs[pair, LEADER] = leader + (state - leader) * overtakes  # a branch would be mispredicted
    tally.pairs[pair, LEADER_VOTES] = max(leader_votes, state_votes)


@compiled
def count_draw(target: Target, network: Network, tally: Tally, keep: bool) -> None:
    """Add the current draw's votes, and its moments if it is kept."""
    p = len(network.state)
    # Moments cost most of the counting and need far fewer draws than votes, so they take every fourth.
    # Long runs take ever fewer, which keeps the sums accurate in float32.
    kept = tally.used[KEPT]
    measure = keep and (kept < 12 or kept % (4 + kept // 1000) == 0)
    tally.used[KEPT] += keep
    if measure:
        for k in range(len(target.weight)):
            for i in range(p):
                tally.inverse_root[i, k] = 1 / math.sqrt(network.diagonal[k, i])
    for i in range(p):
        # Listing a row's edges first lets their cache misses overlap.
        found = 0
        for panel in range(i >> PANEL_BITS, target.covariance.shape[1]):
            edges = edge_bits(network, i, panel)
            while edges:
                j = panel * PANEL + lowest_bit(edges)
                edges &= edges - 1
                key = (i * p + j) << STATE_BITS | network.state[i, np.uint64(j)]
                prefetch(tally.entries, 3 * np.int64(_home(tally, key)))
                prefetch(tally.pairs, 4 * (i * p + j))
                tally.keys[np.uint64(found)] = key
                found += 1
        for place in range(found):
            key = np.int64(tally.keys[place])
            add_votes(tally, key, 1, np.int64(keep))
            if measure:
                j = (key >> STATE_BITS) - i * p
                _add_moments(tally, i, j, item(target.members, key & STATE_MASK), network.value[i, np.uint64(j)])
    tally.used[SWEEPS] += 1


@inlined
def _add_moments(tally: Tally, i: int, j: int, groups: int, value: float) -> None:
    pair = np.uint64(i * len(tally.inverse_root) + j)
    if not tally.pairs[pair, MOMENT_ROW]:
        if 100 * tally.pairs[pair, EDGE_VOTES] < tally.used[KEPT]:  # an edge in under 1% of the draws so far
            return
        tally.pairs[pair, MOMENT_ROW] = tally.used[MOMENT_ROWS]
        tally.used[MOMENT_ROWS] += 1
    row = np.uint64(tally.pairs[pair, MOMENT_ROW])
    while groups:
        k = np.uint64(lowest_bit(groups))
        groups &= groups - 1
        # ρ = −ω_ij / √(ω_ii ω_jj)
        correlation = -value * tally.inverse_root[np.uint64(i), k] * tally.inverse_root[np.uint64(j), k]
        tally.moments[row, k, 0] += 1
        tally.moments[row, k, 1] += correlation
        tally.moments[row, k, 2] += correlation * correlation


@compiled
def kappa(target: Target, network: Network, tally: Tally) -> float:
    """The share of pairs in their true state or, with no truth, in the state of the running majority vote."""
    p, differing = len(network.state), 0
    for i in range(p):
        for j in range(i + 1, p):
            if len(target.truth):
                reference = np.int64(target.truth[i, np.uint64(j)])
            else:
                pair = np.uint64(i * p + j)
                empty_votes = tally.used[SWEEPS] - tally.pairs[pair, EDGE_VOTES]
                reference = tally.pairs[pair, LEADER] * (tally.pairs[pair, LEADER_VOTES] > empty_votes)
            differing += network.state[i, np.uint64(j)] != reference
    return 1 - differing / (p * (p - 1) / 2)
