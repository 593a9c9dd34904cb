"""MZmine's feature list: 'S1.mzML Peak area' in the legacy and GNPS exports, else 'datafile:S1.mzML:area'."""

import re

from bjns_core.reading.detection.layout import Layout
from bjns_core.reading.detection.vendor import quantity_layout
from bjns_core.reading.files.grid import Grid

_LEGACY = re.compile(r"(?P<sample>.+?)(?:\Wfiltered)?[ .](?:Peak|Feature)[ .](?P<quantity>.+)", re.IGNORECASE)
_MODULAR = re.compile(r"datafile:(?P<sample>[^:]+):(?P<quantity>.+)", re.IGNORECASE)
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
        if any(re.fullmatch(r"row\W(id|m\Wz)", title, re.IGNORECASE) for title in titles[:20] + titles[-20:]):
            return quantity_layout("MZmine", grid, header, _LEGACY, ("area", "height"), named_by=_NAMED_BY)
        if any(title.casefold().startswith("datafile:") for title in titles):
            return quantity_layout("MZmine", grid, header, _MODULAR, ("area", "height"), named_by=_NAMED_BY)
    return []
