"""The two families of pairs that are tested, cut into tiles that are small enough to hold every permutation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import rankdata

from bjns_core.analysis.differences.heterogeneity import Singles
from bjns_core.analysis.neighbours import NOTHING_LEFT, Positions, Skeleton, most_neighbours, regress_out
from bjns_core.posterior import Floats
from bjns_core.work import check_cancelled

_TILE_NUMBERS = 2_500_000  # pairs × (splits or samples) in one tile
_WIDEST_TILE = 48
_SAMPLED_EDGES = 500
_SAMPLED_FEATURES = 80


@dataclass(frozen=True, eq=False)
class Tile:
    """Some pairs of one family: the `ends` are features, and (`first`, `second`) their residuals in `columns`."""

    edges: bool
    ends: Positions
    columns: Singles
    first: Positions
    second: Positions


def node_scores(values: Floats, skeleton: Skeleton) -> Singles:
    """Samples × features: each feature's residual on its own neighbours, as normal scores."""
    return _scores(values, skeleton, [(i,) for i in range(skeleton.n_features)])


def tiles(values: Floats, nodes: Singles, skeleton: Skeleton, n_splits: int) -> Iterator[Tile]:
    """Every pair once. Their sizes depend on the problem alone, so the result does not depend on the workers."""
    side = min(_WIDEST_TILE, isqrt(_TILE_NUMBERS // max(n_splits, len(values))))
    edges, size = np.column_stack([skeleton.first, skeleton.second]), side * side // 4
    for start in range(0, len(edges), size):
        yield _edge_tile(values, skeleton, edges[start : start + size])
    # A reversed edge cancels in the pooled fit, so the pairs outside it are tested too.
    others = _others(skeleton)
    for top, left in combinations_with_replacement(range(0, skeleton.n_features, side), 2):
        ends = np.argwhere(others[top : top + side, left : left + side]) + np.array([top, left])
        if len(ends):
            features, positions = np.unique(ends.ravel(), return_inverse=True)
            yield Tile(False, ends, nodes[:, features], positions[::2], positions[1::2])


def sampled_tiles(values: Floats, skeleton: Skeleton) -> tuple[Tile, Tile]:
    """Some edges and some other pairs, evenly spread. Either tile may have no pairs."""
    features = _spread_over(skeleton.n_features, _SAMPLED_FEATURES)
    pairs = np.argwhere(_others(skeleton)[np.ix_(features, features)])
    nodes = _scores(values, skeleton, [(i,) for i in features])
    edges = np.column_stack([skeleton.first, skeleton.second])[_spread_over(len(skeleton.first), _SAMPLED_EDGES)]
    return _edge_tile(values, skeleton, edges), Tile(False, features[pairs], nodes, pairs[:, 0], pairs[:, 1])


def _edge_tile(values: Floats, skeleton: Skeleton, ends: Positions) -> Tile:
    """Both ends of an edge are regressed on the neighbours of both."""
    first = 2 * np.arange(len(ends))
    return Tile(True, ends, _scores(values, skeleton, [(i, j) for i, j in ends]), first, first + 1)


def _others(skeleton: Skeleton) -> NDArray[np.bool_]:
    others = np.triu(np.ones((skeleton.n_features,) * 2, bool), 1)
    others[skeleton.first, skeleton.second] = False
    return others


def _spread_over(count: int, most: int) -> Positions:
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def _scores(values: Floats, skeleton: Skeleton, targets: list[tuple[int, ...]]) -> Singles:
    check_cancelled()
    n = len(values)
    parts = [regress_out(values, ends, skeleton.neighbours(ends, most=most_neighbours(n))) for ends in targets]
    return normal_scores(parts, n)


def normal_scores(parts: list[Floats], n: int) -> Singles:
    """The columns of the parts side by side, each replaced by the normal quantiles of its `n` ranks."""
    rows = np.vstack([np.empty((0, n)), *(part.T for part in parts)])
    rows[np.abs(rows).max(axis=1) < NOTHING_LEFT] = 0  # ranking would blow rounding up into a signal
    ranks = _doubled_ranks(rows)
    by_half_rank = ndtri(np.arange(2 * n + 1) / (2 * n + 2)).astype(np.float32)
    return np.ascontiguousarray(by_half_rank[ranks].T)


def _doubled_ranks(rows: Floats) -> Positions:
    """Twice each row's mid-ranks. Few rows have ties, and the rest need no stable sort, which is much slower."""
    order = np.argsort(rows, axis=1)
    ranks = np.empty(rows.shape, np.intp)
    np.put_along_axis(ranks, order, 2 * np.arange(1, rows.shape[1] + 1), axis=1)
    tied = (np.diff(np.take_along_axis(rows, order, axis=1)) == 0).any(axis=1)
    ranks[tied] = 2 * rankdata(rows[tied], axis=1)
    return ranks
