"""Marks as matplotlib artists, in the colours of the light theme."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.patches import Circle
from matplotlib.transforms import offset_copy

from bjns_core.figures.chart import Band, Bars, Discs, Heatmap, Labels, Line, Mark, Points, Rule, Segments, Text, Texts
from bjns_core.figures.colours import LIGHT
from bjns_core.figures.rendering.frame import Cell
from bjns_core.figures.rendering.placing import bar_ends, each, pooled, words
from bjns_core.figures.rendering.scales import position
from bjns_core.support.text import printable

POINTS_PER_PIXEL = 0.56  # so that 12 px text prints at about 7 pt, as journals ask
MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "ring": "o", "cross": "X"}
DASHES: dict[str, Any] = {"solid": "solid", "dash": (0, (2.8, 1.7)), "dot": (0, (0.8, 1.4))}


def draw(axes: Axes, mark: Mark, cell: Cell, scale: ScalarMappable | None, layer: int) -> None:
    match mark:
        case Points():
            _points(axes, mark, cell, scale, layer)
        case Discs():
            circles = [Circle((x, y), radius) for x, y, radius in zip(mark.x, mark.y, mark.radius, strict=True)]
            fills = _colours(mark.colour, len(circles))
            discs = PatchCollection(circles, facecolors=fills, linewidths=0, alpha=mark.opacity, zorder=layer)
            axes.add_collection(discs, autolim=False)
        case Line():
            x, y = position(cell.x.axis, mark.x), position(cell.y.axis, mark.y)
            axes.plot(x, y, alpha=mark.opacity, zorder=layer, **stroke(mark.colour, mark.width, mark.dash))
        case Segments():
            _segments(axes, mark, cell, layer)
        case Bars():
            _bars(axes, mark, cell, layer)
        case Band():
            x, low, high = position(cell.x.axis, mark.x), *(position(cell.y.axis, y) for y in (mark.low, mark.high))
            axes.fill_between(x, low, high, color=LIGHT(mark.colour), alpha=mark.opacity, linewidth=0, zorder=layer)
        case Heatmap():
            _heatmap(axes, mark, cell, scale, layer)
        case Text() | Labels():
            _words(axes, mark, cell, layer)
        case Rule():
            across, ruler = (axes.axvline, cell.x) if mark.vertical else (axes.axhline, cell.y)
            across(float(position(ruler.axis, mark.at)), zorder=layer, **stroke(mark.colour, mark.width, mark.dash))


def stroke(colour: str, width: float, dash: str) -> dict[str, Any]:
    return {"color": LIGHT(colour), "linewidth": width * POINTS_PER_PIXEL, "linestyle": DASHES[dash]}


def _colours(colours: str | Texts, count: int) -> np.ndarray:
    """As rows of RGBA, each name read once."""
    names, positions = np.unique(_once_if_equal(each(colours, count)), return_inverse=True)
    return to_rgba_array([LIGHT(name) for name in names])[positions]


def _once_if_equal(values: np.ndarray) -> np.ndarray:
    """Matplotlib stamps markers of one size and colour, which is several times as fast as drawing each."""
    return values[:1] if (values == values[:1]).all() else values


def _points(axes: Axes, mark: Points, cell: Cell, scale: ScalarMappable | None, layer: int) -> None:
    if not (count := len(mark.x)):
        return
    colours: Any = _colours(mark.colour, count)
    if mark.values is not None and scale is not None:
        colours = scale.to_rgba(np.asarray(mark.values, dtype=float))
    ring = mark.symbol == "ring"
    axes.scatter(
        position(cell.x.axis, mark.x),
        position(cell.y.axis, mark.y),
        s=(_once_if_equal(each(mark.size, count)) * POINTS_PER_PIXEL) ** 2,
        marker=MARKERS[mark.symbol],
        facecolors="none" if ring else colours,
        edgecolors=colours if ring else LIGHT.paper,
        linewidths=(1.5 if ring else 0.5) * POINTS_PER_PIXEL,
        alpha=mark.opacity,
        zorder=layer,
    )


def _segments(axes: Axes, mark: Segments, cell: Cell, layer: int) -> None:
    if not (count := len(mark.x0)):
        return
    ends = [
        np.column_stack([position(cell.x.axis, x), position(cell.y.axis, y)])
        for x, y in ((mark.x0, mark.y0), (mark.x1, mark.y1))
    ]
    lines = LineCollection(
        list(np.stack(ends, axis=1)),
        colors=_colours(mark.colour, count),
        linewidths=each(mark.width, count) * POINTS_PER_PIXEL,
        linestyles=[DASHES[mark.dash]],
        alpha=mark.opacity,
        zorder=layer,
    )
    axes.add_collection(lines, autolim=False)


def _bars(axes: Axes, mark: Bars, cell: Cell, layer: int) -> None:
    if not (count := len(mark.at)):
        return
    start, end = bar_ends(mark, cell)
    at = position((cell.y if mark.horizontal else cell.x).axis, mark.at)
    near, far = at - mark.thickness / 2, at + mark.thickness / 2
    corners = np.array([(near, start), (far, start), (far, end), (near, end)]).transpose(2, 0, 1)
    bars = PolyCollection(
        list(corners[..., ::-1] if mark.horizontal else corners),
        facecolors=_colours(mark.colour, count),
        linewidths=0,
        alpha=mark.opacity,
        zorder=layer,
    )
    axes.add_collection(bars, autolim=False)


def _heatmap(axes: Axes, mark: Heatmap, cell: Cell, scale: ScalarMappable | None, layer: int) -> None:
    values, down, across = pooled(mark, cell)
    if mark.classes:
        scale = ScalarMappable(cmap=ListedColormap([LIGHT(entry.colour) for entry in mark.classes]))
        scale.set_clim(-0.5, len(mark.classes) - 0.5)
    if scale is None:
        raise ValueError("A heatmap needs classes, or a chart with a colour scale.")
    extent = (-0.5, values.shape[1] * across - 0.5, values.shape[0] * down - 0.5, -0.5)
    # Some PDF readers blur an image of few pixels, so each cell gets several.
    repeats = [max(1, 600 // size) for size in values.shape]
    picture = scale.to_rgba(values, bytes=True).repeat(repeats[0], axis=0).repeat(repeats[1], axis=1)
    axes.imshow(picture, extent=extent, aspect="auto", interpolation="none", zorder=layer)


def _words(axes: Axes, mark: Text | Labels, cell: Cell, layer: int) -> None:
    # A stroked halo would turn the text into outlines; a pale box keeps it editable.
    backing = {"facecolor": LIGHT.paper, "alpha": 0.7, "linewidth": 0, "boxstyle": "round,pad=0.05,rounding_size=0.3"}
    for word in words(mark, cell):
        right, up = (side * word.gap * POINTS_PER_PIXEL for side in word.side)
        axes.text(
            word.x,
            word.y,
            printable(word.text),
            transform=offset_copy(axes.transData, axes.get_figure(root=True), right, up, units="points"),
            ha=("center", "left", "right")[word.side[0]],
            va=("center", "bottom", "top")[word.side[1]],
            color=LIGHT(word.colour),
            fontsize=mark.size * POINTS_PER_PIXEL,
            fontweight="bold" if word.bold else "normal",
            bbox=backing if isinstance(mark, Labels) else None,
            zorder=layer,
        )
