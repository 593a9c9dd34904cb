"""Biocrates MetIDQ and WebIDQ: rows of classes, ids and limits lie between the header and the samples."""

import re
from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.corrected import with_more_metadata
from bjns_core.reading.detection.layout import (
    Layout,
    column_metadata,
    columns_titled,
    find_row,
    first_named,
)
from bjns_core.reading.detection.statuses import is_status, status_columns
from bjns_core.reading.detection.vocabulary import is_metadata, title_key
from bjns_core.reading.files.cells import EMPTY, NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, Metadata, distinct_share, filled_forward, make_metadata
from bjns_core.reading.remarks import Remarks
from bjns_core.support.arrays import Mask, Positions

_LIMIT = re.compile(r"(Class|LOD|LLOQ|ULOQ|OP|Bio ?IDs?)\b")
_MARKERS = ("platebarcode", "samplebarcode", "measurementtime", "sampleidentification")
_OF_EVERY_SAMPLE = ("sampletype", "sampleidentification")


def read(grid: Grid) -> list[Layout]:
    markers = (find_row(grid, key, title) for key in _OF_EVERY_SAMPLE for title in _MARKERS if title != key)
    header = next((row for row in markers if row is not None), None)
    if header is None:
        return []
    titles = grid.row(header)
    keys = [title_key(title) for title in titles]
    identifying = [keys.index(key) for key in _OF_EVERY_SAMPLE if key in keys]
    edge = _last_metadata_column(grid, header, keys)
    if edge is None or edge < identifying[0]:
        return []
    columns = np.array([c for c in range(edge + 1, grid.width) if titles[c] and not is_status(titles[c])], np.intp)
    if not len(columns):
        return []
    remarks = Remarks()
    below = _first_table(grid, header, columns, remarks)
    below = below[grid.block(below, columns).any(axis=1)]
    is_sample = _are_samples(grid, below, identifying, edge, columns)
    rows = below[is_sample]
    metadata = column_metadata(grid, titles, range(edge + 1), rows)
    ids = columns_titled(metadata, "sampleidentification", "samplebarcode", "customersampleidentification")
    samples = Entries(first_named(sorted(ids, key=lambda cells: -round(distinct_share(cells), 1)), len(rows)), metadata)
    features = Entries(grid.row(header, columns), _annotations(grid, below[~is_sample], edge, columns))
    statuses = status_columns(titles, columns)
    layout = Layout(
        "Biocrates", grid, header, rows, columns, samples, features, SAMPLES_IN_ROWS, remarks, statuses=statuses
    )
    layout = replace(layout, marks=("Invalid",))
    # Analysts add their own metadata beside the concentrations.
    kinds = grid.block(rows, columns)
    worded = (kinds == TEXT).any(axis=0) & ~(kinds >= NUMBER).any(axis=0)
    classes = features.metadata.get("Class", [""] * len(columns))
    added = [
        name
        for name, is_text, chemical in zip(features.names, worded, classes, strict=True)
        if not chemical and (is_text or is_metadata(name))
    ]
    remarks.notes += [f"{grid.origin}: read as metadata, not measurements: {quoted(added)}."] if added else []
    return [with_more_metadata(layout, added)]


def _last_metadata_column(grid: Grid, header: int, keys: list[str]) -> int | None:
    """The labels of the classes and limits stand under it. Without them and the sample types, the table is plain."""
    below = [row[:80] for position, row in grid.top.items() if position > header]
    classes = [row.index("Class") for row in below if "Class" in row]
    limits = [column for row in below for column, cell in enumerate(row) if cell.startswith("LOD") and column > 0]
    times = [column for column, key in enumerate(keys) if key == "measurementtime"]
    if "sampletype" not in keys and not classes and not limits:
        return None
    return next(iter(classes + times + limits), None)


def _are_samples(grid: Grid, rows: Positions, identifying: list[int], edge: int, columns: Positions) -> Mask:
    """The colour legend shares its rows with the limits and ids, and spills into the column of sample types."""
    is_limit = np.array([bool(_LIMIT.match(label)) for label in grid.column(edge, rows)], bool)
    is_legend = np.array([label.endswith(":") for label in grid.column(0, rows)], bool)
    is_sample = grid.kinds[rows][:, identifying].any(axis=1) & ~is_limit & ~is_legend
    # Above the first sample, a line of the legend is just a colour and its meaning.
    says_more = np.count_nonzero(grid.kinds[rows, :edge], axis=1) > 2
    says_more |= np.array([label[:1].isdigit() for label in grid.column(edge, rows)], bool)  # a time of measurement
    kinds = grid.block(rows, columns)
    says_more &= ((kinds != TEXT) & (kinds != EMPTY)).any(axis=1)
    if (is_sample & says_more).any():
        is_sample[: np.argmax(is_sample & says_more)] = False
    return is_sample


def _annotations(grid: Grid, rows: Positions, edge: int, columns: Positions) -> Metadata:
    """The lists of database ids go on in rows without a label."""
    labels = filled_forward(grid.column(edge, rows))
    continues = grid.kinds[rows, edge] == EMPTY
    found: list[tuple[str, list[str]]] = []
    for row, label, is_continuation in zip(rows, labels, continues, strict=True):
        cells = grid.row(row, columns)
        if is_continuation and not re.search(r"\bIDs?\b", label):
            continue
        if is_continuation:
            cells = [" | ".join(filter(None, pair)) for pair in zip(found.pop()[1], cells, strict=True)]
        found.append((label, cells))
    return make_metadata(found)


def _first_table(grid: Grid, header: int, columns: Positions, remarks: Remarks) -> Positions:
    """An export may go on with tables of intensities or areas, each under a title like that of the first."""
    below = grid.rows_below(header)
    for row, first in zip(below, grid.column(0, below), strict=True):
        if first.lstrip("#").casefold().startswith(("metidq", "webidq")) and not grid.kinds[row, columns].any():
            remarks.notes.append(f"{grid.origin}: left out the further tables from row {row + 1} on ('{first[:80]}').")
            return below[below < row]
    return below
