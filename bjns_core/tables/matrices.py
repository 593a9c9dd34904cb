"""Each group's Ω and each component's Ψ as a table of features × features, and ways to order the features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from bjns_core.errors import InputError, quoted
from bjns_core.model.design import Design
from bjns_core.model.groups import Groups
from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes

QUANTITIES = {"partial-correlation": "Partial correlation", "probability": "Probability"}
ORDERS = {"class": "By class", "clustering": "By clustering", "given": "As given"}


@dataclass(frozen=True)
class Matrix:
    """A group's Ω or a component's Ψ. `position` is among the groups or among the components."""

    is_group: bool
    position: int
    name: str
    symbol: str

    @property
    def title(self) -> str:
        return self.name if self.symbol in self.name else f"{self.name} ({self.symbol})"


def all_matrices(design: Design) -> list[Matrix]:
    groups = [Matrix(True, k, name, design.symbol((k,), "Ω")) for k, name in enumerate(design.groups)]
    if len(groups) == 1:  # one network is its own only component
        return groups
    return groups + [Matrix(False, r, name, design.symbols[r]) for r, name in enumerate(design.labels)]


def main_matrices(result: Result, most: int) -> list[Matrix]:
    """Every group, and the components that have edges, the largest first while there are no more than `most` in all."""
    counts = np.bincount(result.calls.states - 1, minlength=len(result.design.components))
    largest = np.argsort(-counts, kind="stable")[: max(0, most - len(result.groups.names))]
    kept = largest[counts[largest] > 0]
    return [matrix for matrix in all_matrices(result.design) if matrix.is_group or matrix.position in kept]


def matrix_table(result: Result, matrix: Matrix, quantity: str) -> pd.DataFrame:
    """The probability of every pair, or the partial correlation of the selected edges with 0 elsewhere.

    A component's partial correlation is the mean over its groups.
    """
    if quantity not in QUANTITIES:
        raise InputError(f"There is no quantity '{quantity}'. Choose from {quoted(QUANTITIES)}.")
    if quantity == "probability":
        return result.edge_probability(matrix.name) if matrix.is_group else result.component_probability(matrix.name)
    if matrix.is_group:
        return result.partial_correlation(matrix.name)
    edges = result.edges
    inside = edges[edges["component"] == matrix.name]
    first, second = result.groups.ends(inside)
    values = np.zeros((len(result.features),) * 2)
    values[first, second] = values[second, first] = inside["partial_correlation"].fillna(0)
    return pd.DataFrame(values, result.features, result.features, copy=False)


def feature_order(groups: Groups, order: str, class_column: str | None = None) -> NDArray[np.intp]:
    """The features' positions in this order. It rests on the data alone, so no selection rule moves a feature."""
    if order not in ORDERS:
        raise InputError(f"There is no order '{order}'. Choose from {quoted(ORDERS)}.")
    if order == "given":
        return np.arange(len(groups.features))
    values = np.concatenate([table.to_numpy(np.float32) for table in groups.values])
    distance = np.maximum(1 - np.abs(values.T @ values) / len(values), 0)
    clustered = hierarchy.leaves_list(hierarchy.linkage(squareform(distance, checks=False), "average"))
    if order == "clustering" or class_column is None:
        return clustered
    classes = feature_classes(groups.features, class_column)
    rank = classes.value_counts().index.get_indexer(pd.Index(classes))
    return clustered[np.argsort(rank[clustered], kind="stable")]
