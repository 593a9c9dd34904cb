"""From mwTab JSON to the rows of mwTab text, so that one reader serves both."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from bjns_core.errors import InputError

_DATA_SECTIONS = ("MS_METABOLITE_DATA", "NMR_METABOLITE_DATA", "NMR_BINNED_DATA")


class _Object(dict[str, Any]):
    """A JSON object that also keeps its pairs, as a sample id may occur twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def json_rows(name: str, text: str) -> list[list[str]]:
    try:
        rows = [row for analysis in _documents(text) for row in _analysis_rows(analysis)]
        "".join(map("".join, rows)).encode("utf-8")  # JSON can spell half a character
    except json.JSONDecodeError as error:
        raise InputError(f"'{name}' is not valid JSON at line {error.lineno}. Download it again.") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"'{name}' is JSON, but not in the mwTab layout. Give the mwTab file, or a table as CSV or xlsx."
        ) from None
    return rows


def _documents(text: str) -> Iterator[Any]:
    """A study of several analyses comes as one document after another, or as a list."""
    decoder = json.JSONDecoder(object_pairs_hook=_Object, parse_float=str, parse_int=str, strict=False)
    while text := text.lstrip():
        document, end = decoder.raw_decode(text)
        yield from document if isinstance(document, list) else [document]
        text = text[end:]


def _analysis_rows(analysis: _Object) -> Iterator[list[str]]:
    yield [f"#METABOLOMICS WORKBENCH ANALYSIS_ID:{analysis.get('METABOLOMICS WORKBENCH', {}).get('ANALYSIS_ID', '')}"]
    if analysis and analysis.keys().isdisjoint(("METABOLOMICS WORKBENCH", "SUBJECT_SAMPLE_FACTORS")):
        raise LookupError
    for sample in analysis.get("SUBJECT_SAMPLE_FACTORS", []):
        yield [
            "SUBJECT_SAMPLE_FACTORS",
            _cell(sample.get("Subject ID")),
            _cell(sample["Sample ID"]),
            " | ".join(f"{key}:{value}" for key, value in _pairs(sample.get("Factors"))),
            "; ".join(f"{key}={value}" for key, value in _pairs(sample.get("Additional sample data"))),
        ]
    for section in _DATA_SECTIONS:
        content = analysis.get(section) or {}
        yield from _block(section, content.get("Data"))
        yield from _block("METABOLITES", content.get("Metabolites"))


def _pairs(record: _Object | None) -> list[tuple[str, Any]]:
    return record.pairs if record else []


def _block(name: str, records: list[_Object] | None) -> Iterator[list[str]]:
    if not records or not any(records):
        return
    numbered = [dict(_numbered(record)) for record in records]
    keys = list(dict.fromkeys(key for record in numbered for key in record))
    # The mwtab package writes a bin's range twice, also under "Metabolite".
    labels = [key for key in keys if key[0] in ("Metabolite", "Bin range(ppm)")] or keys[:1]
    keys = labels[:1] + [key for key in keys if key not in labels]
    yield [f"{name}_START"]
    yield [title for title, _ in keys]
    for record in numbered:
        yield [_cell(record.get(key)) for key in keys]
    yield [f"{name}_END"]


def _numbered(record: _Object) -> Iterator[tuple[tuple[str, int], Any]]:
    seen: Counter[str] = Counter()
    for key, value in record.pairs:
        seen[key] += 1
        yield (key, seen[key]), value


def _cell(value: object) -> str:
    return "" if value is None else str(value)
