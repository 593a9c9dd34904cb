"""Keeping a user's text as text, wherever something would read it as markup, a formula or a path."""

import html
import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, icons, links and arrows after it has removed Markdown's escapes.
# An invisible joiner breaks those up. Lipid names such as TG 16:0_18:1_18:2 need none, so they can be copied.
_FOUND_AFTER_ESCAPES = re.compile(
    r"(?<=:)(?=//|material[/_]|(?!\d+[_-])[\w+-]+:)"
    r"|(?<=\w)(?=@[\w-]+\.)|(?<=\bwww)(?=\.)"
    r"|(?<!\S)(?=(?:<->|->|<-|--|>=|<=|~=)(?!\S))",
    re.IGNORECASE,
)
_WORD_JOINER = "\u2060"
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)$", re.IGNORECASE)


def printable(text: object) -> str:
    """Text without the control characters that XML and fonts cannot hold. Line breaks stay."""
    return _UNPRINTABLE.sub("", str(text)).replace("\t", " ")


def markdown(text: object) -> str:
    """Text for anything that Streamlit reads as Markdown: labels, captions, alerts, headings, radio options."""
    lines = (_FOUND_AFTER_ESCAPES.sub(_WORD_JOINER, line.strip()) for line in printable(text).split("\n"))
    return "  \n".join(_PUNCTUATION.sub(r"\\\g<0>", line) for line in lines)


def plotly_text(text: object) -> str:
    """Text for Plotly, which reads HTML tags, entities, `$…$` and `%{…}`."""
    escaped = html.escape(printable(text), quote=False)
    return escaped.replace("$", "&#36;").replace("%{", "&#37;{").replace("\n", "<br>")


def spreadsheet_cell(value: object) -> object:
    """A CSV cell that no spreadsheet takes for a formula: such text gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def csv_bytes(table: pd.DataFrame, *, index: bool = False) -> bytes:
    """A table as a CSV file with no formulas. The byte-order mark makes Excel read it as UTF-8."""
    safe = table.copy()
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, table.iloc[:, position].map(spreadsheet_cell).array)
    safe = safe.rename(index=spreadsheet_cell, columns=spreadsheet_cell)
    safe.index.names = [spreadsheet_cell(name) for name in safe.index.names]
    return safe.to_csv(index=index, lineterminator="\r\n").encode("utf-8-sig")


def file_stem(text: object) -> str:
    """A file name, without its ending, that is safe on every system and is never a path."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(text)).lower())
    stem = "-".join(words).encode()[:100].decode(errors="ignore").rstrip("-") or "unnamed"
    return f"{stem}-file" if _WINDOWS_DEVICE.match(stem) else stem


def file_stems(texts: Iterable[object]) -> list[str]:
    """`file_stem` of each, numbered where two would be the same."""
    stems: list[str] = []
    for text in texts:
        stem = plain = file_stem(text)
        copy = 1
        while stem in stems:
            copy += 1
            stem = f"{plain}-{copy}"
        stems.append(stem)
    return stems


def shortened(text: str, most: int) -> str:
    """At most `most` characters. The middle goes, because lipid names differ at their ends."""
    if len(text) <= most:
        return text
    tail = (most - 1) // 3
    return f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def counted(count: int, noun: str) -> str:
    """Such as "1 edge" or "2,041 edges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_texts(given: str | Iterable[object] | None) -> tuple[str, ...]:
    """An option that takes no name, one, or several."""
    if given is None:
        return ()
    return tuple(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else (str(given),)


def superscript(number: int) -> str:
    return str(number).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
