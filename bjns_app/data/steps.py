"""The widgets for the steps of preparation, in the order of the steps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd
import streamlit as st

from bjns_app.state.choices import keep
from bjns_core.model.recipe import IMPUTATIONS, NORMALISATIONS, TRANSFORMS
from bjns_core.model.study import Study
from bjns_core.preparation import Recipe
from bjns_core.preparation.lipids import with_lipids
from bjns_core.preparation.measurements import source_tables
from bjns_core.preparation.metadata import in_natural_order, is_numeric, text_column
from bjns_core.tables.classes import class_columns

Choice = TypeVar("Choice")

_SCALES = {None: "Judge from the values", False: "Not logged", True: "Logged already"}
_ZEROS = {None: "Missing, unless logged", True: "Missing", False: "Measured values"}
_FILLED = {None: "Gaps, if imputation is automatic", True: "Gaps", False: "Measured values"}
_MOST_LISTED = 5_000  # a longer list makes the browser slow


def choose_steps(study: Study, recipe: Recipe) -> Recipe:
    """The recipe with the user's choice for each step."""
    scale, zeros, filled, missing = st.columns(4)
    with scale:
        recipe = _choose_scale(study, recipe)
    with filled:
        about = "A value that repeats far more often than its neighbours, such as half the minimum."
        filled_as_missing = _one_of("Constants filled in beforehand are", _FILLED, recipe.filled_as_missing, about)
    with zeros:
        zero_as_missing = _one_of("Zeros are", _ZEROS, recipe.zero_as_missing, "Many programs write 0 for not found.")
    percent = missing.number_input(
        "Most missing in a group (%)",
        0.0,
        100.0,
        step=5.0,
        format="%g",
        key=keep("data.missing", _percent(recipe)),
        help="A feature is set aside if more than this is missing in any one group.",
    )
    max_missing = recipe.max_missing if percent == _percent(recipe) else percent / 100
    recipe = replace(
        recipe, zero_as_missing=zero_as_missing, filled_as_missing=filled_as_missing, max_missing=max_missing
    )
    recipe = _choose_methods(_choose_feature_filter(with_lipids(study.features), recipe))
    recipe = _choose_exceptions(study, recipe)
    merge_twins = st.checkbox(
        "Merge twins: one compound measured by two methods, or as two adducts",
        key=keep("data.merge_twins", recipe.merge_twins),
        help="Twins are known by their names together with their correlation. The best-measured one gives the name.",
    )
    return replace(recipe, merge_twins=merge_twins)


def _choose_scale(study: Study, recipe: Recipe) -> Recipe:
    logged = _one_of("The values are", _SCALES, recipe.logged, "Logged values are never logged again.")
    tables = pd.Index(list(source_tables(study)))
    named = len(tables) > 1 and logged is None
    logged_tables = _some_of("Or name the logged tables", tables, recipe.logged_tables) if named else ()
    return replace(recipe, logged=logged, logged_tables=logged_tables)


def _percent(recipe: Recipe) -> float:
    return round(100.0 * recipe.max_missing, 6)


def _one_of(label: str, choices: Mapping[Choice, str], default: Choice, about: str) -> Choice:
    by_name = {name: choice for choice, name in choices.items()}
    return by_name[st.selectbox(label, list(by_name), key=keep(f"data.{label}", choices[default]), help=about)]


def _choose_feature_filter(features: pd.DataFrame, recipe: Recipe) -> Recipe:
    places = st.columns(3)
    columns = list(dict.fromkeys([*class_columns(features), *(c for c in features if c == recipe.class_column)]))
    column = places[0].selectbox(
        "Feature filter: class column",
        columns,
        index=None,
        key=keep("data.class_column", recipe.class_column if recipe.class_column in columns else None, options=columns),
        placeholder="None" if columns else "The features have no classes",
        disabled=not columns,
    )
    known = [] if column is None else in_natural_order(text_column(features, column, "feature").dropna())
    classes = places[1].multiselect(
        "Classes to keep",
        known,
        key=keep("data.classes", [name for name in recipe.classes if name in known], options=known),
        placeholder="All",
        disabled=column is None,
    )
    top = places[2].number_input(
        "Keep the most variable",
        min_value=2,
        value=None,
        step=50,
        key=keep("data.top", recipe.top),
        placeholder="All",
        help="The number of features to keep, by their variance within groups on the log scale.",
    )
    if not classes and not recipe.classes:  # a column alone filters nothing, so it must not put a result out of date
        column = recipe.class_column
    return replace(recipe, class_column=column, classes=tuple(classes), top=top)


def _choose_methods(recipe: Recipe) -> Recipe:
    places = st.columns(3)
    with places[1]:
        normalisation = _one_of(
            "Sample normalisation",
            NORMALISATIONS,
            recipe.normalisation,
            "Evens out dilution, as in urine. The quotient is the least swayed by a few large features.",
        )
    with places[0]:
        imputation = _one_of(
            "Imputation",
            IMPUTATIONS,
            recipe.imputation,
            "Automatic judges for each gap whether its value was too low to detect or lost at random.",
        )
    with places[2]:
        transform = _one_of("Transform", TRANSFORMS, recipe.transform, "Rank-normal also limits the pull of outliers.")
    return replace(recipe, normalisation=normalisation, imputation=imputation, transform=transform)


def _choose_exceptions(study: Study, recipe: Recipe) -> Recipe:
    places = st.columns(4)
    numeric = [c for c in recipe.covariates if c in recipe.categorical or is_numeric(text_column(study.samples, c))]
    with places[0]:
        samples = _some_of("Leave out samples", study.values.index, recipe.drop_samples)
    with places[1]:
        features = _some_of("Set aside features", study.values.columns, recipe.drop_features)
    with places[2]:
        categorical = _some_of("Covariates whose numbers are labels", pd.Index(numeric), recipe.categorical)
    with places[3]:
        amounts = [c for c in numeric if c not in categorical]
        curved = _some_of("Covariates whose effect is a curve", pd.Index(amounts), recipe.curved)
    return replace(recipe, drop_samples=samples, drop_features=features, categorical=categorical, curved=curved)


def _some_of(label: str, names: pd.Index, default: tuple[str, ...]) -> tuple[str, ...]:
    present = [name for name in default if name in names]
    listed = len(names) <= _MOST_LISTED
    chosen = st.multiselect(
        label,
        list(names) if listed else present,
        key=keep(f"data.{label}", present, options=names),
        placeholder="None" if listed else "Type a name",
        accept_new_options=not listed,
        disabled=names.empty,
    )
    return tuple(chosen)
