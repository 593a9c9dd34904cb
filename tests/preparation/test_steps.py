import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import norm, rankdata

from bjns_core import InputError
from bjns_core.preparation import measurements
from bjns_core.preparation.scale import looks_logged
from tests.preparation.studies import by_group, raw_study, reasons, stacked, step, with_values

RECIPES = [
    {},
    {"normalisation": "pqn", "imputation": "neighbours", "top": 8},
    {"transform": "rank", "covariates": ["age"]},
    {"zero_as_missing": False, "transform": "none"},
]


def gappy_study():
    rng = np.random.default_rng(1)
    study = raw_study(age=rng.integers(20, 70, 80))
    values = study.values.mask(rng.random(study.values.shape) < 0.04)
    values.iloc[5, 2], values.iloc[6, 3] = 0, -40
    return with_values(study, values)


def test_half_the_minimum_then_log_then_standardising_within_groups():
    study = raw_study()
    study.values.iloc[[0, 50], 0] = [np.nan, 0]
    untouched = study.values.copy()
    prepared = by_group(study, imputation="half-minimum")
    measured = untouched.replace(0, np.nan)
    logs = np.log(measured.fillna(measured.min() / 2))
    assert_frame_equal(prepared.values, logs)
    assert_frame_equal(prepared.groups.values[1], (logs[40:] - logs[40:].mean()) / logs[40:].std(ddof=0))
    assert [step(prepared, title).count for title in ("Zeros", "Imputation", "Transform")] == [1, 2, 960]
    assert_frame_equal(study.values, untouched)


def test_features_are_set_aside_group_by_group_with_their_reasons():
    study = raw_study()
    study.values.iloc[:8, 0] = np.nan  # exactly 20% of a
    study.values.iloc[:9, 1] = np.nan
    study.values.iloc[40:, 2] = np.nan
    study.values.iloc[40:, 3] = [np.nan] + [7] * 39
    study.values.iloc[:, 4] = 0
    prepared = by_group(study, drop_features=["f05"])
    assert reasons(prepared.set_aside) == {
        "f01": "Missing in 9 of 40 samples (22%) of 'a'",
        "f02": "Not measured in 'b'",
        "f03": "Constant in 'b'",
        "f04": "Not measured in any group",
        "f05": "Set aside by choice",
    }
    assert step(prepared, "Missingness filter").count == 4
    assert prepared.missing.loc["f00"].tolist() == [0.2, 0]
    assert list(by_group(study, max_missing=1).set_aside["feature"]) == ["f02", "f03", "f04"]


def test_the_feature_filter_keeps_classes_then_the_most_variable_within_groups():
    study = raw_study()
    study.features["class"] = ["lipid"] * 6 + ["sugar"] * 5 + [None]
    study.values[["f01", "f04", "f07"]] **= 2
    study.values.iloc[40:, 0] *= 1e4  # a shift between the groups is no variance within them
    prepared = by_group(study, class_column="class", classes=["lipid"], top=2)
    assert list(prepared.groups.features.index) == ["f01", "f04"]
    assert reasons(prepared.set_aside)["f07"] == "Class not chosen: class is 'sugar'"
    assert reasons(prepared.set_aside)["f11"] == "No class"
    assert step(prepared, "Feature filter").count == 10
    with pytest.raises(InputError, match="no class 'fat'"):
        by_group(study, class_column="class", classes=["fat"])


@pytest.mark.parametrize(
    ("method", "logged"),
    [
        ("median", False),
        ("total", False),
        ("pqn", False),
        ("median", True),
        ("pqn", True),
        ("clr", False),
        ("clr", True),
    ],
)
def test_normalisation_undoes_dilution(method, logged):
    study = raw_study(p=200)
    diluted = study.values.mul(np.exp(np.random.default_rng(2).normal(size=80)), axis=0)
    study = with_values(study, np.log2(diluted) if logged else diluted)

    def typical_correlation(prepared):
        return np.median(stacked(prepared).corr())

    assert typical_correlation(by_group(study)) > 0.6
    assert abs(typical_correlation(by_group(study, normalisation=method))) < 0.04


def test_normalising_a_few_chosen_features_does_not_tie_them_together():
    prepared = by_group(raw_study(p=200), top=2, normalisation="total", transform="none")
    assert abs(stacked(prepared).corr().iloc[0, 1]) < 0.4


def test_a_normalisation_that_makes_no_sense_is_refused():
    study = raw_study()
    with pytest.raises(InputError, match="no meaningful total"):
        by_group(with_values(study, np.log(study.values)), normalisation="total")
    study.values.iloc[3] *= -1
    with pytest.raises(InputError, match="median of 's003'"):
        by_group(study, normalisation="median")


def test_neighbours_are_the_closest_samples_of_the_same_group():
    study = raw_study()
    study.values.iloc[1:7] = study.values.iloc[0].to_numpy() * np.linspace(1.01, 1.06, 6)[:, None]
    study.values.iloc[40:46] = study.values.iloc[0].to_numpy()  # closer still, but in the other group
    truth = study.values.iloc[0, 0]
    study.values.iloc[[0, 1], 0] = np.nan
    filled = by_group(study, imputation="neighbours", transform="none").values.iloc[0, 0]
    assert filled == pytest.approx(1.04 * truth)


def test_logged_values_keep_their_zeros_and_negatives_and_get_no_second_log():
    study = raw_study()
    logs = np.log(study.values / study.values.median())
    logs.iloc[:3, 0] = [0, np.nan, -np.inf]
    prepared = by_group(with_values(study, logs), imputation="half-minimum")
    finite = logs.replace(-np.inf, np.nan)
    assert prepared.logged
    assert_frame_equal(prepared.values, finite.fillna(finite.min()))


def test_the_judgement_of_the_scale_can_be_overruled():
    study = raw_study()
    assert_frame_equal(by_group(study, logged=True).values, study.values)


def test_negative_raw_values_survive_the_log_in_order():
    study = raw_study()
    study.values.iloc[:3, 0] = [-90, -30, 10]
    prepared = by_group(study)
    assert not prepared.logged
    assert prepared.values["f00"].rank().equals(study.values["f00"].rank())
    assert np.allclose(prepared.values["f00"][3:], np.log(study.values["f00"][3:]), atol=0.01)


def test_rank_normal_scores_are_taken_within_groups():
    study = raw_study()
    expected = norm.ppf((rankdata(study.values[40:], axis=0) - 3 / 8) / 40.25)
    assert np.allclose(by_group(study, transform="rank").values[40:], expected)


@pytest.mark.parametrize("n", [12, 200])
@pytest.mark.parametrize(
    ("make", "logged"),
    [
        pytest.param(lambda z, level: np.exp(12 + 3 * level + z), False, id="intensities"),
        pytest.param(lambda z, level: np.exp(8 + level + z) - 800, False, id="blank subtracted"),
        pytest.param(lambda z, level: np.exp(0.4 * z), False, id="scaled to median 1"),
        pytest.param(lambda z, level: np.exp(2 * level - 2) * (1 + 0.1 * z), False, id="mmol/l, narrow"),
        pytest.param(lambda z, level: np.exp(level + z) * 1e-9, False, id="mol/l"),
        pytest.param(lambda z, level: 20 + 4 * level + 1.5 * z, True, id="log2"),
        pytest.param(lambda z, level: 5 + level + 0.4 * z + 0.05 * z**2, True, id="log10, skewed"),
        pytest.param(lambda z, level: 1 + 1.5 * level + 0.3 * z, True, id="log10 of concentrations"),
        pytest.param(lambda z, level: np.where(z < -1, 0, 20 + level + z), True, id="log2 with zeros for gaps"),
        pytest.param(lambda z, level: z * np.exp(4 + level), True, id="centred"),
    ],
)
def test_the_scale_is_recognised(make, logged, n):
    rng = np.random.default_rng(3)
    assert looks_logged(make(rng.normal(size=(n, 60)), rng.normal(size=60))) == logged


@pytest.mark.parametrize("choices", RECIPES)
def test_the_order_of_samples_and_features_does_not_matter(choices):
    study = gappy_study()
    shuffled = with_values(study, study.values.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0))
    first, second = stacked(by_group(study, **choices)), stacked(by_group(shuffled, **choices))
    assert_frame_equal(first, second.sort_index(axis=1), atol=1e-10)


@pytest.mark.parametrize("choices", RECIPES)
def test_the_unit_of_a_feature_does_not_matter(choices):
    study = gappy_study()
    rescaled = with_values(study, study.values * np.logspace(-12, 6, 12))
    assert_frame_equal(stacked(by_group(study, **choices)), stacked(by_group(rescaled, **choices)), atol=1e-9)


@pytest.mark.parametrize("choices", [*RECIPES, {"normalisation": "median"}])
def test_working_in_blocks_changes_nothing(choices, monkeypatch):
    whole = by_group(gappy_study(), **choices)
    monkeypatch.setattr(measurements, "_BLOCK_CELLS", 250)
    in_blocks = by_group(gappy_study(), **choices)
    assert_frame_equal(whole.values, in_blocks.values)
    assert whole.steps == in_blocks.steps


def driven_by(covariate, slopes, **metadata):
    """Independent features but for a covariate, which moves them all by a slope for each sample."""
    study = raw_study(n=len(covariate), **metadata)
    return with_values(study, study.values.mul(np.exp(slopes * covariate), axis=0))


def mean_correlations(prepared):
    return [table.corr().to_numpy()[np.triu_indices(12, 1)].mean() for table in prepared.groups.values]


def test_a_covariate_that_acts_in_one_group_leaves_no_edges_in_either():
    dose = np.random.default_rng(4).normal(size=200)
    study = driven_by(dose, np.repeat([1, 0], 100), dose=dose)
    assert mean_correlations(by_group(study))[0] > 0.5
    assert mean_correlations(by_group(study, covariates=["dose"])) == pytest.approx([0, 0], abs=0.04)


def test_a_confounded_covariate_neither_takes_the_group_effect_nor_invents_edges():
    rng = np.random.default_rng(5)
    ill = np.repeat([0, 1], 100)
    study = driven_by(ill, 3, age=30 + 30 * ill + 5 * rng.normal(size=200))
    plain, adjusted = by_group(study), by_group(study, covariates=["age"])
    assert np.allclose(adjusted.values.groupby(ill).mean(), plain.values.groupby(ill).mean())
    assert mean_correlations(adjusted) == pytest.approx([0, 0], abs=0.04)


def test_numbered_batches_are_categories_and_small_groups_share_their_effects():
    batch = np.arange(80) % 8
    study = driven_by(batch % 2, 2, batch=batch, lot=batch)
    prepared = by_group(study, covariates=["batch"])
    assert "'batch' (8 levels), with effects common" in step(prepared, "Covariate adjustment").summary
    assert mean_correlations(prepared) == pytest.approx([0, 0], abs=0.06)
    assert min(mean_correlations(by_group(study, covariates=["lot"]))) > 0.5
    assert_frame_equal(by_group(study, covariates=["lot"], categorical=["lot"]).values, prepared.values)


def test_samples_without_a_covariate_are_kept_and_counted():
    prepared = by_group(raw_study(age=[None, "NA", *range(78)]), covariates=["age"])
    assert prepared.groups.sizes == (40, 40)
    assert "a number; unknown for 2 samples" in step(prepared, "Covariate adjustment").summary


def test_covariates_that_cannot_be_used_are_refused():
    with pytest.raises(InputError, match=r"holds numbers, but also '>90' \(sample 's000'\)"):
        by_group(raw_study(age=[">90", *range(79)]), covariates=["age"])
    with pytest.raises(InputError, match="would use up 39 of the 40 samples"):
        by_group(raw_study(tube=[f"t{i}" for i in range(80)]), covariates=["tube"])


def test_a_feature_that_is_the_covariate_is_set_aside():
    study = raw_study()
    study.samples["marker"] = pd.Series(study.values["f00"]).map(repr)
    prepared = by_group(study, covariates=["marker"], transform="none")
    assert reasons(prepared.set_aside) == {"f00": "Constant in a group once prepared"}
