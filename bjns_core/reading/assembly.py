"""Putting the tables and sheets of a study together."""

from collections.abc import Callable, Sequence
from numbers import Integral

import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, Corrections, Source, Study
from bjns_core.reading.contents import sort_contents
from bjns_core.reading.detection.layout import Hints, Remarks
from bjns_core.reading.detection.vocabulary import is_annotation, is_sample_id
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.opening import InputFile, open_grids
from bjns_core.reading.joining.by_sample import join_tables, with_distinct_tables
from bjns_core.reading.joining.sheets import (
    Sheet,
    find_sheet,
    keys_in,
    with_feature_sheet,
    with_listed_names,
    with_sample_sheet,
)
from bjns_core.reading.joining.stacking import stack_tables
from bjns_core.reading.metadata import (
    Entries,
    Metadata,
    metadata_frame,
    repeated,
    similar_labels,
    unique_names,
    with_labels_merged,
)
from bjns_core.reading.source_tables import Table
from bjns_core.reading.table import make_table


def read_files(
    tables: Sequence[InputFile], samples: InputFile | None, annotations: InputFile | None, corrections: Corrections
) -> Study:
    """`read_study` for files that are already in memory."""
    _check_request(tables, corrections)
    remarks = Remarks()
    for_sheets = Corrections(encoding=corrections.encoding)
    sample_grids, feature_grids = (open_grids(file, for_sheets) if file else [] for file in (samples, annotations))
    hints = Hints(corrections, keys_in(sample_grids), keys_in(feature_grids))
    parts = [table for file in tables for table in _tables_in(file, hints, remarks)]
    table = join_tables(stack_tables(parts, remarks) if corrections.stack else parts, remarks)
    if samples:
        table = with_sample_sheet(table, _required(samples, sample_grids, table.samples, "sample"), remarks)
    if annotations:
        table = with_feature_sheet(table, _required(annotations, feature_grids, table.features, "feature"), remarks)
    _check_corrections_used(table, corrections)
    ids, names = _unique_labels(table, remarks)
    sample_metadata = _checked_labels(table.samples.metadata, remarks, merge=corrections.merge_labels)
    source = Source(
        tables=tuple(file.name for file in tables),
        samples=samples.name if samples else None,
        annotations=annotations.name if annotations else None,
        corrections=corrections,
        summaries=table.summaries,
        notes=tuple(dict.fromkeys(remarks.notes)),
        warnings=tuple(dict.fromkeys(remarks.warnings)),
    )
    values = pd.DataFrame(table.values, index=ids, columns=names, copy=False)
    return Study(values, metadata_frame(sample_metadata, ids), metadata_frame(table.features.metadata, names), source)


def _check_request(tables: Sequence[InputFile], corrections: Corrections) -> None:
    if not tables:
        raise InputError("There is no table of measurements. Give at least one.")
    if twice := repeated(file.data for file in tables):
        raise InputError(f"{quoted(file.name for file in tables if file.data in twice)} are one table. Give it once.")
    for option, value, allowed in (
        ("orientation", corrections.orientation, (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)),
        ("decimal mark", corrections.decimal, (".", ",")),
    ):
        if value is not None and value not in allowed:
            raise InputError(f"The {option} cannot be '{value}'. Choose from {quoted(allowed)}.")
    if (row := corrections.header_row) is not None and (not isinstance(row, Integral) or row < 1):
        raise InputError(f"The header row cannot be {row!r}. Rows count from 1, as in a spreadsheet.")


def _tables_in(file: InputFile, hints: Hints, remarks: Remarks) -> list[Table]:
    """The tables of one file, each with the metadata that the other sheets of its workbook have for it."""
    grids = open_grids(file, hints.corrections)
    contents = sort_contents(grids, hints, remarks)
    asked, read = hints.corrections.sheet, [layout.name for layout in contents.tables]
    if asked and any(read) and not set(asked) & set(read):
        offered = [grid.origin.sheet for grid in grids if grid.origin.sheet] or read
        raise InputError(f"'{file.name}' has no sheet {quoted(asked)}. Its sheets are {quoted(offered, 20)}.")
    tables = []
    for layout in contents.tables:
        table = make_table(layout, hints.corrections, remarks)
        if sheet := _mostly_matching(contents.other_grids, table.samples, is_sample_id):
            table = with_sample_sheet(table, sheet, remarks)
        others = [grid for grid in contents.other_grids if sheet is None or grid is not sheet.grid]
        if sheet := _mostly_matching(others, table.features, is_annotation):
            table = with_listed_names(with_feature_sheet(table, sheet, remarks), sheet, remarks)
        tables.append(table)
    return tables


def _mostly_matching(grids: Sequence[Grid], entries: Entries, is_id: Callable[[str], bool]) -> Sheet | None:
    """Nobody said that these sheets belong to the table, and plain numbers match by chance unless titled as ids."""
    sheet = find_sheet(grids, entries)
    if sheet is None or not sheet.entries.metadata or sheet.match.size <= len(set(entries.names)) / 2:
        return None
    return sheet if is_id(sheet.key) or not all(map(str.isdigit, filter(None, sheet.entries.names))) else None


def _required(file: InputFile, grids: Sequence[Grid], entries: Entries, noun: str) -> Sheet:
    if sheet := find_sheet(grids, entries):
        return sheet
    listed = grids[0].column(0, grids[0].filled_rows[1:])
    raise InputError(
        f"No {noun} of the table is in '{file.name}'. The table has {quoted(entries.names, 5)}; the sheet starts with "
        f"{quoted(listed, 5) or 'a header only'}. Use the same ids in both, or correct the orientation."
    )


def _check_corrections_used(table: Table, corrections: Corrections) -> None:
    for noun, asked, found in (
        ("a sheet", corrections.sheet, [summary.sheet for summary in table.summaries]),
        ("metadata", corrections.as_metadata, [*table.samples.metadata, *table.features.metadata]),
        ("a measurement", corrections.measurements, [*table.samples.names, *table.features.names]),
    ):
        if unknown := [name for name in asked if name not in found]:
            raise InputError(f"There is no {quoted(unknown)} that can be read as {noun}. Check the spelling.")


def _unique_labels(table: Table, remarks: Remarks) -> tuple[pd.Index, pd.Index]:
    ids, names = table.samples.names, with_distinct_tables(table, remarks)
    for labels, noun, listing in ((ids, "Sample ids", remarks.warnings), (names, "Feature names", remarks.notes)):
        if twice := repeated(labels):
            listing.append(f"{noun} that repeat were kept apart by a number, as in '{twice[0]} (2)': {quoted(twice)}.")
    return pd.Index(unique_names(ids)), pd.Index(unique_names(names))


def _checked_labels(metadata: Metadata, remarks: Remarks, *, merge: bool) -> Metadata:
    for title, column in metadata.items():
        if spellings := "; ".join(quoted(labels) for labels in similar_labels(column)[:5]):
            if merge:
                remarks.notes.append(f"In '{title}', merged under the first spelling: {spellings}.")
            else:
                remarks.warnings.append(
                    f"In '{title}', labels differ only in case or spacing: {spellings}. "
                    "They count as different unless you merge them (--merge-labels)."
                )
    return {title: with_labels_merged(column) for title, column in metadata.items()} if merge else metadata
