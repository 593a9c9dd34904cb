"""Working out which of a heap of files are tables, and which are their sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.errors import InputError
from bjns_core.model.study import Corrections
from bjns_core.reading.contents import holds_measurements, is_laid_out_like, size_of, sort_contents
from bjns_core.reading.detection.layout import Hints, Layout
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.opening import InputFile, open_grids
from bjns_core.reading.formats import metabolights
from bjns_core.reading.joining import isatab
from bjns_core.reading.joining.sheets import find_sheet, keys_in
from bjns_core.reading.matching import match
from bjns_core.reading.metadata import Entries
from bjns_core.reading.remarks import Remarks

ROLES = ("Measurements", "Sample sheet", "Feature sheet", "Assay file", "Not used")
TABLE, SAMPLES, ANNOTATIONS, ASSAYS, UNUSED = ROLES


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
    of_study = _metabolights_roles(files, opened, main, first_new)
    roles = of_study or {main: TABLE}
    for i in everyone:
        if likely[i] and layouts[main] and i not in of_study:
            table, main_table = layouts[i][0], layouts[main][0]
            shares_samples = match(table.samples.names, main_table.samples.names).size > 0
            if shares_samples or (i >= first_new and is_laid_out_like(table, main_table)):
                roles[i] = TABLE
    tables = [layout for i, role in roles.items() if role == TABLE for layout in layouts[i]]
    for role, entries in ((SAMPLES, [t.samples for t in tables]), (ANNOTATIONS, [t.features for t in tables])):
        if role in roles.values():
            continue
        shares = {
            i: _matched(opened[i], entries) for i in everyone if i not in roles and not (likely[i] and i < first_new)
        }
        if matching := [i for i, share in shares.items() if share > (0.2 if i >= first_new else 0.5)]:
            roles[max(matching, key=lambda i: (i >= first_new, shares[i]))] = role
    # A new file that fits nowhere gets a role in which reading it says why.
    for i in () if of_study else everyone[first_new:]:
        if i not in roles and (likely[i] or not opened[i]):
            roles[i] = TABLE
        elif i not in roles and SAMPLES not in roles.values():
            roles[i] = SAMPLES
    return [Survey(roles.get(i, UNUSED), _sheets(opened[i], layouts[i])) for i in everyone]


def _metabolights_roles(
    files: Sequence[InputFile], opened: list[list[Grid]], main: int, first_new: int
) -> dict[int, str]:
    """The files of a MetaboLights study say what they are. Empty unless a MAF comes with an assay file."""
    kinds = [isatab.part_of_study(grids) for grids in opened]
    mafs = [i for i, grids in enumerate(opened) if len(grids) == 1 and metabolights.find_header(grids[0]) is not None]
    assay_files = [i for i, kind in enumerate(kinds) if kind == isatab.ASSAY_FILE]
    is_listed = any(isatab.lists_file(opened[i][0], files[main].name) for i in assay_files if i < first_new)
    is_another_study = main >= first_new and any(i < first_new for i in mafs) and not is_listed
    first = first_new if is_another_study else 0
    if main not in mafs or not any(i >= first for i in assay_files):
        return {}
    roles = dict.fromkeys(mafs, TABLE) | dict.fromkeys(assay_files, ASSAYS)
    roles |= {i: UNUSED for i, kind in enumerate(kinds) if kind == isatab.INVESTIGATION}
    roles |= {i: SAMPLES for i, kind in enumerate(kinds) if kind == isatab.SAMPLE_FILE}
    return {i: role if i >= first else UNUSED for i, role in roles.items()}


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
