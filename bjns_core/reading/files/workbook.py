"""From a workbook (xlsx, xls or ods) to the rows of its sheets."""

import datetime
import io
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bjns_core.errors import InputError
from bjns_core.limits import MAX_UNPACKED_BYTES
from bjns_core.reading.files.extent import check_ods, check_rectangle, check_xlsx
from bjns_core.reading.files.grid import StoredNumber
from bjns_core.reading.files.size import megabytes

_Cell = tuple[int, int]
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, ExpatError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets(name: str, data: bytes) -> Iterator[tuple[str, bool, Iterator[list[str]]]]:
    """For each worksheet: its name, whether it is hidden, and its rows."""
    with _refusing_damage(name):
        if data.startswith(_ZIP):
            _check_archive(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            with _refusing_damage(name):
                content = book.get_sheet_by_name(sheet.name)
            yield sheet.name, sheet.visible != SheetVisibleEnum.Visible, _rows(name, content)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in the library's Rust code arrives as a class that cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"'{name}' cannot be opened as a workbook: it is damaged or has a password. "
            "Open it in a spreadsheet program and save it again as xlsx or CSV."
        ) from None


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if (unpacked := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"'{name}' unpacks to {megabytes(unpacked)}, and the limit is {megabytes(MAX_UNPACKED_BYTES)}. "
                "Save the sheet of measurements as CSV."
            )
        if not {"xl/workbook.xml", "content.xml"} & {member.filename.replace("\\", "/") for member in members}:
            raise InputError(f"'{name}' is an archive, not an xlsx or ods workbook. Unpack it, or save it as xlsx.")
        for member in members:
            # Reading to the end also fails the checksum of a member that understates its size.
            with archive.open(member) as stream:
                (check_ods if member.filename == "content.xml" else check_xlsx)(name, stream)


def _rows(name: str, sheet: CalamineSheet) -> Iterator[list[str]]:
    if sheet.start is None or sheet.end is None:
        return
    check_rectangle(name, sheet.end[0] + 1, sheet.end[1] + 1)
    margin = [""] * sheet.start[1]  # the library keeps empty rows above the table, but not columns left of it
    with _refusing_damage(name):
        yield from _filled_down(
            (margin + [_text(cell) for cell in row] for row in sheet.iter_rows()), sheet.merged_cell_ranges or []
        )


def _filled_down(rows: Iterator[list[str]], merged: list[tuple[_Cell, _Cell]]) -> Iterator[list[str]]:
    """A label merged down one column, such as a group's name, stands for each of its rows."""
    starting = defaultdict(list)
    for (top, left), (bottom, right) in merged:
        if left == right:
            starting[top].append((left, bottom))
    labels: list[tuple[int, int, str]] = []
    for number, row in enumerate(rows):
        labels = [label for label in labels if label[1] >= number]
        labels += [(column, bottom, row[column]) for column, bottom in starting.get(number, ()) if column < len(row)]
        for column, _, text in labels:
            row[column] = text
        yield row


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else StoredNumber(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)
