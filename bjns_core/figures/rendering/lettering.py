"""How much room text takes, measured in the font of the exported figures, which is wider than a browser's."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font, LoadFlags

FONT = "DejaVu Sans"  # comes with matplotlib, and has Greek letters and every superscript digit
SIZE = 12
TICK_SIZE = 11
TITLE_SIZE = 14
LEADING = 1.3
BOLD_WIDENING = 1.13


@cache
def _advance(character: str) -> float:
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    if not font.get_char_index(ord(character)):
        return 1.0
    font.set_size(100, 72)
    return font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float) -> float:
    return size * max(sum(map(_advance, line)) for line in text.split("\n"))


def text_height(text: str, size: float) -> float:
    return size * LEADING * (text.count("\n") + 1) if text else 0


def clipped(text: str, size: float, room: float) -> str:
    """One line that fits the room, its middle left out if need be."""
    kept, shown = len(text), text
    while kept > 3 and text_width(shown, size) > room:
        kept = min(kept - 1, int(kept * room / text_width(shown, size)) + 1)
        shown = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
    return shown


def wrapped(text: str, size: float, room: float, most_lines: int = 3) -> str:
    """Text broken at spaces into lines that fit the room."""
    lines: list[str] = []
    for paragraph in text.split("\n"):
        first, *words = paragraph.split(" ")
        lines.append(first)
        for word in words:
            if text_width(f"{lines[-1]} {word}", size) > room and len(lines) < most_lines:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return "\n".join(clipped(line, size, room) for line in lines)
