"""All chains of one fit, advanced in rounds on threads.

The chains meet only between rounds, and each has its own random stream, so threads never change the result.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import ceil
from time import perf_counter
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.design import Design
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import LEAST_BATCHES, Moments, Posterior, Segment, Trace
from bjns_core.model.settings import PILOT_STEPS, ROUND, Settings, steps_within
from bjns_core.sampling.calibration import Calibrator, uncalibrated
from bjns_core.sampling.chain import Chain
from bjns_core.sampling.collinearity import find_collinearity
from bjns_core.sampling.conditionals import FIXED
from bjns_core.sampling.extremes import without_extremes
from bjns_core.sampling.kernel import BOTH, KAPPA_EVERY
from bjns_core.sampling.target import apply_calibration, correlation_panels, make_target
from bjns_core.support.arrays import Floats, Singles
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.memory import release_freed_memory
from bjns_core.support.work import available_cores

Outcome = TypeVar("Outcome")
_MEASURING_CHAINS = 4  # φ hardly differs between chains
_ROUND_SECONDS = 0.2
_MERGED_AT_ONCE = 50_000  # pairs; all at once would copy the whole table


class Sampler:
    """`run` works on the calling thread; `trace`, `sweeps`, `stopping` and the `halt` flag serve any other.

    `stopping` ends the draws after the current round, with the chains level; `halt` ends them within a sweep.
    With `earlier`, the chains go on from that posterior and add `settings.draws` draws each.
    """

    def __init__(
        self,
        groups: Groups,
        design: Design,
        settings: Settings,
        *,
        halt: NDArray[np.uint8],
        truth: NDArray[np.int16] | None = None,
        earlier: Posterior | None = None,
    ) -> None:
        n_chains, burn_in, draws = settings.lengths
        self._groups, self._design, self._halt = groups, design, halt
        self._seed = settings.seed
        self._threads = min(n_chains, settings.threads or available_cores())
        self._burn_in = burn_in if earlier is None else earlier.trace.burn_in
        self.first_sweep = 0 if earlier is None else earlier.trace.edges.shape[1]
        self.last_sweep = max(self.first_sweep, self._burn_in) + draws
        self._target = make_target(groups, design, settings, truth)
        self._against_truth = len(self._target.truth) > 0
        self._calibration = uncalibrated(groups) if earlier is None else earlier.calibration
        self.chains = [Chain(self._target, number, settings.seed, self.last_sweep) for number in range(n_chains)]
        self._segments: list[Segment] = [] if earlier is None else list(earlier.segments)
        nothing = Moments(np.zeros(0, np.int32), np.zeros((0, len(groups.names), 3), np.float32))
        self._moments = nothing if earlier is None else earlier.moments
        self.stopping = False
        self._pool: ThreadPoolExecutor | None = None
        if earlier is not None:
            self._calibrate()
            self._restore(earlier)

    @property
    def sweeps(self) -> float:
        """The mean number of sweeps that the chains have made."""
        return sum(chain.sweeps for chain in self.chains) / len(self.chains)

    @property
    def burning_in(self) -> bool:
        return self.sweeps <= self._burn_in

    def trace(self) -> Trace:
        sweeps = min(chain.sweeps for chain in self.chains)
        marks = np.arange(1, sweeps + 1, KAPPA_EVERY, dtype=np.int32)
        return Trace(
            burn_in=self._burn_in,
            edges=np.stack([chain.record.edges[:sweeps] for chain in self.chains]),
            kappa_sweeps=marks,
            kappa=np.stack([chain.record.kappa[: len(marks)] for chain in self.chains]),
            against_truth=self._against_truth,
        )

    @one_blas_thread()
    def run(self) -> Posterior | None:
        """Sample to the end or until halted. None if it was halted before any draw was kept."""
        with ThreadPoolExecutor(self._threads, thread_name_prefix="bjns-chain") as pool:
            self._pool = pool if self._threads > 1 else None
            if self.first_sweep == 0:
                self._calibrate()
                self._advance(self._burn_in, keep=False)
            start = max(self.first_sweep, self._burn_in)
            parts = ceil(LEAST_BATCHES / len(self.chains))
            for part in range(1, parts + 1):
                if not self._halt[0]:
                    self._advance(start + (self.last_sweep - start) * part // parts, keep=True)
                    self._collect(last=part == parts)
        if not self._segments:
            return None
        return Posterior(
            n_features=len(self._groups.features),
            membership=self._design.membership,
            segments=tuple(self._segments),
            moments=self._moments,
            calibration=self._calibration,
            chains=tuple(chain.snapshot() for chain in self.chains),
            trace=self.trace(),
        )

    def release(self) -> None:
        """Free the large arrays after `run`, so that a run that goes on does not hold two sets. The trace stays."""
        del self._target, self._segments, self._moments
        for chain in self.chains:
            del chain.target, chain.network
        release_freed_memory()

    @one_blas_thread()
    def _calibrate(self) -> None:
        """Put the data in the target, under the calibration that all kept draws are to have."""
        published, is_new = self._target.published, self.first_sweep == 0
        groups = self._groups if published else without_extremes(self._groups)
        correlation = correlation_panels(groups)
        scales = None
        if not published and (collinearity := find_collinearity(correlation, groups.sizes)):
            self._target = self._target._replace(moves=BOTH)
            scales, self._target.partners[:] = collinearity
        for chain in self.chains:
            chain.target = self._target
        steps = steps_within(self._burn_in)
        pairing = np.zeros((len(groups.names),) * 2)
        if not published and (len(self._target.contrast) or (is_new and not steps)):
            pilot = Calibrator(groups, self._design, PILOT_STEPS, scales=scales)
            # On an extra chain. It depends on no draw, so a continued run repeats it.
            extra = Chain(self._target, len(self.chains), self._seed, PILOT_STEPS * ROUND)
            self._take_steps(pilot, [extra], correlation)
            pairing = pilot.pairing
            if is_new:
                self._calibration = pilot.current
        if not published and is_new and steps:
            calibrator = Calibrator(groups, self._design, steps, pairing, scales=scales)
            self._take_steps(calibrator, self.chains, correlation)
            self._calibration = calibrator.current
        apply_calibration(self._target, correlation, groups.sizes, self._calibration, pairing)

    def _take_steps(self, calibrator: Calibrator, chains: list[Chain], correlation: Singles) -> None:
        """All of the calibrator's steps, unless halted."""

        def one_round(chain: Chain) -> Floats | None:
            chain.record.diagonal_sum[:] = 0
            chain.advance(chain.sweeps + ROUND, keep=False, halt=self._halt)
            measures = calibrator.wants_dispersion and chain in chains[:_MEASURING_CHAINS]
            return calibrator.dispersion(chain.network) if measures else None

        def apply() -> None:
            target, sizes = self._target, self._groups.sizes
            apply_calibration(
                target, correlation, sizes, calibrator.current, calibrator.pairing, calibrator.data_weight
            )
            for chain in chains:
                chain.target = target._replace(diagonals=FIXED) if calibrator.is_warming else target

        calibrator.begin(chains[0].network)
        apply()
        for _ in range(calibrator.steps):
            dispersions = [measured for measured in self._each(one_round, chains) if measured is not None]
            if self._halt[0]:
                return
            diagonal = np.mean([chain.record.diagonal_sum for chain in chains], axis=0) / ROUND
            change = calibrator.step(diagonal, dispersions)
            for chain in chains:
                chain.network.diagonal[:] /= change
            apply()

    def _advance(self, until: int, *, keep: bool) -> None:
        """In short rounds, so that chains that share a thread all move and a stop leaves them level."""
        length = 1
        while self.sweeps < until and not (self.stopping or self._halt[0]):
            began, goal = perf_counter(), min(until, int(self.sweeps) + length)
            self._each(partial(Chain.advance, until=goal, keep=keep, halt=self._halt), self.chains)
            sweeps_that_fit = int(length * _ROUND_SECONDS / (perf_counter() - began))
            length = max(1, min(sweeps_that_fit, 4 * length))  # a short round is timed roughly, so growth is bounded

    def _collect(self, *, last: bool) -> None:
        """One chain at a time, which keeps the peak of memory low."""
        for chain in self.chains:
            release_freed_memory()
            self._keep(*chain.take_segment(last=last))
        release_freed_memory()

    def _keep(self, segment: Segment, moments: Moments) -> None:
        if segment.draws:
            self._segments.append(segment)
            self._moments = _merged(self._moments, moments)

    def _each(self, action: Callable[[Chain], Outcome], chains: list[Chain]) -> list[Outcome]:
        return list(map(action, chains) if self._pool is None else self._pool.map(action, chains))

    def _restore(self, earlier: Posterior) -> None:
        trace = earlier.trace
        for chain, state, edges, kappa in zip(self.chains, earlier.chains, trace.edges, trace.kappa, strict=True):
            chain.restore(state, [part for part in earlier.segments if part.chain == chain.number], len(edges))
            chain.record.edges[: len(edges)], chain.record.kappa[: len(kappa)] = edges, kappa


def _merged(first: Moments, second: Moments) -> Moments:
    pairs = np.sort(np.concatenate([first.pairs, second.pairs]))
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]  # several times as fast as np.union1d
    sums = np.zeros((len(pairs), *first.sums.shape[1:]), np.float32)
    sums[np.searchsorted(pairs, first.pairs)] = first.sums
    rows = np.searchsorted(pairs, second.pairs)
    for start in range(0, len(rows), _MERGED_AT_ONCE):
        part = slice(start, start + _MERGED_AT_ONCE)
        sums[rows[part]] = sums.take(rows[part], axis=0) + second.sums[part]
    return Moments(pairs, sums)
