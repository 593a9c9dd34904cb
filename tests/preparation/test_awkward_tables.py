"""Whatever the table and the recipe, preparation ends in groups that can be fitted and drawn, or in an InputError."""

import numpy as np
import pytest

from bjns_core import InputError
from bjns_core.figures.preparation import preparation_charts
from bjns_core.model.recipe import IMPUTATIONS, NORMALISATIONS, TRANSFORMS
from bjns_core.preparation import Recipe, prepare
from bjns_core.preparation.suggestions import suggest
from tests.preparation.studies import raw_study, with_values


def awkward_study(rng):
    n, p = rng.choice([10, 14, 40]), rng.choice([2, 3, 8, 45])
    age = rng.choice([None, "30", "41", "52.5"][: rng.integers(1, 5)], n)
    study = raw_study(n=n, p=p, seed=rng.integers(1000), age=age, batch=rng.integers(rng.integers(1, 4), size=n))
    values = study.values.to_numpy(copy=True)
    values = [values, np.log(values), values - 2e4, (values / 2e4).round(), values * 1e-30][rng.integers(5)]
    for odd in (np.nan, 0, np.inf, -1):
        values[rng.random((n, p)) < rng.choice([0, 0, 0, 0.05, 0.5])] = odd
    values[:, 0] = [values[:, 0], values[:, -1], 3][rng.integers(3)]
    values[0, rng.integers(1, 2 * p) :] = np.nan
    study.values[:] = values
    twins = {"f00": "C16:0 LPC", study.values.columns[-1]: "C16:0 LPC [M+Na]+"}
    return with_values(study, study.values.rename(columns=twins))


def any_recipe(rng):
    def one_of(*options):
        return options[rng.integers(len(options))]

    return Recipe(
        one_of(("group",), ("group",), ()),
        covariates=one_of((), (), ("age",), ("age", "batch")),
        logged=one_of(None, None, True, False),
        zero_as_missing=one_of(None, True, False),
        max_missing=one_of(0, 0.2, 1, 1),
        top=one_of(None, None, 2),
        normalisation=one_of(*NORMALISATIONS),
        imputation=one_of(*IMPUTATIONS),
        transform=one_of(*TRANSFORMS),
        merge_twins=one_of(True, False),
    )


def prepare_or_refuse(seed):
    rng = np.random.default_rng(seed)
    study = awkward_study(rng)
    assert suggest(study).groups[0] == "group"
    try:
        prepared = prepare(study, any_recipe(rng))
    except InputError:
        return False
    assert sorted([*prepared.values.columns, *prepared.set_aside["feature"]]) == sorted(study.values.columns)
    assert sorted([*prepared.values.index, *prepared.left_out["sample"]]) == list(study.values.index)
    assert len(preparation_charts(prepared)) == 3
    return True


@pytest.mark.slow
def test_awkward_tables_are_prepared_or_refused():
    assert sum(map(prepare_or_refuse, range(50))) > 10
