"""The geometry of marks within a panel, as both renderers draw it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from bjns_core.figures.chart import Bars, Heatmap, Labels, Numbers, Points, Text, Texts
from bjns_core.figures.rendering.frame import Cell
from bjns_core.figures.rendering.lettering import BOLD_WIDENING, LEADING, text_width
from bjns_core.figures.rendering.scales import position

_SIDES = {"centre": (0, 0), "right": (1, 0), "left": (-1, 0), "above": (0, 1), "below": (0, -1)}
_TRIED = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_AROUND_A_DISC = np.array([(0, -1), (0, 1), (1, 0), (-1, 0)])
_AVOIDED_RADIUS = 3
_FURTHER_OUT = (0, 7, 14)  # pixels, for a name that must not be lost


@dataclass(frozen=True)
class Word:
    """A text at a position on the axes, set off by `gap` pixels towards `side` (x right, y up)."""

    x: float
    y: float
    text: str
    colour: str
    side: tuple[int, int]
    gap: float
    bold: bool


def each(value: float | str | Numbers | Texts, count: int) -> np.ndarray:
    """One value per item, from one for all or one each."""
    return np.broadcast_to(np.asarray(value), (count,))


def bar_ends(bars: Bars, cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    """Where bars start and end. On a log scale, zero is the start of the axis."""
    ruler = cell.x if bars.horizontal else cell.y
    base = each(bars.base, len(bars.at)).astype(float)
    start = np.nan_to_num(position(ruler.axis, base), nan=ruler.ends[0])
    end = position(ruler.axis, base + np.asarray(bars.length, dtype=float))
    return start, np.where(np.isnan(end), start, end)


def pooled(heatmap: Heatmap, cell: Cell) -> tuple[np.ndarray, int, int]:
    """The cells to draw, and how many rows and columns each stands for."""
    rows, columns = heatmap.values.shape
    down, across = math.ceil(1.5 * rows / cell.height), math.ceil(1.5 * columns / cell.width)
    if down * across <= 1:
        return heatmap.values.astype(np.float32), 1, 1
    padded = np.pad(heatmap.values.astype(np.float32), ((0, -rows % down), (0, -columns % across)), mode="edge")

    def extreme(pick: np.ufunc) -> np.ndarray:
        by_rows = pick.reduce(padded.reshape(-1, down, padded.shape[1]), axis=1)
        return pick.reduce([by_rows[:, offset::across] for offset in range(across)])

    largest, smallest = extreme(np.fmax), extreme(np.fmin)
    return np.where(-smallest > largest, smallest, largest), down, across


def _pixels(x: np.ndarray, y: np.ndarray, cell: Cell) -> np.ndarray:
    (left, right), (bottom, top) = cell.x.ends, cell.y.ends
    return np.stack([(x - left) / (right - left) * cell.width, (y - bottom) / (top - bottom) * cell.height], axis=-1)


def handles(x: np.ndarray, y: np.ndarray, cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    """Where segments (rows of x and y) can be pointed at: which segment, and how far along it.

    Few segments get handles all along, many get one each. None lies on a point, which it would hide from the pointer.
    """
    along = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])
    ends = _pixels(x, y, cell)
    places = ends[:, :1] + along[:, None] * (ends[:, 1:] - ends[:, :1])
    free = np.repeat(np.isfinite(ends).all(axis=(1, 2))[:, None], len(along), axis=1)
    for mark in cell.panel.marks:
        if isinstance(mark, Points) and mark.keys is not None and len(mark.x):
            points = _pixels(position(cell.x.axis, mark.x), position(cell.y.axis, mark.y), cell)
            distance, nearest = KDTree(np.nan_to_num(points, nan=-1e6)).query(np.nan_to_num(places))
            free &= distance > each(mark.size, len(points))[nearest] / 2 + 3
    long = np.hypot(*(ends[:, 1] - ends[:, 0]).T) > 60
    first_free = free.cumsum(axis=1) == 1
    all_along = long & (len(x) <= 300)
    segment, step = np.nonzero(free & (first_free | all_along[:, None]))
    return segment, along[step]


def words(mark: Text | Labels, cell: Cell) -> list[Word]:
    """The texts to draw, each in its place."""
    x, y = position(cell.x.axis, mark.x), position(cell.y.axis, mark.y)
    texts, colours = list(map(str, mark.text)), each(mark.colour, len(x))
    shown = np.flatnonzero(~np.isnan(x + y))
    if isinstance(mark, Text):
        return [Word(x[i], y[i], texts[i], str(colours[i]), _SIDES[mark.anchor], 3, mark.bold) for i in shown]
    pixels_per_unit = cell.width / abs(cell.x.ends[1] - cell.x.ends[0])
    radii, disc_radii = each(mark.clearance, len(x)) / 2, each(mark.radius, len(x)) * pixels_per_unit
    beside_a_point = _TRIED * (_SIDES[mark.anchor][0], 1)
    avoided = _pixels(position(cell.x.axis, mark.avoid[0]), position(cell.y.axis, mark.avoid[1]), cell)
    points = np.vstack([_pixels(x, y, cell)[shown], avoided])
    reach = np.r_[(radii + disc_radii)[shown], np.full(len(avoided), _AVOIDED_RADIUS)]
    board = _Board(np.array([cell.width, cell.height]), points, radii[shown], reach)
    placed: list[Word] = []
    for rank, i in enumerate(shown):
        if len(placed) == mark.most:
            break
        bold = bool(i < mark.bold)
        width = text_width(texts[i], mark.size) * (BOLD_WIDENING if bold else 1)
        size = np.array([width, mark.size * (1.1 + LEADING * texts[i].count("\n"))])
        if not bold and board.is_covered(rank):
            continue
        for further in _FURTHER_OUT if bold else (0,):
            gap = radii[i] + disc_radii[i] + 2 + further
            if side := board.place(rank, size, _AROUND_A_DISC if disc_radii[i] else beside_a_point, gap):
                placed.append(
                    Word(x[i], y[i], texts[i], str(colours[i]), side, gap * _nearness(np.array(side)).item(), bold)
                )
                break
    return placed


def _nearness(sides: np.ndarray) -> np.ndarray:
    """A label at a corner is set off both ways, so by less in each, or it would seem to belong to another point."""
    return np.where(sides.all(axis=-1, keepdims=True), 0.55, 1)


class _Board:
    """Greedy labelling: a label never covers another, nor a labelled point, and covers as few points as it can."""

    def __init__(self, size: np.ndarray, points: np.ndarray, radii: np.ndarray, reach: np.ndarray) -> None:
        """`radii` are of the labelled points, which come first. `reach` is for all, and includes any disc."""
        self.size, self.points, self.radii, self.reach = size, points, radii, reach
        self.centres, self.halves = np.empty((0, 2)), np.empty((0, 2))

    def is_covered(self, item: int) -> bool:
        return bool((np.abs(self.centres - self.points[item]) < self.halves - 1).all(axis=1).any())

    def place(self, item: int, size: np.ndarray, sides: np.ndarray, gap: float) -> tuple[int, int] | None:
        """The best of these sides that is free, which is then taken."""
        point, half = self.points[item], size / 2
        centres = point + sides * (half + gap * _nearness(sides))
        inside = ((centres >= half) & (centres <= self.size - half)).all(axis=1)
        overlaps = (np.abs(centres[:, None] - self.centres) < half + self.halves).all(axis=2)  # sides × boxes taken
        free = inside & ~overlaps.any(axis=1)
        if not free.any():
            return None
        near = np.flatnonzero((np.abs(self.points - point) < size + gap + self.reach[:, None] + 4).all(axis=1))
        covered = (np.abs(centres[:, None] - self.points[near]) < half + self.reach[near, None]).all(axis=2)
        cost = np.where(free, covered @ (self.reach[near] + 1) ** 2, np.inf)
        best = int(np.argmin(cost))
        self.centres = np.vstack([self.centres, centres[best], point])
        self.halves = np.vstack([self.halves, half + 1, [self.radii[item]] * 2])
        return int(sides[best, 0]), int(sides[best, 1])
