"""A rectangle of cells: what a text file and a sheet of a workbook have in common."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from bjns_core.reading.files import cells
from bjns_core.reading.files.cells import COMMA, EMPTY, NUMBER, POINT, Kinds
from bjns_core.reading.files.size import check_grid
from bjns_core.support.arrays import Positions

_CELLS_AT_ONCE = 500_000  # bounds the Python strings and index arrays that are alive together
_TOP_ROWS = 100


@dataclass(frozen=True)
class Origin:
    """Where a grid came from. A workbook has no separator or encoding, nor has a frame of `typed` columns."""

    file: str
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    warnings: tuple[str, ...] = ()
    typed: bool = False

    def __str__(self) -> str:
        return f"'{self.file}'" if self.sheet is None else f"'{self.file}', sheet '{self.sheet}'"


class StoredNumber(str):
    """The text of a cell that a workbook holds as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows and columns count from 0 and keep their places in the file, empty ones included.

    The text is one flat array: row r has `lengths[r]` cells from `starts[r]` on, `step` apart.
    """

    origin: Origin
    text: pa.Array
    starts: Positions
    lengths: Positions
    kinds: Kinds
    step: int

    @property
    def width(self) -> int:
        return self.kinds.shape[1]

    @property
    def n_numbers(self) -> int:
        return int(np.count_nonzero(self.kinds >= NUMBER))

    @cached_property
    def filled_rows(self) -> Positions:
        return np.flatnonzero(self.kinds.any(axis=1))

    @cached_property
    def top(self) -> dict[int, list[str]]:
        """The first rows that hold anything, by position: where headers and markers are looked for."""
        return {int(row): self.row(row) for row in self.filled_rows[:_TOP_ROWS]}

    @cached_property
    def likely_decimal(self) -> str:
        points, commas = (np.count_nonzero(self.kinds == kind) for kind in (POINT, COMMA))
        return "," if commas > points or (commas == points and self.origin.separator == ";") else "."

    def rows_below(self, row: int) -> Positions:
        return self.filled_rows[self.filled_rows > row]

    def take(self, rows: ArrayLike, columns: ArrayLike) -> pa.Array:
        """The cells at pairs of positions; null beyond the end of a row."""
        rows, columns = np.broadcast_arrays(np.asarray(rows, np.intp), np.asarray(columns, np.intp))
        return self.text.take(pa.array(self.starts[rows] + columns * self.step, mask=columns >= self.lengths[rows]))

    def row(self, row: int, columns: ArrayLike | None = None) -> list[str]:
        return cells.as_text(self.take(row, np.arange(self.width) if columns is None else columns))

    def column(self, column: int, rows: ArrayLike | None = None) -> list[str]:
        return cells.as_text(self.take(np.arange(len(self.kinds)) if rows is None else rows, column))

    def cell(self, row: int, column: int) -> str:
        return self.row(row, [column])[0]

    def block(self, rows: Positions, columns: Positions) -> Kinds:
        return self.kinds[rows][:, columns]

    def numbers(self, rows: Positions, columns: Positions, decimal: str) -> NDArray[np.float64]:
        """The values of a block, NaN wherever there is no number."""
        values = np.full((len(rows), len(columns)), np.nan)
        step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
        for first in range(0, len(rows), step):
            part = rows[first : first + step]
            kinds = self.block(part, columns)
            good = cells.readable(kinds, decimal)
            text = self.text.take((self.starts[part, None] + columns * self.step)[good])
            values[first : first + step][good] = cells.parse(text, kinds[good], decimal)
        return values


def make_grid(origin: Origin, rows: Iterable[Sequence[str]], missing: Sequence[str] = ()) -> Grid:
    """`missing` holds further marks for a missing value."""
    lengths: list[int] = []
    texts, kinds = [], []
    for batch in _batches(origin, rows, lengths):
        texts.append(cells.trimmed(batch))
        kinds.append(cells.kinds_of(texts[-1], missing))
        if origin.separator is None:
            stored = np.fromiter((type(cell) is StoredNumber for cell in batch), bool, len(batch))
            kinds[-1][stored & (kinds[-1] > NUMBER)] = NUMBER
    sizes = np.array(lengths, np.intp)
    padded = np.full((len(sizes), sizes.max(initial=1)), EMPTY, np.uint8)
    padded[np.arange(padded.shape[1]) < sizes[:, None]] = np.concatenate(kinds)
    return Grid(origin, pa.concat_arrays(texts), np.cumsum(sizes) - sizes, sizes, padded, step=1)


def _batches(origin: Origin, rows: Iterable[Sequence[str]], lengths: list[int]) -> Iterator[list[str]]:
    batch: list[str] = []
    for row in rows:
        lengths.append(len(row))
        batch += row
        if len(batch) >= _CELLS_AT_ONCE:
            yield batch
            batch = []
    check_grid(str(origin), len(lengths), max(lengths, default=0))
    yield batch
