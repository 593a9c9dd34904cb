"""Each group's own partial correlation for a pair, whichever component the model gave it.

Both features are regressed, within the group, on the neighbours of both in the selected network.
All groups use the same neighbours, so that their estimates can be compared.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bjns_core.analysis.correlation import Correlations
from bjns_core.analysis.neighbours import Skeleton, batches, count_neighbours, most_neighbours, regress_out
from bjns_core.result import Result
from bjns_core.support.arrays import Positions
from bjns_core.support.blas import one_blas_thread


@one_blas_thread()
def refit(result: Result, pairs: Iterable[tuple[str, str]] | None = None) -> pd.DataFrame:
    """One row per pair and group, for the selected edges or for any `pairs` of feature names.

    The columns are feature_a, feature_b, group, partial_correlation, lower and upper (a 95% confidence interval
    that allows for repeated samples and heavy tails) and adjusted_for (the number of neighbours regressed out).
    """
    groups = result.groups
    ends, given = _ends_and_neighbours(result, pairs)
    spent = count_neighbours(given)
    estimates = np.empty((3, len(ends), len(groups.names)))
    for k, (table, subjects) in enumerate(zip(groups.values, groups.subject_numbers(), strict=True)):
        for part in batches(len(ends), len(table)):
            left = regress_out(table.to_numpy(), ends[part], given[part])
            found = Correlations.of(left, subjects, spent[part])
            estimates[:, part, k] = found.r, *found.interval(0.95)
    each = np.repeat(np.arange(len(ends)), len(groups.names))
    return pd.DataFrame(
        {
            "feature_a": result.features[ends[each, 0]],
            "feature_b": result.features[ends[each, 1]],
            "group": pd.Index(groups.names * len(ends), dtype=str),
            "partial_correlation": estimates[0].ravel(),
            "lower": estimates[1].ravel(),
            "upper": estimates[2].ravel(),
            "adjusted_for": spent[each],
        }
    )


def residuals(result: Result, feature_a: str, feature_b: str) -> pd.DataFrame:
    """One row per sample: group, sample, residual_a, residual_b. Their correlation in a group is `refit`'s."""
    ends, given = _ends_and_neighbours(result, [(feature_a, feature_b)])
    parts = []
    for name, table in zip(result.groups.names, result.groups.values, strict=True):
        ((a, b),) = regress_out(table.to_numpy(), ends, given)
        parts.append(pd.DataFrame({"group": name, "sample": table.index, "residual_a": a, "residual_b": b}))
    return pd.concat(parts, ignore_index=True)


def _ends_and_neighbours(result: Result, pairs: Iterable[tuple[str, str]] | None) -> tuple[Positions, Positions]:
    skeleton = Skeleton.of(result)
    if pairs is None:
        ends = skeleton.ends
    else:
        ends = np.array([result.groups.pair(*pair) for pair in pairs], np.intp).reshape(-1, 2)
    return ends, skeleton.neighbours(ends, most=most_neighbours(min(result.groups.sizes)))
