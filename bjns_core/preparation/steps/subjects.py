"""Whose sample each is."""

import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.copies import near_copies
from bjns_core.preparation.levels import relabelled
from bjns_core.preparation.metadata import stated
from bjns_core.preparation.steps.covariates import centred_in_groups
from bjns_core.preparation.steps.grouping import Grouping

_OCCASION = r"(?:visit|v|time|tp|t|day|d|week|wk|w|month|m|replicate|rep|r|injection|inj)[ _-]?[0-9]{1,3}"
_REPEAT = (
    rf"(?i)^(?P<subject>.+?)(?P<occasion>(?:[ _.-]|(?<=[0-9]))(?:{_OCCASION}|pre|post|before|after|baseline|[a-d])"
    r"|[ _.-][0-9]{1,2})(?:\.(?:mzml|mzxml|raw|cdf|wiff|d))?$"
)


def subjects_of(samples: pd.DataFrame, recipe: Recipe, ids: pd.Index) -> pd.Series | None:
    """Each kept sample's subject. A sample without one is a subject of its own."""
    if recipe.subject_from_ids:
        subjects = split_ids(ids)["subject"]
        if subjects.isna().all():
            raise InputError("No sample id ends in a visit or a replicate, as 'P01_V2' does. Choose a subject column.")
    elif recipe.subject:
        subjects = stated(relabelled(samples, recipe, recipe.subject).loc[ids])
    else:
        return None
    sample_ids = ids.to_series().astype("string")
    # The prefix keeps a sample's id from matching a subject's in the column.
    return subjects.fillna(sample_ids if recipe.subject_from_ids else "sample " + sample_ids)


def subjects_from_values(table: pd.DataFrame, grouping: Grouping) -> pd.Series:
    """Each set of near-copies among the prepared samples, named after its first id."""
    centred = centred_in_groups(table.to_numpy(), grouping)
    sets = near_copies(centred / centred.std(axis=0))
    if sets is None:
        raise InputError("Few samples, if any, are near-copies of another. Choose a subject column, or no subject.")
    return table.index.to_series().groupby(sets).transform("min")


def split_ids(ids: pd.Index) -> pd.DataFrame:
    """Ids such as `P01_V2` as subject and occasion; both are missing where an id has no such ending."""
    return ids.to_series().astype("string[python]").str.extract(_REPEAT)
