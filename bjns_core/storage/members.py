"""The arrays and tables of a tree go to members of their own, named after their place in it. JSON holds the rest."""

from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from bjns_core.storage.archive import Archive, require
from bjns_core.storage.conversion import from_tree
from bjns_core.support.arrays import Floats

# These DataFrames hold only floats and may be too wide for Parquet to be quick. Every other one is a Parquet table.
_MATRICES = (
    "groups/values/*",
    "preparation/study/values",
    "preparation/values",
    "preparation/unadjusted",
    "preparation/missing",
)


def write_members(tree: Any, archive: Archive, place: str = "") -> Any:
    """Write the arrays and tables, and return the tree with the names of their members in their places."""
    match tree:
        case pd.DataFrame() if _is_matrix(place):
            return _write_matrix(tree, archive, place)
        case pd.DataFrame():
            archive.write_table(f"{place}.parquet", tree)
            return f"{place}.parquet"
        case np.ndarray():
            archive.write_array(f"{place}.npy", tree)
            return f"{place}.npy"
        case dict():
            return {key: write_members(branch, archive, _within(place, key)) for key, branch in tree.items()}
        case list() | tuple():
            return [write_members(branch, archive, _within(place, i)) for i, branch in enumerate(tree)]
    return tree


def read_members(tree: Any, archive: Archive, place: str = "") -> Any:
    """The reverse of `write_members`. Only the member of a place is read there, so none is unpacked twice."""
    match tree:
        case None:
            return None
        case _ if _is_matrix(place):
            return _read_matrix(tree, archive, place)
        case str() if tree == f"{place}.parquet":
            return archive.read_table(tree)
        case str() if tree == f"{place}.npy":
            return archive.read_array(tree)
        case dict():
            return {key: read_members(branch, archive, _within(place, key)) for key, branch in tree.items()}
        case list():
            return [read_members(branch, archive, _within(place, i)) for i, branch in enumerate(tree)]
    return tree


def _write_matrix(matrix: pd.DataFrame, archive: Archive, place: str) -> dict[str, Any]:
    return {
        "rows": list(map(str, matrix.index)),
        "columns": list(map(str, matrix.columns)),
        "axes": [None if axis.name is None else str(axis.name) for axis in matrix.axes],
        "values": write_members(matrix.to_numpy("<f8"), archive, place),
    }


def _read_matrix(saved: dict[str, Any], archive: Archive, place: str) -> pd.DataFrame:
    row_name, column_name = from_tree(saved["axes"], list[str | None])
    rows = pd.Index(from_tree(saved["rows"], list[str]), name=row_name)
    columns = pd.Index(from_tree(saved["columns"], list[str]), name=column_name)
    require(saved["values"] == f"{place}.npy", place)
    values = from_tree(archive.read_array(saved["values"]), Floats)
    require(values.ndim == 2, place)
    return pd.DataFrame(values, rows, columns, copy=False)


def _is_matrix(place: str) -> bool:
    return any(fnmatchcase(place, pattern) for pattern in _MATRICES)


def _within(place: str, key: str | int) -> str:
    return f"{place}/{key}" if place else str(key)
