"""Where the measurements lie in a grid, and what is known about their samples and features."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bjns_core.errors import InputError
from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, Corrections
from bjns_core.reading.detection.vocabulary import title_key
from bjns_core.reading.files.cells import EMPTY
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, Metadata, make_metadata
from bjns_core.reading.remarks import Remarks
from bjns_core.support.arrays import Mask, Positions

_CELLS_JUDGED = 200_000
_LABEL_COLUMNS = 30
_NO_NAME = {"", "null", "na", "n/a", "nan", "none", "unknown", "unidentified", "no ms2", "-"}


class NoTable(InputError):
    """A grid holds no block of measurements; it may still be a sheet of metadata."""


class OnlyFlags(NoTable):
    """A grid is laid out like the measurements, but holds a flag in place of each."""


@dataclass(frozen=True)
class Hints:
    """What is known from outside a grid. The keys are the `loose_key`s of the cells of the two sheets."""

    corrections: Corrections = field(default_factory=Corrections)
    sample_keys: frozenset[str] = frozenset()
    feature_keys: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Places:
    """For each row of a long table, the position of its sample and of its feature."""

    samples: Positions
    features: Positions


@dataclass(frozen=True, eq=False)
class Layout:
    """`samples` and `features` follow `rows` and `columns`, in the way that `orientation` says.

    Attributes
    ----------
    part
        The name of one of several tables in one grid.
    quantities
        Where there are several measures of amount: the `columns` of each, starting with the one in use.
    marks
        The format's own texts for a missing value.
    statuses
        For each of the `columns`, the column that flags its values, or -1.
    places
        For a long table, whose one column holds the values of all samples and features.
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
    quantities: dict[str, Positions] = field(default_factory=dict)
    marks: tuple[str, ...] = ()
    statuses: Positions | None = None
    places: Places | None = None

    @property
    def name(self) -> str | None:
        """What the user calls it when choosing a sheet."""
        return self.part or self.grid.origin.sheet

    def first_cells(self, mask: Mask) -> tuple[Positions, Positions]:
        """The rows and columns in the grid of the first cells of a mask over the block."""
        enough = np.searchsorted(np.cumsum(mask.sum(axis=1)), _CELLS_JUDGED) + 1
        rows, columns = np.nonzero(mask[:enough])
        return self.rows[rows], self.columns[columns]

    def names_at(self, row: int, column: int) -> tuple[str, str]:
        """What a row and a column of the grid stand for."""
        down, across = int(np.argmax(self.rows == row)), int(np.argmax(self.columns == column))
        if self.places is not None:
            down, across = self.places.samples[down], self.places.features[down]
        if self.orientation == SAMPLES_IN_ROWS:
            return self.samples.names[down], self.features.names[across]
        return self.features.names[down], self.samples.names[across]


def find_row(grid: Grid, *title_keys: str) -> int | None:
    """The first row near the top that has all these titles."""
    for position, row in grid.top.items():
        if set(title_keys) <= {title_key(cell) for cell in row[:200] if cell[:1].isalpha()}:
            return position
    return None


def find_labels(grid: Grid, *title_keys: str) -> tuple[int, list[int]] | None:
    """The first column that has all these labels near its top, and their rows."""
    for column in range(min(grid.width, _LABEL_COLUMNS)):
        labelled = [(position, row[column]) for position, row in grid.top.items() if row[column][:1].isalpha()]
        rows = {title_key(label): position for position, label in reversed(labelled)}
        if set(title_keys) <= set(rows):
            return column, [rows[key] for key in title_keys]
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
