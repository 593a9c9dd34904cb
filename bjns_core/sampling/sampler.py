"""All chains of one fit, advanced in rounds on threads.

The chains meet only between rounds, and each has its own random stream, so threads never change the result.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from math import ceil
from time import perf_counter
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.design import Design
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import Moments, Posterior, Segment, Trace
from bjns_core.model.settings import PILOT_STEPS, ROUND, Settings, steps_within
from bjns_core.sampling.blocks import choose_blocks, partners_in, pooled_covariance
from bjns_core.sampling.calibration import Calibrator, uncalibrated
from bjns_core.sampling.chain import Chain
from bjns_core.sampling.extremes import without_extremes
from bjns_core.sampling.kernel import KAPPA_EVERY
from bjns_core.sampling.ledger import seen_so_far
from bjns_core.sampling.target import apply_calibration, correlation_panels, make_target, splits_subjects
from bjns_core.support.arrays import Floats, Singles
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.memory import release_freed_memory
from bjns_core.support.work import available_cores

Outcome = TypeVar("Outcome")
_LEAST_STEPS = 10  # of calibration, before the draws say which pairs are likely
_ROUND_SECONDS = 0.2
_MERGED_AT_ONCE = 50_000  # pairs; all at once would copy the whole table
_LEAST_SEGMENTS = 4  # over all chains: the batches behind the Monte Carlo error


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
            against_truth=len(self._target.truth) > 0,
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
            parts = ceil(_LEAST_SEGMENTS / len(self.chains))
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

    @one_blas_thread()
    def _calibrate(self) -> None:
        """Put the data in the target, under the calibration that all kept draws are to have."""
        target, is_new = self._target, self.first_sweep == 0
        groups = self._groups if target.published else without_extremes(self._groups)
        correlation = correlation_panels(groups)
        steps = steps_within(self._burn_in)
        pairing = np.zeros((len(groups.names),) * 2)
        if not target.published and (len(target.contrast) or (is_new and not steps)):
            pilot = self._pilot(groups, correlation)
            pairing = pilot.pairing
            if is_new:
                self._calibration = pilot.current
        if not target.published and is_new and steps:
            calibrator = Calibrator(groups, self._design, steps, pairing)
            for step in self._steps(calibrator, self.chains, correlation):
                if step >= _LEAST_STEPS and step in (steps // 4, steps // 2, steps):
                    self._choose_blocks()
            self._calibration = replace(calibrator.current, blocks=self._calibration.blocks)
        apply_calibration(target, correlation, groups.sizes, self._calibration, pairing)

    def _pilot(self, groups: Groups, correlation: Singles) -> Calibrator:
        """Calibrate on an extra chain. It depends on no draw, so a continued run repeats it."""
        chain = Chain(self._target, len(self.chains), self._seed, PILOT_STEPS * ROUND)
        calibrator = Calibrator(groups, self._design, PILOT_STEPS)
        for _ in self._steps(calibrator, [chain], correlation):
            pass
        return calibrator

    def _steps(self, calibrator: Calibrator, chains: list[Chain], correlation: Singles) -> Iterator[int]:
        """Take the calibrator's steps unless halted, and yield the number of each."""

        def one_round(chain: Chain) -> Floats | None:
            chain.record.diagonal_sum[:] = 0
            chain.advance(chain.sweeps + ROUND, keep=False, halt=self._halt)
            return calibrator.dispersion(chain.network) if calibrator.wants_dispersion else None

        def apply() -> None:
            calibration, sizes = calibrator.current, self._groups.sizes
            apply_calibration(self._target, correlation, sizes, calibration, calibrator.pairing)

        calibrator.begin(chains[0].network)
        apply()
        for step in range(1, calibrator.steps + 1):
            dispersions = [measured for measured in self._each(one_round, chains) if measured is not None]
            if self._halt[0]:
                return
            diagonal = np.mean([chain.record.diagonal_sum for chain in chains], axis=0) / ROUND
            change = calibrator.step(diagonal, dispersions)
            for chain in chains:
                chain.network.diagonal[:] /= change
            apply()
            yield step

    def _choose_blocks(self) -> None:
        share, leader = seen_so_far([chain.ledger for chain in self.chains])
        share[splits_subjects(self._target)[leader]] = 0  # the block move knows no contrasts
        self._use_blocks(choose_blocks(pooled_covariance(self._target), share, leader))

    def _use_blocks(self, blocks: NDArray[np.int32]) -> None:
        self._calibration = replace(self._calibration, blocks=blocks)
        if len(blocks) or len(self._target.blocks):
            partners = partners_in(blocks, pooled_covariance(self._target))
            self._target = self._target._replace(blocks=blocks.copy(), partners=partners)
            for chain in self.chains:
                chain.target = self._target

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
        self._use_blocks(earlier.calibration.blocks)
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
