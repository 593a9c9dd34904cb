"""The figures and tables of an export, each under the stem of its file name."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from bjns_core.analysis.shuffle import shuffled_counts
from bjns_core.figures.abundance import abundance_figures
from bjns_core.figures.chart import Chart
from bjns_core.figures.components import component_chart
from bjns_core.figures.differences import finding_figures
from bjns_core.figures.heatmaps import arrange_features, component_heatmap, default_matrices, matrix_heatmaps
from bjns_core.figures.network.maps import network_figures
from bjns_core.figures.preparation import preparation_charts
from bjns_core.figures.rendering.to_file import DEFAULT_DPI, DEFAULT_WIDTH_MM, FORMATS, check_size
from bjns_core.figures.screening import screening_chart
from bjns_core.figures.summary import summary_figures
from bjns_core.figures.traces import chains_chart, edge_count_chart, kappa_chart
from bjns_core.model.groups import Groups
from bjns_core.result import Result
from bjns_core.support.text import file_stem
from bjns_core.tables.abundance import abundance_tables
from bjns_core.tables.classes import default_class_column, feature_classes
from bjns_core.tables.components import component_table, edge_count_table
from bjns_core.tables.diagnostics import diagnostic_tables
from bjns_core.tables.differences import finding_tables
from bjns_core.tables.edges import edge_table, not_measured
from bjns_core.tables.hubs import hub_table
from bjns_core.tables.matrices import QUANTITIES
from bjns_core.tables.nodes import node_table

Figures = dict[str, Chart]


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """How to draw. `order` is that of the features in heatmaps; `class_column` None is the likeliest column."""

    class_column: str | None = None
    order: str = "class"
    width_mm: float = DEFAULT_WIDTH_MM
    dpi: int = DEFAULT_DPI
    formats: tuple[str, ...] = tuple(FORMATS)

    def __post_init__(self) -> None:
        check_size(self.width_mm, self.dpi)  # now, not when half the files are written

    def resolved(self, groups: Groups) -> "ExportOptions":
        """With the class column filled in, or checked."""
        if self.class_column is None:
            return replace(self, class_column=default_class_column(groups.features))
        feature_classes(groups.features, self.class_column)
        return self


def export_tables(result: Result, options: ExportOptions) -> dict[str, pd.DataFrame]:
    column = options.class_column
    components = component_table(result)
    if result.shuffle is not None:
        components = components.join(shuffled_counts(result), on="component")
    tables = {
        "edges": edge_table(result, column),
        "nodes": node_table(result, column),
        "components": components,
        "edge-counts": edge_count_table(result, column),
        "hubs": hub_table(result, column),
    }
    if result.preparation is not None:
        tables |= {"not-measured": not_measured(result), "samples-left-out": result.preparation.left_out}
    return tables | abundance_tables(result) | finding_tables(result) | diagnostic_tables(result)


def _component_figures(result: Result, options: ExportOptions) -> Figures:
    return {"components": component_chart(result, options.class_column)}


def _heatmaps(result: Result, options: ExportOptions) -> Figures:
    arrangement = arrange_features(result.groups, options.order, options.class_column)
    matrices = default_matrices(result)
    figures = {f"heatmaps-{name}": matrix_heatmaps(result, matrices, name, arrangement) for name in QUANTITIES}
    if result.groups.ungrouped:
        return figures
    return figures | {"heatmap-components": component_heatmap(result, arrangement)}


def _diagnostic_figures(result: Result, _: ExportOptions) -> Figures:
    trace, design = result.posterior.trace, result.design
    steps = () if result.screening is None else result.screening.steps
    return {
        "trace-kappa": kappa_chart(trace),
        "trace-edges": edge_count_chart(trace, design),
        "trace-chains": chains_chart(trace, design),
    } | {f"screening-{number}": screening_chart(step, design) for number, step in enumerate(steps, start=1)}


def _preparation_figures(result: Result, _: ExportOptions) -> Figures:
    charts = {} if result.preparation is None else preparation_charts(result.preparation)
    return {f"preparation-{file_stem(name)}": chart for name, chart in charts.items()}


FIGURE_SETS: dict[str, Callable[[Result, ExportOptions], Figures]] = {
    "Summary": lambda result, options: summary_figures(result, options.class_column),
    "Components": _component_figures,
    "Abundance": lambda result, _: abundance_figures(result),
    "Networks": lambda result, options: network_figures(result, options.class_column),
    "Heatmaps": _heatmaps,
    "Differences and modules": lambda result, _: finding_figures(result),
    "Diagnostics": _diagnostic_figures,
    "Preparation": _preparation_figures,
}
