"""Olink's wide export: rows that describe the assays open and close it. The long export is a long table."""

import re

import numpy as np

from bjns_core.reading.detection.layout import Layout, find_labels
from bjns_core.reading.detection.vendor import framed_layout
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.grid import Grid

_DESCRIBES_ASSAYS = re.compile(
    "panel(version)?|assay(warning)?|uniprot(id)?|olinkid|units?|(max|plate)?lod|[lu]loq|lowestquantifiablelevel"
    "|(plate)?lql|missing(data)?freq(uency)?|normali[sz]ation|genename"
)


def read(grid: Grid) -> list[Layout]:
    if (found := find_labels(grid, "assay", "olinkid") or find_labels(grid, "assay", "uniprotid")) is None:
        return []
    edge, (header, id_row) = found
    # Plates, warnings and the deviations of the internal controls have no id.
    assay_id = "OID" if title_key(grid.cell(id_row, edge)) == "olinkid" else r"(?!.*Ctrl)."
    columns = np.flatnonzero([bool(re.match(assay_id, cell)) for cell in grid.row(id_row)])
    if not len(columns := columns[columns > edge]):
        return []
    labels = zip(grid.filled_rows, grid.column(edge, grid.filled_rows), strict=True)
    describing = [row for row, label in labels if _DESCRIBES_ASSAYS.fullmatch(title_key(label))]
    return [framed_layout("Olink", grid, header, edge, columns, describing, first_sample=max(header, id_row) + 1)]
