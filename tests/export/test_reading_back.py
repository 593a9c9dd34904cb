"""Each kind of file, read back by a library that did not write it."""

import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from functools import partial
from html.parser import HTMLParser
from pathlib import PurePosixPath
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import bjns_core as bjns
from bjns_core.export.bundle import export_files, report_file
from bjns_core.export.contents import ExportOptions, export_tables
from bjns_core.export.folder import zip_bytes
from bjns_core.export.graphs import cytoscape_bytes, export_graph, graphml_bytes
from bjns_core.export.matrices import exported_matrices
from tests.export.studies import AWKWARD_CLASSES, AWKWARD_GROUPS, AWKWARD_NAMES, empty_result
from tests.storage.analyses import whole_analysis

pytestmark = pytest.mark.slow  # they share one full export

ENDS = ["feature_a", "feature_b"]
GRAPHS = {"network": None, "graphs/up": AWKWARD_GROUPS[0], "graphs/c-u-x-u": AWKWARD_GROUPS[1]}


def unguarded(text):
    """A CSV cell without the apostrophe that keeps it from being a formula."""
    return re.sub(r"^'(?=[=+\-@])", "", text)


def read_csv(content):
    table = pd.read_csv(io.BytesIO(content), dtype=dict.fromkeys([*ENDS, "feature"], str))
    return table.map(lambda cell: unguarded(cell) if isinstance(cell, str) else cell).rename(columns=unguarded)


def pairs(result, group):
    if group is None:
        return set(map(frozenset, result.edges[ENDS].to_numpy()))
    return {frozenset(pair) for pair, adjacent in result.adjacency(group).stack().items() if adjacent}


class Page(HTMLParser):
    """A report's tags, attributes and visible text."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(content.decode())
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.texts.append(data)


def test_the_edge_and_node_tables_hold_the_result(result, files):
    edges, nodes = read_csv(files["edges.csv"]), read_csv(files["nodes.csv"])
    pd.testing.assert_frame_equal(edges[list(result.edges)], result.edges, check_dtype=False, atol=1e-6)
    assert set(edges["class_a"]) == set(AWKWARD_CLASSES)
    assert tuple(nodes["feature"]) == AWKWARD_NAMES
    for group in AWKWARD_GROUPS:
        assert list(nodes[f"degree[{group}]"]) == list(result.adjacency(group).sum())


def test_no_cell_of_any_csv_file_is_a_formula(files):
    cells = {
        cell
        for name, content in files.items()
        if name.endswith(".csv")
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig")))
        for cell in row
    }
    assert "'=SUM(A1:A2)" in cells
    assert not [cell for cell in cells if re.match(r"[=+\-@]", cell) and not re.fullmatch(r"-[\d.e-]+", cell)]


def test_the_workbook_has_every_table_with_exact_names_and_no_formula(result, files):
    sheets = pd.read_excel(io.BytesIO(files["tables.xlsx"]), None, engine="calamine", dtype=object)
    tables = {PurePosixPath(name).stem for name in files if name.endswith(".csv") and "matrices" not in name}
    assert set(sheets) == tables
    assert tuple(sheets["nodes"]["feature"]) == AWKWARD_NAMES
    np.testing.assert_allclose(sheets["edges"]["probability"].astype(float), result.edges["probability"])
    with zipfile.ZipFile(io.BytesIO(files["tables.xlsx"])) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


@pytest.mark.parametrize(("stem", "group"), GRAPHS.items())
def test_graph_files_have_the_real_names_and_plain_attributes(result, files, stem, group):
    graphml = nx.read_graphml(io.BytesIO(files[f"{stem}.graphml"]))
    cytoscape = nx.cytoscape_graph(json.loads(files[f"{stem}.cyjs"]))
    for graph in (graphml, cytoscape, result.to_networkx(group)):
        assert tuple(graph) == AWKWARD_NAMES
        assert set(map(frozenset, graph.edges)) == pairs(result, group)
        assert graph.nodes[AWKWARD_NAMES[1]]["class"] == AWKWARD_CLASSES[1]
        records = [*graph.nodes.values(), *graph.edges.values()]
        assert {type(value) for record in records for value in record.values()} <= {str, int, float, bool}
        for a, b, strength in graph.edges(data="partial_correlation") if group else ():
            assert strength == pytest.approx(result.partial_correlation(group).loc[a, b])


def test_a_fact_named_like_a_field_of_the_format_does_not_replace_it(result):
    annotations = result.groups.features.assign(id="same", name="same", mass=[1, np.inf, *[2.5] * 10])
    graph = export_graph(replace(result, groups=replace(result.groups, features=annotations)), None)
    assert tuple(nx.cytoscape_graph(json.loads(cytoscape_bytes(graph)))) == AWKWARD_NAMES
    assert nx.read_graphml(io.BytesIO(graphml_bytes(graph))).nodes["007"]["feature id"] == "same"


def test_matrices_hold_each_group_and_component(result, files):
    for stem, matrix in exported_matrices(result).items():
        chances, strengths = (
            read_csv(files[f"matrices/{stem}-{quantity}.csv"]).set_index("feature")
            for quantity in ("probability", "partial-correlation")
        )
        assert tuple(chances.index) == tuple(chances.columns) == AWKWARD_NAMES
        if matrix.is_group:
            np.testing.assert_allclose(chances, result.edge_probability(matrix.name), atol=1e-6)
            np.testing.assert_allclose(strengths, result.partial_correlation(matrix.name), atol=1e-6)
        else:
            np.testing.assert_allclose(chances, result.component_probability(matrix.name), atol=1e-6)
            assert np.count_nonzero(strengths) == 2 * (result.edges["component"] == matrix.name).sum()
    assert sum(name.startswith("matrices/") for name in files) == 2 * (2 + 3)


def test_every_figure_comes_in_three_formats_at_the_chosen_size(files):
    stems = {name.rpartition(".")[0] for name in files if name.startswith("figures/")}
    assert {"figures/components", "figures/network-with-names-shared-by-all", "figures/heatmap-components"} <= stems
    for stem in stems:
        picture = Image.open(io.BytesIO(files[f"{stem}.png"]))
        assert picture.width == pytest.approx(136 / 25.4 * 100, abs=1)
        assert picture.convert("L").getextrema()[0] < 128
        drawing = ElementTree.fromstring(files[f"{stem}.svg"])
        assert float(drawing.attrib["width"].removesuffix("pt")) == pytest.approx(136 / 25.4 * 72, abs=0.1)
        assert drawing.find(".//{*}text") is not None
        assert b"/FontFile2" in files[f"{stem}.pdf"], "TrueType text is what an editor can change"
        assert b"/Type3" not in files[f"{stem}.pdf"]


def test_a_figure_holds_names_as_they_were_given(files):
    drawing = ElementTree.fromstring(files["figures/heatmap-components.svg"])
    texts = {text.text for text in drawing.iterfind(".//{*}text")}
    assert {name for name in AWKWARD_NAMES if len(name) < 30} <= texts


def test_no_name_becomes_a_path(files):
    assert all(re.fullmatch(r"((figures|graphs|matrices|tables)/)?[\w-]+\.[a-z2]+", name) for name in files)


def test_the_report_needs_no_other_file_and_keeps_names_as_text(result, files):
    page = Page(files["report.html"])
    assert {value[0] if value[0] == "#" else value for key, value in page.attributes if key in ("src", "href")} == {
        "#",
        "data:,",
    }
    assert not page.tags & {"b", "i", "u", "em", "img"}
    for text in (*AWKWARD_NAMES, *AWKWARD_GROUPS, "calibrated", "departs from the paper", "Michailidis", "numba"):
        assert text in page.text
    assert report_file(result, ExportOptions()) == files["report.html"]


def test_a_reopened_analysis_exports_the_same_bytes(files, tmp_path):
    # The report holds every chart, and the script's test shows that one chart always gives one file.
    (tmp_path / "saved.bjns").write_bytes(files["analysis.bjns"])
    again = dict(export_files(bjns.load(tmp_path / "saved.bjns"), ExportOptions(width_mm=136, dpi=100, formats=())))
    assert list(again) == [name for name in files if not name.startswith("figures/")]
    assert [name for name in again if again[name] != files[name] and name != "analysis.bjns"] == []


def test_the_zip_holds_every_file(files):
    with zipfile.ZipFile(io.BytesIO(zip_bytes(files.items()))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files


def test_tests_shuffles_screening_and_modules_reach_the_report():
    result = whole_analysis()
    text = Page(report_file(result, ExportOptions())).text
    for words in (*(test.contrast for test in result.tests), "labels shuffled", "stepwise screening", "R-hat"):
        assert words in text
    tables = export_tables(result, ExportOptions())
    assert {"differences", "screening", "modules", "convergence", "interchangeable"} <= set(tables)
    assert "Shuffle 1" in tables["components"]


@pytest.mark.parametrize(("options", "cause"), [({"dpi": 5000}, "5000 dpi"), ({"class_column": "family"}, "family")])
def test_write_results_refuses_bad_options_before_it_writes(result, tmp_path, options, cause):
    with pytest.raises(bjns.InputError, match=cause):
        bjns.write_results(result, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_write_results_explains_a_study_with_no_edges_and_warns_of_a_file_in_the_way(tmp_path, monkeypatch):
    monkeypatch.setattr("bjns_core.export.results.ExportOptions", partial(ExportOptions, formats=("svg",)))
    (tmp_path / "edges.csv").write_bytes(b"mine")
    with pytest.warns(UserWarning, match=r"edges\.kept-1\.csv"):
        bjns.write_results(empty_result(), tmp_path, dpi=50)
    files = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert files["edges.kept-1.csv"] == b"mine"
    assert read_csv(files["edges.csv"]).empty
    assert len(nx.read_graphml(io.BytesIO(files["network.graphml"]))) == 8
    assert b"No component has an edge" in files["figures/components.svg"]
    assert "No edges were found among the 8 features." in Page(files["report.html"]).text
