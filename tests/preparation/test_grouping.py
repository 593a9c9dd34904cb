import json
from dataclasses import asdict

import numpy as np
import pytest

from bjns_core import InputError
from bjns_core.preparation import Recipe, Refusal, prepare
from bjns_core.preparation.qc import qc_reasons
from tests.preparation.studies import by_group, raw_study, reasons, step, with_values


def test_two_columns_give_groups_named_by_level_with_the_first_outermost():
    study = raw_study(group=["T10", "T2"] * 40, smoker=["Yes"] * 50 + ["No"] * 30)
    groups = prepare(study, Recipe(("group", "smoker"))).groups
    assert groups.names == ("T2, smoker No", "T2, smoker Yes", "T10, smoker No", "T10, smoker Yes")
    assert groups.sizes == (15, 25, 15, 25)
    assert groups.factors[0].levels == ("T2", "T2", "T10", "T10")
    assert set(study.samples.loc[groups.values[1].index].itertuples(index=False, name=None)) == {("T2", "Yes")}


def test_an_empty_cell_is_no_group():
    study = raw_study(sex=["f"] * 60 + ["m"] * 20)
    assert prepare(study, Recipe(("group", "sex"))).groups.names == ("a, f", "b, f", "b, m")


def test_levels_are_dropped_merged_renamed_and_ordered():
    study = raw_study(group=["CD", "UC", "nonIBD", "other"] * 20)
    rules = [("group", "nonIBD", "well"), ("group", "CD", "IBD"), ("group", "UC", "IBD"), ("group", "other", None)]
    prepared = by_group(study, levels=rules)
    assert (prepared.groups.names, prepared.groups.sizes) == (("well", "IBD"), (20, 40))
    assert reasons(prepared.left_out)["s003"] == "Dropped level: group is 'other'"


def test_a_level_of_any_column_can_be_dropped():
    prepared = by_group(raw_study(tissue=["liver", "gut"] * 40), levels=[("tissue", "gut", None)])
    assert prepared.groups.sizes == (20, 20)


def test_every_sample_left_out_has_its_reason():
    study = raw_study(group=["QC", None] + ["a", "b"] * 39)
    study.values.loc["s002"] = np.nan
    study.values.loc["s003"] = 0
    prepared = by_group(study, drop_samples=["s004"])
    assert reasons(prepared.left_out) == {
        "s000": "QC or blank: group is 'QC'",
        "s001": "No value for group",
        "s002": "Nothing was measured",
        "s003": "Nothing was measured",
        "s004": "Left out by choice",
    }
    assert step(prepared, "Samples").count == 5


def test_qcs_can_be_kept():
    study = raw_study(group=["QC"] * 10 + ["a", "b"] * 35)
    assert by_group(study, keep_qc=True).groups.names == ("a", "b", "QC")


@pytest.mark.parametrize(
    ("column", "label", "is_qc"),
    [
        *[("Class", label, True) for label in ("QC", "pooled QC", "SCQC", "QC_2", "Blanks", "Process_Blank")],
        *[("Sample Type", label, True) for label in ("Standard L1", "Zero Sample", "Pool", "Quality control")],
        *[("Class", label, False) for label in ("Control", "Standard", "QC passed", "non-QC", "blanket")],
        ("Diet type", "Standard", False),
        ("province", "QC", False),
    ],
)
def test_qcs_are_known_by_their_labels(column, label, is_qc):
    samples = raw_study(**{column: [label] + ["x"] * 79}).samples
    assert list(qc_reasons(samples).index) == ["s000"] * is_qc


def test_qcs_are_known_by_whole_words_of_their_ids():
    ids = ["QC9", "run_blank_2.mzML", "SM-5QC4W", "SM-AQC12", "Blankenship", "s1"]
    assert list(qc_reasons(raw_study(n=6, ids=ids).samples).index) == ids[:2]
    assert qc_reasons(raw_study(n=6, ids=[f"QC_study_{i}" for i in range(6)]).samples).empty


def test_a_sample_without_a_subject_is_its_own():
    subjects = by_group(raw_study(who=[None, "NA", *np.arange(78) // 2]), subject="who").groups.subjects
    assert subjects[0][2] == subjects[0][3]
    assert len(set(subjects[0])) == 2 + 19


@pytest.mark.parametrize(
    ("metadata", "recipe", "message"),
    [
        ({}, {"groups": ("Group",)}, "no column 'Group'.*columns are 'group'.*Did you mean 'group'"),
        ({}, {"subject": "who"}, "no column 'who'"),
        ({}, {"covariates": ("age",)}, "no column 'age'"),
        ({"group": ["a"] * 80}, {}, "only one group, 'a'"),
        ({"group": ["a"] * 70 + ["QC"] * 10}, {}, "only one group, 'a'.*10 samples \\(QC or blank"),
        ({"group": [None] * 80}, {}, "No sample is left"),
        ({"group": ["a"] * 79 + ["lone"]}, {}, "too small to fit: 'lone' has 1 sample\\."),
        ({"age": range(80)}, {"groups": ("age",)}, "'age' has 80 levels.*too many.*covariate"),
        ({"x": list("abcdefg") * 11 + list("abc")}, {"groups": ("group", "x")}, "together give 14 groups"),
        ({}, {"levels": [("group", "c", "d")]}, "no level 'c'. Its levels are 'a', 'b'"),
        ({}, {"levels": [("group", "a", " ")]}, "empty name"),
        ({}, {"levels": {"group": {"a": "b"}}}, "A rule for a level is"),
        ({}, {"subject": "group"}, "chosen twice"),
        ({}, {"subject_from_ids": True}, "No sample id ends in a visit"),
        ({}, {"drop_samples": ["x"]}, "no sample 'x'"),
        ({}, {"drop_features": ["x"]}, "no feature 'x'"),
        ({}, {"transform": "sqrt"}, "no transform 'sqrt'. Choose from 'log'"),
        ({}, {"max_missing": 20}, "share from 0 to 1"),
        ({}, {"top": 1}, "2 or more"),
        ({}, {"classes": ["lipid"]}, "which column holds the classes"),
    ],
)
def test_bad_choices_are_refused_by_name(metadata, recipe, message):
    with pytest.raises(InputError, match=message):
        prepare(raw_study(**metadata), Recipe(**{"groups": ("group",)} | recipe))


def test_small_groups_can_be_dropped_in_one_move():
    study = raw_study(group=["a", "b"] * 39 + ["c", "d"])
    with pytest.raises(Refusal) as refusal:
        by_group(study)
    assert prepare(study, refusal.value.remedy).groups.names == ("a", "b")


def test_too_many_features_are_refused_with_the_feature_filter():
    study = raw_study(n=12, p=2001)
    with pytest.raises(Refusal, match=r"2,001 usable features.*feature filter") as refusal:
        by_group(study)
    assert prepare(study, refusal.value.remedy).values.shape == (12, 500)


def test_a_study_with_nothing_usable_is_refused():
    study = raw_study()
    with pytest.raises(InputError, match=r"at least 2 features.*12 constant"):
        by_group(with_values(study, study.values * 0 + 1))


def test_a_recipe_survives_json():
    recipe = Recipe("group", covariates=["age"], levels=[("group", "a", None)], top=5)
    assert Recipe(**json.loads(json.dumps(asdict(recipe)))) == recipe
    assert recipe.groups == ("group",)


def test_none_is_no_columns_and_a_column_is_no_recipe():
    assert Recipe("group", covariates=None) == Recipe("group")
    with pytest.raises(InputError, match="and a `Recipe`"):
        prepare(raw_study(), "group")
