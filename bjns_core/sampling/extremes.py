"""Extreme samples and values feign edges in their own group, which no dispersion factor undoes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from bjns_core.model.groups import Groups
from bjns_core.sampling.wild_values import capped, without_wild_values
from bjns_core.support.arrays import Floats

_LEAST_LIMIT = 3.0  # times the median sample's sum of squares
_RARE = 1e-4  # about this share of normal samples passes the limit
_FURTHEST = 4.0  # standard deviations
_CLIPPINGS = 3  # each one shrinks the standard deviation, which the extreme values had inflated


def without_extremes(groups: Groups) -> Groups:
    """The groups with extreme samples scaled down, wild values replaced, and the rest winsorised."""
    scaled = [_scaled_down(_standardised(capped(table.to_numpy()))) for table in groups.values]
    tables = (
        pd.DataFrame(_winsorised(values), table.index, table.columns, copy=False)
        for table, values in zip(groups.values, without_wild_values(scaled), strict=True)
    )
    return replace(groups, values=tuple(tables))


def _scaled_down(values: Floats) -> Floats:
    """Scaling an extreme sample as a whole keeps its pattern."""
    squares = np.maximum(np.einsum("ti,ti->t", values, values), 1e-12)
    limit = _limit(values, squares)
    return values * np.sqrt(np.minimum(1, limit / squares))[:, None]


def _winsorised(values: Floats) -> Floats:
    values = _standardised(values)
    for _ in range(_CLIPPINGS):
        beyond = np.abs(values).max(axis=0) > _FURTHEST
        values[:, beyond] = _standardised(values[:, beyond].clip(-_FURTHEST, _FURTHEST))
    return values


def _standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _limit(values: Floats, squares: Floats) -> float:
    """Few or correlated features let normal samples vary more: as χ² with (tr R)² / tr(R²) degrees of freedom."""
    directions = (values / np.sqrt(squares)[:, None]).astype(np.float32)
    gram = directions @ directions.T if len(values) < values.shape[1] else directions.T @ directions
    freedom = np.trace(gram) ** 2 / np.vdot(gram, gram)
    return float(np.median(squares) * max(_LEAST_LIMIT, chdtri(freedom, _RARE) / chdtri(freedom, 0.5)))
