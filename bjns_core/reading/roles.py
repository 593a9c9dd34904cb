"""Working out which of a heap of files are tables, and which are their sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.errors import InputError
from bjns_core.model.study import Corrections
from bjns_core.reading.contents import holds_measurements, is_laid_out_like, size_of, sort_contents
from bjns_core.reading.detection.layout import Hints, Layout, Remarks
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.opening import InputFile, open_grids
from bjns_core.reading.joining.sheets import find_sheet, keys_in
from bjns_core.reading.matching import match
from bjns_core.reading.metadata import Entries

TABLE, SAMPLES, ANNOTATIONS, UNUSED = ROLES = ("Measurements", "Sample sheet", "Feature sheet", "Not used")


@dataclass(frozen=True)
class Survey:
    """A file's likely role, and the sheets or analyses in it that could be chosen."""

    role: str
    sheets: tuple[str, ...]


def survey(files: Sequence[InputFile], *, first_new: int = 0) -> list[Survey]:
    """The file with the most measurements is a table. The others are what their ids make them.

    A table among the new files comes first, and earlier files that have nothing to do with it are not used.
    """
    opened = [_opened(file) for file in files]
    layouts = [_layouts(grids, Hints()) for grids in opened]
    likely = [bool(found) and holds_measurements(found[0]) for found in layouts]
    sizes = [
        sum(map(size_of, found)) or sum(g.n_numbers for g in grids)
        for found, grids in zip(layouts, opened, strict=True)
    ]
    everyone = range(len(files))
    main = max(everyone, key=lambda i: (likely[i] and i >= first_new, likely[i], sizes[i]))
    if not layouts[main]:  # it may only have lacked the evidence of its sheets
        keys = keys_in([grid for i in everyone if i != main for grid in opened[i]])
        layouts[main] = _layouts(opened[main], Hints(sample_keys=keys))
    roles = {main: TABLE}
    for i in everyone:
        if likely[i] and layouts[main]:
            table, main_table = layouts[i][0], layouts[main][0]
            shares_samples = match(table.samples.names, main_table.samples.names).size > 0
            if shares_samples or (i >= first_new and is_laid_out_like(table, main_table)):
                roles[i] = TABLE
    tables = [layout for i in roles for layout in layouts[i]]
    for role, entries in ((SAMPLES, [t.samples for t in tables]), (ANNOTATIONS, [t.features for t in tables])):
        shares = {
            i: _matched(opened[i], entries) for i in everyone if i not in roles and not (likely[i] and i < first_new)
        }
        if matching := [i for i, share in shares.items() if share > (0.2 if i >= first_new else 0.5)]:
            roles[max(matching, key=lambda i: (i >= first_new, shares[i]))] = role
    # A new file that fits nowhere gets a role in which reading it says why.
    for i in everyone[first_new:]:
        if i not in roles and (likely[i] or not opened[i]):
            roles[i] = TABLE
        elif i not in roles and SAMPLES not in roles.values():
            roles[i] = SAMPLES
    return [Survey(roles.get(i, UNUSED), _sheets(opened[i], layouts[i])) for i in everyone]


def _opened(file: InputFile) -> list[Grid]:
    try:
        return open_grids(file, Corrections())
    except InputError:
        return []


def _layouts(grids: list[Grid], hints: Hints) -> list[Layout]:
    try:
        return sort_contents(grids, hints, Remarks()).tables if grids else []
    except InputError:
        return []


def _matched(grids: list[Grid], tables: list[Entries]) -> float:
    sheets = [(find_sheet(grids, entries), len(set(entries.names))) for entries in tables]
    return max((sheet.match.size / count for sheet, count in sheets if sheet), default=0)


def _sheets(grids: list[Grid], layouts: list[Layout]) -> tuple[str, ...]:
    names = [grid.origin.sheet for grid in grids] + [layout.part for layout in layouts]
    return tuple(filter(None, names))
