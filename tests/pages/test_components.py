import io

import pandas as pd
from playwright.sync_api import expect

import bjns_core as bjns
from tests.export.studies import AWKWARD_CLASSES, AWKWARD_GROUPS, AWKWARD_NAMES, awkward_result, empty_result
from tests.pages.harness import chart
from tests.processes import wait_until


def click_bar(page, label):
    """Point at each bar until this component's tooltip shows, and click there."""

    def pointed_at():
        chart(page, "component-chart").scroll_into_view_if_needed()
        for bar in chart(page, "component-chart").locator(".bars .point path").all():
            box = bar.bounding_box()
            if box and box["height"] > 10:
                page.mouse.move(box["x"] + box["width"] / 4, box["y"] + box["height"] / 2, steps=2)
                page.wait_for_timeout(100)  # Plotly throttles hovering
                if "".join(page.locator(".hovertext").all_text_contents()).startswith(label):
                    return True
        return False

    wait_until(pointed_at, f"the tooltip of {label}")
    page.mouse.down()
    page.mouse.up()


def shown_edges(app):
    return pd.read_csv(io.BytesIO(app.download("Download these edges")[1]))


def test_clicking_a_bar_opens_its_edges_and_the_rule_drives_the_page(app, fitted_example):
    edges = fitted_example.edges
    specific = edges[edges["component"] == "IBD only"]
    page = app.open("components", fitted_example)
    page.get_by_role("tab", name="Counts").click()
    expect(app.button("Download counts")).to_be_visible()
    app.settle()

    click_bar(page, "IBD only")
    expect(page.get_by_text(f"Showing {len(specific)} of {len(edges)} edges")).to_be_in_viewport()
    assert list(shown_edges(app)["feature_a"]) == list(specific["feature_a"])

    page.get_by_role("textbox", name="Search").fill("caffeine")
    page.keyboard.press("Enter")
    expect(page.get_by_text("so nothing is known about their edges")).to_be_visible()

    app.button("Edge selection").click()
    page.get_by_text("Probability threshold", exact=True).click()
    page.get_by_role("slider").press("Home")
    loose = fitted_example.select("threshold", 0.05).edges
    expect(page.get_by_text(f"{len(loose)} edges found.")).to_be_visible()
    page.keyboard.press("Escape")
    app.go("export")
    assert len(pd.read_csv(io.BytesIO(app.download("Edges")[1]))) == len(loose) > len(edges)


def test_run_longer_mends_the_verdict_and_the_shuffle_check_joins_the_chart(app, tmp_path):
    short = bjns.fit(awkward_result(tmp_path).preparation, chains=4, burn_in=100, draws=90)
    page = app.open("components", short)
    expect(page.get_by_text("90 draws a chain are too few")).to_be_visible()
    app.button("Run longer").click()
    expect(page.get_by_text("The run was long enough")).to_be_visible()
    app.settle().get_by_role("tab", name="Diagnostics").click()
    expect(page.get_by_text("4 chains of 180 draws")).to_be_visible()
    app.button("Check against shuffled labels").click()
    expect(chart(page, "component-chart")).to_contain_text("With labels shuffled")


def test_names_stay_text_in_the_sentences_the_charts_and_the_tooltips(new_app, tmp_path):
    app = new_app(dark=True)
    page = app.open("components", awkward_result(tmp_path))
    page.set_viewport_size({"width": 1366, "height": 1500})  # scrolling would close an open list
    for name in (*AWKWARD_GROUPS, *AWKWARD_CLASSES):
        expect(chart(page, "component-chart")).to_contain_text(name)
    click_bar(page, f"{AWKWARD_GROUPS[0]} only")
    expect(page.get_by_text("Showing 2 of 13 edges")).to_be_visible()
    app.settle().get_by_role("tab", name="Heatmaps").click()
    expect(chart(page, "heatmaps")).to_contain_text(f"{AWKWARD_GROUPS[1]} (Ω²)")
    app.select("Colour by", "Component")
    expect(chart(page, "heatmaps")).to_contain_text("Each edge in the colour of its component")
    for name in AWKWARD_NAMES[:8]:
        expect(chart(page, "heatmaps")).to_contain_text(name)
    expect(page.get_by_test_id("stMain").locator("em, u, img[src=x], .katex")).to_have_count(0)


def test_a_study_with_no_edges_is_explained(app):
    page = app.open("components", empty_result())
    expect(page.get_by_text("No edges were found among the 8 features")).to_be_visible()
    expect(page.get_by_text("No edges under this selection rule")).to_be_visible()
    page.get_by_role("tab", name="Heatmaps").click()
    expect(chart(page, "heatmaps")).to_contain_text("No edges")
