"""Named samples or features with their metadata or annotations, as columns of text."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import AnyStr

import numpy as np
import pandas as pd

from bjns_core.reading.detection.vocabulary import is_metadata
from bjns_core.reading.files import cells
from bjns_core.reading.files.cells import MARK, NUMBER, TEXT

Metadata = dict[str, list[str]]
_IMMATERIAL = re.compile(r"\s+|(?<=\w)[.,;]+$|(?<=[a-z]{2})[-_](?=[a-z]{2})")


@dataclass(frozen=True)
class Entries:
    """The samples or the features of a table. Names are as typed and may repeat; an unknown value is ''.

    `are_row_names` marks names that only number the rows, under no title, as R and pandas write them.
    """

    names: list[str]
    metadata: Metadata
    are_row_names: bool = False

    def take(self, positions: Sequence[int]) -> "Entries":
        """Some of the entries. Position -1 gives a blank one."""

        def taken(column: list[str]) -> list[str]:
            return [column[position] if position >= 0 else "" for position in positions]

        return Entries(taken(self.names), {title: taken(column) for title, column in self.metadata.items()})


def unique_names(names: Sequence[str]) -> list[str]:
    """The first of a name keeps it; the next are 'name (2)', 'name (3)', and so on."""
    taken = set(names)
    last: dict[str, int] = {}
    unique = []
    for name in names:
        number = last.get(name, 0) + 1
        while number > 1 and f"{name} ({number})" in taken:
            number += 1
        last[name] = number
        unique.append(name if number == 1 else f"{name} ({number})")
        taken.add(unique[-1])
    return unique


def repeated(names: Iterable[AnyStr]) -> list[AnyStr]:
    return [name for name, count in Counter(names).items() if count > 1]


def distinct_share(column: Sequence[str]) -> float:
    return len(set(column) - {""}) / max(1, len(column))


def is_counter(column: Sequence[str]) -> bool:
    """Whether a column only numbers the rows."""
    return any(all(cell == str(number) for number, cell in enumerate(column, first)) for first in (0, 1))


def filled_forward(column: Iterable[str]) -> list[str]:
    filled = [""]
    for cell in column:
        filled.append(cell or filled[-1])
    return filled[1:]


def make_metadata(columns: Iterable[tuple[str, list[str]]]) -> Metadata:
    """Titled columns, without the empty ones."""
    filled = [(title, column) for title, column in columns if any(column)]
    return dict(zip(unique_names([title for title, _ in filled]), (column for _, column in filled), strict=True))


def metadata_from_records(records: Sequence[dict[str, str]]) -> Metadata:
    titles = dict.fromkeys(title for record in records for title in record)
    return make_metadata((title, [record.get(title, "") for record in records]) for title in titles)


def pairs_in(text: str, between: str, within: str) -> dict[str, str]:
    """The pairs of a text such as 'Diagnosis:CD | sex:Male'. A key that comes again gets a number.

    A value may hold the separator, as in 'Genotype:flox|flox', so only one with a key after it starts a pair.
    """
    before_a_key = rf"{re.escape(between)}(?=[^{re.escape(between)}]*{re.escape(within)})"
    parts = (part.rstrip(f"{between} ").partition(within) for part in re.split(before_a_key, text))
    pairs = [(key.strip(), value.strip()) for key, found, value in parts if found and key.strip()]
    return dict(zip(unique_names([key for key, _ in pairs]), (value for _, value in pairs), strict=True))


def with_factors_split(metadata: Metadata) -> Metadata:
    """Give each factor of the Metabolomics Workbench's 'Diagnosis:CD | sex:Male' a column of its own.

    A label may hold a colon too, as 'WT:fed' and 'C16:0' do. Where it could be either, both readings are kept.
    """
    columns: list[tuple[str, list[str]]] = []
    for title, column in metadata.items():
        labels = {cell for cell in column if len(cell) > 2}
        is_packed = title.casefold() in ("factors", "class") and all(":" in label for label in labels)
        factors = metadata_from_records([pairs_in(cell, "|", ":") for cell in column]) if is_packed else {}
        lists_several = is_packed and any("|" in label for label in labels)
        has_one_name = len(factors) == 1 and not all(re.search(r"\d:\d", label) for label in labels)
        is_factors = title.casefold() == "factors"
        names_a_factor = len(factors) == 1 and (is_factors or is_metadata(next(iter(factors))))
        if not factors or not (lists_several or names_a_factor):
            columns.append((title, column))
        if lists_several or names_a_factor or has_one_name or is_factors:
            columns += factors.items()
    return make_metadata(columns)


def with_plain_numbers(metadata: Metadata, decimal: str) -> Metadata:
    """In columns that are numeric, blank the marks for missing and spell decimal commas as points."""
    return {title: _plain_numbers(column, decimal) for title, column in metadata.items()}


def _plain_numbers(column: list[str], decimal: str) -> list[str]:
    text = cells.trimmed(column)
    kinds = cells.kinds_of(text)
    numbers = kinds >= NUMBER
    if (kinds == TEXT).any() or not numbers.any() or (cells.readable(kinds, decimal) != numbers).any():
        return column
    plain = cells.with_decimal_point(text, kinds, decimal).to_pylist()
    # '<5' and '-' may be levels of a group, so only the marks that mean nothing else go.
    gaps = (kinds == MARK) & np.array([cell[:1] not in "<>≤≥" for cell in column])
    return [
        "" if gap else new if kind > NUMBER else old
        for old, new, kind, gap in zip(column, plain, kinds, gaps, strict=True)
    ]


def similar_labels(column: Iterable[str]) -> list[list[str]]:
    """Sets of labels that differ only in case, spacing or a stray stop, the commonest spelling first."""
    counts = Counter(filter(None, column))
    if len(counts) == counts.total():  # ids, not labels
        return []
    spellings = defaultdict(list)
    for label, _ in counts.most_common():
        spellings[_IMMATERIAL.sub("", unicodedata.normalize("NFKC", label).casefold())].append(label)
    return [labels for labels in spellings.values() if len(labels) > 1]


def with_labels_merged(column: list[str]) -> list[str]:
    commonest = {label: labels[0] for labels in similar_labels(column) for label in labels}
    return [commonest.get(label, label) for label in column]


def metadata_frame(metadata: Metadata, index: pd.Index) -> pd.DataFrame:
    columns = {title: [cell or np.nan for cell in column] for title, column in metadata.items()}
    return pd.DataFrame(columns, index=index, dtype=pd.StringDtype(na_value=np.nan))
