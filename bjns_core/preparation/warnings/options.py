"""A warning's remedy as options of `bjns fit`."""

import shlex

from bjns_core.model.prepared import Caution
from bjns_core.model.recipe import Recipe

_REPEATED = {
    "covariates": "--covariate",
    "categorical": "--categorical",
    "curved": "--curved",
    "drop_samples": "--drop-sample",
    "drop_features": "--drop-feature",
}
_SINGLE = (
    "subject",
    "subject_from_ids",
    "subject_from_values",
    "zero_as_missing",
    "normalisation",
    "imputation",
    "merge_twins",
)


def remedy_in_words(caution: Caution, recipe: Recipe) -> str:
    """Such as "Adjust for it: add --covariate batch". Empty if there is no remedy."""
    if caution.remedy is None:
        return ""
    before, after = _options(recipe), _options(caution.remedy)
    if added := [option for option in after if option not in before]:  # a later option overrules an earlier one
        return f"{caution.offer}: add {' '.join(map(shlex.join, added))}"
    removed = [option for option in before if option not in after]
    return f"{caution.offer}: remove {' '.join(map(shlex.join, removed))}"


def _options(recipe: Recipe) -> list[tuple[str, ...]]:
    """Those that a remedy may change."""
    options: list[tuple[str, ...]] = []
    for field, flag in _REPEATED.items():
        implied = (*recipe.categorical, *recipe.curved) if field == "covariates" else ()
        options += [(flag, name) for name in getattr(recipe, field) if name not in implied]
    for field in _SINGLE:
        flag, value = f"--{field.replace('_', '-')}", getattr(recipe, field)
        if value:
            options.append((flag,) if value is True else (flag, value))
    return options
