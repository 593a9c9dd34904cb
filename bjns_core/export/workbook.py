"""Tables as the sheets of an Excel workbook."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter

from bjns_core.support.text import file_stems, printable

_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384
_LONGEST_SHEET_NAME = 28  # Excel allows 31, and a repeated name gets a number


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet per table. Text is stored as text, so no name is taken for a formula, a number or a link."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # one analysis, one file
        bold = book.add_format({"bold": True})
        names = file_stems(name[:_LONGEST_SHEET_NAME] for name in tables)
        for name, table in zip(names, tables.values(), strict=True):
            _fill(book.add_worksheet(name), table, bold)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, bold: object) -> None:
    if len(table) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
        sheet.write_string(0, 0, "This table is too large for Excel. Use its CSV file.")
        return
    sheet.freeze_panes(1, 0)
    for column, (name, values) in enumerate(table.items()):
        sheet.write_string(0, column, printable(name), bold)
        longest = len(str(name))
        for row, value in enumerate(values.tolist(), start=1):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif not pd.isna(value):
                sheet.write_string(row, column, printable(value))
                longest = max(longest, len(str(value)))
        sheet.set_column(column, column, min(max(longest + 2, 10), 45))
