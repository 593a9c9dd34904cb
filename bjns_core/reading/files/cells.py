"""What a cell holds (nothing, a mark for missing, text or a number), and its value."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# Every kind from NUMBER up is a number. NUMBER itself reads the same under either decimal mark.
EMPTY, MARK, TEXT, NUMBER, POINT, COMMA, POINT_OR_THOUSANDS, COMMA_OR_THOUSANDS = range(8)
Kinds = NDArray[np.uint8]

_CELLS_SAMPLED = 10_000
_ODD_SPACES = "\u00a0\u2007\u2009\u202f"
_TRIMMED = " \t\r\n\x0b\x0c\x1a\u200b\ufeff\u3000" + _ODD_SPACES
_GAP = f"[ '’{_ODD_SPACES}]"


def _number(body: str) -> str:
    return rf"^[-+−]?(?:{body})(?:[eE][-+−]?\d+)?$"


def _with_decimal(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:{_GAP}\d{{3}})+)"
    return _number(rf"\d+[{decimal}]\d*|[{decimal}]\d+|{grouped}(?:[{decimal}]\d*)?")


# In order: the first pattern that fits decides.
_PATTERNS = (
    (NUMBER, _number(rf"\d+|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+")),
    (POINT_OR_THOUSANDS, r"^[-+−]?[1-9]\d{0,2}\.\d{3}$"),
    (COMMA_OR_THOUSANDS, r"^[-+−]?[1-9]\d{0,2},\d{3}$"),
    (POINT, _with_decimal(".", ",")),
    (COMMA, _with_decimal(",", ".")),
    (
        MARK,
        r"(?i)^(?:n[./ ]{0,2}[adfq]\.?|nan|null|none|missing|<na>|\\n|[-–—.?]+|[-+−]?(?:inf|infinity|∞)"
        r"|not\s(?:det(?:\.|ected)|found|available|measured|quantified)|no\s(?:peak|root|data|intercept(?:ion)?)|n\.?\s?def\.?"
        r"|b\.?[dq]\.?l\.?|bl+o?[dq]"
        r"|(?:[<>≤≥]=?|below|above)?\s*[lu]?lo[dq]|[<≤]=?\s*(?:[\d.,]+(?:e-?\d+)?|m?dl|threshold)"
        r"|<\s*lowest\s?cs|>\s*highest\s?cs"
        r"|#(?:n/?[avbd]|div/0!|[\pL/]+[!?]))$",
    ),
)


def trimmed(texts: Iterable[str]) -> pa.Array:
    cells = pa.array(texts, pa.string())
    return pc.utf8_trim(cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells, _TRIMMED)


def as_text(cells: pa.Array) -> list[str]:
    """Cells as Python text, with ordinary spaces in place of non-breaking ones."""
    return pc.replace_substring_regex(cells, f"[{_ODD_SPACES}]", " ").fill_null("").to_pylist()


def kinds_of(cells: pa.Array, missing: Sequence[str] = ()) -> Kinds:
    """The kind of each trimmed cell. `missing` holds further marks for a missing value."""
    if len(cells) > _CELLS_SAMPLED and len(cells[:_CELLS_SAMPLED].unique()) < 0.6 * _CELLS_SAMPLED:
        encoded = cells.dictionary_encode()  # a long table repeats its names, so each is judged once
        return _kinds_of_each(encoded.dictionary, missing)[encoded.indices.to_numpy()]
    return _kinds_of_each(cells, missing)


def _kinds_of_each(cells: pa.Array, missing: Sequence[str]) -> Kinds:
    kinds = np.where(pc.binary_length(cells).to_numpy() > 0, TEXT, EMPTY).astype(np.uint8)
    kinds[_mask(pc.ascii_is_decimal(cells))] = NUMBER
    for kind, pattern in _PATTERNS:
        undecided = np.flatnonzero(kinds == TEXT)
        kinds[undecided[_mask(pc.match_substring_regex(cells.take(undecided), pattern))]] = kind
    if missing:
        kinds[_mask(pc.is_in(cells, trimmed(missing))) & (kinds != EMPTY)] = MARK
    return kinds


def readable(kinds: Kinds, decimal: str) -> NDArray[np.bool_]:
    """Which cells are numbers under a decimal mark."""
    return (kinds >= NUMBER) & (kinds != (COMMA if decimal == "." else POINT))


def with_decimal_point(cells: pa.Array, kinds: Kinds, decimal: str) -> pa.Array:
    """Numbers spelled with a decimal point and no thousands marks."""
    if decimal == ",":
        swapped = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
        cells = pc.if_else(pa.array(kinds == NUMBER), cells, swapped)
    return pc.replace_substring(pc.replace_substring_regex(cells, rf",|{_GAP}|^\+", ""), "−", "-")


def parse(cells: pa.Array, kinds: Kinds, decimal: str) -> NDArray[np.float64]:
    """The values of cells that are `readable`."""
    if decimal == ".":
        try:
            return pc.cast(cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            pass  # some have thousands marks, so take the slower way
    return pc.cast(with_decimal_point(cells, kinds, decimal), pa.float64()).to_numpy()


def _mask(flags: pa.Array) -> NDArray[np.bool_]:
    return flags.to_numpy(zero_copy_only=False)
