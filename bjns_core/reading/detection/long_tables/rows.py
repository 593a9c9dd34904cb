"""The rows of a table that may be long, and its columns as keys."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bjns_core.reading.detection.header import header_titles
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.size import MAX_LONG_COLUMNS
from bjns_core.support.arrays import Mask, Positions

NEARLY = 0.8  # of all, or of the best
_NAMES_JUDGED = 200


@dataclass(frozen=True, eq=False)
class Key:
    """Columns that together name a sample or a feature. `codes` number its levels in the order of the file."""

    columns: tuple[int, ...]
    codes: Positions

    @cached_property
    def size(self) -> int:
        return int(self.codes.max()) + 1

    @cached_property
    def firsts(self) -> Positions:
        """Where each level first occurs."""
        highest_so_far = np.maximum.accumulate(self.codes)
        return np.flatnonzero(np.diff(highest_so_far, prepend=-1))

    def crossed(self, other: "Key") -> "Key":
        return Key(self.columns + other.columns, pd.factorize(self.codes * other.size + other.codes)[0])

    def decides(self, other: "Key") -> bool:
        """Whether the other has one level for each level of this."""
        return other.size <= self.size and bool((other.codes[self.firsts][self.codes] == other.codes).all())


@dataclass(frozen=True, eq=False)
class Body:
    """The rows below the header. A column becomes a key when it is first asked for."""

    grid: Grid
    header: int
    titles: list[str]
    rows: Positions
    _keys: dict[int, Key] = field(default_factory=dict)

    @cached_property
    def n_filled(self) -> Positions:
        return np.count_nonzero(self.grid.kinds[self.rows], axis=0)

    @cached_property
    def is_numeric(self) -> Mask:
        kinds = self.grid.kinds[self.rows]
        return (kinds >= NUMBER).sum(axis=0) > (kinds == TEXT).sum(axis=0)

    def key(self, column: int) -> Key:
        if column not in self._keys:
            cells = self.grid.take(self.rows, column).fill_null("")
            self._keys[column] = Key((column,), cells.dictionary_encode().indices.to_numpy().astype(np.intp))
        return self._keys[column]

    def levels(self, column: int, key: Key | None = None, most: int | None = None) -> list[str]:
        """The column's cell for each level of a key, which by default is the column itself."""
        return self.grid.column(column, self.rows[(key or self.key(column)).firsts[:most]])

    def share(self, column: int, test: Callable[[str], bool]) -> float:
        """Of the column's levels, those that pass a test."""
        return float(np.mean([test(name) for name in self.levels(column, most=_NAMES_JUDGED)]))

    def only(self, kept: Mask) -> "Body":
        return self if kept.all() or not kept.any() else replace(self, rows=self.rows[kept], _keys={})


def find_body(grid: Grid, header_row: int | None) -> Body | None:
    """A long table is narrow, and its first full row holds titles."""
    if not 3 <= grid.width <= MAX_LONG_COLUMNS:
        return None
    top = np.array(list(grid.top), np.intp)
    filled = np.count_nonzero(grid.kinds[top], axis=1)
    spans_table = filled >= max(3, NEARLY * filled.max() - 1)
    header = next(map(int, top[spans_table]), -1) if header_row is None else header_row - 1
    if header not in grid.top or (grid.kinds[header] >= NUMBER).any() or len(rows := grid.rows_below(header)) < 4:
        return None
    return Body(grid, header, header_titles(grid, header), rows)
