"""Studies with no group column, and with three."""

import itertools
import re

import numpy as np
import pytest

import bjns_core as bjns
from bjns_core.analysis.contrasts import make_contrasts
from bjns_core.analysis.units import Units
from bjns_core.model.design import make_design
from bjns_core.preparation import Recipe, Refusal, prepare
from tests.preparation.studies import chained_study, many_pitfalls, raw_study, reasons, three_columns


def test_without_groups_all_samples_but_the_qcs_make_one_network():
    prepared = prepare(raw_study(group=["a"] * 80, diagnosis=["ill"] * 76 + ["QC"] * 4), Recipe(()))
    assert prepared.groups.names == ("All samples",)
    assert prepared.groups.sizes == (76,)
    assert make_design(prepared.groups, "auto").labels == ("All samples",)


@pytest.mark.parametrize("choices", [{}, {"imputation": "neighbours", "transform": "rank", "covariates": ["batch"]}])
def test_without_groups_no_step_reason_or_warning_speaks_of_them(choices):
    study = many_pitfalls()
    del study.samples["group"]
    study.values.iloc[9] *= np.exp(np.tile([4, -4], 15))
    study.values.iloc[:3, 5], study.values.iloc[:90, 6], study.values["f07"] = np.nan, np.nan, 1.0
    prepared = prepare(study, Recipe((), **choices))
    assert reasons(prepared.set_aside) == {"f06": "Missing in 90 of 160 samples (56%)", "f07": "Constant"}
    said = [step.summary for step in prepared.steps] + [caution.message for caution in prepared.warnings]
    assert len(prepared.warnings) > 1
    assert [text for text in said if re.search("group|All samples", text)] == []


def test_a_column_of_one_level_is_refused_with_one_network_as_the_way_out():
    study = raw_study(group=["a"] * 80)
    with pytest.raises(Refusal, match="only one group") as refusal:
        prepare(study, Recipe(("group",)))
    assert prepare(study, refusal.value.remedy).groups.ungrouped


def test_too_few_samples_for_one_network_are_refused():
    with pytest.raises(bjns.InputError, match="at least 5 samples, and this study has 4"):
        prepare(raw_study(n=4), Recipe(()))


def test_one_network_finds_the_true_chains():
    edges = bjns.fit(prepare(chained_study(), Recipe(())), chains=2, burn_in=150, draws=200).edges
    found = set(zip(edges["feature_a"], edges["feature_b"], strict=True))
    true = {(f"f{j - 1:02}", f"f{j:02}") for j in range(30) if j % 5}
    assert true <= found
    assert len(found - true) <= 2


@pytest.fixture(scope="module")
def eight_groups():
    return prepare(three_columns(), Recipe(("group", "sex", "diet"))).groups


def test_three_columns_allow_every_level_and_every_pair_of_levels(eight_groups):
    design = make_design(eight_groups, "auto")
    assert [len(component) for component in design.components] == [8] + [4] * 6 + [2] * 12 + [1] * 8
    assert design.names(design.components[design.index("ill, lean only")]) == ("ill, F, lean", "ill, M, lean")


def test_each_of_three_columns_is_permuted_within_the_other_two(eight_groups):
    contrasts = make_contrasts(eight_groups)
    assert [contrast.name for contrast in contrasts] == ["ill vs well", "F vs M", "lean vs rich"]
    assert contrasts[1].within == ("group", "diet")
    units = Units.of(eight_groups, contrasts[1])
    splits = units.permute(20, np.random.default_rng(0))
    assert len(np.unique(units.stratum)) == 4
    for split, stratum in itertools.product(splits, np.unique(units.stratum)):
        inside = units.stratum == stratum
        assert sorted(split[inside]) == sorted(units.level[inside])
        assert (split[inside] != units.level[inside]).any()


def test_three_columns_with_too_many_groups_are_refused_with_ways_out():
    study = raw_study(n=160, sex=["F", "M"] * 80, visit=np.arange(160) // 2 % 4)
    with pytest.raises(bjns.InputError, match=r"'group', 'sex' and 'visit' together give 16 groups.*covariate"):
        prepare(study, Recipe(("group", "sex", "visit")))
