"""The handle of a run. Runs that must be interrupted are given far more draws than a test could wait for."""

import threading

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.fitting import estimate, run_longer
from tests.processes import PATIENCE_SECONDS, wait_until
from tests.sampling.studies import SHORT, assert_same_draws, with_triplets

ENDLESS = 2_000_000


def endless(study, stage, **lengths):
    run = bjns.start(study.tables, "shared-unique", settings=bjns.Settings(chains=3, threads=2, **lengths))
    wait_until(lambda: (now := run.progress()).stage == stage and now.trace is not None, stage)
    return run


def test_stop_keeps_the_draws_so_far(study):
    run = endless(study, "Drawing", burn_in=50, draws=ENDLESS)
    progress = run.progress()
    assert 0 < progress.fraction < 1
    assert progress.trace.edges.shape[::2] == (3, 5)
    run.stop()
    result = run.wait(PATIENCE_SECONDS)
    assert 0 < result.settings.draws < ENDLESS
    assert len(result.edges) > 10
    assert run.progress().stage == "Done"


def test_stop_during_burn_in_says_that_nothing_was_kept(study):
    run = endless(study, "Burn-in", burn_in=ENDLESS, draws=1)
    run.stop()
    with pytest.raises(bjns.Cancelled, match="burn-in"):
        run.wait(PATIENCE_SECONDS)


def test_cancel_discards_the_draws_and_frees_the_threads(study):
    before = set(threading.enumerate())
    run = endless(study, "Drawing", burn_in=50, draws=ENDLESS)
    with pytest.raises(TimeoutError):
        run.wait(0.01)
    run.cancel()
    assert run.done
    with pytest.raises(bjns.Cancelled):
        run.wait()
    wait_until(lambda: set(threading.enumerate()) <= before, "the threads to end")


@pytest.mark.parametrize("model", ["calibrated", "published"])
def test_running_longer_gives_what_one_long_run_gives(model):
    tables = with_triplets()
    continued = run_longer(bjns.fit(tables, model=model, **SHORT), 60).wait()
    whole = bjns.fit(tables, model=model, **SHORT | {"draws": SHORT["draws"] + 60})
    assert continued.settings == whole.settings
    assert_same_draws(continued, whole)
    pd.testing.assert_frame_equal(continued.adjacency("g1"), whole.adjacency("g1"))


def test_what_is_kept_does_not_grow_with_the_draws(study):
    def votes(draws):
        result = bjns.fit(study.tables, chains=1, burn_in=100, draws=draws)
        return np.sum([len(segment.votes) for segment in result.posterior.segments])

    assert votes(4000) < 4 * votes(200)


def test_the_estimate_follows_the_size_of_the_run(study):
    def cost(**lengths):
        return estimate(study.groups, "full", bjns.Settings(threads=1, **lengths))

    short, longer = cost(chains=1, burn_in=100, draws=100), cost(chains=3, burn_in=100, draws=300)
    assert longer.seconds == pytest.approx(6 * short.seconds)
    two, three = (cost(chains=chains, burn_in=100, draws=100).bytes for chains in (2, 3))
    assert 0 < short.bytes < two < three < longer.bytes
    assert three - two == pytest.approx(two - short.bytes, abs=2)
