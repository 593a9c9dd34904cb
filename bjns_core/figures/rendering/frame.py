"""Where everything goes, in pixels from the top left. Both renderers follow it, so a file matches the screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bjns_core.figures.chart import (
    Axis,
    Chart,
    Heatmap,
    Labels,
    LegendEntry,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Segments,
    Sharing,
)
from bjns_core.figures.colours import SHARED
from bjns_core.figures.rendering import scales
from bjns_core.figures.rendering.lettering import (
    BOLD_WIDENING,
    SIZE,
    TICK_SIZE,
    TITLE_SIZE,
    clipped,
    text_height,
    text_width,
    wrapped,
)
from bjns_core.figures.rendering.scales import Span, Ticks

PAD = 6
GAP = 12
TICK_GAP = 7
LEGEND_ROW = 20
LEGEND_KEY = 30
COLOUR_BAR = 78
_LONGEST_SLANTED_LABEL = 170


@dataclass(frozen=True)
class Ruler:
    """An axis as it is drawn. `leader` is the first panel that shares its range; `depth` the room of its labels."""

    axis: Axis
    ends: Span
    leader: int
    ticks: Ticks
    title: str
    angle: int = 0
    depth: float = 0

    @property
    def room(self) -> float:
        return self.depth + (text_height(self.title, SIZE) + 4 if self.title else 0)


@dataclass(frozen=True, eq=False)
class Cell:
    """A panel in its place. `number` is its position among the chart's panels, and `before` the room on its left."""

    number: int
    panel: Panel
    title: str
    x: Ruler
    y: Ruler
    left: float = 0
    top: float = 0
    width: float = 0
    height: float = 0
    before: float = 0


@dataclass(frozen=True, eq=False)
class Frame:
    """`legend` holds each entry with its left and middle."""

    width: float
    height: float
    title: str
    subtitle: str
    cells: list[Cell]
    legend: list[tuple[LegendEntry, float, float]]
    footnote: str


def arrange(chart: Chart, width: float) -> Frame:
    """Lay a chart out at this width. Its height follows."""
    if width < chart.columns * chart.narrowest_column:
        chart = _reflowed(chart, max(1, int(width / chart.narrowest_column)))
    if width < chart.full_size_width:
        chart = _shrunk(chart, width / chart.full_size_width)
    title = wrapped(chart.title, TITLE_SIZE * BOLD_WIDENING, width - 2 * PAD)
    subtitle = wrapped(chart.subtitle, SIZE, width - 2 * PAD, most_lines=6)
    top = PAD + text_height(title, TITLE_SIZE) + text_height(subtitle, SIZE) + (PAD if title or subtitle else 0)
    room = width - 2 * PAD - (COLOUR_BAR if chart.colour_scale else 0)
    cells = _first_guess(chart, room)
    for _ in range(3):  # labels need room, and the room left decides the labels
        cells = _placed(chart, [_lettered(cell, width) for cell in cells], top, room)
    bottom = max((cell.top + cell.height + cell.x.room for cell in cells), default=top) + PAD
    legend = _legend_in_rows(legend_entries(chart), bottom + PAD, width)
    height = legend[-1][2] + LEGEND_ROW / 2 + PAD if legend else bottom
    footnote = wrapped(chart.footnote, TICK_SIZE, width - 2 * PAD, most_lines=8)
    height += text_height(footnote, TICK_SIZE) + (PAD if footnote else 0)
    return Frame(width, height, title, subtitle, [_equalised(cell) for cell in cells], legend, footnote)


def _reflowed(chart: Chart, columns: int) -> Chart:
    panels = [panel for panel in chart.panels if panel]
    if chart.share_y == "all" and panels[0].y.categories is not None:  # only the first column names them
        labelled, bare = panels[0].y, replace(panels[0].y, ticks=[])
        panels = [replace(panel, y=bare if n % columns else labelled) for n, panel in enumerate(panels)]
    if len(chart.row_heights):  # panels that are not alike: one under another, each as tall as it was
        heights = _shares(chart.row_heights, len(chart.row_heights), chart.height)
        kept = [heights[number // chart.columns] for number, panel in enumerate(chart.panels) if panel]
        return replace(chart, panels=panels, columns=1, column_widths=(), row_heights=kept, height=sum(kept))
    before, after = math.ceil(len(chart.panels) / chart.columns), math.ceil(len(panels) / columns)
    return replace(chart, panels=panels, columns=columns, height=chart.height * after / before)


def _shrunk(chart: Chart, factor: float) -> Chart:
    def smaller(mark: Mark) -> Mark:
        match mark:
            case Points():
                return replace(mark, size=np.multiply(mark.size, factor))
            case Segments():
                return replace(mark, width=np.multiply(mark.width, factor))
            case Labels():
                return replace(mark, clearance=np.multiply(mark.clearance, factor))
        return mark

    panels = [replace(p, marks=list(map(smaller, p.marks))) if p and p.equal else p for p in chart.panels]
    legend = [replace(entry, size=entry.size and entry.size * factor) for entry in chart.legend]
    return replace(chart, panels=panels, legend=legend)


def legend_entries(chart: Chart) -> list[LegendEntry]:
    """The named marks, the heatmaps' classes and the chart's own entries, each once."""
    entries: list[LegendEntry] = []
    for mark in (mark for panel in chart.panels if panel for mark in panel.marks):
        if isinstance(mark, Heatmap):
            entries += mark.classes
        elif name := getattr(mark, "name", ""):
            colour = mark.colour if isinstance(mark.colour, str) else next(iter(mark.colour), SHARED)
            entry = LegendEntry(name, colour)
            if isinstance(mark, Points):
                entry = replace(entry, shape=mark.symbol)
            elif isinstance(mark, Line | Segments | Rule):
                entry = replace(entry, shape=mark.dash)
            entries.append(entry)
    first: dict[str, LegendEntry] = {}
    for entry in entries:
        first.setdefault(entry.label, entry)
    return [entry for entry in (*first.values(), *chart.legend) if entry.label]


def _legend_in_rows(entries: list[LegendEntry], top: float, width: float) -> list[tuple[LegendEntry, float, float]]:
    placed = []
    left, middle = float(PAD), top + LEGEND_ROW / 2
    for entry in entries:
        label = clipped(entry.label.replace("\n", " "), TICK_SIZE, width - 2 * PAD - LEGEND_KEY)
        needed = LEGEND_KEY + text_width(label, TICK_SIZE)
        if left > PAD and (entry.starts_line or left + needed > width - PAD):
            left, middle = PAD, middle + LEGEND_ROW
        placed.append((replace(entry, label=label), left, middle))
        left += needed + GAP
    return placed


def _sharers(chart: Chart, number: int, sharing: Sharing) -> list[int]:
    def team(n: int) -> int:
        return {"none": n, "all": 0, "rows": n // chart.columns, "columns": n % chart.columns}[sharing]

    return [n for n, panel in enumerate(chart.panels) if panel and team(n) == team(number)]


def _first_guess(chart: Chart, room: float) -> list[Cell]:
    panels = {number: scales.unstacked(panel) for number, panel in enumerate(chart.panels) if panel}
    spans: dict[tuple[int, bool], Span] = {}

    def ruler(number: int, axis: Axis, sharing: Sharing, along_x: bool) -> Ruler:
        team = _sharers(chart, number, sharing)
        if (team[0], along_x) not in spans:
            spans[team[0], along_x] = scales.span(axis, [panels[n] for n in team], along_x=along_x)
        return Ruler(axis, spans[team[0], along_x], team[0], [], "")

    cells = [
        Cell(n, panel, "", ruler(n, panel.x, chart.share_x, True), ruler(n, panel.y, chart.share_y, False))
        for n, panel in panels.items()
    ]
    return _placed(chart, cells, 0, room)


def _lettered(cell: Cell, chart_width: float) -> Cell:
    title, room = cell.panel.title, cell.width + GAP / 2
    if cell.panel.letter:
        title, room = f"{cell.panel.letter}   {title}", cell.before + cell.width
    title = wrapped(title, SIZE * BOLD_WIDENING, room)
    drawn = _equalised(cell)
    return replace(cell, title=title, x=_x_ruler(cell.x, drawn.width), y=_y_ruler(cell.y, drawn.height, chart_width))


def _spacing(ticks: Ticks, ends: Span, length: float) -> float:
    steps = np.diff(sorted(at for at, _ in ticks))
    return float(steps.min()) * length / abs(ends[1] - ends[0]) if steps.size else length


def _thinned(ruler: Ruler, ticks: Ticks, length: float, needed: float) -> Ticks:
    """The ticks that keep `needed` pixels apart. Of crowded categories none stay, since a few would mislead."""
    if _spacing(ticks, ruler.ends, length) >= needed:
        return ticks
    if ruler.axis.ticks is None and ruler.axis.categories is not None:
        return []
    kept: Ticks = []
    for tick in sorted(ticks):
        if not kept or _spacing([kept[-1], tick], ruler.ends, length) >= needed:
            kept.append(tick)
    return kept


def _x_ruler(ruler: Ruler, length: float) -> Ruler:
    if not ruler.axis.visible:
        return ruler
    ticks = _thinned(ruler, scales.ticks(ruler.axis, ruler.ends, min(int(length / 60), 8)), length, TICK_SIZE)
    room = _spacing(ticks, ruler.ends, length) - 4
    level = [(at, wrapped(label, TICK_SIZE, room)) for at, label in ticks]
    words_fit = all(text_width(word, TICK_SIZE) <= room for _, label in ticks for word in label.split())
    none_clipped = all(new.split() == old.split() for (_, new), (_, old) in zip(level, ticks, strict=True))
    if words_fit and none_clipped:
        ticks, angle = level, 0
        depth = max((text_height(label, TICK_SIZE) for _, label in ticks), default=0)
    else:
        ticks = [(at, clipped(label.replace("\n", " "), TICK_SIZE, _LONGEST_SLANTED_LABEL)) for at, label in ticks]
        angle = 45 if room > 1.5 * TICK_SIZE else 90
        depth = max(text_width(label, TICK_SIZE) for _, label in ticks) * math.sin(math.radians(angle)) + 6
    title = wrapped(ruler.axis.title, SIZE, length + GAP)
    return replace(ruler, ticks=ticks, title=title, angle=angle, depth=depth + TICK_GAP)


def _y_ruler(ruler: Ruler, length: float, chart_width: float) -> Ruler:
    if not ruler.axis.visible:
        return ruler
    ticks = _thinned(ruler, scales.ticks(ruler.axis, ruler.ends, min(int(length / 34), 7)), length, TICK_SIZE)
    lines = max(1, min(3, int(_spacing(ticks, ruler.ends, length) / text_height("x", TICK_SIZE))))
    ticks = [(at, wrapped(label, TICK_SIZE, 0.33 * chart_width, lines)) for at, label in ticks]
    depth = max((text_width(label, TICK_SIZE) for _, label in ticks), default=0)
    return replace(ruler, ticks=ticks, title=wrapped(ruler.axis.title, SIZE, length + 2 * GAP), depth=depth + TICK_GAP)


def _overhang(cell: Cell) -> tuple[float, float]:
    """How far the x labels stick out on the left and on the right."""
    left = right = 0.0
    start, end = cell.x.ends
    for at, label in cell.x.ticks:
        middle, width = (at - start) / (end - start) * cell.width, text_width(label, TICK_SIZE)
        before, after = {0: (width / 2, width / 2), 45: (0.71 * width + 4, 4), 90: (6, 6)}[cell.x.angle]
        left, right = max(left, before - middle), max(right, middle + after - cell.width)
    return left, right


def _placed(chart: Chart, cells: list[Cell], top: float, room: float) -> list[Cell]:
    rows = max(1, math.ceil(len(chart.panels) / chart.columns))
    before, after, above, below = np.zeros(chart.columns), np.zeros(chart.columns), np.zeros(rows), np.zeros(rows)
    for cell in cells:
        row, column = divmod(cell.number, chart.columns)
        left, right = _overhang(cell)
        before[column] = max(before[column], cell.y.room, left)
        after[column] = max(after[column], right)
        above[row] = max(above[row], text_height(cell.title, SIZE) + 4 if cell.title else 0)
        below[row] = max(below[row], cell.x.room)
    after[:-1] += GAP
    below[:-1] += GAP + 8 * (above[1:] > 0)
    widths = _shares(chart.column_widths, chart.columns, max(room - before.sum() - after.sum(), 10 * chart.columns))
    heights = _shares(chart.row_heights, rows, chart.height)
    if cells and all(cell.panel.equal for cell in cells):  # a narrow figure of maps is also a short one
        needed = max(widths[cell.number % chart.columns] * _aspect(cell) for cell in cells)
        heights = np.minimum(heights, needed)
    for cell in cells:
        if cell.panel.wide and cell.panel.equal:
            row = cell.number // chart.columns
            heights[row] = min(heights[row], room * _aspect(cell))
    lefts = PAD + np.cumsum(before + widths + after) - widths - after
    tops = top + np.cumsum(above + heights + below) - heights - below

    def in_place(cell: Cell) -> Cell:
        row, column = divmod(cell.number, chart.columns)
        cell = replace(cell, top=tops[row], height=heights[row])
        if cell.panel.wide:
            return replace(cell, left=PAD + cell.y.room, width=room - cell.y.room, before=cell.y.room)
        return replace(cell, left=lefts[column], width=widths[column], before=before[column])

    return list(map(in_place, cells))


def _shares(weights: Sequence[float], count: int, total: float) -> np.ndarray:
    shares = np.asarray(weights, dtype=float) if len(weights) else np.ones(count)
    return total * shares / shares.sum()


def _aspect(cell: Cell) -> float:
    return abs((cell.y.ends[1] - cell.y.ends[0]) / (cell.x.ends[1] - cell.x.ends[0]))


def _equalised(cell: Cell) -> Cell:
    if not cell.panel.equal:
        return cell
    width = min(cell.width, cell.height / _aspect(cell))
    if not (cell.x.axis.visible or cell.y.axis.visible) and cell.x.axis.categories is None:
        # A map keeps its whole cell, which leaves room for labels.
        height = width * _aspect(cell)
        return replace(cell, x=_widened(cell.x, cell.width / width), y=_widened(cell.y, cell.height / height))
    return replace(cell, left=cell.left + (cell.width - width) / 2, width=width, height=width * _aspect(cell))


def _widened(ruler: Ruler, factor: float) -> Ruler:
    middle = sum(ruler.ends) / 2
    start, end = (middle + (at - middle) * factor for at in ruler.ends)
    return replace(ruler, ends=(start, end))
