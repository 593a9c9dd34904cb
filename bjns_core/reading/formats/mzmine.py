"""MZmine's feature list: 'S1.mzML Peak area' in the legacy and GNPS exports, else 'datafile:S1.mzML:area'."""

import re

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.layout import Layout, column_metadata, columns_titled, first_named
from bjns_core.reading.detection.vendor import quantity_layout
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, make_metadata

# A sample may have 'Peak' in its name, so only the last one starts the quantity.
_LEGACY = re.compile(
    r"(?P<sample>.+?)(?:\Wfiltered)?[ .](?:Peak|Feature)[ .](?P<quantity>(?!(?:.*[ .])?(?:Peak|Feature)[ .]).+)",
    re.IGNORECASE,
)
_MODULAR = re.compile(r"datafile:(?P<sample>[^:]+):(?P<quantity>.+)", re.IGNORECASE)
_MARKER = re.compile(r"row\W(id|m\Wz)", re.IGNORECASE)
_AMOUNTS = ("area", "height", "area_norm", "height_norm")
_NAMED_BY = (
    "rowidentity",
    "compoundname",
    "compounddbidentitycompoundname",
    "spectraldbmatchescompoundname",
    "name",
    "rowid",
    "id",
    "rowmz",
)


def read(grid: Grid) -> list[Layout]:
    for header, titles in grid.top.items():
        if any(map(_MARKER.fullmatch, titles[:20] + titles[-20:])):
            layouts = quantity_layout("MZmine", grid, header, _LEGACY, _AMOUNTS, named_by=_NAMED_BY)
            return layouts or (_transposed(grid, header) if _MARKER.fullmatch(titles[0]) else [])
        if any(title.casefold().startswith("datafile:") for title in titles):
            return quantity_layout("MZmine", grid, header, _MODULAR, _AMOUNTS, named_by=_NAMED_BY)
    return []


def _transposed(grid: Grid, header: int) -> list[Layout]:
    """The legacy export turned round, so that its titles run down the first column."""
    labels = dict(zip(grid.filled_rows.tolist(), grid.column(0, grid.filled_rows), strict=True))
    per_sample = {row: found for row, label in labels.items() if (found := _LEGACY.fullmatch(label[:500]))}
    offered = {found["quantity"].casefold() for found in per_sample.values()}
    if (quantity := next((amount for amount in _AMOUNTS if amount in offered), None)) is None:
        return []
    ids = {row: found["sample"] for row, found in per_sample.items() if found["quantity"].casefold() == quantity}
    rows = np.array(list(ids), np.intp)
    describing = [row for row, label in labels.items() if row not in per_sample and label]
    # A column that the analyst added has a title, but no mass or time.
    is_feature = np.count_nonzero(grid.kinds[describing[1:] or describing], axis=0) > 0
    columns = 1 + np.flatnonzero(is_feature[1:])
    annotations = make_metadata((labels[row], grid.row(row, columns)) for row in describing)
    features = Entries(first_named(columns_titled(annotations, *_NAMED_BY), len(columns)), annotations)
    metadata = column_metadata(grid, grid.row(header), np.flatnonzero(~is_feature), rows)
    samples = Entries(list(ids.values()), metadata)
    layout = Layout("MZmine", grid, header, rows, columns, samples, features, SAMPLES_IN_ROWS)
    layout.remarks.notes.append(f"{grid.origin}: the values are the rows of '{quantity}'.")
    return [layout]
