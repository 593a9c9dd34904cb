"""A small version of benchmarks/calibration.py."""

import numpy as np
import pytest

from benchmarks.calibration import ABOUT_NINE_TENTHS, Case, Condition, replicate
from bjns_core.model.settings import Settings


def totals(condition, replicates):
    short = {"model": condition.model, "chains": 1, "burn_in": 300, "draws": 400}
    records = [replicate(Case(condition, 60, Settings(seed=seed, **short))) for seed in range(replicates)]
    return {name: np.sum([record[name] for record in records], axis=0) for name in records[0]}


@pytest.fixture(scope="module")
def calibrated():
    return totals(Condition("", "ii", 70), 6)


def test_of_the_edges_given_about_nine_tenths_about_nine_tenths_are_true(calibrated):
    made, _, true = calibrated["presence"][:, ABOUT_NINE_TENTHS]
    assert made > 100
    assert 0.8 <= true / made <= 0.98


def test_the_intervals_of_true_edges_hold_the_truth(calibrated):
    edges, held = calibrated["true"]
    assert edges > 500
    assert 0.88 <= held / edges <= 0.995


def test_the_check_catches_a_model_that_is_too_sure():
    made, _, true = totals(Condition("", "ii", 70, model="published"), 1)["presence"][:, ABOUT_NINE_TENTHS]
    assert true / made < 0.6
