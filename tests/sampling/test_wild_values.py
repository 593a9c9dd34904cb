"""Single wild values are replaced; real tails are not."""

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.sampling.wild_values import without_wild_values
from bjns_core.simulation import score, simulate
from tests.sampling.studies import SHORT, noise


def changed(values):
    (mended,) = without_wild_values([values])
    return np.abs(mended - values) > 2


@pytest.mark.parametrize("shifts", [[-8], [8], [-6, 6], [-1e6, 1e6]])
def test_wild_values_neither_make_nor_destroy_edges(shifts):
    same, rng = simulate("same", features=80, samples=70), np.random.default_rng(0)
    tables = {
        name: table + (rng.random(table.shape) < 0.02) * rng.choice(shifts, table.shape) * table.std().to_numpy()
        for name, table in same.tables.items()
    }
    result = bjns.fit(tables, **SHORT)
    assert (result.edges["n_groups"] < 4).sum() <= 2
    assert score(result, same.truth).mcc > score(bjns.fit(same.tables, **SHORT), same.truth).mcc - 0.06


def twins(n=200):
    values = np.random.default_rng(1).normal(size=(n, 20))
    values[:, 1] = values[:, 0] + 0.1 * values[:, 1]
    return values


def test_a_value_that_only_its_twin_shows_to_be_wild_takes_the_twins():
    values = twins()
    values[0, :2] = 0.5, -3.7
    (mended,) = without_wild_values([values])
    assert mended[0, :2] == pytest.approx([0.5, 0.5], abs=0.3)


def test_twins_bear_each_other_out_and_strangers_do_not():
    values = twins()
    values[0, [0, 1]] = values[1, [5, 6]] = 7
    assert np.argwhere(changed(values)).tolist() == [[1, 5], [1, 6]]


@pytest.mark.parametrize(("users", "effect"), [(4, 9), (10, 9), (16, 1.5)])
def test_a_drug_that_few_take_keeps_its_edge(users, effect):
    tables = noise(2, n=200, p=30)
    for table in tables.values():
        table.iloc[:users, :2] += [10, effect]
    edges = bjns.fit(tables, **SHORT).edges
    assert edges[["feature_a", "feature_b", "component"]].to_numpy().tolist() == [["f0", "f1", "Shared by all"]]


def test_a_second_mode_or_a_floor_is_left_alone():
    values = twins()
    values[:30, 2] -= 12
    values[:, 3] = np.arange(200) < 9
    values[:, 4] = values[:, 4].clip(0)
    assert not changed(values)[:, 2:5].any()


@pytest.mark.parametrize("n", [5, 8, 20])
def test_small_groups_of_normal_values_hardly_change(n):
    assert changed(np.random.default_rng(2).normal(size=(n, 300))).mean() < 0.002


def test_skewed_features_keep_their_edges():
    same = simulate("same", features=60, samples=150)
    tables = {name: pd.DataFrame(np.exp(0.7 * table / table.std())) for name, table in same.tables.items()}
    assert score(bjns.fit(tables, **SHORT), same.truth).mcc > 0.9
