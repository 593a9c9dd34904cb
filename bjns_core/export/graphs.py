"""Networks as GraphML and as Cytoscape JSON."""

import json
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import networkx as nx
import numpy as np
import pandas as pd

from bjns_core.analysis.technical import compounds
from bjns_core.figures.network.layout import network_layout
from bjns_core.result import Result
from bjns_core.support.text import printable

_OUR_FIELDS = {"id", "name", "value", "label", "parent", "source", "target", "degree", "x", "y"}
_GEPHI_FIELDS = {"z", "xpos", "ypos", "size", "r", "g", "b", "color", "weight", "timeset", "d3", "d7"}
_RESERVED = _OUR_FIELDS | _GEPHI_FIELDS | {"selected", "suid", "shared name", "map style", "map size", "map label"}
_PIXELS_PER_NODE = 60
_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GRAPHML_TYPES = {
    frozenset({bool}): "boolean",
    frozenset({int}): "long",
    frozenset({float}): "double",
    frozenset({int, float}): "double",
}
# No leading zero and no more digits than a float holds, or an id such as 007 would be changed.
_NUMBER = r"[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"


def export_graph(result: Result, group: str | None) -> nx.Graph:
    """`result.to_networkx` with each node's name, degree and place on the map, and only what XML can hold."""
    source = result.to_networkx(group)
    places = network_layout(result)[["x", "y"]].reindex(result.features).dropna()
    extent = float(np.ptp(places.to_numpy(), axis=0).max()) if len(places) else 0.0
    scale = _PIXELS_PER_NODE * len(places) ** 0.5 / (extent or 1.0)
    for name, x, y in result.arrangement.moved if result.arrangement else ():
        places.loc[name] = x, y
    at = (places * [scale, -scale]).round(1).to_dict("index")  # y runs downwards in graph viewers
    ids, annotations = _node_ids(list(source)), _typed(result.groups.features).to_dict("index")
    graph = nx.Graph(name=printable(source.name))
    for node, attributes in source.nodes(data=True):
        built_in = {"name": ids[node], "label": ids[node], "degree": source.degree[node]}
        attributes = attributes | {str(name): value for name, value in annotations.get(node, {}).items()}
        graph.add_nodes_from([(ids[node], built_in | at.get(node, {}) | _scalars(attributes))])
    graph.add_edges_from((ids[a], ids[b], _scalars(attributes)) for a, b, attributes in source.edges(data=True))
    if not (compound := compounds(result)).is_unique:
        for a, b in source.edges:
            graph.edges[ids[a], ids[b]]["technical"] = compound[a] == compound[b]
    return graph


def graphml_bytes(graph: nx.Graph) -> bytes:
    """Written here, as two readers stumble over what NetworkX writes, and it takes ten times as long.

    Gephi takes its keys d3 and d7 for labels. And it puts the graph's name last, which a reader that streams would
    give to the last edge.
    """
    nodes = {f"id={quoteattr(node)}": attributes for node, attributes in graph.nodes(data=True)}
    edges = {f"source={quoteattr(a)} target={quoteattr(b)}": attributes for a, b, attributes in graph.edges(data=True)}
    declarations: list[str] = []
    body: list[str] = []
    for domain, items in (("graph", {'edgedefault="undirected"': graph.graph}), ("node", nodes), ("edge", edges)):
        keys = {}
        for name, kind in _graphml_types(items.values()).items():
            keys[name] = f"key{len(declarations)}"
            described = f'attr.name={quoteattr(name)} attr.type="{kind}"'
            declarations.append(f'<key id="{keys[name]}" for="{domain}" {described} />')
        for identity, attributes in items.items():
            data = "".join([f'<data key="{keys[name]}">{_xml(value)}</data>' for name, value in attributes.items()])
            body.append(f"<{domain} {identity}>{data}" + ("" if domain == "graph" else f"</{domain}>"))
    opening = ["<?xml version='1.0' encoding='utf-8'?>", f'<graphml xmlns="{_GRAPHML}">']
    return "\n".join([*opening, *declarations, *body, "</graph>", "</graphml>"]).encode()


def _graphml_types(items: Iterable[Mapping[str, object]]) -> dict[str, str]:
    """Each attribute's type: the narrowest that holds all its values."""
    seen = defaultdict(set)
    for attributes in items:
        for name, value in attributes.items():
            seen[name].add(type(value))
    return {name: _GRAPHML_TYPES.get(frozenset(kinds), "string") for name, kinds in seen.items()}


def _xml(value: object) -> str:
    if isinstance(value, str):
        return escape(value, {"\r": "&#13;"})
    return str(value).lower()  # XML has true and false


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


def _typed(annotations: pd.DataFrame) -> pd.DataFrame:
    """Each column of one type: numbers where all that it holds are numbers, such as m/z, and otherwise text."""
    typed = annotations.copy()
    for name, column in annotations.items():
        if not pd.api.types.is_numeric_dtype(column):
            texts = column.dropna().astype(str)
            numeric = texts.str.strip().str.fullmatch(_NUMBER).all()
            typed[name] = (pd.to_numeric(texts.str.strip()) if numeric else texts).astype(object)
    return typed


def _scalars(attributes: Mapping[str, Any]) -> dict[Hashable, Any]:
    """Python's own numbers and text, without what is missing or infinite."""
    plain: dict[Hashable, Any] = {}
    for name, value in attributes.items():
        value = value.item() if isinstance(value, np.generic) else value
        is_known = math.isfinite(value) if isinstance(value, float) else not pd.isna(value)
        if is_known:
            plain[_field_name(name)] = value if isinstance(value, int | float) else printable(value)
    return plain


@lru_cache(maxsize=1024)
def _field_name(name: str) -> str:
    """An annotation named like one of the formats' own fields would take its place, so it gets a prefix."""
    return printable(f"feature {name}" if name.casefold() in _RESERVED else name)
