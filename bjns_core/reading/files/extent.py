"""How far the sheets of a workbook reach, checked before the workbook library makes room for them."""

import re
from typing import IO
from xml.parsers import expat

from bjns_core.errors import InputError
from bjns_core.reading.files.size import check_wide_grid

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Z]{1,3})(\d{1,9})["\'][^>/]*>')
_MAX_CELLS = 30_000_000  # the workbook library holds the whole rectangle, at 32 bytes a cell
_CHUNK_BYTES = 4 * 1024**2


def check_xlsx(name: str, stream: IO[bytes]) -> None:
    """One far-off cell makes a tiny file span a vast rectangle, and the size that it declares may be wrong."""
    rows = columns = 0
    tail = b""
    while chunk := stream.read(_CHUNK_BYTES):
        if found := _FILLED_CELL.findall(tail + chunk):
            letters, numbers = map(set, zip(*found, strict=True))
            rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column_number, letters))
            check_rectangle(name, rows, columns)
        tail = chunk[-200:]


def check_ods(name: str, stream: IO[bytes]) -> None:
    """Rows and cells say how often they repeat. Empty ones count only where something follows them."""
    row = column = rows = columns = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row = rows = columns = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if (row > rows or column > columns) and any(key.startswith("office:") for key in attributes):
                rows, columns = max(rows, row), max(columns, column)
                check_rectangle(name, rows, columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = opened
    parser.ParseFile(stream)


def check_rectangle(name: str, rows: int, columns: int) -> None:
    check_wide_grid(f"A sheet of '{name}'", rows, columns)
    if rows * columns > _MAX_CELLS:
        raise InputError(
            f"A sheet of '{name}' spans {rows:,} rows × {columns:,} columns, and the limit for a workbook is "
            f"{_MAX_CELLS:,} cells. Delete stray cells outside the table, or save the sheet as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
