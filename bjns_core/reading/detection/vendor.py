"""The shapes that the exports of several programs have in common."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.header import body_rows, check_row_lengths
from bjns_core.reading.detection.layout import Layout, column_metadata, columns_titled, first_named, with_placeholders
from bjns_core.reading.detection.quantities import Quantities, is_quantity
from bjns_core.reading.detection.vocabulary import is_known_annotation, title_key
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, make_metadata
from bjns_core.reading.remarks import Remarks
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


def columns_after_fixed(grid: Grid, header: int, fixed: Collection[str]) -> Positions:
    """The samples of an export whose annotations have these `title_key`s."""
    titles = grid.row(header)
    kinds = grid.kinds[grid.rows_below(header)]
    numeric = (kinds >= NUMBER).sum(axis=0) >= (kinds == TEXT).sum(axis=0)
    is_fixed = [title_key(title) in fixed for title in titles]
    candidates = [
        column
        for column, title in enumerate(titles)
        if title and numeric[column] and not is_fixed[column] and not is_known_annotation(title)
    ]
    # Analysts add annotations of their own among the fixed columns, so samples are sought after those first.
    last_fixed = np.flatnonzero(is_fixed)[-1]
    after = [column for column in candidates if column > last_fixed]
    return np.array(after if 2 * len(after) >= len(candidates) else candidates, np.intp)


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
    blocks: dict[str, dict[int, str]] = defaultdict(dict)
    for column, text in enumerate(grid.row(header)):
        if title := pattern.fullmatch(text[:500]):
            blocks[title["quantity"]][column] = title["sample"]
    spellings = [[q for q in blocks if title_key(q) == title_key(quantity)] for quantity in preferred]
    amounts = {
        names[0]: dict(sorted(pair for name in names for pair in blocks[name].items())) for names in spellings if names
    }
    if not amounts:
        return []
    further = {
        quantity: block for quantity, block in blocks.items() if is_quantity(quantity) and quantity not in amounts
    }
    quantities = Quantities(amounts | further)
    columns, samples = np.array(list(quantities.owners)), Entries(list(quantities.owners.values()), {})
    per_sample = [column for block in blocks.values() for column in block]
    layout = vendor_layout(format, grid, header, columns, samples, named_by=named_by, skip=per_sample, nested=nested)
    return [replace(layout, quantities=quantities.choices(grid, layout.rows, columns))]


def framed_layout(
    format: str, grid: Grid, header: int, edge: int, columns: Positions, describing: Sequence[int], *, first_sample: int
) -> Layout:
    """An export with samples in rows, whose column `edge` holds the ids and labels the rows `describing` features."""
    remarks = Remarks()
    rows = np.setdiff1d(grid.filled_rows[grid.filled_rows >= first_sample], np.array(describing, np.intp))
    others = np.setdiff1d(np.arange(grid.width), [edge, *columns])
    is_note = np.count_nonzero(grid.kinds[rows], axis=1) <= 1
    if is_note.any():
        remarks.notes.append(f"{grid.origin}: left out, as they hold no values: row {quoted(rows[is_note] + 1)}.")
    rows = rows[~is_note]
    check_row_lengths(grid, grid.row(header)[: columns[-1] + 1], rows, remarks)
    above = grid.row(header - 1) if header else [""] * grid.width
    titles = [title or upper for title, upper in zip(grid.row(header), above, strict=True)]
    samples = Entries(with_placeholders(grid.column(edge, rows)), column_metadata(grid, titles, others, rows))
    annotations = make_metadata(
        (grid.cell(row, edge) or f"row {row + 1}", grid.row(row, columns)) for row in describing if row != header
    )
    features = Entries(with_placeholders(grid.row(header, columns)), annotations)
    return Layout(format, grid, header, rows, columns, samples, features, SAMPLES_IN_ROWS, remarks)
