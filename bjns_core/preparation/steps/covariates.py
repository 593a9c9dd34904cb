"""Taking the covariates' effects out of every feature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import block_diag, orth

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MIN_GROUP_SIZE
from bjns_core.model.prepared import Step
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.levels import relabelled
from bjns_core.preparation.metadata import as_numbers, stated, words
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.support.arrays import Floats
from bjns_core.support.text import counted

BATCH_WORDS = {"batch", "plate", "site", "centre", "center", "cohort", "instrument", "operator", "cage", "litter"}
_MEASURE_WORDS = {"order", "position", "size", "distance"}
_MOST_PIECES = 12
AFFORDABLE = 0.15  # of a group's samples; the fit counts them all, so spending many more would overstate its evidence


@dataclass(frozen=True, eq=False)
class Covariate:
    """A covariate as the columns of a regression, one row per kept sample."""

    name: str
    numeric: bool
    columns: Floats
    unknown: int
    curved: bool = False


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The regression on the covariates, within groups. `basis` has orthonormal columns, one for each parameter."""

    covariates: tuple[Covariate, ...]
    grouping: Grouping
    basis: Floats
    separately: bool

    @property
    def leverage(self) -> Floats:
        """Of each sample, on its group's mean and on the covariates' effects."""
        return 1 / np.array(self.grouping.sizes)[self.grouping.codes] + (self.basis**2).sum(axis=1)

    @property
    def spent(self) -> Floats:
        """The samples that each group uses up: the leverages add up to the parameters fitted."""
        return np.array([(self.basis[rows] ** 2).sum() for rows in self.grouping.rows])

    def effects(self, values: Floats) -> Floats:
        return self.basis @ (self.basis.T @ centred_in_groups(values, self.grouping))

    def residuals(self, values: Floats) -> Floats:
        """What neither the groups nor the covariates explain."""
        centred = centred_in_groups(values, self.grouping)
        return centred - self.effects(values) if self.basis.size else centred


def names_batches(column: str) -> bool:
    return bool(words(column) & BATCH_WORDS) and not words(column) & _MEASURE_WORDS


def covariate_of(samples: pd.DataFrame, recipe: Recipe, name: str, ids: pd.Index) -> Covariate:
    """Numbers give a slope, unless they number batches. Samples without a value form a category of their own."""
    labels = stated(relabelled(samples, recipe, name).loc[ids])
    numbers = as_numbers(labels)
    unknown = labels.isna().to_numpy()
    curved, words_only = name in recipe.curved, numbers.notna().sum() <= 0.8 * labels.notna().sum()
    if curved and words_only:
        raise InputError(f"'{name}' holds no numbers, so its effect cannot be a curve. Use it as a plain covariate.")
    if name in recipe.categorical or words_only or (names_batches(name) and not curved):
        indicators = pd.get_dummies(labels, dummy_na=bool(unknown.any())).to_numpy(float)
        return Covariate(name, False, indicators, int(unknown.sum()))
    if len(stray := labels[labels.notna() & numbers.isna()]):
        raise InputError(
            f"The covariate '{name}' holds numbers, but also {quoted(stray.unique())} (sample '{stray.index[0]}'). "
            "Correct or empty those cells, or treat it as categories."
        )
    scores = ((numbers - numbers.mean()) / (numbers.std() or 1)).fillna(0)
    columns = [scores.to_numpy(), unknown, *([_spline(scores.to_numpy())] if curved else [])]
    return Covariate(name, True, np.column_stack(columns), int(unknown.sum()), curved)


def _spline(numbers: Floats) -> Floats:
    """Cubic B-splines with knots at quantiles; more samples afford more of them."""
    pieces = int(np.clip(round(np.sqrt(len(numbers)) / 2), 1, _MOST_PIECES))
    knots = np.unique(np.quantile(numbers, np.linspace(0, 1, pieces + 1)))
    if len(knots) < 2:
        return np.empty((len(numbers), 0))
    return BSpline.design_matrix(numbers, np.pad(knots, 3, mode="edge"), 3).toarray()


def adjustment_for(covariates: Sequence[Covariate], grouping: Grouping) -> Adjustment:
    """Regress within groups, so that the group means stay and a confounded covariate takes no group effect with it.

    Each group gets its own slopes where all can afford them. One common slope would leave a trace of the covariate
    in any group where its effect differs, and that trace would show as edges of that group alone.
    """
    if not covariates:
        return Adjustment((), grouping, np.empty((len(grouping.ids), 0)), separately=True)
    design = centred_in_groups(np.hstack([covariate.columns for covariate in covariates]), grouping)
    bases = [_basis(design[rows]) for rows in grouping.rows]
    separately = all(basis.shape[1] <= max(1, AFFORDABLE * len(basis)) for basis in bases)
    adjustment = Adjustment(
        tuple(covariates), grouping, block_diag(*bases) if separately else _basis(design), separately
    )
    _check_left(adjustment)
    return adjustment


def adjust(values: Floats, adjustment: Adjustment) -> tuple[Floats, Step]:
    if not adjustment.covariates:
        return values, Step("Covariate adjustment", 0, "None.")
    changed = values.shape[1] if adjustment.basis.size else 0
    named = ", ".join(map(_described, adjustment.covariates))
    shared = "with effects common to the groups, as some group is small"
    how = "in each group separately" if adjustment.separately else shared
    summary = f"Adjusted {counted(changed, 'feature')} for {named}{adjustment.grouping.if_grouped(f', {how}')}."
    return values - adjustment.effects(values), Step("Covariate adjustment", changed, summary)


def centred_in_groups(values: Floats, grouping: Grouping) -> Floats:
    return np.vstack([values[rows] - values[rows].mean(axis=0) for rows in grouping.rows])


def _basis(design: Floats) -> Floats:
    varying = design[:, np.abs(design).max(axis=0) > 1e-9]
    return orth(varying, rcond=1e-9) if varying.size else varying


def _check_left(adjustment: Adjustment) -> None:
    grouping, covariates = adjustment.grouping, adjustment.covariates
    for name, size, used in zip(grouping.names, grouping.sizes, adjustment.spent, strict=True):
        if size - used < MIN_GROUP_SIZE - 1 - 1e-6 or used > size / 2:
            raise InputError(
                f"Adjusting for {quoted(c.name for c in covariates)} would use up {used:.0f} of the {size} samples"
                + grouping.if_grouped(f" of '{name}'")
                + ". Choose fewer covariates, or ones with fewer levels."
            )


def _described(covariate: Covariate) -> str:
    if covariate.numeric:
        kind = "a cubic spline" if covariate.curved else "a number"
    else:
        kind = counted(covariate.columns.shape[1] - bool(covariate.unknown), "level")
    unknown = f"; unknown for {counted(covariate.unknown, 'sample')}" if covariate.unknown else ""
    return f"'{covariate.name}' ({kind}{unknown})"
