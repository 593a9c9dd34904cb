"""A default run draws more until it has settled."""

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.fitting import entry
from bjns_core.fitting.convergence import Standing, convergence, standing
from bjns_core.sampling.sampler import Sampler
from bjns_core.simulation import simulate
from tests.sampling.studies import assert_same_draws, with_triplets

FIRST_DRAWS = bjns.Settings().lengths[2]


@pytest.fixture
def settles_at_400(monkeypatch):
    def by_draws(result):
        return Standing.SETTLED if result.settings.draws >= 400 else Standing.CONVERGED

    monkeypatch.setattr(entry, "standing", by_draws)


@pytest.fixture
def stuck(monkeypatch):
    def by_chains(result):
        return Standing.SETTLED if result.settings.chains > 16 else Standing.IN_DOUBT

    monkeypatch.setattr(entry, "standing", by_chains)


@pytest.mark.slow
def test_a_clear_study_ends_at_once():
    result = bjns.fit(simulate("i", features=10, samples=2000).tables)
    assert result.settings.draws == FIRST_DRAWS
    assert convergence(result).converged
    assert standing(result) is Standing.SETTLED


def test_a_run_that_is_too_short_has_not_settled(study):
    result = bjns.fit(study.tables, chains=2, burn_in=20, draws=20)
    assert standing(result) is Standing.IN_DOUBT


def test_it_gives_the_same_on_any_threads_and_its_settings_repeat_it(settles_at_400):
    one, two = (bjns.fit(with_triplets(), threads=threads) for threads in (1, 2))
    assert one.settings.draws == 400 > FIRST_DRAWS
    assert_same_draws(one, two)
    repeated = bjns.start(with_triplets(), settings=one.settings).wait()
    assert_same_draws(one, repeated)
    pd.testing.assert_frame_equal(one.edges, repeated.edges)


def test_draws_that_the_user_sets_are_obeyed(settles_at_400):
    assert bjns.fit(with_triplets(), draws=30).settings.draws == 30


def test_stuck_chains_begin_again_with_twice_as_many_and_the_settings_repeat_that(stuck):
    result = bjns.fit(with_triplets())
    assert (result.settings.chains, result.settings.draws) == (32, FIRST_DRAWS)
    assert_same_draws(result, bjns.start(with_triplets(), settings=result.settings).wait())


def test_chains_that_the_user_sets_are_obeyed(stuck):
    assert bjns.fit(with_triplets(), chains=16).settings.lengths == (16, 160, 8 * FIRST_DRAWS)


def test_a_stop_in_the_second_burn_in_keeps_the_first_chains(stuck, monkeypatch):
    sample = Sampler.run

    def stopping_the_second(sampler):
        if len(sampler.chains) == 32:
            run.stop()
        return sample(sampler)

    monkeypatch.setattr(Sampler, "run", stopping_the_second)
    run = bjns.start(with_triplets())
    kept = run.wait().settings
    assert (kept.chains, kept.draws) == (16, 2 * FIRST_DRAWS)


def test_it_ends_after_three_doublings_and_the_progress_never_falls(monkeypatch):
    seen = []

    def never(_):
        seen.append(run.progress())
        return Standing.CONVERGED

    monkeypatch.setattr(entry, "standing", never)
    run = bjns.start(with_triplets())
    assert run.wait().settings.draws == 8 * FIRST_DRAWS
    assert 0 < seen[0].fraction < seen[1].fraction < seen[2].fraction < 1
    assert seen[1].stage.startswith("Drawing more")
