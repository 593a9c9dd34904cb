"""One compound measured twice: recognising that, and merging."""

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.preparation.twins import find_twins
from bjns_core.preparation.warnings.options import remedy_in_words
from tests.preparation.studies import by_group, caution, named, reasons, step, with_values


def with_pair(first, second, *, correlation=0.9, n=200):
    study = named(first, second, "other", n=n)
    logs = np.log(study.values)
    scores = logs - logs.mean()
    study.values[second] = np.exp(3 + correlation * scores[first] + np.sqrt(1 - correlation**2) * scores[second])
    return study


def are_twins(study):
    return find_twins(by_group(study).groups).count() == 2


@pytest.mark.parametrize(
    "names",
    [
        ("alanine (HILIC-pos)", "alanine (HILIC-neg)"),
        ("C52:3 TAG", "C52:3 TAG [M+NH4]+"),
        ("C52:3 TAG", "C52:3 TAG*"),
        ("PC(34:1)+H", "PC(34:1)+HCOO"),
        ("taurine_pos", "Taurine_NEG"),
        ("L-Glutamic acid", "glutamate (C18 Negative)"),
        ("serine 2TMS", "serine (3TMS)"),
        ("citrate", "citrate (2)"),
    ],
)
def test_one_compound_twice_is_known_by_name_and_correlation_together(names):
    assert are_twins(with_pair(*names))
    assert not are_twins(with_pair(*names, correlation=0.2))


@pytest.mark.parametrize(
    "names",
    [
        ("C36:4 PC-A", "C36:4 PC-B"),
        ("C52:3 TAG", "C52:2 TAG [M+NH4]+"),
        ("leucine (HILIC-pos)", "isoleucine (HILIC-neg)"),
        ("carotene diol (1)", "carotene diol (2)"),
        ("carnitine (C8)", "carnitine (C18)"),
        ("bilirubin (E,E)*", "bilirubin (Z,Z)"),
        ("D-serine", "L-serine"),
        ("1-3-diol", "13-diol"),
        ("Unknown", "Unknown (2)"),
    ],
)
def test_isomers_and_similar_names_are_no_twins_however_they_correlate(names):
    assert not are_twins(with_pair(*names, correlation=0.97))


@pytest.mark.parametrize("names", [("PC 34:3", "PC 34:3 (2)"), ("M12_pos", "M12_neg")])
def test_a_repeated_name_or_a_serial_number_needs_a_closer_correlation(names):
    assert not are_twins(with_pair(*names, correlation=0.65))


def test_the_name_of_a_features_table_counts_as_its_method():
    study = with_pair("urate (plate one)", "urate (rerun)")
    assert not are_twins(study)
    study.features["source table"] = ["plate one", "rerun", "rerun"]
    assert list(find_twins(by_group(study).groups).dropna()) == ["urate", "urate"]


def test_the_warning_offers_a_merge_which_keeps_the_best_measured_name():
    study = with_pair("urate_neg", "urate_pos", correlation=0.999)
    study.values.iloc[:4, 0] = np.nan
    prepared = by_group(study)
    offer = caution(prepared, "twins")
    assert caution(prepared, "duplicates") is None
    assert remedy_in_words(offer, prepared.recipe) == "Merge the twins: add --merge-twins"
    merged = bjns.prepare(study, offer.remedy)
    assert list(merged.values) == ["urate_pos", "other"]
    assert reasons(merged.set_aside) == {"urate_neg": "Merged into 'urate_pos'"}
    assert step(merged, "Twins").summary.startswith("Merged 2 features")
    assert caution(merged, "twins") is None


@pytest.mark.parametrize("transform", ["log", "none"])
def test_a_merge_has_less_noise_than_either_twin_and_keeps_the_fold_change(transform):
    study, rng = named("urate", "urate [M+Na]+", "other", n=1000), np.random.default_rng(1)
    truth = rng.normal(size=1000) + np.repeat([0, 1], 500)
    study.values.iloc[:, :2] = np.exp(truth[:, None] + [12, 5] + 0.5 * rng.normal(size=(1000, 2)))
    merged = by_group(study, merge_twins=True, transform=transform).values["urate"].sort_index()
    logs = (merged if transform == "log" else np.log(merged))[study.values.index].to_numpy()
    assert np.std(logs - truth) == pytest.approx(0.5 / np.sqrt(2), rel=0.1)
    assert np.mean(logs - truth) == pytest.approx(12, abs=0.05)
    assert logs[500:].mean() - logs[:500].mean() == pytest.approx(truth[500:].mean() - truth[:500].mean(), abs=0.07)


def test_a_merge_does_not_depend_on_the_order_of_the_features():
    study = with_pair("urate [M+Na]+", "urate")
    backwards = with_values(study, study.values.iloc[:, ::-1])
    one, other = (by_group(each, merge_twins=True).values for each in (study, backwards))
    pd.testing.assert_frame_equal(one, other, check_like=True)
    assert "urate" in one


def test_a_merge_that_would_leave_one_feature_is_refused():
    with pytest.raises(bjns.InputError, match="one compound"):
        by_group(with_pair("urate_neg", "urate_pos"), merge_twins=True, drop_features=["other"])
