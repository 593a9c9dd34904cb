"""Choosing the blocks of the block move from what burn-in has seen."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from bjns_core.sampling.arrays import BLOCK, PARTNERS, STATE_BITS, Target
from bjns_core.support.arrays import Singles

_LIKELY = 0.03  # the least share of draws that makes a pair a candidate
_TWIN = 0.85  # above this |r| a feature may stand in for another
_SIMILAR = 0.7  # above this |r| features share a block
_TRAPPED = 0.4  # two likely edges whose values correlate this much hold each other in place
_PER_FEATURE = 32


def pooled_covariance(target: Target) -> Singles:
    """Σ_k m_k S^k, as p × p."""
    p = target.covariance.shape[2]
    return np.hstack(np.einsum("k,k...->...", target.weight, target.covariance))[:, :p]


def choose_blocks(covariance: Singles, share: Singles, leader: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Blocks × BLOCK keys (pair << STATE_BITS | state), padded with 0. Data without collinearity get none.

    `share` is how often each pair was an edge and `leader` in which state, both symmetric p × p.
    """
    p, spread = len(covariance), np.sqrt(np.diag(covariance))
    similarity = np.abs(covariance / spread / spread[:, None], dtype=np.float32)
    coupling = _couplings(covariance, share >= 0.1)
    if coupling.max() < _TRAPPED:
        return np.zeros((0, BLOCK), np.int32)
    candidates = [_candidates(i, share, leader, similarity) for i in range(p)]
    blocks, covered = [], np.zeros(p, bool)
    for seed in np.argsort(-coupling, kind="stable"):
        if covered[seed] or coupling[seed] < _TRAPPED:
            continue
        similar = np.flatnonzero(similarity[seed] >= _SIMILAR)
        nearest_first = similar[np.argsort(-similarity[seed, similar], kind="stable")]
        block: dict[int, int] = {}
        for i in (seed, *nearest_first):
            if len(block | candidates[i]) > BLOCK:
                break
            block = candidates[i] | block  # a pair that is in the block already keeps its state
            covered[i] = True
        keys = [pair << STATE_BITS | state for pair, state in sorted(block.items())]
        blocks.append(keys + [0] * (BLOCK - len(keys)))
    return np.array(blocks, np.int32)


def _couplings(covariance: Singles, linked: NDArray[np.bool_]) -> Singles:
    """Per feature, the largest correlation under H between the values of two of its edges, if it can be trapping."""
    variance = np.diag(covariance)
    ends = np.flatnonzero(_value_correlation(covariance, variance.min()).max(axis=1) >= _TRAPPED)
    coupling = np.zeros(len(covariance), np.float32)
    for i in np.flatnonzero(linked[:, ends].sum(axis=1) > 1):
        neighbours = ends[linked[i, ends]]
        coupling[i] = _value_correlation(covariance[np.ix_(neighbours, neighbours)], variance[i]).max()
    return coupling


def _value_correlation(among: Singles, common_variance: float) -> Singles:
    """|s_jl| / √((s_jj + s_ii)(s_ll + s_ii)) for the edges (i, j) and (i, l). It falls as s_ii grows."""
    spread = np.sqrt(np.diag(among) + common_variance)
    correlation = np.abs(among / spread / spread[:, None])
    np.fill_diagonal(correlation, 0)
    return correlation


def _candidates(i: int, share: Singles, leader: NDArray[np.uint8], similarity: Singles) -> dict[int, int]:
    """The likeliest pairs at feature i with their states, counting the twins of its partners that no chain found."""
    p, seen = len(share), np.flatnonzero(share[i] >= _LIKELY)
    if not len(seen):
        return {}
    # A twin's score falls steeply with its distance, and stays below that of the partner it stands in for.
    borrowed = np.where(similarity[seen] >= _TWIN, similarity[seen] ** 8 * share[i, seen, None] * 0.5, 0)
    score = np.maximum(share[i], borrowed.max(axis=0))
    stands_in_for = seen[borrowed.argmax(axis=0)]
    state = np.where(share[i] >= _LIKELY, leader[i], leader[i, stands_in_for])
    score[i] = 0
    best = np.argsort(-score, kind="stable")[:_PER_FEATURE]
    return {min(i, j) * p + max(i, j): int(state[j]) for j in best[score[best] >= _LIKELY].tolist()}


def partners_in(blocks: NDArray[np.int32], covariance: Singles) -> NDArray[np.uint8]:
    """Blocks × BLOCK × PARTNERS: the candidates that each is most coupled with, and is flipped together with."""
    partners = np.zeros((len(blocks), BLOCK, PARTNERS), np.uint8)
    for block, keys in enumerate(blocks):
        ends = np.divmod(keys[keys > 0] >> STATE_BITS, len(covariance))
        hessian = np.zeros((len(ends[0]),) * 2, covariance.dtype)
        for a, b in product((0, 1), repeat=2):  # pairs that meet at one end have the covariance of their other ends
            meet = ends[a][:, None] == ends[b]
            hessian += meet * covariance[np.ix_(ends[1 - a], ends[1 - b])]
        closeness = np.abs(hessian) / np.sqrt(np.diag(hessian))
        np.fill_diagonal(closeness, -1)
        nearest = np.argsort(-closeness, axis=1, kind="stable")[:, :PARTNERS]
        partners[block, : len(nearest), : nearest.shape[1]] = nearest
    return partners
