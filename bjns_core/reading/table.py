"""From a layout to a table of values: marks and flags for missing, stray text, and pivoting a long table."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bjns_core.errors import InputError, quoted
from bjns_core.model.study import SAMPLES_IN_ROWS, Corrections, TableSummary
from bjns_core.reading.detection.decimal_mark import decimal_mark
from bjns_core.reading.detection.layout import Layout
from bjns_core.reading.detection.statuses import TOO_LOW
from bjns_core.reading.files import cells
from bjns_core.reading.files.cells import MARK, NUMBER, TEXT, Kinds
from bjns_core.reading.files.size import check_table
from bjns_core.reading.metadata import with_factors_split, with_plain_numbers
from bjns_core.reading.plausibility import check_plausible
from bjns_core.reading.remarks import Remarks, Unsettled, as_metadata, as_missing
from bjns_core.reading.source_tables import Table
from bjns_core.support.arrays import Floats, Mask

_SOUND = re.compile(r"valid|ok|semi.?quant.*|", re.IGNORECASE)
_TOO_HIGH = (">", "≥", "above", "uloq", "inf", "∞")


def make_table(layout: Layout, corrections: Corrections, remarks: Remarks) -> Table:
    grid, origin = layout.grid, layout.grid.origin
    shape = len(layout.samples.names), len(layout.features.names)
    check_table(str(origin), *shape)
    remarks.warnings += origin.warnings
    remarks.add(layout.remarks)
    kinds = _kinds(layout)
    if not (kinds >= NUMBER).any():
        raise InputError(f"{origin} ({layout.format}) has no measured values. Export it with its intensities.")
    decimal = corrections.decimal or decimal_mark(layout, kinds, remarks)
    _refuse_strays(layout, (kinds > MARK) & ~cells.readable(kinds, decimal))
    _remark_on_marks(layout, kinds, remarks)
    values = grid.numbers(layout.rows, layout.columns, decimal)
    _refuse_strays(layout, np.isinf(values))
    _blank_flagged(layout, values, corrections, remarks)
    samples = replace(layout.samples, metadata=with_factors_split(with_plain_numbers(layout.samples.metadata, decimal)))
    features = replace(layout.features, metadata=with_plain_numbers(layout.features.metadata, decimal))
    quantity, *others = layout.quantities or [None]
    if others:
        remarks.notes.append(
            f"{origin}: the values are the '{quantity}', not the {quoted(others)}. To read another, choose the "
            "quantity (--quantity)."
        )
    header_row = None if layout.part else layout.header + 1
    summary = TableSummary(
        *(origin.file, layout.name, layout.format, layout.orientation, header_row, decimal, origin.encoding, *shape),
        quantity=quantity,
        other_quantities=tuple(filter(None, others)),
    )
    table = Table(_samples_by_features(layout, values), samples, features, (summary,))
    check_plausible(table, str(origin), corrections, remarks)
    return table


def _kinds(layout: Layout) -> Kinds:
    """Those of the block, with the format's own marks for a missing value."""
    kinds = layout.grid.block(layout.rows, layout.columns)
    if layout.marks:
        rows, columns = np.nonzero(kinds == TEXT)
        texts = layout.grid.take(layout.rows[rows], layout.columns[columns])
        marked = pc.is_in(texts, pa.array(layout.marks)).to_numpy(zero_copy_only=False)
        kinds[rows[marked], columns[marked]] = MARK
    return kinds


def _samples_by_features(layout: Layout, values: Floats) -> Floats:
    if layout.places is None:
        return values if layout.orientation == SAMPLES_IN_ROWS else values.T
    pivoted = np.full((len(layout.samples.names), len(layout.features.names)), np.nan)
    pivoted[layout.places.samples, layout.places.features] = values[:, 0]
    return pivoted


def _refuse_strays(layout: Layout, stray: Mask) -> None:
    if not stray.any():
        return
    rows, columns = layout.first_cells(stray)
    names = [layout.names_at(row, column) for row, column in zip(rows[:3], columns[:3], strict=True)]
    places = [
        f"'{layout.grid.cell(row, column)[:60]}' in row {row + 1} ('{down}'), column {column + 1} ('{across}')"
        for row, column, (down, across) in zip(rows, columns, names, strict=False)
    ]
    more = f"; and {stray.sum() - len(places):,} more" if stray.sum() > len(places) else ""
    if (layout.grid.kinds[rows, columns] > NUMBER).all():
        raise InputError(
            f"{layout.grid.origin} has numbers that do not fit its decimal mark: {'; '.join(places)}{more}. "
            "Correct those cells, or the decimal mark (--decimal)."
        )
    # Text that fills much of one row or column is more likely a description than a gap.
    shares = (stray[np.searchsorted(layout.rows, rows[0])].mean(), stray[:, layout.columns == columns[0]].mean())
    worded = [name for name, share in zip(names[0], shares, strict=True) if share > 0.5 and layout.places is None]
    raise Unsettled(
        f"{layout.grid.origin} has text among its measurements: {'; '.join(places)}{more}. Correct the file, or say "
        "that the text means missing (--missing) or that its row or column is metadata (--as-metadata).",
        as_missing(list(_counted(layout.grid.take(rows, columns)))[:10]),
        *as_metadata(worded),
    )


def _counted(texts: pa.Array) -> dict[str, int]:
    """The commonest first."""
    counts = sorted(texts.value_counts().to_pylist(), key=lambda count: -count["counts"])
    return {count["values"]: count["counts"] for count in counts}


def _remark_on_marks(layout: Layout, kinds: Kinds, remarks: Remarks) -> None:
    if not (marked := kinds == MARK).any():
        return
    marks = _counted(layout.grid.take(*layout.first_cells(marked)))
    remarks.notes.append(f"{layout.grid.origin}: {quoted(marks)} read as missing (cells: {marked.sum():,}).")
    if high := [mark for mark in marks if any(sign in mark.casefold() for sign in _TOO_HIGH)]:
        remarks.warnings.append(
            f"In {layout.grid.origin}, {quoted(high)} is out of range, not absent. It was read as missing, "
            "and imputation takes a missing value for a low or a lost one."
        )


def _blank_flagged(layout: Layout, values: Floats, corrections: Corrections, remarks: Remarks) -> None:
    """A value that its status puts below a limit is missing, as if its cell said so. Other flags are pointed out."""
    if layout.statuses is None:
        return
    rows, columns = np.nonzero(np.isfinite(values) & (layout.statuses >= 0))
    flags = layout.grid.take(layout.rows[rows], layout.statuses[columns]).fill_null("")
    counts = {flag: count for flag, count in _counted(flags).items() if not _SOUND.fullmatch(flag)}
    remarks.recognised.update(counts)
    unsettled = [flag for flag in counts if flag not in corrections.measurements]
    gaps = [flag for flag in unsettled if TOO_LOW.fullmatch(flag) or flag in corrections.missing]
    blanked = pc.is_in(flags, pa.array(gaps, pa.string())).to_numpy(zero_copy_only=False)
    values[rows[blanked], columns[blanked]] = np.nan
    if gaps:
        remarks.notes.append(
            f"{layout.grid.origin}: values with the status {quoted(gaps)} read as missing (cells: {blanked.sum():,}). "
            "To keep those of a status, name it as a measurement (--measurement)."
        )
    if kept := [flag for flag in unsettled if flag not in gaps]:
        remarks.doubt(
            f"In {layout.grid.origin}, values with the status {quoted(kept)} were read as measured "
            f"(cells: {sum(counts[flag] for flag in kept):,}). If a status means missing, say so (--missing).",
            *(as_missing([flag]) for flag in kept[:3]),
        )
