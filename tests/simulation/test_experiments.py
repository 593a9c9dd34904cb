from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bjns_core.errors import Cancelled, InputError
from bjns_core.fitting import fit
from bjns_core.model.groups import Factor, make_groups
from bjns_core.model.settings import Settings
from bjns_core.simulation import Networks, draw, make_networks, score, simulate
from bjns_core.simulation.answers import describe_power, describe_scores
from bjns_core.simulation.experiment import experiment_like, paper_experiment, run_experiment
from bjns_core.simulation.like import networks_like, plant
from bjns_core.simulation.power import PowerCurve, Question, power_curve
from bjns_core.support.work import Monitor

SHORT = {"chains": 1, "burn_in": 150, "draws": 150}


@pytest.fixture(scope="module")
def fitted():
    return fit(simulate("ii", features=24, samples=[150, 150, 80, 60]).tables, "shared-unique", **SHORT)


def curve_of(powers):
    samples = 100 * 2 ** np.arange(len(powers))
    points = pd.DataFrame({"multiple": samples / 200, "samples": samples, "power": powers, "planted": 40})
    points = points.assign(detected=40 * points["power"], seen=powers, lower=0.0, upper=1.0, false_edges=0.0)
    return PowerCurve(Question("Ill only"), ("Ill", "Well"), (150, 50), points)


def test_a_study_like_a_fitted_one_has_its_shape_and_its_edges(fitted):
    result = run_experiment(experiment_like(fitted, seed=1))
    assert result.groups.sizes == (150, 150, 80, 60)
    assert result.components == fitted.components
    both = result.truth.merge(fitted.edges, on=["feature_a", "feature_b"], how="outer")
    assert both["partial_correlation_x"].to_numpy() == pytest.approx(both["partial_correlation_y"], rel=0.1)
    assert both["groups"].map(len).equals(both["n_groups"])
    assert result.posterior.trace.against_truth
    assert score(result).mcc > 0.8


def test_collinear_features_still_give_positive_definite_networks():
    rng = np.random.default_rng(0)
    tables = {name: pd.DataFrame(rng.normal(size=(200, 12))) for name in "ab"}
    for table in tables.values():
        table.iloc[:, :6] = table[[0]].to_numpy() + 0.02 * rng.normal(size=(200, 6))
        table[11] += table[10]
    result = fit(tables, **SHORT)
    networks = networks_like(result)
    assert min(np.linalg.eigvalsh(precision)[0] for precision in networks.precisions) > 0.005
    apart = result.partial_correlation("a").loc["10", "11"]
    assert networks.partial_correlation(0)[10, 11] == pytest.approx(apart, abs=0.02)


def test_the_truth_follows_groups_that_preparation_renames_and_reorders():
    study = simulate("i", features=12, samples=400)
    factors = [Factor("dose", ("1", "2", "2", "1")), Factor("QC", ("y", "x", "y", "x"))]
    result = run_experiment(experiment_like(fit(make_groups(study.tables, factors=factors), **SHORT)))
    assert result.groups.names != study.groups.names
    assert score(result).mcc > 0.9


def test_dispersion_is_carried_into_the_samples():
    networks = replace(make_networks("noise", features=40), dispersion=(1.0, 1.5, 2.0, 1.0))
    result = fit(draw(networks, 1500).groups, chains=1, burn_in=60, draws=5)
    assert result.posterior.calibration.dispersion == pytest.approx(networks.dispersion, rel=0.15)


def test_planted_edges_have_their_strength_in_their_groups_only():
    before = make_networks("same", features=30)
    after, pairs = plant(before, (0, 2), strength=0.9, count=8, seed=0)
    assert len(np.unique(pairs)) == 16
    assert len(after.truth()) == len(before.truth()) + 8
    for k, expected in enumerate([0.9, 0, 0.9, 0]):
        assert np.abs(after.partial_correlation(k)[tuple(pairs.T)]) == pytest.approx(expected)
        assert np.linalg.eigvalsh(after.precisions[k])[0] > 0
    shared = before.precisions[0] != 0
    assert after.partial_correlation(0)[shared] == pytest.approx(after.partial_correlation(1)[shared])


def test_a_full_network_has_no_room_to_plant():
    full = Networks(("a", "b"), pd.DataFrame(index=["x", "y"]), (np.array([[1, 0.5], [0.5, 1]]),) * 2)
    with pytest.raises(InputError, match="none can be planted"):
        plant(full, (0,), strength=0.3, count=1, seed=0)


@pytest.mark.slow
def test_more_samples_and_stronger_edges_are_found_more_often(fitted):
    weak, strong = (
        power_curve(experiment_like(fitted), Question("Group 3 only", strength=strength, replicates=1))
        for strength in (0.2, 0.7)
    )
    assert weak.points["samples"].tolist()[:4] == [220, 440, 880, 1760]
    assert strong.points["multiple"].tolist()[-4:] == [0.25, 0.5, 1, 2]
    assert weak.present["power"] < 0.5 < 0.8 <= weak.points["power"].iloc[-1]
    assert strong.samples_needed <= 440 < weak.samples_needed


@pytest.mark.parametrize(
    ("powers", "verdict", "needed"),
    [
        ([0.1, 0.6, 1.0], "Perhaps", "about 280 samples (Ill: 210; Well: 70)"),
        ([0.9, 0.7, 0.9], "Perhaps", "about 280 samples"),
        ([0.0, 0.1, 0.5], "Unlikely", "more than 400 samples"),
        ([0.8, 1.0, 1.0], "Yes", "Even 100 samples"),
    ],
)
def test_the_answer_is_plain(powers, verdict, needed):
    sentences = describe_power(curve_of(powers))
    assert sentences[0].startswith(verdict)
    assert needed in sentences[1]


def test_noise_is_described_as_nothing_to_find():
    result = run_experiment(paper_experiment("noise", features=10, samples=200, settings=Settings(**SHORT), repeats=2))
    assert describe_scores(score(result)) == ["There was nothing to find, and the fit selected 0 edges."]
    assert len(set(result.groups.subjects[0])) == 100


def test_both_kinds_of_work_can_be_cancelled(fitted):
    (monitor := Monitor()).cancel()
    experiment = replace(experiment_like(fitted), settings=Settings(draws=100_000))
    with pytest.raises(Cancelled):
        run_experiment(experiment, monitor=monitor)
    with pytest.raises(Cancelled):
        power_curve(experiment, Question("Shared by all"), monitor=monitor)
