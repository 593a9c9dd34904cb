"""Filling the gaps."""

import numpy as np

from bjns_core.model.prepared import Step
from bjns_core.preparation.gaps.filling import fill_gaps
from bjns_core.preparation.steps.covariates import Adjustment
from bjns_core.preparation.steps.transforms import antilogarithm, on_log_scale
from bjns_core.support.arrays import Floats, Mask
from bjns_core.support.text import counted

_NEIGHBOURS = 5
_NEARLY_ALL = 0.95


def impute(values: Floats, method: str, adjustment: Adjustment, logged: Mask, prefilled: int) -> tuple[Floats, Step]:
    """`prefilled` of the gaps held a constant."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values, Step("Imputation", 0, "No value was missing.")
    count, grouping = int(gaps.sum()), adjustment.grouping
    if method == "auto":
        found = fill_gaps(on_log_scale(values, logged), adjustment)
        filled = found.logs
        filled[:, ~logged] = antilogarithm(filled[:, ~logged], values[:, ~logged])
        model = grouping.if_grouped(", by one model for all groups")
        how = f"from the correlated features{model}. {_decision(found.too_low / count)}"
    elif method == "neighbours":
        filled = np.vstack([_from_neighbours(values[rows], logged) for rows in grouping.rows])
        how = f"with the median of the {_NEIGHBOURS} most similar samples{grouping.if_grouped(' in the same group')}."
    else:
        filled = detection_floor(np.fmin.reduce(values), logged)
        if logged.all():
            how = "with the feature's minimum, as the values are logged."
        else:
            how = f"with half the feature's minimum{', or the minimum of a logged one' if logged.any() else ''}."
    summary = f"Filled {counted(count, 'gap')} ({gaps.mean():.1%}) {how}"
    if prefilled:
        summary += f" Of the gaps, {prefilled:,} had been filled beforehand with a constant."
    return np.where(gaps, filled, values), Step("Imputation", count, summary)


def _decision(too_low: float) -> str:
    if too_low > _NEARLY_ALL:
        return "Nearly all were judged too low to detect, and got low values."
    if too_low < 1 - _NEARLY_ALL:
        return "Nearly all were judged lost at random."
    return f"About {too_low:.0%} were judged too low to detect, and got low values; the rest, lost at random."


def detection_floor(minimum: Floats, logged: Mask) -> Floats:
    """Half the minimum. Half of a log, or of a negative value, is not just below the rest: there, the minimum."""
    return np.where(logged, minimum, np.minimum(minimum, minimum / 2))


def _from_neighbours(values: Floats, logged: Mask) -> Floats:
    """Neighbours are samples of one group: borrowing from other features or groups would invent shared edges."""
    seen = ~np.isnan(values)
    nearest_first = np.argsort(_distances(on_log_scale(values, logged)), axis=1, kind="stable")
    filled = values.copy()
    for j in np.flatnonzero(~seen.all(axis=0)):
        lacking = np.flatnonzero(~seen[:, j])
        wanted = min(_NEIGHBOURS, len(values) - len(lacking))
        candidates = nearest_first[lacking, : len(lacking) + wanted]  # enough, even if all that lack j come first
        measured = seen[candidates, j]
        donors = candidates[measured & (measured.cumsum(axis=1) <= wanted)].reshape(-1, wanted)
        filled[lacking, j] = np.median(values[donors, j], axis=1)
    return filled


def _distances(values: Floats) -> Floats:
    """The mean squared difference of two samples over the standardised features that both have."""
    spread = np.nanstd(values, axis=0)
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.where(spread > 0, spread, 1))
    seen = (~np.isnan(values)).astype(float)
    squares = scores**2 @ seen.T
    shared = seen @ seen.T
    total = squares + squares.T - 2 * scores @ scores.T
    return np.divide(total, shared, out=np.full_like(total, np.inf), where=shared > 0)
