"""What the checks look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bjns_core.model.prepared import Prepared
from bjns_core.preparation.copies import near_copies
from bjns_core.preparation.measurements import Measurements
from bjns_core.preparation.steps.covariates import Adjustment
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.preparation.suggestions import subject_column
from bjns_core.support.arrays import Floats, Positions

MAD_TO_SD = 1.4826
_INLYING = 3.0  # standard deviations
_WINSORISED = 3.0


@dataclass(frozen=True, eq=False)
class Examined:
    """A prepared study with what led to it. `unadjusted` are its values before the covariates were taken out."""

    prepared: Prepared
    measurements: Measurements
    adjustment: Adjustment
    unadjusted: Floats

    @property
    def grouping(self) -> Grouping:
        return self.adjustment.grouping

    @cached_property
    def columns(self) -> Positions:
        """Where the kept features are in the study."""
        return self.prepared.study.values.columns.get_indexer(self.prepared.values.columns)

    @cached_property
    def tables(self) -> dict[str, Positions]:
        """Where each table's features are among the kept ones."""
        kept = {name: np.isin(self.columns, columns) for name, columns in self.measurements.sources.items()}
        return {name: np.flatnonzero(in_table) for name, in_table in kept.items() if in_table.any()}

    @cached_property
    def measured(self) -> Floats:
        """The kept features as read, with NaN at the gaps."""
        return self.measurements.take(self.columns)

    @cached_property
    def standardised(self) -> Floats:
        """The values that are fitted."""
        return np.vstack([table.to_numpy() for table in self.prepared.groups.values])

    @cached_property
    def robust(self) -> Floats:
        return robust_scores(self.prepared.values.to_numpy(), self.grouping)

    @cached_property
    def winsorised(self) -> Floats:
        """For correlations that a few samples must not decide."""
        return winsorised_scores(self.robust, self.adjustment)

    @cached_property
    def likely_subject(self) -> str | None:
        """A column that was not chosen, and is named like a subject's id."""
        recipe = self.prepared.recipe
        metadata = self.prepared.study.samples.loc[self.grouping.ids]
        return subject_column(metadata.drop(columns=[*recipe.groups, *recipe.covariates]))

    @cached_property
    def copies(self) -> Positions | None:
        return near_copies(self.standardised)

    @cached_property
    def subjects(self) -> Positions:
        """A number for each sample's subject: as chosen, or else as the study suggests."""
        ids = self.grouping.ids
        if self.prepared.groups.subjects is not None:
            return pd.factorize(np.concatenate(self.prepared.groups.subjects))[0]
        if self.likely_subject is not None:
            return pd.factorize(self.prepared.study.samples.loc[ids, self.likely_subject].fillna(ids.to_series()))[0]
        return np.arange(len(ids)) if self.copies is None else self.copies


def robust_spread(deviations: Floats) -> Floats:
    """Of each column: the standard deviation of the values that are not far out by the median absolute deviation."""
    sizes = np.abs(deviations)
    rough = MAD_TO_SD * np.median(sizes, axis=0)
    inlying = (sizes <= _INLYING * rough) | (rough < 1e-9 * sizes.max(axis=0))
    return np.maximum(np.sqrt((sizes**2).mean(axis=0, where=inlying)), 1e-300)


def robust_scores(values: Floats, grouping: Grouping) -> Floats:
    """Deviations from the group's median, over its spread, or over that of all groups if that is larger."""
    values = values / np.abs(values).max(axis=0).clip(1e-300)  # so that no unit can overflow the squares
    deviations = [values[rows] - np.median(values[rows], axis=0) for rows in grouping.rows]
    spreads = np.array([robust_spread(in_group) for in_group in deviations])
    pooled = np.average(spreads, axis=0, weights=grouping.sizes)
    return np.vstack(deviations) / np.maximum(spreads, pooled)[grouping.codes]


def winsorised_scores(robust: Floats, adjustment: Adjustment) -> Floats:
    """Free of the groups and the covariates, and scaled to length 1."""
    residuals = adjustment.residuals(robust.clip(-_WINSORISED, _WINSORISED))
    return residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
