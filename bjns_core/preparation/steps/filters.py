"""Which features are set aside, and why."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_FEATURES_FIT
from bjns_core.model.prepared import Refusal, Step
from bjns_core.model.recipe import Recipe
from bjns_core.model.study import Study
from bjns_core.preparation.lipids import with_lipids
from bjns_core.preparation.measurements import Measurements
from bjns_core.preparation.metadata import in_natural_order, text_column
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.preparation.steps.transforms import on_log_scale
from bjns_core.support.arrays import Floats, Mask, Positions
from bjns_core.support.text import counted

_OFFERED_TOP = 500
_MOST_PREFILLED = 2 / 3  # of a group; whoever filled the table has had their say on fewer


@dataclass(frozen=True, eq=False)
class Filtered:
    """`usable` features are well measured in every group; `kept` are those that also pass the feature filter.

    `missing` and `prefilled` are features × groups: the shares of gaps, and of constants that count as gaps.
    """

    usable: Positions
    kept: Positions
    missing: pd.DataFrame
    prefilled: Floats
    reasons: pd.Series
    steps: tuple[Step, Step]


def filter_features(study: Study, recipe: Recipe, grouping: Grouping, measurements: Measurements) -> Filtered:
    names = study.values.columns
    missing, prefilled, constant = _survey(measurements, grouping)
    reasons = pd.Series(_too_many_gaps(missing, grouping, recipe.max_missing), index=names, dtype="string")
    gappy = int(reasons.notna().sum())
    reasons = reasons.fillna(pd.Series(_mostly_prefilled(missing + prefilled, grouping, recipe.max_missing), names))
    mostly_prefilled = int(reasons.notna().sum()) - gappy
    flat = [
        "Constant" + grouping.if_grouped(f" in '{grouping.names[groups.index(True)]}'") if any(groups) else None
        for groups in constant.tolist()
    ]
    reasons = reasons.fillna(pd.Series(flat, names))
    if unknown := [name for name in recipe.drop_features if name not in names]:
        raise InputError(f"There is no feature {quoted(unknown)} to set aside. Check the spelling.")
    poor = int(reasons.notna().sum())
    reasons = reasons.mask(reasons.isna() & names.isin(recipe.drop_features), "Set aside by choice")
    usable = np.flatnonzero(reasons.isna())
    reasons = reasons.fillna(_other_classes(study, recipe))
    kept = np.flatnonzero(reasons.isna())
    if recipe.top is not None and len(kept) > recipe.top:
        by_name = kept[names[kept].argsort()]  # so that ties do not depend on the order of the columns
        ranked = by_name[np.argsort(-_variances(measurements, grouping, by_name), kind="stable")]
        reasons.iloc[ranked[recipe.top :]] = f"Not among the {recipe.top:,} most variable"
        kept = np.sort(ranked[: recipe.top])
    steps = (
        _missingness_step(recipe, grouping, poor, gappy, mostly_prefilled),
        _filter_step(recipe, len(names) - poor - len(kept)),
    )
    _check_count(recipe, len(kept), steps)
    shares = pd.DataFrame(missing, index=names, columns=grouping.names)
    return Filtered(usable, kept, shares, prefilled, reasons, steps)


def _survey(measurements: Measurements, grouping: Grouping) -> tuple[Floats, Floats, Mask]:
    """Features × groups: the shares missing and prefilled, and whether the other values are all the same."""
    everything = np.arange(measurements.table.shape[1])
    missing, prefilled = np.empty((2, len(everything), len(grouping.names)))
    constant = np.empty(missing.shape, bool)
    for columns in measurements.column_blocks(everything):
        for k, rows in enumerate(grouping.rows):
            block = measurements.as_read(columns, rows)
            filled = measurements.is_constant(block, columns)
            missing[columns, k], prefilled[columns, k] = np.isnan(block).mean(axis=0), filled.mean(axis=0)
            block[filled] = np.nan
            constant[columns, k] = ~(np.fmax.reduce(block) > np.fmin.reduce(block))
    return missing, prefilled, constant


def _too_many_gaps(missing: Floats, grouping: Grouping, most: float) -> list[str | None]:
    def reason(shares: list[float]) -> str | None:
        share = max(shares)
        k = shares.index(share)
        if min(shares) == 1:
            return f"Not measured in any {'sample' if grouping.ungrouped else 'group'}"
        if share == 1:
            return f"Not measured in '{grouping.names[k]}'"
        return f"Missing in {_part_of(grouping, k, share)}" if share > most + 1e-12 else None

    return list(map(reason, missing.tolist()))


def _mostly_prefilled(unmeasured: Floats, grouping: Grouping, most: float) -> list[str | None]:
    limit = max(most, _MOST_PREFILLED) + 1e-12
    worst = zip(unmeasured.argmax(axis=1).tolist(), unmeasured.max(axis=1).tolist(), strict=True)
    return [f"Filled beforehand in {_part_of(grouping, k, share)}" if limit < share < 1 else None for k, share in worst]


def _part_of(grouping: Grouping, k: int, share: float) -> str:
    size = grouping.sizes[k]
    return f"{round(share * size):,} of {size:,} samples ({share:.0%})" + grouping.if_grouped(
        f" of '{grouping.names[k]}'"
    )


def _other_classes(study: Study, recipe: Recipe) -> pd.Series:
    if not recipe.classes:
        return pd.Series(dtype="string")
    annotations = with_lipids(study.features)
    if recipe.class_column is None:
        columns = quoted(annotations, 40)
        way_out = f"The feature columns are {columns}." if columns else "The features have none: give a feature sheet."
        raise InputError(f"Say which column holds the classes. {way_out}")
    classes = text_column(annotations, recipe.class_column, "feature")
    known = in_natural_order(classes.dropna())
    if unknown := [name for name in recipe.classes if name not in known]:
        raise InputError(f"'{recipe.class_column}' has no class {quoted(unknown)}. It has {quoted(known, 20)}.")
    others = classes[~classes.isin(recipe.classes)]
    return (f"Class not chosen: {recipe.class_column} is '" + others + "'").fillna(f"No {recipe.class_column}")


def _variances(measurements: Measurements, grouping: Grouping, features: Positions) -> Floats:
    """Within groups and on the log scale: neither a feature's unit nor a shift between groups counts."""
    found = []
    for columns in measurements.column_blocks(features):
        block = measurements.take(columns)
        logs = on_log_scale(block, measurements.logged[columns])
        found.append(sum(np.nanvar(logs[rows], axis=0) * len(logs[rows]) for rows in grouping.rows))
    return np.concatenate(found)


def _missingness_step(recipe: Recipe, grouping: Grouping, poor: int, gappy: int, prefilled: int) -> Step:
    whole = "the samples" if grouping.ungrouped else "a group"
    summary = f"Set aside {counted(gappy, 'feature')} missing in over {100 * recipe.max_missing:g}% of {whole}"
    if prefilled:
        summary += f", and {prefilled:,} filled beforehand in most of {'them' if grouping.ungrouped else 'one'}"
    if constant := poor - gappy - prefilled:
        summary += f", and {constant:,} constant{grouping.if_grouped(' in one')}"
    return Step("Missingness filter", poor, f"{summary}.")


def _filter_step(recipe: Recipe, count: int) -> Step:
    rules = [
        *(["chosen by name"] if recipe.drop_features else []),
        *([f"not of the classes {quoted(recipe.classes)}"] if recipe.classes else []),
        *([f"not among the {recipe.top:,} most variable"] if recipe.top else []),
    ]
    summary = f"Set aside {counted(count, 'feature')} {', or '.join(rules)}." if rules else "None."
    return Step("Feature filter", count, summary)


def _check_count(recipe: Recipe, kept: int, steps: tuple[Step, Step]) -> None:
    if kept < 2:
        raise InputError(
            f"A network needs at least 2 features, and this leaves {kept}. "
            + " ".join(step.summary for step in steps if step.count)
            + " Allow more missing values, widen the feature filter, or check how the table was read."
        )
    if kept > MAX_FEATURES_FIT:
        raise Refusal(
            f"There are {kept:,} usable features and at most {MAX_FEATURES_FIT:,} can be fitted. Use the feature "
            "filter to keep some classes, or the most variable features (--top N on the command line).",
            f"Keep the {_OFFERED_TOP} most variable",
            replace(recipe, top=_OFFERED_TOP),
        )
