import io
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import bjns_core as bjns
from tests.preparation.studies import many_pitfalls, raw_study


@pytest.fixture
def example(app):
    app.open("data")
    app.button("Try the example").click()
    expect(app.page.get_by_text("Ready to fit: 552 samples and 120 features")).to_be_visible()
    return app.settle()


def fill(page, label, text):
    page.get_by_label(label).and_(page.locator("input")).fill(text)
    page.keyboard.press("Enter")


def test_the_example_is_ready_shows_its_figures_and_leads_on(app, example):
    expect(example.get_by_text("202 samples from 101 subjects")).to_be_visible()
    expect(app.button("Next: Model")).to_be_in_viewport()
    example.locator(".legendtext").first.scroll_into_view_if_needed()
    expect(example.get_by_role("combobox", name="Colour by")).to_be_in_viewport()  # scrolling closes an open list
    app.select("Colour by", "sex")
    expect(example.locator(".legendtext")).to_have_text(["female", "male"])
    for view, drawn in (("Distributions", "Features, as read"), ("Missing values", "What the filter keeps")):
        example.get_by_role("radio", name=view).click()
        expect(example.get_by_text(drawn)).to_be_visible()
    example.get_by_role("radio", name="Features set aside").click()
    _, content = app.download("Download list")
    assert "caffeine" in set(pd.read_csv(io.BytesIO(content))["feature"])
    app.button("Next: Model").click()
    expect(example).to_have_title("Model · BJNS")


def test_choices_survive_a_page_change_and_a_refresh(app, example):
    example.get_by_text("Drop, merge, rename or order levels").click()
    fill(example, "Name for IBD", "**ill** $x$")
    expect(example.get_by_role("strong").get_by_text("**ill** $x$, female")).to_be_visible()
    app.select("Adjust for", "age")
    expect(example.get_by_text("Adjusted 120 features for 'age'")).to_be_visible()
    example.get_by_text("Change the preparation").click()
    fill(example, "Keep the most variable", "30")
    expect(example.get_by_text("552 samples and 30 features")).to_be_visible()
    app.go("model")
    app.go("data")
    app.refresh()
    expect(example.get_by_role("strong").get_by_text("**ill** $x$, female")).to_be_visible()
    expect(example.get_by_text("Adjusted 30 features for 'age'")).to_be_visible()
    app.button("Try the example").click()
    expect(example.get_by_text("552 samples and 120 features")).to_be_visible()


def test_a_refused_choice_is_explained_and_cannot_be_fitted(app, example):
    app.select("Compare by", "age")
    expect(example.get_by_text("too many to be groups")).to_be_visible()
    expect(app.go("model").get_by_text("This page needs groups")).to_be_visible()


def test_offers_mend_a_refusal_and_a_warning(app):
    study = raw_study(group=["CD", "UC", "well"] * 26 + ["lone", "QC"])
    study.values["f01"] = 2 * study.values["f00"]
    page = app.open("data")
    app.upload(study)
    expect(page.get_by_text("'lone' has 1 sample")).to_be_visible()
    app.button("Drop 1 small group").click()
    app.button("Keep one of each").click()
    expect(page.get_by_text("78 samples and 11 features")).to_be_visible()
    page.get_by_text("Drop, merge, rename or order levels").click()
    fill(page, "Name for UC", "CD")
    expect(page.get_by_text("Kept 78 samples in 2 groups")).to_be_visible()


def test_an_opened_analysis_sets_the_page_and_stays_current_until_a_change(app, fitted_example):
    prepared = fitted_example.preparation
    recipe = replace(prepared.recipe, levels=[("sex", "female", "female")], max_missing=1 / 3, class_column="class")
    page = app.open("data", replace(fitted_example, preparation=bjns.prepare(prepared.study, recipe)))
    expect(page.get_by_text("missing in over 33.3")).to_be_visible()
    expect(app.go("networks").get_by_text("Out of date")).to_have_count(0)
    app.go("data")
    app.select("Subject", "(none)")
    expect(page.get_by_text("come from 276 subjects")).to_be_visible()
    expect(app.go("networks").get_by_text("Out of date")).to_be_visible()


def test_three_warnings_are_shown_and_their_offers_bring_up_the_rest(app):
    page = app.open("data")
    app.upload(many_pitfalls())
    expect(app.button("Next: Model")).to_be_visible()
    app.select("Subject", "(none)")
    expect(page.get_by_text("1 more warning")).to_be_visible()
    expect(page.get_by_text("Near-duplicates")).to_be_hidden()
    app.button("Adjust for it").click()
    expect(page.get_by_text("Adjusted 30 features for 'batch'")).to_be_visible()
    expect(page.get_by_text("Near-duplicates")).to_be_visible()
