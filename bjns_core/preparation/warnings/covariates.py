"""Warnings about the chosen covariates, and about columns that are confounded with the groups."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtrc

from bjns_core.model.prepared import Caution
from bjns_core.preparation.steps.covariates import AFFORDABLE, Adjustment, Covariate, adjustment_for, centred_in_groups
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.preparation.warnings.effects import Residuals
from bjns_core.preparation.warnings.examined import Examined, robust_scores, winsorised_scores

_CONFOUNDED = 0.25  # the share of a covariate's variance that the groups explain


def covariate_cautions(examined: Examined) -> Iterator[Caution]:
    for covariate in examined.adjustment.covariates:
        yield from _confounded_covariate(examined, covariate)
    yield from _costly(examined.adjustment)


def follows_groups(covariate: Covariate, grouping: Grouping) -> bool:
    return _explained_by_groups(covariate, grouping) > _CONFOUNDED


def _explained_by_groups(covariate: Covariate, grouping: Grouping) -> float:
    """η², or its mean over a category's levels; 0 unless the association is beyond chance (F test, p < 0.001)."""
    columns = covariate.columns[:, :1] if covariate.numeric else covariate.columns
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    if grouping.ungrouped or not columns.size:
        return 0.0
    within = (centred_in_groups(columns, grouping) ** 2).mean(axis=0)
    if within.sum() < 1e-12:
        return 1.0
    n, k = len(columns), len(grouping.names)
    share = 1 - within.sum() / columns.var(axis=0).sum()
    free = max(1, columns.shape[1] - 1)
    f_ratio = share / (1 - share) * (n - k) / (k - 1)
    if fdtrc(free * (k - 1), free * (n - k), f_ratio) > 0.001:
        return 0.0
    # Many batches, each within one group, leave most of their own variance unexplained: Cramér's V² sees that.
    explained_by_level = 1 - within / columns.var(axis=0)
    phi_squared = (explained_by_level * (1 - columns.mean(axis=0))).sum()
    cramer = phi_squared / min(free, k - 1)
    return float(share if covariate.numeric else min(cramer, 1))


def confounded_batch(batch: Covariate, grouping: Grouping) -> Iterator[Caution]:
    if (share := _explained_by_groups(batch, grouping)) > _CONFOUNDED:
        yield Caution(
            "confounding",
            f"'{batch.name}' is confounded with the groups ({share:.0%} overlap), so what differs between "
            "the groups may be due to it.",
        )


def _confounded_covariate(examined: Examined, covariate: Covariate) -> Iterator[Caution]:
    share = _explained_by_groups(covariate, examined.grouping)
    if share <= _CONFOUNDED:
        return
    recipe, name = examined.prepared.recipe, covariate.name
    cause = f"The covariate '{name}' is confounded with the groups ({share:.0%} overlap)."
    limit = "removes its effect within each group only, so what differs between the groups may still be due to it."
    if _is_needed(examined, covariate):
        yield Caution("confounding", f"{cause} Adjusting for it is needed, but {limit}")
    else:
        without: dict[str, Any] = {
            field: tuple(other for other in getattr(recipe, field) if other != name)
            for field in ("covariates", "categorical", "curved")
        }
        yield Caution("confounding", f"{cause} Adjusting {limit}", "Do not adjust for it", replace(recipe, **without))


def _is_needed(examined: Examined, covariate: Covariate) -> bool:
    grouping = examined.grouping
    others = adjustment_for([other for other in examined.adjustment.covariates if other is not covariate], grouping)
    scores = winsorised_scores(robust_scores(examined.unadjusted, grouping), others)
    return Residuals(scores, others).effect_of(examined.adjustment.basis, repeats=1).likely


def _costly(adjustment: Adjustment) -> Iterator[Caution]:
    sizes = adjustment.grouping.sizes
    spent = (adjustment.spent / sizes).max()
    if spent > AFFORDABLE and spent * min(sizes) > 1 + 1e-6:
        whose = "the" if adjustment.grouping.ungrouped else "a group's"
        yield Caution(
            "adjustment",
            f"The covariates use up {spent:.0%} of {whose} samples. The fit still counts them all, so edges will "
            "look surer than they are. Choose fewer covariates, or ones with fewer levels.",
        )
