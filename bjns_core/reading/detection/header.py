"""Finding the header row of a plain table, and the rows that belong to it."""

import re
from collections.abc import Collection
from itertools import groupby

import numpy as np

from bjns_core.errors import InputError
from bjns_core.reading.detection.layout import NoTable
from bjns_core.reading.detection.vocabulary import (
    AVERAGE,
    SUMMARY,
    describes_features,
    is_annotation,
    is_feature_name,
    is_metadata,
    is_sample_id,
    is_statistic,
    title_key,
)
from bjns_core.reading.files.cells import EMPTY, MARK, NUMBER, TEXT, as_text
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import distinct_share, is_counter
from bjns_core.reading.remarks import Remarks
from bjns_core.support.arrays import Positions

MOST_FOOTER_ROWS = 30
_MOST_METADATA_ROWS = 60
_MOST_SUMMARY_ROWS = 12
_PROSE = re.compile(r"[#*`]|notes?\b|\S+( \S+){4}", re.IGNORECASE)


def numeric_columns(grid: Grid, rows: Positions) -> Positions:
    """The columns that hold more numbers than text, judged on the lower rows, which are clear of any header."""
    rows = rows[(grid.kinds[rows] >= NUMBER).any(axis=1)]
    lower = grid.kinds[rows[len(rows) // 3 :]]
    return np.flatnonzero((lower >= NUMBER).sum(axis=0) > (lower == TEXT).sum(axis=0))


def inner_columns(numeric: Positions) -> Positions:
    """The numeric columns but for the grid's first, whose numbers may be ids, unless that is the only one."""
    return numeric[numeric > 0] if numeric[-1] > 0 else numeric


def find_header(grid: Grid) -> int:
    """Of the rows that span the table before its numbers begin, the one that names the columns apart."""
    numeric = numeric_columns(grid, grid.filled_rows)
    if not len(numeric):
        raise NoTable(f"{grid.origin} has no measurements: no column holds numbers. Give the table of intensities.")
    inner = inner_columns(numeric)
    left = np.flatnonzero(grid.kinds[grid.filled_rows[len(grid.filled_rows) // 2 :]].any(axis=0))[0]
    scores: dict[int, tuple[int, ...]] = {}
    for position, row in grid.top.items():
        kinds = grid.kinds[position]
        labelled_numbers = kinds[left] != EMPTY and (kinds[inner] >= NUMBER).sum() > (kinds[inner] == TEXT).sum()
        if labelled_numbers and any(score[0] for score in scores.values()):
            break
        # One title may be missing: R leaves out that of the row names, which moves the rest left.
        filled = np.count_nonzero(kinds[inner])
        if np.count_nonzero(kinds) > 1 and filled >= max(1, min(0.8 * len(inner), len(inner) - 1)):
            if scores and labelled_numbers and not has_corner_title(row):
                break
            share = distinct_share([row[column] for column in inner if row[column]])
            scores[position] = (
                (share > 0.5) + (share > 0.9),
                bool(kinds[left] != EMPTY or (kinds[inner] == TEXT).any()),  # not numbers that lack their name
                int(np.count_nonzero(kinds[left + 1 :])),
                is_sample_id(row[left]),
            )
    if not scores:
        raise NoTable(f"{grid.origin} has no row that names its columns. Add one, or give the row (--header-row).")
    return max(scores, key=scores.__getitem__)


def has_corner_title(row: list[str]) -> bool:
    corner = next(filter(None, row))
    return is_sample_id(corner) or is_feature_name(corner)


def lacks_corner(grid: Grid, header: int) -> bool:
    """Whether a header is one cell short, as R's `write.table` leaves it above the row names."""
    rows = grid.rows_below(header)
    titled, used = np.flatnonzero(grid.kinds[header]), np.flatnonzero(grid.kinds[rows].any(axis=0))
    if not len(used) or not len(titled) or titled[0] != used[0] or titled[-1] != used[-1] - 1:
        return False
    names = grid.column(used[0], rows)
    if distinct_share(names) < 0.9:
        return False
    if np.mean(grid.lengths[rows] == grid.lengths[header] + 1) > 0.9:
        return True
    # A spreadsheet has since padded the header, so the sign left is a full column without a title.
    full = np.mean(grid.kinds[rows, used[-1]] != EMPTY) > 0.5
    return bool(full and (is_counter(names) or not has_corner_title(grid.row(header))))


def header_titles(grid: Grid, header: int) -> list[str]:
    titles = grid.row(header)
    return ["", *titles[:-1]] if lacks_corner(grid, header) else titles


def lower_titles(grid: Grid, header: int) -> tuple[int, list[str]] | None:
    """Where the header names only the measurements: the row below it that titles the metadata, and those titles."""
    rows = grid.rows_below(header)
    edge = int(np.argmax(grid.kinds[header] != EMPTY))
    row = next((int(row) for row in rows[:_MOST_METADATA_ROWS] if grid.kinds[row, :edge].any()), None)
    if row is None or (grid.kinds[row, :edge] >= NUMBER).any() or lacks_corner(grid, header):
        return None
    cells = grid.row(row)
    if not any(is_metadata(title) or is_annotation(title) for title in cells[:edge] if title):
        return None
    # The header may begin with a title of its own, over the last column of metadata.
    below = grid.kinds[rows[rows > row], edge]
    edge += bool((below == TEXT).sum() > (below >= NUMBER).sum() or is_annotation(cells[edge]))
    return (row, cells[:edge]) if sum(map(bool, cells[:edge])) > 1 and cells[edge - 1] not in ("-", "") else None


def body_rows(grid: Grid, header: int, remarks: Remarks) -> Positions:
    """The rows below the header, without repeats of it and without notes, totals and means."""
    rows = grid.rows_below(header)
    alike = rows[(grid.kinds[rows] == grid.kinds[header]).all(axis=1)]
    corner = int(np.argmax(grid.kinds[header] != EMPTY))
    titles = grid.row(header)
    starts = grid.column(corner, alike)
    extra = [
        row for row, start in zip(alike, starts, strict=True) if start == titles[corner] and grid.row(row) == titles
    ]
    extra += _summary_rows(grid, rows)
    for row in rows[:-MOST_FOOTER_ROWS:-1]:
        if row in extra:
            continue
        if not _is_note(grid, row, rows):
            break
        extra.append(row)
    if extra:
        listed = ", ".join(f"{row + 1} ('{next(filter(None, grid.row(row)))[:40]}')" for row in sorted(extra)[:8])
        listing = remarks.warnings if (grid.kinds[extra] >= NUMBER).any() else remarks.notes
        listing.append(f"{grid.origin}: left out as a note, a total or a repeat of the header: row {listed}.")
    return np.setdiff1d(rows, np.array(extra, np.intp))


def count_metadata_rows(
    grid: Grid, body: Positions, inner: Positions, measured: Collection[str], remarks: Remarks
) -> int:
    """How many rows right below the header describe the columns: group labels, units or limits."""
    for count, row in enumerate(body[:-1]):
        kinds = grid.kinds[row]
        texts, numbers = (kinds[inner] == TEXT).sum(), (kinds[inner] >= NUMBER).sum()
        if texts >= max(1, numbers) or (grid.cell(row, 0) in ("", "-") and not (kinds > MARK).any()):
            continue
        beside = np.flatnonzero(kinds[: inner[0]])
        label = grid.cell(row, beside[0]) if len(beside) == 1 else ""
        if not describes_features(label) or label in measured or grid.column(beside[0], body).count(label) > 1:
            return count
        remarks.notes.append(f"{grid.origin}: row {row + 1} ('{label}') was read as annotations, not measurements.")
    return max(0, len(body) - 1)


def _summary_rows(grid: Grid, rows: Positions) -> list[int]:
    """Runs of totals, means and the like: under the table, or with a mean under each group."""
    labels = as_text(grid.take(rows, np.argmax(grid.kinds[rows] != EMPTY, axis=1)))
    keys = ["" if "(" in label else title_key(label) for label in labels]
    # A label that the next row repeats is a group, such as SD for a standard diet.
    padded = [None, *labels, None]
    alone = [label not in (padded[i], padded[i + 2]) for i, label in enumerate(labels)]
    computed = [is_statistic(label) for label in labels]
    if 2 * sum(computed) > len(rows):  # the samples themselves are means of replicates
        computed = [False] * len(rows)
    marked = [alone[i] and (computed[i] or bool(SUMMARY.fullmatch(key))) for i, key in enumerate(keys)]
    found: list[int] = []
    for is_summary, places in groupby(range(len(rows)), marked.__getitem__):
        if not is_summary or len(run := list(places)) > _MOST_SUMMARY_ROWS:
            continue
        below = rows[run[-1] + 1 :]
        ends_table = len(below) < MOST_FOOTER_ROWS and all(_is_note(grid, row, rows) for row in below)
        closes_group = run[0] > 1 and any(AVERAGE.match(labels[i].casefold()) for i in run)
        # N and Se are also elements, so they need another summary beside them.
        if (ends_table or closes_group) and not {keys[i] for i in run} <= {"n", "se"}:
            found += rows[run].tolist()
    return found


def _is_note(grid: Grid, row: int, rows: Positions) -> bool:
    texts = list(filter(None, grid.row(row)))
    if len(texts) > 2 or (len(texts) == 2 and not texts[0].endswith(":")):
        return False
    # A name alone may be a feature that was never detected, above all where there are others like it.
    full = np.count_nonzero(grid.kinds[rows], axis=1) > 2
    last_full = rows[full].max(initial=0)
    set_apart = not grid.kinds[last_full:row].any(axis=1).all() and full[rows <= last_full].all()
    return set_apart or texts[0].endswith(":") or bool(_PROSE.match(texts[0]))


def check_row_lengths(grid: Grid, titles: list[str], rows: Positions, remarks: Remarks) -> None:
    """A row with a cell too many or too few has its values under the wrong names."""
    if grid.origin.separator is None or not len(rows):
        return
    named = max((position + 1 for position, title in enumerate(titles) if title), default=0)
    usual = max(named, int(np.median(grid.lengths[rows])))
    if len(long := rows[grid.kinds[rows, usual:].any(axis=1)]):
        raise InputError(
            f"Row {long[0] + 1} of {grid.origin} has {grid.lengths[long[0]]} cells where the header has {named}. "
            "A name or number in it may hold the separator: put that cell in quotes."
        )
    if len(short := rows[grid.lengths[rows] < named]):
        remarks.warnings.append(
            f"Row {short[0] + 1} of {grid.origin} has {grid.lengths[short[0]]} cells where the header has {named} "
            f"(short rows: {len(short):,}). The rest were read as missing; check that the file is complete."
        )
