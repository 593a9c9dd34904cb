"""Biocrates MetIDQ and WebIDQ: rows of classes and detection limits lie between the header and the samples."""

import re

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.layout import (
    Layout,
    Remarks,
    column_metadata,
    columns_titled,
    find_row,
    first_named,
    row_metadata,
)
from bjns_core.reading.detection.vendor import with_more_metadata
from bjns_core.reading.detection.vocabulary import is_metadata, title_key
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, distinct_share
from bjns_core.support.arrays import Positions

_LIMIT = re.compile(r"(Class|LOD|LLOQ|ULOQ|OP)\b")


def read(grid: Grid) -> list[Layout]:
    markers = (find_row(grid, "sampletype", title) for title in ("platebarcode", "samplebarcode", "measurementtime"))
    header = next((row for row in markers if row is not None), None)
    if header is None:
        return []
    titles = grid.row(header)
    keys = [title_key(title) for title in titles]
    # 'Class' stands under the last column of sample metadata.
    edges = [row.index("Class") for position, row in grid.top.items() if position > header and "Class" in row[:80]]
    edges += [column for column, key in enumerate(keys) if key == "measurementtime"]
    if not edges:
        return []
    columns = np.array(
        [c for c in range(edges[0] + 1, grid.width) if titles[c] and not keys[c].endswith("status")], np.intp
    )
    if not len(columns):
        return []
    remarks = Remarks()
    below = _first_table(grid, header, columns, remarks)
    below = below[grid.block(below, columns).any(axis=1)]
    # The colour legend shares its rows with the limits, and spills into the column of sample types.
    labels = zip(
        grid.column(0, below), grid.column(keys.index("sampletype"), below), grid.column(edges[0], below), strict=True
    )
    is_sample = np.array(
        [bool(kind) and not first.endswith(":") and not _LIMIT.match(last) for first, kind, last in labels], bool
    )
    rows, limits = below[is_sample], below[~is_sample & grid.kinds[below, edges[0]].astype(bool)]
    metadata = column_metadata(grid, titles, range(edges[0] + 1), rows)
    ids = sorted(
        columns_titled(metadata, "sampleidentification", "samplebarcode"), key=lambda c: -round(distinct_share(c), 1)
    )
    samples = Entries(first_named(ids, len(rows)), metadata)
    features = Entries(grid.row(header, columns), row_metadata(grid, limits, columns))
    layout = Layout("Biocrates", grid, header, rows, columns, samples, features, SAMPLES_IN_ROWS, remarks)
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


def _first_table(grid: Grid, header: int, columns: Positions, remarks: Remarks) -> Positions:
    """An export may go on with tables of intensities or areas, each under a title like that of the first."""
    below = grid.rows_below(header)
    for row, first in zip(below, grid.column(0, below), strict=True):
        if first.lstrip("#").casefold().startswith(("metidq", "webidq")) and not grid.kinds[row, columns].any():
            remarks.notes.append(f"{grid.origin}: left out the further tables from row {row + 1} on ('{first[:80]}').")
            return below[below < row]
    return below
