"""Which samples are QCs and blanks rather than part of the study."""

from collections.abc import Collection

import pandas as pd

from bjns_core.preparation.metadata import DESIGN_WORDS, OUTCOME_WORDS, text_column, words

# Whole words only, so that a random id such as SM-5QC4W is no QC.
_MARK = (
    r"(?i)(?:^|[^a-z0-9])"
    r"(?:(?:pool(?:ed)?|[lmhpst]|sc)?qc(?:s|pool)?|(?:process|solvent|extraction|method)?blanks?|blk"
    r"|quality[ _-]?controls?|zero[ _-]sample|system[ _-]suitability)"
    r"[0-9]*(?:$|[^a-z0-9])"
)
_VERDICT = r"(?i)pass|fail|\bok\b|\b(?:non?|not)[ _-]"  # "QC passed" and "non-QC" describe a real sample
# Elsewhere these may be real levels, such as a standard diet.
_TECHNICAL_TYPE = r"(?i)(?:pool(?:ed)?(?: sample)?|standard|std|calibra\w+|solvent|sst|ltr|nist)[ _-]?l?[0-9]*"
_SAMPLE_TYPE = {"sample", "file", "injection", "type"}
_DESCRIBING = {"type", "class", "group", "groups", "label", "condition", "category", "role", "sample", "description"}
_MOST = 0.75  # a mark on nearly every sample is part of the study's name


def qc_reasons(samples: pd.DataFrame, groups: Collection[str] = ()) -> pd.Series:
    """Why each QC or blank is taken for one, by sample id. Ids, group columns and type columns are looked at.

    Where no group column is chosen, those that are named like one stand in for it.
    """
    telling = _DESCRIBING if groups else _DESCRIBING | OUTCOME_WORDS | DESIGN_WORDS
    reasons = pd.Series(pd.NA, index=samples.index, dtype="string")
    for column in samples.columns:
        named = words(column)
        if column in groups or named & telling:
            labels = text_column(samples, column)
            marked = _marked(labels, is_type="type" in named and named <= _SAMPLE_TYPE)
            reasons = reasons.fillna(f"QC or blank: {column} is '" + labels[marked] + "'")
    by_id = _marked(samples.index.to_series().astype("string"), is_type=False)
    return reasons.mask(by_id & reasons.isna(), "QC or blank, by its id").dropna()


def _marked(labels: pd.Series, *, is_type: bool) -> pd.Series:
    marked = labels.str.contains(_MARK) & ~labels.str.contains(_VERDICT)
    if is_type:
        marked |= labels.str.strip().str.fullmatch(_TECHNICAL_TYPE)
    marked = marked.fillna(False).astype(bool)
    return marked & (marked.mean() <= _MOST)
