import io
import zipfile

import pandas as pd
from playwright.sync_api import expect


def test_a_papers_design_is_fitted_kept_and_downloaded(app):
    page = app.open("simulate")
    features = page.get_by_role("spinbutton", name="Features (p)")
    features.fill("20")
    features.press("Enter")
    app.settle()
    app.button("Simulate and fit").click()
    answer = page.get_by_role("heading", name="The fit found")
    expect(answer).to_be_visible()
    expect(page.get_by_text("κ (against the truth)")).to_be_visible()

    app.refresh()
    expect(answer).to_be_visible()
    with zipfile.ZipFile(io.BytesIO(app.download("Download the study")[1])) as files:
        assert pd.read_csv(files.open("simulated-values.csv"), index_col=0).shape == (800, 20)
        assert len(pd.read_csv(files.open("simulated-truth.csv"))) == 25

    app.select("Study", "Pure noise")
    expect(page.get_by_text("Out of date")).to_be_visible()
    app.assert_no_failure()


def test_a_study_like_the_users_says_how_many_samples_and_opens_beside_it(app, fitted_example):
    page = app.open("simulate", fitted_example)
    app.button("Simulate and fit").click()
    with app.context.expect_page() as opened:
        page.get_by_role("link", name="Open in the other pages").click()
    expect(opened.value.get_by_text("Shared by all").first).to_be_visible()
    assert opened.value.url.partition("id=")[2] != page.url.partition("id=")[2]
    opened.value.close()

    page.get_by_text("How many samples?").click()
    app.button("Precision").click()
    replicates = page.get_by_role("spinbutton", name="Simulations at each size")
    replicates.fill("1")
    replicates.press("Enter")
    page.keyboard.press("Escape")
    app.settle()
    app.button("Could it be detected?").click()
    expect(page.get_by_role("heading", name="With 552 samples")).to_contain_text("“IBD only”")
    expect(page.get_by_text("What is found as the study grows")).to_be_visible()
    app.assert_no_failure()
