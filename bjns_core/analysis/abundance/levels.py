"""The values on which abundance is compared: the fitted ones, with each group's level put back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bjns_core.analysis.remembering import once_per_result
from bjns_core.errors import InputError
from bjns_core.model.groups import Groups
from bjns_core.model.prepared import Prepared
from bjns_core.preparation.measurements import measurements_of, source_tables
from bjns_core.preparation.steps.grouping import group_samples
from bjns_core.result import Result
from bjns_core.support.arrays import Floats, Mask, Positions

_LOW = 0.05  # a gap that was filled below this quantile of the measured values stands for "too low to detect"
_CENTRED = 1e-6  # standard deviations between the groups' means


@dataclass(frozen=True, eq=False)
class Levels:
    """Samples × features, group after group.

    Attributes
    ----------
    values, scale
        Each feature is divided by its `scale`, so that no unit can overflow the squares. Their product is in log2
        for the features that are `in_log2`, and on an unknown scale for the others.
    guessed
        The gaps that were filled with an ordinary value rather than a low one.
    group, subject
        Per sample, as numbers.
    """

    values: Floats
    scale: Floats
    in_log2: Mask
    guessed: Mask
    samples: pd.Index
    group: Positions
    subject: Positions

    @property
    def means(self) -> Floats:
        """Groups × features."""
        return np.array([self.values[self.group == k].mean(axis=0) for k in np.unique(self.group)])

    @property
    def spread(self) -> Floats:
        """Each feature's standard deviation within the groups."""
        return (self.values - self.means[self.group]).std(axis=0)

    def inflation(self, rows: Positions) -> Floats:
        """Rows × features: 1 / (1 − the share of the sample's group that was guessed).

        A guess leans on its group's mean, so it neither adds evidence nor shows the spread of a real value.
        """
        shares = np.array([self.guessed[self.group == k].mean(axis=0) for k in np.unique(self.group)])
        return 1 / np.maximum(1 - shares, 0.05)[self.group[rows]]


@once_per_result
def levels_of(result: Result) -> Levels:
    """Raises `InputError` where the result does not hold the levels."""
    groups, prepared = result.groups, result.preparation
    if prepared is None:
        values = _restored(groups)
        in_log2, guessed = np.zeros(values.shape[1], bool), np.zeros(values.shape, bool)
    else:
        table, in_log2 = _unadjusted(prepared), _log_was_taken(prepared)
        values, guessed = table.to_numpy() / np.where(in_log2, np.log(2), 1), _guessed(prepared, table, in_log2)
    values = np.ascontiguousarray(values)  # the last digits of a sum depend on the order in memory
    scale = np.abs(values).max(axis=0)
    samples = pd.Index(np.concatenate([table.index for table in groups.values]), name="sample")
    group = np.repeat(np.arange(len(groups.names)), groups.sizes)
    subject = np.concatenate(groups.subject_numbers())
    levels = Levels(values / scale, scale, in_log2, guessed, samples, group, subject)
    if not groups.ungrouped and np.median(np.ptp(levels.means, axis=0) / levels.spread) < _CENTRED:
        raise InputError(
            "The values came centred within each group, so their abundance cannot be compared. "
            "Fit the values as they were before that."
        )
    return levels


def has_levels(result: Result) -> bool:
    try:
        levels_of(result)
    except InputError:
        return False
    return True


def _restored(groups: Groups) -> Floats:
    if groups.means is None or groups.spreads is None:
        raise InputError(_not_kept("only the standardised values of its tables"))
    by_group = zip(groups.values, groups.means, groups.spreads, strict=True)
    return np.vstack([table.to_numpy() * spread + mean for table, mean, spread in by_group])


def _unadjusted(prepared: Prepared) -> pd.DataFrame:
    if prepared.unadjusted is not None:
        return prepared.unadjusted
    if prepared.recipe.transform == "rank":
        raise InputError(_not_kept("only the ranks within each group"))
    if prepared.recipe.covariates:
        raise InputError(_not_kept("its values only after they were adjusted within each group"))
    return prepared.values


def _not_kept(kept: str) -> str:
    return (
        f"Abundance cannot be compared: this analysis was saved by an earlier version of BJNS, which kept {kept}. "
        "Run the analysis again to get it."
    )


def _log_was_taken(prepared: Prepared) -> Mask:
    """By feature. Of values that came logged or scaled, the base of the log is not known."""
    study, recipe, features = prepared.study, prepared.recipe, prepared.values.columns
    if prepared.logged or recipe.transform == "none":
        return np.zeros(len(features), bool)
    if len(source_tables(study)) == 1:
        return np.ones(len(features), bool)
    logged = measurements_of(study, recipe, group_samples(study, recipe)).logged
    return ~features.isin(study.values.columns[logged])


def _guessed(prepared: Prepared, table: pd.DataFrame, in_log2: Mask) -> Mask:
    read = prepared.study.values.reindex(index=table.index, columns=table.columns, fill_value=1.0).to_numpy(float)
    zero_is_gap = in_log2 if prepared.recipe.zero_as_missing is None else prepared.recipe.zero_as_missing
    guessed = ~np.isfinite(read) | ((read == 0) & zero_is_gap)
    values = table.to_numpy()
    for j in np.flatnonzero(guessed.any(axis=0) & ~guessed.all(axis=0)):
        guessed[:, j] &= values[:, j] > np.quantile(values[~guessed[:, j], j], _LOW)
    return guessed
