"""A chart as an SVG, PDF or PNG file, drawn by matplotlib with no browser and no pyplot."""

import io
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D

from bjns_core.errors import InputError, quoted
from bjns_core.figures.chart import Chart, ColourScale, LegendEntry
from bjns_core.figures.colours import LIGHT
from bjns_core.figures.rendering.fonts import use_cut_fonts
from bjns_core.figures.rendering.frame import COLOUR_BAR, LEGEND_KEY, PAD, Cell, Frame, arrange
from bjns_core.figures.rendering.lettering import FONT, SIZE, TICK_SIZE, TITLE_SIZE, clipped, text_height, wrapped
from bjns_core.figures.rendering.matplotlib_marks import DASHES, MARKERS, POINTS_PER_PIXEL, draw, stroke
from bjns_core.support.text import printable

FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
WIDTHS_MM = {"One column": 89, "One and a half columns": 136, "Two columns": 183}
DEFAULT_WIDTH_MM = 183
DEFAULT_DPI = 300

_SAVING: dict[str, dict[str, Any]] = {  # no date, so that one figure is one file
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS")
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings are global


def to_file(chart: Chart, file_format: str, *, width_mm: float = DEFAULT_WIDTH_MM, dpi: int = DEFAULT_DPI) -> bytes:
    """The file's bytes, the same every time. Text stays editable, and keeps its size at any width."""
    return to_files(chart, [file_format], width_mm=width_mm, dpi=dpi)[file_format]


def to_files(
    chart: Chart, formats: Iterable[str] = FORMATS, *, width_mm: float = DEFAULT_WIDTH_MM, dpi: int = DEFAULT_DPI
) -> dict[str, bytes]:
    """`to_file` for several formats, laying the figure out only once."""
    formats = list(formats)
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(f"There is no figure format {quoted(unknown)}. Choose from {quoted(FORMATS)}.")
    check_size(width_mm, dpi)
    files = {}
    with drawn(chart, width_mm) as figure:
        for name in formats:
            figure.savefig(buffer := io.BytesIO(), format=name, dpi=dpi, **_SAVING[name])
            files[name] = buffer.getvalue()
    return files


def check_size(width_mm: float, dpi: int) -> None:
    if not (50 <= width_mm <= 500 and 50 <= dpi <= 1200):
        raise InputError(f"A figure of {width_mm:g} mm at {dpi} dpi cannot be drawn. Use 50–500 mm and 50–1,200 dpi.")


@contextmanager
def drawn(chart: Chart, width_mm: float) -> Iterator[Figure]:
    """The chart as a matplotlib figure, to be used inside the block, where the settings that it needs hold."""
    frame = arrange(chart, width_mm / 25.4 * 72 / POINTS_PER_PIXEL)
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _style()]), warnings.catch_warnings():
        # A letter that no installed font has is drawn as a box, and is still right in the SVG.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield _figure(chart, frame)


@cache
def _style() -> dict[str, Any]:
    installed = set(fontManager.get_font_names())
    line = 0.8 * POINTS_PER_PIXEL
    ticks = {"labelsize": TICK_SIZE * POINTS_PER_PIXEL, "color": LIGHT.muted, "labelcolor": LIGHT.ink}
    ticks |= {"major.size": 3 * POINTS_PER_PIXEL, "major.width": line, "major.pad": 3 * POINTS_PER_PIXEL}
    return {
        "font.family": ["sans-serif", *(name for name in _OTHER_SCRIPTS if name in installed)],
        "font.sans-serif": [FONT, "Arial", "Helvetica"],
        "font.size": SIZE * POINTS_PER_PIXEL,
        "text.parse_math": False,
        "text.color": LIGHT.ink,
        "text.hinting": "no_hinting",
        "svg.fonttype": "none",
        "svg.hashsalt": "bjns",
        "pdf.fonttype": 42,
        "lines.scale_dashes": False,
        "lines.solid_capstyle": "butt",
        "axes.linewidth": line,
        "axes.edgecolor": LIGHT.muted,
        "axes.labelcolor": LIGHT.ink,
        "axes.labelpad": 4 * POINTS_PER_PIXEL,
        "axes.facecolor": "none",
        "axes.axisbelow": True,
        "grid.color": LIGHT.faint,
        "grid.linewidth": line,
    } | {f"{axis}tick.{name}": value for axis in "xy" for name, value in ticks.items()}


def _figure(chart: Chart, frame: Frame) -> Figure:
    figure = Figure(figsize=(frame.width * POINTS_PER_PIXEL / 72, frame.height * POINTS_PER_PIXEL / 72))
    page = _Page(figure, frame)
    page.write(frame.title, PAD, PAD, TITLE_SIZE, {"va": "top", "fontweight": "bold"})
    below_title = PAD + text_height(frame.title, TITLE_SIZE)
    page.write(frame.subtitle, PAD, below_title, SIZE, {"va": "top", "color": LIGHT.muted})
    page.write(frame.footnote, PAD, frame.height - PAD, TICK_SIZE, {"va": "bottom", "color": LIGHT.muted})
    scale = _colour_bar(page, chart.colour_scale) if chart.colour_scale and frame.cells else None
    for cell in frame.cells:
        axes = page.axes(cell.left, cell.top, cell.width, cell.height)
        for layer, mark in enumerate(cell.panel.marks, start=1):
            draw(axes, mark, cell, scale, layer)
        _rule_axes(axes, cell)
        middle = cell.left + cell.width / 2
        start, side = (cell.left - cell.before, "left") if cell.panel.letter else (middle, "center")
        page.write(cell.title, start, cell.top - 4, SIZE, {"ha": side, "va": "bottom", "fontweight": "bold"})
        message = wrapped(cell.panel.message, SIZE, cell.width, 6)
        centred = {"ha": "center", "va": "center", "color": LIGHT.muted}
        page.write(message, middle, cell.top + cell.height / 2, SIZE, centred)
    for entry, left, middle in frame.legend:
        _legend_entry(page, entry, left, middle)
    use_cut_fonts(figure)
    return figure


class _Page:
    """A figure addressed in the frame's pixels."""

    def __init__(self, figure: Figure, frame: Frame) -> None:
        self.figure, self.frame = figure, frame

    def at(self, left: float, top: float) -> tuple[float, float]:
        return left / self.frame.width, 1 - top / self.frame.height

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        return self.figure.add_axes(
            (*self.at(left, top + height), width / self.frame.width, height / self.frame.height)
        )

    def write(self, text: str, left: float, top: float, size: float, style: dict[str, Any]) -> None:
        if text:
            self.figure.text(*self.at(left, top), printable(text), fontsize=size * POINTS_PER_PIXEL, **style)


def _rule_axes(axes: Axes, cell: Cell) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    for drawn_axis, ruler, spine in ((axes.xaxis, cell.x, "bottom"), (axes.yaxis, cell.y, "left")):
        drawn_axis.set_visible(ruler.axis.visible)
        axes.spines[spine].set_visible(ruler.axis.visible and ruler.axis.categories is None)
        slant = {"rotation": ruler.angle, "rotation_mode": "anchor", "ha": "right", "va": "center"}
        if ruler.angle == 45:
            slant["va"] = "top"
        labels = [printable(label) for _, label in ruler.ticks]
        drawn_axis.set_ticks([at for at, _ in ruler.ticks], labels, **(slant if ruler.angle else {}))  # type: ignore[arg-type]
        drawn_axis.set_label_text(printable(ruler.title))
        drawn_axis.grid(ruler.axis.grid)
        if ruler.axis.categories is not None:
            drawn_axis.set_tick_params(length=0)
    axes.set_xlim(cell.x.ends)
    axes.set_ylim(cell.y.ends)


def _colour_bar(page: _Page, scale: ColourScale) -> ScalarMappable:
    colours = LinearSegmentedColormap.from_list("scale", [LIGHT(colour) for colour in scale.colours], N=255)
    mappable = ScalarMappable(Normalize(scale.low, scale.high), colours)
    cells = page.frame.cells
    top, bottom = min(cell.top for cell in cells), max(cell.top + cell.height for cell in cells)
    left = min(max(cell.left + cell.width for cell in cells) + 14, page.frame.width - COLOUR_BAR + 8)
    height = min(bottom - top, 220)
    bar = page.figure.colorbar(mappable, cax=page.axes(left, top, 10, height))
    bar.set_label(printable(clipped(scale.title, SIZE, height + 2 * top)))
    bar.outline.set_visible(False)
    return mappable


def _legend_entry(page: _Page, entry: LegendEntry, left: float, middle: float) -> None:
    (start, y), (end, _) = page.at(left + 2, middle), page.at(left + LEGEND_KEY - 6, middle)
    if entry.shape in DASHES:
        key = Line2D([start, end], [y, y], **stroke(entry.colour, entry.size or 2, entry.shape))
    else:
        ring, colour = entry.shape == "ring", LIGHT(entry.colour)
        key = Line2D([(start + 2 * end) / 3], [y], marker=MARKERS[entry.shape], color=colour)
        key.set(markersize=(entry.size or 10) * POINTS_PER_PIXEL, markeredgewidth=0.8 * ring)
        key.set_markerfacecolor("none" if ring else colour)
    key.set_alpha(entry.opacity)
    page.figure.add_artist(key)
    page.write(entry.label, left + LEGEND_KEY, middle, TICK_SIZE, {"va": "center"})
