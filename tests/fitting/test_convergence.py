"""The verdict on a run's length."""

from dataclasses import replace

import numpy as np
import pytest

import bjns_core as bjns
from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.fitting import run_longer
from bjns_core.fitting.convergence import convergence
from tests.sampling.studies import noise

SHARED, FIRST_ONLY, SECOND_ONLY = 1, 2, 3


@pytest.fixture(scope="module")
def blank():
    return bjns.fit(noise(2, p=40), chains=4, burn_in=20, draws=200)


def with_votes(blank, *odd_edges):
    """Thirty sure shared edges. Each odd one has a (state, probability) for each chain."""
    segments = []
    for segment in blank.posterior.segments:
        states, chances = np.transpose([(SHARED, 1)] * 30 + [edge[segment.chain] for edge in odd_edges])
        pairs = np.arange(1, len(states) + 1, dtype=np.int32)
        votes = np.round(chances * segment.draws).astype(np.int32)
        segments.append(replace(segment, pairs=pairs, states=states.astype(np.uint8), votes=votes))
    result = replace(blank, posterior=replace(blank.posterior, segments=tuple(segments)))
    return with_counts(with_counts(result, SHARED, 40), FIRST_ONLY, len(odd_edges))


def with_counts(result, state, counts):
    edges = result.posterior.trace.edges.copy()
    edges[:, :, state - 1] = counts + np.random.default_rng(0).integers(2, size=edges.shape[:2])
    trace = replace(result.posterior.trace, edges=edges)
    return replace(result, posterior=replace(result.posterior, trace=trace))


def test_a_long_enough_run_is_called_so(result):
    found = convergence(result)
    assert found.converged
    assert found.counts["r_hat"].iloc[0] < 1.05
    assert 100 < found.counts["effective_draws"].iloc[0] < 1000


def test_too_few_draws_are_no_verdict(study):
    assert "too few to tell" in convergence(bjns.fit(study.tables, chains=1, burn_in=20, draws=10)).verdict


def test_chains_that_disagree_are_caught(result):
    trace = result.posterior.trace
    apart = replace(trace, edges=trace.edges + np.array([0, 30], np.int32)[:, None, None])
    found = convergence(replace(result, posterior=replace(result.posterior, trace=apart)))
    assert not found.converged
    assert "R-hat" in found.verdict


def test_no_edges_is_a_verdict_too():
    result = bjns.fit(noise(2), chains=2, burn_in=100, draws=200)
    assert "no edges" in convergence(result).verdict
    assert interchangeable(result).empty


def test_chains_that_agree_on_an_edge_but_not_on_its_component_are_caught(blank):
    torn = [(FIRST_ONLY, 1)] * 2 + [(SECOND_ONLY, 1)] * 2
    found = convergence(with_votes(blank, torn, torn))
    assert not found.converged
    assert found.agreement == 30 / 32


def test_a_component_of_one_edge_counts(blank):
    assert convergence(with_votes(blank, [(FIRST_ONLY, 0.9)] * 4)).converged
    found = convergence(with_votes(blank, [(FIRST_ONLY, chance) for chance in (1, 1, 0.2, 0.1)]))
    assert "about 1 edge of 'g1 only', which has 1" in found.verdict


def test_edges_at_the_threshold_are_told_but_no_reason_to_run_longer(blank):
    sitting = [(FIRST_ONLY, chance) for chance in (0.56, 0.55, 0.45, 0.46)]
    found = convergence(with_votes(blank, *[sitting] * 6))
    assert found.converged
    assert "apart from about 2 at the selection threshold (2 of them specific)" in found.verdict


@pytest.mark.parametrize(("selected", "converged"), [(0, True), (1, True), (5, False)])
def test_an_unsteady_count_matters_as_far_as_edges_are_selected(blank, selected, converged):
    result = with_votes(blank, *[[(FIRST_ONLY, 0.9)] * 4] * selected)
    found = convergence(with_counts(result, FIRST_ONLY, np.array([[5], [5], [20], [20]])))
    assert found.counts["r_hat"][FIRST_ONLY] > 1.5
    assert found.converged == converged


def test_a_drift_of_all_chains_is_caught(blank):
    drifting = with_counts(with_votes(blank), SHARED, np.linspace(80, 30, 220).astype(int))
    assert "has not settled" in convergence(drifting).verdict


def test_the_changes_foreseen_are_those_that_a_longer_run_brings(study):
    short = bjns.fit(study.tables, model="published", chains=4, burn_in=300, draws=30)
    before, after = short, run_longer(short, 1000).wait()
    names, upper = short.groups.names, np.triu_indices(len(short.features), 1)
    changed = np.any([before.adjacency(name) != after.adjacency(name) for name in names], axis=0)
    shifts = np.abs([before.edge_probability(name) - after.edge_probability(name) for name in names])
    clear = (changed & (shifts.max(axis=0) >= 0.15))[upper].sum()
    assert clear > 10
    assert convergence(short).counts["clear_changes"][0] == pytest.approx(clear, rel=0.5)
