"""Columns that flag each value of the column before them: 'Ala', 'Ala Status'."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from bjns_core.reading.files.grid import Grid
from bjns_core.support.arrays import Positions

TOO_LOW = re.compile(r"(<|below)\s*(l?lo[dq]|lowest|threshold).*|smaller zero", re.IGNORECASE)
_STATUS = re.compile(r"status[\W\d_]*$|^status(?![a-z])", re.IGNORECASE)


def is_status(title: str) -> bool:
    return bool(_STATUS.search(title))


def status_columns(titles: Sequence[str], columns: Positions) -> Positions:
    """For each of the columns, that of its statuses, or -1."""
    following = [*titles[1:], ""]
    return np.array([column + 1 if is_status(following[column]) else -1 for column in columns], np.intp)


def flags_low_values(grid: Grid, rows: Positions, columns: Iterable[int]) -> bool:
    """Outside a known format, 'Status' may as well say who smokes. Flags such as '< LOD' settle it."""
    labels = (label for column in columns for label in grid.take(rows, column).fill_null("").unique().to_pylist())
    return any(map(TOO_LOW.fullmatch, labels))
