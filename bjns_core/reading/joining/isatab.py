"""The ISA-Tab files of a MetaboLights study: i_ describes it, s_ lists its samples, and each a_ its assays.

A MAF (m_) may name its columns by assay or by raw file. The a_ file leads from those to the samples.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bjns_core.errors import InputError, quoted
from bjns_core.reading.detection.layout import column_metadata
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.matching import match
from bjns_core.reading.metadata import Entries, Metadata, make_metadata, repeated, unique_names
from bjns_core.reading.remarks import Remarks
from bjns_core.reading.source_tables import Table, labels_of

INVESTIGATION, SAMPLE_FILE, ASSAY_FILE = "i", "s", "a"
_FILE_NAME = re.compile(r"[isa]_.*\.txt|m_.*\.(tsv|txt)", re.IGNORECASE)
SAMPLE_NAME = "Sample Name"
_MAF_COLUMN = "Metabolite Assignment File"
_DESCRIPTIVE = re.compile(r"(Factor Value|Characteristics|Parameter Value|Comment) ?\[(?P<name>.+)\]")
_TITLE = re.compile(r" (Name|File|REF|Type)|^(Term |Unit|Label|Date|Performer|Description)|\[")
_MOST_OTHER_TITLES = 3


def files_in(folder: Path) -> list[Path]:
    """Those of a study, if this is its folder."""
    files = sorted(path for path in folder.glob("?_*") if _FILE_NAME.fullmatch(path.name))
    return files if any(path.name.startswith("m_") for path in files) else []


def part_of_study(grids: Sequence[Grid]) -> str | None:
    """Which of the three a file is, by its content."""
    if len(grids) != 1:
        return None
    rows = list(grids[0].top.values())
    if any(row[0] in ("ONTOLOGY SOURCE REFERENCE", "INVESTIGATION") for row in rows):
        return INVESTIGATION
    if (header := _header(grids[0])) is None:
        return None
    titles = grids[0].top[header]
    if sum(bool(title) and not _TITLE.search(title) for title in titles) > _MOST_OTHER_TITLES:
        return None  # an analyst has pasted measurements beside it
    if "Source Name" in titles and ("Protocol REF" in titles or any(map(_DESCRIPTIVE.fullmatch, titles))):
        return SAMPLE_FILE
    names_assays = any(title.endswith(" Assay Name") for title in titles)
    return ASSAY_FILE if names_assays or _MAF_COLUMN in titles or "Protocol REF" in titles else None


def is_descriptive(title: str) -> bool:
    """Whether a column holds a property, such as 'Characteristics[Cage]', and so no id."""
    return bool(_DESCRIPTIVE.fullmatch(title))


def lists_file(assay_file: Grid, name: str) -> bool:
    return name in _columns(assay_file).get(_MAF_COLUMN, ())


def with_plain_titles(metadata: Metadata) -> Metadata:
    """'Factor Value[Diet]' becomes 'Diet'. The references to ontologies and protocols go."""
    kept = {title: cells for title, cells in metadata.items() if not title.startswith(("Term ", "Protocol REF"))}
    factors_first = sorted(kept, key=lambda title: not title.startswith("Factor Value"))
    return make_metadata((_DESCRIPTIVE.sub(r"\g<name>", title), kept[title]) for title in factors_first)


def named_by_sample(table: Table, assay_files: Sequence[Grid], remarks: Remarks) -> Table:
    """The table under the names of its samples, with what varies between its assays as their metadata."""
    file, ids = table.summaries[0].file, table.samples.names
    candidates = [grid for grid in assay_files if lists_file(grid, file)] or assay_files
    options = [
        (match(ids, _without_folders(cells)), title, grid)
        for grid in candidates
        for title, cells in _columns(grid).items()
        if re.search(r" (Name|File)( \(\d+\))?$", title)
    ]
    # Of equals, the names of the assays come first: they are what the specification asks a MAF to use.
    found, title, grid = max(options, key=lambda o: (o[0].size, o[1].endswith("Assay Name"), o[1] == SAMPLE_NAME))
    if not found.size:
        remarks.warnings.append(f"No column of '{file}' is an assay in {quoted(g.origin.file for g in candidates)}.")
        return table
    columns = _columns(grid)
    assays = Entries(columns[SAMPLE_NAME], columns).take(found.positions)
    if unlisted := [name for name, sample in zip(ids, assays.names, strict=True) if not sample]:
        remarks.warnings.append(
            f"Columns of '{file}' that {grid.origin} lacks ({len(unlisted):,}): {quoted(unlisted)}."
        )
    listed = dict.fromkeys(zip(columns[title], columns[SAMPLE_NAME], strict=True))
    if unclear := sorted(set(repeated(assay for assay, _ in listed)) & set(assays.metadata[title]) - {""}):
        raise InputError(
            f"{grid.origin} gives the '{title}' {quoted(unclear)} to several samples. Keep one row for each assay."
        )
    remarks.notes.append(f"{grid.origin} leads from the columns of '{file}' to the samples, by its '{title}'.")
    names = [sample or name for name, sample in zip(ids, assays.names, strict=True)]
    varying = {t: cells for t, cells in assays.metadata.items() if is_descriptive(t) and len(set(cells) - {""}) > 1}
    metadata = ({title: ids} if names != ids else {}) | varying
    return replace(table, samples=Entries(names, table.samples.metadata | metadata))


def of_the_same_samples(tables: Sequence[Table], remarks: Remarks) -> list[Table]:
    """The assays that measured the samples of the largest. A study may also hold other tissues or species."""
    largest = max(tables, key=lambda table: table.values.size)

    def shares_samples(table: Table) -> bool:
        return match(largest.samples.names, table.samples.names).size > len(set(largest.samples.names)) / 2

    kept = [table for table in tables if table is largest or shares_samples(table)]
    if others := [table.summaries[0].file for table in tables if table not in kept]:
        remarks.warnings.append(
            f"{quoted(others)} measured other samples than '{largest.summaries[0].file}', and was not read. "
            "To read it, leave out the other m_ files."
        )
    return kept


def ready_to_join(tables: Sequence[Table], remarks: Remarks) -> list[Table]:
    if twice := repeated(name for table in tables for name in repeated(table.samples.names)):
        remarks.warnings.append(f"Repeated assays of one sample were paired by their order: {quoted(twice)}.")
    return [_labelled(table, label) for table, label in zip(tables, labels_of(tables), strict=True)]


def _labelled(table: Table, label: str) -> Table:
    """Each assay has names and batches of its own, which is no disagreement between the tables."""

    def labelled(title: str) -> str:
        is_of_assay = title.endswith((" File", "Assay Name")) or title.startswith("Parameter Value")
        return f"{title} ({label})" if is_of_assay else title

    metadata = {labelled(title): cells for title, cells in table.samples.metadata.items()}
    return replace(table, samples=Entries(unique_names(table.samples.names), metadata))


def refuse_join_by_property(grid: Grid, key: str, ids: Sequence[str]) -> None:
    """Numbered assays match any column of small numbers, and such a join would give them other samples' groups."""
    if is_descriptive(key) and part_of_study([grid]) == SAMPLE_FILE:
        raise InputError(
            f"The table's columns ({quoted(ids, 4)}) are no samples of {grid.origin}; they only happen to match its "
            f"'{key}'. They seem to be assay names: add the study's assay file (a_*.txt) beside the table."
        )


def _header(grid: Grid) -> int | None:
    return next((position for position, row in list(grid.top.items())[:10] if SAMPLE_NAME in row), None)


def _columns(grid: Grid) -> Metadata:
    header = _header(grid) or 0
    rows = grid.rows_below(header)
    return {SAMPLE_NAME: [""] * len(rows)} | column_metadata(grid, grid.row(header), range(grid.width), rows)


def _without_folders(cells: list[str]) -> list[str]:
    """'FILES/run 1.d.zip' is 'run 1.d'."""
    return [re.sub(r"^(?:.*/)?FILES/(?:.*/)?|\.zip$", "", cell) for cell in cells]
