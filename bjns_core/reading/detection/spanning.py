"""Labels that each stand over several columns, as merged cells leave them: 'Control', '', '', 'Treated', '', ''."""

from dataclasses import replace

import numpy as np

from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import has_corner_title
from bjns_core.reading.detection.layout import row_metadata
from bjns_core.reading.files.cells import EMPTY, NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, Metadata, distinct_share, filled_forward, make_metadata, unique_names
from bjns_core.reading.remarks import Remarks
from bjns_core.support.arrays import Positions

_MOST_BANNERS = 3
_GROUPINGS = ("group", "groups", "class", "condition", "treatment", "genotype", "diet", "tissue")


def _spans(grid: Grid, row: int, columns: Positions) -> bool:
    filled = grid.kinds[row, columns] != EMPTY
    return bool(len(columns) and filled[0] and 1 < filled.sum() <= len(columns) / 2)


def banner_as_header(grid: Grid, first_full: int) -> int | None:
    """Where the first full row already holds measurements: the row of groups above it, which is all the header."""
    above = [row for row in grid.top if row < first_full][-1:]
    kinds = grid.kinds[first_full]
    columns = np.flatnonzero(kinds >= NUMBER)
    if not above or kinds[0] != TEXT or has_corner_title(grid.row(first_full)):
        return None
    labelled = columns[np.argmax(grid.kinds[above[0], columns] != EMPTY) :] if len(columns) else columns
    are_ids = (kinds[columns] == NUMBER).all() and (grid.block(grid.rows_below(first_full), columns) > NUMBER).any()
    return above[0] if _spans(grid, above[0], labelled) and not are_ids else None


def titles_from_above(grid: Grid, header: int, titles: list[str]) -> list[str]:
    """A title merged down both rows of a header is left in the upper one when the sheet is saved as text."""
    above = [row for row in grid.top if row < header][-1:]
    if not above or all(titles) or not _spans(grid, above[0], np.flatnonzero([bool(title) for title in titles])):
        return titles
    upper = grid.row(above[0])
    if not any(words.is_annotation(label) for label, title in zip(upper, titles, strict=True) if not title):
        return titles
    return [title or label for label, title in zip(upper, titles, strict=True)]


def spanning_metadata(grid: Grid, header: int, titles: list[str], columns: Positions) -> Metadata:
    """The rows of such labels right above the header."""
    found: list[tuple[str, list[str]]] = []
    for row in [row for row in grid.top if row < header][: -_MOST_BANNERS - 1 : -1]:
        corner = grid.cell(row, 0)
        is_merged_down = bool(corner) and corner == titles[0]
        if not _spans(grid, row, columns) or not (is_merged_down or not corner or words.is_metadata(corner)):
            break
        ((title, cells),) = row_metadata(grid, [row], columns).items()
        found.insert(0, ("group" if is_merged_down else title, filled_forward(cells)))
    return make_metadata(found)


def with_labels_filled_in(grid: Grid, samples: Entries, remarks: Remarks) -> Entries:
    """A group that is named once, beside the first of its samples, holds for those that follow."""
    filled = {}
    for title, cells in samples.metadata.items():
        starts = [position for position, cell in enumerate(cells) if cell]
        if words.title_key(title) not in _GROUPINGS or len(starts) < 2 or starts[0] > 0:
            continue
        if len(set(cells) - {""}) == len(starts) and np.diff([*starts, len(cells)]).min() > 1:
            filled[title] = filled_forward(cells)
            remarks.warnings.append(
                f"{grid.origin} names each '{title}' once, so the samples that follow it were given the same. "
                "If they have none, type a label for them in the file."
            )
    return replace(samples, metadata=samples.metadata | filled)


def named_by_groups(grid: Grid, samples: Entries, groups: Metadata, remarks: Remarks) -> Entries:
    """Replicates that are numbered afresh under each group take the name of their group."""
    labels = [" ".join(dict.fromkeys(names)) for names in zip(*groups.values(), strict=True)]
    # One untitled row of labels is only metadata, and scripts rely on the ids under it.
    are_groups = len(groups) > 1 or any(map(words.is_metadata, groups))
    if not are_groups or distinct_share(samples.names) > 0.75:
        return Entries(samples.names, groups | samples.metadata)
    remarks.notes.append(f"{grid.origin}: the samples have no ids, so they are named after the group above them.")
    replicates = [("replicate", samples.names)] if samples.names != labels else []
    return Entries(unique_names(labels), make_metadata([*groups.items(), *replicates]) | samples.metadata)
