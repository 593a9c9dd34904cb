"""The shapes that the exports of several programs have in common."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.header import body_rows, check_row_lengths
from bjns_core.reading.detection.layout import Layout, Remarks, column_metadata, columns_titled, first_named
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries
from bjns_core.support.arrays import Positions


def vendor_layout(
    format: str,
    grid: Grid,
    header: int,
    columns: Positions,
    samples: Entries,
    *,
    named_by: Sequence[str],
    skip: Iterable[int] = (),
    closing_blank: bool = False,
    nested: Iterable[int] = (),
) -> Layout:
    """The usual export: a feature in each row below the header, named by the first of `named_by` that it has.

    Every other column is an annotation, except those to `skip`.
    With `closing_blank`, a full row of empty cells right after the last feature is a feature too.
    The `nested` rows belong to other tables.
    """
    remarks = Remarks()
    titles = grid.row(header)
    rows = np.setdiff1d(body_rows(grid, header, remarks), np.array(list(nested), np.intp))
    if len(rows) and _holds_units(grid, rows[0], columns):
        remarks.notes.append(f"{grid.origin}: left out row {rows[0] + 1}, which has units and no numbers.")
        rows = rows[1:]
    check_row_lengths(grid, titles, rows, remarks)
    after = grid.filled_rows[-1] + 1
    if closing_blank and after < len(grid.lengths) and grid.lengths[after] >= grid.lengths[header]:
        rows = np.append(rows, after)
        remarks.notes.append(f"{grid.origin}: row {after + 1} is a blank record, kept as a feature without values.")
    metadata = column_metadata(grid, titles, sorted(set(range(grid.width)) - {*columns, *skip}), rows)
    names = first_named(columns_titled(metadata, *named_by), len(rows))
    return Layout(format, grid, header, rows, columns, samples, Entries(names, metadata), remarks=remarks)


def _holds_units(grid: Grid, row: int, columns: Positions) -> bool:
    kinds = grid.kinds[row]
    named = any(len(cell) > 3 for cell in grid.row(row, np.arange(columns[0])))
    return not named and not (kinds >= NUMBER).any() and bool(kinds[columns].any())


def with_more_metadata(layout: Layout, titles: Collection[str]) -> Layout:
    """Turn the rows and columns with these names from measurements into metadata."""
    if not titles:
        return layout
    grid, by_rows = layout.grid, layout.orientation == SAMPLES_IN_ROWS
    down, across = (layout.samples, layout.features) if by_rows else (layout.features, layout.samples)
    kept_down, kept_across = ([i for i, name in enumerate(e.names) if name not in titles] for e in (down, across))
    rows, columns = layout.rows[kept_down], layout.columns[kept_across]
    beside = {n: grid.column(c, rows) for n, c in zip(across.names, layout.columns, strict=True) if n in titles}
    above = {n: grid.row(r, columns) for n, r in zip(down.names, layout.rows, strict=True) if n in titles}
    down, across = down.take(kept_down), across.take(kept_across)
    down, across = Entries(down.names, down.metadata | beside), Entries(across.names, across.metadata | above)
    samples, features = (down, across) if by_rows else (across, down)
    return replace(layout, rows=rows, columns=columns, samples=samples, features=features)


def quantity_layout(
    format: str,
    grid: Grid,
    header: int,
    pattern: re.Pattern[str],
    preferred: Sequence[str],
    *,
    named_by: Sequence[str],
    nested: Iterable[int] = (),
) -> list[Layout]:
    """An export with several columns for each sample, whose titles give the `sample` and the `quantity`."""
    found = {column: title for column, text in enumerate(grid.row(header)) if (title := pattern.fullmatch(text[:500]))}
    offered = {title_key(title["quantity"]) for title in found.values()}
    quantities = [quantity for quantity in preferred if title_key(quantity) in offered]
    if not quantities:
        return []
    ids = {c: title["sample"] for c, title in found.items() if title_key(title["quantity"]) == title_key(quantities[0])}
    samples = Entries(list(ids.values()), {})
    layout = vendor_layout(
        format, grid, header, np.array(list(ids)), samples, named_by=named_by, skip=found, nested=nested
    )
    if len(quantities) > 1:
        layout.remarks.notes.append(f"{grid.origin}: the values are the '{quantities[0]}', not the '{quantities[1]}'.")
    return [layout]
