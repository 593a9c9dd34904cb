"""One number for each module and sample."""

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance.levels import levels_of
from bjns_core.analysis.modules import module_names, modules
from bjns_core.analysis.remembering import once_per_result
from bjns_core.analysis.shuffle import require_result
from bjns_core.result import Result
from bjns_core.support.blas import one_blas_thread


def module_scores(result: Result) -> pd.DataFrame:
    """Summarise each module by the first principal component of its features.

    The weights come from the correlations within the groups, so they cannot favour a difference between them.

    Parameters
    ----------
    result
        What `fit` or `load` returns.

    Returns
    -------
    DataFrame
        Samples × modules, in standard deviations within the groups. A high score means that the module's features
        are high on the whole. Covariates are not taken out.

    Examples
    --------
    >>> scores = bjns.module_scores(result)
    >>> with_metadata = scores.join(study.samples)
    """
    require_result(result)
    return _scores(result).copy()


@once_per_result
@one_blas_thread()
def _scores(result: Result) -> pd.DataFrame:
    levels, membership = levels_of(result), modules(result)
    within_groups = np.ascontiguousarray(np.vstack(result.groups.values))
    standardised = (levels.values - levels.values.mean(axis=0)) / levels.spread
    scores = {}
    for name in module_names(membership):
        inside = (membership == name).to_numpy()
        weights = np.linalg.eigh(within_groups[:, inside].T @ within_groups[:, inside])[1][:, -1]
        weights *= np.copysign(1, weights.sum())
        scores[name] = standardised[:, inside] @ weights / (within_groups[:, inside] @ weights).std()
    return pd.DataFrame(scores, levels.samples, pd.Index(scores, dtype=str), dtype=float)
