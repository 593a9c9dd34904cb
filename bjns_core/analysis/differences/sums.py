"""Tests of many pairs together: those of a feature, those within a module, and the whole network."""

import numpy as np
import pandas as pd

from bjns_core.analysis.differences.null import PooledNull, p_values, q_values
from bjns_core.analysis.modules import module_names
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.support.arrays import Positions, Singles


def module_numbers(modules: "pd.Series[str]") -> Positions:
    """Each feature's position in `module_names`, or −1."""
    return pd.Index(module_names(modules)).get_indexer(pd.Index(modules))


def network_scores(by_feature: Singles) -> np.ndarray:
    """One score for each split."""
    return _standardised(by_feature.sum(axis=0, keepdims=True, dtype=float))[0]


def feature_table(sums: Singles, skeleton: Skeleton, modules: "pd.Series[str]", least_q: float) -> pd.DataFrame:
    degree = np.bincount(skeleton.ends.ravel(), minlength=len(modules))
    features = pd.DataFrame({"feature": modules.index, "module": modules.array, "n_edges": degree})
    return _with_tests(features, sums, least_q)


def module_table(sums: Singles, skeleton: Skeleton, modules: "pd.Series[str]", least_q: float) -> pd.DataFrame:
    names, number = module_names(modules), module_numbers(modules)
    first, second = number[skeleton.ends].T
    n_features = np.bincount(number[number >= 0], minlength=len(names))
    n_edges = np.bincount(first[(first == second) & (first >= 0)], minlength=len(names))
    table = pd.DataFrame({"module": pd.array(names, "str"), "n_features": n_features, "n_edges": n_edges})
    return _with_tests(table, sums, least_q)


def _standardised(sums: np.ndarray) -> np.ndarray:
    """The variance of one more edge is added, or a sum that is nearly always 0 would swamp the pooled null."""
    return (sums - sums.mean(axis=1, keepdims=True)) / np.sqrt(sums.var(axis=1, keepdims=True) + 2)


def _with_tests(table: pd.DataFrame, sums: Singles, least_q: float) -> pd.DataFrame:
    scores = _standardised(sums)
    null = PooledNull.of(scores, median=np.inf)  # sums share their pairs, so π₀ is left at 1
    p = p_values(scores)
    q = np.maximum(q_values(null.expected_false(scores[:, 0])), p).clip(least_q)
    tested = table.assign(score=scores[:, 0].astype(float), p_value=p, q_value=q)
    return tested.sort_values(["q_value", "score"], ascending=[True, False], kind="stable", ignore_index=True)
