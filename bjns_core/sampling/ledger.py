"""The owner of a chain's tally: it makes room for the kernel, and turns the counts into segments."""

from math import comb

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.posterior import Moments, Segment
from bjns_core.sampling import kernel
from bjns_core.sampling.arrays import STATE_BITS, aligned_copy, aligned_zeros
from bjns_core.sampling.tally import (
    EDGE_VOTES,
    ENTRIES,
    FULLEST,
    KEPT,
    KEY,
    MOMENT_ROW,
    MOMENT_ROWS,
    NEW_VOTES,
    SWEEPS,
    Tally,
)

_FIRST_ENTRIES = 2**16


class Ledger:
    def __init__(self, n_groups: int, n_features: int) -> None:
        self.tally = Tally(
            pairs=np.zeros((n_features**2, 4), np.int32),
            entries=np.zeros((_FIRST_ENTRIES, 3), np.int32),
            moments=np.zeros((1, n_groups, 3), np.float32),
            used=aligned_copy([0, 1, 0, 0], np.int64),
            inverse_root=np.zeros((n_features, n_groups)),
            keys=aligned_zeros((n_features,), np.int32),
        )

    def make_room(self, edges: int) -> None:
        """Grow until a draw with this many edges fits."""
        self._grow_entries(edges)
        moments, used = self.tally.moments, self.tally.used[MOMENT_ROWS]
        most = comb(len(self.tally.keys), 2) + 1
        if min(used + edges, most) > len(moments):
            rows = min(used * 3 // 2 + 4 * edges, most)
            self.tally = self.tally._replace(moments=np.zeros((rows, *moments.shape[1:]), np.float32))
            self.tally.moments[:used] = moments[:used]

    def take_segment(self, chain: int, draws: int) -> tuple[Segment, Moments]:
        """The kept draws since the last call."""
        tally = self.tally
        keys, votes = _new_votes(tally.entries)
        segment = Segment(chain, draws, pairs=keys >> STATE_BITS, states=keys.astype(np.uint8), votes=votes)
        tally.entries[:, NEW_VOTES] = 0

        pairs = np.flatnonzero(tally.pairs[:, MOMENT_ROW]).astype(np.int32)
        moments = Moments(pairs, tally.moments.take(tally.pairs[pairs, MOMENT_ROW], axis=0))
        self.tally = tally._replace(moments=np.zeros_like(tally.moments[:1]))
        tally.pairs[pairs, MOMENT_ROW] = 0
        tally.used[MOMENT_ROWS] = 1
        return segment, moments

    def restore(self, segment: Segment) -> None:
        """Count an earlier run's votes towards κ's running majority."""
        self._grow_entries(len(segment.pairs))
        keys = segment.pairs << STATE_BITS | segment.states
        no_new_votes = np.zeros_like(keys)
        entries = np.column_stack([keys, segment.votes, no_new_votes])
        kernel.restore_votes(self.tally, entries.astype(np.int32))
        self.tally.used[[SWEEPS, KEPT]] += segment.draws

    def _grow_entries(self, more: int) -> None:
        """Move the votes to a larger hash table if `more` entries might overfill this one."""
        old = self.tally.entries
        needed = int((self.tally.used[ENTRIES] + more) / FULLEST) + 1
        if needed <= len(old):
            return
        next_power_of_two = 1 << needed.bit_length()
        self.tally = self.tally._replace(entries=np.zeros((next_power_of_two, 3), np.int32))
        held = old[old[:, KEY] != 0]
        # Adding the entries again also adds to these two totals, so they start from 0.
        self.tally.used[ENTRIES] = 0
        self.tally.pairs[held[:, KEY] >> STATE_BITS, EDGE_VOTES] = 0
        kernel.restore_votes(self.tally, held)


def _new_votes(entries: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Keys, ascending, and their votes. Sorting both as one number is several times as fast as finding an order."""
    new = entries[:, NEW_VOTES] > 0
    packed = entries[:, KEY][new].astype(np.int64)
    packed <<= 32
    packed |= entries[:, NEW_VOTES][new]
    packed.sort()
    votes = packed.astype(np.int32)
    packed >>= 32
    return packed.astype(np.int32), votes
