import io
from dataclasses import replace

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import bjns_core as bjns
from bjns_core.figures.network.marks import click_key
from tests.pages.harness import chart
from tests.processes import wait_until

FIND_MARK = """([plot], key) => {
    const trace = plot?._fullData?.find(trace => trace.customdata?.includes(key));
    if (!trace) return null;
    plot.scrollIntoView({block: "center"});
    const {xaxis, yaxis} = plot._fullLayout, at = trace.customdata.indexOf(key), box = plot.getBoundingClientRect();
    return [box.left + xaxis._offset + xaxis.l2p(trace.x[at]), box.top + yaxis._offset + yaxis.l2p(trace.y[at])];
}"""


def click_mark(page, key, *features):
    """Point at a feature or an edge until its tooltip shows, and click it with the mouse."""

    def find():
        return chart(page, key).locator(".js-plotly-plot").evaluate_all(FIND_MARK, click_key(*features))

    def pointed_at():
        if place := find():
            page.mouse.move(place[0] + 1, place[1])
            page.mouse.move(*place)
        tooltip = "".join(chart(page, key).locator(".hovertext").all_text_contents())
        if not all(name in tooltip for name in features):
            return False
        page.wait_for_timeout(300)  # a map that is still being replaced or moved would lose the click
        return chart(page, key).locator(".hovertext").count() and place == find()

    wait_until(pointed_at, f"the tooltip of {features}")
    page.mouse.down()
    page.mouse.up()


def show_view(page, name):
    page.get_by_role("radio", name=name, exact=True).click()


def test_clicking_a_feature_and_then_an_edge_shows_their_evidence(app, fitted_example):
    edge = fitted_example.edges.query("component == 'IBD only'").iloc[0]
    first, second = edge["feature_a"], edge["feature_b"]
    page = app.open("networks", fitted_example)

    click_mark(page, "map", first)
    neighbourhood = chart(page, "neighbourhood")
    expect(neighbourhood).to_contain_text(f"Neighbours of {first}")
    for group in fitted_example.groups.names:
        expect(neighbourhood).to_contain_text(f"{group}: {fitted_example.adjacency(group)[first].sum()} edge")

    app.settle()
    click_mark(page, "map", first, second)
    expect(chart(page, "edge-probability")).to_contain_text(f"{first} — {second}")
    expect(chart(page, "edge-probability")).to_contain_text(f"{edge['probability']:.2f}")
    expect(chart(page, "edge-strength")).to_contain_text("non-IBD, male")
    expect(chart(page, "edge-residuals").locator(".point")).to_have_count(sum(fitted_example.groups.sizes))

    app.refresh()
    expect(chart(page, "edge-probability")).to_contain_text(f"{first} — {second}")


def test_a_components_map_and_its_edges_download(app, fitted_example):
    page = app.open("networks", fitted_example)
    show_view(page, "Component")
    edges = fitted_example.edges.query("component == 'IBD only'")
    app.select("Component", f"IBD only (Ψ¹²): {len(edges)}")
    expect(chart(page, "map")).to_contain_text(f"{len(edges)} edges among")
    app.settle()

    _, table = app.download("Download its edges")
    assert pd.read_csv(io.BytesIO(table))["feature_a"].tolist() == edges["feature_a"].tolist()
    app.button("Download figure").click()
    name, svg = app.download("SVG")
    assert name == "network-component-ibd-only.svg"
    assert ">IBD only (Ψ¹²)<" in svg.decode()
    assert app.download("PDF")[1].startswith(b"%PDF")
    assert app.download("PNG")[1].startswith(b"\x89PNG")


def test_modules_colour_the_map_and_the_other_options_keep_their_defaults(app, fitted_example):
    page = app.open("networks", fitted_example)
    show_view(page, "Side by side")
    expect(chart(page, "map")).to_contain_text("non-IBD, male (Ω⁴)")
    app.button("Display").click()
    show_view(page, "Module")
    expect(chart(page, "map")).to_contain_text("Module 1")
    expect(page.get_by_role("radio", name="Hubs")).to_be_checked()
    expect(chart(page, "map")).to_contain_text("not shared by all")


def test_twins_are_called_interchangeable_for_a_feature_and_for_its_edge(app):
    values = np.random.default_rng(0).normal(size=(2, 100, 6))
    values[..., 1] = values[..., 0] + 0.1 * values[..., 1]
    values[..., 2] += 0.25 * (values[..., 0] + values[..., 1])
    tables = {
        name: pd.DataFrame(table, columns=["twin a", "twin b", *"WXYZ"])
        for name, table in zip("ab", values, strict=True)
    }
    page = app.open("networks", bjns.fit(tables))
    note = page.get_by_text("is associated with 'W'; they are too alike")
    app.select("Feature", "W")
    expect(note).to_be_visible()
    app.select("Edge to", "Z")
    expect(note).to_have_count(0)
    app.select("Edge to", "twin b")
    expect(note).to_be_visible()


def test_markup_in_a_name_stays_text_in_both_themes(new_app, fitted_example):
    name, hub = "<b>$x$</b> **y** :smile: :red[z] www.a.org -> %{x}", fitted_example.edges.loc[0, "feature_a"]
    groups = fitted_example.groups
    features = groups.features.rename(index={hub: name}).assign(**{"class": [name, "b"] * (len(groups.features) // 2)})
    features.loc[name, "class"] = name
    features.insert(0, "adduct type", ["H", "Na"] * (len(features) // 2))  # listed first, but not the default
    values = tuple(table.rename(columns={hub: name}) for table in groups.values)
    result = replace(
        fitted_example, groups=replace(groups, features=features, values=values), preparation=None, truth=None
    )
    app = new_app(dark=True)
    page = app.open("networks", result)
    click_mark(page, "map", name)
    title = chart(page, "neighbourhood").locator(".annotation-text").first
    expect(title).to_have_text(f"Neighbours of {name}")
    caption = page.get_by_test_id("stCaptionContainer").filter(has_text="drawn below the map")
    assert caption.inner_text().replace("\u2060", "").startswith(name)
    assert caption.locator("p *").count() == 0
    ink = title.evaluate("text => getComputedStyle(text).fill.match(/\\d+/g).map(Number)")
    assert min(ink[:3]) > 200

    app.go("components")  # on Networks this choice was in a popover that never opened
    expect(page.get_by_role("combobox", name="Feature classes")).to_have_value("class")
