"""The tables, sentences and figures of the Components page."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.export.contents import FIGURE_SETS, ExportOptions
from bjns_core.export.methods import methods_paragraph
from bjns_core.figures.chart import Bars
from bjns_core.figures.components import component_chart
from bjns_core.figures.heatmaps import arrange_features, component_heatmap, default_matrices, matrix_heatmaps
from bjns_core.simulation import simulate
from bjns_core.tables.classes import class_columns, default_class_column
from bjns_core.tables.components import component_table, edge_count_table
from bjns_core.tables.diagnostics import diagnostic_notes, interchangeable_table
from bjns_core.tables.edges import edge_table, filter_edges
from bjns_core.tables.headline import findings, headline
from tests.export.studies import AWKWARD_CLASSES, AWKWARD_GROUPS, AWKWARD_NAMES, awkward_result, chained, empty_result
from tests.figures.lettering import clashes
from tests.storage.analyses import whole_analysis


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return awkward_result(tmp_path_factory.mktemp("study"))


@cache
def many_components():
    """Six groups with all 63 components, and more classes than a legend can name."""
    groups = simulate("six", features=40, samples=150).groups
    annotations = pd.DataFrame({"family": [f"family {number % 12}" for number in range(40)]}, groups.features.index)
    return bjns.fit(replace(groups, features=annotations), chains=1, burn_in=60, draws=60)


def bars(chart):
    return [mark for panel in chart.panels for mark in panel.marks if isinstance(mark, Bars)]


def test_the_headline_gives_the_counts_and_the_false_edges_under_the_rule_in_force(result):
    assert headline(result) == "13 edges found. Whether any differ between the groups is not tested yet."
    assert findings(result)[0].startswith("The model sees 2 edges in only some groups")
    loose = result.select("threshold", 0.05)
    false = (1 - loose.edges["presence"]).sum()
    assert any(f"About {false:.0f} of the {len(loose.edges)} edges" in line for line in findings(loose))
    assert component_table(loose)["expected_false"].sum() == pytest.approx(false)


def test_edge_counts_by_class_agree_with_the_adjacency_matrices(result):
    table = edge_count_table(result, "class").set_index("Matrix")
    first, second = (result.groups.features["class"] == name for name in AWKWARD_CLASSES)
    for group in AWKWARD_GROUPS:
        adjacent = result.adjacency(group)
        assert table.loc[group, "All edges"] == adjacent.sum().sum() / 2
        assert table.loc[group, f"Within {AWKWARD_CLASSES[0]}"] == adjacent.loc[first, first].sum().sum() / 2
        assert table.loc[group, " – ".join(AWKWARD_CLASSES)] == adjacent.loc[first, second].sum().sum()
    assert list(table.loc[list(result.design.labels), "All edges"]) == [11, 2, 0]


def test_ids_and_measured_numbers_are_not_offered_as_classes():
    numbers = np.arange(60)
    annotations = {
        "id": numbers.astype(str),
        "mass": numbers // 2,
        "mode": numbers % 2,
        "Super pathway": numbers % 5,
        "one": 1,
    }
    assert class_columns(pd.DataFrame(annotations)) == ["Super pathway", "mode"]
    technical = pd.DataFrame({"other_id_type": numbers % 2, "reliability": numbers % 3})
    assert default_class_column(technical) is None
    assert default_class_column(technical.assign(lipids=numbers % 4)) == "lipids"


def test_the_methods_paragraph_tells_each_step_that_was_taken_as_a_sentence(result):
    recipe = bjns.Recipe(("arm",), top=8, normalisation="median", transform="rank")
    text = methods_paragraph(bjns.fit(bjns.prepare(result.preparation.study, recipe), burn_in=10, draws=10, chains=3))
    for words in ("We set aside 4 features", "We scaled each of 160 samples", "We replaced values", "3 Markov chains"):
        assert words in text
    assert "gaps" not in text


def test_the_edge_filter_takes_a_search_literally(result):
    edges = edge_table(result, "class")
    found = filter_edges(edges, search="=sum(a1")
    assert len(found) == result.adjacency(AWKWARD_GROUPS[0])["=SUM(A1:A2)"].sum() == 2
    assert filter_edges(edges, search=".*").empty
    negative = filter_edges(edges, components=[result.design.labels[1]], sign=-1, least=0.3)
    assert negative[["feature_a", "feature_b"]].to_numpy().tolist() == [[AWKWARD_NAMES[0], AWKWARD_NAMES[-1]]]


def test_each_stack_adds_up_to_its_component_and_the_caption_counts_the_rest():
    result = many_components()
    chart = component_chart(result, "family")
    stacks = pd.concat([pd.Series(np.asarray(mark.length), np.asarray(mark.keys)) for mark in bars(chart)])
    heights, counts = stacks.groupby(level=0).sum(), result.edges["component"].value_counts()
    assert heights.to_dict() == counts[counts.index.isin(heights.index)].to_dict()
    hidden = 63 - sum(len(panel.x.categories) for panel in chart.panels[: chart.columns])
    assert f"Not drawn: {hidden} components with {counts.sum() - heights.sum() or 'no'} " in chart.subtitle


def test_a_component_that_dwarfs_the_others_gets_its_own_scale():
    tables = {name: pd.DataFrame(chained(200, 40, seed)).add_prefix("f") for seed, name in enumerate("ab")}
    tables["a"]["f39"] += tables["a"]["f0"]
    chart = component_chart(bjns.fit(tables, chains=1, burn_in=60, draws=60), None)
    shared, specific = chart.panels[:2]
    assert list(shared.x.categories) == ["Shared by all"]
    assert specific.y.limits[1] < shared.y.limits[1] / 5


@pytest.mark.parametrize("order", ["class", "clustering", "given"])
def test_heatmaps_put_each_value_at_its_pair_in_any_order(result, order):
    arrangement = arrange_features(result.groups, order, "class")
    names = arrangement.names
    assert sorted(names) == sorted(AWKWARD_NAMES)
    assert (tuple(names) == AWKWARD_NAMES) == (order == "given")
    assert [end - start for _, start, end in arrangement.blocks] == ([6, 6] if order == "class" else [])
    chart = matrix_heatmaps(result, default_matrices(result), "partial-correlation", arrangement)
    expected = result.partial_correlation(AWKWARD_GROUPS[0]).loc[names, names]
    np.testing.assert_allclose(chart.panels[0].marks[0].values, expected, atol=1e-6)
    cells = component_heatmap(result, arrangement).panels[0].marks[0]
    for edge in result.edges.itertuples():
        code = cells.values[names.get_loc(edge.feature_a), names.get_loc(edge.feature_b)]
        assert cells.classes[code].label.startswith(edge.component)


def test_twins_and_unsteady_components_are_named():
    rng = np.random.default_rng(2)
    tables = {}
    for group in "ab":
        hidden = rng.normal(size=60)
        noise = rng.normal(size=(60, 8)) * [0.1, 0.1, 1.8, 1, 1, 1, 1, 1]
        tables[group] = pd.DataFrame(noise + np.outer(hidden, [1, 1, 1, 0, 0, 0, 0, 0]), columns=list("TUXdefgh"))
    alike = interchangeable_table(bjns.fit(tables, seed=1))
    assert list(alike["feature"]) == ["X"]
    assert {part[0] for part in alike["tied_to_one_of"][0].split("; ")} == {"T", "U"}
    counts = pd.DataFrame({"component": ["All", "a", "b", "c"], "selected": [9, 5, 0, 4], "r_hat": [1.2, 1.6, 1.6, 1]})
    unsteady, twins = diagnostic_notes(counts, alike)
    assert unsteady.endswith("edges: a.")
    assert twins.startswith("In 1 case")


@pytest.mark.parametrize(
    ("study", "width"), [(whole_analysis, 89), (many_components, 183), (many_components, 89), (empty_result, 136)]
)
@pytest.mark.slow
def test_no_text_overlaps_or_is_cut_off(study, width):
    result = study()
    options = ExportOptions().resolved(result.groups)
    for kind in ("Components", "Heatmaps"):
        for stem, chart in FIGURE_SETS[kind](result, options).items():
            assert clashes(chart, width) == [], stem
