"""Collecting the scored tiles of one contrast, and making its tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bjns_core.analysis.contrasts import Contrast
from bjns_core.analysis.differences.heterogeneity import Singles
from bjns_core.analysis.differences.null import PooledNull, p_values
from bjns_core.analysis.modules import module_names
from bjns_core.analysis.neighbours import Positions, Skeleton
from bjns_core.findings import FINDING_LEVEL
from bjns_core.groups import Groups

REPORTED_Q = 0.25  # outside the networks, a pair gets a row if its q-value is at most this,
REPORTED_OTHERS = 1000  # or if it is among this many with the highest scores
_FAMILIES = 2  # edges and other pairs share one level; so do features and modules
_Z_80 = 0.8416


@dataclass(frozen=True, eq=False)
class Basis:
    """What all contrasts of one study share. `skeleton` is blind to the labels; `selected` never raises a score."""

    groups: Groups
    skeleton: Skeleton
    selected: Skeleton
    modules: "pd.Series[str]"


@dataclass(frozen=True, eq=False)
class Scored:
    """One tile: its pairs' real figures, its null, and its part of the sums of `sets` (features, then modules)."""

    edges: bool
    pairs: pd.DataFrame
    null: PooledNull
    sets: Positions
    sums: Singles


class Tally:
    """The dictionaries are by family: edges or not."""

    def __init__(self, basis: Basis, n_splits: int) -> None:
        self.basis = basis
        self.module_names = module_names(basis.modules)
        self.module = pd.Index(self.module_names).get_indexer(pd.Index(basis.modules))
        self.sums = np.zeros((len(self.module) + len(self.module_names), n_splits), np.float32)
        self.nulls: dict[bool, PooledNull] = {}
        self.pairs: dict[bool, list[pd.DataFrame]] = {}

    def add(self, scored: Scored) -> None:
        earlier = self.nulls.get(scored.edges)
        self.nulls[scored.edges] = scored.null if earlier is None else earlier.merged(scored.null)
        self.pairs.setdefault(scored.edges, []).append(scored.pairs)
        self.sums[scored.sets] += scored.sums

    def reconsider(self, second_look: Callable[[pd.DataFrame, Skeleton], pd.DataFrame]) -> None:
        """Once all tiles are in: let `second_look` lower the scores of the promising pairs, given every known tie."""
        families = {edges: pd.concat(parts, ignore_index=True) for edges, parts in self.pairs.items()}
        q = {edges: self._q_values(rows, edges) for edges, rows in families.items()}
        ties = self.basis.skeleton.joined(self.basis.selected)
        for edges, rows in families.items():
            found = rows[q[edges] <= FINDING_LEVEL]
            strength = found[["correlation_a", "correlation_b"]].abs().max(axis=1).to_numpy(float)
            ties = ties.joined(
                Skeleton(ties.n_features, found["first"].to_numpy(), found["second"].to_numpy(), strength)
            )
        for edges, rows in families.items():
            if len(promising := rows[q[edges] <= REPORTED_Q]):
                lower = second_look(promising, ties)
                tail = self.nulls[edges].tail(lower["score"].to_numpy())
                lower["p_value"] = np.maximum(rows["p_value"][lower.index], tail)
                rows.update(lower)
            self.pairs[edges] = [rows]

    def network_p(self) -> float:
        return float(p_values(_standardised(self.sums[: len(self.module)].sum(axis=0, keepdims=True, dtype=float)))[0])

    def detectable(self, n_levels: int, *, edges: bool) -> float | None:
        """A lone difference has to beat the family's largest score under permutation."""
        if edges not in self.nulls:
            return None
        largest = self.nulls[edges].largest[1:]  # the real split may hold true differences
        n, needed = len(largest) + 1, float(np.quantile(largest, 1 - FINDING_LEVEL / _FAMILIES)) ** 2
        needed *= (n - 1) / max(n - needed, 1e-9)  # a real difference widens its own pair's spread
        error = np.median(np.concatenate([part["error"] for part in self.pairs[edges]]))
        size = float(np.tanh(error * (np.sqrt(needed * (n_levels - 1)) + _Z_80)))
        return size if size < 0.99 else None

    def pair_table(self, contrast: Contrast) -> pd.DataFrame:
        rows = pd.concat([self._reported(edges) for edges in self.pairs])
        rows = rows.sort_values(["q_value", "score"], ascending=[True, False], kind="stable", ignore_index=True)
        features, levels = self.basis.groups.features.index, pd.Index(contrast.levels)
        r_a, r_b = rows["correlation_a"].astype(float), rows["correlation_b"].astype(float)
        return pd.DataFrame(
            {
                "feature_a": features[rows["first"]],
                "feature_b": features[rows["second"]],
                "contrast": contrast.name,
                "q_value": rows["q_value"],
                "p_value": rows["p_value"],
                "score": rows["score"].astype(float),
                "difference": r_a - r_b,
                "level_a": levels[rows["level_a"]],
                "correlation_a": r_a,
                "level_b": levels[rows["level_b"]],
                "correlation_b": r_b,
                "pooled_edge": rows["pooled_edge"],
            }
        )

    def _reported(self, edges: bool) -> pd.DataFrame:
        rows, selected = pd.concat(self.pairs[edges], ignore_index=True), self.basis.selected
        scores, p = rows["score"].to_numpy(), selected.n_features
        q = self._q_values(rows, edges)
        keep = edges | (q <= REPORTED_Q)
        keep |= np.isin(rows["first"] * p + rows["second"], selected.first * p + selected.second)
        keep[np.argsort(-scores, kind="stable")[:REPORTED_OTHERS]] = True
        return rows.assign(q_value=q, pooled_edge=edges)[keep]

    def _q_values(self, rows: pd.DataFrame, edges: bool) -> np.ndarray:
        q = self.nulls[edges].q_values(rows["score"].to_numpy(), families=_FAMILIES)
        return np.maximum(q, rows["p_value"].to_numpy())

    def feature_table(self, least_q: float) -> pd.DataFrame:
        skeleton, modules = self.basis.skeleton, self.basis.modules
        degree = np.bincount(np.concatenate([skeleton.first, skeleton.second]), minlength=len(modules))
        facts = pd.DataFrame({"feature": modules.index, "module": modules.array, "n_edges": degree})
        return _with_tests(facts, self.sums[: len(modules)], least_q)

    def module_table(self, least_q: float) -> pd.DataFrame:
        a, b = self.module[self.basis.skeleton.first], self.module[self.basis.skeleton.second]
        sizes, edges = (np.bincount(m[m >= 0], minlength=len(self.module_names)) for m in (self.module, a[a == b]))
        facts = pd.DataFrame({"module": pd.array(self.module_names, "str"), "n_features": sizes, "n_edges": edges})
        return _with_tests(facts, self.sums[len(self.module) :], least_q)


def _standardised(sums: np.ndarray) -> np.ndarray:
    """The variance of one more edge is added, or a sum that is nearly always 0 would swamp the pooled null."""
    return (sums - sums.mean(axis=1, keepdims=True)) / np.sqrt(sums.var(axis=1, keepdims=True) + 2)


def _with_tests(facts: pd.DataFrame, sums: Singles, least_q: float) -> pd.DataFrame:
    scores = _standardised(sums)
    p = p_values(scores)
    q = np.maximum(PooledNull.of(scores).q_values(scores[:, 0], families=_FAMILIES), p).clip(least_q)
    tested = facts.assign(score=scores[:, 0].astype(float), p_value=p, q_value=q)
    return tested.sort_values(["q_value", "score"], ascending=[True, False], kind="stable", ignore_index=True)
