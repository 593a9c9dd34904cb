"""The steps of preparation, in their fixed order."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.groups import Groups, make_groups
from bjns_core.model.prepared import Prepared, Step
from bjns_core.model.recipe import Recipe
from bjns_core.model.study import Study
from bjns_core.preparation.gaps.constants import find_constants
from bjns_core.preparation.lipids import lipids_step, with_lipids
from bjns_core.preparation.measurements import Measurements, measurements_of
from bjns_core.preparation.steps.covariates import Adjustment, adjust, adjustment_for, covariate_of
from bjns_core.preparation.steps.filters import Filtered, filter_features
from bjns_core.preparation.steps.grouping import Grouping, check_groups, check_not_features, group_samples
from bjns_core.preparation.steps.imputation import impute
from bjns_core.preparation.steps.merging import merge_twins
from bjns_core.preparation.steps.normalisation import normalise
from bjns_core.preparation.steps.subjects import subjects_from_values, subjects_of
from bjns_core.preparation.steps.transforms import on_log_scale, transform
from bjns_core.preparation.warnings import Examined, cautions
from bjns_core.support.arrays import Floats
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.text import counted


@one_blas_thread()
def prepare(study: Study, recipe: Recipe) -> Prepared:
    """Split a study into groups and make its values ready to fit. The study itself is not changed.

    Parameters
    ----------
    study
        What `read_study` returned.
    recipe
        The group columns, and the choice for each step.

    Returns
    -------
    Prepared
        What `fit` takes: the standardised `groups`, with the `steps` that made them, the features `set_aside`, the
        samples `left_out`, and the `warnings` to read before a run.

    Raises
    ------
    InputError
        If the recipe names what the study lacks, or leaves too few samples or features.

    Examples
    --------
    >>> prepared = bjns.prepare(study, bjns.Recipe(("diagnosis",), subject="participant"))
    >>> len(prepared.groups.names)
    2
    >>> prepared.steps[0].title
    'Samples'
    """
    if not isinstance(study, Study) or not isinstance(recipe, Recipe):
        raise InputError("Give what `read_study` returns and a `Recipe`, as in prepare(study, Recipe('diagnosis')).")
    check_not_features(study, recipe)
    grouping = group_samples(study, recipe)
    subjects = subjects_of(study.samples, recipe, grouping.ids)
    check_groups(study, recipe, grouping)
    covariates = [covariate_of(study.samples, recipe, name, grouping.ids) for name in recipe.covariates]
    adjustment = adjustment_for(covariates, grouping)

    measurements = measurements_of(study, recipe, grouping)
    if _counts_constants_as_gaps(recipe):
        measurements = replace(measurements, constants=find_constants(measurements))
    filtered = filter_features(study, recipe, grouping, measurements)
    values, completing = _normalised_and_filled(recipe, measurements, filtered, adjustment)
    if recipe.merge_twins:
        logged = measurements.logged[filtered.kept]
        values, filtered, merged = merge_twins(values, filtered, study.features, logged, recipe, adjustment)
        completing.append(merged)
    logged = measurements.logged[filtered.kept]
    unadjusted, transformed = transform(values, recipe.transform, grouping, logged, measurements.logged_tables)
    # Ranks within a group, and slopes within a group, both lose what a comparison of abundance needs.
    comparable = on_log_scale(values, logged) if recipe.transform == "rank" else unadjusted
    values, adjusted = adjust(unadjusted, adjustment)

    table = pd.DataFrame(values, index=grouping.ids, columns=study.values.columns[filtered.kept])
    varying = ~_has_no_spread(values, grouping)
    flattened = table.columns[~varying]
    table = table.drop(columns=flattened)
    why_flat = f"Constant{grouping.if_grouped(' in a group')} once prepared"
    reasons = filtered.reasons.mask(study.values.columns.isin(flattened), why_flat).dropna()
    if recipe.subject_from_values:
        subjects = subjects_from_values(table, grouping)
    annotations = with_lipids(study.features, table.columns)
    prepared = Prepared(
        study=study,
        recipe=recipe,
        groups=_standardised(table, annotations, grouping, subjects),
        values=table,
        logged=bool(logged.all()),
        missing=filtered.missing,
        steps=(
            _samples_step(grouping),
            _zeros_step(measurements),
            *filtered.steps,
            *completing,
            transformed,
            adjusted,
            *([_copies_step(subjects)] if recipe.subject_from_values and subjects is not None else []),
            *lipids_step(study.features, annotations),
            _standardising_step(grouping, table.shape[1], len(flattened)),
        ),
        set_aside=pd.DataFrame({"feature": reasons.index, "reason": reasons.to_numpy()}, dtype=str),
        left_out=grouping.left_out,
        warnings=(),
        unadjusted=None if comparable is values else pd.DataFrame(comparable[:, varying], table.index, table.columns),
    )
    examined = Examined(prepared, measurements, adjustment, unadjusted[:, varying])
    return replace(prepared, warnings=cautions(examined))


def _counts_constants_as_gaps(recipe: Recipe) -> bool:
    """By default only under the automatic imputation: the others would put a constant back."""
    if recipe.filled_as_missing is None:
        return recipe.imputation == "auto"
    return recipe.filled_as_missing


def _normalised_and_filled(
    recipe: Recipe, measurements: Measurements, filtered: Filtered, adjustment: Adjustment
) -> tuple[Floats, list[Step]]:
    logged, grouping = measurements.logged[filtered.kept], adjustment.grouping
    prefilled = round((filtered.prefilled[filtered.kept] @ grouping.sizes).sum())
    order: list[Callable[[Floats], tuple[Floats, Step]]] = [
        lambda values: normalise(values, recipe.normalisation, measurements, filtered, grouping.ids),
        lambda values: impute(values, recipe.imputation, adjustment, logged, prefilled),
    ]
    # Limits of detection apply to the values as measured, and a dilute sample's size shows once its gaps are filled.
    if recipe.imputation == "auto":
        order.reverse()
    values, steps = measurements.take(filtered.kept), []
    for work in order:
        values, step = work(values)
        steps.append(step)
    return values, steps


def _has_no_spread(values: Floats, grouping: Grouping) -> np.ndarray:
    """Features of which only rounding error is left, as when one is a covariate or the normalising median itself."""
    size = np.abs(values).max(axis=0)
    return np.any([np.ptp(values[rows], axis=0) <= 1e-12 * size for rows in grouping.rows], axis=0)


def _standardised(
    table: pd.DataFrame, annotations: pd.DataFrame, grouping: Grouping, subjects: pd.Series | None
) -> Groups:
    rows = dict(zip(grouping.names, grouping.rows, strict=True))
    return make_groups(
        {name: table.iloc[members] for name, members in rows.items()},
        subjects=None if subjects is None else {name: subjects.iloc[members] for name, members in rows.items()},
        factors=grouping.factors,
        features=annotations,
    )


def _samples_step(grouping: Grouping) -> Step:
    kinds = grouping.left_out["reason"].str.replace(r"(?s)(QC or blank|Dropped level).*", r"\1", regex=True)
    divided = "for one network" if grouping.ungrouped else f"in {len(grouping.names)} groups"
    summary = f"Kept {counted(len(grouping.ids), 'sample')} {divided}."
    if len(kinds):
        counts = kinds.value_counts().sort_index()
        summary += f" Left out {len(kinds):,} ({'; '.join(f'{kind}: {n:,}' for kind, n in counts.items())})."
    return Step("Samples", len(kinds), summary)


def _zeros_step(measurements: Measurements) -> Step:
    zeros = measurements.count_zeros()
    missing = int(zeros[measurements.zero_as_missing].sum())
    kept = int(zeros.sum()) - missing
    said = [f"Counted {counted(missing, 'zero')} as missing."] if missing else []
    said += [f"Kept {counted(kept, 'zero')} as measured values."] if kept else []
    return Step("Zeros", missing, " ".join(said) or "No value was zero.")


def _copies_step(subjects: pd.Series) -> Step:
    copies = subjects[subjects.duplicated(keep=False)]
    summary = (
        f"Counted {len(copies):,} samples that are near-copies of others as {counted(copies.nunique(), 'subject')}."
    )
    return Step("Near-copies", len(copies), summary)


def _standardising_step(grouping: Grouping, kept: int, flattened: int) -> Step:
    summary = f"Centred and scaled {counted(kept, 'feature')}{grouping.if_grouped(' within each group')}."
    if flattened:
        summary += f" Set aside {flattened:,} that the steps above left constant."
    return Step("Standardising", kept, summary)
