"""LipidSearch's alignment, with columns such as 'Area[s1-2]'. Lines such as '#[s1-2]:run.raw' may come before it."""

import re
from dataclasses import replace

from bjns_core.reading.detection.corrected import with_more_metadata
from bjns_core.reading.detection.layout import Layout, find_row
from bjns_core.reading.detection.vendor import quantity_layout
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, make_metadata

_PER_SAMPLE = re.compile(r"(?P<quantity>[^\[]+)\[(?P<sample>[^\]]+)\]")
_RAW_FILE = re.compile(r"#\[([^\]]+)\]:(.+)")
_AMOUNTS = ("Area", "MainArea", "OriginalArea", "OrgArea", "NormArea", "MeanArea", "OrgMeanArea", "Height", "Conc")
_NAMED_BY = ("lipidion", "lipidid", "lipidmolec")


def read(grid: Grid) -> list[Layout]:
    if (header := _header(grid)) is None:
        return []
    quantities = {found["quantity"] for found in map(_PER_SAMPLE.fullmatch, grid.row(header)) if found}
    if len(quantities) < 2:  # cut down to a plain table
        return []
    lines = map(_RAW_FILE.fullmatch, grid.column(0, range(header)))
    files = {line[1]: line[2] for line in lines if line}
    layouts = quantity_layout("LipidSearch", grid, header, _PER_SAMPLE, _AMOUNTS, named_by=_NAMED_BY)
    layouts = [replace(layout, samples=_described(layout.samples.names, files), marks=("NP",)) for layout in layouts]
    return [
        with_more_metadata(layout, set(layout.samples.metadata.get("group", ()))) for layout in layouts
    ]  # group means


def _header(grid: Grid) -> int | None:
    if any(_RAW_FILE.fullmatch(row[0]) for row in grid.top.values()):  # a line for each sample, however many
        last_comment = max(row for row, cell in enumerate(grid.column(0)) if cell.startswith("#"))
        return next(map(int, grid.rows_below(last_comment)), None)
    return next((row for title in _NAMED_BY if (row := find_row(grid, title)) is not None), None)


def _described(ids: list[str], files: dict[str, str]) -> Entries:
    """'s1-2' is the second sample of the group 's1'."""
    groups = [found[1] if (found := re.fullmatch(r"(c|s\d+)-\d+", name)) else "" for name in ids]
    return Entries(ids, make_metadata([("group", groups), ("raw file", [files.get(name, "") for name in ids])]))
