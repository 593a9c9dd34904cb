"""Features × features: each Ω and Ψ side by side, and every pair coloured by its component."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.figures.chart import Axis, Chart, ColourScale, Heatmap, LegendEntry, Mark, Panel, Points, Rule
from bjns_core.figures.colours import DIVERGING, MUTED, OTHER, WELL, edge_kinds, kind_colours
from bjns_core.figures.components import not_drawn
from bjns_core.model.groups import Groups
from bjns_core.result import Result
from bjns_core.support.text import counted
from bjns_core.tables.classes import feature_classes
from bjns_core.tables.matrices import QUANTITIES, Matrix, feature_order, main_matrices, matrix_table

MOST_PANELS = 16
_MOST_CELLS = 32_000_000
_MOST_COLOURED = 12
_MOST_NAMED_FEATURES = 30
_LARGEST_LEGIBLE, _MOST_SPOTS = 100, 200
_WIDEST_GAP = {"partial-correlation": 0.2, "probability": 0.5}  # between two matrices that are drawn as one
_LEAST_NAMED_SHARE = 0.03  # a smaller class gets no label and no lines


@dataclass(frozen=True, eq=False)
class FeatureOrder:
    """An order of the features, with the (name, start, end) of each class's block if it is by class."""

    positions: NDArray[np.intp]
    names: pd.Index
    blocks: tuple[tuple[str, int, int], ...]
    caption: str


@dataclass(eq=False)
class _Picture:
    """Matrices with the same signed `edges`, their mean, and how far any cell of theirs is from the first one's."""

    matrices: list[Matrix]
    edges: frozenset[tuple[int, bool]]
    first: NDArray[np.float32]
    mean: NDArray[np.float32]
    largest_gap: float = 0

    def title(self, result: Result) -> str:
        components = [matrix.title for matrix in self.matrices if not matrix.is_group]
        if 1 < len(result.groups.names) == len(self.matrices) - len(components):
            return " and ".join(["Every group", *components])
        if len(groups := tuple(matrix.position for matrix in self.matrices if matrix.is_group)) > 2:
            together = result.design.label(tuple(sorted(groups))).removesuffix(" only")
            return " and ".join([f"{together} ({len(groups)} groups)", *components])
        return " and ".join(matrix.title for matrix in self.matrices)


def arrange_features(groups: Groups, order: str, class_column: str | None) -> FeatureOrder:
    positions = feature_order(groups, order, class_column)
    names = groups.features.index[positions]
    if order != "class" or class_column is None:
        return FeatureOrder(positions, names, (), "in the order given" if order == "given" else "ordered by clustering")
    sizes = feature_classes(groups.features, class_column).iloc[positions].value_counts(sort=False)
    blocks = zip(map(str, sizes.index), sizes.cumsum() - sizes, sizes.cumsum(), strict=True)
    large = tuple(block for block in blocks if block[2] - block[1] >= _LEAST_NAMED_SHARE * len(names))
    return FeatureOrder(positions, names, large, f"ordered by {class_column}")


def default_matrices(result: Result) -> list[Matrix]:
    """Every group, and as many of the components with edges as are legible and fit in memory."""
    return main_matrices(result, min(MOST_PANELS, _MOST_CELLS // len(result.features) ** 2))


def matrix_heatmaps(result: Result, matrices: Sequence[Matrix], quantity: str, ordered: FeatureOrder) -> Chart:
    """These matrices on one colour scale, which is the same whichever of them are chosen. No picture comes twice."""
    pictures = _distinct_pictures(result, matrices, quantity)
    grid, columns = _grid(pictures)
    scale = _scale(result, quantity)
    panels: list[Panel | None] = []
    for place, picture in enumerate(grid):
        if picture is None:
            panels.append(None)
            continue
        values = picture.mean[np.ix_(ordered.positions, ordered.positions)]
        marks: list[Mark] = [Heatmap(values)]
        if len(spots := _spots(np.abs(values) >= (0.5 if quantity == "probability" else 1e-9))):
            marks.append(Points(spots[:, 1], spots[:, 0], values=values[*spots.T], size=4, symbol="square"))
        # A matrix is symmetric, so the labels of the rows serve for the columns too.
        panel = _panel(marks, ordered, label_x=len(pictures) == 1, label_y=place % columns == 0)
        panels.append(replace(panel, title=picture.title(result), message="" if values.any() else "No edges"))
    return Chart(
        f"Heatmaps of {QUANTITIES[quantity].lower()}",
        panels,
        title="Probability of an edge" if quantity == "probability" else "Partial correlation of the selected edges",
        subtitle=_about(ordered, "strongest")
        + _merged(pictures)
        + _clipped(result, scale)
        + _left_out(result, matrices),
        height=ceil(len(panels) / columns) * min(620, 1100 / columns),
        columns=columns,
        share_x="all",
        share_y="all",
        colour_scale=scale,
        narrowest_column=170,
    )


def component_heatmap(result: Result, ordered: FeatureOrder) -> Chart:
    """Every selected pair in the colour of its component, or of the way in which it differs."""
    edges, count, colours = result.edges, len(result.features), kind_colours(result)
    kinds = edge_kinds(result, edges)
    sizes = kinds.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    # Where pairs share a pixel the highest code shows, so the rarest component gets it.
    entries = [LegendEntry("", WELL)]
    entries += [LegendEntry(f"{kind} ({size:,})", colours[str(kind)]) for kind, size in sizes[:_MOST_COLOURED].items()]
    if len(rest := sizes[_MOST_COLOURED:]):
        entries.append(LegendEntry(f"{counted(len(rest), 'other component')} ({rest.sum():,})", OTHER))
    codes = np.minimum(sizes.index.get_indexer(pd.Index(kinds)), _MOST_COLOURED) + 1
    first, second = np.argsort(ordered.positions)[np.array(result.groups.ends(edges))]
    values = np.zeros((count, count), np.uint8)
    values[first, second] = values[second, first] = codes
    marks: list[Mark] = [Heatmap(values, classes=entries)]
    if len(spots := _spots(values > 1)):
        spot_colours = [entries[code].colour for code in values[*spots.T]]
        marks.append(Points(spots[:, 1], spots[:, 0], colour=spot_colours, size=6, symbol="square"))
    panel = replace(_panel(marks, ordered, label_x=True, label_y=True), message="" if len(edges) else "No edges")
    title = "Each edge in the colour of its component"
    return Chart("Heatmap of components", [panel], title=title, subtitle=_about(ordered, "rarer component"), height=560)


def _distinct_pictures(result: Result, matrices: Sequence[Matrix], quantity: str) -> list[_Picture]:
    pictures: list[_Picture] = []
    every_edge = result.edges
    for matrix in matrices:
        edges = (
            result.group_edges(matrix.name) if matrix.is_group else every_edge[every_edge["component"] == matrix.name]
        )
        signed = frozenset(zip(edges.index, edges["partial_correlation"] < 0, strict=True))
        values = matrix_table(result, matrix, quantity).to_numpy(np.float32)
        for twin in (picture for picture in pictures if picture.edges == signed):
            if (gap := float(np.abs(values - twin.first).max())) <= _WIDEST_GAP[quantity]:
                twin.matrices.append(matrix)
                twin.mean = twin.mean + (values - twin.mean) / np.float32(len(twin.matrices))
                twin.largest_gap = max(twin.largest_gap, gap)
                break
        else:
            pictures.append(_Picture([matrix], signed, values, values))
    return pictures


def _merged(pictures: Sequence[_Picture]) -> str:
    if all(len(picture.matrices) == 1 for picture in pictures):
        return ""
    gap = max(picture.largest_gap for picture in pictures)
    mean = f", as their mean; no cell is more than {ceil(100 * gap) / 100:g} from the first one's" if gap else ""
    return f" Matrices with the same edges are drawn once{mean}."


def _grid(pictures: Sequence[_Picture]) -> tuple[list[_Picture | None], int]:
    """The cells row by row, and the number of columns. The components start on a row of their own."""
    groups: list[_Picture | None] = [picture for picture in pictures if picture.matrices[0].is_group]
    components = [picture for picture in pictures if not picture.matrices[0].is_group]
    if len(pictures) <= 3:
        return [*groups, *components], len(pictures)
    rows = {n: ceil(len(groups) / n) + ceil(len(components) / n) for n in (2, 3, 4)}
    # Few rows and few empty cells, in a figure that fits on a page.
    columns = min((n for n in rows if rows[n] <= n + 1 or n == 4), key=lambda n: rows[n] * (n + 2))
    return [*groups, *[None] * (-len(groups) % columns if components else 0), *components], columns


def _about(ordered: FeatureOrder, winner: str) -> str:
    count = len(ordered.names)
    pooled = f" Where pairs share a pixel, the {winner} shows." if count > 2 * _LARGEST_LEGIBLE else ""
    return f"{counted(count, 'feature')}, {ordered.caption}.{pooled}"


def _clipped(result: Result, scale: ColourScale) -> str:
    beyond = (result.edges["partial_correlation"].abs() > scale.high).any()
    return f" Values beyond ±{scale.high:g} share the last colour." if beyond else ""


def _scale(result: Result, quantity: str) -> ColourScale:
    if quantity == "probability":
        return ColourScale("Probability", 0, 1)
    strengths = result.edges["partial_correlation"].abs().dropna()
    # A few near-duplicates would wash out everything else, so the strongest edges share the last colour.
    limit = max(0.1, float(np.ceil(10 * strengths.quantile(0.95)) / 10)) if len(strengths) else 1.0
    return ColourScale("Partial correlation", -limit, limit, DIVERGING)


def _left_out(result: Result, matrices: Sequence[Matrix]) -> str:
    drawn = [matrix.position for matrix in matrices if not matrix.is_group]
    if not (count := len(result.design.components) - len(drawn)):
        return ""
    edges = int((~np.isin(result.calls.states - 1, drawn)).sum())
    return f" {not_drawn(count, edges)}"


def _spots(filled: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The rows and columns of a few cells in a large matrix, which are too small to see without a marker."""
    few = len(filled) > _LARGEST_LEGIBLE and filled.sum() <= _MOST_SPOTS
    return np.argwhere(filled) if few else np.empty((0, 2), np.intp)


def _panel(marks: list[Mark], ordered: FeatureOrder, *, label_x: bool, label_y: bool) -> Panel:
    names, blocks = ordered.names, ordered.blocks
    borders = sorted({end for block in blocks for end in block[1:]} - {0, len(names)})
    lines = [
        Rule(at - 0.5, vertical=vertical, colour=MUTED, width=0.3, dash="solid")
        for at in borders
        for vertical in (False, True)
    ]
    by_class = blocks and len(names) > _MOST_NAMED_FEATURES
    ticks = [((start + end - 1) / 2, name) for name, start, end in blocks] if by_class else None
    x, y = (Axis(categories=names, ticks=ticks if labelled else []) for labelled in (label_x, label_y))
    return Panel([marks[0], *lines, *marks[1:]], x=x, y=y, equal=True)
