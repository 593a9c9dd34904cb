import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bjns_core as bjns
from bjns_core.analysis.contrasts import make_contrasts
from bjns_core.analysis.differences import run_tests, with_margin
from bjns_core.analysis.differences.null import omnibus_p, q_values
from bjns_core.analysis.differences.sentences import describe_pair, describe_total
from bjns_core.analysis.neighbours import NOBODY, regress_out, regress_out_by_level
from bjns_core.analysis.units import Units
from bjns_core.export.methods import methods_paragraph
from bjns_core.figures.components import component_chart
from bjns_core.figures.network.maps import network_figures
from bjns_core.model.groups import Factor, make_groups
from bjns_core.tables.components import component_table, edge_count_table
from bjns_core.tables.differences import finding_tables
from bjns_core.tables.headline import findings, headline
from tests.analysis.studies import SHORT, fitted, tables

ENDS = ["feature_a", "feature_b"]
KINDS = {
    ("f0", "f1"): (0.6, 0.0),
    ("f2", "f3"): (0.55, -0.55),
    ("f4", "f5"): (0.8, 0.5),
    ("f6", "f7"): (0.7, 0.7),
}


def judged(result, **options):
    return bjns.with_differences(result, permutations=199, **options)


def chains(count, first, second):
    return {(f"f{k}", f"f{k + 1}"): (first, second) for k in range(0, 2 * count, 2)}


@pytest.fixture(scope="module")
def result():
    return judged(fitted(size=300, pairs=KINDS))


def test_each_kind_of_edge_gets_its_verdict_and_pattern(result):
    edges = result.edges.set_index(ENDS).loc[list(KINDS)]
    assert edges[["verdict", "pattern", "confirmed"]].to_numpy().tolist() == [
        ["differs", "a only", True],
        ["differs", "reversed", False],
        ["differs", "stronger in a", False],
        ["alike", "shared; alike", True],
    ]


def test_every_table_and_sentence_gives_the_same_verdicts(result):
    verdicts = result.edges.set_index(ENDS)["verdict"]
    for name in ("differences", "refit"):
        listed = finding_tables(result)[name].set_index(ENDS)["verdict"]
        pd.testing.assert_series_equal(listed[verdicts.index], verdicts)
    graph = result.to_networkx()
    for pair, verdict in verdicts.items():
        assert graph.edges[pair]["verdict"] == verdict
        assert describe_pair(result, *pair).lower().startswith(verdict)
    assert component_table(result)[["differs", "alike", "undecided"]].sum().tolist() == [3, 1, 0]
    assert headline(result) == "Of 4 edges, 3 differ between the groups, 1 is alike and none is undecided."


def test_a_reversed_edge_is_absent_from_no_group(result):
    for group, truth in zip("ab", KINDS["f2", "f3"], strict=True):
        assert result.adjacency(group).loc["f2", "f3"]
        assert result.partial_correlation(group).loc["f2", "f3"] == pytest.approx(truth, abs=0.12)
        assert result.edge_probability(group).loc["f2", "f3"] > 0.9
        assert result.pair("f2", "f3").groups.loc[group, "probability"] > 0.9
        assert result.to_networkx(group).edges["f2", "f3"]["partial_correlation"] == pytest.approx(truth, abs=0.12)
    assert edge_count_table(result, None)["All edges"][:2].tolist() == [4, 3]
    assert "reversed (1)" in findings(result)[0]
    assert any("sees 1 edge in only some groups" in line for line in findings(result))
    for chart in (component_chart(result, None), network_figures(result, None)["network-all-components"]):
        assert any(entry.label.startswith("Reversed") for entry in chart.legend)


def test_the_margin_changes_the_verdicts_without_a_new_test(result, tmp_path):
    narrow = with_margin(result, 0.02)
    assert narrow.edges["verdict"].value_counts().to_dict() == {"differs": 3, "undecided": 1}
    assert "within 0.02 of each other" in methods_paragraph(narrow)
    narrow.save(tmp_path / "narrow.bjns")
    pd.testing.assert_frame_equal(bjns.load(tmp_path / "narrow.bjns").edges, narrow.edges)
    with pytest.raises(bjns.InputError, match="margin is a gap in partial correlation"):
        bjns.with_differences(result, margin=0)


def test_any_selection_rule_gives_every_edge_a_verdict():
    loose = judged(fitted(size=40, features=30)).select("threshold", 0.05)
    assert len(loose.edges) > 10
    assert loose.edges["verdict"].isin(["differs", "alike", "undecided"]).all()
    unlikely = loose.edges.query("n_groups == 1 and probability <= 0.5 and verdict != 'differs'")
    assert len(unlikely)
    assert unlikely["pattern"].str.startswith("groups uncertain").all()
    sure = (loose.edges["n_groups"] == 1) & (loose.edges["probability"] > 0.5) & (loose.edges["pattern"] != "reversed")
    assert any(f"sees {sure.sum()} edge" in line for line in findings(loose))


@pytest.mark.parametrize("size", [20, 200, 600])
@pytest.mark.slow
def test_a_gap_at_the_margin_is_seldom_called_alike(size):
    pairs = chains(30, 0.85, 0.65) | {(f"f{k}", f"f{k + 1}"): (0.85, 0.55) for k in range(60, 120, 2)}
    edges = judged(fitted(size=size, features=120, pairs=pairs)).edges.set_index(ENDS)
    assert (edges["verdict"].reindex(pairs) == "alike").mean() <= 0.05


def test_equal_edges_are_alike_given_enough_samples():
    few, many = (judged(fitted(size=size, features=40, pairs=chains(20, 0.5, 0.5))).edges for size in (25, 400))
    assert (few["verdict"] == "undecided").all()
    assert (many["verdict"] == "alike").mean() >= 0.85


@pytest.mark.slow
def test_the_edges_that_differ_are_counted_also_if_few_can_be_named():
    pairs = chains(150, 0.5, 0.5) | chains(60, 0.65, 0.35)
    tested = judged(fitted(size=80, features=300, pairs=pairs))
    share, lower, upper = tested.evidence[0].differing_share
    assert (tested.edges["verdict"] == "differs").sum() < 40
    assert 0 < lower < share < upper
    assert share * tested.evidence[0].pairs["pooled_edge"].sum() == pytest.approx(60, abs=22)
    assert "95% range" in describe_total(tested, tested.tests[0])


def test_an_edge_that_rests_on_one_subject_is_marked_and_does_not_differ():
    data = tables(size=120, pairs={("f2", "f3"): (0.6, 0.0)})
    subjects = {name: [f"{name}{t // 8}" for t in range(120)] for name in "ab"}
    data["a"].loc[:7, ["f0", "f1"]] += 7  # one patient takes both drugs
    edges = judged(bjns.fit(data, subjects=subjects, **SHORT)).select("threshold", 0.25).edges.set_index(ENDS)
    assert edges.loc[("f0", "f1"), ["verdict", "rests_on", "q_value"]].tolist() == ["undecided", "a0", 1]
    assert "rests on one or two subjects" in edges.loc[("f0", "f1"), "pattern"]
    assert edges.loc[("f2", "f3"), ["verdict", "rests_on"]].tolist() == ["differs", ""]


def factorial(columns, size):
    """Only the first column matters."""
    cells = pd.MultiIndex.from_product(list(columns.values()), names=list(columns))
    first = next(iter(columns.values()))
    data = {", ".join(cell): tables(first, size=size, pairs=KINDS, seed=k)[cell[0]] for k, cell in enumerate(cells)}
    return make_groups(data, factors=[Factor(name, tuple(cells.get_level_values(name))) for name in columns])


def test_an_edge_differs_if_it_does_in_any_contrast():
    tested = judged(bjns.fit(factorial({"disease": ("ill", "well"), "sex": ("men", "women")}, 300), "auto", **SHORT))
    patterns = tested.edges.set_index(ENDS)["pattern"]
    assert patterns[list(KINDS)].tolist() == ["ill only", "reversed", "stronger in ill", "shared; alike"]
    assert tested.tests[1].found.empty


def test_two_of_three_groups_say_nothing_of_the_third():
    edges = judged(fitted("abc", pairs=KINDS), contrasts=[("a", "b")]).edges.set_index(ENDS)
    assert edges.loc[("f0", "f1"), "pattern"] == "in a, not in b"


def test_labels_are_permuted_within_all_the_other_columns():
    groups = factorial({"disease": ("ill", "well"), "sex": ("men", "women"), "diet": ("low", "high")}, 20)
    contrast = make_contrasts(groups, ["disease"])[0]
    units = Units.of(groups, contrast)
    splits = pd.DataFrame(units.permute(30, np.random.default_rng(0)).T[units.of_sample])
    others = np.repeat([name.split(", ", 1)[1] for name in groups.names], 20)
    assert (splits.groupby(others).sum() == 20).all(axis=None)
    (test,) = run_tests(bjns.fit(groups, "shared-unique", **SHORT), contrasts=["disease"], permutations=19)
    assert "within the levels of sex and diet" in test.scheme


def test_the_step_up_is_benjamini_and_hochbergs():
    p = np.random.default_rng(0).beta(0.3, 1, 200)
    assert q_values(p * len(p)) == pytest.approx(stats.false_discovery_control(p))


def test_the_omnibus_p_value_is_uniform_and_follows_the_best_statistic():
    statistics = np.random.default_rng(0).standard_normal((4, 200))
    p = [omnibus_p(np.roll(statistics, split, axis=1)) for split in range(200)]
    assert np.sort(p) == pytest.approx(np.arange(1, 201) / 200)
    statistics[2, 0] = 9
    assert omnibus_p(statistics) <= 4 / 200


def test_the_regressions_are_least_squares():
    values = np.random.default_rng(0).standard_normal((30, 8)).cumsum(axis=1)
    targets, given = np.array([[0, 1], [2, 3], [4, 7]]), np.array([[5, 6, 7], [1, NOBODY, NOBODY], [NOBODY] * 3])
    levels = [np.arange(19), np.arange(19, 30)]  # the smaller affords two neighbours
    together, (apart, afforded) = (
        regress_out(values, targets, given),
        regress_out_by_level(values, targets, given, levels),
    )

    def left(wanted, known):
        return wanted - known @ np.linalg.lstsq(known, wanted)[0]

    for row, (ends, known) in enumerate(zip(targets, given, strict=True)):
        known = known[known != NOBODY]
        common = left(values[:, ends], values[:, known])
        assert pytest.approx(common, abs=1e-5) == together[row].T
        for rows, count in zip(levels, afforded[row], strict=True):
            assert apart[row].T[rows] == pytest.approx(left(common[rows], values[rows][:, known[:count]]), abs=1e-5)
    assert afforded.tolist() == [[3, 2], [1, 1], [0, 0]]
