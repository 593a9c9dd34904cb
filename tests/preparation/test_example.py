from dataclasses import replace

import pytest

import bjns_core as bjns
from bjns_core.example import example_folder, load_example, truth_for
from bjns_core.preparation import Recipe, prepare
from sample_data.make_example import write_example


@pytest.fixture(scope="module")
def example():
    return load_example()


@pytest.fixture(scope="module")
def prepared(example):
    return prepare(example.study, example.recipe)


@pytest.mark.slow
def test_the_files_are_what_the_script_writes(tmp_path):
    write_example(tmp_path)
    names = sorted(path.name for path in example_folder().glob("*.csv"))
    assert names == sorted(path.name for path in tmp_path.iterdir())
    for name in names:
        assert (tmp_path / name).read_text("utf-8") == (example_folder() / name).read_text("utf-8")


def test_the_example_has_the_shape_of_the_paper_and_needs_no_warning(prepared):
    assert prepared.groups.sizes == (202, 208, 72, 70)
    assert (len(prepared.groups.features), len(prepared.set_aside), len(prepared.left_out)) == (120, 4, 12)
    assert prepared.warnings == ()


@pytest.mark.slow
def test_a_fit_finds_the_edges_of_each_true_component(example, prepared):
    result = bjns.fit(prepared, "auto", chains=2, burn_in=300, draws=300, seed=0)
    label = {result.design.names(members): result.design.label(members) for members in result.design.components}
    found = set(result.edges[["feature_a", "feature_b", "component"]].itertuples(index=False, name=None))
    truth = example.truth.assign(component=example.truth["groups"].map(label.get))
    truth["found"] = [edge in found for edge in zip(truth.feature_a, truth.feature_b, truth.component, strict=True)]
    recovered = truth.groupby("component")["found"].mean()
    assert set(recovered.index) == {"Shared by all", "IBD only", "female only", "male only"}
    assert recovered.min() >= 0.8
    assert len(found) <= 1.1 * len(truth)


def test_the_truth_follows_renamed_levels_and_filtered_features(example, prepared):
    rules = [("diagnosis", "IBD", "ill"), ("sex", "male", None)]
    other = prepare(example.study, Recipe(("diagnosis",), levels=rules, class_column="class", classes=["Bile acid"]))
    truth = truth_for(example.truth, prepared.groups, other.groups)
    assert set(truth["groups"]) == {("ill", "non-IBD")}
    assert {*truth["feature_a"], *truth["feature_b"]} <= set(other.groups.features.index)


def test_groups_that_mix_true_groups_have_no_truth(example, prepared):
    mixed = prepare(example.study, replace(example.recipe, groups=("diagnosis",)))
    assert truth_for(example.truth, prepared.groups, mixed.groups) is None
