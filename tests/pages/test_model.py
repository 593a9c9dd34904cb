from playwright.sync_api import expect

import bjns_core as bjns
from tests.pages.harness import chart
from tests.storage.analyses import whole_analysis


def tick(page, label):
    page.locator(".st-key-dot-matrix label").filter(has=page.get_by_role("checkbox", name=label)).first.click()


def test_the_equations_follow_the_ticks_and_choices_are_kept(app, fitted_example):
    page = app.open("model", fitted_example)
    equations = page.get_by_label("Equations")
    expect(equations).to_contain_text("Ω¹ = Ψ¹ + Ψ¹² + Ψ¹³ + Ψ¹²³⁴")
    expect(page.get_by_text("Finished:")).to_be_visible()
    tick(page, "(Ψ¹²)")
    expect(equations).to_contain_text("Ω¹ = Ψ¹ + Ψ¹³ + Ψ¹²³⁴")
    expect(page.get_by_text("Out of date.")).to_be_visible()

    app.go("differences")
    expect(page.get_by_text("The model's settings changed")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("checkbox", name="(Ψ¹²)")).not_to_be_checked()
    app.refresh()
    expect(page.get_by_role("checkbox", name="(Ψ¹²)")).not_to_be_checked()
    tick(page, "(Ψ¹²)")
    expect(page.get_by_text("Finished:")).to_be_visible()

    app.button("Add a component").click()
    for group in ("IBD, female", "non-IBD, male"):
        page.get_by_test_id("stPopoverBody").get_by_text(group, exact=True).click()
        app.settle()
    page.get_by_role("button", name="Add", exact=True).click()
    expect(equations).to_contain_text("Ω⁴ = Ψ⁴ + Ψ³⁴ + Ψ²⁴ + Ψ¹⁴ + Ψ¹²³⁴")


def test_a_reopened_design_and_its_settings_are_shown(app):
    prepared = whole_analysis().preparation
    names = prepared.groups.names
    result = bjns.fit(prepared, [names[:3]], model="published", burn_in=20, draws=30, seed=5)
    page = app.open("model", result)
    expect(page.get_by_label("Equations")).to_contain_text("Ω³ = Ψ¹²³")
    expect(page.get_by_text("The published model is the paper's algorithm")).to_be_visible()
    expect(page.get_by_label("Draws", exact=True)).to_have_value("30")
    tick(page, "(Ψ¹²³)")
    expect(page.get_by_text("There are no components. Choose at least one.")).to_be_visible()
    expect(page.get_by_role("button", name="Run")).to_have_count(0)


def test_run_takes_a_setting_that_was_typed_just_before(app):
    page = app.open("model", whole_analysis())
    expect(page.get_by_text("GB of memory")).to_be_visible()
    page.get_by_text("Expert settings").click()
    page.get_by_label("Draws", exact=True).fill("77")
    app.button("Run").click()
    expect(page.get_by_test_id("stAlertContentSuccess")).to_contain_text("from 154 draws")


def test_a_screening_cut_can_be_overruled(app):
    page = app.open("model", whole_analysis())
    expect(page.get_by_text("How the components were screened")).to_be_visible()
    expect(app.button("Refit with this cut")).to_be_disabled()
    page.get_by_label("Fewest edges to stay").first.fill("999")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Keeps 0 of 6 components.")).to_be_visible()
    app.settle()  # the chart above the button is redrawn last, and may move it
    app.button("Refit with this cut").click()
    expect(app.button("Refit with this cut")).to_be_disabled()
    expect(page.get_by_text("Finished:")).to_be_visible()
    app.refresh()
    expect(chart(page, "model-screening-0")).to_contain_text("Your cut: 999 edges")
