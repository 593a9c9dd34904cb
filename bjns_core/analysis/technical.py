"""Edges between twins: two measurements of one compound, whose association says nothing about biology."""

import pandas as pd

from bjns_core.analysis.remembering import once_per_result
from bjns_core.preparation.twins import find_twins
from bjns_core.result import Result
from bjns_core.support.arrays import Mask

TECHNICAL = "Technical: one compound twice"


@once_per_result
def compounds(result: Result) -> "pd.Series[str]":
    """By feature, the first of its twins, or else itself."""
    names = result.features.to_series()
    return names.groupby(find_twins(result.groups)).transform("first").fillna(names)


def technical(result: Result, pairs: pd.DataFrame) -> Mask:
    """For each row, whether its feature_a and feature_b are one compound."""
    first, second = result.groups.ends(pairs)
    compound = pd.factorize(compounds(result))[0]
    return compound[first] == compound[second]


def with_technical(result: Result, pairs: pd.DataFrame) -> pd.DataFrame:
    """The table with the column `technical`, if the study has any twins."""
    return pairs if compounds(result).is_unique else pairs.assign(technical=technical(result, pairs))
