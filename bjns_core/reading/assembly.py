"""Putting the tables and sheets of a study together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, Corrections, Source, Study
from bjns_core.reading.contents import sort_contents
from bjns_core.reading.detection.layout import Hints
from bjns_core.reading.detection.vocabulary import is_annotation, is_sample_id
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.opening import Input, InputFile, open_grids
from bjns_core.reading.formats.metabolights import NoAbundances
from bjns_core.reading.joining import isatab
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
from bjns_core.reading.remarks import Remarks, Remedy
from bjns_core.reading.source_tables import Table
from bjns_core.reading.table import make_table


@dataclass(frozen=True)
class Reading:
    """A study, and for each of its warnings the corrections that could settle it."""

    study: Study
    remedies: dict[str, tuple[Remedy, ...]]


def read_files(
    tables: Sequence[Input], samples: Input | None, annotations: Input | None, corrections: Corrections
) -> Reading:
    """`read_study` for files that are already in memory."""
    _check_request(tables, corrections)
    remarks = Remarks()
    for_sheets = Corrections(encoding=corrections.encoding)
    sample_grids, feature_grids = (open_grids(file, for_sheets) if file else [] for file in (samples, annotations))
    hints = Hints(corrections, keys_in(sample_grids), keys_in(feature_grids))
    table = _described_table(tables, sample_grids, hints, remarks)
    if feature_grids:
        table = with_feature_sheet(table, _required(feature_grids, table.features, "feature"), remarks)
    _check_corrections_used(table, corrections, remarks)
    ids, names = _unique_labels(table, remarks)
    sample_metadata = _checked_labels(table.samples.metadata, remarks, merge=corrections.merge_labels)
    measured = {summary.file for summary in table.summaries}
    source = Source(
        tables=tuple(sorted((file.name for file in tables), key=lambda name: name not in measured)),
        samples=samples.name if samples else None,
        annotations=annotations.name if annotations else None,
        corrections=corrections,
        summaries=table.summaries,
        notes=tuple(dict.fromkeys(remarks.notes)),
        warnings=tuple(dict.fromkeys(remarks.warnings)),
    )
    values = pd.DataFrame(table.values, index=ids, columns=names, copy=False)
    study = Study(values, metadata_frame(sample_metadata, ids), metadata_frame(table.features.metadata, names), source)
    return Reading(study, remarks.remedies)


def _described_table(files: Sequence[Input], sample_grids: list[Grid], hints: Hints, remarks: Remarks) -> Table:
    """All measurements in one table, with the metadata of its samples."""
    tables, companions = _sorted_out(files, hints, remarks)
    assay_files, sample_files = companions[isatab.ASSAY_FILE], companions[isatab.SAMPLE_FILE]
    if not assay_files:
        table = _with_metadata(_joined(tables, hints, remarks), sample_files, remarks)
    elif isatab.part_of_study(sample_grids) == isatab.SAMPLE_FILE:
        return _joined_assays(tables, assay_files, sample_grids, hints, remarks)
    else:
        table = _joined_assays(tables, assay_files, sample_files, hints, remarks)
    return _with_metadata(table, sample_grids, remarks)


def _sorted_out(files: Sequence[Input], hints: Hints, remarks: Remarks) -> tuple[list[Table], dict[str, list[Grid]]]:
    """The tables of measurements, and by kind the ISA-Tab files that came with them."""
    tables: list[Table] = []
    companions: dict[str, list[Grid]] = defaultdict(list)
    measured, unmeasured = [], []
    for file in files:
        grids = open_grids(file, hints.corrections)
        if len(files) > 1 and (kind := isatab.part_of_study(grids)):
            companions[kind] += grids
            continue
        try:
            tables += _tables_in(file.name, grids, hints, remarks)
            measured.append(file)
        except NoAbundances as error:
            unmeasured.append(error)
    if not tables:
        raise next(iter(unmeasured), InputError("There is no table of measurements. Add the study's m_*.tsv files."))
    remarks.warnings += [f"{error} It was left out." for error in unmeasured]
    contents = [file.data if isinstance(file, InputFile) else id(file.content) for file in measured]
    if twice := [file.name for file, content in zip(measured, contents, strict=True) if contents.count(content) > 1]:
        raise InputError(f"{quoted(twice)} are one table. Give it once.")
    return tables, companions


def _joined_assays(
    tables: list[Table], assay_files: list[Grid], sample_files: list[Grid], hints: Hints, remarks: Remarks
) -> Table:
    """The assays of a MetaboLights study. Each meets the sample file first, as it may have a sample twice."""
    is_stacked = hints.corrections.stack
    tables = [isatab.named_by_sample(table, assay_files, remarks) for table in tables]
    if not is_stacked:
        tables = isatab.of_the_same_samples(tables, remarks)
    tables = [_with_metadata(table, sample_files, remarks) for table in tables]
    if not is_stacked and len(tables) > 1:
        tables = isatab.ready_to_join(tables, remarks)
    table = _joined(tables, hints, remarks)
    return replace(table, samples=Entries(table.samples.names, isatab.with_plain_titles(table.samples.metadata)))


def _joined(tables: list[Table], hints: Hints, remarks: Remarks) -> Table:
    return join_tables(stack_tables(tables, remarks) if hints.corrections.stack else tables, remarks)


def _with_metadata(table: Table, grids: list[Grid], remarks: Remarks) -> Table:
    return with_sample_sheet(table, _required(grids, table.samples, "sample"), remarks) if grids else table


def _check_request(tables: Sequence[Input], corrections: Corrections) -> None:
    if not tables:
        raise InputError("There is no table of measurements. Give at least one.")
    for option, value, allowed in (
        ("orientation", corrections.orientation, (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)),
        ("decimal mark", corrections.decimal, (".", ",")),
    ):
        if value is not None and value not in allowed:
            raise InputError(f"The {option} cannot be '{value}'. Choose from {quoted(allowed)}.")
    if (row := corrections.header_row) is not None and (not isinstance(row, Integral) or row < 1):
        raise InputError(f"The header row cannot be {row!r}. Rows count from 1, as in a spreadsheet.")


def _tables_in(name: str, grids: list[Grid], hints: Hints, remarks: Remarks) -> list[Table]:
    """The tables of one file, each with the metadata that the other sheets of its workbook have for it."""
    contents = sort_contents(grids, hints, remarks)
    asked, read = hints.corrections.sheet, [layout.name for layout in contents.tables]
    if asked and any(read) and not set(asked) & set(read):
        offered = [grid.origin.sheet for grid in grids if grid.origin.sheet] or read
        raise InputError(f"'{name}' has no sheet {quoted(asked)}. Its sheets are {quoted(offered, 20)}.")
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


def _required(grids: Sequence[Grid], entries: Entries, noun: str) -> Sheet:
    if sheet := find_sheet(grids, entries):
        return sheet
    listed = grids[0].column(0, grids[0].filled_rows[1:])
    if isatab.part_of_study(grids) == isatab.SAMPLE_FILE:
        way_out = "If those are assay names, add the study's assay file (a_*.txt) beside the table."
    else:
        way_out = "Use the same ids in both, or correct the orientation."
    raise InputError(
        f"No {noun} of the table is in '{grids[0].origin.file}'. The table has {quoted(entries.names, 5)}; the sheet "
        f"starts with {quoted(listed, 5) or 'a header only'}. {way_out}"
    )


def _check_corrections_used(table: Table, corrections: Corrections, remarks: Remarks) -> None:
    for noun, asked, found in (
        ("a sheet", corrections.sheet, [summary.sheet for summary in table.summaries]),
        ("metadata", corrections.as_metadata, [*table.samples.metadata, *table.features.metadata]),
        ("a measurement", corrections.measurements, [*table.samples.names, *table.features.names]),
    ):
        if unknown := [name for name in asked if name not in found and name not in remarks.recognised]:
            raise InputError(f"There is no {quoted(unknown)} that can be read as {noun}. Check the spelling.")
    if corrections.quantity is None:
        return
    lacking = [summary for summary in table.summaries if summary.quantity != corrections.quantity]
    if len(lacking) == len(table.summaries):
        offered = dict.fromkeys(name for s in lacking for name in (s.quantity, *s.other_quantities) if name)
        choice = f"Choose from {quoted(offered, 20)}" if offered else "The table has only one, so choose none"
        raise InputError(f"There is no quantity '{corrections.quantity}'. {choice} (--quantity).")
    remarks.warnings += [
        f"'{s.file}' has no quantity '{corrections.quantity}', so it was read as before." for s in lacking
    ]


def _unique_labels(table: Table, remarks: Remarks) -> tuple[pd.Index, pd.Index]:
    ids, names = table.samples.names, with_distinct_tables(table, remarks)
    for labels, noun, listing in ((ids, "Sample ids", remarks.warnings), (names, "Feature names", remarks.notes)):
        if twice := repeated(labels):
            listing.append(f"{noun} that repeat were kept apart by a number, as in '{twice[0]} (2)': {quoted(twice)}.")
    return pd.Index(unique_names(ids)), pd.Index(unique_names(names))


def _checked_labels(metadata: Metadata, remarks: Remarks, *, merge: bool) -> Metadata:
    for title, column in metadata.items():
        alike = similar_labels(column)[:5]
        if spellings := "; ".join(map(quoted, alike)):
            if merge:
                remarks.notes.append(f"In '{title}', merged under the first spelling: {spellings}.")
            else:
                has_signs = any(sign in label for labels in alike for label in labels for sign in ".,;-_")
                how = "case, spacing or punctuation" if has_signs else "case or spacing"
                remarks.doubt(
                    f"In '{title}', labels differ only in {how}: {spellings}. "
                    "They count as different unless you merge them (--merge-labels).",
                    Remedy("Merge them", "merge_labels", True),
                )
    return {title: with_labels_merged(column) for title, column in metadata.items()} if merge else metadata
