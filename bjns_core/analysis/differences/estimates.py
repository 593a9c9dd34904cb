"""A second look at the pairs that seem to differ.

The permutation test regresses on neighbours with one set of coefficients for all levels. Where a neighbour's tie
differs, some of it stays in the residuals, and with many samples the pairs around a true difference seem to differ
too. So the promising pairs are regressed again within each level, and keep the lower of their two scores.
"""

from functools import partial

import numpy as np
import pandas as pd

from bjns_core.analysis.differences.families import normal_scores
from bjns_core.analysis.differences.heterogeneity import Splits, extremes, heterogeneity
from bjns_core.analysis.neighbours import Skeleton, most_neighbours, regress_out
from bjns_core.posterior import Floats
from bjns_core.work import Monitor, check_cancelled, run_all

_PAIRS_AT_ONCE = 200


def second_look(
    pairs: pd.DataFrame,
    skeleton: Skeleton,
    *,
    values: Floats,
    real: Splits,
    threads: int | None,
    monitor: Monitor | None,
    span: tuple[float, float],
) -> pd.DataFrame:
    """New scores and correlations for those of the `pairs` (first, second, score, spread) whose score falls.

    A score can only fall, so `skeleton` may know the labels: false findings cannot become more frequent.
    """
    parts = [pairs.iloc[start : start + _PAIRS_AT_ONCE] for start in range(0, len(pairs), _PAIRS_AT_ONCE)]
    rescore = partial(_rescore, values=values, skeleton=skeleton, real=real)
    again = pd.concat(run_all(rescore, parts, threads=threads, monitor=monitor, span=span))
    return again[again["score"] < pairs["score"]]


def _rescore(pairs: pd.DataFrame, *, values: Floats, skeleton: Skeleton, real: Splits) -> pd.DataFrame:
    level = real.units.level[real.units.of_sample]
    members = [np.flatnonzero(level == own) for own in np.unique(level)]
    ends = zip(pairs["first"].tolist(), pairs["second"].tolist(), strict=True)
    columns = normal_scores([_residuals(values, pair, skeleton, members) for pair in ends], len(values))
    first, spread = 2 * np.arange(len(pairs)), pairs["spread"].to_numpy()
    found = heterogeneity(columns, first, first + 1, real)
    return pd.DataFrame({"score": np.sqrt(found.q[:, 0] / spread)} | extremes(found, spread), pairs.index)


def _residuals(values: Floats, pair: tuple[int, int], skeleton: Skeleton, members: list[np.ndarray]) -> Floats:
    """All neighbours go out together first, because a small level can afford only the strongest of them."""
    check_cancelled()
    given = skeleton.neighbours(pair, most=most_neighbours(len(values)))
    both = np.hstack([regress_out(values, pair, given), values[:, given]])
    for rows in members:
        own = 2 + np.arange(min(len(given), max(most_neighbours(len(rows)), 0)))
        both[rows, :2] = regress_out(both[rows], (0, 1), own)
    return both[:, :2]
