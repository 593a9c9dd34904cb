"""The compiled entry points. Each is compiled once, for every model and design, and cached on disk."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bjns_core.sampling.arrays import LANES, Network, Scratch, Target
from bjns_core.sampling.conditionals import set_weights, update_diagonals, update_hyperparameters
from bjns_core.sampling.disk_cache import entry_point
from bjns_core.sampling.lanes import add_multiple, inlined, load, spliced, store
from bjns_core.sampling.network import edge_count, set_pair
from bjns_core.sampling.star_sweep import sweep_stars
from bjns_core.sampling.sweep import sweep_pairs
from bjns_core.sampling.tally import KEY, NEW_VOTES, VOTES, Tally, add_votes, count_draw, has_room, kappa
from bjns_core.support.arrays import Floats, Singles

KAPPA_EVERY = 10
COUNTED, WAITING = range(2)  # the places in Record.position
PAIRS, STARS, BOTH = range(3)  # for Target.moves; the stars alone serve to test them
_RAREST_PAIRS = 0.125  # the least share of the sweeps that also visit each pair by itself


class Record(NamedTuple):
    """What a chain notes as it goes."""

    edges: NDArray[np.int32]  # sweeps × components
    kappa: Floats  # one value for every KAPPA_EVERY sweeps
    diagonal_sum: Floats  # K × p
    position: NDArray[np.int64]  # sweeps counted, and 1 while a finished sweep waits for room in the tally


@entry_point
def advance(
    target: Target,
    network: Network,
    scratch: Scratch,
    tally: Tally,
    record: Record,
    until: int,
    keep: bool,
    halt: NDArray[np.uint8],
    rng: Generator,
) -> None:
    """Sweep until `until` sweeps are counted. Returns early if `halt` is set or the tally needs more room."""
    while record.position[COUNTED] < until:
        if not record.position[WAITING]:
            if not _update_edges(target, network, scratch, halt, rng):
                return
            update_diagonals(target, network, rng)
            record.position[WAITING] = 1
        if not has_room(tally, edge_count(network)):
            return
        update_hyperparameters(target, network, rng)
        sweep = record.position[COUNTED]
        if keep or sweep % KAPPA_EVERY == 0:  # burn-in's votes serve only κ
            count_draw(target, network, tally, keep)
        for r in range(len(network.odds)):
            record.edges[sweep, r] = network.edges[r + 1]
        if sweep % KAPPA_EVERY == 0:
            record.kappa[sweep // KAPPA_EVERY] = kappa(target, network, tally)
        for k in range(len(target.weight)):
            for i in range(len(network.state)):
                record.diagonal_sum[k, i] += network.diagonal[k, i]
        record.position[COUNTED], record.position[WAITING] = sweep + 1, 0


@spliced
def _update_edges(target: Target, network: Network, scratch: Scratch, halt: NDArray[np.uint8], rng: Generator) -> bool:
    """A pass over the pairs, over the stars, or both. False if it was halted.

    The choice depends on w alone, which neither pass changes, so any mixture samples the same posterior. Where one
    component holds nearly all edges, the stars do the work. Where many share them, the pairs do, as they offer all.
    """
    set_weights(target, network, scratch)
    offered, with_pairs = 0, True
    if target.moves != PAIRS:
        state, largest_share = _next_state(network, rng)
        u = rng.random()
        offered = state if u < largest_share and not target.splits_subjects[state] else 0
        with_pairs = not offered or 1 - u < max(_RAREST_PAIRS, 2 * (1 - largest_share))
    if with_pairs and target.moves != STARS and not sweep_pairs(target, network, scratch, halt, rng):
        return False
    return not offered or sweep_stars(target, network, scratch, offered, halt, rng)


@inlined
def _next_state(network: Network, rng: Generator) -> tuple[int, float]:
    """A state for the stars, each with a share in proportion to √w_r; and the largest share."""
    total = largest = 0.0
    for r in range(len(network.odds)):
        share = math.sqrt(network.odds[r])
        total, largest = total + share, max(largest, share)
    state, point = 1, rng.random() * total - math.sqrt(network.odds[0])
    while point > 0 and state < len(network.odds):
        point -= math.sqrt(network.odds[state])
        state += 1
    return state, largest / total


@entry_point
def restore_pairs(
    target: Target, network: Network, pairs: NDArray[np.int32], states: NDArray[np.uint8], values: Singles
) -> None:
    p = len(network.state)
    for at in range(len(pairs)):
        set_pair(target, network, pairs[at] // p, pairs[at] % p, states[at], values[at])


@entry_point
def restore_votes(tally: Tally, entries: NDArray[np.int32]) -> None:
    """Add rows shaped like those of `Tally.entries`."""
    for at in range(len(entries)):
        add_votes(tally, entries[at, KEY], entries[at, VOTES], entries[at, NEW_VOTES])


@entry_point
def residuals(network: Network, k: int, samples: Singles, scale: Floats, out: Singles) -> None:
    """Ω^k times the scaled data. `samples` and `out` are features × samples, padded to whole lanes."""
    n = samples.shape[1]
    for i in range(len(samples)):
        for at in range(i * n, (i + 1) * n, LANES):
            store(out, at, load(samples, at) * (network.diagonal[k, i] * scale[i]))
        for place in range(network.degree[k, i]):
            neighbour = np.int64(network.neighbours[k, i, place])
            omega = np.float32(network.value[i, neighbour] * scale[neighbour])
            for at in range(0, n, LANES):
                add_multiple(out, i * n + at, samples, neighbour * n + at, omega)
