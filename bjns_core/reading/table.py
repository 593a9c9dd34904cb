"""From a layout to a table of values: the decimal mark, stray text, and data that are not measurements."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from bjns_core.errors import InputError, quoted
from bjns_core.model.study import SAMPLES_IN_ROWS, Corrections, TableSummary
from bjns_core.reading.detection.layout import Layout, Remarks
from bjns_core.reading.detection.odd_values import odd_features, odd_samples
from bjns_core.reading.files import cells
from bjns_core.reading.files.cells import COMMA, COMMA_OR_THOUSANDS, MARK, NUMBER, POINT, POINT_OR_THOUSANDS, Kinds
from bjns_core.reading.files.size import check_table
from bjns_core.reading.metadata import with_factors_split, with_plain_numbers
from bjns_core.reading.source_tables import Table

_CELLS_JUDGED = 200_000
_MISSING_CODES = (-1, -9, -99, -999, -9999)


class StrayText(InputError):
    """Text among the measurements. `texts` are its commonest spellings."""

    def __init__(self, message: str, texts: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.texts = texts


def make_table(layout: Layout, corrections: Corrections, remarks: Remarks) -> Table:
    grid, origin = layout.grid, layout.grid.origin
    shape = len(layout.samples.names), len(layout.features.names)
    check_table(str(origin), *shape)
    remarks.warnings += origin.warnings
    remarks.add(layout.remarks)
    kinds = grid.block(layout.rows, layout.columns)
    if not (kinds >= NUMBER).any():
        raise InputError(f"{origin} ({layout.format}) has no measured values. Export it with its intensities.")
    decimal = corrections.decimal or _decimal_mark(layout, kinds, remarks)
    _refuse_strays(layout, (kinds > MARK) & ~cells.readable(kinds, decimal))
    _remark_on_marks(layout, kinds, remarks)
    values = grid.numbers(layout.rows, layout.columns, decimal)
    _refuse_strays(layout, np.isinf(values))
    _remark_on_codes(layout, values, remarks)
    samples = replace(layout.samples, metadata=with_factors_split(with_plain_numbers(layout.samples.metadata, decimal)))
    features = replace(layout.features, metadata=with_plain_numbers(layout.features.metadata, decimal))
    header_row = None if layout.part else layout.header + 1
    summary = TableSummary(
        origin.file, layout.name, layout.format, layout.orientation, header_row, decimal, origin.encoding, *shape
    )
    table = Table(values if layout.orientation == SAMPLES_IN_ROWS else values.T, samples, features, (summary,))
    _remark_on_odd_values(layout, table, corrections, remarks)
    return table


def _first(layout: Layout, mask: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and columns in the grid of the first cells of a mask over the block."""
    enough = np.searchsorted(np.cumsum(mask.sum(axis=1)), _CELLS_JUDGED) + 1
    rows, columns = np.nonzero(mask[:enough])
    return layout.rows[rows], layout.columns[columns]


def _decimal_mark(layout: Layout, kinds: Kinds, remarks: Remarks) -> str:
    """1,234 alone does not tell. Other cells do, or failing that the customs that go with the separator."""
    grid = layout.grid
    points, commas, maybe_points, maybe_commas = (
        np.count_nonzero(kinds == kind) for kind in (POINT, COMMA, POINT_OR_THOUSANDS, COMMA_OR_THOUSANDS)
    )
    if points or commas:
        return "," if commas > points else "."
    if not maybe_points and not maybe_commas:
        return grid.likely_decimal
    mark, other = (".", ",") if maybe_points >= maybe_commas else (",", ".")
    whole = grid.take(*_first(layout, kinds == NUMBER))
    if pc.any(pc.match_substring_regex(whole, r"^\d{4}")).as_py() and not (maybe_points and maybe_commas):
        return mark  # thousands are not marked in this file
    elsewhere = [sign for sign, kind in ((".", POINT), (",", COMMA)) if (grid.kinds == kind).any()]
    if len(elsewhere) == 1:
        return elsewhere[0]  # as in the masses or retention times beside the measurements
    rows, columns = _first(layout, kinds == (POINT_OR_THOUSANDS if mark == "." else COMMA_OR_THOUSANDS))
    example = grid.cell(rows[0], columns[0])
    doubt = f"In '{example}' (row {rows[0] + 1} of {grid.origin}), '{mark}' may be a decimal mark or a thousands mark"
    # Whole numbers beside 1,234 are what thousands marks leave; with none, all numbers have three decimals.
    all_marked = not pc.any(pc.not_equal(whole, "0")).as_py() and not (maybe_points and maybe_commas)
    if grid.origin.separator == "," or (all_marked and mark == "." and grid.origin.separator != ";"):
        if mark == ",":
            remarks.warnings.append(f"{doubt}. It was read as thousands; if not, give the decimal mark (--decimal).")
        return "."
    raise InputError(
        f"{doubt}, and no other number tells. Give the decimal mark (--decimal): "
        f"'{mark}' reads it as {example.replace(',', '.')}, and '{other}' as {example.replace(mark, '')}."
    )


def _refuse_strays(layout: Layout, stray: NDArray[np.bool_]) -> None:
    if not stray.any():
        return
    rows, columns = _first(layout, stray)
    down, across = layout.samples.names, layout.features.names
    if layout.orientation != SAMPLES_IN_ROWS:
        down, across = across, down
    places = [
        f"'{layout.grid.cell(row, column)[:60]}' in row {row + 1} ('{down[list(layout.rows).index(row)]}'), "
        f"column {column + 1} ('{across[list(layout.columns).index(column)]}')"
        for row, column in zip(rows[:3], columns[:3], strict=True)
    ]
    more = f"; and {stray.sum() - len(places):,} more" if stray.sum() > len(places) else ""
    if (layout.grid.kinds[rows, columns] > NUMBER).all():
        raise InputError(
            f"{layout.grid.origin} has numbers that do not fit its decimal mark: {'; '.join(places)}{more}. "
            "Correct those cells, or the decimal mark (--decimal)."
        )
    raise StrayText(
        f"{layout.grid.origin} has text among its measurements: {'; '.join(places)}{more}. Correct the file, or say "
        "that the text means missing (--missing) or that its row or column is metadata (--as-metadata).",
        tuple(_commonest(layout, rows, columns))[:10],
    )


def _commonest(layout: Layout, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> list[str]:
    counts = layout.grid.take(rows, columns).value_counts().to_pylist()
    return [count["values"] for count in sorted(counts, key=lambda count: -count["counts"])]


def _remark_on_codes(layout: Layout, values: NDArray[np.float64], remarks: Remarks) -> None:
    negative = values[values < 0]
    if len(negative) > 1 and negative[0] in _MISSING_CODES and (negative == negative[0]).all():
        remarks.warnings.append(
            f"In {layout.grid.origin}, {negative[0]:g} is the only negative value (cells: {len(negative):,}), and was "
            f"read as measured. If it stands for a missing value, say so (--missing={negative[0]:g})."
        )


def _remark_on_odd_values(layout: Layout, table: Table, corrections: Corrections, remarks: Remarks) -> None:
    for noun, look, names in (
        ("features", "codes or ages", odd_features(table.values, table.features.names)),
        ("samples", "codes or ratios", odd_samples(table.values, table.samples.names)),
    ):
        if odd := [name for name in names if name not in corrections.measurements]:
            remarks.warnings.append(
                f"{layout.grid.origin}: read as {noun}, though their values look like {look}: {quoted(odd, 20)}. "
                "If one is metadata, say so (--as-metadata)."
            )


def _remark_on_marks(layout: Layout, kinds: Kinds, remarks: Remarks) -> None:
    if not (marked := kinds == MARK).any():
        return
    marks = _commonest(layout, *_first(layout, marked))
    remarks.notes.append(f"{layout.grid.origin}: {quoted(marks)} read as missing (cells: {marked.sum():,}).")
    if high := [
        mark for mark in marks if any(sign in mark.casefold() for sign in (">", "≥", "above", "uloq", "inf", "∞"))
    ]:
        remarks.warnings.append(
            f"In {layout.grid.origin}, {quoted(high)} is out of range, not absent. It was read as missing, "
            "and imputation takes a missing value for a low or a lost one."
        )
