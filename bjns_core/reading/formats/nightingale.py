"""Nightingale Health's results: units, success rates and groups lie between the header and the samples.

Its text files are plain tables, with a column of 0 and 1 for each quality tag.
"""

import re
from dataclasses import replace

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS, Corrections
from bjns_core.reading.detection.detector import detect
from bjns_core.reading.detection.layout import Hints, Layout, OnlyFlags, find_labels, find_row
from bjns_core.reading.detection.vendor import framed_layout
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.cells import NUMBER, TEXT, as_text
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import filled_forward

_DESCRIBES_BIOMARKERS = ("unit", "units", "success", "group", "subgroup")
_MOST_HEADER_ROWS = 8
_MARKS = ("TAG",)  # a value that could not be quantified
_QUALITY_TAG = re.compile(
    "(edta|citrate)plasma|(low|medium|high)(ethanol|glucose|lactate|pyruvate|protein|glutamine.*)|isopropylalcohol"
    "|[n1]methyl2pyrrolidone|polysaccharides|aminocaproicacid|gluconolactone|(unexpected|unidentified).+"
    "|belowlimitofquantification"
)
_MARKERS = ("xxlvldlp", "vldlc", "totalc")


def read(grid: Grid) -> list[Layout]:
    if (found := find_labels(grid, "sampleid", "success") or find_labels(grid, "sampleid", "unit", "subgroup")) is None:
        return _plain_table(grid)
    edge, (header, *_) = found
    columns = edge + 1 + np.flatnonzero(grid.kinds[header, edge + 1 :])
    below = grid.rows_below(header)[:_MOST_HEADER_ROWS]
    describing = [row for row in below if _describes_biomarkers(grid, row, edge)]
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
    return [replace(layout, marks=_MARKS)]


def _describes_biomarkers(grid: Grid, row: int, edge: int) -> bool:
    """Older sheets give the row of units no label."""
    label = grid.cell(row, edge)
    return title_key(label) in _DESCRIBES_BIOMARKERS if label else not (grid.kinds[row] >= NUMBER).any()


def _plain_table(grid: Grid) -> list[Layout]:
    header = next((row for title in _MARKERS if (row := find_row(grid, title)) is not None), None)
    if header is None:
        return []
    tags = [title for title in grid.row(header) if _QUALITY_TAG.fullmatch(title_key(title))]
    has_tags = len(tags) > 2
    if not has_tags and _MARKS[0] not in as_text(grid.take(*np.nonzero(grid.kinds == TEXT))):
        return []
    given = Corrections(orientation=SAMPLES_IN_ROWS, facts=tuple(tags) if has_tags else ())
    layout = detect(grid, Hints(given))
    return [replace(layout, format="Nightingale", marks=_MARKS)]
