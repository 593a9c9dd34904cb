"""A default run draws more until it has settled."""

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.fitting import entry
from bjns_core.fitting.convergence import convergence, has_settled
from bjns_core.simulation import simulate
from tests.sampling.studies import assert_same_draws, with_triplets

FIRST_DRAWS = bjns.Settings().lengths[2]


@pytest.fixture
def settles_at_400(monkeypatch):
    monkeypatch.setattr(entry, "has_settled", lambda result: result.settings.draws >= 400)


@pytest.mark.slow
def test_a_clear_study_ends_at_once():
    result = bjns.fit(simulate("i", features=10, samples=2000).tables)
    assert result.settings.draws == FIRST_DRAWS
    assert convergence(result).converged


def test_a_run_that_is_too_short_has_not_settled(study):
    assert not has_settled(bjns.fit(study.tables, chains=2, burn_in=20, draws=20))


def test_it_gives_the_same_on_any_threads_and_its_settings_repeat_it(settles_at_400):
    one, two = (bjns.fit(with_triplets(), threads=threads) for threads in (1, 2))
    assert one.settings.draws == 400 > FIRST_DRAWS
    assert_same_draws(one, two)
    repeated = bjns.start(with_triplets(), settings=one.settings).wait()
    assert_same_draws(one, repeated)
    pd.testing.assert_frame_equal(one.edges, repeated.edges)


def test_draws_that_the_user_sets_are_obeyed(settles_at_400):
    assert bjns.fit(with_triplets(), draws=30).settings.draws == 30


def test_it_ends_after_three_doublings_and_the_progress_never_falls(monkeypatch):
    seen = []

    def never(_):
        seen.append(run.progress())
        return False

    monkeypatch.setattr(entry, "has_settled", never)
    run = bjns.start(with_triplets())
    assert run.wait().settings.draws == 8 * FIRST_DRAWS
    assert 0 < seen[0].fraction < seen[1].fraction < seen[2].fraction < 1
    assert seen[1].stage.startswith("Drawing more")
