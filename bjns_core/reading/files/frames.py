"""From tables whose columns have types (a DataFrame, a Parquet file, AnnData) to a grid."""

import io
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bjns_core.errors import InputError
from bjns_core.model.study import Corrections
from bjns_core.reading.detection.vocabulary import is_sample_id
from bjns_core.reading.files import cells
from bjns_core.reading.files.cells import EMPTY, MARK, NUMBER, Kinds
from bjns_core.reading.files.grid import Grid, Origin
from bjns_core.reading.files.size import check_cells, check_grid, check_table, check_unpacked

PARQUET, HDF5 = b"PAR1", b"\x89HDF\r\n\x1a\n"
_MAIN_LAYER = "X"


@dataclass(frozen=True, eq=False)
class AnnotatedGrid(Grid):
    """One layer of an AnnData under its names, with what `obs` and `var` hold. `layers` starts with that layer."""

    metadata: list[tuple[str, list[str]]]
    annotations: list[tuple[str, list[str]]]
    layers: list[str]


def is_anndata(given: object) -> bool:
    module = sys.modules.get("anndata")  # whoever holds one has imported it
    return module is not None and isinstance(given, module.AnnData)


def frame_grid(name: str, frame: pd.DataFrame, corrections: Corrections) -> Grid:
    """The frame as a file would hold it, with its index in front."""
    check_cells(f"'{name}'", *frame.shape)
    check_grid(f"'{name}'", *frame.shape)
    index, header = frame.index, frame.columns
    levels = [] if _only_numbers_rows(frame) else [index.get_level_values(level) for level in range(index.nlevels)]
    header_rows = [_texts(header.get_level_values(level)) for level in range(header.nlevels)]
    titles = [["" if name is None else str(name) for name in (*header.names[:-1], level.name)] for level in levels]
    titles += map(list, zip(*header_rows, strict=True))
    columns: list[pd.Series | pd.Index] = [*levels, *(column for _, column in frame.items())]
    origin = Origin(name, typed=True)
    return Grid(origin, **_cells_of(origin, titles, columns, corrections.missing))


def _only_numbers_rows(frame: pd.DataFrame) -> bool:
    """Whether the index is the one that pandas makes up, beside a column that names the rows."""
    if frame.index.nlevels > 1 or frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return False
    return any(
        is_sample_id(str(title)) or (column.dtype.kind not in "iuf" and column.astype(str).is_unique)
        for title, column in frame.items()
    )


def parquet_grid(name: str, data: bytes, corrections: Corrections) -> Grid:
    try:
        about = pq.read_metadata(io.BytesIO(data))
        check_cells(f"'{name}'", about.num_rows, about.num_columns)
        check_unpacked(name, sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        frame = pq.read_table(io.BytesIO(data), use_threads=False).to_pandas(use_threads=False)
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError):
        raise InputError(f"'{name}' is a damaged or incomplete Parquet file. Write or copy it again.") from None
    return frame_grid(name, frame, corrections)


def h5ad_grid(name: str, data: bytes, corrections: Corrections) -> Grid:
    try:
        import anndata
        import h5py  # type: ignore[import-untyped]
    except ImportError:
        raise InputError(
            f"'{name}' is an HDF5 file, and reading it as .h5ad needs the package anndata. "
            "Install that (pip install anndata), or save the table as CSV or Parquet."
        ) from None
    try:
        with h5py.File(io.BytesIO(data)) as file, warnings.catch_warnings(action="ignore"):
            wanted = {key: file[key] for key in (_MAIN_LAYER, "layers", "obs", "var") if key in file}
            check_unpacked(name, sum(map(_unpacked_bytes, wanted.values())))
            if not {"obs", "var"} <= set(wanted):
                raise KeyError
            annotated = anndata.AnnData(**{key: anndata.io.read_elem(part) for key, part in wanted.items()})
    except InputError:
        raise
    except Exception:  # the two libraries raise a dozen kinds
        raise InputError(
            f"'{name}' is damaged, or an HDF5 file that holds no AnnData. Write it again with AnnData.write_h5ad."
        ) from None
    return anndata_grid(name, annotated, corrections)


def _unpacked_bytes(part: Any) -> int:
    return part.nbytes if hasattr(part, "nbytes") else sum(map(_unpacked_bytes, part.values()))


def anndata_grid(name: str, annotated: Any, corrections: Corrections) -> AnnotatedGrid:
    check_table(f"'{name}'", *annotated.shape)
    check_cells(f"'{name}'", *annotated.shape)
    stored = {_MAIN_LAYER: annotated.X, **annotated.layers}
    matrices = {layer: matrix for layer, matrix in stored.items() if layer and matrix is not None}
    if not matrices:
        raise InputError(f"'{name}' has no values in X or in a layer. Give the AnnData that holds the measurements.")
    layers = sorted(matrices, key=lambda layer: layer != corrections.quantity)
    matrix = matrices[layers[0]]
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    values = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    titles = [[title] for title in ("", *_texts(annotated.var_names))]
    origin = Origin(name, typed=True)
    return AnnotatedGrid(
        origin,
        **_cells_of(origin, titles, [annotated.obs_names, *map(pd.Series, values.T)], corrections.missing),
        metadata=[(str(title), _texts(column)) for title, column in annotated.obs.items()],
        annotations=[(str(title), _texts(column)) for title, column in annotated.var.items()],
        layers=layers,
    )


def _cells_of(
    origin: Origin, titles: list[list[str]], columns: Iterable[pd.Series | pd.Index], missing: Sequence[str]
) -> dict[str, Any]:
    """The fields of a grid that keeps its text column after column."""
    if not titles:
        raise InputError(f"{origin} is empty. Give the table of measurements.")
    texts, kinds, n_bytes = [], [], 0
    for header, column in zip(titles, columns, strict=True):
        text, column_kinds = _typed_cells(column, missing)
        texts += [cells.trimmed(header), text]
        kinds.append(column_kinds)
        n_bytes += text.nbytes
        check_unpacked(origin.file, n_bytes)
    header_kinds = cells.kinds_of(pa.concat_arrays(texts[::2])).reshape(len(titles), -1)
    all_kinds = np.vstack([header_kinds.T, np.column_stack(kinds)])
    n_rows, width = all_kinds.shape
    return {
        "text": pa.concat_arrays(texts),
        "starts": np.arange(n_rows),
        "lengths": np.full(n_rows, width),
        "kinds": all_kinds,
        "step": n_rows,
    }


def _typed_cells(column: pd.Series | pd.Index, missing: Sequence[str]) -> tuple[pa.Array, Kinds]:
    """Numbers are spelt with as many digits as bring them back exactly."""
    if column.dtype.kind not in "iuf":
        text = cells.trimmed(pd.Series(column).astype(str).fillna(""))
        return text, cells.kinds_of(text, missing)
    values = column.to_numpy(float, na_value=np.nan)
    known = ~np.isnan(values)
    are_whole = column.dtype.kind in "iu" and known.all()  # ids may have more digits than a float holds
    text = pc.cast(pa.array(column.to_numpy() if are_whole else values, mask=~known), pa.string()).fill_null("")
    kinds = np.where(np.isinf(values), MARK, np.where(known, NUMBER, EMPTY)).astype(np.uint8)
    if missing:
        kinds[known & pc.is_in(text, cells.trimmed(missing)).to_numpy(zero_copy_only=False)] = MARK
    return text, kinds


def _texts(column: pd.Series | pd.Index) -> list[str]:
    return cells.as_text(_typed_cells(column, ())[0])
