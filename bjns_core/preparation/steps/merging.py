"""Merging the twins, so that each compound is one feature."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.prepared import MERGED, Step
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.steps.covariates import Adjustment, centred_in_groups
from bjns_core.preparation.steps.filters import Filtered
from bjns_core.preparation.steps.transforms import antilogarithm, on_log_scale, transform
from bjns_core.preparation.twins import twin_sets
from bjns_core.support.arrays import Floats, Mask
from bjns_core.support.text import counted


def merge_twins(
    values: Floats, filtered: Filtered, annotations: pd.DataFrame, logged: Mask, recipe: Recipe, adjustment: Adjustment
) -> tuple[Floats, Filtered, Step]:
    """Each set becomes the mean of its standardised logs, under the name and in the unit of its best-measured feature.

    `values` are those of the kept features, complete and not yet transformed. `annotations` are the whole study's.
    """
    annotations = annotations.reindex(filtered.reasons.index[filtered.kept])
    sets = twin_sets(annotations, _as_fitted(values, logged, recipe, adjustment))
    if not sets:
        return values, filtered, Step("Twins", 0, "None were found.")
    grouping, names = adjustment.grouping, annotations.index
    gaps = (filtered.missing.to_numpy() + filtered.prefilled)[filtered.kept] @ grouping.sizes
    merged, reasons, remaining = values.copy(), filtered.reasons.copy(), np.ones(len(names), bool)
    for members in sets.values():
        # Twins are in the order of their names, so among equals the plainest name stays.
        members = members[np.argsort(gaps[members].round(), kind="stable")]
        best, others = members[:1], members[1:]
        logs = on_log_scale(values[:, members], logged[members])
        centre, spread = logs.mean(axis=0), centred_in_groups(logs, grouping).std(axis=0)
        mean_score = ((logs - centre) / spread).mean(axis=1, keepdims=True)
        mean_log = centre[0] + spread[0] * mean_score
        merged[:, best] = mean_log if logged[best].all() else antilogarithm(mean_log, values[:, best])
        reasons[names[others]] = f"{MERGED} '{names[best][0]}'"
        remaining[others] = False
    if remaining.sum() < 2:
        raise InputError("All the features are one compound, and a network needs two. Do not merge the twins.")
    twins = sum(map(len, sets.values()))
    summary = (
        f"Merged {twins:,} features that repeat a compound by another method or as another ion into "
        f"{counted(len(sets), 'feature')}, by the mean of their standardised logs."
    )
    filtered = replace(filtered, kept=filtered.kept[remaining], reasons=reasons)
    return merged[:, remaining], filtered, Step("Twins", twins, summary)


def _as_fitted(values: Floats, logged: Mask, recipe: Recipe, adjustment: Adjustment) -> Floats:
    """The scores that a fit without merging would get, so that the twins merged are those that were reported."""
    grouping = adjustment.grouping
    transformed, _ = transform(values, recipe.transform, grouping, logged, [])
    residuals = adjustment.residuals(transformed / np.abs(transformed).max(axis=0))
    return np.vstack([residuals[rows] / np.maximum(residuals[rows].std(axis=0), 1e-12) for rows in grouping.rows])
