"""Sample columns that differ between two levels and were not allowed for.

A network is fitted within the groups, so it hardly minds that the ill are older. A comparison of levels does.
"""

from bjns_core.analysis.abundance.terms import Term, numeric_columns
from bjns_core.errors import InputError
from bjns_core.preparation.metadata import words
from bjns_core.preparation.steps.covariates import covariate_of, names_batches
from bjns_core.result import Result

_UNEVEN = 0.01  # the p-value of a column's gap between the levels
_MOST_COLUMNS = 30


def possible_confounders(result: Result, term: Term) -> tuple[str, ...]:
    """Among the numbers, batches and sex. Other labels, such as a finer diagnosis, often just repeat the groups."""
    if (prepared := result.preparation) is None or not term.members:
        return ()
    recipe, samples = prepared.recipe, prepared.study.samples
    labels = [name for name in map(str, samples) if names_batches(name) or words(name) & {"sex", "gender"}]
    chosen = (*recipe.groups, *recipe.covariates, recipe.subject)
    found = []
    for name in [name for name in dict.fromkeys([*labels, *numeric_columns(result)]) if name not in chosen]:
        try:
            covariate = covariate_of(samples, recipe, name, prepared.values.index)
        except InputError:  # numbers mixed with words
            continue
        columns = covariate.columns[term.rows, : 1 if covariate.numeric else _MOST_COLUMNS].astype(float)
        if term.regression.score_p_values(columns).min(initial=1.0) * columns.shape[1] <= _UNEVEN:
            found.append(name)
    return tuple(found)
