import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.font_manager import findfont, get_font
from PIL import Image
from pypdf import PdfReader

from bjns_core.errors import InputError
from bjns_core.figures import colours
from bjns_core.figures.chart import Axis, Bars, Chart, Heatmap, Labels, Line, Panel, Points, Segments, Text
from bjns_core.figures.rendering.frame import arrange
from bjns_core.figures.rendering.placing import bar_ends, handles, pooled, words
from bjns_core.figures.rendering.to_file import drawn, to_file, to_files
from bjns_core.figures.rendering.to_plotly import to_plotly
from bjns_core.support.text import plotly_text
from tests.figures.gallery import AWKWARD, heatmap_chart, marks_chart
from tests.figures.lettering import clashes


@pytest.fixture(scope="module")
def files():
    return to_files(marks_chart(), dpi=100)


def svg_texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def only_cell(panel, height=200):
    return arrange(Chart("test", [panel], height=height), 400).cells[0]


def test_names_stay_editable_text_in_svg_and_pdf(files):
    assert set(AWKWARD) <= set(svg_texts(files["svg"]))
    page = PdfReader(io.BytesIO(files["pdf"])).pages[0]
    assert all(name in page.extract_text() for name in AWKWARD)
    assert "/Type3" not in {font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()}


def test_files_have_the_width_and_resolution_asked_for():
    made = to_files(marks_chart(), ["pdf", "png"], width_mm=89, dpi=200)
    assert PdfReader(io.BytesIO(made["pdf"])).pages[0].mediabox.width == pytest.approx(89 / 25.4 * 72, abs=0.01)
    assert Image.open(io.BytesIO(made["png"])).width == pytest.approx(89 / 25.4 * 200, abs=1)


def test_a_chart_gives_the_same_bytes_on_any_thread_whatever_the_users_settings(files):
    with matplotlib.rc_context({"font.size": 30, "svg.fonttype": "path"}), ThreadPoolExecutor(3) as pool:
        again = dict(zip(files, pool.map(lambda name: to_file(marks_chart(), name, dpi=100), files), strict=True))
        assert matplotlib.rcParams["font.size"] == 30
    assert again == files


@pytest.mark.slow
def test_drawing_a_file_does_not_load_pyplot():
    code = (
        "import sys; from bjns_core.figures.chart import *; from bjns_core.figures.rendering.to_file import to_file;"
        "to_file(Chart('a', [Panel([])]), 'png', dpi=50); sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("width_mm", [89, 183])
@pytest.mark.parametrize("chart", [marks_chart(), heatmap_chart(60)], ids=lambda chart: chart.name)
def test_no_text_overlaps_another_or_leaves_the_page(chart, width_mm):
    assert clashes(chart, width_mm) == []


def test_scripts_that_the_font_lacks_and_control_characters_are_no_obstacle():
    assert "乳酸 a" in svg_texts(to_files(Chart("a", [Panel([], title="乳酸 \x07a")]), dpi=50)["svg"])


def test_unusual_letters_get_the_whole_font_and_all_keep_its_name():
    names = ["β-alanine Ψ¹²", "лактат"]
    chart = Chart("a", [Panel([Bars([0, 1], [1, 2])], x=Axis(categories=names))])
    made = to_files(chart, ["svg", "pdf"])
    fonts = [font.get_object() for font in PdfReader(io.BytesIO(made["pdf"])).pages[0]["/Resources"]["/Font"].values()]
    assert {font["/BaseFont"].split("+")[-1] for font in fonts} == {"DejaVuSans"}
    assert made["svg"].count(b"'DejaVu Sans'") == len(svg_texts(made["svg"]))
    with drawn(chart, 89) as figure:
        labels = figure.axes[0].get_xticklabels()
        fonts = [get_font(findfont(label.get_fontproperties())) for label in labels]
    assert all(font.get_char_index(ord(letter)) for font, name in zip(fonts, names, strict=True) for letter in name)
    assert fonts[0].num_glyphs < fonts[1].num_glyphs / 5


@pytest.mark.parametrize(("options", "cause"), [({"formats": ["gif"]}, "'gif'"), ({"dpi": 9000}, "9000 dpi")])
def test_an_impossible_file_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        to_files(marks_chart(), **options)


def test_the_screen_gets_escaped_text_plain_keys_and_the_themes_colours():
    figure = to_plotly(marks_chart(), theme=colours.DARK)
    bars = next(trace for trace in figure.data if trace.type == "bar")
    assert list(bars.customdata) == AWKWARD
    assert list(bars.hovertext) == list(figure.layout.yaxis2.ticktext) == list(map(plotly_text, AWKWARD))
    assert [trace.name for trace in figure.data if trace.showlegend] == ["Lipid", "Metabolite", "Power", "Target"]
    assert colours.DARK.ink in figure.to_json()
    assert colours.LIGHT.ink not in figure.to_json()


def test_bars_stack_on_a_log_axis():
    stack = [Bars([0, 1], lengths, stacked=True) for lengths in ([10, 0], [90, 0])]
    cell = only_cell(Panel(stack, y=Axis(scale="log")))
    floor = cell.y.ends[0]
    drawn = [bar_ends(bars, cell) for bars in cell.panel.marks]
    assert np.allclose(drawn, [([floor, floor], [1, floor]), ([1, floor], [2, floor])])


def test_shared_axes_cover_the_marks_of_every_panel():
    panels = [Panel([Line([0, 1], [0, top])]) for top in (1, 50)]
    low, high = arrange(Chart("a", panels, columns=2, share_y="all"), 600).cells
    assert low.y.ends == high.y.ends
    assert low.y.ends[1] > 50


def test_like_panels_reflow_in_a_narrow_figure():
    cells = arrange(Chart("a", [Panel([])] * 4, columns=4, height=100, narrowest_column=200), 450).cells
    assert len({cell.left for cell in cells}) == len({cell.top for cell in cells}) == 2
    assert {cell.height for cell in cells} == {100}


def test_a_heatmap_with_more_cells_than_pixels_loses_no_edge():
    values = np.zeros((1001, 1001))
    values[3, 1000], values[500, 7], values[500, 6] = 0.4, -0.9, 0.1
    blocks, down, across = pooled(Heatmap(values), only_cell(Panel([Heatmap(values)])))
    assert blocks.shape[0] <= 200
    assert (blocks[3 // down, 1000 // across], blocks[500 // down, 7 // across]) == pytest.approx((0.4, -0.9))


def test_crowded_labels_give_way_to_the_first():
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    labels = Labels(x, y, [f"feature {i}" for i in range(300)])
    placed = words(labels, only_cell(Panel([labels])))
    assert placed[0].text == "feature 0"
    assert 10 < len(placed) < 100
    assert all((a.x, a.y) != (b.x, b.y) for a, b in combinations(placed, 2))


def test_a_line_is_not_clicked_where_it_passes_under_a_point():
    cell = only_cell(Panel([Segments([0], [0], [1], [0], keys=["line"]), Points([0.5], [0], keys=["point"])]))
    _, along = handles(np.array([[0.0, 1]]), np.zeros((1, 2)), cell)
    assert len(along) > 0
    assert 0.5 not in along


def test_marks_with_nothing_in_them_draw():
    marks = [Points([], [], keys=[]), Line([], []), Bars([], []), Segments([], [], [], [], keys=[]), Labels([], [], [])]
    chart = Chart("a", [Panel(marks, y=Axis(scale="log"), message="Nothing"), None])
    assert "Nothing" in svg_texts(to_file(chart, "svg"))
    assert to_plotly(chart).layout.annotations[0].text == "Nothing"


def test_text_that_does_overlap_is_noticed():
    assert clashes(Chart("a", [Panel([Text([0, 0], [0, 0], ["one", "two"])])])) == [("one", "two")]
