"""Dropping, merging, renaming and ordering the levels of a column."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.metadata import in_natural_order, text_column


def level_names(samples: pd.DataFrame, recipe: Recipe, column: str) -> dict[str, str | None]:
    """Every level of a column, in the order of the groups, with its name; None if it is dropped."""
    typed = in_natural_order(text_column(samples, column).dropna())
    ruled = {level: name for ruled_column, level, name in recipe.levels if ruled_column == column}
    if unknown := [level for level in ruled if level not in typed]:
        raise InputError(f"'{column}' has no level {quoted(unknown)}. Its levels are {quoted(typed, 20)}.")
    return ruled | {level: level for level in typed if level not in ruled}


def relabelled(samples: pd.DataFrame, recipe: Recipe, column: str) -> pd.Series:
    """A column under the recipe's names for its levels, missing where a level is dropped."""
    return text_column(samples, column).map(level_names(samples, recipe, column)).astype("string")


def with_level_names(recipe: Recipe, column: str, names: Mapping[str, str | None]) -> Recipe:
    """The recipe with these names and this order for all the levels of a column."""
    others = tuple(rule for rule in recipe.levels if rule[0] != column)
    unchanged = list(names) == list(names.values()) == in_natural_order(names)
    rules = () if unchanged else tuple((column, level, name) for level, name in names.items())
    return replace(recipe, levels=others + rules)
