"""One HTML file with everything about an analysis, which needs no network to open."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata

import pandas as pd
from plotly.offline import get_plotlyjs

from bjns_core.analysis.abundance import Changes, obstacles, phenotype_changes
from bjns_core.analysis.abundance.sentences import DIRECT_MEANS, change_headline, describe_scale, significant
from bjns_core.analysis.contrasts import NOTHING_TO_COMPARE
from bjns_core.analysis.differences.sentences import describe_test
from bjns_core.analysis.technical import technical
from bjns_core.export.methods import CITATION, departures, methods_paragraph, selection_in_words
from bjns_core.export.templates import render
from bjns_core.figures.chart import Chart
from bjns_core.figures.rendering.to_plotly import PLOTLY_CONFIG, to_plotly
from bjns_core.fitting.convergence import convergence
from bjns_core.model.verdicts import ALIKE, DIFFERS, UNDECIDED
from bjns_core.preparation.warnings import first_and_folded
from bjns_core.preparation.warnings.options import remedy_in_words
from bjns_core.reading import describe
from bjns_core.result import Result
from bjns_core.support.text import printable
from bjns_core.tables.abundance import detection_table, module_change_table, shown_changes
from bjns_core.tables.diagnostics import diagnostic_notes
from bjns_core.tables.edges import HEADINGS, most_telling_first, reader_columns
from bjns_core.tables.headline import (
    PUBLISHED_WARNING,
    about_changes,
    change_details,
    change_headlines,
    findings,
    headline,
)
from bjns_core.tables.modules import without_aliases
from bjns_core.version import __version__

_WIDTH = 1000
_MOST_ROWS, _MOST_COLUMNS = 500, 24
_HEADINGS = HEADINGS | {
    "q_value": "q-value",
    "r_hat": "R-hat",
    "n_groups": "Groups (n)",
    "n_features": "Features",
    "n_edges": "Edges",
    "title": "Holds",
    "n_higher": "Features higher",
    "n_lower": "Features lower",
    "direct_q_value": "Direct q-value",
    "abundance_change": "Change in score",
    "abundance_q_value": "q-value of its score",
    "edges_q_value": "q-value of its edges",
}
_CHANGE_COLUMNS = ["feature", "change", "lower", "upper", "q_value", "direct", "direct_q_value", "neighbours", "module"]
_LIBRARIES = ("numba", "numpy", "scipy", "pandas", "networkx", "plotly", "matplotlib")
_FINDING_TABLES = {
    "differences": "Tests of single pairs",
    "differences-by-feature": "Tests of each feature's edges",
    "differences-by-module": "Tests of each module's edges",
    "refit": "Each edge's strength, refitted",
}
_MODULE_TABLES = {"modules": "Modules", "module-enrichment": "What the modules are rich in"}
_DIAGNOSTIC_TABLES = {
    "convergence": "Convergence of the edge counts",
    "unsettled-edges": "Edges that another seed may change",
    "interchangeable": "Features too alike to tell apart",
    "screening": "Screening",
}


@dataclass(frozen=True)
class ReportFigure:
    """`json` holds no `<`, so it cannot end the element that it is put in."""

    name: str
    height: int
    json: str


@dataclass(frozen=True)
class _Table:
    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    note: str


def report_section(figures: Mapping[str, Chart]) -> list[ReportFigure]:
    """Charts as the report holds them, which is far smaller than a large heatmap's own values."""
    drawn = ((chart.name, to_plotly(chart, width=_WIDTH)) for chart in figures.values())
    return [
        ReportFigure(name, figure.layout.height, figure.to_json().replace("<", "\\u003c")) for name, figure in drawn
    ]


def report_html(
    result: Result, tables: Mapping[str, pd.DataFrame], sections: Mapping[str, Sequence[ReportFigure]]
) -> str:
    """`tables` and `sections` are those of `export_tables` and `FIGURE_SETS`."""
    prepared = result.preparation
    versions = {"BJNS": __version__, "Python": platform.python_version()}
    return render(
        "report.html.jinja",
        {
            "result": result,
            "change_headlines": change_headlines(result),
            "about_changes": about_changes(result),
            "direct_means": DIRECT_MEANS,
            "changes": [_changes(result, found) for found in shown_changes(result)],
            "phenotypes": [] if result.groups.ungrouped else [_changes(result, f) for f in phenotype_changes(result)],
            "obstacles": () if result.groups.ungrouped and phenotype_changes(result) else obstacles(result),
            "nothing_to_compare": NOTHING_TO_COMPARE if result.groups.ungrouped else "",
            "headline": headline(result),
            "findings": findings(result),
            "notes": diagnostic_notes(tables["convergence"], tables["interchangeable"]),
            "caution": PUBLISHED_WARNING if result.settings.model == "published" else "",
            "read": [] if prepared is None else describe(prepared.study),
            "warnings": first_and_folded(() if prepared is None else prepared.warnings),
            "remedy": remedy_in_words,
            "groups": _groups(result),
            "selected_by": selection_in_words(result),
            "departures": departures(result),
            "tests": [(test, describe_test(result, test)) for test in result.tests],
            "convergence": convergence(result),
            "tables": tables,
            "finding_tables": _titled(tables, _FINDING_TABLES),
            "module_tables": _titled({**tables, "modules": without_aliases(tables["modules"])}, _MODULE_TABLES),
            "diagnostic_tables": _titled(tables, _DIAGNOSTIC_TABLES),
            "edges": _edges(result, tables["edges"]),
            "cells": _cells,
            "figures": sections,
            "methods": methods_paragraph(result),
            "citation": CITATION,
            "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
            "plotly": get_plotlyjs(),
            "config": PLOTLY_CONFIG | {"responsive": True},
        },
    )


def _titled(tables: Mapping[str, pd.DataFrame], titles: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    return {title: tables[stem] for stem, title in titles.items() if stem in tables}


def _changes(result: Result, found: Changes) -> dict[str, object]:
    """One contrast's sentences, and the rows and columns of its tables that a reader needs."""
    changed = found.table(significant(found.features)).filter(items=_CHANGE_COLUMNS)
    changed = changed.sort_values("direct", ascending=False, kind="stable")
    detection = detection_table(result, found).drop(columns=["contrast", "level_a", "level_b", "p_value"])
    rates = {"detected_a": f"Detected in {found.level_a}", "detected_b": f"Detected in {found.level_b}"}
    modules = module_change_table(result, found).drop(columns=["contrast", "level_a", "level_b", "p_value"])
    return {
        "contrast": found.contrast,
        "headline": change_headline(result, found),
        "details": [*change_details(result, found), describe_scale(result, found)],
        "tables": {
            "Features that change": changed.rename(columns={"change": f"Change ({found.unit})"}),
            "Modules": modules.rename(columns={"change": "Change (standard deviations)"}),
            "Features with too many gaps to be fitted": detection.rename(columns=rates),
        },
    }


def _groups(result: Result) -> pd.DataFrame:
    groups = result.groups
    table = pd.DataFrame({"Group": groups.names, "Samples": groups.sizes})
    if groups.subjects is not None:
        table["Subjects"] = [len(set(ids)) for ids in groups.subjects]
    if result.settings.model == "calibrated":
        table["Dispersion φ"] = result.posterior.calibration.dispersion
    return table if groups.ungrouped else table.assign(Network=result.design.equations())


def _edges(result: Result, edges: pd.DataFrame) -> dict[str, pd.DataFrame]:
    edges = most_telling_first(result, edges)
    twins = technical(result, edges)
    columns = [name for name in reader_columns(result, edges) if name != "technical"]
    technical_edges = {"Technical edges: two measurements of one compound": edges.loc[twins, columns]}
    return _by_kind(result, edges[~twins], columns) | technical_edges


def _by_kind(result: Result, edges: pd.DataFrame, columns: list[str]) -> dict[str, pd.DataFrame]:
    shown = edges[columns]
    if result.groups.ungrouped:
        return {"Edges": shown.sort_values("partial_correlation", key=abs, ascending=False, kind="stable")}
    if result.evidence:
        titles = {DIFFERS: "Edges that differ", ALIKE: "Edges that are alike", UNDECIDED: "Undecided edges"}
        return {title: shown[edges["verdict"] == verdict] for verdict, title in titles.items()}
    shared = edges["n_groups"] == len(result.groups.names)
    return {"Edges seen in only some groups": shown[~shared], "Edges shared by all": shown[shared]}


def _cells(table: pd.DataFrame) -> _Table:
    shown = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    cuts = [
        f"{kept:,} of {total:,} {what}"
        for kept, total, what in zip(shown.shape, table.shape, ("rows", "columns"), strict=True)
        if kept < total
    ]
    return _Table(
        headings=[_heading(str(name)) for name in shown.columns],
        numeric=[pd.api.types.is_numeric_dtype(kind) for kind in shown.dtypes],
        rows=list(zip(*(_column(values) for _, values in shown.items()), strict=True)),
        note=f"The first {' and '.join(cuts)}. The exported tables have them all." if cuts else "",
    )


def _heading(name: str) -> str:
    """Our own column names in words. A user's name, alone or in brackets after ours, is left as it is."""
    stem, bracket, rest = name.partition("[")
    if not (stem.isidentifier() and stem.islower()):
        return printable(name)
    words = stem.replace("_", "-") if stem.endswith("_value") else stem.replace("_", " ").capitalize()
    return printable(_HEADINGS.get(stem, words) + (f" [{rest}" if bracket else ""))


def _column(values: pd.Series) -> list[str]:
    """Numbers to one number of decimals, so that they line up; p- and q-values to two significant figures."""
    if pd.api.types.is_bool_dtype(values):
        values, style = values.map({True: "yes", False: "no"}), ""
    elif pd.api.types.is_integer_dtype(values):
        style = ","
    elif pd.api.types.is_float_dtype(values):
        style = ".2g" if "_value" in str(values.name) else ",.1f" if (values.abs() >= 100).any() else ".2f"
    else:
        style = ""
    return ["" if pd.isna(value) else printable(format(value, style)) for value in values.tolist()]
