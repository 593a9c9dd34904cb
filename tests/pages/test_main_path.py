"""From nothing to a network, by point and click."""

import io

import pandas as pd
from playwright.sync_api import expect

from bjns_core.example import example_folder


def test_from_the_example_through_a_refreshed_run_to_the_networks(app):
    page = app.load_example()
    app.start_long_run()
    expect(page.get_by_text("κ (against the truth)").first).to_be_visible()
    expect(page.get_by_text("Edges per component").first).to_be_visible()

    app.go("components")
    expect(page.get_by_text("The model is being fitted")).to_be_visible()
    page.go_back()
    expect(page).to_have_title("Model · BJNS")
    app.refresh()
    expect(page.get_by_text("Drawing · about")).to_be_visible()
    expect(page.get_by_label("Draws", exact=True)).to_have_value("100000")
    app.button("Stop").click()

    app.button("Next: Components").click()
    expect(page).to_have_title("Components · BJNS")
    expect(page.get_by_text("shared by all").first).to_be_visible()
    expect(page.get_by_text("Out of date")).to_have_count(0)
    app.go("networks")
    app.refresh()
    expect(page.get_by_role("img", name="Map of the network")).to_be_visible()


def test_from_uploaded_files_to_a_table_of_edges(app):
    page = app.open("data")
    files = [example_folder() / f"simulated_{part}.csv" for part in ("metabolites", "samples")]
    page.locator("input[type=file]").first.set_input_files(files)
    expect(app.button("Next: Model")).to_be_visible()
    app.refresh()
    app.button("Next: Model").click()
    expect(page).to_have_title("Model · BJNS")
    app.run_briefly()
    expect(page.get_by_text("κ (stability)")).to_be_visible()
    app.go("networks")
    app.button("Download").click()
    _, content = app.download("Its edges")
    assert len(pd.read_csv(io.BytesIO(content))) > 50
