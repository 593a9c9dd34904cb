"""Hubs: the features with the most edges."""

import pandas as pd

from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes
from bjns_core.tables.nodes import degree_and_strength


def hubs(edges: pd.DataFrame, features: pd.Index) -> pd.DataFrame:
    """By feature, the degree and strength of those that these edges touch, the best connected first."""
    connected = degree_and_strength(edges, features).query("degree > 0")
    return connected.sort_values(["degree", "strength"], ascending=False, kind="stable")


def hub_table(result: Result, class_column: str | None, *, most: int = 10) -> pd.DataFrame:
    """The leading hubs of every group and component: kind, network, rank, feature, class, degree, strength."""
    edges = result.edges
    networks = [("group", group, result.group_edges(group)) for group in result.groups.names]
    if not result.groups.ungrouped:
        networks += [("component", str(label), network) for label, network in edges.groupby("component", sort=False)]
    rows = [
        (kind, name, rank, *hub)
        for kind, name, network in networks
        for rank, hub in enumerate(hubs(network, result.features).head(most).itertuples(), start=1)
    ]
    table = pd.DataFrame(rows, columns=["kind", "network", "rank", "feature", "degree", "strength"])
    if class_column is not None:
        table.insert(4, "class", table["feature"].map(feature_classes(result.groups.features, class_column)))
    return table
