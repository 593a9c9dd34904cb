import numpy as np
import pytest

from bjns_core.preparation import prepare
from tests.preparation.studies import by_group, caution, raw_study, with_values


def taken(study, kind, **choices):
    """A warning, and the study prepared with its offer taken, which must have mended it."""
    found = caution(by_group(study, **choices), kind)
    mended = prepare(study, found.remedy)
    assert caution(mended, kind) is None
    return found, mended


def to_three_figures(values):
    return values.map(lambda value: float(f"{value:.3g}"))


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_study_gets_no_warning(seed):
    rng = np.random.default_rng(seed)
    study = raw_study(p=150 if seed % 2 else 5, seed=seed, age=rng.integers(20, 70, 80), batch=rng.integers(4, size=80))
    assert by_group(study, covariates=["age"]).warnings == ()


def test_small_groups_are_named_with_n_beside_p():
    message = caution(by_group(raw_study(group=["a"] * 72 + ["b"] * 8)), "small groups").message
    assert "p = 12 features: 'b' has n = 8." in message


def test_many_samples_of_few_subjects_are_a_small_group():
    prepared = by_group(raw_study(who=np.arange(80) // 10), subject="who")
    assert "n = 40 from 4 subjects" in caution(prepared, "small groups").message


def test_of_near_duplicates_the_best_measured_is_kept():
    study = raw_study()
    study.values["f05"] = 3 * study.values["f00"]
    study.values["f07"] = 1 / study.values["f01"]
    study.values.loc[study.values["f00"].idxmin(), "f00"] = np.nan
    _, mended = taken(study, "duplicates")
    assert list(mended.set_aside["feature"]) == ["f00", "f07"]


def test_a_shift_between_groups_makes_no_duplicates():
    study = raw_study()
    study.values.iloc[40:] *= 1e9
    assert caution(by_group(study), "duplicates") is None


@pytest.mark.parametrize("p", [12, 300])
def test_totals_and_ratios_are_found_with_few_or_many_features(p):
    study = raw_study(p=p)
    values = study.values / study.values.mean()
    values["f00"] = values[["f03", "f04", "f05"]].sum(axis=1)
    values["f11"] = values["f06"] / values["f07"]
    values.iloc[:, 1:11] = to_three_figures(values.iloc[:, 1:11])
    found, mended = taken(with_values(study, values), "dependence")
    assert "'f00' from 'f03', 'f04', 'f05'" in found.message
    assert list(mended.set_aside["feature"]) == ["f00", "f11"]


def test_one_huge_sample_makes_no_dependence():
    study = raw_study()
    study.values.iloc[0] *= 1e7
    assert caution(by_group(study), "dependence") is None


def test_rows_that_sum_to_100_are_reported_once():
    study = raw_study()
    prepared = by_group(with_values(study, (100 * study.values.div(study.values.sum(axis=1), axis=0)).round(3)))
    assert [warning.kind for warning in prepared.warnings] == ["closure"]
    assert "add up to 100," in prepared.warnings[0].message


def test_gaps_filled_beforehand_are_noticed():
    study = raw_study()
    study.values["f02"] = study.values["f02"].clip(lower=study.values["f02"].quantile(0.7))
    assert list(taken(study, "ties", imputation="half-minimum")[1].set_aside["feature"]) == ["f02"]


def test_zeros_far_below_logged_values_are_noticed():
    study = raw_study()
    logs = np.log2(study.values)
    logs.iloc[:2, 0] = 0
    assert taken(with_values(study, logs), "zeros", imputation="half-minimum")[1].values["f00"].min() > 5


@pytest.mark.parametrize("pattern", ["P{}_V{}", "p{}t{}", "mouse {}-{}", "x{}_rep{}.mzML"])
def test_ids_of_repeated_samples_are_noticed(pattern):
    _, mended = taken(raw_study(ids=[pattern.format(i // 2, i % 2) for i in range(80)]), "repeats")
    assert [len(set(ids)) for ids in mended.groups.subjects] == [20, 20]


@pytest.mark.parametrize("name", [lambda i: f"{'ab'[i // 40]}_{i % 40}", lambda i: f"plate{i // 10}_{i}", str])
def test_numbered_samples_are_not_taken_for_repeats(name):
    assert caution(by_group(raw_study(ids=[name(i) for i in range(80)])), "repeats") is None


def test_an_unused_subject_column_is_offered():
    assert taken(raw_study(PatientID=np.arange(80) // 2), "repeats")[1].recipe.subject == "PatientID"


def test_a_subject_in_two_groups_is_named():
    prepared = by_group(raw_study(who=[*range(79), 0]), subject="who")
    assert "1 subject ('0')" in caution(prepared, "subjects").message


def test_a_paired_design_needs_no_warning_but_subjects_numbered_anew_do():
    who = np.arange(80) % 40
    assert by_group(raw_study(who=who, sex=who % 2), subject="who").warnings == ()
    assert (
        "more than one 'sex'"
        in caution(by_group(raw_study(who=who, sex=np.arange(80) % 3 == 0), subject="who"), "subjects").message
    )


@pytest.mark.parametrize(
    "column", [np.arange(80) * 1.5, ["x"] * 36 + ["y"] * 44, ["x"] * 40 + ["y"] * 40, [f"b{i // 8}" for i in range(80)]]
)
def test_a_confounded_covariate_is_reported(column):
    found, mended = taken(raw_study(other=column), "confounding", covariates=["other"])
    assert "'other' is confounded" in found.message
    assert mended.recipe.covariates == ()


def test_a_confounded_batch_is_reported_even_if_not_chosen():
    assert "'Batch' is confounded" in caution(by_group(raw_study(Batch=np.arange(80) // 20)), "confounding").message


def test_costly_covariates_are_reported():
    assert "24%" in caution(by_group(raw_study(batch=np.arange(80) % 20), covariates=["batch"]), "adjustment").message


def test_an_outlying_sample_is_offered_for_leaving_out():
    study = raw_study(p=40)
    study.values.loc["s050"] *= 30
    assert list(taken(study, "outliers")[1].left_out["sample"]) == ["s050"]
