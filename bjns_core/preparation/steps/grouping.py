"""Which samples take part, and in which group."""

import shlex
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_GROUPS, MIN_GROUP_SIZE
from bjns_core.model.design import level_name
from bjns_core.model.groups import ALL_SAMPLES, Factor
from bjns_core.model.prepared import Refusal
from bjns_core.model.recipe import Recipe
from bjns_core.model.study import Study
from bjns_core.preparation.levels import level_names, relabelled, with_level_names
from bjns_core.preparation.metadata import is_numeric, text_column
from bjns_core.preparation.qc import qc_reasons
from bjns_core.support.text import counted


@dataclass(frozen=True, eq=False)
class Grouping:
    """The kept samples, group after group and by id within each, so that the order in the file cannot matter."""

    names: tuple[str, ...]
    factors: tuple[Factor, ...]
    sizes: tuple[int, ...]
    ids: pd.Index
    left_out: pd.DataFrame

    @property
    def ungrouped(self) -> bool:
        return len(self.names) == 1

    def if_grouped(self, words: str) -> str:
        """A part of a sentence that speaks of the groups, or nothing where there are none."""
        return "" if self.ungrouped else words

    @property
    def rows(self) -> tuple[slice, ...]:
        """Where each group lies in `ids`."""
        ends = np.cumsum(self.sizes)
        return tuple(slice(int(end - size), int(end)) for size, end in zip(self.sizes, ends, strict=True))

    @property
    def codes(self) -> NDArray[np.intp]:
        """The position of each kept sample's group."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)


def check_not_features(study: Study, recipe: Recipe) -> None:
    """Refuse a chosen column that the reader took for a feature, as it does a score with decimals."""
    for column in (*recipe.groups, *recipe.covariates, recipe.subject):
        if column in study.values.columns and column not in study.samples.columns:
            message = (
                f"'{column}' was read as a feature, not as sample metadata. "
                f"To change that, read it as metadata (--as-metadata {shlex.quote(str(column))})."
            )
            if column in recipe.groups and (count := study.values[column].nunique()) > MAX_GROUPS:
                message += (
                    f" Even so, a score with {count:,} different values cannot be groups. Use it as a covariate, "
                    "or add a column that divides it into a few levels."
                )
            raise InputError(message)


def group_samples(study: Study, recipe: Recipe) -> Grouping:
    """The groups that a recipe asks for, whether or not they can be fitted."""
    by_column = {column: relabelled(study.samples, recipe, column) for column in recipe.groups}
    reasons = _reasons_to_leave_out(study, recipe)
    left_out = pd.DataFrame({"sample": reasons.index, "reason": reasons.to_numpy()}, dtype=str)
    labels = pd.DataFrame(by_column, study.samples.index).drop(index=reasons.index).sort_index()
    if not recipe.groups:
        return Grouping((ALL_SAMPLES,), (), (len(labels),), labels.index, left_out)
    for column in recipe.groups:
        order = dict.fromkeys(filter(None, level_names(study.samples, recipe, column).values()))
        labels[column] = pd.Categorical(labels[column], categories=list(order))
    sort_keys = [labels[column].cat.codes for column in reversed(recipe.groups)]  # the last key counts most
    labels = labels.iloc[np.lexsort(sort_keys)]
    cells = labels.drop_duplicates()
    factors = tuple(Factor(column, tuple(cells[column])) for column in recipe.groups)
    starts = np.flatnonzero(~labels.duplicated())
    return Grouping(
        names=tuple(", ".join(level_name(f, f.levels[k], factors) for f in factors) for k in range(len(cells))),
        factors=factors,
        sizes=tuple(map(int, np.diff([*starts, len(labels)]))),
        ids=labels.index,
        left_out=left_out,
    )


def _reasons_to_leave_out(study: Study, recipe: Recipe) -> pd.Series:
    samples = study.samples
    if unknown := [sample for sample in recipe.drop_samples if sample not in samples.index]:
        raise InputError(f"There is no sample {quoted(unknown)} to leave out. The ids are {quoted(samples.index, 4)}.")
    reasons = pd.Series(pd.NA, index=samples.index, dtype="string")
    if not recipe.keep_qc:
        reasons = reasons.fillna(qc_reasons(samples, recipe.groups))
    reasons = reasons.mask(reasons.isna() & samples.index.isin(recipe.drop_samples), "Left out by choice")
    for column in dict.fromkeys([*recipe.groups, *(rule[0] for rule in recipe.levels)]):
        typed = text_column(samples, column)
        dropped = typed[relabelled(samples, recipe, column).isna()]
        reasons = reasons.fillna(f"Dropped level: {column} is '" + dropped + "'")
        if column in recipe.groups:
            reasons = reasons.mask(reasons.isna() & typed.isna(), f"No value for {column}")
    largest = np.fmax.reduce(study.values.to_numpy(float), axis=1, initial=-np.inf)
    smallest = np.fmin.reduce(study.values.to_numpy(float), axis=1, initial=np.inf)
    empty = study.values.index[(largest <= 0) & (smallest >= 0)]
    return reasons.mask(reasons.isna() & samples.index.isin(empty), "Nothing was measured").dropna()


def check_groups(study: Study, recipe: Recipe, grouping: Grouping) -> None:
    """Refuse groups that cannot be fitted."""
    if grouping.ids.empty:
        why = quoted(grouping.left_out["reason"].value_counts().index, 3)
        if not recipe.groups:
            raise InputError(f"No sample is left ({why}). Keep more samples.")
        raise InputError(f"No sample is left to put in a group ({why}). Choose another column, or keep more samples.")
    for factor in grouping.factors:
        _check_levels(study, recipe, factor, grouping.left_out)
    _check_count(grouping)
    _check_sizes(study, recipe, grouping)


def _check_levels(study: Study, recipe: Recipe, factor: Factor, left_out: pd.DataFrame) -> None:
    levels = list(dict.fromkeys(factor.levels))
    if len(levels) == 1:
        why = "; ".join(left_out["reason"].value_counts().index[:2])
        others = tuple(column for column in recipe.groups if column != factor.name)
        raise Refusal(
            f"'{factor.name}' gives only one group, '{levels[0]}', and a comparison needs at least two groups. "
            f"Choose a column with two or more levels, or {'do without it' if others else 'none for one network'}."
            + (f" Left out were {counted(len(left_out), 'sample')} ({why})." if why else ""),
            "Do not compare by it" if others else "Fit one network",
            replace(recipe, groups=others),
        )
    if len(levels) > MAX_GROUPS:
        numeric = is_numeric(text_column(study.samples, factor.name))
        raise InputError(
            f"'{factor.name}' has {len(levels):,} levels ({quoted(levels, 3)}), too many to be groups: the limit is "
            f"{MAX_GROUPS}. Choose another column, or merge or drop levels."
            + (" A measurement such as age can be a covariate instead." if numeric else "")
        )


def _check_count(grouping: Grouping) -> None:
    if len(grouping.names) > MAX_GROUPS:
        *first, last = (factor.name for factor in grouping.factors)
        raise InputError(
            f"{quoted(first)} and '{last}' together give {len(grouping.names)} groups, too many: "
            f"the limit is {MAX_GROUPS}. Use fewer columns, make one of them a covariate, or merge or drop levels."
        )
    if len(set(grouping.names)) < len(grouping.names):
        raise InputError(f"Two groups have the same name, among {quoted(grouping.names, MAX_GROUPS)}. Rename a level.")


def _check_sizes(study: Study, recipe: Recipe, grouping: Grouping) -> None:
    small = [k for k, size in enumerate(grouping.sizes) if size < MIN_GROUP_SIZE]
    if not small:
        return
    if grouping.ungrouped:
        raise InputError(f"A network needs at least {MIN_GROUP_SIZE} samples, and this study has {len(grouping.ids)}.")
    listed = ", ".join(f"'{grouping.names[k]}' has {counted(grouping.sizes[k], 'sample')}" for k in small)
    cause = f"A group needs at least {MIN_GROUP_SIZE} samples, so some are too small to fit: {listed}."
    if len(grouping.ids) < 2 * MIN_GROUP_SIZE:
        raise InputError(f"{cause} With {counted(len(grouping.ids), 'sample')} in all, this study needs more samples.")
    columns = "fewer columns" if len(grouping.factors) > 1 else "another column"
    message = f"{cause} Merge levels, drop them, or choose {columns}."
    if len(grouping.factors) > 1 or len(grouping.names) - len(small) < 2:
        raise InputError(message)
    (factor,) = grouping.factors
    dropped = {factor.levels[k] for k in small}
    names = level_names(study.samples, recipe, factor.name)
    remedy = with_level_names(recipe, factor.name, {level: None if n in dropped else n for level, n in names.items()})
    raise Refusal(message, f"Drop {counted(len(small), 'small group')}", remedy)
