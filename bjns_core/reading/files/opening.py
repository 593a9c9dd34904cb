"""From a file, however it was saved, to grids of cells. The content decides, not the file's ending."""

import gzip
import io
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bjns_core.errors import InputError
from bjns_core.limits import MAX_FILE_BYTES
from bjns_core.model.study import Corrections
from bjns_core.reading.files import frames, workbook
from bjns_core.reading.files.decoding import decode
from bjns_core.reading.files.delimited import split_text
from bjns_core.reading.files.grid import Grid, Origin, make_grid
from bjns_core.reading.files.mwtab_json import json_rows
from bjns_core.reading.files.size import check_file

_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class InputFile:
    """A file from disk, from an upload or from the Metabolomics Workbench."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class InputObject:
    """A DataFrame or an AnnData. `name` stands for it in messages."""

    name: str
    content: Any = field(repr=False)


Input = InputFile | InputObject


def load_file(path: Path) -> InputFile:
    try:
        if path.is_dir():
            raise InputError(f"'{path}' is a folder. Give the files in it.")
        check_file(path.name, path.stat().st_size)
        with path.open("rb") as stream:
            return InputFile(path.name, _bounded(stream))
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}. Close it in other programs.") from None


def open_grids(file: Input, corrections: Corrections) -> list[Grid]:
    """One grid for a text file, one for each sheet of a workbook. A hidden sheet counts only if it is asked for."""
    if isinstance(file, InputFile):
        grids = _file_grids(file, corrections)
    else:
        to_grid = frames.anndata_grid if frames.is_anndata(file.content) else frames.frame_grid
        grids = [to_grid(file.name, file.content, corrections)]
    if filled := [grid for grid in grids if len(grid.filled_rows)]:
        return filled
    raise InputError(f"'{file.name}' is empty. Export the table again.")


def _file_grids(file: InputFile, corrections: Corrections) -> list[Grid]:
    check_file(file.name, len(file.data))
    data = _gunzipped(file) if file.data.startswith(_GZIP) else file.data
    if workbook.is_workbook(data):
        return [
            make_grid(Origin(file.name, sheet), rows, corrections.missing)
            for sheet, hidden, rows in workbook.sheets(file.name, data)
            if not hidden or sheet in corrections.sheet
        ]
    if data.startswith(frames.PARQUET) and b"\0" in data[:1000]:  # a text may start with the gene PAR1
        return [frames.parquet_grid(file.name, data, corrections)]
    if data.startswith(frames.HDF5):
        return [frames.h5ad_grid(file.name, data, corrections)]
    return [_text_grid(file.name, data, corrections)]


def _bounded(stream: io.BufferedIOBase) -> bytes:
    """The content, but no more than it takes to see that it is over the limit."""
    content = io.BytesIO()
    while content.tell() <= MAX_FILE_BYTES and (chunk := stream.read(1024**2)):
        content.write(chunk)
    return content.getvalue()


def _gunzipped(file: InputFile) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
            data = _bounded(stream)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"'{file.name}' is a damaged or incomplete gzip file. Copy or download it again.") from None
    check_file(file.name, len(data), verb="unpacks to")
    return data


def _text_grid(name: str, data: bytes, corrections: Corrections) -> Grid:
    decoded = decode(name, data, corrections.encoding)
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|%PDF)", decoded.text, re.IGNORECASE):
        raise InputError(
            f"'{name}' is a web page, XML or PDF, not a table. "
            "If a spreadsheet program opens it, save it from there as xlsx or CSV."
        )
    if re.match(r'\s*\[?\s*\{\s*["}]', decoded.text):
        origin = Origin(name, None, "\t", decoded.encoding, decoded.warnings)
        return make_grid(origin, json_rows(name, decoded.text), corrections.missing)
    separator, rows = split_text(name, decoded.text)
    return make_grid(Origin(name, None, separator, decoded.encoding, decoded.warnings), rows, corrections.missing)
