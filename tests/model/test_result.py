import numpy as np
import pytest
from scipy import sparse

import bjns_core as bjns
from bjns_core.model.selection import Selection, call_edges

MEMBERSHIP = np.array([[0, 0], [1, 1], [1, 0], [0, 1]], bool)
CHANCES = [
    [0, 0.99, 0.01, 0.00],
    [0, 0.30, 0.35, 0.00],  # no edge ties with the commonest state, but the first group has it at .65
    [0, 0.25, 0.38, 0.37],  # each group has it at over .6, though "both" is the rarest state
    [0, 0.00, 0.00, 0.40],
    [0, 0.01, 0.00, 0.00],
]


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        (Selection(), {0: 1, 1: 2, 2: 1}),
        (Selection("majority"), {0: 1, 2: 2}),
        (Selection("threshold", 0.9), {0: 1}),
        (Selection("threshold", 0.3), {0: 1, 1: 2, 2: 1, 3: 3}),
        (Selection("fdr", 0.18), {0: 1, 1: 2}),
        (Selection("fdr", 0.001), {}),
    ],
)
def test_the_selection_rules(selection, expected):
    calls = call_edges(sparse.csr_array(np.array(CHANCES) - 1e-9 * np.sign(CHANCES)), MEMBERSHIP, selection)
    assert dict(zip(calls.rows, calls.states, strict=True)) == expected


def test_another_rule_needs_no_new_run(result):
    strict = result.select("fdr", 0.005)
    assert strict.posterior is result.posterior
    assert 0 < len(strict.edges) < len(result.edges)
    assert strict.expected_false_edges <= 0.005 * len(strict.edges)


def test_the_table_the_matrices_and_the_pair_agree(study, result):
    assert list(result.adjacency("Group 2").index) == list(study.tables["Group 1"].columns)
    for edge in result.edges.iloc[::9].to_dict("records"):
        ends = edge["feature_a"], edge["feature_b"]
        pair, groups = result.pair(*ends), result.components[result.design.index(edge["component"])]
        assert pair.components.sum() == pytest.approx(1)
        assert pair.components[edge["component"]] == pytest.approx(edge["probability"])
        assert result.component_probability(groups).loc[ends] == pytest.approx(edge["probability"])
        for group in result.groups.names:
            assert result.adjacency(group).loc[ends[::-1]] == (group in groups)
            assert result.edge_probability(group).loc[ends] == pytest.approx(pair.groups.loc[group, "probability"])
        for group in groups:
            assert edge[f"lower[{group}]"] < result.partial_correlation(group).loc[ends] < edge[f"upper[{group}]"]


def test_a_graph_holds_its_groups_edges(result):
    assert result.to_networkx().number_of_edges() == len(result.edges)
    assert 2 * result.to_networkx("Group 3").number_of_edges() == result.adjacency("Group 3").to_numpy().sum()


def test_changing_the_table_leaves_the_result_alone(result):
    edges = result.edges
    edges["probability"] = 0.0
    assert result.edges["probability"].min() > 0


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda result: result.adjacency("nobody"), "no group 'nobody'.*Group 1"),
        (lambda result: result.pair("nothing", result.features[0]), "'nothing' is not among"),
        (lambda result: result.select("best"), "no selection rule"),
        (lambda result: result.select("fdr", 5), "between 0 and 1"),
        (lambda result: result.select("fdr", "0.05"), "between 0 and 1"),
    ],
)
def test_bad_questions_are_refused(result, question, message):
    with pytest.raises(bjns.InputError, match=message):
        question(result)
