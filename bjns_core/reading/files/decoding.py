"""From bytes to text."""

import codecs
import re
from dataclasses import dataclass
from itertools import islice

import charset_normalizer

from bjns_core.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EAST_ASIAN = ("cp932", "gbk", "cp949", "cp950")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", *_EAST_ASIAN)
_HIGH_BYTES = re.compile(rb"[\x80-\xff][^\t\r\n,;]{0,40}")
_WORDS_JUDGED = 300


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    warnings: tuple[str, ...] = ()


def decode(name: str, data: bytes, encoding: str | None = None) -> Decoded:
    """A file that says or shows its encoding is read in that one; `encoding` is for the others."""
    if evident := _marked_encoding(data):
        return Decoded(_decoded(name, data, evident), evident)
    if b"\0" in data:
        raise InputError(f"'{name}' is not a text table or a workbook. Export it as CSV, TSV or xlsx.")
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        if encoding:
            return Decoded(_decoded(name, data, encoding), encoding)
    words = _foreign_words(data)
    guess = _code_page(words, data)
    warning = (
        f"'{name}' does not say its encoding and was read as {guess}, giving '{words[0].decode(guess, 'replace')}'. "
        "If that is misspelt, correct the encoding (--encoding) or save the file as UTF-8."
    )
    return Decoded(data.decode(guess), guess, (warning,))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]  # UTF-16 without a mark: most of a table is ASCII, whose other byte is zero
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Try cp1252, cp1250, cp1251 or cp932.") from None
    except UnicodeError:
        raise InputError(f"'{name}' is not valid {encoding} text. Save it again as UTF-8.") from None


def _foreign_words(data: bytes) -> list[bytes]:
    """The first cells that are not plain ASCII. The digits around them would drown a detector."""
    words = []
    for found in islice(_HIGH_BYTES.finditer(data), _WORDS_JUDGED):
        before = re.split(rb"[\t\r\n,;]", data[max(0, found.start() - 30) : found.start()])[-1]
        words.append((before + found[0]).strip(b'" '))
    return words


def _code_page(words: list[bytes], data: bytes) -> str:
    sample = b"\n".join(words)
    # In this field a lone foreign letter is nearly always Greek, as in β-alanine.
    candidates = [page for page in ("cp1253", *_EAST_ASIAN) if _only_greek_symbols(sample.decode(page, "replace"))]
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){3}", sample):
        candidates += [
            match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS])
        ]
    for page in (*candidates, "cp1252", "cp1250"):
        try:
            data.decode(page)
        except UnicodeError:
            continue
        return page
    return "latin-1"


def _only_greek_symbols(text: str) -> bool:
    rest, greek = re.subn(r"(?<![^\W\d_])[α-ωΔΣΩ](?![^\W\d_])", "", text)
    return greek > 0 and re.sub(r"[µ±°²³–—‘’]|(?<![a-z])[α-ω](?=[A-Z])", "", rest).isascii()
