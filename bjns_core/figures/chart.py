"""What a figure shows, apart from how it is drawn.

Sizes are in screen pixels. All text is plain: the renderers escape it, and a line feed starts a new line.
A mark with a `name` is in the legend. `hover` has one text per item, and `keys` one text per item that a click returns.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bjns_core.figures.colours import INK, MUTED, SEQUENTIAL, SHARED
from bjns_core.support.text import file_stems

Numbers = Sequence[float] | np.ndarray | pd.Series | pd.Index
Texts = Sequence[str] | np.ndarray | pd.Series | pd.Index
Dash = Literal["solid", "dash", "dot"]
Symbol = Literal["circle", "square", "diamond", "triangle", "ring", "cross"]
Anchor = Literal["centre", "left", "right", "above", "below"]
Sharing = Literal["none", "all", "rows", "columns"]


@dataclass(frozen=True)
class Axis:
    """An axis. With `categories`, category i is at position i, and a y axis runs from the top down.

    Categories too many to label are named on hover only. `ticks` are (position, label) pairs that replace the
    automatic ones. Either end of `limits` may be None. A square-root scale keeps zero, which a log scale cannot.
    """

    title: str = ""
    _: KW_ONLY
    scale: Literal["linear", "log", "sqrt"] = "linear"
    categories: Texts | None = None
    limits: tuple[float | None, float | None] = (None, None)
    ticks: Sequence[tuple[float, str]] | None = None
    whole_numbers: bool = False
    percent: bool = False
    grid: bool = False
    visible: bool = True


HIDDEN = Axis(visible=False)


@dataclass(frozen=True)
class ColourScale:
    """Evenly spaced `colours` from `low` to `high`, drawn as the chart's colour bar."""

    title: str
    low: float
    high: float
    colours: tuple[str, ...] = SEQUENTIAL


@dataclass(frozen=True)
class LegendEntry:
    label: str
    colour: str
    shape: Symbol | Dash = "square"
    size: float | None = None  # a symbol's diameter or a line's width
    starts_line: bool = False
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Points:
    """Markers. With `values`, the chart's colour scale colours them."""

    x: Numbers
    y: Numbers
    _: KW_ONLY
    colour: str | Texts = SHARED
    values: Numbers | None = None
    size: float | Numbers = 7
    symbol: Symbol = "circle"
    opacity: float = 1
    name: str = ""
    hover: Texts | None = None
    keys: Texts | None = None


@dataclass(frozen=True, eq=False)
class Discs:
    """Filled circles whose `radius` is in the units of the axes, which must be equal."""

    x: Numbers
    y: Numbers
    radius: Numbers
    _: KW_ONLY
    colour: str | Texts = SHARED
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Line:
    """A line through the points, broken at NaN."""

    x: Numbers
    y: Numbers
    _: KW_ONLY
    colour: str = SHARED
    width: float = 2
    dash: Dash = "solid"
    opacity: float = 1
    name: str = ""
    hover: Texts | None = None


@dataclass(frozen=True, eq=False)
class Segments:
    """Separate straight lines: edges, error bars, whiskers. Each can be hovered and clicked."""

    x0: Numbers
    y0: Numbers
    x1: Numbers
    y1: Numbers
    _: KW_ONLY
    colour: str | Texts = INK
    width: float | Numbers = 1.5
    dash: Dash = "solid"
    opacity: float = 1
    name: str = ""
    hover: Texts | None = None
    keys: Texts | None = None


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars at positions `at`, from `base` to `base + length`.

    `stacked` bars start where the panel's earlier stacked bars at the same position end.
    """

    at: Numbers
    length: Numbers
    _: KW_ONLY
    base: float | Numbers = 0
    horizontal: bool = False
    stacked: bool = False
    thickness: float = 0.72
    colour: str | Texts = SHARED
    opacity: float = 1
    name: str = ""
    hover: Texts | None = None
    keys: Texts | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves."""

    x: Numbers
    low: Numbers
    high: Numbers
    _: KW_ONLY
    colour: str = SHARED
    opacity: float = 0.2
    name: str = ""


@dataclass(frozen=True, eq=False)
class Heatmap:
    """Rows × columns of cells, on axes with categories, coloured by the chart's colour scale. NaN is blank.

    With `classes`, a value is a position in them, and one with an empty label stays out of the legend.
    Where cells outnumber pixels, a block of cells shows its largest magnitude, so no edge is lost.
    """

    values: np.ndarray
    _: KW_ONLY
    classes: Sequence[LegendEntry] = ()


@dataclass(frozen=True, eq=False)
class Text:
    """Texts, each on the `anchor` side of its point. All are drawn."""

    x: Numbers
    y: Numbers
    text: Texts
    _: KW_ONLY
    anchor: Anchor = "centre"
    colour: str | Texts = INK
    size: float = 11
    bold: bool = False


@dataclass(frozen=True, eq=False)
class Labels:
    """Names beside their points, the most important first. One that finds no free place is left out.

    `anchor` is the side tried first, and `clearance` the diameter of the marker at each point. A name with a `radius`,
    in the units of the axes, goes below a disc of that size if it can. The first `bold` names are bold, and are given
    up last. At most `most` are drawn. `avoid` is the x and y of further points that are best left uncovered.
    """

    x: Numbers
    y: Numbers
    text: Texts
    _: KW_ONLY
    anchor: Literal["left", "right"] = "right"
    colour: str | Texts = INK
    size: float = 11
    clearance: float | Numbers = 7
    radius: float | Numbers = 0
    avoid: tuple[Numbers, Numbers] = ((), ())
    bold: int = 0
    most: int | None = None


@dataclass(frozen=True)
class Rule:
    """A reference line across the panel, at a y value or, if `vertical`, an x value."""

    at: float
    _: KW_ONLY
    vertical: bool = False
    colour: str = MUTED
    width: float = 1
    dash: Dash = "dash"
    name: str = ""


Mark = Points | Discs | Line | Segments | Bars | Band | Heatmap | Text | Labels | Rule


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks on one pair of axes, drawn in order. `equal` gives x and y one scale; `message` is shown in the middle.

    A `wide` panel takes its whole row. A `letter` goes before the title, which then starts at the left.
    """

    marks: Sequence[Mark]
    _: KW_ONLY
    x: Axis = Axis()
    y: Axis = Axis()
    title: str = ""
    equal: bool = False
    message: str = ""
    wide: bool = False
    letter: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels in a grid, filled row by row; None leaves a cell empty.

    Attributes
    ----------
    name
        What the figure is, in a few words: its file name and its description for screen readers.
    title, subtitle
        Drawn above the panels.
    footnote
        Drawn beneath the legend.
    height
        Of all the rows of panels together. Titles, tick labels and the legend add to it.
    column_widths, row_heights
        Relative sizes; equal if not given.
    share_x, share_y
        Which panels have one range and zoom together.
    legend
        Entries that follow those of the named marks.
    narrowest_column
        For panels that are alike: where they would be narrower than this, there are fewer columns and more rows.
    full_size_width
        For a crowded map: in a figure narrower than this, points and segments shrink. Text never does.
    """

    name: str
    panels: Sequence[Panel | None]
    _: KW_ONLY
    title: str = ""
    subtitle: str = ""
    footnote: str = ""
    height: float = 300
    columns: int = 1
    column_widths: Sequence[float] = ()
    row_heights: Sequence[float] = ()
    share_x: Sharing = "none"
    share_y: Sharing = "none"
    legend: Sequence[LegendEntry] = ()
    colour_scale: ColourScale | None = None
    narrowest_column: float = 0
    full_size_width: float = 0


def message_chart(name: str, message: str, *, title: str = "") -> Chart:
    """In place of a figure that has nothing to show, and says why."""
    return Chart(name, [Panel([], x=HIDDEN, y=HIDDEN, message=message)], title=title or name, height=90)


def even_columns(panels: int) -> int:
    """The columns, four at most, in which like panels leave the fewest cells empty."""
    return 3 if panels in (5, 6, 9) else min(4, panels)


def by_file_stem(charts: Sequence[Chart]) -> dict[str, Chart]:
    return dict(zip(file_stems(chart.name for chart in charts), charts, strict=True))
