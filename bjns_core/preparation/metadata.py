"""Reading a column of sample metadata or feature annotations as labels or as numbers."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import pandas as pd

from bjns_core.errors import InputError, quoted

OUTCOME_WORDS = {"diagnosis", "disease", "status", "group", "groups", "class", "label", "condition", "treatment"}
DESIGN_WORDS = {"factor", "phenotype", "genotype", "diet", "case", "tissue", "variable"}
_NO_VALUE = r"(?i)na|n/a|#n/a|nan|null|none|unknown|missing|not (?:available|applicable|collected)|[-.?]"


def text_column(table: pd.DataFrame, column: str, kind: str = "sample") -> pd.Series:
    """One column as text, missing where empty."""
    if column not in table.columns:
        raise InputError(_no_such_column(table, column, kind))
    text = table[column].astype("string")
    return text.mask(text.str.strip().eq("").fillna(True))


def _no_such_column(table: pd.DataFrame, column: str, kind: str) -> str:
    if table.columns.empty:
        lacking = "metadata. Add a sample sheet" if kind == "sample" else "annotations. Add a sheet of them"
        return f"There is no column '{column}': the study has no {kind} {lacking}."
    folded = {str(name).casefold(): name for name in table.columns}
    close = get_close_matches(column.casefold(), folded, n=1, cutoff=0.75)
    hint = f" Did you mean '{folded[close[0]]}'?" if close else ""
    return f"There is no column '{column}'. The {kind} columns are {quoted(table.columns, 40)}.{hint}"


def stated(labels: pd.Series) -> pd.Series:
    """The labels, with marks such as `NA` made missing."""
    return labels.mask(labels.str.strip().str.fullmatch(_NO_VALUE).fillna(True))


def as_numbers(labels: pd.Series) -> pd.Series:
    """The labels as floats, NaN where one is no number. A comma is a decimal mark unless some label has a point."""
    text = labels.str.strip()
    comma = "" if text.str.contains(".", regex=False).any() else "."
    numbers = pd.to_numeric(text.str.replace(",", comma), errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers))


def is_numeric(labels: pd.Series) -> bool:
    given = stated(labels).dropna()
    return not given.empty and bool(as_numbers(given).notna().all())


def words(name: str) -> set[str]:
    """The lower-case words of a column's name: `Study.Group` and `StudyGroup` both give study and group."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", str(name))}


def in_natural_order(labels: Iterable[str]) -> list[str]:
    """Distinct labels in alphabetical order, but with T2 before T10."""

    def key(label: str) -> tuple[list[str | float], str]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", label.casefold())
        return [float(part) if i % 2 else part for i, part in enumerate(parts)], label

    return sorted(set(labels), key=key)
