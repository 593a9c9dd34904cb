"""The automatic imputation, and the constants with which gaps were filled beforehand."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bjns_core.preparation.gaps import prediction
from bjns_core.preparation.gaps.causes import Forecast
from tests.preparation.studies import by_group, chained_study, false_edges, raw_study, reasons, step, with_values


def at_random(values, rate):
    return values.mask(np.random.default_rng(1).random(values.shape) < rate)


def too_low(values, share):
    return values.mask(values <= values.quantile(share))


def errors_of(study, gappy, **choices):
    """Filled less true logs, in standard deviations, with NaN where a value was measured; and the step."""
    prepared = by_group(with_values(study, gappy), **{"max_missing": 0.6} | choices)
    errors = (prepared.values - np.log(study.values)) / np.log(study.values).std()
    return errors.where(gappy.isna()).to_numpy(), step(prepared, "Imputation").summary


def neighbour_correlations(prepared):
    chained = np.flatnonzero(np.arange(1, 30) % 5)
    return [np.diag(table.corr(), 1)[chained].mean() for table in prepared.groups.values]


def test_random_gaps_are_predicted_without_bias():
    study = chained_study()
    errors, summary = errors_of(study, at_random(study.values, 0.04))
    assert abs(np.nanmean(errors)) < 0.2
    assert np.nanstd(errors) < 0.9
    assert "lost at random" in summary


def test_low_gaps_are_filled_under_the_limit():
    study = chained_study()
    gappy = too_low(study.values, 0.12)
    errors, summary = errors_of(study, gappy)
    assert abs(np.nanmean(errors)) < 0.1
    assert "Nearly all were judged too low to detect" in summary
    filled = by_group(with_values(study, gappy)).values
    assert (filled < np.log(gappy.min())).to_numpy()[gappy.isna()].mean() > 0.95


def test_both_kinds_are_told_apart_within_a_feature():
    study = chained_study(n=400)
    study.values.iloc[:, 1::2] = study.values.iloc[:, ::2].to_numpy() * study.values.iloc[:, 1::2] ** 0.2
    low = too_low(study.values, 0.1)
    errors, summary = errors_of(study, at_random(low, 0.04))
    assert abs(np.nanmean(errors[low.isna()])) < 0.2
    assert abs(np.nanmean(errors[low.notna()])) < 0.3
    assert "About 7" in summary


def test_a_limit_holds_before_dilution_is_evened_out():
    study = chained_study(p=60)
    diluted = study.values.mul(np.exp(np.random.default_rng(2).normal(size=200)), axis=0)
    gappy = too_low(diluted, 0.1)
    complete, filled = (by_group(with_values(study, own), normalisation="pqn") for own in (diluted, gappy))
    assert abs(np.nanmean((filled.values - complete.values).where(gappy.isna()))) < 0.2


@pytest.mark.parametrize("kind", ["random", "low"])
def test_groups_with_different_rates_of_gaps_stay_alike(kind):
    study = chained_study(n=600)
    values = study.values.copy()
    if kind == "random":
        values.iloc[300:] = at_random(values.iloc[300:], 0.3)
    else:
        values.iloc[300:] *= 0.5
        values = too_low(values, 0.17)
    prepared = by_group(with_values(study, values), max_missing=0.5)
    assert neighbour_correlations(prepared) == pytest.approx([0.6, 0.6], abs=0.04)
    false, specific = false_edges(prepared)
    assert false <= 3
    assert specific <= 1


@pytest.mark.parametrize("n", [10, 40])
def test_filling_invents_no_correlation_with_more_features_than_samples(n):
    study = raw_study(n=n, p=200)
    gappy = at_random(study.values, 0.05)
    gappy = gappy.loc[:, gappy.isna().sum() < 3]
    study = with_values(study, study.values[gappy.columns])
    errors, _ = errors_of(study, gappy)
    assert 0.8 < np.nanstd(errors) < 1.7  # nothing predicts these values, and nothing throws them far off


def test_a_sample_is_held_out_of_its_own_prediction():
    scores = np.random.default_rng(0).normal(size=(12, 30))
    shrinkage = prediction.Shrinkage(np.arange(30), 0.5)
    errors = prediction.regress(scores - scores.mean(axis=0), np.full(12, 1 / 12), shrinkage).errors()
    others, mean = scores[1:] - scores[1:].mean(axis=0), scores[1:].mean(axis=0)
    slopes = np.linalg.solve(others[:, 1:].T @ others[:, 1:] + 6 * np.eye(29), others[:, 1:].T @ others[:, 0])
    assert errors[0, 0] == pytest.approx(scores[0, 0] - mean[0] - (scores[0, 1:] - mean[1:]) @ slopes)


def test_a_forecast_has_the_moments_and_draws_of_values_that_went_missing():
    rng = np.random.default_rng(0)
    values = 1 + 2 * rng.normal(size=400_000)
    missing = values[(values + 1.5 * rng.normal(size=400_000) < -1) | (rng.random(400_000) < 0.05)]
    forecast = Forecast(*np.array([[1], [2], [-2 / 2.5], [2 / 2.5], [0.05]]))
    drawn = forecast.draw(*rng.normal(size=(2, 100_000)))
    assert np.ravel(forecast.moments()) == pytest.approx([missing.mean(), missing.var()], abs=0.05)
    assert np.quantile(drawn, [0.1, 0.5, 0.9]) == pytest.approx(np.quantile(missing, [0.1, 0.5, 0.9]), abs=0.05)


def test_wide_tables_are_filled_in_blocks_that_keep_correlated_features_together(monkeypatch):
    study = chained_study(p=60)
    gappy = at_random(study.values, 0.04)
    whole, _ = errors_of(study, gappy)
    monkeypatch.setattr(prediction, "_BLOCK_FEATURES", 20)
    assert np.nanstd(errors_of(study, gappy)[0]) == pytest.approx(np.nanstd(whole), abs=0.05)


def test_a_covariate_helps_to_predict_a_gap():
    batch = np.arange(200) % 2
    study = raw_study(n=200, batch=batch)
    study.values["f00"] *= np.exp(5 * batch)
    study.values.iloc[:10, 0] = np.nan
    filled = by_group(study, covariates=["batch"]).groups.values[0]["f00"]
    assert filled[:10].abs().max() < 2.5


def test_names_and_the_base_of_the_log_do_not_matter():
    study = chained_study(n=60)
    gappy = at_random(study.values, 0.1)
    raw = by_group(with_values(study, gappy), max_missing=1)
    logs = np.log2(gappy).set_axis([f"other {30 - j}" for j in range(30)], axis="columns")
    logged = by_group(with_values(study, logs), max_missing=1)
    assert np.allclose(raw.groups.values[0], logged.groups.values[0])


FILLS = {
    "one constant": lambda gappy: gappy.fillna(1),
    "minimum": lambda gappy: gappy.fillna(gappy.min()),
    "half the minimum": lambda gappy: gappy.fillna(gappy.min() / 2),
    "logged fifth of the minimum": lambda gappy: np.log2(gappy.fillna(gappy.min() / 5)),
    "mean": lambda gappy: gappy.fillna(gappy.mean()),
    "median": lambda gappy: gappy.fillna(gappy.median()),
    "mean of each group": lambda gappy: pd.concat([own.fillna(own.mean()) for own in (gappy[:100], gappy[100:])]),
}


@pytest.mark.parametrize("fill", FILLS)
def test_constants_filled_in_beforehand_are_gaps(fill):
    study = chained_study()
    gappy = at_random(study.values, 0.08)
    gappy.iloc[100:] *= 1.3
    filled = with_values(study, FILLS[fill](gappy).map(lambda value: float(f"{value:.5g}")))
    imputation = step(by_group(filled), "Imputation")
    assert imputation.count == pytest.approx(gappy.isna().sum().sum(), abs=30)
    assert "filled beforehand" in imputation.summary
    for choice in ({"imputation": "half-minimum"}, {"imputation": "neighbours"}, {"filled_as_missing": False}):
        assert step(by_group(filled, **choice), "Imputation").count == 0


@pytest.mark.parametrize("fill", ["one constant", "half the minimum"])
def test_a_constant_that_stands_once_is_known_from_the_other_features(fill):
    study = chained_study()
    gappy = at_random(study.values, 0.01)
    assert_frame_equal(*(by_group(with_values(study, own)).values for own in (gappy, FILLS[fill](gappy))))


def test_constants_pass_the_missingness_filter_unless_they_are_most_of_a_group():
    study = chained_study()
    values = study.values.copy()
    values.iloc[100:] *= 0.5
    values = too_low(values, 0.2).fillna(1)
    values.iloc[100:170, 0] = 1
    prepared = by_group(with_values(study, values))
    assert list(prepared.set_aside["feature"]) == ["f00"]
    assert reasons(prepared.set_aside)["f00"].startswith("Filled beforehand in ")
    assert false_edges(prepared)[1] <= 1


TIES = {
    "counts": lambda rng, shape: 1.0 + rng.poisson(np.geomspace(0.5, 200, shape[1]), shape),
    "overdispersed counts": lambda rng, shape: 1.0 + rng.negative_binomial(0.7, 0.05, shape),
    "two figures": lambda rng, shape: np.vectorize(lambda x: float(f"{x:.2g}"))(rng.lognormal(5, 1, shape)),
    "one decimal": lambda rng, shape: 0.1 + rng.lognormal(np.linspace(-1, 4, shape[1]), 0.8, shape).round(1),
    "rounded logs": lambda rng, shape: rng.normal(6, 0.4, shape).round(2),
    "saturated": lambda rng, shape: rng.lognormal(10, 1, shape).clip(max=6e4),
    "rows twice": lambda rng, shape: rng.lognormal(10, 1, shape).round()[np.arange(shape[0]) // 2],
}


@pytest.mark.parametrize("n", [20, 400])
@pytest.mark.parametrize("kind", TIES)
def test_other_ties_are_measured_values(kind, n):
    study = raw_study(n=n, p=40)
    study.values[:] = TIES[kind](np.random.default_rng(0), (n, 40))
    assert step(by_group(study), "Imputation").count == 0
