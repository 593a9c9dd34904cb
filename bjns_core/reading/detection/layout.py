"""Where the measurements lie in a grid, and what is known about their samples and features."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bjns_core.errors import InputError
from bjns_core.model.study import SAMPLES_IN_COLUMNS, Corrections
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.cells import EMPTY
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, Metadata, filled_forward, make_metadata
from bjns_core.support.arrays import Positions

_NO_NAME = {"", "null", "na", "n/a", "nan", "none", "unknown", "unidentified", "no ms2", "-"}


class NoTable(InputError):
    """A grid holds no block of measurements; it may still be a sheet of metadata."""


@dataclass
class Remarks:
    """What the reader did (notes) and what the user should check (warnings)."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.warnings += other.warnings


@dataclass(frozen=True)
class Hints:
    """What is known from outside a grid. The keys are the `loose_key`s of the cells of the two sheets."""

    corrections: Corrections = field(default_factory=Corrections)
    sample_keys: frozenset[str] = frozenset()
    feature_keys: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Layout:
    """`samples` and `features` follow `rows` and `columns`, in the way that `orientation` says.

    `part` names one of several tables in one grid.
    """

    format: str
    grid: Grid
    header: int
    rows: Positions
    columns: Positions
    samples: Entries
    features: Entries
    orientation: str = SAMPLES_IN_COLUMNS
    remarks: Remarks = field(default_factory=Remarks)
    part: str | None = None

    @property
    def name(self) -> str | None:
        """What the user calls it when choosing a sheet."""
        return self.part or self.grid.origin.sheet


def find_row(grid: Grid, *title_keys: str) -> int | None:
    """The first row near the top that has all these titles."""
    for position, row in grid.top.items():
        if set(title_keys) <= {title_key(cell) for cell in row[:200] if cell[:1].isalpha()}:
            return position
    return None


def column_metadata(
    grid: Grid, titles: Sequence[str] | Mapping[int, str], columns: Iterable[int], rows: Positions
) -> Metadata:
    return make_metadata((titles[c] or f"column {c + 1}", grid.column(c, rows)) for c in columns)


def row_metadata(grid: Grid, rows: Iterable[int], columns: Positions) -> Metadata:
    """Rows of metadata above or among the measurements. Each is titled by the nearest cell left of them."""

    def title(row: int) -> str:
        worded = np.flatnonzero([cell not in ("", "-") for cell in grid.row(row, np.arange(columns[0]))])
        return grid.cell(row, worded[-1]) if len(worded) else f"row {row + 1}"

    return make_metadata((title(row), grid.row(row, columns)) for row in rows)


def metadata_rows_above(grid: Grid, header: int, columns: Positions) -> list[int]:
    """The rows above a header that say something about most columns, unlike a title."""
    return [r for r in grid.top if r < header and np.mean(grid.kinds[r, columns] != EMPTY) > 0.5]


def spanning_metadata(grid: Grid, header: int, columns: Positions) -> Metadata:
    """A row above the header whose labels each stand over the first of their columns, as merged cells leave them."""
    rows = [row for row in grid.top if row < header][-1:]
    filled = grid.block(np.array(rows, np.intp), columns).sum(axis=0) > 0
    if not filled[0] or not 1 < filled.sum() <= len(columns) / 2 or grid.kinds[rows[0], 0] != EMPTY:
        return {}
    return {title: filled_forward(cells) for title, cells in row_metadata(grid, rows, columns).items()}


def columns_titled(metadata: Metadata, *title_keys: str) -> list[list[str]]:
    """The columns with these titles, in the order of the titles."""
    return [cells for key in title_keys for title, cells in metadata.items() if title_key(title) == key]


def with_placeholders(names: Sequence[str]) -> list[str]:
    """Name the nameless by their place in the table, which title rows and empty rows do not change."""
    return [name or f"unnamed {number}" for number, name in enumerate(names, 1)]


def first_named(candidates: Sequence[Sequence[str]], count: int) -> list[str]:
    """For each entry, the first candidate that is a real name. Failing that 'NA' or 'Unknown' will do."""
    chosen = [
        next((name for name in names if name.casefold() not in _NO_NAME), names[-1])
        for names in zip(*candidates, strict=True)
    ]
    return with_placeholders(chosen or [""] * count)
