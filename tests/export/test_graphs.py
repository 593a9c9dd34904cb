"""What Cytoscape, NDEx and Gephi need of the graph files."""

import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from ndex2.cx2 import RawCX2NetworkFactory

from bjns_core.export.bundle import network_cx2
from bjns_core.export.contents import ExportOptions
from bjns_core.export.cx2 import cx2_bytes
from bjns_core.export.graphs import export_graph, graphml_bytes
from bjns_core.figures.network.atlas import make_atlas
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.picture import Picture
from bjns_core.model.arrangement import Arrangement
from tests.export.studies import AWKWARD_GROUPS, AWKWARD_NAMES, empty_result


def read_cx2(content):
    return RawCX2NetworkFactory().get_cx2network(json.loads(content))


def styled(mapping, element):
    """The value that a viewer gives a visual property of this node or edge."""
    definition = mapping["definition"]
    value = element["v"][definition["attribute"]]
    return value if mapping["type"] == "PASSTHROUGH" else {row["v"]: row["vp"] for row in definition["map"]}[value]


def annotated(result, **columns):
    return replace(result, groups=replace(result.groups, features=result.groups.features.assign(**columns)))


def test_cx2_has_every_edge_with_the_maps_places_and_look(result):
    arranged = replace(result, arrangement=Arrangement(moved=(("007", 20, -3),), weakest=0.9))
    network = read_cx2(network_cx2(arranged, ExportOptions(class_column="class")))
    nodes, style = network.get_nodes(), network.get_visual_properties()
    assert tuple(styled(style["nodeMapping"]["NODE_LABEL"], node) for node in nodes.values()) == AWKWARD_NAMES
    layout = network_layout(result).copy()
    layout.loc["007"] = 20, -3
    np.testing.assert_allclose([(node["x"], -node["y"]) for node in nodes.values()], 100 * layout, atol=0.1)
    colouring = Picture(make_atlas(result, "class"), Arrangement()).colouring
    fills = [styled(style["nodeMapping"]["NODE_BACKGROUND_COLOR"], node) for node in nodes.values()]
    assert fills == [colouring.keys[key].colour for key in colouring.of_feature]
    assert len(network.get_edges()) == len(result.edges)
    for edge in network.get_edges().values():
        row = result.edges.iloc[edge["id"]]
        assert (nodes[edge["s"]]["v"]["name"], nodes[edge["t"]]["v"]["name"]) == (row["feature_a"], row["feature_b"])
        assert edge["v"]["partial_correlation"] == pytest.approx(row["partial_correlation"])
        assert (styled(style["edgeMapping"]["EDGE_LINE_STYLE"], edge) == "dashed") == (row["partial_correlation"] < 0)


def test_cx2_of_an_arrangement_has_only_what_it_shows(result):
    arranged = Arrangement(view=f"group:{AWKWARD_GROUPS[1]}", hidden=("negative",), title="Mine")
    network = read_cx2(cx2_bytes(result, make_atlas(result, None), arranged))
    positive = result.group_edges(AWKWARD_GROUPS[1]).query("partial_correlation > 0")
    assert (network.get_name(), set(network.get_edges())) == ("Mine", set(positive.index))


def test_cx2_of_a_study_with_no_edges_opens():
    assert len(read_cx2(network_cx2(empty_result(), ExportOptions())).get_nodes()) == 8


def test_numeric_annotations_are_numbers_and_ids_stay_text(result):
    columns = {"m/z": ["180.06", "1e2", None, *["75"] * 9], "code": ["007", *["1"] * 11], "rt": ["1.5", "n.d."] * 6}
    changed = annotated(result, **columns)
    from_graphml = nx.read_graphml(io.BytesIO(graphml_bytes(export_graph(changed, None)))).nodes.values()
    from_cx2 = [node["v"] for node in read_cx2(network_cx2(changed, ExportOptions())).get_nodes().values()]
    for nodes in (from_graphml, from_cx2):
        assert [node.get("m/z") for node in nodes][:4] == [180.06, 100, None, 75]
        assert [next(iter(nodes))[name] for name in ("code", "rt")] == ["007", "1.5"]


def test_graphml_names_the_graph_first_and_leaves_gephi_its_names(result):
    taken = ("size", "Color", "r", "z", "weight", "timeset", "id")
    root = ElementTree.fromstring(graphml_bytes(export_graph(annotated(result, **dict.fromkeys(taken, "a")), None)))
    keys = {key.get("id"): key.get("attr.name") for key in root.iterfind("{*}key")}
    first = root.find("{*}graph")[0]
    assert (keys[first.get("key")], first.text) == ("name", "All groups")
    assert not {*keys, *keys.values()} & {*taken, "d3", "d7"}
    assert {f"feature {name}" for name in taken} <= set(keys.values())
