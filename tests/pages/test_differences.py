import io

import pandas as pd
from playwright.sync_api import expect

from tests.analysis.studies import fitted


def set_permutations(app, count):
    app.button("Settings").click()
    field = app.page.get_by_role("spinbutton", name="Permutations")
    field.fill(str(count))
    field.press("Enter")
    app.page.keyboard.press("Escape")
    app.settle()


def test_a_test_runs_in_the_background_can_be_cancelled_and_is_kept(app, fitted_example):
    page = app.open("differences", fitted_example)
    set_permutations(app, 20_000)
    app.button("Test for differences").click()
    expect(page.get_by_role("progressbar").first).to_be_visible()
    app.button("Cancel").click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()

    set_permutations(app, 199)
    app.button("Test for differences").click()
    verdict = page.get_by_text("edges differ beyond chance")
    expect(verdict).to_be_visible()
    app.refresh()
    expect(verdict).to_be_visible()
    expect(page.get_by_text("the smallest possible p-value is 0.005")).to_be_visible()
    expect(page.get_by_text("Differs: ")).to_be_visible()
    table = pd.read_csv(io.BytesIO(app.download("Download table")[1]))
    assert (table["q_value"] <= 0.05).sum() >= 8
    for view, title in {"Forest plot": "Pairs that differ", "Map": "Where the network differs"}.items():
        page.get_by_text(view, exact=True).click()
        expect(page.get_by_text(title).first).to_be_visible()

    page.get_by_role("tab", name="Strength by group").click()
    expect(page.get_by_text("The evidence").first).to_be_visible()
    page.get_by_role("tab", name="Modules").click()
    app.button("Show on the map").click()
    expect(page.get_by_placeholder("Module 1: ")).to_be_visible()


def test_noise_is_called_nothing_and_shuffled_with_one_click(app):
    page = app.open("differences", fitted(size=60, features=8, pairs={}))
    app.button("Test for differences").click()
    expect(page.get_by_text("Nothing differs beyond chance")).to_be_visible()
    expect(page.get_by_text("A lone pair would usually")).to_be_visible()
    expect(page.get_by_text("Undecided: too few samples")).to_be_visible()
    page.get_by_role("tab", name="Modules").click()
    expect(page.get_by_text("There are no modules")).to_be_visible()
    page.get_by_role("tab", name="Shuffle check").click()
    app.button("Check against shuffled labels").click()
    expect(page.get_by_text("With the group labels shuffled")).to_be_visible()


def test_run_goes_on_to_verdicts_that_every_page_shares_and_the_margin_changes(app):
    page = app.load_example()
    app.run_briefly()
    app.go("components")
    headline = page.get_by_role("heading", name="between the groups,")
    expect(headline).to_be_visible()
    narrow = headline.inner_text()
    app.button("Alike within 0.2").click()
    page.get_by_role("slider", name="Margin").press("End")
    expect(app.button("Alike within 0.5")).to_be_visible()
    expect(headline).not_to_have_text(narrow)
    wide = headline.inner_text()
    page.keyboard.press("Escape")
    app.go("differences")
    expect(headline).to_have_text(wide)


def test_the_headline_leads_to_abundance_and_on_to_a_numeric_column(app, fitted_example):
    page = app.open("components", fitted_example)
    expect(page.get_by_text("changes are direct, led by").first).to_be_visible()
    app.button("See abundance").click()
    expect(page.get_by_text("Direct: given its")).to_be_visible()
    table = pd.read_csv(io.BytesIO(app.download("Download table")[1]))
    assert set(table["contrast"]) == {"IBD vs non-IBD"}
    app.select("Compare", "age (a number)")
    expect(page.get_by_role("heading", name="is related to it beyond chance")).to_be_visible()
    page.get_by_role("radio", name="Modules").click()
    expect(page.get_by_text("Module scores: age").first).to_be_visible()
