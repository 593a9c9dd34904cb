"""What the chains leave behind: sparse votes, moments, traces and the state to continue from.

A pair (i, j) with i < j is numbered i·p + j. Nothing here grows with the draws but the traces.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bjns_core.support.arrays import Floats

LEAST_BATCHES = 4  # behind the Monte Carlo error


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of one chain's kept draws, as the number that each pair spent in each non-empty state."""

    chain: int
    draws: int
    pairs: NDArray[np.int32]
    states: NDArray[np.uint8]
    votes: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Moments:
    """Sums over a share of the draws in which a pair was an edge of a group: pairs × groups × (1, ρ, ρ²)."""

    pairs: NDArray[np.int32]
    sums: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Calibration:
    """What burn-in settled for all chains.

    Attributes
    ----------
    scale
        Groups × features: the factor that brings each ω_ii to 1.
    dispersion
        φ_kk per group. The pairing between groups is not kept: a pilot run finds it again.
    """

    scale: Floats
    dispersion: Floats


@dataclass(frozen=True, eq=False)
class ChainState:
    """Where a chain stands. `odds` is w_r / w_0 per component, `slab` is λ, `generator` its NumPy state as JSON.

    `neighbours` joins the neighbour lists by group and feature. Their order fixes the rounding of sums, so a
    continued chain repeats an uninterrupted one exactly.
    """

    pairs: NDArray[np.int32]
    states: NDArray[np.uint8]
    values: NDArray[np.float32]
    neighbours: NDArray[np.uint16]
    diagonal: Floats
    odds: Floats
    slab: float
    generator: str


@dataclass(frozen=True, eq=False)
class Trace:
    """The course of the chains, burn-in included.

    Attributes
    ----------
    edges
        Chains × sweeps × components: the edge count after each sweep.
    kappa
        Chains × len(kappa_sweeps): the share of pairs in their true state if `against_truth`, else in the state
        of the running majority vote (stability, which says nothing of accuracy).
    """

    burn_in: int
    edges: NDArray[np.int32]
    kappa_sweeps: NDArray[np.int32]
    kappa: Floats
    against_truth: bool


@dataclass(frozen=True, eq=False)
class Posterior:
    """All chains together. The derived arrays have one row for each of `pairs`."""

    n_features: int
    membership: NDArray[np.bool_]
    segments: tuple[Segment, ...]
    moments: Moments
    calibration: Calibration
    chains: tuple[ChainState, ...]
    trace: Trace

    @property
    def draws(self) -> int:
        return sum(segment.draws for segment in self.segments)

    @cached_property
    def pairs(self) -> NDArray[np.int32]:
        """The pairs that were an edge in any kept draw, ascending."""
        seen = np.zeros(self.n_features**2, bool)
        for segment in self.segments:
            seen[segment.pairs] = True
        return np.flatnonzero(seen).astype(np.int32)

    @cached_property
    def probability(self) -> Any:
        """A sparse array of pairs × states. The column of "no edge" is left empty."""
        return self.probability_in(self.segments)

    @cached_property
    def presence(self) -> Floats:
        """Pairs × groups: the probability of being an edge of the group."""
        return np.minimum(self.probability @ self.membership.astype(float), 1.0)

    @property
    def by_chain(self) -> list[tuple[Segment, ...]]:
        """The segments of each chain that has kept any draws."""
        chains = sorted({part.chain for part in self.segments})
        return [tuple(part for part in self.segments if part.chain == chain) for chain in chains]

    def probability_in(self, segments: tuple[Segment, ...]) -> Any:
        """`probability` from some of the segments alone."""
        row = np.zeros(self.n_features**2, np.int32)
        row[self.pairs] = np.arange(len(self.pairs))
        votes = sparse.csr_array((len(self.pairs), len(self.membership)), dtype=np.int32)
        for part in segments:
            votes += sparse.csr_array((part.votes, (row[part.pairs], part.states.astype(np.int32))), votes.shape)
        votes.data = votes.data / sum(part.draws for part in segments)
        return votes

    def monte_carlo_error(self, rows: NDArray[np.intp], states: NDArray[np.intp]) -> Floats:
        """The standard error of `probability[rows, states]`, by batch means.

        The batches are the chains. Their segments err alike, and serve only where the chains are too few.
        """
        batches = self.by_chain if len(self.by_chain) >= LEAST_BATCHES else [(part,) for part in self.segments]
        if len(batches) < 2 or not len(rows):
            return np.full(len(rows), np.nan)
        estimates = np.array([self.probability_in(batch)[rows, states] for batch in batches])
        shares = np.array([sum(part.draws for part in batch) for batch in batches]) / self.draws
        deviations = estimates - shares @ estimates
        return np.sqrt(shares @ deviations**2 / (len(shares) - 1))

    def correlation(self, pairs: NDArray[np.int32]) -> tuple[Floats, Floats]:
        """Pairs × groups: mean and standard deviation of the partial correlation where present; else NaN."""
        sums = np.zeros((len(pairs), *self.moments.sums.shape[1:]))
        known = np.isin(pairs, self.moments.pairs)
        sums[known] = self.moments.sums[np.searchsorted(self.moments.pairs, pairs[known])]
        count = np.where(sums[..., 0] > 0, sums[..., 0], np.nan)
        mean = sums[..., 1] / count
        return mean, np.sqrt(np.maximum(sums[..., 2] / count - mean**2, 0))
