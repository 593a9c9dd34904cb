"""Which grids of a file hold measurements, and which may describe them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.errors import InputError, quoted
from bjns_core.reading.detection.detector import PLAIN, R_TABLE, detect
from bjns_core.reading.detection.layout import Hints, Layout, NoTable, Remarks
from bjns_core.reading.detection.vendor import with_more_metadata
from bjns_core.reading.detection.vocabulary import looks_like_feature
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.formats import marked_layouts
from bjns_core.reading.joining.sheets import find_sheet
from bjns_core.reading.joining.stacking import OFFER, same_features
from bjns_core.reading.matching import POLARITY, match

_NAMED_AS_METADATA = re.compile(
    r"meta.?data|meta\b|annotat|\bclin|pheno|info|design|key|read.?me|notes?\b|sample.?(sheet|list)", re.IGNORECASE
)

_NAMED_AS_DERIVED = re.compile(r"scaled|imp(uted|data)|normali[sz]ed|\blog", re.IGNORECASE)
_FEWEST_IN_A_BATCH = 3


@dataclass(frozen=True)
class Contents:
    tables: list[Layout]
    other_grids: list[Grid]


def layouts_of(grid: Grid, hints: Hints) -> list[Layout]:
    """By the grid's own format if it has one, unless a correction contradicts that."""
    given = hints.corrections
    marked = marked_layouts(grid)
    if marked and all(
        given.orientation in (None, layout.orientation)
        and given.header_row in (None, layout.header + 1)
        and {*layout.samples.metadata, *layout.features.metadata}.isdisjoint(given.measurements)
        for layout in marked
    ):
        return [with_more_metadata(layout, given.as_metadata) for layout in marked]
    return [with_more_metadata(detect(grid, hints), given.as_metadata)]


def size_of(layout: Layout) -> int:
    return len(layout.rows) * len(layout.columns)


def holds_measurements(layout: Layout) -> bool:
    """Whether a table is more than a sheet of metadata with some numeric columns, such as height or mass."""
    origin, names = layout.grid.origin, layout.features.names
    if _NAMED_AS_METADATA.search(origin.sheet or origin.file):
        return len(layout.columns) > 50
    n_measured = len(layout.columns)
    n_descriptive = layout.grid.width - n_measured
    is_wide = n_measured >= max(5, min(n_descriptive, 20))
    names_chemicals = len(names) > 1 and sum(map(looks_like_feature, names)) > len(names) / 2
    is_small_table = n_measured > 1 and names_chemicals and n_descriptive < 3
    return is_wide or is_small_table or layout.format not in (PLAIN, R_TABLE)


def is_laid_out_like(layout: Layout, main: Layout) -> bool:
    """Another batch or group lists the same features, as a feature sheet does, but with the same annotations."""
    return (
        len(layout.samples.names) >= _FEWEST_IN_A_BATCH
        and layout.features.metadata.keys() == main.features.metadata.keys()
        and same_features(layout.features, main.features)
    )


def sort_contents(grids: Sequence[Grid], hints: Hints, remarks: Remarks) -> Contents:
    """The main table of a file, with the sheets that add other features for the same samples."""
    asked = set(hints.corrections.sheet)
    chosen = [grid for grid in grids if grid.origin.sheet in asked]
    if chosen or len(grids) == 1:
        layouts = [layout for grid in chosen or grids for layout in layouts_of(grid, hints)]
        tables = [layout for layout in layouts if layout.name in asked] or layouts
    else:
        tables = _main_tables(grids, hints, remarks)
    used = [table.grid for table in tables]
    return Contents(tables, [grid for grid in grids if grid not in used and not _is_another_table(grid, tables)])


def _is_another_table(grid: Grid, tables: list[Layout]) -> bool:
    try:
        layouts = layouts_of(grid, Hints())
    except InputError:
        return False
    return holds_measurements(layouts[0]) and len(layouts[0].columns) >= len(tables[0].columns) / 4


def _main_tables(grids: Sequence[Grid], hints: Hints, remarks: Remarks) -> list[Layout]:
    layouts, failures = [], []
    for grid in grids:
        try:
            layouts += layouts_of(grid, hints)
        except InputError as error:
            failures.append((grid.n_numbers, error))
    refused_size, refusal = max(failures, key=lambda failure: failure[0], default=(0, None))
    is_fullest = refused_size > max(map(size_of, layouts), default=0) and not isinstance(refusal, NoTable)
    if refusal and (is_fullest or not layouts):
        raise refusal  # the fullest sheet is surely the table, and a smaller one must not stand in for it
    likely = [layout for layout in layouts if holds_measurements(layout)] or [max(layouts, key=size_of)]
    largest = max(map(size_of, likely))
    large = [layout for layout in likely if size_of(layout) >= largest / 2]
    tables = [min(large, key=_is_named_as_derived)]
    likely = [layout for layout in likely if layout is tables[0] or not _describes(layout, tables[0])]
    for layout in likely:
        stacked = hints.corrections.stack and _adds_samples(layout, tables)
        if layout not in tables and (stacked or _adds_features(layout, tables)):
            tables.append(layout)
    if unread := [layout for layout in likely if layout not in tables]:
        alike = any(_adds_samples(layout, tables) for layout in unread)
        remarks.warnings.append(
            f"In '{grids[0].origin.file}', the sheet {quoted(table.name for table in tables)} was read and "
            f"{quoted(layout.name for layout in unread)} was not. To read another, choose the sheet (--sheet)."
            + (f" These sheets have the same features. {OFFER}" if alike else "")
        )
    return [layout for layout in likely if layout in tables]


def _is_named_as_derived(layout: Layout) -> bool:
    return bool(_NAMED_AS_DERIVED.search(layout.name or ""))


def _adds_samples(layout: Layout, tables: list[Layout]) -> bool:
    """Another batch or group may; a scaled copy does not. Ids do not tell, since each sheet may count from 1."""
    alike = [table for table in tables if same_features(table.features, layout.features)]
    return any(_is_named_as_derived(table) == _is_named_as_derived(layout) for table in alike)


def _describes(layout: Layout, main: Layout) -> bool:
    """Whether a smaller sheet holds numeric annotations, or a few clinical numbers beside text."""
    names = layout.features.names
    if size_of(layout) > size_of(main) / 4 or is_laid_out_like(layout, main):
        return False
    if not match(layout.samples.names, main.samples.names).size:
        return find_sheet([layout.grid], main.features) is not None
    return bool(layout.samples.metadata) and sum(map(looks_like_feature, names)) < len(names) / 2


def _adds_features(layout: Layout, tables: list[Layout]) -> bool:
    """Another ion mode does; the same features scaled or imputed do not."""
    if match(layout.samples.names, tables[0].samples.names).size <= len(layout.samples.names) / 2:
        return False
    polarities = (POLARITY.search(table.name or "") for table in (layout, *tables))
    modes = {polarity[0][:3].casefold() for polarity in polarities if polarity}
    if len(modes) > len(tables):
        return True
    known = [name for table in tables for name in table.features.names]
    return match(layout.features.names, known).size <= len(set(layout.features.names)) / 2
