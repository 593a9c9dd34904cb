"""The Export page's files other than single figures. None is made until its button is pressed."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from bjns_app.components.heatmaps import chosen_order
from bjns_app.state.choices import keep
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import print_settings
from bjns_app.widgets.class_choice import class_choice
from bjns_core.export.bundle import export_files, network_cx2, report_file, with_layout
from bjns_core.export.contents import ExportOptions, export_tables
from bjns_core.export.folder import zip_bytes
from bjns_core.export.graphs import cytoscape_bytes, export_graph, graphml_bytes
from bjns_core.export.matrices import matrix_csv
from bjns_core.export.methods import methods_text
from bjns_core.export.script import repeat_script
from bjns_core.export.workbook import workbook_bytes
from bjns_core.result import Result
from bjns_core.storage import to_bytes
from bjns_core.support.text import csv_bytes, file_stem
from bjns_core.tables.edges import edge_table
from bjns_core.tables.matrices import QUANTITIES, all_matrices
from bjns_core.tables.nodes import node_table

_MIME = {
    "csv": "text/csv",
    "cx2": "application/json",
    "cyjs": "application/json",
    "graphml": "application/graphml+xml",
    "html": "text/html",
    "py": "text/x-python",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def export_options(result: Result) -> ExportOptions:
    """Ask for what applies to every file."""
    with st.container(horizontal=True, width=700):
        class_column = class_choice(result)
        width, dpi = print_settings("export")
    return ExportOptions(class_column=class_column, order=chosen_order(), width_mm=width, dpi=dpi)


def main_downloads(workspace: Workspace, result: Result, options: ExportOptions) -> None:
    name = workspace.result_name
    stem = file_stem(name or "analysis")
    everything, report, analysis, script = st.columns(4, border=True)
    with everything:
        download("Everything (zip)", f"{stem}.zip", lambda: zip_bytes(export_files(result, options)), kind="primary")
        st.caption("All the files on this page. Drawing the figures may take half a minute.")
    with report:
        download("Report (HTML)", f"{stem}-report.html", lambda: report_file(result, options))
        st.caption("Findings, interactive figures and methods in one file that opens offline.")
    with analysis:
        download("Save the analysis", f"{stem}.bjns", lambda: to_bytes(with_layout(result), name=name))
        st.caption("Data and results in one file. Open it on the Data page, with no new run.")
    with script:
        download("Python script", "repeat.py", lambda: repeat_script(result, options).encode())
        st.caption("Repeats this analysis when run beside your data files or the saved analysis.")


def data_downloads(result: Result, options: ExportOptions) -> None:
    tables, graphs, matrices = st.columns(3, border=True)
    with tables:
        _tables(result, options)
    with graphs:
        _graphs(result, options)
    with matrices:
        _matrices(result)
    with st.expander("Methods paragraph, ready to paste"):
        st.code(methods_text(result), language=None, wrap_lines=True)


def download(
    label: str, name: str, make: Callable[[], bytes], *, kind: Literal["primary", "secondary"] = "secondary"
) -> None:
    mime = _MIME.get(name.rpartition(".")[2], "application/octet-stream")
    st.download_button(label, make, name, mime, type=kind, icon=":material/download:", on_click="ignore")


def _tables(result: Result, options: ExportOptions) -> None:
    st.markdown("**Tables**")
    st.caption("Edges and nodes are CSV files. The Excel workbook adds counts, hubs, modules, tests and diagnostics.")
    with st.container(horizontal=True):
        download("Edges", "edges.csv", lambda: csv_bytes(edge_table(result, options.class_column)))
        download("Nodes", "nodes.csv", lambda: csv_bytes(node_table(result, options.class_column)))
        download("Excel", "tables.xlsx", lambda: workbook_bytes(export_tables(result, options)))


def _graphs(result: Result, options: ExportOptions) -> None:
    st.markdown("**Graph files**")
    names = result.groups.names
    group = None
    if not result.groups.ungrouped:
        key = keep("export.group", None, options=names)
        group = st.selectbox("Network", names, None, key=key, placeholder="All groups")
    stem = "network" if group is None else file_stem(group)
    with st.container(horizontal=True):
        if group is None:
            download("Cytoscape, styled (CX2)", "network.cx2", lambda: network_cx2(result, options))
        download("GraphML", f"{stem}.graphml", lambda: graphml_bytes(export_graph(result, group)))
        download("Cytoscape JSON", f"{stem}.cyjs", lambda: cytoscape_bytes(export_graph(result, group)))


def _matrices(result: Result) -> None:
    st.markdown("**Matrices (CSV)**")
    matrices = {matrix.title: matrix for matrix in all_matrices(result.design)}
    matrix = matrices[
        st.selectbox("Matrix", list(matrices), key=keep("export.matrix", next(iter(matrices)), options=matrices))
    ]
    with st.container(horizontal=True):
        for quantity, label in QUANTITIES.items():
            download(label, f"{file_stem(matrix.name)}-{quantity}.csv", partial(matrix_csv, result, matrix, quantity))
