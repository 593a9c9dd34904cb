"""Plain tables that hold numbers, but not a measurement for each sample and feature."""

import numpy as np

from bjns_core.errors import InputError
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import lacks_corner
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import distinct_share
from bjns_core.reading.remarks import Remedy, Unsettled
from bjns_core.support.arrays import Positions

_SIDE_JUDGED = 200


def refuse_correlations(grid: Grid, titles: list[str], rows: Positions, numeric: Positions) -> None:
    """A square block that mirrors itself, whole or as one triangle."""
    if len(rows) < 2 or not 0 <= len(numeric) - len(rows) <= 1:  # the names beside it may be numbers too
        return
    columns = numeric[-len(rows) :][:_SIDE_JUDGED]
    rows = rows[:_SIDE_JUDGED]
    values = grid.numbers(rows, columns, grid.likely_decimal)
    same_names = columns[0] > 0 and grid.column(columns[0] - 1, rows) == [titles[column] for column in columns]
    unit_diagonal = np.allclose(np.diag(values), 1) and not (np.abs(values) > 1 + 1e-6).any()
    paired = np.isfinite(values) & np.isfinite(values.T)
    symmetric = np.allclose(values[paired], values.T[paired], rtol=1e-3, atol=0)
    if (symmetric and (same_names or unit_diagonal)) or (same_names and unit_diagonal):
        raise InputError(
            f"{grid.origin} is a correlation or covariance matrix, not measurements. "
            "Give the table that it was computed from, with a value for each sample and feature."
        )


def refuse_second_header(grid: Grid, titles: list[str], rows: Positions, columns: Positions) -> None:
    """A table pasted under another, with other columns or another order, would be read under the wrong names."""
    corner = int(np.argmax(grid.kinds[rows].any(axis=0)))
    names = {titles[column] for column in columns}
    for row, start in zip(rows[2:], grid.column(corner, rows[2:]), strict=True):
        if start != titles[corner]:
            continue
        cells = set(grid.row(row, columns)) - {""}
        worded = bool(start) and (grid.kinds[row, columns] == TEXT).all()
        if len(cells) > 0.8 * len(names) > 1 and (worded or cells <= names):
            raise InputError(
                f"Row {row + 1} of {grid.origin} starts a second table, whose columns differ from those of the first. "
                "Put each table in a file or sheet of its own, or give both the same columns in the same order."
            )


def refuse_second_names(grid: Grid, titles: list[str], rows: Positions, columns: Positions) -> None:
    """A table pasted beside another would be joined to it by position."""
    first: dict[str, int] = {}
    for column, title in enumerate(titles[: columns[-1]]):
        if not title or first.setdefault(title, column) == column or not first[title] < columns[0] < column:
            continue
        between = (titles[other] for other in columns[columns < column][:_SIDE_JUDGED])
        if sum(not words.is_annotation(name) and not words.is_metadata(name) for name in between) < 3:
            continue  # two columns of metadata with one title
        names = grid.column(first[title], rows)
        is_name = words.is_sample_id(title) or words.is_feature_name(title) or first[title] == 0
        if is_name and distinct_share(names) > 0.5 and grid.column(column, rows) != names:
            raise InputError(
                f"Column {column + 1} of {grid.origin} starts a second table: its '{title}' differs from that in "
                f"column {first[title] + 1}. Put each table in a file or sheet of its own, and they are joined by id."
            )


def refuse_headless(grid: Grid, header: int, titles: list[str], columns: Positions) -> None:
    """Numbers can be names (ids, masses, bins), but not with gaps or out of order under an unknown corner."""
    kinds = grid.kinds[header, columns]
    if (kinds == TEXT).any() or not titles[0] or words.is_sample_id(titles[0]) or words.is_annotation(titles[0]):
        return
    values = grid.numbers(np.array([header]), columns, grid.likely_decimal)[0]
    steps = np.diff(values)
    below = grid.block(grid.rows_below(header), columns)
    like_ids = (kinds == NUMBER).all() and len(set(values)) == len(values) and (below > NUMBER).any()
    if not (like_ids or (steps > 0).all() or (steps < 0).all() or lacks_corner(grid, header)):
        raise Unsettled(
            f"Row {header + 1} of {grid.origin} looks like measurements, not names, and there is no header above it. "
            "Add a header, or confirm this row as the header (--header-row).",
            Remedy(f"Row {header + 1} is the header", "header_row", header + 1),
        )
