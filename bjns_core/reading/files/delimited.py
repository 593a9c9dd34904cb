"""From delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from bjns_core.errors import InputError
from bjns_core.limits import MAX_FILE_BYTES
from bjns_core.reading.files.size import MAX_LONG_ROWS, check_grid

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_LINES_JUDGED = 60
_BLANK = ' \t,;"\u00a0\x1a'

csv.field_size_limit(MAX_FILE_BYTES)  # a whole spectrum may sit in one cell


def split_text(name: str, text: str) -> tuple[str, Iterator[list[str]]]:
    """The separator and the rows. Row i is the one that a spreadsheet shows as row i + 1."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (n_lines := text.count("\n")) > MAX_LONG_ROWS:
        check_grid(f"'{name}'", n_lines, 1)
    typed = text.split("\n")
    lines = [line if line.strip(_BLANK) else "" for line in typed]
    while lines and not lines[-1]:
        lines.pop()
    if not lines:
        raise InputError(f"'{name}' is empty. Export the table again.")
    if declared := _DECLARED.match(lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator([line for line in lines if line])
    if separator in '"\0':
        raise InputError(f"The first line of '{name}' names a separator that cannot be one. Delete that line.")
    # Of the blank rows that follow the table, perhaps a million, the first keeps its width.
    lines += [separator * line.count(separator) for line in typed[len(lines) : len(lines) + 1]]
    widest = max(lines, key=len)
    check_grid(f"'{name}'", len(lines), _QUOTED.sub("", widest).count(separator) + 1)
    return separator, _rows(name, lines, separator)


def _separator(lines: list[str]) -> str:
    """Tabs and semicolons come before commas, which also occur in names and numbers."""
    step = max(1, len(lines) // _LINES_JUDGED)
    judged = lines[: step : max(1, step // 5)] + lines[step::step]
    if any(re.match(r'"[^"]*" "[^"]*"( |$)', line) for line in judged[:3]):
        return " "  # the default of R's write.table
    bare = [_QUOTED.sub("", line).strip(" ") for line in judged]
    counts = {mark: [n for line in bare if (n := line.count(mark))] for mark in "\t;,| "}
    usual = [mark for mark, found in counts.items() if len(found) > len(bare) / 2]
    head_start = 1 if len(counts[";"]) == len(bare) else 0  # for semicolons that are in every line
    if usual[:2] == [";", ","] and _steadiness(counts[","]) > _steadiness(counts[";"]) + head_start:
        return ","
    if usual and usual[0] != " ":
        return usual[0]
    best = max("\t;,", key=lambda mark: _steadiness(counts[mark]))
    return " " if usual and _steadiness(counts[" "]) > 2 * _steadiness(counts[best]) else best


def _steadiness(counts: list[int]) -> int:
    """How many lines agree on their number of separators."""
    return max(Counter(counts).values(), default=0)


def _rows(name: str, lines: list[str], separator: str) -> Iterator[list[str]]:
    position = 0
    while position < len(lines):
        line, used = lines[position], 1
        if separator == " ":
            row = next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), [])
        elif '"' in line:
            row, used = _quoted_row(name, lines, position, separator)
        else:
            row = line.split(separator)
        yield row
        position += used


def _quoted_row(name: str, lines: list[str], position: int, separator: str) -> tuple[list[str], int]:
    """A row with quotes, and the number of lines it takes: a quoted cell may hold line breaks."""

    def parsed(*, strict: bool) -> tuple[list[str], int]:
        onward = (lines[index] + "\n" for index in range(position, min(len(lines), position + 200)))
        reader = csv.reader(onward, delimiter=separator, skipinitialspace=True, strict=strict)
        return next(reader), reader.line_num

    row, used = parsed(strict=False)
    if used == 1 and not row[-1].endswith("\n"):
        return row, used
    try:
        return parsed(strict=True)
    except csv.Error:
        if separator == "\t":  # tab-separated formats have no quoting, so the mark is part of the text
            return lines[position].split("\t"), 1
        raise InputError(
            f"Line {position + 1} of '{name}' opens a quotation mark that is never closed. Mend that line."
        ) from None
