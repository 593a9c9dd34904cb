"""Sheets of sample metadata or feature annotations: finding their ids, and joining them to a table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bjns_core.errors import InputError, quoted
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import MOST_FOOTER_ROWS, body_rows, header_titles, lacks_corner
from bjns_core.reading.detection.layout import column_metadata, first_named, row_metadata
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.formats import mwtab
from bjns_core.reading.joining.isatab import SAMPLE_NAME, refuse_join_by_property
from bjns_core.reading.matching import Match, loose_key, match, other_ids
from bjns_core.reading.metadata import (
    Entries,
    Metadata,
    distinct_share,
    is_counter,
    make_metadata,
    with_factors_split,
    with_plain_numbers,
)
from bjns_core.reading.remarks import Remarks
from bjns_core.reading.source_tables import Table

_LINES_SEARCHED = 60  # for the ids, from the left and from the top


@dataclass(frozen=True)
class Sheet:
    """`entries` are named by the column `key`, and `match` leads from a table's entries to them.

    `table_key` is the table's column that was matched, where that is not its names.
    """

    grid: Grid
    key: str
    entries: Entries
    match: Match
    table_key: str | None = None


def keys_in(grids: Sequence[Grid]) -> frozenset[str]:
    """Whatever could be an id in these sheets."""
    texts = {
        cell
        for grid in grids
        for column in range(min(grid.width, _LINES_SEARCHED))
        for cell in grid.column(column, grid.filled_rows)
        if any(character.isalpha() for character in cell) or cell.isdigit()
    }
    return frozenset(map(loose_key, texts))


def find_sheet(grids: Sequence[Grid], entries: Entries) -> Sheet | None:
    """The grid and the line in it that match the most entries: by their names, failing that by another id."""
    best = None
    for title, ids in ((None, entries.names), *other_ids(entries).items()):
        for grid in sorted(grids, key=lambda grid: grid.n_numbers):  # of equals, not the measurements themselves
            for sheet in _candidates(grid, ids, by_row_names=entries.are_row_names and title is None):
                if best is None or sheet.match.size > best.match.size:
                    best = replace(sheet, table_key=title)
        if best is not None and best.match.size > len(set(entries.names)) / 2:
            break
    return best


def _candidates(grid: Grid, ids: list[str], *, by_row_names: bool) -> Iterator[Sheet]:
    if mwtab.is_mwtab(grid):
        described = mwtab.described_samples(grid, grid.filled_rows)
        if (found := match(ids, described.names)).size:
            yield Sheet(grid, "sample", described, found)
        return
    rows = grid.filled_rows
    columns = {c: grid.column(c, rows) for c in range(min(grid.width, _LINES_SEARCHED))}
    sizes = {c: match(ids, cells).size for c, cells in columns.items()}
    # Row numbers may match ids that are numbers, so any other column that matches about as well comes first.
    close = [c for c, size in sizes.items() if size and size >= 0.5 * max(sizes.values())]
    titled = [c for c in close if words.is_sample_id(columns[c][0]) or not is_counter(columns[c][1:])]
    # Two tables that R wrote from one object share their row names, and have as many.
    shares_row_names = by_row_names and len(rows) - 1 == len(ids)
    if close and (titled or shares_row_names or not _are_row_numbers(grid, columns, close[0])):
        are_numbers = _are_numbers(ids)

        def merit(column: int) -> tuple[bool, int, bool]:
            is_id = words.is_sample_id(columns[column][0])
            return are_numbers and is_id and sizes[column] >= 0.8 * max(sizes.values()), sizes[column], is_id

        key = max(titled or close, key=merit)
        first = min(position for position in match(ids, columns[key]).positions if position >= 0)
        yield _listed_downwards(grid, key, int(rows[first]), ids)
    for position, row in list(grid.top.items())[:5]:
        if match(ids, row).size > max(1, *sizes.values()):
            across = np.flatnonzero(grid.kinds[position, 1:]) + 1
            entries = Entries(grid.row(position, across), row_metadata(grid, rows[rows != position], across))
            yield Sheet(grid, row[0], entries, match(ids, entries.names))


def _are_numbers(ids: Sequence[str]) -> bool:
    return all(name.replace(".", "", 1).isdigit() for name in ids if name)


def _are_row_numbers(grid: Grid, columns: dict[int, list[str]], counter: int) -> bool:
    """Whether a column that counts the rows stands beside the real ids, as R and pandas write it."""
    untitled = not columns[counter][0] or lacks_corner(grid, int(grid.filled_rows[0]))
    return untitled and any(words.is_sample_id(cells[0]) for c, cells in columns.items() if c != counter)


def _header_above(grid: Grid, key: int, first_matched: int) -> int | None:
    """The header is as full as any row above the ids, but for its corner. Of equals, the first counts."""
    above = {r: row for r, row in grid.top.items() if r < first_matched and not row[0].endswith(":")}
    filled = {r: int(np.count_nonzero(grid.kinds[r])) for r in above}
    enough = max(filled.values(), default=0) - 1

    def merit(r: int) -> tuple[bool, ...]:
        title = above[r][key]
        is_heading = filled[r] == 1 and bool(above[r][0]) and not lacks_corner(grid, r)
        has_no_numbers = not (grid.kinds[r] >= NUMBER).any()
        return (
            filled[r] >= enough,
            not is_heading,
            has_no_numbers,
            words.is_sample_id(title) or words.is_feature_name(title),
        )

    return max(above, key=merit, default=None)


def _listed_downwards(grid: Grid, key: int, first_matched: int, ids: list[str]) -> Sheet:
    if (header := _header_above(grid, key, first_matched)) is None:
        titles, rows = [""] * grid.width, grid.filled_rows[grid.filled_rows >= first_matched]
    else:
        titles, rows = header_titles(grid, header), body_rows(grid, header, Remarks())
        # A last row that looks like a note or a total still counts if it has one of the ids.
        named = [row for row in grid.rows_below(header)[-MOST_FOOTER_ROWS:] if grid.cell(row, key) in ids]
        rows = np.union1d(rows, np.array(named, np.intp))
    metadata = column_metadata(grid, titles, (column for column in range(grid.width) if column != key), rows)
    metadata = {title: cells for title, cells in metadata.items() if not (title == "column 1" and is_counter(cells))}
    entries = Entries(grid.column(key, rows), with_factors_split(with_plain_numbers(metadata, grid.likely_decimal)))
    return Sheet(grid, titles[key] or f"column {key + 1}", entries, match(ids, entries.names))


def with_sample_sheet(table: Table, sheet: Sheet, remarks: Remarks) -> Table:
    """The samples that are in both."""
    matched = sheet.entries.take(sheet.match.positions)
    if _are_numbers(matched.names):
        refuse_join_by_property(sheet.grid, sheet.key, table.samples.names)
    if clashing := _clashing(sheet):
        raise InputError(
            f"{sheet.grid.origin} lists {quoted(clashing)} more than once, with different metadata. "
            "Keep one row for each sample."
        )
    _remark_on_join(sheet, table.samples, "samples", "were left out", remarks)
    samples = Entries(table.samples.names, _merged(table.samples.metadata, matched.metadata))
    if table.samples.are_row_names and sheet.key == "column 1" and is_counter(sheet.entries.names):
        samples = _named_by_sheet(samples, sheet, remarks)
    kept = [index for index, position in enumerate(sheet.match.positions) if position >= 0]
    values = table.values if len(kept) == len(table.values) else table.values[kept]
    return replace(table, values=values, samples=samples.take(kept))


def _named_by_sheet(samples: Entries, sheet: Sheet, remarks: Remarks) -> Entries:
    """Samples that have only row numbers take the ids that the sheet has beside its own."""
    columns = sheet.entries.metadata
    titles = [title for title, cells in columns.items() if words.is_sample_id(title) and distinct_share(cells) == 1]
    if not titles:
        return samples
    title = min(titles, key=lambda title: words.rank(title, words.SAMPLE_IDS))
    remarks.warnings.append(
        f"The table has row numbers and no ids, so it was joined to {sheet.grid.origin} by those, and its samples are "
        f"named by '{title}'. Check that both list the samples in the same order."
    )
    return Entries(samples.metadata[title], {t: cells for t, cells in samples.metadata.items() if t != title})


def with_feature_sheet(table: Table, sheet: Sheet, remarks: Remarks) -> Table:
    """Every feature, with the annotations that the sheet has for it."""
    metadata = sheet.entries.take(sheet.match.positions).metadata
    if clashing := _clashing(sheet):
        remarks.warnings.append(
            f"{sheet.grid.origin} lists {quoted(clashing)} more than once. Annotations that disagree were left empty."
        )
        for index, name in enumerate(sheet.entries.take(sheet.match.positions).names):
            for title in clashing.get(name, ()):
                metadata[title][index] = ""
    _remark_on_join(sheet, table.features, "features", "were kept without its annotations", remarks)
    return replace(table, features=Entries(table.features.names, _merged(table.features.metadata, metadata)))


def with_listed_names(table: Table, sheet: Sheet, remarks: Remarks) -> Table:
    """Replace codes such as M1 by the names that a workbook's feature sheet gives them."""
    codes = table.features.names
    titles = [title for title in sheet.entries.metadata if words.is_feature_name(title)]
    if not titles or not all(code[-1].isdigit() and len(code) <= 12 and " " not in code for code in codes):
        return table
    title = min(titles, key=lambda title: (title != "Label", words.rank(title, words.FEATURE_NAMES)))
    remarks.notes.append(f"Features are named by the column '{title}' of {sheet.grid.origin}.")
    names = first_named([sheet.entries.take(sheet.match.positions).metadata[title], codes], len(codes))
    return replace(table, features=Entries(names, {sheet.key: codes} | table.features.metadata))


def _clashing(sheet: Sheet) -> dict[str, list[str]]:
    """The ids in use that the sheet lists twice, each with the columns that then disagree."""
    rows = defaultdict(list)
    for position, name in enumerate(sheet.entries.names):
        rows[name].append(position)
    used = (sheet.entries.names[position] for position in sorted(set(sheet.match.positions) - {-1}))
    differing = {
        name: [title for title, cells in sheet.entries.metadata.items() if len({cells[row] for row in rows[name]}) > 1]
        for name in used
        if len(rows[name]) > 1
    }
    return {name: titles for name, titles in differing.items() if titles}


def _merged(in_table: Metadata, listed: Metadata) -> Metadata:
    """A column that the table and the sheet disagree on is kept twice."""
    differing = {title: cells for title, cells in in_table.items() if listed.get(title) != cells}
    kept = [(f"{title} (table)" if title in listed else title, cells) for title, cells in differing.items()]
    return make_metadata([*kept, *listed.items()])


def _remark_on_join(sheet: Sheet, entries: Entries, noun: str, fate: str, remarks: Remarks) -> None:
    origin = sheet.grid.origin
    remarks.warnings += origin.warnings
    to_column = f" to the table's '{sheet.table_key}'" if sheet.table_key else ""
    joined = f"{origin} describes the {noun}, joined by its '{sheet.key}'{to_column}."
    if _may_be_chance(sheet):
        remarks.warnings.append(f"{joined} Numbers can match by chance: check that these are the ids.")
    else:
        remarks.notes.append(joined)
    remark_on_loose(sheet.match, str(origin), remarks)
    if absent := [name for name, position in zip(entries.names, sheet.match.positions, strict=True) if position < 0]:
        remarks.warnings.append(f"Not in {origin}, so these {noun} {fate} ({len(absent):,}): {quoted(absent, 30)}.")
    used = set(sheet.entries.take(sheet.match.positions).names)
    if spare := [name for name in dict.fromkeys(sheet.entries.names) if name and name not in used]:
        listing = remarks.warnings if noun == "samples" else remarks.notes
        listing.append(f"In {origin} but not among the measured {noun} ({len(spare):,}): {quoted(spare, 30)}.")


def _may_be_chance(sheet: Sheet) -> bool:
    """Whether plain numbers were matched in a column that neither its title nor its place marks as the ids."""

    def is_id(title: str) -> bool:
        is_titled = words.is_sample_id(title) or words.is_feature_name(title)
        return is_titled or words.title_key(title).endswith(("id", "mz"))

    if not _are_numbers(sheet.entries.take(sheet.match.positions).names):
        return False
    if sheet.key == "Source Name":  # subjects and assays are both numbered from 1
        return sheet.entries.metadata.get(SAMPLE_NAME) != sheet.entries.names
    leads = any(row[0] == sheet.key for row in sheet.grid.top.values()) or sheet.key == "column 1"
    is_key = is_id(sheet.key) or (leads and not words.is_metadata(sheet.key))
    return not is_key or not is_id(sheet.table_key or "id")


def remark_on_loose(found: Match, where: str, remarks: Remarks) -> None:
    if found.loose:
        mine, theirs = found.loose[0]
        remarks.warnings.append(
            f"Ids spelt differently in {where} were matched ({len(found.loose):,}), as '{mine}' with '{theirs}'."
        )
