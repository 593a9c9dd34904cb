"""MaxQuant's tables of protein groups, peptides and sites, with columns such as 'LFQ intensity S1'."""

import re

from bjns_core.reading.detection.corrected import with_more_metadata
from bjns_core.reading.detection.layout import Layout, find_row
from bjns_core.reading.detection.vendor import quantity_layout
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.grid import Grid

_AMOUNTS = ("LFQ intensity", "Reporter intensity corrected", "Reporter intensity", "Intensity", "iBAQ", "Top3")
_COUNTS = (
    "Reporter intensity count",
    "MS/MS count",
    "Razor + unique peptides",
    "Unique peptides",
    "Peptides",
    "Sequence coverage",
    "Identification type",
    "Experiment",
)
# R turns spaces and signs into points or underscores. Without a sample after it, a title is that of a total.
# In a table of sites, 'S1___2' is the part of 'S1' that is modified twice.
_QUANTITY = "|".join(
    re.sub(r"\W+", r"[\\W_]+", title) for title in sorted((*_AMOUNTS, *_COUNTS), key=len, reverse=True)
)
_PER_SAMPLE = re.compile(
    rf"(?P<quantity>{_QUANTITY})[ ._](?!(?:peptides|[LMH]|percent|\W+|.*__\d)$)(?P<sample>.+)", re.IGNORECASE
)
_PROTEINS = ("proteinids", "majorityproteinids", "tproteinids", "tmajorityproteinids")  # Perseus writes 'T: ' first
_NAMED_BY = ("sequence", *_PROTEINS, "protein", "proteins")
_TOTALS = {"intensity", "ibaq", "msmscount"}


def read(grid: Grid) -> list[Layout]:
    markers = (find_row(grid, title) for title in (*_PROTEINS, "leadingrazorprotein", "positionswithinproteins"))
    if (header := next((row for row in markers if row is not None), None)) is None:
        return []
    quantities = {found["quantity"] for found in map(_PER_SAMPLE.fullmatch, grid.row(header)) if found}
    if len(quantities) < 2 and _TOTALS.isdisjoint(map(title_key, grid.row(header))):  # cut down to a plain table
        return []
    layouts = quantity_layout("MaxQuant", grid, header, _PER_SAMPLE, _AMOUNTS, named_by=_NAMED_BY)
    return [with_more_metadata(layout, _channel_totals(layout.samples.names)) for layout in layouts]


def _channel_totals(ids: list[str]) -> list[str]:
    """With several TMT experiments, the channel '1' is the sum of '1 exp1', '1 exp2' and so on."""
    channels = {name.partition(" ")[0] for name in ids if " " in name}
    return [name for name in ids if name.isdigit() and name in channels]
