"""Which features and modules are higher or lower, and which of those changes their neighbours do not explain."""

import warnings
from collections.abc import Iterable

import pandas as pd

from bjns_core.analysis.abundance.comparison import Changes, changes, obstacles, phenotype_changes
from bjns_core.analysis.abundance.scores import module_scores
from bjns_core.analysis.contrasts import Request
from bjns_core.analysis.shuffle import require_result
from bjns_core.errors import InputError
from bjns_core.result import Result

__all__ = ["Changes", "abundance", "changes", "module_abundance", "module_scores", "obstacles", "phenotype_changes"]


def abundance(result: Result, contrasts: Iterable[Request] | None = None) -> pd.DataFrame:
    """Test every fitted feature for a level that differs between groups, plainly and given its neighbours.

    The tests allow for subjects, pairing, covariates and the other group columns.

    Parameters
    ----------
    result
        What `fit` or `load` returns.
    contrasts
        Names of group columns, pairs of group names, or names of numeric sample columns such as "bmi". By default
        each group column. A column of three or four levels gives every pair of them; of more, each is compared
        with the control, or else with the first.

    Returns
    -------
    DataFrame
        A row for each feature and contrast, the strongest evidence first. `change` is `level_a` over `level_b`, or
        the effect of one standard deviation of a numeric column, with the 95% interval `lower` to `upper`. Its
        `unit` is "log2 fold change", or "standard deviations" where the values' scale is not known; then
        `log2_fold_change` is missing. `standardised_change`, and `mean_difference` in the values' own scale, are
        always there. `p_value` and `q_value` test the change. `direct_change` and `direct_q_value` are the same
        given so many `neighbours` in the network. A change is `direct` if both q-values are at most 0.05 and both
        changes point the same way. That shows no cause.

    Examples
    --------
    >>> table = bjns.abundance(result)
    >>> direct = table.query("direct")[["feature", "contrast", "log2_fold_change", "q_value"]]
    """
    return pd.concat([found.table(found.features) for found in _asked_for(result, contrasts)], ignore_index=True)


def module_abundance(result: Result, contrasts: Iterable[Request] | None = None) -> pd.DataFrame:
    """Test each module's score, that of `module_scores`, as `abundance` tests a feature.

    Parameters
    ----------
    result, contrasts
        As for `abundance`.

    Returns
    -------
    DataFrame
        A row for each module and contrast: `change` in standard deviations of the score, `lower`, `upper`, `p_value`
        and `q_value`; how many of its features are significantly higher and lower (`n_higher`, `n_lower`); and for
        a numeric column the partial `correlation` with it.

    Examples
    --------
    >>> table = bjns.module_abundance(result)
    >>> changed = table.query("q_value <= 0.05")
    """
    return pd.concat([found.table(found.modules) for found in _asked_for(result, contrasts)], ignore_index=True)


def _asked_for(result: Result, contrasts: Iterable[Request] | None) -> tuple[Changes, ...]:
    require_result(result)
    contrasts = contrasts if contrasts is None or isinstance(contrasts, str) else list(contrasts)
    found, reasons = changes(result, contrasts), obstacles(result, contrasts)
    if not found:
        raise InputError(" ".join(reasons))
    for reason in reasons:
        warnings.warn(reason, stacklevel=3)
    return found
