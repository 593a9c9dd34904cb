from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import bjns_core as bjns
from bjns_core.analysis.abundance import abundance, changes, module_abundance, module_scores
from bjns_core.analysis.abundance.sentences import change_headline
from tests.analysis.studies import SHORT, tables
from tests.preparation.studies import chained_study, raw_study, three_columns, with_values

IN_A = np.arange(200) < 100
CHAIN = ["f00", "f01", "f02", "f03", "f04"]


def fit(study, groups="group", **choices):
    return bjns.fit(bjns.prepare(study, bjns.Recipe(groups, **choices)), "auto", **SHORT)


def by_feature(result, contrasts=None):
    return abundance(result, contrasts).set_index("feature").sort_index()


def pushed_study(**metadata):
    """f00 is four times as high in 'a', and the rest of its chain follows."""
    study = chained_study(p=15, **metadata)
    study.values.loc[IN_A, CHAIN] *= 4 ** (0.6 ** np.arange(5))
    return study


@pytest.fixture(scope="module")
def pushed():
    return fit(pushed_study())


def test_only_the_start_of_a_chain_that_changes_is_direct(pushed):
    table = by_feature(pushed)
    assert (table.loc[CHAIN[:3], "q_value"] <= 0.05).all()
    assert list(table.index[table["direct"]]) == ["f00"]
    assert table.loc["f00", "lower"] < 2 < table.loc["f00", "upper"]
    assert "One change is direct: f00 (" in change_headline(pushed, *changes(pushed))


def test_without_edges_the_headline_claims_no_direct_change():
    study = raw_study(n=40, p=3)
    study.values.iloc[:20] *= 5
    result = fit(study)
    assert result.edges.empty
    assert "direct" not in change_headline(result, *changes(result))


def test_a_stricter_selection_rule_makes_no_change_direct(pushed):
    bare = pushed.select("fdr", 1e-12)
    pd.testing.assert_series_equal(by_feature(bare)["direct_q_value"], by_feature(pushed)["direct_q_value"])


def test_a_second_measurement_of_a_compound_does_not_hide_its_change_and_is_named_once():
    study = pushed_study()
    values = study.values.rename(columns={"f00": "urate_pos"})
    values["urate_neg"] = values["urate_pos"] * np.random.default_rng(0).lognormal(0, 0.1, 200)
    result = fit(with_values(study, values))
    assert set(abundance(result).query("direct")["feature"]) == {"urate_pos", "urate_neg"}
    assert change_headline(result, *changes(result)).count("urate") == 1


def test_naming_the_groups_the_other_way_round_turns_the_sign(pushed):
    turned = by_feature(pushed, [("b", "a")])
    assert set(turned["level_a"]) == {"b"}
    np.testing.assert_allclose(turned["log2_fold_change"], -by_feature(pushed)["log2_fold_change"])


@pytest.mark.parametrize("transform", ["log", "rank"])
def test_effects_and_errors_agree_with_statsmodels_given_covariates_and_another_column(transform):
    rng = np.random.default_rng(1)
    age, sex = rng.normal(50, 8, 200) + 10 * IN_A, rng.choice(["F", "M"], 200)
    study = pushed_study(age=age, sex=sex)
    study.values["f07"] *= np.exp(0.08 * age)
    table = abundance(fit(study, ("group", "sex"), covariates="age", transform=transform), ["group"])
    multipliers = []
    for row in table.itertuples():
        frame = pd.DataFrame({"y": np.log2(study.values[row.feature]), "a": IN_A * 1.0, "age": age, "sex": sex})
        model = smf.ols("y ~ a + age + sex", frame).fit(cov_type="HC2")
        assert row.log2_fold_change == pytest.approx(model.params["a"])
        multipliers.append((row.upper - row.lower) / 2 / model.bse["a"])
    assert np.ptp(multipliers) < 1e-9  # one quantile of t, with fewer degrees of freedom than statsmodels takes
    assert stats.t.ppf(0.975, 196) < multipliers[0] < stats.t.ppf(0.975, 50)
    assert table.set_index("feature").loc["f07", "q_value"] > 0.05  # it differs through age alone


def test_a_column_that_follows_the_groups_is_named_until_it_is_a_covariate():
    age, height = np.random.default_rng(0).normal(50, 8, (2, 200))
    study = pushed_study(age=age + 8 * IN_A, height=height, plate=np.arange(200) // 70, sex=["F", "M"] * 100)
    assert changes(fit(study))[0].uneven == ("plate", "age")
    assert changes(fit(study, covariates="age"))[0].uneven == ("plate",)


def test_pairs_get_the_paired_t_test():
    study = raw_study(n=30, p=4, who=np.arange(30) % 15)
    study.values[:] *= np.tile(np.random.default_rng(0).lognormal(0, 2, (15, 4)), (2, 1))
    logs = np.log2(study.values.to_numpy())
    expected = stats.ttest_rel(logs[:15], logs[15:]).pvalue
    np.testing.assert_allclose(by_feature(fit(study, subject="who"))["p_value"], expected)


def test_repeats_count_as_their_subjects_means():
    study = raw_study(n=60, p=4, who=np.arange(60) // 5)
    means = np.log2(study.values.to_numpy()).reshape(12, 5, 4).mean(axis=1)
    expected = stats.ttest_ind(means[:6], means[6:]).pvalue
    np.testing.assert_allclose(by_feature(fit(study, subject="who"))["p_value"], expected)


@pytest.mark.slow
def test_gaps_filled_from_their_own_group_do_not_make_changes():
    study = raw_study(n=100, p=300, seed=2)
    study.values[:] = study.values.mask(np.random.default_rng(0).random((100, 300)) < 0.3)
    prepared = bjns.prepare(study, bjns.Recipe("group", max_missing=0.6, imputation="neighbours"))
    table = abundance(bjns.fit(prepared, chains=1, burn_in=5, draws=5))
    assert (table["p_value"] <= 0.05).mean() < 0.08


def test_an_unknown_scale_gives_standardised_changes_and_no_fold_change():
    given = tables(size=400, features=10)
    given["a"]["f9"] += 1
    table = by_feature(bjns.fit({name: 1e150 * table for name, table in given.items()}, **SHORT))
    assert table["log2_fold_change"].isna().all()
    assert set(table["unit"]) == {"standard deviations"}
    assert table.loc["f9", ["change", "standardised_change"]].tolist() == pytest.approx([1, 1], abs=0.15)
    assert table.loc["f9", "mean_difference"] == pytest.approx(1e150, rel=0.15)


def test_three_levels_are_compared_in_pairs_and_many_with_their_control():
    three = fit(raw_study(n=60, p=4, group=np.repeat(["a", "b", "c"], 20)))
    assert list(abundance(three)["contrast"].unique()) == ["a vs b", "a vs c", "b vs c"]
    five = fit(raw_study(n=60, p=4, group=np.repeat(["a", "b", "control", "d", "e"], 12)))
    assert list(abundance(five)["contrast"].unique()) == [f"{level} vs control" for level in "abde"]


def test_each_of_three_columns_is_compared_within_the_others():
    study = three_columns()
    study.values.loc[study.samples["diet"] == "lean", "f05"] *= 3
    direct = abundance(fit(study, ("group", "sex", "diet"))).query("direct")
    assert direct[["feature", "contrast"]].to_numpy().tolist() == [["f05", "lean vs rich"]]


def test_a_module_follows_the_groups_and_another_a_number():
    study = chained_study(p=15)
    study.values.loc[IN_A, CHAIN] *= 2.5
    second = np.log(study.values.iloc[:, 5:10]).mean(axis=1)
    study.samples["bmi"] = (25 + 8 * (second - second.mean()) + np.random.default_rng(0).normal(0, 2, 200)).astype(str)
    study.samples.loc["s003", "bmi"] = "NA"
    result = fit(study)
    module = by_feature(result)["module"]
    found = module_abundance(result, ["group", "bmi"]).query("q_value <= 0.05").set_index("contrast")
    assert found["module"].to_dict() == {"a vs b": module["f00"], "bmi": module["f05"]}
    assert found.loc["a vs b", ["n_higher", "n_lower"]].tolist() == [5, 0]
    assert found.loc["bmi", "correlation"] > 0.8
    assert module_scores(result)[module["f05"]].corr(second) > 0.99


def test_a_feature_that_one_group_lacks_is_listed_with_its_detection_rates():
    study = raw_study()
    study.values.loc[study.samples["group"] == "b", "f00"] = np.nan
    study.values.iloc[::2, 1] = 0
    (found,) = changes(fit(study))
    assert found.set_aside[["detected_a", "detected_b"]].to_numpy().tolist() == [[1, 0], [0.5, 0.5]]
    assert (found.set_aside["q_value"] <= 0.05).tolist() == [True, False]


def test_without_groups_only_numbers_can_be_asked_for():
    result = fit(pushed_study(dose=IN_A * 5 + np.arange(200) % 5), ())
    with pytest.raises(bjns.InputError, match="no groups"):
        abundance(result)
    assert by_feature(result, ["dose"]).loc["f00", "direct"]


@pytest.mark.parametrize(
    ("choices", "contrasts", "message"),
    [
        ({"covariates": "site"}, None, "'site' explains it fully"),
        ({"subject": "site"}, None, "rests on one subject"),
        ({}, ["site"], "neither a group column nor a column of numbers"),
        ({}, ["nothing"], "no group column 'nothing'"),
        ({}, [], "nothing to compare"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_its_cause(choices, contrasts, message):
    result = fit(raw_study(p=4, site=["x"] * 40 + ["y"] * 40), **choices)
    with pytest.raises(bjns.InputError, match=message):
        abundance(result, contrasts)


def test_tables_that_were_centred_by_group_are_refused():
    centred = {name: table - table.mean() for name, table in tables(size=30, features=10).items()}
    with pytest.raises(bjns.InputError, match="centred within each group"):
        abundance(bjns.fit(centred, **SHORT))


def test_a_saved_analysis_gives_the_same_and_an_older_one_says_what_it_lacks(tmp_path):
    result = fit(pushed_study(age=np.arange(200) % 30), covariates="age")
    result.save(tmp_path / "saved.bjns")
    pd.testing.assert_frame_equal(abundance(bjns.load(tmp_path / "saved.bjns")), abundance(result))
    older = replace(result, preparation=replace(result.preparation, unadjusted=None))
    with pytest.raises(bjns.InputError, match=r"earlier version.*Run the analysis again"):
        abundance(older)
