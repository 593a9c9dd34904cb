import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import bjns_core as bjns
from bjns_core.analysis.modules import modules
from bjns_core.example import load_example
from bjns_core.figures import colours
from bjns_core.figures.chart import Bars, Labels, Points, Segments
from bjns_core.figures.components import component_chart
from bjns_core.figures.edge_evidence import probability_chart, residual_chart, strength_chart
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.maps import component_map, group_map, network_figures, overlay_map, side_by_side
from bjns_core.figures.network.marks import clicked_features
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.neighbourhood import neighbourhood_chart
from bjns_core.figures.network.scene import Scene
from bjns_core.figures.rendering.frame import arrange
from bjns_core.figures.rendering.placing import words
from bjns_core.figures.rendering.to_plotly import to_plotly
from bjns_core.simulation import simulate
from bjns_core.tables.hubs import hub_table
from bjns_core.tables.nodes import node_table
from tests.figures.lettering import clashes

SHORT = {"chains": 1, "burn_in": 100, "draws": 100, "seed": 1}
SHARED, IBD = "Shared by all", "IBD only"


@pytest.fixture(scope="module")
def result():
    example = load_example()
    return bjns.fit(bjns.prepare(example.study, example.recipe), "auto", **SHORT)


@pytest.fixture(scope="module")
def scene(result):
    return Scene(result=result, layout=network_layout(result), class_column="class", modules=modules(result))


@pytest.fixture(scope="module")
def dense():
    return bjns.fit(simulate("six", features=80, samples=200).groups, "full", **SHORT)


@pytest.fixture(scope="module")
def islands():
    """Twelve pairs and six features on their own."""
    values = np.random.default_rng(0).normal(size=(2, 300, 30))
    values[..., 1:24:2] += values[..., 0:24:2]
    return bjns.fit({name: pd.DataFrame(table) for name, table in zip("ab", values, strict=True)}, **SHORT)


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


def drawn_edges(panel):
    """By pair of features: colour, width and dash."""
    return {
        frozenset(clicked_features(key)): (colour, width, mark.dash)
        for mark in marks(panel, Segments)
        for key, colour, width in zip(mark.keys or [], mark.colour, mark.width, strict=bool(mark.keys))
    }


def drawn_nodes(panel):
    rows = [
        (*clicked_features(key), *rest)
        for mark in marks(panel, Points)
        if mark.keys
        for key, *rest in zip(mark.keys, mark.x, mark.y, mark.colour, mark.size, strict=True)
    ]
    return pd.DataFrame(rows, columns=["feature", "x", "y", "colour", "size"]).set_index("feature")


def pairs(edges):
    return [frozenset(pair) for pair in zip(edges["feature_a"], edges["feature_b"], strict=True)]


def test_the_layout_ignores_the_threshold_and_a_stored_one_wins(result, scene):
    assert network_layout(result.select("threshold", 0.999)).equals(scene.layout)
    assert network_layout(replace(result, layout=scene.layout * 2)).equals(scene.layout * 2)


def test_the_layout_is_the_same_in_another_process(dense):
    code = (
        "import pickle, sys; from bjns_core.figures.network.layout import network_layout;"
        "sys.stdout.buffer.write(pickle.dumps(network_layout(pickle.load(sys.stdin.buffer))))"
    )
    run = {"input": pickle.dumps(replace(dense)), "env": os.environ | {"PYTHONHASHSEED": "7"}, "capture_output": True}
    assert pickle.loads(subprocess.run([sys.executable, "-c", code], check=True, **run).stdout).equals(
        network_layout(dense)
    )


@pytest.mark.parametrize("name", ["result", "dense", "islands"])
def test_no_feature_sits_on_another_and_little_room_is_wasted(name, request):
    layout = network_layout(request.getfixturevalue(name)).to_numpy()
    across, down = np.ptp(layout, axis=0)
    assert pdist(layout).min() > 0.7
    assert across * down / len(layout) < 4
    assert 0.8 < across / down < 2.2


def test_features_with_no_edge_line_up_underneath_and_can_be_hidden(islands):
    scene = Scene(result=islands, layout=network_layout(islands))
    assert scene.layout["y"].iloc[24:].max() < scene.layout["y"].iloc[:24].min()
    assert len(drawn_nodes(overlay_map(scene).panels[0])) == 30
    assert len(drawn_nodes(overlay_map(replace(scene, hide_lone=True)).panels[0])) == 24


def test_features_stay_put_from_view_to_view(result, scene):
    stricter = replace(scene, result=result.select("threshold", 0.999))
    charts = [overlay_map(stricter), component_map(scene, IBD), group_map(scene, "IBD, male"), side_by_side(scene)]
    panels = [panel for chart in charts for panel in chart.panels]
    assert len({(panel.x.limits, panel.y.limits) for panel in panels}) == 1
    for panel in panels:
        assert np.array_equal(drawn_nodes(panel).loc[result.features, ["x", "y"]], scene.layout)


def test_a_groups_map_shows_its_edges_with_their_sign_and_size(result, scene):
    strengths = result.partial_correlation("non-IBD, male")
    panel = group_map(scene, "non-IBD, male").panels[0]
    edges = {strengths.loc[tuple(pair)]: looks for pair, looks in drawn_edges(panel).items()}
    assert len(edges) == result.adjacency("non-IBD, male").sum().sum() / 2
    signs = {(r > 0, colour, dash) for r, (colour, _, dash) in edges.items()}
    assert signs == {(True, colours.POSITIVE, "solid"), (False, colours.NEGATIVE, "dash")}
    assert (np.diff([edges[r][1] for r in sorted(edges, key=abs)]) > 0).all()
    nodes = drawn_nodes(panel).assign(degree=(strengths != 0).sum(), kind=result.groups.features["class"])
    assert nodes.groupby("degree")["size"].mean().is_monotonic_increasing
    assert nodes["colour"].equals(nodes["kind"].map(colours.class_colours(nodes["kind"])))


def test_the_overlay_colours_components_over_faint_shared_edges(result, scene):
    panel = overlay_map(scene).panels[0]
    expected = dict(zip(result.design.labels, colours.component_colours(result.design), strict=True))
    drawn = drawn_edges(panel)
    assert [drawn[pair][0] for pair in pairs(result.edges)] == result.edges["component"].map(expected).tolist()
    bottom, *_, top = marks(panel, Segments)
    assert (bottom.colour[0], bottom.opacity < 0.5 < top.opacity) == (colours.SHARED, True)


def test_a_group_with_nothing_of_its_own_is_not_the_one_that_stands_out(result, scene):
    ibd_and_shared = result.edges[result.edges["component"].isin([SHARED, IBD])]
    scene = replace(scene)
    vars(scene)["edges"] = ibd_and_shared
    chart = side_by_side(scene)
    named = [any(len(mark.text) for mark in marks(panel, Labels)) for panel in chart.panels]
    assert named == [True, True, False, False]
    strengths = ibd_and_shared.query("component == @IBD").set_index(["feature_a", "feature_b"])["partial_correlation"]
    widths = [entry.size for entry in chart.legend if "±" in entry.label]
    drawn = [drawn_edges(chart.panels[0])[frozenset(pair)][1] for pair in strengths.index]
    assert drawn == pytest.approx(np.polyval(np.polyfit([0.2, 0.6], widths, 1), strengths.abs()), rel=0.25)


def test_one_specific_edge_does_not_take_the_names_from_the_rest_of_the_overlay(result, scene):
    scene, edges = replace(scene), result.edges
    vars(scene)["edges"] = pd.concat([edges[edges["component"] == IBD][:1], edges[edges["component"] == SHARED]])
    (names,) = marks(overlay_map(scene).panels[0], Labels)
    assert set(names.text[:2]) == set(scene.edges.iloc[0][["feature_a", "feature_b"]])
    assert len(names.text) > 20


def test_a_result_with_only_shared_edges_explains_its_empty_bars_and_like_maps():
    rng = np.random.default_rng(0)
    values = pd.DataFrame(rng.normal(size=(200, 30)).cumsum(axis=1)).add_prefix("feature ")
    result = bjns.fit({"a": values, "b": values}, **SHORT)
    bars = component_chart(result, None)
    assert (bars.panels[1].message, bars.subtitle) == ("No edge was found in any of these components.", "")
    assert "the maps are alike" in side_by_side(Scene(result=result, layout=network_layout(result))).title


def test_edges_and_features_have_a_legend_each_and_paling_is_explained(scene, dense):
    traces = [trace for trace in to_plotly(overlay_map(scene)).data if trace.showlegend]
    assert {(trace.legend, trace.mode) for trace in traces} == {("legend", "lines"), ("legend2", "markers")}
    assert "paler" not in overlay_map(scene).subtitle
    assert "paler" in overlay_map(Scene(result=dense, layout=network_layout(dense))).subtitle


def test_the_largest_of_many_components_have_different_colours(dense):
    by_label = dict(zip(dense.design.labels, colours.fitted_component_colours(dense), strict=True))
    assert len({by_label[label] for label in dense.edges["component"].value_counts().index[:5]}) == 5


def test_a_filtered_map_says_so(result, scene):
    chart = overlay_map(replace(scene, only=["Module 2"], by_module=True, weakest=0.2))
    members, edges = scene.modules.index[scene.modules == "Module 2"], result.edges
    inside = edges["feature_a"].isin(members) & edges["feature_b"].isin(members)
    nodes = drawn_nodes(chart.panels[0])
    assert (set(nodes.index), set(nodes["colour"])) == (set(members), {colours.palette(1)})
    assert set(drawn_edges(chart.panels[0])) == set(pairs(edges[inside & (edges["partial_correlation"].abs() >= 0.2)]))
    assert "in Module 2, with a partial correlation of at least ±0.2" in chart.subtitle


def test_hubs_are_named_first_unless_something_is_selected(result, scene):
    degrees = result.adjacency("IBD, male").sum()
    first = marks(group_map(scene, "IBD, male").panels[0], Labels)[0].text[0]
    assert degrees[first] == degrees.max()
    leaf = degrees[degrees == 1].index[0]
    names = marks(group_map(replace(scene, selected=(leaf,)), "IBD, male").panels[0], Labels)[0].text
    assert names == [leaf, result.adjacency("IBD, male")[leaf].idxmax()]


def test_the_papers_figure_names_every_feature_in_the_colour_of_its_class(result, scene):
    cell = arrange(names_map(scene, SHARED), 900).cells[0]
    inks = {word.text: word.colour for word in words(marks(cell.panel, Labels)[0], cell)}
    classes, connected = (
        result.groups.features["class"],
        set().union(*pairs(result.edges.query("component == @SHARED"))),
    )
    assert inks == {name: colours.legible(colours.class_colours(classes)[classes[name]]) for name in connected}


def test_a_neighbourhood_shows_which_groups_have_an_edge(result, scene):
    pair = pairs(result.edges.query("component == @IBD"))[0]
    chart = neighbourhood_chart(scene, min(pair))
    assert [pair in drawn_edges(panel) for panel in chart.panels] == [True, True, False, False]
    assert all(max(pair) in drawn_nodes(panel).index for panel in chart.panels)


def test_the_evidence_for_an_edge_agrees_with_the_result(result):
    edge = result.edges.query("component == @IBD").iloc[0]
    ends = edge["feature_a"], edge["feature_b"]
    chances = probability_chart(result, *ends).panels[0]
    lengths = marks(chances, Bars)[0].length
    assert (chances.y.categories[0], lengths[0], sum(lengths)) == (IBD, edge["probability"], pytest.approx(1))
    model, refitted = marks(strength_chart(result, *ends).panels[0], Points)
    assert model.x[1] == pytest.approx(edge["partial_correlation[IBD, male]"])
    clouds = [marks(panel, Points)[0] for panel in residual_chart(result, *ends).panels]
    assert tuple(len(cloud.x) for cloud in clouds) == result.groups.sizes
    assert [np.corrcoef(cloud.x, cloud.y)[0, 1] for cloud in clouds] == pytest.approx(refitted.x)


@pytest.mark.parametrize("width_mm", [89, 183])
def test_no_text_overlaps_or_is_cut_off(result, scene, width_mm):
    ends = tuple(result.edges.loc[0, ["feature_a", "feature_b"]])
    charts = [names_map(scene, SHARED), overlay_map(scene), side_by_side(scene), neighbourhood_chart(scene, ends[0])]
    charts += [build(result, *ends) for build in (probability_chart, strength_chart, residual_chart)]
    assert [clash for chart in charts for clash in clashes(chart, width_mm)] == []


def test_nothing_to_draw_is_explained(result, scene):
    unused = next(label for label in result.design.labels if label not in set(result.edges["component"]))
    assert f"No edge is in “{unused}”" in component_map(scene, unused).panels[0].message
    empty = bjns.fit(simulate("noise", features=10, samples=100).groups, **SHORT).select("threshold", 1)
    charts = network_figures(empty, None)
    assert len(charts) == 3
    for chart in charts.values():
        assert all(panel.message for panel in chart.panels)
        assert to_plotly(chart).layout.annotations
    assert hub_table(empty, None).empty
    assert (node_table(empty, None)["degree"] == 0).all()


def test_the_node_table_counts_edges_and_never_takes_unmeasured_for_unconnected(result):
    table = node_table(result, "class").set_index("feature")
    for group in result.groups.names:
        assert table.loc[result.features, f"degree[{group}]"].tolist() == result.adjacency(group).sum().tolist()
    aside = table.loc[result.preparation.set_aside["feature"]]
    assert len(aside) > 0
    assert aside["degree"].isna().all()
    assert aside["status"].str.startswith("not measured").all()


def test_the_hub_table_ranks_each_group_and_component(result):
    table = hub_table(result, "class")
    assert set(table["network"]) == {*result.groups.names, *result.edges["component"]}
    for group in result.groups.names:
        hubs, degrees = table[table["network"] == group], result.adjacency(group).sum()
        assert hubs["degree"].tolist() == degrees[hubs["feature"]].tolist() == degrees.nlargest(10).tolist()
