"""Every page, with no group column and with three; and merging twins."""

import pytest
from playwright.sync_api import expect

from tests.preparation.studies import three_columns

pytestmark = pytest.mark.slow


def test_one_study_goes_through_every_page_with_three_columns_and_then_with_none(app):
    study = three_columns()
    study.values["f00_neg"] = 2 * study.values["f00"]
    page = app.open("data")
    app.upload(study)
    app.button("Merge the twins").click()
    expect(page.get_by_text("400 samples and 6 features")).to_be_visible()
    app.select("And by", "sex")
    expect(page.get_by_text("in 4 groups")).to_be_visible()
    app.select("Then by", "diet")
    expect(page.get_by_text("in 8 groups")).to_be_visible()
    expect(app.go("model").get_by_text("8 groups, 27 components")).to_be_visible()
    app.run_briefly()
    expect(app.go("components").get_by_text("1 differs between the groups")).to_be_visible()
    for name in ("networks", "differences", "export", "data"):
        app.go(name)

    app.select("Compare by", "(nothing: one network)")
    expect(page.get_by_text("Kept 400 samples for one network")).to_be_visible()
    expect(app.go("model").get_by_text("6 features, one network")).to_be_visible()
    app.button("Run").click()
    expect(page.get_by_text("Finished:")).to_be_visible()
    expect(app.go("components").get_by_text("One network of")).to_be_visible()
    expect(app.go("differences").get_by_text("no groups to compare")).to_be_visible()
    for name in ("networks", "export", "simulate"):
        app.go(name)
