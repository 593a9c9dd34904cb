"""Marks as Plotly traces."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bjns_core.figures.chart import (
    Band,
    Bars,
    Discs,
    Heatmap,
    Labels,
    LegendEntry,
    Line,
    Mark,
    Points,
    Rule,
    Segments,
    Text,
    Texts,
)
from bjns_core.figures.colours import Theme
from bjns_core.figures.rendering.frame import Cell
from bjns_core.figures.rendering.placing import bar_ends, each, handles, pooled, words
from bjns_core.figures.rendering.scales import position
from bjns_core.support.text import plotly_text

Trace = dict[str, Any]

_SYMBOLS = {"triangle": "triangle-up", "ring": "circle-open", "cross": "x"}
_DASHES = {"solid": "solid", "dash": "5px,3px", "dot": "1.5px,2.5px"}
_MOST_HOVERED_CELLS = 5000


def traces(mark: Mark, cell: Cell, theme: Theme) -> Iterator[Trace]:
    match mark:
        case Points():
            yield _points(mark, cell, theme)
        case Discs():
            yield from _discs(mark, theme)
        case Line():
            yield _line(mark, cell, theme)
        case Segments():
            yield from _segments(mark, cell, theme)
        case Bars():
            yield _bars(mark, cell, theme)
        case Band():
            yield _band(mark, cell, theme)
        case Heatmap():
            yield from _heatmap(mark, cell, theme)
        case Text() | Labels():
            yield from _words(mark, cell, theme)
        case Rule():
            yield _rule(mark, cell, theme)


def legend_trace(entry: LegendEntry, theme: Theme) -> Trace:
    trace = {"type": "scatter", "x": [None], "y": [None], "name": plotly_text(entry.label), "showlegend": True}
    trace["opacity"] = entry.opacity
    if entry.shape in _DASHES:
        return trace | _stroke(theme(entry.colour), entry.size or 2, entry.shape)
    symbol = _SYMBOLS.get(entry.shape, entry.shape)
    marker = {"color": theme(entry.colour), "size": entry.size or 10, "symbol": symbol}
    return trace | {"mode": "markers", "marker": marker}


def _scatter(x: np.ndarray, y: np.ndarray) -> Trace:
    return {"type": "scatter", "x": x, "y": y, "hoverinfo": "skip"}


def _stroke(colour: str, width: float, dash: str) -> Trace:
    return {"mode": "lines", "line": {"color": colour, "width": width, "dash": _DASHES[dash]}}


def _colours(colour: str | Texts, theme: Theme) -> str | list[str]:
    return theme(colour) if isinstance(colour, str) else [theme(one) for one in colour]


def _pointer(hover: Texts | None, keys: Texts | None) -> Trace:
    """What hovering shows and what a click returns."""
    trace: Trace = {}
    if keys is not None:
        # A click must not fade the other marks.
        trace |= {"customdata": list(map(str, keys)), "hoverinfo": "none", "unselected": {"marker": {"opacity": 1}}}
    if hover is not None:
        trace |= {"hovertext": list(map(plotly_text, hover)), "hoverinfo": "text"}
    return trace


def _points(mark: Points, cell: Cell, theme: Theme) -> Trace:
    marker: Trace = {
        "size": np.asarray(mark.size, dtype=float) if np.ndim(mark.size) else mark.size,
        "symbol": _SYMBOLS.get(mark.symbol, mark.symbol),
        "opacity": mark.opacity,
        "line": {"width": 1.5 if mark.symbol == "ring" else 0.5, "color": theme.paper},
    }
    if mark.values is None:
        marker |= {"color": _colours(mark.colour, theme)}
    else:
        marker |= {"color": np.asarray(mark.values, dtype=float), "coloraxis": "coloraxis"}
    trace = _scatter(position(cell.x.axis, mark.x), position(cell.y.axis, mark.y)) | _pointer(mark.hover, mark.keys)
    if mark.keys is not None:
        trace["unselected"] = trace["selected"] = {"marker": {"opacity": mark.opacity}}
    return trace | {"mode": "markers", "marker": marker}


def _discs(mark: Discs, theme: Theme) -> Iterator[Trace]:
    """Shapes, so that they lie in order among a map's edges."""
    for x, y, radius, colour in zip(mark.x, mark.y, mark.radius, each(mark.colour, len(mark.x)), strict=True):
        box = {"x0": x - radius, "x1": x + radius, "y0": y - radius, "y1": y + radius}
        fill = {"fillcolor": theme(colour), "opacity": mark.opacity, "line": {"width": 0}}
        yield {"type": "circle", "layer": "below"} | box | fill


def _line(mark: Line, cell: Cell, theme: Theme) -> Trace:
    trace = _scatter(position(cell.x.axis, mark.x), position(cell.y.axis, mark.y))
    trace |= _stroke(theme(mark.colour), mark.width, mark.dash) | {"opacity": mark.opacity}
    if mark.hover is None and cell.x.axis.scale == cell.y.axis.scale == "linear":
        name = f"{plotly_text(mark.name)}<br>" if mark.name else ""
        return trace | {"hoverinfo": "all", "hovertemplate": name + "%{x}: %{y}<extra></extra>"}
    return trace | _pointer(mark.hover, None)


def _segments(mark: Segments, cell: Cell, theme: Theme) -> Iterator[Trace]:
    count = len(mark.x0)
    gaps = np.full(count, np.nan)
    x = np.column_stack([position(cell.x.axis, mark.x0), position(cell.x.axis, mark.x1), gaps])
    y = np.column_stack([position(cell.y.axis, mark.y0), position(cell.y.axis, mark.y1), gaps])
    # A trace has one colour and one width, so widths are rounded to keep the traces few.
    colours, widths = each(mark.colour, count), np.maximum(np.round(each(mark.width, count) * 4) / 4, 0.25)
    for colour, width in sorted(set(zip(colours.tolist(), widths.tolist(), strict=True))):
        alike = (colours == colour) & (widths == width)
        stroke = _stroke(theme(colour), width, mark.dash)
        if cell.panel.equal:  # a map: a trace makes an element of each edge, and a shape only one of them all
            yield _path(x[alike], y[alike]) | {"line": stroke["line"], "opacity": mark.opacity}
        else:
            yield _scatter(x[alike].ravel(), y[alike].ravel()) | stroke | {"opacity": mark.opacity}
    if mark.hover is not None or mark.keys is not None:
        segment, along = handles(x[:, :2], y[:, :2], cell)
        at = [ends[segment, 0] + along * (ends[segment, 1] - ends[segment, 0]) for ends in (x, y)]
        hover, keys = (None if texts is None else np.asarray(texts)[segment] for texts in (mark.hover, mark.keys))
        yield _unseen(*at) | _pointer(hover, keys)


def _path(x: np.ndarray, y: np.ndarray) -> Trace:
    """Segments (rows of x and y) as a shape of the layout, beneath the traces."""
    ends = np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])
    moves = ("M{:.5f},{:.5f}L{:.5f},{:.5f}".format(*row) for row in ends[np.isfinite(ends).all(axis=1)].tolist())
    return {"type": "path", "path": "".join(moves), "layer": "below"}


def _unseen(x: np.ndarray, y: np.ndarray) -> Trace:
    """Points that are there only to be hovered and clicked. That needs no element, and thousands would take seconds."""
    return _scatter(x, y) | {"mode": "markers", "marker": {"size": 3, "color": "rgba(0,0,0,0)", "maxdisplayed": 1}}


def _bars(mark: Bars, cell: Cell, theme: Theme) -> Trace:
    start, end = bar_ends(mark, cell)
    along, across = "xy" if mark.horizontal else "yx"
    return {
        "type": "bar",
        "orientation": "h" if mark.horizontal else "v",
        across: position((cell.y if mark.horizontal else cell.x).axis, mark.at),
        along: end - start,
        "base": start.tolist(),
        "width": mark.thickness,
        "marker": {"color": _colours(mark.colour, theme), "line": {"width": 0}},
        "opacity": mark.opacity,
        "hoverinfo": "skip",
    } | _pointer(mark.hover, mark.keys)


def _band(mark: Band, cell: Cell, theme: Theme) -> Trace:
    x, low, high = position(cell.x.axis, mark.x), position(cell.y.axis, mark.low), position(cell.y.axis, mark.high)
    known = ~np.isnan(x + low + high)
    outline = _scatter(np.r_[x[known], x[known][::-1]], np.r_[low[known], high[known][::-1]])
    return outline | {"mode": "none", "fill": "toself", "fillcolor": theme(mark.colour), "opacity": mark.opacity}


def _rule(mark: Rule, cell: Cell, theme: Theme) -> Trace:
    crossed, spanned = (cell.x, cell.y) if mark.vertical else (cell.y, cell.x)
    at, ends = position(crossed.axis, [mark.at, mark.at]), np.array(spanned.ends)
    trace = _scatter(at, ends) if mark.vertical else _scatter(ends, at)
    return trace | _stroke(theme(mark.colour), mark.width, mark.dash)


def _heatmap(mark: Heatmap, cell: Cell, theme: Theme) -> Iterator[Trace]:
    values, down, across = pooled(mark, cell)
    trace = {"type": "heatmap", "z": values, "x0": (across - 1) / 2, "dx": across, "y0": (down - 1) / 2, "dy": down}
    pair = "%{y}<br>%{x}<br>"
    if count := len(mark.classes):
        steps = [[(i + end) / count, theme(entry.colour)] for i, entry in enumerate(mark.classes) for end in (0, 1)]
        trace |= {"colorscale": steps, "zmin": -0.5, "zmax": count - 0.5, "showscale": False}
    else:
        trace |= {"coloraxis": "coloraxis"}
        if down == across == 1:
            yield trace | {"hovertemplate": pair + "%{z:.3~g}<extra></extra>", "hoverongaps": False}
            return
    yield trace | {"hoverinfo": "skip"}
    # A block has no one name, so the cells that hold something are hovered as points.
    named = np.isin(mark.values, [i for i, entry in enumerate(mark.classes) if entry.label]) if count else None
    rows, columns = np.nonzero(np.abs(mark.values) > 0 if named is None else named)
    kept = np.argsort(-np.abs(mark.values[rows, columns]), kind="stable")[:_MOST_HOVERED_CELLS]
    held = mark.values[rows[kept], columns[kept]]
    points: Trace = _unseen(columns[kept].astype(np.int16), rows[kept].astype(np.int16)) | {"hoverinfo": "all"}
    if count:
        labels = [plotly_text(entry.label) for entry in mark.classes]
        yield points | {"text": [labels[int(i)] for i in held], "hovertemplate": pair + "%{text}<extra></extra>"}
    else:
        yield points | {
            "customdata": held.astype(np.float32),
            "hovertemplate": pair + "%{customdata:.3~g}<extra></extra>",
        }


def _words(mark: Text | Labels, cell: Cell, theme: Theme) -> Iterator[Trace]:
    placed = words(mark, cell)
    if not placed:
        return
    font = {"size": mark.size + 1, "color": [theme(word.colour) for word in placed]}
    if isinstance(mark, Labels):
        font["shadow"] = ", ".join(f"{x}px {y}px 1.5px {theme.paper}" for x in (-1, 1) for y in (-1, 1))
    yield _scatter(np.array([word.x for word in placed]), np.array([word.y for word in placed])) | {
        "mode": "markers+text",
        # Plotly sets a text off by 1.25 times its marker's radius, plus a pixel.
        "marker": {"size": [1.6 * (word.gap - 1) for word in placed], "opacity": 0},
        "text": [f"<b>{plotly_text(word.text)}</b>" if word.bold else plotly_text(word.text) for word in placed],
        "textposition": [
            f"{('middle', 'top', 'bottom')[word.side[1]]} {('center', 'right', 'left')[word.side[0]]}"
            for word in placed
        ],
        "textfont": font,
        "cliponaxis": isinstance(mark, Labels),
    }
