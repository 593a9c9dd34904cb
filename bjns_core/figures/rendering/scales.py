"""From data to positions on an axis, and back to tick labels. The renderers see only linear axes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from bjns_core.figures.chart import Axis, Band, Bars, Heatmap, Mark, Numbers, Panel, Rule, Segments
from bjns_core.support.text import superscript

Span = tuple[float, float]
Ticks = list[tuple[float, str]]


def position(axis: Axis, values: float | Numbers) -> np.ndarray:
    """Where values lie on the axis; NaN where they have no place."""
    numbers = np.asarray(values, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        placed = {"linear": np.positive, "log": np.log10, "sqrt": np.sqrt}[axis.scale](numbers)
    return np.where(np.isfinite(placed), placed, np.nan)


def unstacked(panel: Panel) -> Panel:
    """The panel with a base for every bar."""
    tops: dict[float, float] = {}
    marks = []
    for mark in panel.marks:
        if isinstance(mark, Bars) and mark.stacked:
            bases = []
            for at, length in zip(mark.at, np.nan_to_num(np.asarray(mark.length, dtype=float)), strict=True):
                bases.append(tops.get(at, 0.0))
                tops[at] = bases[-1] + length
            mark = replace(mark, base=bases, stacked=False)
        marks.append(mark)
    return replace(panel, marks=marks)


def _reach(mark: Mark, along_x: bool) -> Iterator[float | Numbers]:
    match mark:
        case Segments():
            yield from (mark.x0, mark.x1) if along_x else (mark.y0, mark.y1)
        case Bars() if mark.horizontal == along_x:
            yield from (mark.base, np.asarray(mark.base) + np.asarray(mark.length, dtype=float))
        case Bars():
            yield from (np.asarray(mark.at) + side * mark.thickness / 2 for side in (-1, 1))
        case Band():
            yield from (mark.x,) if along_x else (mark.low, mark.high)
        case Heatmap():
            yield [0, mark.values.shape[along_x] - 1]
        case Rule():
            yield [mark.at] if mark.vertical == along_x else []
        case _:
            yield mark.x if along_x else mark.y


def span(axis: Axis, panels: Iterable[Panel], *, along_x: bool) -> Span:
    """The positions at the axis's start and end, wide enough for the marks of all these panels."""
    if axis.categories is not None:
        needed = -0.5, max(len(axis.categories), 1) - 0.5
    else:
        needed = _around([mark for panel in panels for mark in panel.marks], axis, along_x)
    given = position(axis, [np.nan if limit is None else limit for limit in axis.limits])
    low, high = map(float, np.where(np.isnan(given), needed, given))
    if low == high:  # an axis of no length could place nothing
        high = low + 1
    runs_downwards = axis.categories is not None and not along_x
    return (high, low) if runs_downwards else (low, high)


def _around(marks: list[Mark], axis: Axis, along_x: bool) -> Span:
    """The marks' extent, with a margin."""
    positions = [position(axis, values).ravel() for mark in marks for values in _reach(mark, along_x)]
    reached = np.concatenate([[], *positions])
    reached = reached[~np.isnan(reached)]
    least, most = (reached.min(), reached.max()) if reached.size else (0.0, 1.0)
    extent = (most - least) or abs(most) or 20  # a single value gets a margin too, even at zero
    margin = 0.05 * extent
    low, high = least - margin, most + margin
    if any(isinstance(mark, Bars) and mark.horizontal == along_x for mark in marks):
        if axis.scale == "log":
            low = least - 0.3  # or the shortest bar would have no length
        elif least == 0:
            low = 0  # bars stand on the axis
        high += margin  # room for a count at the end of the longest bar
    return low, high


def ticks(axis: Axis, ends: Span, most: int) -> Ticks:
    """Positions and labels: the axis's own, or about `most` round numbers."""
    low, high = sorted(ends)
    if axis.ticks is not None:
        chosen = list(axis.ticks)
    elif axis.categories is not None:
        chosen = list(enumerate(map(str, axis.categories)))
    else:
        values = _round_values(axis, low, high, max(most, 2))
        chosen = [(value, _label(axis, value)) for value in values]
    placed = [(float(position(axis, value)), label) for value, label in chosen]
    slack = 1e-9 * (high - low)
    return [(at, label) for at, label in placed if low - slack <= at <= high + slack]


def _round_values(axis: Axis, low: float, high: float, most: int) -> list[float]:
    locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=axis.whole_numbers, min_n_ticks=2)
    if axis.scale == "linear":
        return [value for value in locator.tick_values(low, high) if not (axis.whole_numbers and value % 1)]
    if axis.scale == "sqrt":
        rounded = {float(f"{root**2:.1g}") for root in np.linspace(max(low, 0), high * 0.95, most)}
        return sorted({round(value) for value in rounded} if axis.whole_numbers else rounded)
    if high - low < 0.8:
        return [value for value in locator.tick_values(10**low, 10**high) if value > 0]
    decades = high - low
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil(decades / most))
    steps: tuple[int, ...] = (1,)
    if 3 * decades <= most + 1:  # there is room for three ticks a decade
        steps = (1, 2, 5)
    elif decades < 2:
        steps = (1, 3)
    return [step * 10.0**power for power in powers for step in steps if power >= 0 or not axis.whole_numbers]


def _label(axis: Axis, value: float) -> str:
    if axis.percent:
        return f"{round(100 * value, 8) + 0:g}%".replace("-", "−")
    if axis.scale == "linear":
        value = round(value, 12) + 0  # the locator's zero can be 1e-17
    if value and not 1e-4 <= abs(value) < 1e6:
        digits, power = f"{value:.3e}".split("e")
        label = f"{float(digits):g}×10{superscript(int(power))}".removeprefix("1×")
    else:
        label = f"{value:,.8g}"
    return label.replace("-", "−")
