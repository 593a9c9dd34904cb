"""The members of a saved analysis: JSON, NumPy arrays and Parquet tables in a zip. Reading one runs no code."""

import io
import json
import math
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bjns_core.limits import MAX_UNPACKED_BYTES

_MAX_JSON_BYTES = 64 * 1024**2
_BYTES_PER_CELL = 8
_NUMERIC_KINDS = "biuf"  # NumPy's letters for booleans, integers and floats


class Damaged(Exception):
    """A file that is not as the format says."""


def require(holds: object, place: str) -> None:
    if not holds:
        raise Damaged(f"{place} is not as it should be")


class TooLarge(Exception):
    """More than `MAX_UNPACKED_BYTES` once unpacked."""


class Archive:
    """A zip, with a count of what it unpacks to. Writing keeps to the same bound as reading."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._zip = file
        self._unpacked = 0
        self._count(sum(member.file_size for member in file.infolist()))

    def __contains__(self, name: str) -> bool:
        return name in self._zip.namelist()

    def write_json(self, name: str, value: object) -> None:
        self._write(name, json.dumps(value, indent=1, allow_nan=False).encode("ascii"))

    def read_json(self, name: str) -> Any:
        return json.loads(self._read(name, most=_MAX_JSON_BYTES))

    def write_array(self, name: str, array: np.ndarray) -> None:
        self._count(array.nbytes)
        with self._zip.open(name, "w") as member:
            np.lib.format.write_array(member, np.ascontiguousarray(array), (1, 0), allow_pickle=False)

    def read_array(self, name: str) -> np.ndarray:
        with self._open(name) as member:
            np.lib.format.read_magic(member)
            shape, _, dtype = np.lib.format.read_array_header_1_0(member)
            held = self._zip.getinfo(name).file_size - member.tell()
            if dtype.kind not in _NUMERIC_KINDS or math.prod(shape) * dtype.itemsize != held:
                raise Damaged(f"{name} is not an array of numbers of its stated size")
            member.seek(0)
            return np.ascontiguousarray(np.lib.format.read_array(member, allow_pickle=False))

    def write_table(self, name: str, table: pd.DataFrame) -> None:
        buffer = io.BytesIO()
        pq.write_table(pa.Table.from_pandas(_one_type_per_column(table)), buffer, compression="none")
        self._count(table.size * _BYTES_PER_CELL)
        self._write(name, buffer.getvalue())

    def read_table(self, name: str) -> pd.DataFrame:
        file = pq.ParquetFile(io.BytesIO(self._read(name)))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        if any(chunk.compression != "UNCOMPRESSED" for chunk in chunks):
            raise Damaged(f"{name} is compressed twice")
        self._count(sum(chunk.num_values for chunk in chunks) * _BYTES_PER_CELL)
        stored = file.read()
        table = stored.to_pandas()
        for column in stored.schema:
            if pa.types.is_list(column.type):
                cells = [None if cell is None else tuple(cell) for cell in stored[column.name].to_pylist()]
                table[column.name] = pd.Series(cells, table.index, dtype=object)
        return table

    def _write(self, name: str, content: bytes) -> None:
        self._count(len(content))
        self._zip.writestr(name, content)

    def _open(self, name: str) -> Any:
        if name not in self:
            raise Damaged(f"{name} is missing")
        if self._zip.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Damaged(f"{name} is packed in an unknown way")
        return self._zip.open(name)

    def _read(self, name: str, most: int = MAX_UNPACKED_BYTES) -> bytes:
        with self._open(name) as member:
            if (size := self._zip.getinfo(name).file_size) > most:
                raise TooLarge
            return member.read(size)  # never more than the zip owned up to

    def _count(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > MAX_UNPACKED_BYTES:
            raise TooLarge


def _one_type_per_column(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet wants text for column names, and has no place for a column that mixes numbers with words."""
    table = table.rename(columns=str) if len(table.columns) else table
    for name in table.columns[table.dtypes == np.dtype(object)]:
        try:
            pa.array(table[name], from_pandas=True)
        except pa.ArrowException:
            table[name] = table[name].map(str, na_action="ignore")
    return table
