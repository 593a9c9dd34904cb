"""Every file of an export, one after another."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from bjns_core.export.contents import FIGURE_SETS, ExportOptions, export_tables
from bjns_core.export.cx2 import cx2_bytes, whole_map
from bjns_core.export.drawing import Drawing
from bjns_core.export.folder import File
from bjns_core.export.graphs import cytoscape_bytes, export_graph, graphml_bytes
from bjns_core.export.matrices import exported_matrices, matrix_csv
from bjns_core.export.methods import methods_text
from bjns_core.export.report import report_html, report_section
from bjns_core.export.script import repeat_script
from bjns_core.export.workbook import workbook_bytes
from bjns_core.figures.network.atlas import make_atlas
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.rendering.to_file import to_files
from bjns_core.result import Result
from bjns_core.storage import to_bytes
from bjns_core.support.text import csv_bytes, file_stems
from bjns_core.support.work import Monitor
from bjns_core.tables.matrices import QUANTITIES


def export_files(
    result: Result, options: ExportOptions, *, analysis: bytes | None = None, monitor: Monitor | None = None
) -> Iterator[File]:
    """The saved analysis comes first, so that a failure further on does not cost the fit.

    `analysis` is its content, where the result has been saved already.
    """
    monitor, options = monitor or Monitor(), options.resolved(result.groups)
    draw = partial(to_files, formats=options.formats, width_mm=options.width_mm, dpi=options.dpi)
    with Drawing(draw) as drawing:
        monitor.report(0, "Saving the analysis")
        result = with_layout(result)
        yield "analysis.bjns", analysis or to_bytes(result)
        monitor.report(0.1, "Laying out figures")  # now, so that the helper draws while the rest is written
        sets = {}
        for name, build in FIGURE_SETS.items():
            sets[name] = build(result, options)
            drawing.add(sets[name] if options.formats else {})
        yield "repeat.py", repeat_script(result, options).encode()
        yield "methods.txt", methods_text(result).encode()
        monitor.report(0.3, "Writing tables")
        tables = export_tables(result, options)
        for stem, table in tables.items():
            yield f"{stem}.csv" if stem in ("edges", "nodes") else f"tables/{stem}.csv", csv_bytes(table)
        yield "tables.xlsx", workbook_bytes(tables)
        monitor.report(0.5, "Writing graphs and matrices")
        for file in chain(_graph_files(result, options), _matrix_files(result)):
            monitor.check()
            yield file
        monitor.report(0.65, "Writing the report")
        sections = {name: report_section(figures) for name, figures in sets.items()}
        yield "report.html", report_html(result, tables, sections).encode()
        for stem, files in drawing.finish(monitor, (0.75, 1.0)).items():
            for ending, content in files.items():
                yield f"figures/{stem}.{ending}", content


def report_file(result: Result, options: ExportOptions) -> bytes:
    """The report alone, the same as in `export_files`."""
    result, options = with_layout(result), options.resolved(result.groups)
    sections = {name: report_section(build(result, options)) for name, build in FIGURE_SETS.items()}
    return report_html(result, export_tables(result, options), sections).encode()


def with_layout(result: Result) -> Result:
    """The result with its map laid out, once for all the figures and graph files."""
    return replace(result, layout=network_layout(result))


def network_cx2(result: Result, options: ExportOptions) -> bytes:
    return cx2_bytes(result, make_atlas(result, options.class_column), whole_map(result))


def _graph_files(result: Result, options: ExportOptions) -> Iterator[File]:
    yield "network.cx2", network_cx2(result, options)
    groups = () if result.groups.ungrouped else result.groups.names  # one group's graph would repeat the network's
    stems = [f"graphs/{stem}" for stem in file_stems(groups)]
    for stem, group in zip(["network", *stems], [None, *groups], strict=True):
        graph = export_graph(result, group)
        yield f"{stem}.graphml", graphml_bytes(graph)
        yield f"{stem}.cyjs", cytoscape_bytes(graph)


def _matrix_files(result: Result) -> Iterator[File]:
    for stem, matrix in exported_matrices(result).items():
        for quantity in QUANTITIES:
            yield f"matrices/{stem}-{quantity}.csv", matrix_csv(result, matrix, quantity)
