"""Which grids of a file hold measurements, and which may describe them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.errors import InputError, quoted
from bjns_core.reading.detection.corrected import with_more_metadata, with_quantity
from bjns_core.reading.detection.detector import PLAIN, R_TABLE, detect
from bjns_core.reading.detection.layout import Hints, Layout, NoTable, OnlyFlags
from bjns_core.reading.detection.long_tables import LONG, long_layout
from bjns_core.reading.detection.vocabulary import looks_like_feature
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.size import check_wide_grid
from bjns_core.reading.formats import marked_layouts
from bjns_core.reading.joining.sheets import find_sheet
from bjns_core.reading.joining.stacking import OFFER, STACK, same_features
from bjns_core.reading.matching import POLARITY, match
from bjns_core.reading.remarks import Remarks, Remedy, Unsettled

_NAMED_AS_METADATA = re.compile(
    r"meta.?data|meta\b|annotat|\bclin|pheno|info|design|key|read.?me|notes?\b|sample.?(sheet|list)"
    r"|\btags?\b|quality.control",
    re.IGNORECASE,
)

_NAMED_AS_DERIVED = re.compile(r"scaled|imp(uted|data)|normali[sz]ed|batch.?norm|\blog", re.IGNORECASE)
# The Lipidyzer follows its species by sheets of their shares and sums.
_NAMED_AS_SPECIES = re.compile(r"species.*(conc|quant)", re.IGNORECASE)
_NAMED_AS_SUMS = re.compile(r"composit|class|fatty.?acid|total", re.IGNORECASE)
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
        layouts = marked
    else:
        layouts = [_unmarked_layout(grid, hints)]
    return [with_more_metadata(with_quantity(layout, given.quantity), given.as_metadata) for layout in layouts]


def _unmarked_layout(grid: Grid, hints: Hints) -> Layout:
    doubts = Remarks()
    if layout := long_layout(grid, hints, doubts):
        return layout
    check_wide_grid(str(grid.origin), *grid.kinds.shape)
    try:
        layout = detect(grid, hints)
    except Unsettled as refusal:
        if not doubts.warnings:
            raise
        (rhythm,) = doubts.warnings
        raise Unsettled(f"{refusal} {rhythm}", *refusal.remedies, *doubts.remedies[rhythm]) from None
    layout.remarks.add(doubts)
    return layout


def size_of(layout: Layout) -> int:
    return len(layout.rows) * len(layout.columns)


def holds_measurements(layout: Layout) -> bool:
    """Whether a table is more than a sheet of metadata with some numeric columns, such as height or mass."""
    origin, names = layout.grid.origin, layout.features.names
    if _NAMED_AS_METADATA.search(origin.sheet or origin.file):
        return (len(names) if layout.format == LONG else len(layout.columns)) > 50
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
    others = [grid for grid in grids if grid not in used and not _is_another_table(grid, tables)]
    return Contents(tables, others)


def _is_another_table(grid: Grid, tables: list[Layout]) -> bool:
    if _NAMED_AS_SPECIES.search(tables[0].name or "") and _NAMED_AS_SUMS.search(grid.origin.sheet or ""):
        return True
    try:
        layouts = layouts_of(grid, Hints())
    except InputError as error:
        return isinstance(error, OnlyFlags)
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
    species = [layout for layout in likely if _NAMED_AS_SPECIES.search(layout.name or "")]
    sums = [
        layout for layout in likely if species and layout not in species and _NAMED_AS_SUMS.search(layout.name or "")
    ]
    if sums:
        remarks.notes.append(
            f"In '{grids[0].origin.file}', {quoted(layout.name for layout in sums)} hold shares and sums of the "
            "species, and were not read. To read one, choose the sheet (--sheet)."
        )
        likely = [layout for layout in likely if layout not in sums]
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
        remarks.doubt(
            f"In '{grids[0].origin.file}', the sheet {quoted(table.name for table in tables)} was read and "
            f"{quoted(layout.name for layout in unread)} was not. To read another, choose the sheet (--sheet)."
            + (f" These sheets have the same features. {OFFER}" if alike else ""),
            *(
                [STACK]
                if alike
                else [Remedy(f"Read '{other.name}'", "sheet", (other.name or "",)) for other in unread[:3]]
            ),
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
