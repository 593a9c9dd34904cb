"""Metabolon's classic sheets: sample metadata above the header, whose own cells hold groups and not ids.

Its newer workbooks of plain tables need no reader of their own.
"""

import numpy as np

from bjns_core.reading.detection.layout import (
    Layout,
    columns_titled,
    find_row,
    metadata_rows_above,
    row_metadata,
    with_placeholders,
)
from bjns_core.reading.detection.vendor import vendor_layout
from bjns_core.reading.files.cells import EMPTY
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, distinct_share

_NAMES = ("biochemical", "biochemicalname")


def read(grid: Grid) -> list[Layout]:
    header = next((row for title in _NAMES if (row := find_row(grid, title)) is not None), None)
    if header is None:
        return []
    above = [row for row in grid.top if row < header and np.count_nonzero(grid.kinds[row]) > 2]
    # The titles of the sample metadata stand over the last column of annotations.
    edge = int(np.median([np.argmax(grid.kinds[row] != EMPTY) for row in above])) if above else 0
    columns = np.flatnonzero(grid.kinds[above].any(axis=0) & (np.arange(grid.width) > edge))
    if edge == 0 or not len(columns):
        return []
    metadata = row_metadata(grid, metadata_rows_above(grid, header, columns), columns)
    candidates = [
        *columns_titled(metadata, "samplename", "parentsamplename", "clientidentifier", "sampleid"),
        *metadata.values(),
    ]
    in_header = grid.row(header, columns)
    ids = max([*candidates, in_header], key=distinct_share)
    if any(in_header) and in_header != ids:
        metadata.setdefault("Group", in_header)
    samples = Entries(with_placeholders(ids), metadata)
    return [vendor_layout("Metabolon", grid, header, columns, samples, named_by=(*_NAMES, "compid"))]
