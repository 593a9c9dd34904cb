import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import bjns_core as bjns
from bjns_core.figures import colours
from bjns_core.figures.chart import Bars, Labels, Points, Segments
from bjns_core.figures.edge_evidence import probability_chart, residual_chart, strength_chart
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.maps import map_chart, network_figures
from bjns_core.figures.network.marks import clicked_features
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.neighbourhood import neighbourhood_chart
from bjns_core.figures.network.scene import Scene
from bjns_core.figures.rendering.frame import arrange
from bjns_core.figures.rendering.placing import words
from bjns_core.figures.rendering.to_plotly import to_plotly
from bjns_core.figures.summary import summary_chart, summary_figures
from bjns_core.model.arrangement import SIDE_BY_SIDE, Arrangement
from bjns_core.simulation import simulate
from bjns_core.tables.hubs import hub_table
from bjns_core.tables.nodes import node_table
from tests.figures.lettering import clashes
from tests.figures.network.fits import SHORT

SHARED, IBD = "Shared by all", "IBD only"


@pytest.fixture(scope="module")
def scene(result):
    return Scene(result=result, layout=network_layout(result), class_column="class")


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


def drawn_edges(panel):
    return {frozenset(clicked_features(key)) for mark in marks(panel, Segments) for key in mark.keys}


def pairs(edges):
    return [frozenset(pair) for pair in zip(edges["feature_a"], edges["feature_b"], strict=True)]


def test_the_layout_ignores_the_threshold_and_a_stored_one_wins(result, scene):
    assert network_layout(result.select("threshold", 0.999)).equals(scene.layout)
    assert network_layout(replace(result, layout=scene.layout * 2)).equals(scene.layout * 2)


@pytest.mark.slow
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


def test_features_with_no_edge_line_up_underneath(islands):
    heights = network_layout(islands)["y"]
    assert heights.iloc[24:].max() < heights.iloc[:24].min()


def test_the_largest_of_many_components_have_different_colours(dense):
    by_label = dict(zip(dense.design.labels, colours.fitted_component_colours(dense), strict=True))
    assert len({by_label[label] for label in dense.edges["component"].value_counts().index[:5]}) == 5


def test_the_papers_figure_names_every_feature_in_the_colour_of_its_class(result, scene):
    cell = arrange(names_map(scene, SHARED), 900).cells[0]
    inks = {word.text: word.colour for word in words(marks(cell.panel, Labels)[0], cell)}
    classes, connected = (
        result.groups.features["class"],
        set().union(*pairs(result.edges.query("component == @SHARED"))),
    )
    assert inks == {name: colours.legible(colours.class_colours(classes)[classes[name]]) for name in connected}


def test_a_neighbourhood_shows_which_groups_have_an_edge(result):
    pair = pairs(result.edges.query("component == @IBD"))[0]
    chart = neighbourhood_chart(result, min(pair))
    assert [pair in drawn_edges(panel) for panel in chart.panels] == [True, True, False, False]
    assert all(any(max(pair) in mark.hover for mark in marks(panel, Points)) for panel in chart.panels)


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
def test_no_text_overlaps_or_is_cut_off(result, scene, atlas, width_mm):
    ends = tuple(result.edges.loc[0, ["feature_a", "feature_b"]])
    charts = [names_map(scene, SHARED), neighbourhood_chart(result, ends[0]), summary_chart(result, atlas)]
    charts += [map_chart(atlas, arranged) for arranged in (Arrangement(view=SIDE_BY_SIDE), Arrangement(overview=True))]
    charts += [build(result, *ends) for build in (probability_chart, strength_chart, residual_chart)]
    assert [clash for chart in charts for clash in clashes(chart, width_mm)] == []


def test_nothing_to_draw_is_explained(result, atlas):
    unused = next(label for label in result.design.labels if label not in set(result.edges["component"]))
    assert "There are no edges" in map_chart(atlas, Arrangement(view=f"component:{unused}")).panels[0].message
    empty = bjns.fit(simulate("noise", features=10, samples=100).groups, **SHORT).select("threshold", 1)
    charts = network_figures(empty, None)
    assert len(charts) == 3
    charts |= summary_figures(empty, None)
    for chart in charts.values():
        assert all(panel.message for panel in chart.panels if panel)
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
