"""Which metadata columns are likely to be the groups, the subject and covariates."""

from dataclasses import dataclass

import pandas as pd

from bjns_core.limits import MAX_GROUPS, MIN_GROUP_SIZE
from bjns_core.model.study import Study
from bjns_core.preparation.metadata import DESIGN_WORDS, OUTCOME_WORDS, is_numeric, stated, text_column, words
from bjns_core.preparation.qc import qc_reasons
from bjns_core.preparation.steps.covariates import BATCH_WORDS

SEX_WORDS = {"sex", "gender"}
_SUBJECT = {"subject", "participant", "patient", "individual", "donor", "person", "volunteer", "animal", "mouse", "rat"}
_IDENTIFYING = {"id", "no", "nr", "number", "code", "name", "identifier", "host", "study", "characteristics"}
_PERSONAL = {"age", "bmi", "weight", "smoking", "smoker", "antibiotics", "medication", "fasting"} | SEX_WORDS
_TECHNICAL = BATCH_WORDS | {"order", "injection", "run", "replicate", "rep", "well", "volume", "unit", "date", "qc"}


@dataclass(frozen=True)
class Suggestions:
    """Columns for each part, the likeliest first."""

    groups: tuple[str, ...]
    subject: str | None
    covariates: tuple[str, ...]


def suggest(study: Study) -> Suggestions:
    """Judge each column by its name and by how it divides the samples, QCs and blanks aside."""
    samples = study.samples.drop(index=qc_reasons(study.samples).index)
    columns = {column: stated(text_column(samples, column)) for column in samples.columns}
    subject = subject_column(samples)
    merits = {column: _merit_as_groups(column, labels) for column, labels in columns.items() if column != subject}
    groups = sorted((column for column, merit in merits.items() if merit > 0), key=lambda column: -merits[column])
    covariates = [column for column in merits if column not in groups[:1] and _is_covariate(column, columns[column])]
    return Suggestions(tuple(groups), subject, tuple(covariates))


def subject_column(samples: pd.DataFrame) -> str | None:
    """A column that is named like a subject's id, and in which some subjects come back."""
    for column in samples.columns:
        named = words(column) - _IDENTIFYING
        if named and named <= _SUBJECT:
            counts = stated(text_column(samples, column)).value_counts()
            if len(counts) >= MIN_GROUP_SIZE and counts.max() > 1:
                return column
    return None


def _merit_as_groups(column: str, labels: pd.Series) -> float:
    """Zero for a column that cannot be groups. One whose groups are merely small is still named, but last."""
    counts = labels.value_counts()
    named = words(column)
    numeric = is_numeric(labels)
    if not 2 <= len(counts) <= MAX_GROUPS or counts.max() < 2 or (numeric and named & (_PERSONAL - SEX_WORDS)):
        return 0
    large = counts[counts >= MIN_GROUP_SIZE]
    fitted = large.sum() / len(labels) if len(large) >= 2 else 0
    if named & _TECHNICAL or ("type" in named and named <= {"sample", "file", "type"}):
        by_name = 0.0
    else:
        by_name = 4 if named & OUTCOME_WORDS else 3 if named & DESIGN_WORDS else 2
    likelier_covariate = 1.5 * bool(named & _PERSONAL) + 0.3 * numeric
    return 0.5 + 4 * fitted + by_name - likelier_covariate


def _is_covariate(column: str, labels: pd.Series) -> bool:
    if not words(column) & (_PERSONAL | BATCH_WORDS | {"order"}) or labels.notna().mean() < 0.8:
        return False
    return labels.nunique() >= 2 and (is_numeric(labels) or labels.nunique() <= len(labels) / MIN_GROUP_SIZE)
