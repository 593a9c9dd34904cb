from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bjns_core as bjns
from bjns_core.analysis.differences import judged_pairs, run_tests
from bjns_core.analysis.differences.families import node_scores
from bjns_core.analysis.differences.sentences import describe_test
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.shuffle import shuffle_check, shuffled_counts
from bjns_core.export import contents
from bjns_core.model.groups import Factor, make_groups
from bjns_core.simulation import simulate
from bjns_core.support.work import Monitor
from tests.analysis.studies import PLANTED, SHORT, fitted, found, pairs_in, tables
from tests.processes import exit_status


@pytest.mark.parametrize("repeats", [None, 2])
@pytest.mark.parametrize("names", ["ab", "abc", "abcd"])
def test_one_group_only_a_flipped_sign_and_a_stronger_edge_are_found(names, repeats):
    subjects = repeats and {name: [f"{name}{t // repeats}" for t in range(150)] for name in names}
    table = bjns.differences(fitted(names, subjects=subjects), permutations=199, seed=1)
    assert list(table.columns[:4]) == ["feature_a", "feature_b", "contrast", "q_value"]
    assert found(table) == set(PLANTED)
    assert table["q_value"].is_monotonic_increasing
    assert table["p_value"].min() == 1 / 200
    assert table["q_value"].between(2 / 200, 1).all()


def test_the_rows_say_how_a_pair_differs(planted):
    table = bjns.differences(planted, permutations=99).set_index(["feature_a", "feature_b"])
    for pair, correlations in PLANTED.items():
        row = table.loc[pair]
        assert (row["contrast"], row["level_a"], row["level_b"]) == ("a vs b", "a", "b")
        assert (row["correlation_a"], row["correlation_b"]) == pytest.approx(correlations, abs=0.17)
        assert row["difference"] == pytest.approx(row["correlation_a"] - row["correlation_b"])
    assert len(table) == 14 * 13 // 2


def test_the_features_of_differing_pairs_and_the_whole_network_are_found(planted):
    (test,) = run_tests(planted, permutations=199)
    assert set(test.features.query("q_value <= 0.05")["feature"]) == {name for pair in PLANTED for name in pair}
    assert test.network_p == test.smallest_p == 1 / 200
    assert describe_test(planted, test)[0].startswith("a vs b: 3 edges differ beyond chance")


def test_the_module_that_differs_is_found():
    chains = {(f"f{k}", f"f{k + 1}"): (0.7, 0.3 if k < 5 else 0.7) for k in (0, 1, 2, 3, 5, 6, 7, 8)}
    (test,) = run_tests(fitted(pairs=chains), permutations=199)
    module = test.features.set_index("feature")["module"]
    assert module["f2"] in set(test.modules.query("q_value <= 0.05")["module"])
    assert module["f7"] in set(test.modules.query("q_value > 0.05")["module"])


@pytest.mark.slow
def test_pairs_beside_true_differences_are_not_swept_along():
    study = simulate("i", features=20, samples=1000, seed=1)
    table = bjns.differences(bjns.fit(study.tables, **SHORT), permutations=99)
    true = pairs_in(study.truth)  # none is in all four groups
    assert len(found(table) & true) >= 0.9 * len(true)
    assert len(found(table) - true) <= 0.08 * len(found(table))


def test_copies_and_sums_of_features_give_no_findings_of_their_own():
    data = {name: table.assign(copy=table["f0"], total=table["f0"] + table["f2"]) for name, table in tables().items()}
    assert ("f4", "f5") in (pairs := found(bjns.differences(bjns.fit(data, **SHORT), permutations=199)))
    assert pairs <= {*PLANTED, ("f1", "copy")}


def test_a_paired_design_is_permuted_within_subjects():
    (test,) = run_tests(fitted(subjects={"a": range(150), "b": range(150)}), permutations=199)
    assert found(test.pairs) == set(PLANTED)
    assert "within each of 150 subjects" in test.scheme


def test_any_two_groups_can_be_compared():
    table = bjns.differences(fitted("abc"), contrasts=[("c", "a"), ("b", "c")], permutations=199)
    by_contrast = {name: found(rows) for name, rows in table.groupby("contrast")}
    assert by_contrast == {"c vs a": set(PLANTED), "b vs c": set()}


def test_one_group_column_cannot_pose_as_the_other():
    """Only the disease matters, and most of the ill are men."""
    cells = {"ill men": 120, "ill women": 30, "well men": 30, "well women": 120}
    data = {name: tables(("ill", "well"), size=n, seed=k)[name.split()[0]] for k, (name, n) in enumerate(cells.items())}
    levels = list(zip(*map(str.split, cells), strict=True))
    groups = make_groups(data, factors=[Factor("disease", levels[0]), Factor("sex", levels[1])])
    disease, sex = run_tests(bjns.fit(groups, **SHORT), permutations=199)
    assert found(disease.pairs) >= {("f0", "f1"), ("f2", "f3")}
    assert sex.found.empty


@pytest.mark.parametrize(("size", "features"), [(60, 8), (12, 40), (5, 2)])
def test_noise_with_no_edges_or_more_features_than_samples_gives_nothing(size, features):
    result = fitted(size=size, features=features, pairs={}).select("threshold", 1.0)
    assert result.edges.empty
    table = bjns.differences(result, permutations=99)
    assert len(table) == features * (features - 1) // 2
    assert table.notna().all(axis=None)
    assert table["q_value"].between(0.05, 1, inclusive="right").all()


@pytest.mark.slow
def test_nothing_is_said_plainly_and_the_size_that_could_have_been_seen_is_seen():
    (test,) = run_tests(empty := fitted(size=80, features=30, pairs={}), permutations=199)
    assert "nothing differs beyond chance" in describe_test(empty, test)[0].lower()
    assert f"{test.detectable_other:.2f}" in describe_test(empty, test)[2]
    lone = {("f0", "f1"): (test.detectable_other, 0.0)}
    studies = (fitted(size=80, features=30, pairs=lone, seed=seed) for seed in range(20))
    assert 12 <= sum(("f0", "f1") in found(bjns.differences(study, permutations=199)) for study in studies) <= 19


def test_too_few_permutations_or_subjects_are_not_called_no_difference(planted):
    (test,) = run_tests(planted, permutations=19)
    assert "too few permutations" in describe_test(planted, test)[0]
    (test,) = run_tests(fitted(subjects={name: [f"{name}{t % 3}" for t in range(150)] for name in "ab"}))
    assert test.smallest_p == pytest.approx(2 / 20, abs=0.03)
    assert test.found.empty
    assert "It takes more subjects" in describe_test(planted, test)[0]


@pytest.mark.slow
def test_one_seed_gives_one_result_on_any_number_of_threads():
    result = fitted(size=60, features=110)
    one, three = (bjns.differences(result, permutations=49, seed=3, threads=n) for n in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert not one.equals(bjns.differences(result, permutations=49, seed=4))


def test_normal_scores_are_scipys_also_with_ties():
    values = np.random.default_rng(0).standard_normal((40, 2))
    values[:, 1] = values[:, 1].round()
    scores = stats.norm.ppf(stats.rankdata(values, axis=0) / 41)
    alone = Skeleton(2, np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
    assert node_scores(values, alone) == pytest.approx(scores.clip(-2, 2), abs=1e-6)


@pytest.mark.parametrize("work", [run_tests, shuffle_check])
def test_progress_rises_and_the_work_can_be_cancelled(planted, work):
    class Watcher(Monitor):
        def __init__(self, patience):
            super().__init__()
            self.patience, self.seen = patience, []

        def report(self, fraction, stage=None):
            self.seen.append(fraction)
            if fraction > self.patience:
                self.cancel()
            super().report(fraction, stage)

    work(planted, monitor=(patient := Watcher(2)))
    assert np.diff(patient.seen).min() > -1e-9
    assert patient.fraction == pytest.approx(1)
    with pytest.raises(bjns.Cancelled):
        work(planted, monitor=(hasty := Watcher(0.3)))
    assert hasty.fraction < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"permutations": 0}, "permutations"),
        ({"permutations": 10**6}, "At most 20,000"),
        ({"seed": -1}, "seed"),
        ({"contrasts": []}, "nothing to compare"),
        ({"contrasts": ["sex"]}, "no group column 'sex'"),
        ({"contrasts": [("a", "z")]}, "no group 'z'"),
        ({"contrasts": [("a", "a")]}, "with itself"),
        ({"contrasts": [3]}, "no group column '3'"),
    ],
)
def test_refusals_name_the_cause(planted, options, message):
    with pytest.raises(bjns.InputError, match=message):
        bjns.differences(planted, **options)


@pytest.mark.slow
def test_tests_and_the_shuffle_check_survive_saving(planted, tmp_path):
    tested = bjns.with_shuffle_check(bjns.with_differences(planted, contrasts=[("group",)], permutations=99))
    tested.save(tmp_path / "tested.bjns")
    loaded = bjns.load(tmp_path / "tested.bjns")
    for part in ("pairs", "features", "modules"):
        pd.testing.assert_frame_equal(getattr(loaded.tests[0], part), getattr(tested.tests[0], part))
    assert describe_test(loaded, loaded.tests[0]) == describe_test(tested, tested.tests[0])
    pd.testing.assert_frame_equal(loaded.edges, tested.edges)
    pd.testing.assert_frame_equal(shuffled_counts(loaded), shuffled_counts(tested))
    pd.testing.assert_frame_equal(bjns.differences(loaded, permutations=99), judged_pairs(tested, tested.tests[0]))


@pytest.mark.slow
def test_the_command_writes_the_tests_into_the_export(planted, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(contents, "ExportOptions", partial(contents.ExportOptions, formats=()))  # drawing is slow
    planted.save(saved := tmp_path / "planted.bjns")
    out = tmp_path / "out"
    assert (
        exit_status("differences", saved, "--between", "b", "a", "--permutations", 99, "--shuffles", 1, "--out", out)
        == 0
    )
    printed = capsys.readouterr().out
    assert "b vs a: 3 edges differ" in printed
    assert "b vs a: none of the 14 features is higher or lower" in printed
    assert pairs_in(pd.read_csv(next(out.rglob("differences.csv"))).head(3)) == set(PLANTED)
    assert "3 edges differ" in (out / "report.html").read_text(encoding="utf-8")
    again = bjns.load(out / "analysis.bjns")
    assert (again.tests[0].contrast, again.shuffle.shuffles) == ("b vs a", 1)
    assert exit_status("differences", saved, "--group", "sex", "--out", out) == 2
    assert "no group column 'sex'" in capsys.readouterr().err
