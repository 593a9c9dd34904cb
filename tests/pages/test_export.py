import io
import json
import zipfile

import networkx as nx
import pandas as pd
from PIL import Image
from playwright.sync_api import expect

import bjns_core as bjns
from tests.export.studies import AWKWARD_GROUPS, AWKWARD_NAMES, awkward_result


def test_a_real_download_of_each_kind(app, tmp_path):
    result = awkward_result(tmp_path)
    page = app.open("export", result)
    page.set_viewport_size({"width": 1366, "height": 1500})  # scrolling would close an open list
    app.select("Width", "One column (89 mm)")
    app.select("PNG resolution", "150 dpi")
    app.select("Network", AWKWARD_GROUPS[1])
    app.select("Kind", "Networks")
    expect(page.get_by_role("combobox", name="Figure")).to_have_value("Network with names: Shared by all")
    app.settle()

    assert Image.open(io.BytesIO(app.download("PNG")[1])).width == int(89 / 25.4 * 150)
    assert "β-alanine Δ9 ω-3" in app.download("SVG")[1].decode()
    assert app.download("PDF")[1].startswith(b"%PDF")
    assert len(pd.read_csv(io.BytesIO(app.download("Edges")[1]))) == len(result.edges)
    assert len(pd.read_csv(io.BytesIO(app.download("Nodes")[1]))) == len(AWKWARD_NAMES)
    nodes = pd.read_excel(io.BytesIO(app.download("Excel")[1]), "nodes", engine="calamine", dtype=object)
    assert tuple(nodes["feature"]) == AWKWARD_NAMES

    own = result.adjacency(AWKWARD_GROUPS[1]).sum().sum() / 2
    name, content = app.download("GraphML")
    assert (name, nx.read_graphml(io.BytesIO(content)).number_of_edges()) == ("c-u-x-u.graphml", own)
    assert len(json.loads(app.download("Cytoscape JSON")[1])["elements"]["edges"]) == own
    assert pd.read_csv(io.BytesIO(app.download("Partial correlation")[1]), index_col=0).shape == (12, 12)

    (tmp_path / "saved.bjns").write_bytes(app.download("Save the analysis")[1])
    pd.testing.assert_frame_equal(bjns.load(tmp_path / "saved.bjns").edges, result.edges)
    with zipfile.ZipFile(io.BytesIO(app.download("Everything (zip)")[1])) as archive:
        assert archive.read("repeat.py") == app.download("Python script")[1]
        assert Image.open(archive.open("figures/components.png")).width == int(89 / 25.4 * 150)


def test_the_downloaded_report_draws_every_figure_offline(app, tmp_path):
    app.open("export", awkward_result(tmp_path))
    report = tmp_path / "report.html"
    report.write_bytes(app.download("Report (HTML)")[1])
    app.context.set_offline(True)
    page, errors = app.context.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(report.as_uri())
    expect(page.locator(".js-plotly-plot").first).to_contain_text(AWKWARD_GROUPS[1])

    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".js-plotly-plot")).to_have_count(page.locator("figure").count())
    for name in AWKWARD_NAMES[:8]:
        expect(page.get_by_label("Heatmap of components")).to_contain_text(name)
    expect(page.locator("b, i, u, em, img")).to_have_count(0)
    assert not errors
