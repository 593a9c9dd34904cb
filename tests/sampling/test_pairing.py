"""Subjects with samples in several groups."""

from dataclasses import replace

import numpy as np
import pytest

import bjns_core as bjns
from benchmarks.pairing import Condition, paired_study, replicate
from bjns_core.export.methods import methods_paragraph
from bjns_core.fitting import run_longer
from bjns_core.model.design import make_design
from bjns_core.sampling.arrays import empty_network
from bjns_core.sampling.calibration import Calibrator
from bjns_core.sampling.pairing import contrast_weights
from tests.sampling.studies import SHORT, assert_same_draws, with_triplets


def fitted(condition, *, linked=True):
    return replicate((condition, bjns.Settings(**SHORT), linked))


@pytest.mark.parametrize(
    "condition",
    [
        Condition("before and after", subjects=200),
        Condition("nearly all the subject's", subjects=200, share=(0.95, 0.95)),
        Condition("partly paired", subjects=200, returning=0.7, share=(0.9, 0.9)),
        Condition("crossover with repeats", subjects=150, repeats=3),
        Condition("two columns", subjects=200, arms=2),
        Condition("six visits", subjects=200, visits=6),
    ],
    ids=lambda condition: condition.title,
)
def test_paired_groups_feign_no_edges_and_keep_the_true_ones(condition):
    found = fitted(condition)
    assert found["false"] <= 2 * found["expected"] + 2
    assert found["shared found"] > 0.6
    assert found["specific found"] > 0.7
    assert fitted(condition, linked=False)["false"] > found["false"] + 5


def test_the_pairing_is_the_squared_correlation_of_a_subjects_samples():
    groups, _ = paired_study(Condition("two columns", subjects=200, arms=2), seed=0)
    calibrator = Calibrator(groups, make_design(groups, "shared-unique"), steps=1)
    calibrator.begin(empty_network(4, len(groups.features), 5))
    within_arms = np.kron(np.eye(2), [[0, 0.7**2], [0.7**2, 0]])
    np.testing.assert_allclose(calibrator.pairing, within_arms, atol=0.04)
    assert calibrator.current.dispersion == pytest.approx(1, abs=0.03)


def test_a_difference_weighs_what_it_does_between_independent_groups():
    pairing = 0.4 * (1 - np.eye(3))
    within = np.full(3, 1.2)
    weight = 50 / (within + pairing.sum(axis=1))
    contrast = contrast_weights(weight, within, pairing)
    precision, difference = np.diag(weight) + contrast, np.array([1, -3, 2])
    np.testing.assert_allclose(precision @ np.ones(3), weight)
    np.testing.assert_allclose(precision @ difference, 50 / 1.2 * difference)


def test_naming_subjects_who_have_one_sample_each_changes_nothing():
    groups, _ = paired_study(Condition("unpaired"), seed=0, linked=False)
    assert_same_draws(bjns.fit(groups, **SHORT), bjns.fit(replace(groups, subjects=None), **SHORT))


@pytest.mark.parametrize("linked", [True, False])
def test_the_methods_tell_of_pairing_only_where_there_is_some(linked):
    groups, _ = paired_study(Condition("few", subjects=20), seed=0, linked=linked)
    text = methods_paragraph(bjns.fit(groups, chains=1, burn_in=20, draws=5))
    assert ("the subjects that they share" in text) == linked


def test_a_paired_run_on_collinear_features_continues_as_one_long_run():
    tables = with_triplets()
    tables["g2"] = 0.7 * tables["g1"] + 0.7 * tables["g2"]
    tables["g2"]["f0"] += tables["g2"]["a"]
    options = SHORT | {"subjects": dict.fromkeys(tables, range(150))}
    continued = run_longer(bjns.fit(tables, **options), 60).wait()
    assert_same_draws(continued, bjns.fit(tables, **options | {"draws": SHORT["draws"] + 60}))
    assert "g2 only" in set(continued.edges["component"])
