"""The node table: each feature with its degree and strength."""

import pandas as pd

from bjns_core.analysis.modules import modules
from bjns_core.model.prepared import MERGED
from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes
from bjns_core.tables.edges import set_aside


def node_table(result: Result, class_column: str | None) -> pd.DataFrame:
    """One row per feature: status, class, module, degree, strength, `degree[g]` per group, and its other annotations.

    Degree is the number of a feature's edges, and strength the sum of their |partial correlation|. Both are empty,
    not zero, for a feature that preparation set aside.
    """
    edges, annotations = result.edges, result.groups.features
    table = pd.DataFrame({"feature": result.features}, index=result.features)
    if class_column is not None:
        table["class"] = feature_classes(annotations, class_column)
    table["module"] = modules(result)
    table[["degree", "strength"]] = degree_and_strength(edges, result.features)
    for group in result.groups.names:
        table[f"degree[{group}]"] = degree_and_strength(result.group_edges(group), result.features)["degree"]
    for column in annotations.columns[annotations.columns != class_column]:
        table[f"{column} (as given)" if column in [*table, "status"] else column] = annotations[column]
    aside = set_aside(result)
    table.insert(1, "status", "fitted")
    counts = dict.fromkeys(table.select_dtypes("integer"), "Int64")
    status = aside["reason"].where(aside["reason"].str.startswith(MERGED), "not measured: " + aside["reason"])
    aside = aside[["feature"]].assign(status=status)
    return pd.concat([table.astype(counts), aside], ignore_index=True)


def degree_and_strength(edges: pd.DataFrame, features: pd.Index) -> pd.DataFrame:
    """By feature, its degree and strength among these edges."""
    ends = pd.concat([edges["feature_a"], edges["feature_b"]]).to_numpy()
    sizes = pd.concat([edges["partial_correlation"].abs()] * 2).groupby(ends)
    return pd.DataFrame({"degree": sizes.size(), "strength": sizes.sum()}).reindex(features, fill_value=0)


def edges_at(edges: pd.DataFrame, feature: str) -> pd.DataFrame:
    """The rows of an edge table that touch a feature, the strongest first, with the other end as `neighbour`."""
    touching = edges[(edges["feature_a"] == feature) | (edges["feature_b"] == feature)]
    touching = touching.assign(
        neighbour=touching["feature_a"].where(touching["feature_a"] != feature, touching["feature_b"])
    )
    return touching.sort_values("partial_correlation", key=abs, ascending=False, kind="stable")
