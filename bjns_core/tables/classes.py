"""The annotations that sort the features into classes."""

import re

import pandas as pd

from bjns_core.model.groups import annotation
from bjns_core.preparation.lipids import LIPID_CLASS

UNCLASSIFIED = "Unclassified"
VAGUE_CLASSES = frozenset(
    {"other", "others", "unknown", "unassigned", "unclassified", "na", "none", "", "metabolite", "metabolites"}
)
_LEAST_LIPIDS = 0.25  # of the features; with fewer, a map by lipid class would be nearly all grey
_COMFORTABLE = 14  # as many classes as there are colours
_CLASS_LIKE = re.compile("class|pathway|categor|family|type|group", re.IGNORECASE)
_TECHNICAL = re.compile(
    r"(?<![a-z])ids?(?![a-z])|reliab|confiden|charge|adduct|database|species|taxid|formula|smiles|inchi"
    r"|carbons|double_bonds",
    re.IGNORECASE,
)


def class_columns(features: pd.DataFrame) -> list[str]:
    """The columns that can serve as classes, the best for a first look first. Ids and measured numbers cannot."""
    ranks = {}
    for column, values in features.items():
        known = values.dropna()
        count = known.nunique()
        measured = count > _COMFORTABLE and pd.to_numeric(known, errors="coerce").notna().all()
        if count + (len(known) < len(values)) > 1 and count <= 0.6 * len(known) and not measured:
            ranks[str(column)] = (
                not _CLASS_LIKE.search(str(column)),
                count > _COMFORTABLE,
                2 * len(known) < len(values),
            )
    return sorted(ranks, key=ranks.__getitem__)


def default_class_column(features: pd.DataFrame) -> str | None:
    """The best class column that is not about how the features were measured or identified."""
    few_lipids = LIPID_CLASS in features and features[LIPID_CLASS].notna().mean() < _LEAST_LIPIDS
    columns = (column for column in class_columns(features) if not (few_lipids and column == LIPID_CLASS))
    return next((column for column in columns if not _TECHNICAL.search(column)), None)


def naming_columns(features: pd.DataFrame) -> list[str]:
    """The columns whose entries can name a set of features: those called a class, a pathway or the like."""
    return [name for name in map(str, features) if _CLASS_LIKE.search(name) and not _TECHNICAL.search(name)]


def feature_classes(features: pd.DataFrame, column: str) -> "pd.Series[str]":
    """Every feature's class as text."""
    return annotation(features, column).astype(object).fillna(UNCLASSIFIED).astype(str)
