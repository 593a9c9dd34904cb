import numpy as np
import pytest

import bjns_core as bjns
from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.sampling import sampler
from bjns_core.sampling.collinearity import find_collinearity
from bjns_core.sampling.kernel import PAIRS
from bjns_core.sampling.target import correlation_panels
from bjns_core.simulation import simulate
from tests.sampling.studies import with_triplets


def test_the_monte_carlo_error_is_the_spread_between_seeds(study, result):
    unsure = result.edges.query("probability < 0.9")
    other = bjns.fit(study.tables, chains=2, burn_in=200, draws=400, seed=1)
    again = [other.pair(a, b).components[r] for a, b, r in unsure[["feature_a", "feature_b", "component"]].to_numpy()]
    spread = np.sqrt(((again - unsure["probability"]) ** 2).mean() / 2)
    assert np.sqrt((unsure["mc_error"] ** 2).mean()) == pytest.approx(spread, rel=0.5)


def test_look_alikes_are_named_as_interchangeable():
    found = interchangeable(bjns.fit(with_triplets())).set_index("feature")
    assert set(found.loc["x", "alternatives"]) <= set("abc")
    assert sum(found.loc["x", "probabilities"]) == pytest.approx(1, abs=0.3)


def test_the_stars_bring_seeds_together(monkeypatch):
    def disagreement():
        fits = [bjns.fit(with_triplets(), chains=1, burn_in=200, draws=400, seed=seed) for seed in range(8)]
        return np.std([fit.edge_probability("g1").loc["x", list("abc")] for fit in fits], axis=0).sum()

    with_move = disagreement()
    monkeypatch.setattr(sampler, "BOTH", PAIRS)
    assert with_move < 0.3 * disagreement()


def test_data_without_collinearity_pay_for_no_stars():
    groups = simulate("i", features=60, samples=200).groups
    assert find_collinearity(correlation_panels(groups), groups.sizes) is None


def test_collinear_features_start_near_their_scales_and_reach_them_in_a_short_burn_in():
    long, short = (bjns.fit(with_triplets(noise_level=0.05), chains=2, burn_in=n, draws=1) for n in (3_000, 90))
    settled = long.posterior.calibration.scale
    assert settled.max() > 10
    np.testing.assert_allclose(short.posterior.calibration.scale, settled, rtol=0.2)
