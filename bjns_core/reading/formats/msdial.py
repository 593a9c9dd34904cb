"""MS-DIAL's alignment result: rows of sample metadata above the header, and class averages after the samples."""

import numpy as np

from bjns_core.errors import quoted
from bjns_core.reading.detection.layout import Layout, find_row, metadata_rows_above, row_metadata
from bjns_core.reading.detection.vendor import vendor_layout
from bjns_core.reading.files.cells import EMPTY
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries

_MARKERS = (("alignmentid", "metabolitename"), ("alignmentid", "averagert"), ("averagert", "metabolitename"))


def read(grid: Grid) -> list[Layout]:
    header = next((row for titles in _MARKERS if (row := find_row(grid, *titles)) is not None), None)
    if header is None:
        return []
    titles = grid.row(header)
    above = [row for position, row in grid.top.items() if position < header]
    # 'Class' stands over the last column of annotations, which is a spectrum.
    edges = [row.index("Class") for row in above if "Class" in row]
    edges = edges or [column for column, title in enumerate(titles) if title.casefold().endswith(" spectrum")]
    if not edges:
        return []
    summary = [any(row[c] in ("Average", "Stdev") for row in above) for c in range(grid.width)]
    unlabelled = range(0) if any(summary) else _named_twice(titles, edges[-1])
    summary[unlabelled.start : unlabelled.stop] = [True] * len(unlabelled)
    columns = np.flatnonzero((np.arange(grid.width) > edges[-1]) & (grid.kinds[header] != EMPTY) & ~np.array(summary))
    if classes := [row for row in above if "Class" in row]:  # a column that the analyst added has none
        columns = columns[[bool(classes[-1][column]) for column in columns]] if len(columns) else columns
    if not len(columns):
        return []
    samples = Entries(
        grid.row(header, columns), row_metadata(grid, metadata_rows_above(grid, header, columns), columns)
    )
    named_by = ("metabolitename", "alignmentid")
    layout = vendor_layout("MS-DIAL", grid, header, columns, samples, named_by=named_by, skip=np.flatnonzero(summary))
    if unlabelled:
        layout.remarks.warnings.append(
            f"{grid.origin}: the last {len(unlabelled)} columns name {quoted(sorted({titles[c] for c in unlabelled}))} "
            "twice, so they were left out as class averages and deviations. If they are samples, name them apart."
        )
    return [layout]


def _named_twice(titles: list[str], edge: int) -> range:
    """Without the rows above them, averages and deviations show only as the list of classes, twice over."""
    end = max(column for column, title in enumerate(titles) if title) + 1
    for size in range(1, (end - edge) // 2):
        first, second = titles[end - 2 * size : end - size], titles[end - size : end]
        if first == second and all(first) and len(set(titles[edge : end - 2 * size])) == end - 2 * size - edge:
            return range(end - 2 * size, end)
    return range(0)
