"""Progenesis QI: blocks of abundances, each titled over its first sample, as is each condition."""

import re
from dataclasses import replace

import numpy as np

from bjns_core.reading.detection.layout import Layout, find_row
from bjns_core.reading.detection.vendor import vendor_layout
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, filled_forward, make_metadata

_BLOCKS = ("normalised abundance", "normalized abundance", "raw abundance")
_MARKERS = ("chromatographicpeakwidth", "isotopedistribution", "minimumcv", "maximumabundance", "neutralmass")
_IDENTIFICATION = re.compile(r"Accepted .*|Adducts|Formula|(Fragmentation )?Score|Mass Error.*|Isotope Similarity")


def read(grid: Grid) -> list[Layout]:
    rows = list(grid.top.items())
    for index, (_, banner) in enumerate(rows[:-2]):
        if starts := {cell.casefold(): column for column, cell in enumerate(banner) if cell.casefold() in _BLOCKS}:
            start, conditions = min(starts.values()), [""] * grid.width
            for header, row in rows[index + 1 :]:
                if row[start] and any(row[:start]):
                    return _layout(grid, header, row, banner, conditions, starts)
                if row[start]:  # the row of conditions is empty above the annotations, and absent if there are none
                    conditions = row
    return _without_banner(grid)


def _without_banner(grid: Grid) -> list[Layout]:
    """With the rows above the header deleted, the two blocks show only as the list of samples, twice over."""
    header = next((row for title in _MARKERS if (row := find_row(grid, "compound", title)) is not None), None)
    if header is None:
        return []
    titles = grid.row(header)
    known = set(titles)  # pandas and R tell the second of a title apart by '.1'
    titles = [title.removesuffix(".1") if title.removesuffix(".1") in known else title for title in titles]
    twice = [column for column, title in enumerate(titles) if title and titles.count(title) == 2]
    size = len(twice) // 2
    if size < 2 or twice[0] == 0:  # with the columns rearranged, their order tells nothing
        return []
    if titles[twice[0] : twice[0] + size] != titles[twice[0] + size : twice[0] + 2 * size]:
        return []
    banner = [""] * grid.width
    banner[twice[0]], banner[twice[size]] = "Normalised abundance", "Raw abundance"
    above = [row for position, row in grid.top.items() if position < header and row[twice[0]]]
    starts = {banner[column].casefold(): column for column in (twice[0], twice[size])}
    layouts = _layout(grid, header, titles, banner, above[-1] if above else [""] * grid.width, starts)
    for layout in layouts:
        layout.remarks.notes.append(
            f"{grid.origin} lists its samples twice. Progenesis puts the normalised ones first."
        )
    return layouts


def _layout(
    grid: Grid, header: int, titles: list[str], banner: list[str], conditions: list[str], starts: dict[str, int]
) -> list[Layout]:
    blocks = {name: _block(titles, banner, conditions, starts[name]) for name in _BLOCKS if name in starts}
    chosen, columns = next(iter(blocks.items()))
    if len(blocks) > 1:  # the last block has no title after it to end it
        size = len(blocks[min(starts, key=starts.__getitem__)])
        blocks = {name: block[:size] for name, block in blocks.items()}
        columns = blocks[chosen]
    if not columns:
        return []
    filled = filled_forward(conditions[column] for column in columns)
    samples = Entries([titles[column] for column in columns], make_metadata([("condition", filled)]))
    skip = [column for block in blocks.values() for column in block]
    layout = vendor_layout(
        "Progenesis QI", grid, header, np.array(columns), samples, named_by=("compound", "accession"), skip=skip
    )
    same_samples = [name for name, block in blocks.items() if [titles[column] for column in block] == samples.names]
    if len(same_samples) < 2:
        layout.remarks.notes.append(f"{grid.origin}: the values are those under '{banner[starts[chosen]]}'.")
    return [replace(layout, quantities={banner[starts[name]]: np.array(blocks[name]) for name in same_samples})]


def _block(titles: list[str], banner: list[str], conditions: list[str], start: int) -> list[int]:
    columns = []
    for column in range(start, len(titles)):
        after = conditions[column] == "Tags" or _IDENTIFICATION.fullmatch(titles[column])
        if after or not titles[column] or (column > start and banner[column] not in ("", banner[start])):
            break
        columns.append(column)
    return columns
