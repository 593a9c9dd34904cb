"""The general detector: the block of numbers in a grid, its orientation, and the metadata around it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_ROWS, Corrections
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import (
    body_rows,
    check_row_lengths,
    count_metadata_rows,
    find_header,
    header_titles,
    inner_columns,
    lacks_corner,
    lower_titles,
    numeric_columns,
)
from bjns_core.reading.detection.layout import (
    Hints,
    Layout,
    NoTable,
    column_metadata,
    first_named,
    metadata_rows_above,
    row_metadata,
    with_placeholders,
)
from bjns_core.reading.detection.measured import Lines, measured_lines, odd_at_edges
from bjns_core.reading.detection.orientation import find_orientation
from bjns_core.reading.detection.quantities import derived_copies, quantities_under, several_quantities
from bjns_core.reading.detection.refusals import (
    refuse_correlations,
    refuse_headless,
    refuse_second_header,
    refuse_second_names,
)
from bjns_core.reading.detection.spanning import (
    banner_as_header,
    named_by_groups,
    spanning_metadata,
    titles_from_above,
    with_labels_filled_in,
)
from bjns_core.reading.detection.statuses import flags_low_values, status_columns
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.matching import loose_key
from bjns_core.reading.metadata import Entries, Metadata, distinct_share, filled_forward, is_counter
from bjns_core.reading.remarks import Remarks, as_measured, as_metadata
from bjns_core.support.arrays import Mask, Positions

PLAIN, R_TABLE = "plain table", "R table"
Titles = dict[int, str]  # of the columns in use


def detect(grid: Grid, hints: Hints) -> Layout:
    corrections, remarks = hints.corrections, Remarks()
    header, names_only_groups = _header(grid, corrections)
    titles = _titles(grid, header, names_only_groups=names_only_groups)
    last, descriptive_titles = lower_titles(grid, header) or (header, [])
    titles[: len(descriptive_titles)] = descriptive_titles
    body = body_rows(grid, header, remarks)
    between, body = body[body <= last], body[body > last]
    numeric = numeric_columns(grid, body)
    if len(numeric) < 2 and len(body):
        numeric = np.flatnonzero((grid.kinds[body] >= NUMBER).any(axis=0))
    if not len(numeric):
        raise NoTable(f"{grid.origin} has no numbers below its header in row {header + 1}. Give the table of values.")
    check_row_lengths(grid, titles, body, remarks)
    inner = inner_columns(numeric)
    leading = count_metadata_rows(grid, body, inner, corrections.measurements, remarks)
    metadata_rows, rows = [*metadata_rows_above(grid, header, inner), *between, *body[:leading]], body[leading:]
    refuse_second_header(grid, titles, rows, inner)
    refuse_second_names(grid, titles, rows, inner)
    refuse_correlations(grid, titles, rows, numeric)
    banner = [row for row in grid.top if row < header][-1:]
    under_banner = quantities_under(grid.row(banner[0]), titles) if banner else None
    if several := under_banner or several_quantities(titles, set(numeric.tolist())):
        chosen, *spare = several.blocks
        remarks.notes.append(f"{grid.origin}: beside each '{chosen}' stand {quoted(spare)}, which were left out.")
        titles = [several.owners.get(column, title) for column, title in enumerate(titles)]
        numeric = np.union1d(np.setdiff1d(numeric, several.spare), list(several.owners))
    orientation = corrections.orientation or find_orientation(
        grid, titles, rows, numeric, row_metadata(grid, metadata_rows, inner_columns(numeric)), hints, remarks
    )
    used = np.flatnonzero(grid.kinds[rows].any(axis=0) | np.array([bool(title) for title in titles]))
    statuses = _statuses(grid, titles, rows, numeric) if orientation == SAMPLES_IN_ROWS else None
    used = used if statuses is None else np.setdiff1d(used, statuses)
    titled = {int(column): titles[column] for column in np.setdiff1d(used, several.spare if several else [])}
    build = _with_samples_in_rows if orientation == SAMPLES_IN_ROWS else _with_samples_in_columns
    rows, columns, samples, features = build(grid, titled, metadata_rows, rows, hints, remarks)
    if corrections.header_row is None:
        refuse_headless(grid, header, titles, columns)
    spanning = {} if under_banner else spanning_metadata(grid, header, titles, columns)
    if orientation == SAMPLES_IN_ROWS:
        features.metadata.update(spanning | features.metadata)
    else:
        samples = named_by_groups(grid, samples, {"group": samples.names} if names_only_groups else spanning, remarks)
    quantities = several.choices(grid, rows, columns) if several else {}
    format = _format(grid, header, titles, samples.metadata)
    samples = with_labels_filled_in(grid, samples, remarks)
    layout = Layout(format, grid, header, rows, columns, samples, features, orientation, remarks, quantities=quantities)
    return layout if statuses is None else replace(layout, statuses=statuses[columns])


def _statuses(grid: Grid, titles: list[str], rows: Positions, numeric: Positions) -> Positions | None:
    """For every column of the grid, that of its statuses or -1, where most columns of numbers have one."""
    statuses = np.full(grid.width, -1, np.intp)
    statuses[numeric] = status_columns(titles, numeric)
    found = statuses[statuses >= 0]
    return statuses if len(found) > len(numeric) / 3 and flags_low_values(grid, rows, found) else None


def _titles(grid: Grid, header: int, *, names_only_groups: bool) -> list[str]:
    if not names_only_groups:
        return titles_from_above(grid, header, header_titles(grid, header))
    last_used = np.flatnonzero(grid.kinds.any(axis=0))[-1]
    return filled_forward(grid.row(header)[: last_used + 1]) + [""] * (grid.width - last_used - 1)


def _header(grid: Grid, corrections: Corrections) -> tuple[int, bool]:
    """The row of the header, and whether it only has the name of a group over each run of columns."""
    if corrections.header_row is None:
        header = find_header(grid)
        below = grid.rows_below(header)[:1].tolist()
        if below and quantities_under(grid.row(header), grid.row(below[0])):
            return below[0], False
        banner = banner_as_header(grid, header)
        return (header, False) if banner is None else (banner, True)
    if corrections.header_row - 1 not in grid.filled_rows:
        raise NoTable(f"Row {corrections.header_row} of {grid.origin} is empty. Give the row that names the columns.")
    return corrections.header_row - 1, False


def _rows(grid: Grid, rows: Positions, columns: Positions, titles: Sequence[str]) -> Lines:
    return Lines(titles, grid.block(rows, columns), lambda i: grid.numbers(rows[[i]], columns, grid.likely_decimal)[0])


def _measured(
    grid: Grid, lines: Lines, hints: Hints, remarks: Remarks, *, are_samples: bool, are_columns: bool
) -> Mask:
    """Which lines are measurements. Metadata that might pass for them are named to the user."""
    measured = measured_lines(lines, hints.corrections, are_samples=are_samples, are_columns=are_columns)
    if not measured.any():
        raise NoTable(f"{grid.origin} has only metadata, such as {quoted(lines.titles)}. Give the measurements.")
    if shown := _might_be_measured(lines, measured, are_columns=are_columns):
        is_descriptive = words.is_annotation if are_samples else words.is_metadata
        noun = "annotations" if are_samples else "metadata"
        remark = f"{grid.origin}: read as {noun}, not measurements: {quoted(shown, 20)}."
        if all(
            is_descriptive(title) or words.is_remark(title) or title in hints.corrections.as_metadata for title in shown
        ):
            remarks.notes.append(remark)
        else:
            unknown = [title for title in shown if not is_descriptive(title)]
            remarks.doubt(f"{remark} If one was measured, say so (--measurement).", *as_measured(unknown))
    if odd := odd_at_edges(lines.titles, measured, hints.corrections, are_samples=are_samples):
        remarks.doubt(
            f"{grid.origin}: read as {'samples' if are_samples else 'features'}, though named unlike the rest: "
            f"{quoted(odd)}. If one is metadata, say so (--as-metadata).",
            *as_metadata(odd),
        )
    return measured


def _might_be_measured(lines: Lines, measured: Mask, *, are_columns: bool) -> list[str]:
    """The titles of the lines set aside that hold numbers or nothing, or stand between two measurements."""
    between_measurements = np.roll(measured, -1) & np.roll(measured, 1)
    is_blank = ~lines.kinds.any(axis=1)
    doubtful = (lines.n_numbers > 0) | between_measurements | is_blank
    if are_columns:
        # Numbers in the first column are the ids, unless a later column of text could be.
        has_other_ids = lines.is_text[1:].any() and not lines.is_text[0]
        doubtful[0] &= has_other_ids
    titles = (lines.titles[line] for line in np.flatnonzero(doubtful & ~measured).tolist())
    return [title for title in titles if title]


def _split_columns(
    grid: Grid, titles: Titles, rows: Positions, hints: Hints, remarks: Remarks, *, are_samples: bool
) -> tuple[Positions, Metadata]:
    """The columns of measurements, and the metadata of the rows."""
    used = np.array(list(titles), np.intp)
    lines = Lines(
        list(titles.values()),
        grid.block(rows, used).T,
        lambda i: grid.numbers(rows, used[[i]], grid.likely_decimal)[:, 0],
    )
    measured = _measured(grid, lines, hints, remarks, are_samples=are_samples, are_columns=True)
    return used[measured], column_metadata(grid, titles, used[~measured], rows)


def _with_samples_in_rows(
    grid: Grid, titles: Titles, metadata_rows: list[int], rows: Positions, hints: Hints, remarks: Remarks
) -> tuple[Positions, Positions, Entries, Entries]:
    columns, metadata = _split_columns(grid, titles, rows, hints, remarks, are_samples=False)
    title = _id_title(metadata, hints)
    if title is None:
        remarks.notes.append(f"{grid.origin} has no column of sample ids, so the samples were numbered.")
    ids = with_placeholders(metadata.get(title or "", [""] * len(rows)))
    if title is not None and distinct_share(ids) == 1:
        del metadata[title]
    features = Entries(_column_names(grid, titles, columns, remarks), row_metadata(grid, metadata_rows, columns))
    are_row_names = title == "column 1" and is_counter(ids)
    return rows, columns, Entries(ids, metadata, are_row_names), features


def _with_samples_in_columns(
    grid: Grid, titles: Titles, metadata_rows: list[int], rows: Positions, hints: Hints, remarks: Remarks
) -> tuple[Positions, Positions, Entries, Entries]:
    columns, metadata = _split_columns(grid, titles, rows, hints, remarks, are_samples=True)
    names = _feature_names(metadata, rows)
    measured = _measured(grid, _rows(grid, rows, columns, names), hints, remarks, are_samples=False, are_columns=False)
    among = {names[line]: grid.row(rows[line], columns) for line in np.flatnonzero(~measured)}
    samples = Entries(_column_names(grid, titles, columns, remarks), row_metadata(grid, metadata_rows, columns) | among)
    features = Entries(names, {title: column for title, column in metadata.items() if column != names})
    return rows[measured], columns, samples, features.take(np.flatnonzero(measured).tolist())


def _column_names(grid: Grid, titles: Titles, columns: Positions, remarks: Remarks) -> list[str]:
    if untitled := [column + 1 for column in columns if not titles[column]]:
        remarks.warnings.append(
            f"{grid.origin} has numbers but no name in column {quoted(untitled)}. Check its header."
        )
    names = [titles[column] for column in columns]
    if copies := derived_copies(names):
        remarks.doubt(
            f"{grid.origin}: {quoted(copies)} were read as measurements, though named as if computed from other "
            "columns. If they were, say so (--as-metadata).",
            *as_metadata(copies),
        )
    return with_placeholders(names)


def _id_title(metadata: Metadata, hints: Hints) -> str | None:
    """The column that identifies the samples: by the sample sheet, else by its title, else by being unique."""

    def merit(title: str) -> tuple[object, ...]:
        column, rank = metadata[title], words.rank(title, words.SAMPLE_IDS)
        distinct, counter = distinct_share(column), is_counter(column)
        in_sheet = len({loose_key(cell) for cell in column} & hints.sample_keys) > len(column) / 2
        return in_sheet and not counter, rank < 2 and distinct > 0.8, round(distinct, 1), -rank, not counter

    def could_be(position: int, title: str) -> bool:
        distinct = distinct_share(metadata[title])
        if words.is_sample_id(title):
            return distinct > 0.5
        leads_the_table = position == 0 and not words.is_metadata(title)
        return distinct > 0.8 and (_is_worded(metadata[title]) or leads_the_table)

    return max((title for position, title in enumerate(metadata) if could_be(position, title)), key=merit, default=None)


def _is_worded(column: list[str]) -> bool:
    return any(character.isalpha() for character in column[0])


def _feature_names(metadata: Metadata, rows: Positions) -> list[str]:
    def preference(title: str) -> tuple[int, bool]:
        # Beside 'Metabolite', the column 'Compound' holds codes.
        return words.rank(title, words.FEATURE_NAMES), words.title_key(title) == "compound"

    titles = sorted(filter(words.is_feature_name, metadata), key=preference)
    others = [title for title in metadata if title not in titles and distinct_share(metadata[title]) > 0.5]
    first = next(iter(metadata), None)
    if first in others and is_counter(metadata[first]):  # row numbers give way to a column of words
        titles += [title for title in others if _is_worded(metadata[title]) and not words.is_annotation(title)]
    elif first in others and not words.is_annotation(first) and not titles:
        titles = [first]
    candidates = [metadata[title] for title in (*titles, *others[:1])] or list(metadata.values())[:1]
    return first_named(candidates, len(rows))


def _format(grid: Grid, header: int, titles: list[str], sample_metadata: Metadata) -> str:
    if "Factors" in sample_metadata:
        return "Workbench table"
    if titles[0] == "dataMatrix":
        return "Workflow4Metabolomics table"
    return R_TABLE if lacks_corner(grid, header) else PLAIN
