"""Networks as GraphML and as Cytoscape JSON."""

import io
import json
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from bjns_core.figures.network.layout import network_layout
from bjns_core.result import Result
from bjns_core.support.text import printable

_RESERVED = {"id", "name", "value", "label", "parent", "source", "target", "degree", "x", "y"}
_PIXELS_PER_NODE = 60


def export_graph(result: Result, group: str | None) -> nx.Graph:
    """`result.to_networkx` with each node's name, degree and place on the map, and only what XML can hold."""
    source = result.to_networkx(group)
    places = network_layout(result)[["x", "y"]].reindex(result.features).dropna()
    extent = float(np.ptp(places.to_numpy(), axis=0).max()) if len(places) else 0.0
    scale = _PIXELS_PER_NODE * len(places) ** 0.5 / (extent or 1.0)
    at = (places * [scale, -scale]).round(1).to_dict("index")  # y runs downwards in graph viewers
    ids = _node_ids(list(source))
    graph = nx.Graph(name=printable(source.name))
    for node, attributes in source.nodes(data=True):
        built_in = {"name": ids[node], "label": ids[node], "degree": source.degree[node]}
        graph.add_nodes_from([(ids[node], built_in | at.get(node, {}) | _scalars(attributes))])
    graph.add_edges_from((ids[a], ids[b], _scalars(attributes)) for a, b, attributes in source.edges(data=True))
    return graph


def graphml_bytes(graph: nx.Graph) -> bytes:
    nx.write_graphml(graph, buffer := io.BytesIO(), infer_numeric_types=True)
    return buffer.getvalue()


def cytoscape_bytes(graph: nx.Graph) -> bytes:
    """The Cytoscape.js format, which Cytoscape itself opens as a `.cyjs` file."""
    document = nx.cytoscape_data(graph)
    document["data"] = dict(graph.graph)
    for node in document["elements"]["nodes"]:
        if "x" in node["data"]:
            node["position"] = {axis: node["data"][axis] for axis in "xy"}
    return json.dumps(document, ensure_ascii=False, allow_nan=False).encode()


def _node_ids(names: list[str]) -> dict[str, str]:
    """Names that differ only in control characters stay apart."""
    ids: dict[str, str] = {}
    taken = set(names)
    for name in names:
        ids[name] = printable(name)
        while ids[name] != name and ids[name] in taken:
            ids[name] += "'"
        taken.add(ids[name])
    return ids


def _scalars(attributes: Mapping[str, Any]) -> dict[Hashable, Any]:
    """An annotation named like one of the formats' own fields would take its place, so it gets a prefix."""
    plain: dict[Hashable, Any] = {}
    for name, value in attributes.items():
        value = value.item() if isinstance(value, np.generic) else value
        number = isinstance(value, int | float) and np.isfinite(value)
        plain[printable(f"feature {name}" if name.casefold() in _RESERVED else name)] = (
            value if number else printable(value)
        )
    return plain
