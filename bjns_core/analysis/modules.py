"""Modules: sets of features that are associated more with each other than with the rest of the network."""

import networkx as nx
import pandas as pd

from bjns_core.analysis.remembering import once_per_result
from bjns_core.result import Result

SMALLEST_MODULE = 3
_RESTARTS = 3


def modules(result: Result) -> "pd.Series[str]":
    """Each feature's module, from "Module 1" (the largest) down; missing for a feature that is in none.

    The modules are Louvain communities of all selected edges, weighted by the size of the partial correlation.
    One network always gives the same modules, whatever the order of its features.
    """
    return _modules(result).copy()


@once_per_result
def _modules(result: Result) -> "pd.Series[str]":
    edges = result.edges
    names = sorted({*edges["feature_a"], *edges["feature_b"]})
    # Nodes are numbers because the order of a set of strings changes from one process to the next.
    number = {name: k for k, name in enumerate(names)}
    weights = edges["partial_correlation"].abs().fillna(0).clip(lower=1e-3)
    links = zip(edges["feature_a"].map(number), edges["feature_b"].map(number), weights, strict=True)
    graph = nx.empty_graph(len(names))
    graph.add_weighted_edges_from(sorted((min(a, b), max(a, b), weight) for a, b, weight in links))
    found = {names[node]: f"Module {k}" for k, members in enumerate(_communities(graph), 1) for node in members}
    return pd.Series(found, dtype="str", name="module").reindex(result.features)


def module_names(membership: "pd.Series[str]") -> list[str]:
    """The modules in their order, the largest first."""
    return sorted(membership.dropna().unique(), key=lambda name: (len(name), name))


def _communities(graph: nx.Graph) -> list[set[int]]:
    if not graph.number_of_edges():
        return []
    tries = (nx.community.louvain_communities(graph, seed=seed) for seed in range(_RESTARTS))
    best = max(tries, key=lambda communities: nx.community.modularity(graph, communities))
    # Louvain can leave a community in pieces.
    pieces = [piece for members in best for piece in nx.connected_components(graph.subgraph(members))]
    return sorted((p for p in pieces if len(p) >= SMALLEST_MODULE), key=lambda piece: (-len(piece), min(piece)))
