"""Where every group has the same network, findings are as rare as the q-values promise."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.differences import alarms
from benchmarks.null_designs import DESIGNS, null_study, subjects
from bjns_core.analysis.contrasts import make_contrasts
from bjns_core.analysis.differences import pooled_skeleton
from bjns_core.analysis.differences.permutation import Basis, permutation_test
from bjns_core.analysis.units import Units
from bjns_core.model.groups import make_groups

STUDIES = 20
REPEATED = DESIGNS["repeated, 30 + 10 subjects × 4"]


def null_tests(layout, *, count=STUDIES, knows_subjects=True):
    for seed in range(count):
        groups = null_study(layout, features=20, seed=seed, heavy_tails=seed % 2 == 1)
        if not knows_subjects:
            groups = make_groups(dict(zip(groups.names, groups.values, strict=True)))
        skeleton = pooled_skeleton(groups, seed=seed)
        basis = Basis(groups, skeleton, skeleton, pd.Series(None, groups.features.index, "str"))
        yield permutation_test(basis, make_contrasts(groups)[-1], permutations=99, seed=seed)


def share_below(tests, level):
    return np.mean([(test.pairs["p_value"] <= level).mean() for test in tests])


@pytest.mark.parametrize(
    "design",
    [
        "unequal, 150 + 15",
        "repeated, 30 + 10 subjects × 4",
        "repeated in one group only, 100 × 1 + 10 × 5",
        "paired, 40",
        "two columns, one within subjects",
    ],
)
@pytest.mark.slow
def test_p_values_are_uniform_and_false_alarms_rare(design):
    tests = list(null_tests(DESIGNS[design]))
    assert share_below(tests, 0.05) == pytest.approx(0.05, abs=0.015)
    assert share_below(tests, 0.5) == pytest.approx(0.5, abs=0.04)
    *named, network, _ = np.array([alarms(test) for test in tests]).T
    assert max(np.any(named, axis=0).sum(), network.sum()) <= 3  # more has a chance of 1.6%


@pytest.mark.slow
def test_the_check_fails_if_repeated_samples_are_taken_for_independent():
    assert share_below(null_tests(REPEATED, count=8, knows_subjects=False), 0.05) > 0.07


def splits_of(layout, contrast=0):
    groups = null_study(layout, features=10, seed=0)
    units = Units.of(groups, make_contrasts(groups)[contrast])
    table = pd.DataFrame(units.permute(50, np.random.default_rng(0)).T[units.of_sample])
    return table.set_axis(pd.MultiIndex.from_tuples((g, s) for g, ids in layout.items() for s in ids))


def test_a_subjects_samples_move_together():
    splits = splits_of(REPEATED)
    assert (splits.groupby(level=1).nunique() == 1).all(axis=None)
    assert (splits.sum() == 40).all()
    assert (splits.nunique(axis=1) == 2).all()


def test_paired_subjects_keep_one_sample_in_each_level():
    splits = splits_of({"a": subjects("s", 10) + subjects("a", 6), "b": subjects("s", 10) + subjects("b", 3)})
    assert (splits.groupby(level=1).sum().filter(like="s", axis=0) == 1).all(axis=None)
    assert (splits.sum() == 13).all()
    assert (splits.nunique(axis=1) == 2).all()


def test_labels_stay_within_the_levels_of_the_other_column():
    splits = splits_of(DESIGNS["two columns, one within subjects"])
    assert (splits.groupby(level=1).nunique() == 1).all(axis=None)
    assert (splits.groupby(lambda sample: sample[0].split(", ")[1]).sum() == 15).all(axis=None)
