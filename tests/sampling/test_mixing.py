import numpy as np
import pytest

import bjns_core as bjns
from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.sampling import sampler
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


def test_the_block_move_brings_seeds_together(monkeypatch):
    def disagreement():
        tables = with_triplets(noise_level=0.05)
        chances = [bjns.fit(tables, chains=1, burn_in=200, draws=400, seed=s).edge_probability("g1") for s in range(8)]
        return np.std(chances, axis=0).sum()

    with_move = disagreement()
    monkeypatch.setattr(sampler, "choose_blocks", lambda *_: np.zeros((0, 128), np.int32))
    assert with_move < 0.7 * disagreement()


def test_data_without_collinearity_pay_for_no_block_move():
    result = bjns.fit(simulate("i", features=60, samples=200).tables, chains=2, burn_in=200, draws=2)
    assert len(result.edges) > 50
    assert len(result.posterior.calibration.blocks) == 0
