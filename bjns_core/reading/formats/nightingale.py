"""Nightingale Health's results: units, success rates and groups lie between the header and the samples."""

from dataclasses import replace

import numpy as np

from bjns_core.reading.detection.layout import Layout, OnlyFlags, find_labels
from bjns_core.reading.detection.vendor import framed_layout
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import filled_forward

_DESCRIBES_BIOMARKERS = ("unit", "units", "success", "group", "subgroup")
_MOST_HEADER_ROWS = 8


def read(grid: Grid) -> list[Layout]:
    if (found := find_labels(grid, "sampleid", "success") or find_labels(grid, "sampleid", "unit", "subgroup")) is None:
        return []
    edge, (header, *_) = found
    columns = edge + 1 + np.flatnonzero(grid.kinds[header, edge + 1 :])
    below = grid.rows_below(header)[:_MOST_HEADER_ROWS]
    describing = [row for row in below if title_key(grid.cell(row, edge)) in _DESCRIBES_BIOMARKERS]
    if not describing or not len(columns):
        return []
    layout = framed_layout("Nightingale", grid, header, edge, columns, describing, first_sample=describing[-1] + 1)
    if not (grid.block(layout.rows, columns) >= NUMBER).any():
        raise OnlyFlags(f"{grid.origin} holds Nightingale's tags, and no measurements. Give the sheet of results.")
    annotations = layout.features.metadata
    if "Subgroup" in annotations and "Group" in annotations:  # a subgroup ends where its group does
        starts = zip(annotations["Subgroup"], annotations["Group"], strict=True)
        subgroups = filled_forward(subgroup or (group and "-") for subgroup, group in starts)
        annotations["Subgroup"] = ["" if subgroup == "-" else subgroup for subgroup in subgroups]
    if "Group" in annotations:
        annotations["Group"] = filled_forward(annotations["Group"])
    if header > 0 and all(full_names := grid.row(header - 1, columns)):
        annotations["Biomarker name"] = full_names
    return [replace(layout, marks=("TAG",))]  # a value that could not be quantified
