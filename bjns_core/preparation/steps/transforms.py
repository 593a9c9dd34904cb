"""Making each feature's distribution closer to normal."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bjns_core.errors import quoted
from bjns_core.model.prepared import Step
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.support.arrays import Floats, Mask
from bjns_core.support.text import counted


def transform(
    values: Floats, method: str, grouping: Grouping, logged: Mask, logged_tables: list[str]
) -> tuple[Floats, Step]:
    if method == "rank":
        scores = np.vstack([_normal_scores(values[rows]) for rows in grouping.rows])
        summary = f"Replaced values by the normal scores of their ranks{grouping.if_grouped(' in a group')}."
        return scores, Step("Transform", values.size, summary)
    if method == "none":
        return values, Step("Transform", 0, "None.")
    if logged.all():
        return values, Step("Transform", 0, "None: the values are logged or scaled already, so no log was taken.")
    count = len(values) * int((~logged).sum())
    summary = f"Took the log of {counted(count, 'value')}."
    if logged.any():
        summary += f" Those of {quoted(logged_tables)} are logged or scaled already."
    if bent := int(((values <= 0).any(axis=0) & ~logged).sum()):
        summary += f" A generalised log kept the zero or negative values of {counted(bent, 'feature')}."
    return on_log_scale(values, logged), Step("Transform", count, summary)


def on_log_scale(values: Floats, logged: Mask) -> Floats:
    """The `logarithm` of the features that are not logged already."""
    if not logged.any():
        return logarithm(values)
    logs = values.copy()
    logs[:, ~logged] = logarithm(values[:, ~logged])
    return logs


def logarithm(values: Floats) -> Floats:
    """The natural log; for a feature that reaches zero or below, log((x + √(x² + c²)) / 2).

    That is the log for x ≫ c and a straight line near zero. c is the size of the feature's noise, which its most
    negative value shows, and at least its smallest non-zero size. It scales with the unit, so the unit cannot matter.
    """
    plain = np.fmin.reduce(values) > 0
    logs = np.log(values, out=np.empty_like(values), where=plain)
    rest = values[:, ~plain]
    bend = _bend(rest)
    logs[:, ~plain] = np.arcsinh(rest / bend) + np.log(bend / 2)
    return logs


def antilogarithm(logs: Floats, values: Floats) -> Floats:
    """The inverse of the `logarithm` that `values` get."""
    plain = np.fmin.reduce(values) > 0
    found = np.exp(logs)
    bend = _bend(values[:, ~plain])
    found[:, ~plain] = bend * np.sinh(logs[:, ~plain] - np.log(bend / 2))
    return found


def _bend(values: Floats) -> Floats:
    smallest_size = np.fmin.reduce(np.where(values == 0, np.nan, np.abs(values)))
    return np.fmax(-np.fmin.reduce(values), smallest_size)


def _normal_scores(values: Floats) -> Floats:
    """Blom's scores; ties share their mean rank."""
    return ndtri((pd.DataFrame(values).rank().to_numpy() - 0.375) / (len(values) + 0.25))
