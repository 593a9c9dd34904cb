"""SomaScan's ADAT: after '^TABLE_BEGIN', annotations stand above the values and metadata to their left."""

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.header import check_row_lengths
from bjns_core.reading.detection.layout import (
    Layout,
    NoTable,
    column_metadata,
    columns_titled,
    first_named,
    row_metadata,
)
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries


def read(grid: Grid) -> list[Layout]:
    if not any(row[0] in ("^HEADER", "^TABLE_BEGIN") for row in grid.top.values()):
        return []
    keys = grid.column(0)
    table = grid.rows_below(keys.index("^TABLE_BEGIN")) if "^TABLE_BEGIN" in keys else grid.filled_rows[:0]
    header = next((int(row) for row in table if keys[row]), None)
    if header is None or header in (table[0], table[-1]):
        raise NoTable(f"{grid.origin} is an ADAT file that stops before its measurements. Copy it again.")
    above, rows = table[table < header], table[table > header]
    # The titles of the annotations have a column to themselves, between the metadata and the values.
    edge, *measured = np.flatnonzero(grid.kinds[above[0]])
    rows = rows[np.count_nonzero(grid.kinds[rows], axis=1) > 1]
    if not measured or grid.kinds[rows, edge].any():
        raise NoTable(
            f"Row {above[0] + 1} of {grid.origin} should start with a title such as SeqId. Copy the file again."
        )
    columns = np.array(measured, np.intp)
    metadata = column_metadata(grid, grid.row(header), range(edge), rows)
    annotations = row_metadata(grid, above, columns)
    samples = Entries(first_named(columns_titled(metadata, "sampleid", "samplename"), len(rows)), metadata)
    names = first_named(columns_titled(annotations, "target", "targetfullname", "seqid"), len(columns))
    layout = Layout("SomaScan", grid, header, rows, columns, samples, Entries(names, annotations), SAMPLES_IN_ROWS)
    check_row_lengths(grid, grid.row(above[0]), rows, layout.remarks)
    return [layout]
