"""What is higher or lower, twins and module titles, as the tables, sentences, figures and report show them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.analysis.modules import modules
from bjns_core.export.bundle import report_file
from bjns_core.export.contents import FIGURE_SETS, ExportOptions, export_tables
from bjns_core.export.methods import methods_paragraph
from bjns_core.export.report import ReportFigure, report_html
from bjns_core.figures.abundance import abundance_figures
from bjns_core.figures.components import component_chart
from bjns_core.figures.differences import volcano_chart
from bjns_core.tables.headline import headline, summary_text
from bjns_core.tables.modules import module_titles
from tests.analysis.studies import SHORT
from tests.figures.lettering import clashes
from tests.preparation.studies import chained_study, with_values

IN_CONTROL = np.arange(200) < 100
TWINS = ["urate_neg", "urate_pos"]


def made_study():
    """Three chains. f00 is higher in the ill, who alone have f15. Urate is measured twice, and badly in the ill."""
    rng = np.random.default_rng(0)
    study = chained_study(p=17, group=np.where(IN_CONTROL, "control", "ill"), bmi=rng.normal(25, 4, 200).round(1))
    values = study.values.rename(columns={"f16": "urate_pos"})
    values.loc[~IN_CONTROL, "f00"] *= 4
    values.loc[IN_CONTROL, "f15"] = np.nan
    values["urate_neg"] = values["urate_pos"] * rng.lognormal(0, np.where(IN_CONTROL, 0.1, 0.7))
    study = with_values(study, values)
    study.features["class"] = pd.array(["Bile acids"] * 5 + ["other"] * 13, "str")
    return study


def fit(groups="group", **choices):
    return bjns.fit(bjns.prepare(made_study(), bjns.Recipe(groups, **choices)), "auto", **SHORT)


@pytest.fixture(scope="module")
def result():
    return bjns.with_differences(fit(), permutations=199)


@pytest.fixture(scope="module")
def exported(result):
    return export_tables(result, ExportOptions())


def test_the_summary_opens_with_the_direct_change_as_seen_from_the_controls(result):
    first, *rest = summary_text(result).splitlines()
    assert first.startswith("In ill against control, of 17 features, 1 is higher and none is lower.")
    assert "One change is direct: f00 (" in first
    assert "-fold higher" in first
    assert any("f15 is found in 0% of the samples of control, and 100% of ill" in line for line in rest)


def test_a_module_is_called_by_its_class_or_else_its_hubs(result):
    titles, membership = module_titles(result), modules(result)
    assert titles[membership["f02"]] == "Bile acids"
    assert titles[membership["f07"]].startswith("Around f0")


def test_the_export_has_the_tables_and_names_each_q_value_of_a_module_for_what_it_tests(exported):
    assert exported["abundance"].query("direct")["feature"].tolist() == ["f00"]
    assert exported["detection-rates"]["reason"].tolist() == ["Not measured in 'control'"]
    assert set(exported["phenotypes"]["contrast"]) == set(exported["phenotypes-by-module"]["contrast"]) == {"bmi"}
    assert exported["module-scores"].shape == (200, 2 + len(exported["modules"]))
    bile = exported["modules"].set_index("title").loc["Bile acids"]
    assert bile["abundance_q_value[control vs ill]"] < 0.05 < bile["edges_q_value[control vs ill]"]
    assert bile["q_value[control vs ill]"] == bile["edges_q_value[control vs ill]"]


def test_an_edge_between_twins_is_marked_and_kept_out_of_the_headline(result, exported):
    for stem in ("edges", "differences", "refit"):
        (marked,) = exported[stem].query("technical").itertuples()
        assert (sorted([marked.feature_a, marked.feature_b]), marked.verdict) == (TWINS, "differs")
    assert headline(result).startswith(f"Of {len(result.edges) - 1} edges, none differs")
    assert "Not counted: 1 technical pair that differs" in summary_text(result)
    assert "1 edge between such features was marked as technical" in methods_paragraph(result)
    points = volcano_chart(result, *result.tests).panels[0].marks
    legend = component_chart(result, None).legend
    assert "Technical: one compound twice" in {mark.name for mark in points} & {entry.label for entry in legend}


def test_a_merged_twin_is_not_called_unmeasured():
    tables = export_tables(fit(merge_twins=True), ExportOptions())
    assert tables["not-measured"]["feature"].tolist() == ["f15"]
    assert tables["nodes"]["status"].str.startswith("Merged into 'urate_").sum() == 1


@pytest.mark.slow
def test_no_text_of_the_figures_overlaps_or_is_cut_off(result):
    figures = abundance_figures(result)
    assert len(figures) == 3
    for stem, chart in figures.items():
        assert clashes(chart, 89) == [], stem


@pytest.mark.slow
def test_one_network_is_reported_with_no_word_of_groups_that_differ():
    result = fit(())
    text, report = summary_text(result), report_file(result, ExportOptions()).decode()
    assert "One network of " in text
    assert "group" not in text
    assert "no groups to compare" in report
    assert "No test of differences was run" not in report
    assert "single group" in methods_paragraph(result)
    with pytest.raises(bjns.InputError, match="no groups to compare"):
        bjns.with_shuffle_check(result)


def test_the_report_has_a_place_for_every_set_of_figures(result, exported):
    sections = {name: [ReportFigure(f"A figure of {name}", 100, "{}")] for name in FIGURE_SETS}
    report = report_html(result, exported, sections)
    assert [name for name in FIGURE_SETS if f"A figure of {name}" not in report] == []


def test_an_older_analysis_that_lost_its_levels_says_so_and_keeps_its_other_tables(result):
    older = replace(result, preparation=None, groups=replace(result.groups, means=None, spreads=None))
    assert "saved by an earlier version of BJNS" in summary_text(older)
    assert "abundance" not in export_tables(older, ExportOptions())
    assert abundance_figures(older) == {}
    assert "Abundance" not in methods_paragraph(older)
