"""The map as CX2, which Cytoscape and NDEx open with its positions and its look."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from bjns_core.export.graphs import export_graph
from bjns_core.figures.colours import LIGHT
from bjns_core.figures.network.atlas import Atlas
from bjns_core.figures.network.picture import Picture
from bjns_core.model.arrangement import ALL_EDGES, SIDE_BY_SIDE, Arrangement
from bjns_core.result import Result
from bjns_core.support.text import printable

Json = dict[str, Any]

_UNIT = 25  # pixels between neighbours on the map whose look is copied
_ENLARGED = 4  # so that names of an ordinary size find room
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_SHAPES = {"circle": "ellipse", "square": "rectangle"}
_BELOW = {
    "HORIZONTAL_ALIGN": "center",
    "VERTICAL_ALIGN": "top",
    "HORIZONTAL_ANCHOR": "center",
    "VERTICAL_ANCHOR": "bottom",
    "JUSTIFICATION": "center",
    "MARGIN_X": 0,
    "MARGIN_Y": 2,
}
_DEFAULTS = {
    "network": {"NETWORK_BACKGROUND_COLOR": LIGHT.paper},
    "node": {
        "NODE_SHAPE": "ellipse",
        "NODE_BORDER_WIDTH": 0,
        "NODE_LABEL_COLOR": LIGHT.ink,
        "NODE_LABEL_FONT_SIZE": 14,
        "NODE_LABEL_MAX_WIDTH": 120,
        "NODE_LABEL_POSITION": _BELOW,
    },
    "edge": {"EDGE_LINE_STYLE": "solid", "EDGE_SOURCE_ARROW_SHAPE": "none", "EDGE_TARGET_ARROW_SHAPE": "none"},
}


def whole_map(result: Result) -> Arrangement:
    """The user's positions and colours, with no feature or edge left out."""
    arranged = result.arrangement or Arrangement()
    return Arrangement(colouring=arranged.colouring, moved=arranged.moved)


def cx2_bytes(result: Result, atlas: Atlas, arrangement: Arrangement) -> bytes:
    """The features and edges that an arrangement shows, on one map. Columns that begin with "map" carry the look."""
    view = ALL_EDGES if arrangement.view == SIDE_BY_SIDE else arrangement.view
    picture = Picture(atlas, replace(arrangement, overview=False, view=view))
    kind, _, group = picture.view.id.partition(":")
    graph = export_graph(result, group if kind == "group" else None)
    ids, (layers,) = list(graph), picture.panels
    named = picture.among(arrangement.pinned) | (not arrangement.only_pinned)
    nodes, edges, node_styles, edge_styles = [], [], {}, {}
    for at, look in picture.node_looks(layers, _UNIT).to_dict("index").items():
        assert isinstance(at, int)
        style = printable(picture.colouring.keys[look["key"]].label or "Feature") + ", pale" * (look["opacity"] < 1)
        node_styles[style] = {
            "NODE_BACKGROUND_COLOR": LIGHT(look["colour"]),
            "NODE_BACKGROUND_OPACITY": look["opacity"],
            "NODE_SHAPE": _SHAPES[look["symbol"]],
        }
        values = {name: value for name, value in graph.nodes[ids[at]].items() if name not in ("x", "y", "label")}
        values |= {
            "map style": style,
            "map size": round(_ENLARGED * look["size"], 1),
            "map label": ids[at] if named[at] else "",
        }
        x, y = (round(_ENLARGED * _UNIT * value, 1) for value in (look["x"], -look["y"]))  # y runs downwards
        nodes.append({"id": at, "x": x, "y": y, "v": values})
    for look in picture.edge_looks(layers, _UNIT).to_dict("records"):
        sign = "negative" if look["strength"] < 0 else "positive"
        style = f"{printable(atlas.edges.keys[look['key']].label)}, {sign}" + ", between modules" * look["across"]
        edge_styles[style] = {
            "EDGE_LINE_COLOR": LIGHT(look["colour"]),
            "EDGE_OPACITY": round(look["opacity"], 2),
            "EDGE_LINE_STYLE": "dashed" if sign == "negative" else "solid",
        }
        values = graph.edges[ids[look["first"]], ids[look["second"]]]
        values |= {"map style": style, "map width": round(_ENLARGED * look["width"], 1)}
        edges.append({"id": look["row"], "s": look["first"], "t": look["second"], "v": values})
    sizes = {name: _passed_through("map size", "double") for name in ("NODE_WIDTH", "NODE_HEIGHT")}
    style_sheet = {
        "default": _DEFAULTS,
        "nodeMapping": _by_style(node_styles) | sizes | {"NODE_LABEL": _passed_through("map label", "string")},
        "edgeMapping": _by_style(edge_styles) | {"EDGE_WIDTH": _passed_through("map width", "double")},
    }
    network = {"name": printable(picture.title)}
    declared = {"networkAttributes": [network], "nodes": [n["v"] for n in nodes], "edges": [e["v"] for e in edges]}
    return _document(
        {
            "attributeDeclarations": [{aspect: _declarations(records) for aspect, records in declared.items()}],
            "networkAttributes": [network],
            "nodes": nodes,
            "edges": edges,
            "visualProperties": [style_sheet],
            "visualEditorProperties": [{"properties": {"nodeSizeLocked": False, "arrowColorMatchesEdge": False}}],
        }
    )


def _document(aspects: Mapping[str, list[Json]]) -> bytes:
    counts = [{"name": name, "elementCount": len(elements)} for name, elements in aspects.items()]
    parts = [
        {"CXVersion": "2.0", "hasFragments": False},
        {"metaData": counts},
        *({name: elements} for name, elements in aspects.items()),
        {"status": [{"error": "", "success": True}]},
    ]
    return json.dumps(parts, ensure_ascii=False, allow_nan=False).encode()


def _declarations(records: Iterable[Json]) -> Json:
    return {name: {"d": _TYPES[type(value)]} for record in records for name, value in record.items()}


def _passed_through(attribute: str, kind: str) -> Json:
    return {"type": "PASSTHROUGH", "definition": {"attribute": attribute, "type": kind}}


def _by_style(styles: Mapping[str, Json]) -> Json:
    """For each visual property, its value under every style."""
    return {
        name: {
            "type": "DISCRETE",
            "definition": {
                "attribute": "map style",
                "type": "string",
                "map": [{"v": style, "vp": properties[name]} for style, properties in styles.items()],
            },
        }
        for name in next(iter(styles.values()), {})
    }
