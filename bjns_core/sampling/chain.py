"""One Markov chain: its arrays, its random stream, and the segments of draws that it hands over."""

import json

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence
from numpy.typing import NDArray

from bjns_core.model.posterior import ChainState, Moments, Segment
from bjns_core.sampling import kernel
from bjns_core.sampling.arrays import Target, empty_network, empty_scratch
from bjns_core.sampling.ledger import Ledger


class Chain:
    """Not thread-safe: one thread at a time advances it."""

    def __init__(self, target: Target, number: int, seed: int, sweeps: int) -> None:
        n_groups, _, p, _ = target.covariance.shape
        n_components = len(target.members) - 1
        self.target, self.number = target, number
        self.rng = Generator(SFC64(SeedSequence(seed, spawn_key=(number,))))
        self.network = empty_network(n_groups, p, n_components)
        if not target.learn_odds:
            self.network.odds[:] = 1
        self.record = kernel.Record(
            edges=np.zeros((sweeps, n_components), np.int32),
            kappa=np.zeros(sweeps // kernel.KAPPA_EVERY + 1),
            diagonal_sum=np.zeros((n_groups, p)),
            position=np.zeros(2, np.int64),
        )
        self._scratch = empty_scratch(n_groups, p, n_components)
        self.ledger = Ledger(n_groups, p)
        self._kept = 0

    @property
    def sweeps(self) -> int:
        return int(self.record.position[kernel.COUNTED])

    def advance(self, until: int, *, keep: bool, halt: NDArray[np.uint8]) -> None:
        """Sweep until the chain has made `until` sweeps, or `halt[0]` is set."""
        before = self.sweeps
        while self.sweeps < until and not halt[0]:
            self.ledger.make_room(int(self.network.edges[1:].sum()))
            arrays = (self.target, self.network, self._scratch, self.ledger.tally, self.record)
            kernel.advance(*arrays, until, keep, halt, self.rng)
        self._kept += keep * (self.sweeps - before)

    def take_segment(self, *, last: bool) -> tuple[Segment, Moments]:
        """The kept draws since the last call. After the `last`, the chain gives up its tally and cannot advance."""
        draws, self._kept = self._kept, 0
        taken = self.ledger.take_segment(self.number, draws)
        if last:
            del self.ledger
        return taken

    def snapshot(self) -> ChainState:
        network = self.network
        first, second = np.nonzero(network.state)
        return ChainState(
            pairs=(first * len(network.state) + second).astype(np.int32),
            states=network.state[first, second],
            values=network.value[first, second],
            neighbours=network.neighbours[self._listed()],
            diagonal=network.diagonal.copy(),
            odds=network.odds.copy(),
            slab=float(network.slab[0]),
            generator=json.dumps(self.rng.bit_generator.state, default=np.ndarray.tolist),
        )

    def restore(self, state: ChainState, segments: list[Segment], sweeps: int) -> None:
        """Stand where an earlier chain stood after `sweeps` sweeps. Its votes keep κ's running majority going."""
        network = self.network
        kernel.restore_pairs(self.target, network, state.pairs.copy(), state.states.copy(), state.values.copy())
        network.neighbours[self._listed()] = state.neighbours
        network.diagonal[:], network.odds[:], network.slab[0] = state.diagonal, state.odds, state.slab
        self.rng.bit_generator.state = json.loads(state.generator)
        for segment in segments:
            self.ledger.restore(segment)
        self.record.position[kernel.COUNTED] = sweeps

    def _listed(self) -> NDArray[np.bool_]:
        """The places of `network.neighbours` that are in use."""
        return np.arange(self.network.neighbours.shape[2]) < self.network.degree[:, :, None]
