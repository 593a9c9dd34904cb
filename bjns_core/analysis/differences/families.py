"""The families of pairs that are tested, cut into tiles that are small enough to hold every permutation."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import rankdata

from bjns_core.analysis.neighbours import NOTHING_LEFT, Skeleton, most_neighbours, regress_out
from bjns_core.analysis.units import Labels, Units
from bjns_core.support.arrays import Floats, Positions, Singles
from bjns_core.support.work import check_cancelled

STRONG = 0.3  # partial correlation in the pooled network
FURTHEST_SCORE = 2.0
_TILE_NUMBERS = 2_500_000  # pairs × (splits or samples) in one tile
_WIDEST_TILE = 48
_SAMPLED_EDGES = 250
_SAMPLED_FEATURES = 80


class Family(IntEnum):
    """Differences are far commoner among the few strong edges than among the many pairs that are no edges.

    So each family gets its own share of the false discoveries. A pair's family is blind to the labels.
    """

    STRONG_EDGES = 0
    WEAK_EDGES = 1
    OTHER_PAIRS = 2

    @property
    def weight(self) -> int:
        return 1 if self == Family.OTHER_PAIRS else 2


@dataclass(frozen=True, eq=False)
class Tile:
    """Some pairs of one family: the `ends` are features, and (`first`, `second`) their residuals in `columns`."""

    family: Family
    ends: Positions
    columns: Singles
    first: Positions
    second: Positions


def value_scores(values: Floats, units: Units, labels: Labels) -> Floats:
    """What is regressed: normal scores of the values, once each group's level and spread are taken out.

    All groups are ranked together. Ranked alone, a small group would get more rounding noise than a large one.
    """
    scores = normal_scores(units.standardised(values, labels).T).T
    return units.standardised(scores.astype(float), labels)


def node_scores(values: Floats, skeleton: Skeleton, features: Positions | None = None) -> Singles:
    """Samples × features: each feature's residual on its own neighbours, as normal scores."""
    features = np.arange(skeleton.n_features) if features is None else features
    return _residual_scores(values, skeleton, features[:, None])


def tiles(values: Floats, nodes: Singles, skeleton: Skeleton, n_splits: int) -> Iterator[Tile]:
    """Every pair once. Their sizes depend on the problem alone, so the result does not depend on the workers."""
    side = min(_WIDEST_TILE, isqrt(_TILE_NUMBERS // max(n_splits, len(values))))
    size = side * side // 4
    for family, ends in _edges(skeleton).items():
        for start in range(0, len(ends), size):
            yield _edge_tile(values, skeleton, family, ends[start : start + size])
    # A reversed edge cancels in the pooled fit, so the pairs outside it are tested too.
    others = _other_pairs(skeleton)
    for top, left in combinations_with_replacement(range(0, skeleton.n_features, side), 2):
        ends = np.argwhere(others[top : top + side, left : left + side]) + np.array([top, left])
        if len(ends):
            features, positions = np.unique(ends.ravel(), return_inverse=True)
            yield Tile(Family.OTHER_PAIRS, ends, nodes[:, features], positions[::2], positions[1::2])


def sampled_tiles(values: Floats, skeleton: Skeleton) -> dict[Family, Tile]:
    """Some pairs of each family, evenly spread. A tile may have no pairs."""
    sampled = {
        family: _edge_tile(values, skeleton, family, ends[_spread_over(len(ends), _SAMPLED_EDGES)])
        for family, ends in _edges(skeleton).items()
    }
    features = _spread_over(skeleton.n_features, _SAMPLED_FEATURES)
    pairs = np.argwhere(_other_pairs(skeleton)[np.ix_(features, features)])
    nodes = node_scores(values, skeleton, features)
    sampled[Family.OTHER_PAIRS] = Tile(Family.OTHER_PAIRS, features[pairs], nodes, *pairs.T)
    return sampled


def _edges(skeleton: Skeleton) -> dict[Family, Positions]:
    strong = skeleton.strength >= STRONG
    return {Family.STRONG_EDGES: skeleton.ends[strong], Family.WEAK_EDGES: skeleton.ends[~strong]}


def _edge_tile(values: Floats, skeleton: Skeleton, family: Family, ends: Positions) -> Tile:
    """Both ends of an edge are regressed on the neighbours of both."""
    first = 2 * np.arange(len(ends))
    return Tile(family, ends, _residual_scores(values, skeleton, ends), first, first + 1)


def _other_pairs(skeleton: Skeleton) -> NDArray[np.bool_]:
    others = np.triu(np.ones((skeleton.n_features,) * 2, bool), 1)
    others[skeleton.first, skeleton.second] = False
    return others


def _spread_over(count: int, most: int) -> Positions:
    taken = min(count, most)
    return np.arange(taken) * count // max(taken, 1)


def _residual_scores(values: Floats, skeleton: Skeleton, targets: Positions) -> Singles:
    """Samples × the targets, row after row."""
    check_cancelled()
    given = skeleton.firm.neighbours(targets, most=most_neighbours(len(values)))
    scores = winsorised_scores(regress_out(values, targets, given))
    return np.ascontiguousarray(scores.reshape(-1, len(values)).T)


def winsorised_scores(residuals: Floats) -> Singles:
    """Normal scores, clipped. On real data the few samples in both tails of a pair make much of its variance."""
    return normal_scores(residuals).clip(-FURTHEST_SCORE, FURTHEST_SCORE)


def normal_scores(values: Floats) -> Singles:
    """The normal quantiles of the ranks along the last axis."""
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    rounding = np.abs(rows).max(axis=1, keepdims=True) < NOTHING_LEFT  # ranking would blow it up into a signal
    by_half_rank = ndtri(np.arange(2 * n + 1) / (2 * n + 2)).astype(np.float32)
    return by_half_rank[_doubled_ranks(np.where(rounding, 0, rows))].reshape(values.shape)


def _doubled_ranks(rows: Floats) -> Positions:
    """Twice each row's mid-ranks. Few rows have ties, and the rest need no stable sort, which is much slower."""
    order = np.argsort(rows, axis=1)
    ranks = np.empty(rows.shape, np.intp)
    np.put_along_axis(ranks, order, 2 * np.arange(1, rows.shape[1] + 1), axis=1)
    tied = (np.diff(np.take_along_axis(rows, order, axis=1)) == 0).any(axis=1)
    ranks[tied] = 2 * rankdata(rows[tied], axis=1)
    return ranks
