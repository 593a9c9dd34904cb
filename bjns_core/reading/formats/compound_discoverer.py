"""Compound Discoverer's table of compounds, with columns such as 'Area: S1.raw (F7)'."""

import re

from bjns_core.reading.detection.layout import Layout
from bjns_core.reading.detection.vendor import quantity_layout
from bjns_core.reading.files.grid import Grid

# The text export drops the punctuation, and R turns it into points.
_PER_FILE = re.compile(
    r"(?P<quantity>[^:]+(?=:)|(?:norm\W+)?area|gap\W(?:fill\W)?status|peak\Wrating)\W+(?P<sample>.+?)"
    r"(?:\.raw|(?:\.?raw)?\W+F\d+(?:[)）].*|\.)?)",
    re.IGNORECASE,
)
_MARKER = re.compile(r"(?:norm\W+)?area(?:: |\W.*raw\W+F\d)", re.IGNORECASE)


def read(grid: Grid) -> list[Layout]:
    for header, titles in grid.top.items():
        if any(map(_MARKER.match, titles)):
            return quantity_layout(
                "Compound Discoverer",
                grid,
                header,
                _PER_FILE,
                ("norm. area", "area"),
                named_by=("name", "formula"),
                nested=_nested_rows(grid, header, titles),
            )
    return []


def _nested_rows(grid: Grid, header: int, titles: list[str]) -> list[int]:
    """An export of several levels follows each compound by its related tables, moved one column to the right."""
    if "Checked" not in titles[:-1]:
        return []
    rows, column = grid.rows_below(header), titles.index("Checked")
    if "Checked" not in grid.column(column + 1, rows):
        return []
    ticks = grid.column(column, rows)
    return [row for row, tick in zip(rows, ticks, strict=True) if tick.casefold() not in ("true", "false")]
