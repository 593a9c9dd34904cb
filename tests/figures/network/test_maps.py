"""An arrangement as a figure."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import bjns_core as bjns
from bjns_core.analysis.modules import modules
from bjns_core.analysis.technical import technical
from bjns_core.figures.chart import Bars, Discs, Heatmap, Labels, Points, Segments
from bjns_core.figures.components import component_chart
from bjns_core.figures.heatmaps import arrange_features, default_matrices, matrix_heatmaps
from bjns_core.figures.network.atlas import make_atlas, opening_arrangement, overview_arrangement
from bjns_core.figures.network.keys import differing_edges
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.maps import map_chart, network_figures
from bjns_core.figures.network.picture import Picture
from bjns_core.figures.rendering.frame import arrange
from bjns_core.figures.rendering.placing import words
from bjns_core.figures.rendering.to_file import to_file
from bjns_core.figures.summary import summary_chart
from bjns_core.model.arrangement import SIDE_BY_SIDE, Arrangement
from tests.figures.network.fits import SHORT


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


def drawn_edges(panel):
    """By pair of features."""
    rows = {
        frozenset(hover.partition("\n")[0].split(" — ")): (colour, width, mark.dash, mark.opacity)
        for mark in marks(panel, Segments)
        if mark.hover
        for hover, colour, width in zip(mark.hover, mark.colour, mark.width, strict=True)
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["colour", "width", "dash", "opacity"])


def drawn_nodes(panel):
    rows = [
        row
        for mark in marks(panel, Points)
        for row in zip(mark.hover, mark.x, mark.y, mark.colour, mark.size, strict=True)
    ]
    return pd.DataFrame(rows, columns=["feature", "x", "y", "colour", "size"]).set_index("feature")


def pairs(edges):
    return [frozenset(pair) for pair in zip(edges["feature_a"], edges["feature_b"], strict=True)]


def written_names(chart, width=900):
    cell = arrange(chart, width).cells[0]
    return [word.text for word in words(marks(cell.panel, Labels)[0], cell)]


@pytest.mark.slow
def test_features_stay_put_from_view_to_view_and_under_filters(result, atlas):
    views = [Arrangement(view=view) for view in ("component:IBD only", "group:IBD, male", SIDE_BY_SIDE)]
    charts = [map_chart(atlas, arranged) for arranged in (*views, Arrangement(weakest=0.3))]
    charts.append(map_chart(make_atlas(result.select("threshold", 0.999), None), Arrangement()))
    panels = [panel for chart in charts for panel in chart.panels]
    assert len({(panel.x.limits, panel.y.limits) for panel in panels}) == 1
    for panel in panels:
        assert np.array_equal(drawn_nodes(panel).loc[result.features, ["x", "y"]], network_layout(result))


def test_a_groups_map_shows_its_edges_with_their_sign_and_size(result, atlas):
    edges = result.group_edges("non-IBD, male").sort_values("partial_correlation", key=abs)
    panel = map_chart(atlas, Arrangement(view="group:non-IBD, male", colouring="sign")).panels[0]
    drawn, negative = drawn_edges(panel).loc[pairs(edges)], edges["partial_correlation"].to_numpy() < 0
    assert len(drawn_edges(panel)) == len(edges)
    assert (drawn["dash"].eq("dash") == negative).all()
    assert drawn["colour"][negative].nunique() == drawn["colour"][~negative].nunique() == drawn["colour"].nunique() / 2
    assert drawn["width"][edges["n_groups"].to_numpy() == 4].is_monotonic_increasing


def test_edges_that_differ_stand_out_and_undecided_ones_are_the_faintest(tested):
    narrow = replace(tested, margin=0.17)
    drawn = drawn_edges(map_chart(make_atlas(narrow, None), Arrangement()).panels[0]).loc[pairs(narrow.edges)]
    by_verdict = drawn.groupby(narrow.edges["verdict"].to_numpy())
    opacity, colours = by_verdict["opacity"].mean(), by_verdict["colour"].agg(set)
    assert opacity["differs"] > opacity["alike"] > 2 * opacity["undecided"]
    assert not colours["differs"] & (colours["alike"] | colours["undecided"])


@pytest.mark.parametrize("name", ["result", "dense", "tested"])
def test_a_colour_has_one_meaning_under_every_colouring(name, request):
    atlas = make_atlas(request.getfixturevalue(name), None)
    leading = [key.colour for key in atlas.edges.keys if key.leads]
    for colouring in atlas.colourings:
        for keys in (colouring.keys, colouring.module_keys):
            used = [*leading, *(key.colour for key in keys)]
            assert len(set(used)) == len(used)


def test_filters_leave_edges_out_and_the_caption_says_so(result, atlas):
    members = modules(result).index[modules(result) == "Module 2"]
    arranged = Arrangement(
        focus=tuple(members), focus_name="module 2", weakest=0.2, least_probability=0.9, hidden=("negative",)
    )
    chart, edges = map_chart(atlas, arranged), result.edges
    inside = edges["feature_a"].isin(members) & edges["feature_b"].isin(members)
    kept = edges[inside & (edges["partial_correlation"] >= 0.2) & (edges["presence"] >= 0.9)]
    assert set(drawn_edges(chart.panels[0]).index) == set(pairs(kept))
    assert set(drawn_nodes(chart.panels[0]).index) == set(members)
    assert re.search(r"in module 2, with .* ±0.2, with a probability .* 0.9; not shown: Negative", chart.subtitle)


def test_a_narrowed_map_is_laid_out_afresh(result, atlas):
    scattered = tuple(result.features[::4])
    before = network_layout(result).loc[list(scattered)]
    after = drawn_nodes(map_chart(atlas, Arrangement(focus=scattered)).panels[0])[["x", "y"]]
    assert np.ptp(after, axis=0).prod() < np.ptp(before, axis=0).prod() / 2
    assert pdist(after).min() > 0.7


def test_features_with_no_edge_can_be_hidden(islands):
    charts = [map_chart(make_atlas(islands, None), Arrangement(hide_lone=hide)) for hide in (False, True)]
    assert [len(drawn_nodes(chart.panels[0])) for chart in charts] == [30, 24]


@pytest.mark.slow
def test_the_figure_has_the_users_places_names_viewport_and_title(result, atlas):
    moved, pinned, named = result.features[:3]
    places = ((moved, 100, 100), (pinned, 103, 101), (named, 106, 99), (result.features[3], 100, 97))
    arranged = Arrangement(
        moved=(*places, ("no such feature", 0, 0)),
        pinned=(pinned,),
        named=(named,),
        viewport=(95, 95, 110, 105),
        title="<b>$Mine$</b>",
    )
    chart = network_figures(replace(result, arrangement=arranged), "class")["network-as-arranged"]
    assert drawn_nodes(chart.panels[0]).loc[moved, ["x", "y"]].tolist() == [100, 100]
    assert (chart.panels[0].x.limits, chart.panels[0].y.limits) == ((95, 110), (95, 105))
    assert written_names(chart) == [pinned, named]
    assert "Part of the map" in chart.subtitle
    assert "&lt;b&gt;$Mine$&lt;/b&gt;" in to_file(chart, "svg").decode()


def test_without_a_users_choice_the_ends_of_leading_edges_are_named_first(result, atlas):
    specific = result.edges.query("n_groups < 4")
    assert set(written_names(map_chart(atlas, Arrangement()))[:20]) <= set().union(*pairs(specific))


def test_the_overview_has_a_named_disc_for_each_module_and_only_the_leading_edges(result, atlas):
    chart = map_chart(atlas, Arrangement(overview=True))
    discs = marks(chart.panels[0], Discs)[-1]
    assert len(discs.x) == modules(result).nunique()
    clearance = pdist(np.c_[discs.x, discs.y]) - pdist(np.c_[discs.radius], lambda a, b: a[0] + b[0])
    assert clearance.min() > 0.5
    assert {module.label for module in atlas.modules} <= set(written_names(chart))
    assert set(drawn_edges(chart.panels[0]).index) == set(pairs(result.edges.query("n_groups < 4")))
    shared, module = result.edges.query("n_groups == 4"), modules(result)
    ends = pd.DataFrame({end: module[shared[end]].array for end in ("feature_a", "feature_b")}).dropna()
    bundles = Picture(atlas, Arrangement(overview=True)).panels[0].bundles
    assert bundles["count"].sum() == (ends["feature_a"] != ends["feature_b"]).sum()


def test_the_overview_keeps_to_the_strongest_of_many_leading_edges_and_says_so(dense):
    chart, specific = map_chart(make_atlas(dense, None), Arrangement(overview=True)), dense.edges.query("n_groups < 6")
    drawn = pd.Index(pairs(specific)).isin(drawn_edges(chart.panels[0]).index)
    strength = specific["partial_correlation"].abs().round(3).groupby(drawn)
    assert strength.min()[True] >= strength.max()[False]
    assert f"the strongest {sum(drawn)} of {len(specific)}" in chart.subtitle


def test_a_large_study_opens_on_the_overview_coloured_by_abundance(atlas):
    large = replace(atlas, features=replace(atlas.features, names=["x"] * 300))
    assert not opening_arrangement(atlas).overview
    assert opening_arrangement(large) == Arrangement(overview=True, colouring="abundance:IBD vs non-IBD")


def test_only_a_change_that_the_test_bears_out_gets_a_colour(result, atlas):
    colouring = Picture(atlas, overview_arrangement(atlas)).colouring
    labels = pd.Series([colouring.keys[key].label for key in colouring.of_feature], result.features)
    table = bjns.abundance(result).query("contrast == 'IBD vs non-IBD'").set_index("feature").loc[result.features]
    found = table["q_value"] <= 0.05
    assert labels.str.startswith("Higher in IBD").equals(found & (table["log2_fold_change"] > 0))
    assert labels.str.startswith("Lower in IBD").equals(found & (table["log2_fold_change"] < 0))


def test_groups_with_the_same_edges_are_drawn_once(islands, result, atlas):
    (panel,) = (chart := network_figures(islands, None)["network-groups-side-by-side"]).panels
    assert "one map stands for all" in chart.title
    assert len(drawn_edges(panel)) == len(islands.edges)
    assert component_chart(islands, None).subtitle == ""
    order = arrange_features(islands.groups, "given", None)
    heatmaps = matrix_heatmaps(islands, default_matrices(islands), "partial-correlation", order)
    (panel,) = heatmaps.panels
    assert panel.title.startswith("Every group and Shared by all")
    assert "drawn once" in heatmaps.subtitle
    mean = (islands.partial_correlation("a") + islands.partial_correlation("b")) / 2
    np.testing.assert_allclose(marks(panel, Heatmap)[0].values, mean, atol=1e-6)
    assert len(map_chart(atlas, Arrangement(view=SIDE_BY_SIDE)).panels) == len(result.groups.names)


def test_the_summary_counts_every_edge_and_leads_with_the_differences(tested):
    counts, differences, network, _ = summary_chart(tested, make_atlas(tested, None)).panels
    assert [panel.letter for panel in (counts, differences, network)] == ["a", "b", "c"]
    assert sum(sum(bars.length) for bars in marks(counts, Bars)) == len(tested.edges)
    differing = tested.edges.query("verdict == 'differs'")
    assert {frozenset(label.split(" —\n")) for label in differences.y.categories} == set(pairs(differing))
    assert set(marks(differences, Points)[0].colour) == set(drawn_edges(network).loc[pairs(differing), "colour"])


def test_where_no_edge_differs_the_summary_shows_the_leading_changes_in_abundance(result, atlas):
    panel = summary_chart(result, atlas).panels[1]
    table = bjns.abundance(result).query("contrast == 'IBD vs non-IBD'").set_index("feature")
    names = [label.partition("\n")[0] for label in panel.y.categories]
    assert table.loc[names, "q_value"].max() <= table.drop(names)["q_value"].min()
    assert marks(panel, Points)[0].x == pytest.approx(table.loc[names, "log2_fold_change"].to_numpy())


def test_one_network_has_maps_and_a_summary_that_speak_of_no_groups():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 12)).cumsum(axis=1)).add_prefix("f")
    result = bjns.fit({"All samples": values}, **SHORT)
    atlas = make_atlas(result, None)
    assert [view.id for view in atlas.views] == ["all"]
    assert len(drawn_edges(network_figures(result, None)["network-all-components"].panels[0])) == len(result.edges)
    assert summary_chart(result, atlas).panels[0].title == "The largest modules"


@pytest.mark.parametrize("width_mm", [89, 183])
def test_no_text_is_under_five_points(result, atlas, width_mm):
    for chart in (summary_chart(result, atlas), map_chart(atlas, Arrangement(view=SIDE_BY_SIDE))):
        sizes = re.findall(r"font[^;\"]*?([\d.]+)px", to_file(chart, "svg", width_mm=width_mm).decode())
        assert min(map(float, sizes)) >= 5


@pytest.mark.parametrize("fields", [{"weakest": np.nan}, {"moved": (("a", np.inf, 0),)}, {"viewport": (1, 0, 1, 2)}])
def test_an_arrangement_that_cannot_be_drawn_is_refused(fields):
    with pytest.raises(bjns.InputError, match="The map's"):
        Arrangement(**fields)


def test_an_edge_between_twins_never_leads(tested):
    twins = {"f0": "urate_pos", "f11": "urate_neg"}
    groups = tested.groups
    values = tuple(table.rename(columns=twins) for table in groups.values)
    renamed = replace(tested, groups=replace(groups, features=groups.features.rename(index=twins), values=values))
    differing = renamed.edges.query("verdict == 'differs'")
    atlas = make_atlas(renamed, None)
    (row,) = differing.index[technical(renamed, differing)]
    key = atlas.edges.keys[atlas.edges.key[row]]
    assert (key.label, key.leads) == ("Same compound", False)
    assert row not in differing_edges(renamed).index
