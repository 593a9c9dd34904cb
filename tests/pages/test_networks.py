import io
from dataclasses import asdict, replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import bjns_core as bjns
from bjns_core.figures.network.atlas import make_atlas
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.picture import Picture, bundle_opacity, bundle_width
from bjns_core.model.arrangement import Arrangement
from tests.pages.harness import chart
from tests.pages.map import Map

pytestmark = pytest.mark.slow
PLACES = ["x", "y"]


@pytest.fixture(scope="module")
def result(fitted_example):
    return replace(fitted_example, layout=network_layout(fitted_example))


def search(network, name):
    network.part("search").fill(name)
    network.root.get_by_role("option", name=name, exact=True).click()


def overlapping(boxes):
    return [
        (a["text"], b["text"])
        for a, b in combinations(boxes, 2)
        if a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]
    ]


def assert_same_picture(network, picture):
    np.testing.assert_allclose(network.read("map.picture.frame"), picture.frame.ravel())
    np.testing.assert_allclose(network.read("map.picture.places"), picture.places)
    panels = network.read(
        "map.panels.map(({unit, nodes, edges, discs, bundles}) => ({unit, nodes, edges, discs, bundles}))"
    )
    for panel, layers in zip(panels, picture.panels, strict=True):
        nodes = pd.DataFrame(panel["nodes"]).set_index("at").rename(columns={"shape": "symbol"})
        edges = pd.DataFrame(panel["edges"]).set_index("row")
        for drawn, expected, columns in (
            (nodes, picture.node_looks(layers, panel["unit"]), ["colour", "symbol", "size", "opacity"]),
            (edges, picture.edge_looks(layers, panel["unit"]).set_index("row"), ["colour", "width", "opacity"]),
        ):
            options = {"check_dtype": False, "check_names": False, "check_index_type": False}
            pd.testing.assert_frame_equal(drawn[columns].sort_index(), expected[columns].sort_index(), **options)
        assert [disc["at"] for disc in panel["discs"]] == layers.discs.index.tolist()
        counts = layers.bundles.sort_values(["first", "second"])["count"].to_numpy()
        most, bundles = counts.max(initial=1), sorted(panel["bundles"], key=lambda b: (b["first"], b["second"]))
        np.testing.assert_allclose([line["width"] for line in bundles], bundle_width(counts, most))
        np.testing.assert_allclose([line["opacity"] for line in bundles], bundle_opacity(counts, most))


def test_the_browser_and_the_files_draw_the_same_picture(app, result):
    network, atlas = Map(app.open("networks", result)), make_atlas(result, "class")
    moved, module = ((result.features[0], 3.0, 4.0),), tuple(result.features[list(atlas.modules[0].members)])
    for arrangement in (
        Arrangement(),
        Arrangement(view="group:IBD, male", weakest=0.3, least_probability=0.99, hide_lone=True, moved=moved),
        Arrangement(view="component:IBD only", colouring="module", viewport=(0, -20, 10, -5)),
        Arrangement(view="side by side", colouring="sign", hidden=("negative", "leading:IBD only")),
        Arrangement(hidden=("class:class:Amino acid",), viewport=(-99, -99, 99, 99)),
        Arrangement(overview=True, colouring="abundance:IBD vs non-IBD", moved=moved),
        Arrangement(overview=True, colouring="module", hidden=(f"module:{atlas.modules[1].title}",)),
        Arrangement(focus=module, moved_in_focus=((module[0], -2.0, 1.0),), colouring="abundance:IBD vs non-IBD"),
    ):
        network.read("map.arrange(argument)", asdict(arrangement))
        network.wait_for("map.data.close_up.focus.length === map.arrangement.focus.length")
        assert_same_picture(network, Picture(atlas, arrangement))


def test_exploring_needs_no_server_and_moves_no_feature(app, result):
    network = Map(page := app.open("networks", result))
    network.read("map.tellServer = () => {}")
    before, hub = network.nodes()[PLACES], result.edges["feature_a"].mode()[0]
    edges = result.edges
    touching = edges[(edges["feature_a"] == hub) | (edges["feature_b"] == hub)]
    assert network.root.bounding_box()["y"] + network.root.bounding_box()["height"] <= 768

    blank = network.read("map.part('lit').toDataURL()")
    network.point_at(hub)
    expect(network.part("tooltip")).to_contain_text(hub)
    lit = network.read("map.namesOf(panel.lit.nodes.map(node => node.at))")
    assert set(lit) == {*touching["feature_a"], *touching["feature_b"]}
    assert network.read("map.part('lit').toDataURL()") != blank

    network.part("view").select_option("group:IBD, male")
    network.root.get_by_role("slider", name="Strength").fill("0.3")
    network.root.get_by_role("button", name="Negative").click()
    kept = result.group_edges("IBD, male")["partial_correlation"].round(3) >= 0.3
    expect(network.part("caption")).to_contain_text(f"{kept.sum()} edges among")
    network.part("search").fill("CARNITINE")
    assert network.read("panel.lit.nodes.length") == result.features.str.contains("carnitine").sum()
    network.part("search").fill("")
    pd.testing.assert_frame_equal(network.nodes()[PLACES], before)

    named = network.read("panel.labels")
    network.point_at(hub)
    page.mouse.wheel(0, -600)
    network.wait_for("map.arrangement.viewport")
    np.testing.assert_allclose(network.nodes().loc[hub, PLACES].tolist(), before.loc[hub], atol=3)
    closer = network.read("panel.labels")
    assert {label["text"] for label in closer} - {label["text"] for label in named}
    assert overlapping(named) == overlapping(closer) == []


def test_what_is_arranged_is_downloaded_and_outlasts_a_refresh_and_a_save(app, result):
    network = Map(page := app.open("networks", result))
    before, (dragged, pinned) = network.nodes()[PLACES], result.edges.loc[0, ["feature_a", "feature_b"]]
    network.drag(before.loc[dragged], (-40, 30))
    page.mouse.dblclick(*network.point_at(pinned))
    network.root.get_by_label("Pinned names only").check()
    network.root.get_by_role("slider", name="Strength").fill("0.25")
    network.part("title").fill("<i>Our</i> map")
    expected = before.copy()
    expected.loc[dragged] += [-40, 30]
    np.testing.assert_allclose(network.nodes()[PLACES], expected, atol=1)

    expect(page.get_by_role("combobox", name="Edge to")).to_be_visible()
    app.button("Download").click()
    app.settle()
    name, svg = app.download("SVG")
    texts = {text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")}
    assert (name, texts & {*result.features, "<i>Our</i> map"}) == (
        "network-as-arranged.svg",
        {pinned, "<i>Our</i> map"},
    )
    assert app.download("PDF")[1].startswith(b"%PDF")
    assert app.download("PNG")[1].startswith(b"\x89PNG")
    strong = result.edges["partial_correlation"].abs().round(3) >= 0.25
    assert len(pd.read_csv(io.BytesIO(app.download("Its edges")[1]))) == strong.sum()

    network = Map(app.refresh())
    np.testing.assert_allclose(network.nodes()[PLACES], expected, atol=1)
    app.button("Edge selection").click()
    page.get_by_text("False discovery rate", exact=True).click()
    network.wait_for(f"map.atlas.edges.first.length === {len(result.select('fdr').edges)}")
    np.testing.assert_allclose(network.nodes()[PLACES], expected, atol=1)
    page.keyboard.press("Escape")
    app.go("export")
    saved = bjns.load(io.BytesIO(app.download("Save the analysis")[1])).arrangement
    assert (saved.title, saved.pinned, saved.named, saved.moved[0][0]) == (
        "<i>Our</i> map",
        (pinned,),
        (pinned,),
        dragged,
    )


def test_a_module_is_dragged_and_opened_and_a_selection_is_narrowed_to(app, result):
    network, atlas = Map(page := app.open("networks", result)), make_atlas(result, "class")
    members = set(result.features[list(atlas.modules[0].members)])
    before = network.nodes()[PLACES]
    network.part("modules").click()
    on_the_rim = network.discs().loc[0].pipe(lambda disc: (disc["x"], disc["y"]))
    network.read("map.arrange({hidden: map.atlas.edges.keys.map(key => key.id)})")  # so that no edge is hit
    network.drag(on_the_rim, (20, 0))
    assert set(network.read("map.arrangement.moved.map(([name]) => name)")) == members
    page.mouse.click(*network.discs().loc[0, PLACES])
    network.wait_for("map.picture.narrowed && !map.awaitingLayout")
    assert set(network.nodes().index) == members
    expect(network.part("title")).to_have_attribute("placeholder", f"Module {atlas.modules[0].title}")

    page.once("dialog", lambda dialog: dialog.accept())
    network.part("reset").click()
    pd.testing.assert_frame_equal(network.nodes()[PLACES], before)
    corner = network.part("stage").bounding_box()
    network.drag((corner["x"] + 2, corner["y"] + 2), (corner["width"] / 2, corner["height"] - 4), shift=True)
    network.part("only").click()
    assert set(network.nodes().index) == set(before.index[before["x"] < corner["x"] + 2 + corner["width"] / 2])

    hub = result.edges["feature_a"].mode()[0]
    network.part("back").click()
    search(network, hub)
    network.part("neighbours").click()
    assert set(network.nodes().index) == {hub, *result.to_networkx()[hub]}


def test_clicking_a_feature_and_then_an_edge_shows_their_evidence(app, result):
    edge = result.edges.query("component == 'IBD only'").iloc[0]
    first, second = edge["feature_a"], edge["feature_b"]
    network = Map(page := app.open("networks", result))

    network.click(first)
    neighbourhood = chart(page, "neighbourhood")
    expect(neighbourhood).to_contain_text(f"Neighbours of {first}")
    for group in result.groups.names:
        expect(neighbourhood).to_contain_text(f"{group}: {result.adjacency(group)[first].sum()} edge")

    network.click(first, second)
    expect(chart(page, "edge-probability")).to_contain_text(f"{first} — {second}")
    expect(chart(page, "edge-probability")).to_contain_text(f"{edge['probability']:.2f}")
    expect(chart(page, "edge-strength")).to_contain_text("non-IBD, male")
    expect(chart(page, "edge-residuals").locator(".point")).to_have_count(sum(result.groups.sizes))

    network = Map(app.refresh())
    expect(network.part("selected")).to_have_text(f"{first} — {second}")
    set_aside = result.preparation.set_aside["feature"].iloc[0]
    network.part("search").fill(set_aside)
    network.root.get_by_role("option", name=f"{set_aside} (set aside)").click()
    expect(page.get_by_text("was set aside before the fit")).to_be_visible()


def test_twins_are_called_interchangeable_for_a_feature_and_for_its_edge(app):
    values = np.random.default_rng(0).normal(size=(2, 100, 6))
    values[..., 1] = values[..., 0] + 0.1 * values[..., 1]
    values[..., 2] += 0.25 * (values[..., 0] + values[..., 1])
    tables = {
        name: pd.DataFrame(table, columns=["twin a", "twin b", *"WXYZ"])
        for name, table in zip("ab", values, strict=True)
    }
    network = Map(page := app.open("networks", bjns.fit(tables)))
    note = page.get_by_text("is associated with 'W'; they are too alike")
    search(network, "W")
    expect(note).to_be_visible()
    app.select("Edge to", "Z")
    expect(note).to_have_count(0)
    expect(network.part("selected")).to_have_text("W — Z")
    app.select("Edge to", "twin b")
    expect(note).to_be_visible()


def test_markup_in_a_name_stays_text_in_the_dark_theme(new_app, result):
    name, hub = "<b>$x$</b> **y** :smile: :red[z] www.a.org -> %{x} <img src=x>", result.edges.loc[0, "feature_a"]
    groups = result.groups
    features = groups.features.rename(index={hub: name}).assign(**{"class": [name, "b"] * (len(groups.features) // 2)})
    features.insert(0, "adduct type", ["H", "Na"] * (len(features) // 2))  # listed first, but not the default
    values = tuple(table.rename(columns={hub: name}) for table in groups.values)
    renamed = replace(
        result,
        groups=replace(groups, features=features, values=values),
        layout=result.layout.rename(index={hub: name}),
        preparation=None,
        truth=None,
    )
    network = Map(page := new_app(dark=True).open("networks", renamed))
    expect(network.part("legend")).to_contain_text(name)
    network.point_at(name)
    expect(network.part("tooltip")).to_contain_text(name)
    search(network, name)
    expect(network.part("selected")).to_have_text(name)
    expect(network.root.locator("img, b b")).to_have_count(0)
    title = chart(page, "neighbourhood").locator(".annotation-text").first
    expect(title).to_have_text(f"Neighbours of {name}")
    assert page.locator("strong").filter(has_text="www").inner_text().replace("\u2060", "") == name
    for ink in (title.evaluate("text => getComputedStyle(text).fill"), network.read("map.theme.ink")):
        assert min(map(float, ink[ink.index("(") + 1 : -1].split(",")[:3])) > 200
