"""Scoring tiles of pairs under every split, and collecting the scores of one contrast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from bjns_core.analysis.differences.families import Family, Tile
from bjns_core.analysis.differences.heterogeneity import Splits, furthest_apart, gap_error, heterogeneity
from bjns_core.analysis.differences.null import PooledNull, p_values, q_values, usual_score
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.support.arrays import Positions, Singles
from bjns_core.support.blas import one_blas_thread

_UNUSUAL = 0.003  # the share of null pairs that add to a sum although they are no edges
_POWER = 0.8


@dataclass(frozen=True, eq=False)
class Scored:
    """One tile: its pairs' real figures, its null, and its part of the sums of `sets` (features, then modules)."""

    family: Family
    pairs: pd.DataFrame
    null: PooledNull
    sets: Positions
    sums: Singles


@one_blas_thread()
def score_tile(tile: Tile, *, splits: Splits, module: Positions, inflation: dict[Family, float]) -> Scored:
    """`module` holds each feature's module, or −1."""
    n_levels = len(splits.variance)
    found = heterogeneity(tile.columns, tile.first, tile.second, splits)
    found.q[:, 0] /= inflation.get(tile.family, 1.0)
    # Each pair on the scale of its own permutation spread: textbook variances fit real data badly.
    spread = np.maximum(found.q.mean(axis=1), 1e-4)
    squares = np.divide(found.q, spread[:, None], out=found.q)
    scores = np.sqrt(squares)
    pairs = pd.DataFrame(
        {
            "first": tile.ends[:, 0],
            "second": tile.ends[:, 1],
            "family": np.int8(tile.family),
            "score": scores[:, 0],
            "p_value": p_values(scores),
            "spread": spread,
            "error": gap_error(found, spread),
        }
        | furthest_apart(found.correlation)
    )
    if tile.family == Family.OTHER_PAIRS:
        # Nearly all of these pairs are empty, and their noise would drown the edges in a plain sum.
        squares -= usual_score(_UNUSUAL, n_levels) ** 2
        squares.clip(0, np.inf, out=squares)
    sets, belongs = _memberships(tile, module)
    null = PooledNull.of(scores, median=np.inf if tile.family == Family.OTHER_PAIRS else usual_score(0.5, n_levels))
    return Scored(tile.family, pairs, null, sets, belongs @ squares)


def _memberships(tile: Tile, module: Positions) -> tuple[Positions, sparse.csr_array]:
    """The sums that the tile's pairs add to: their two features, and for an edge within a module, that module.

    Other pairs stay out of the modules: one that differs by chance is often selected, and so drawn into a module.
    """
    i, j = tile.ends.T
    pairs = np.arange(len(i))
    inner = pairs[(module[i] == module[j]) & (module[i] >= 0) & (tile.family != Family.OTHER_PAIRS)]
    sets, rows = np.unique(np.concatenate([i, j, len(module) + module[i[inner]]]), return_inverse=True)
    columns = np.concatenate([pairs, pairs, inner])
    return sets, sparse.csr_array((np.ones(len(rows), np.float32), (rows, columns)))


class Scoreboard:
    """The tiles of one contrast, folded in as they come. `sums` is (features, then modules) × splits."""

    def __init__(self, n_sets: int, n_splits: int, n_levels: int) -> None:
        self.n_levels = n_levels
        self.sums = np.zeros((n_sets, n_splits), np.float32)
        self.nulls: dict[Family, PooledNull] = {}
        self._pairs: list[pd.DataFrame] = []

    def add(self, scored: Scored) -> None:
        earlier = self.nulls.get(scored.family)
        self.nulls[scored.family] = scored.null if earlier is None else earlier.merged(scored.null)
        self._pairs.append(scored.pairs)
        self.sums[scored.sets] += scored.sums

    def take_pairs(self) -> pd.DataFrame:
        """Every pair, by its ends."""
        pairs, self._pairs = pd.concat(self._pairs), []
        return pairs.sort_values(["first", "second"], ignore_index=True)

    def recount_quiet(self, family: np.ndarray, second_scores: np.ndarray) -> None:
        """Edges beside a true difference score high too. So the count of the second look stands, if it is higher."""
        quiet = second_scores < usual_score(0.5, self.n_levels)
        for key, null in self.nulls.items():
            null.quiet[0] = max(null.quiet[0], np.count_nonzero(quiet[family == key]))

    def q_values(self, pairs: pd.DataFrame, least_q: float) -> np.ndarray:
        """No pair's q-value is below its own p-value, or below `least_q`."""
        scores, expected_false = pairs["score"].to_numpy(), np.empty(len(pairs))
        for family, null in self.nulls.items():
            in_family = pairs["family"].to_numpy() == family
            expected_false[in_family] = null.expected_false(scores[in_family]) / self._share(family)
        return np.maximum(q_values(expected_false), pairs["p_value"].to_numpy()).clip(least_q)

    def _share(self, family: Family) -> float:
        return family.weight / sum(other.weight for other in self.nulls)

    def detectable(self, pairs: pd.DataFrame, family: Family) -> float | None:
        """The partial correlation that a lone pair of this family needs, against 0 in the other levels.

        It has to beat the family's largest score under permutation, at the family's share of the level.
        """
        if family not in self.nulls:
            return None
        largest = self.nulls[family].largest[1:]  # the real split may hold true differences
        n_splits = len(largest) + 1
        critical_square = float(np.quantile(largest, 1 - FINDING_LEVEL * self._share(family))) ** 2
        widening = (n_splits - 1) / max(n_splits - critical_square, 1e-9)  # a real difference widens its pair's spread
        critical_z = np.sqrt(critical_square * widening * (self.n_levels - 1))
        error = pairs["error"][pairs["family"] == family].median()
        size = float(np.tanh(error * (critical_z + ndtri(_POWER))))
        return size if size < 0.99 else None
