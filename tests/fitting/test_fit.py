from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.export.methods import methods_paragraph
from bjns_core.fitting.truth import true_states
from bjns_core.model.groups import make_groups
from bjns_core.sampling.arrays import MOST_FEATURES, STATE_BITS
from bjns_core.sampling.calibration import uncalibrated
from bjns_core.sampling.extremes import without_extremes
from bjns_core.simulation import score, simulate
from tests.sampling.studies import SHORT, assert_same_draws, noise, with_triplets


def test_the_networks_are_recovered(study, result):
    scores = score(result, study.truth)
    assert scores.mcc > 0.8
    assert scores.fdr < 0.1


def test_partial_correlations_have_the_true_sign_and_size(study, result):
    found, true = result.partial_correlation("Group 1").to_numpy(), study.networks.partial_correlation(0)
    both = (found != 0) & (true != 0)
    assert np.array_equal(np.sign(found[both]), np.sign(true[both]))
    assert np.abs(found[both] - true[both]).mean() < 0.05


def test_the_published_model_finds_more_false_edges(study, result):
    published = bjns.fit(study.tables, model="published", burn_in=200, draws=200).select("majority")
    assert score(published, study.truth).mcc > 0.6
    assert score(published, study.truth).fdr > score(result, study.truth).fdr


@pytest.mark.parametrize(("n", "p"), [(100, 100), (5, 60), (8, 150), (15, 200)])
def test_noise_has_next_to_no_edges_also_with_more_features_than_samples(n, p):
    assert len(bjns.fit(noise(4, n=n, p=p), chains=2, burn_in=300, draws=200).edges) <= 2


@pytest.mark.parametrize("options", [{}, {"heavy_tails": True}, {"repeats": 5}])
def test_one_network_is_found_as_shared(options):
    same = simulate("same", features=60, samples=200, **options)
    edges = bjns.fit(same.tables, subjects=same.subjects, **SHORT).edges
    assert (edges["n_groups"] == 4).sum() > 20
    assert (edges["n_groups"] < 4).sum() <= 4


@pytest.mark.parametrize("options", [{"heavy_tails": True}, {"repeats": 5}])
def test_heavy_tails_and_repeated_samples_raise_the_dispersion(result, options):
    weaker = simulate("ii", features=40, **options)
    calibration = bjns.fit(weaker.tables, subjects=weaker.subjects, **SHORT).posterior.calibration
    assert result.posterior.calibration.dispersion.max() < 1.05
    assert calibration.dispersion.min() > 1.2


@pytest.mark.parametrize("scenario", ["noise", "same"])
def test_few_subjects_with_many_samples_each_feign_no_edges(scenario):
    few = simulate(scenario, features=120, samples=80, repeats=8)
    result = bjns.fit(few.groups, **SHORT)
    assert result.posterior.calibration.dispersion == pytest.approx(1 + 7 * 0.5**2, rel=0.2)
    assert len(result.edges) <= 2 or score(result, few.truth).fdr < 0.15


@pytest.mark.parametrize("burn_in", [0, 12, 13])
def test_a_short_burn_in_is_calibrated_too(burn_in):
    repeated = simulate("i", features=40, samples=200, repeats=5)
    result = bjns.fit(repeated.groups, chains=2, burn_in=burn_in, draws=20)
    calibration = result.posterior.calibration
    assert calibration.dispersion == pytest.approx(1 + 4 * 0.5**2, rel=0.2)
    assert calibration.scale.mean() > 1.1
    assert result.posterior.trace.edges.shape[:2] == (2, burn_in + 20)
    assert ("pilot run" in methods_paragraph(result)) == (burn_in <= 12)


def test_the_methods_claim_no_calibration_that_a_saved_run_lacks():
    result = bjns.fit(simulate("i", features=20, repeats=5).groups, chains=1, burn_in=5, draws=5)
    saved = replace(result.posterior, calibration=uncalibrated(result.groups))
    for claim in ("rescaled", "repeated samples"):
        assert claim in methods_paragraph(result)
        assert claim not in methods_paragraph(replace(result, posterior=saved))


def test_more_pairs_than_a_key_can_hold_are_refused(monkeypatch):
    def last_key(p):
        return ((p - 2) * p + p - 1) << STATE_BITS | 255

    assert last_key(MOST_FEATURES) <= np.iinfo(np.int32).max < last_key(MOST_FEATURES + 1)
    monkeypatch.setattr("bjns_core.model.groups.MAX_FEATURES_FIT", 5000)
    with pytest.raises(bjns.InputError, match=r"2,897 features.*at most 2,896"):
        bjns.fit(noise(2, n=5, p=MOST_FEATURES + 1))


@pytest.mark.parametrize("options", [{}, {"model": "published"}, {"diagonals": "draw"}])
def test_one_seed_gives_one_result_on_any_number_of_threads(options):
    tables, lengths = with_triplets(), SHORT | {"chains": 3}
    one, three = (bjns.fit(tables, threads=threads, seed=7, **lengths, **options) for threads in (1, 3))
    assert_same_draws(one, three)
    pd.testing.assert_frame_equal(one.edges, three.edges)
    other_seed = bjns.fit(tables, seed=8, **lengths, **options)
    assert not np.array_equal(one.posterior.trace.edges, other_seed.posterior.trace.edges)


def test_units_and_the_order_of_samples_and_columns_do_not_matter(study, result):
    units = np.geomspace(1e-150, 1e150, 40)
    tables = {name: (table.sample(frac=1, random_state=0) + 3) * units for name, table in study.tables.items()}
    tables["Group 2"] = tables["Group 2"].iloc[:, ::-1]
    changed = bjns.fit(tables, chains=2, burn_in=200, draws=400)
    for group in tables:  # rounding may part the chains, so only the Monte Carlo error is allowed
        difference = changed.edge_probability(group) - result.edge_probability(group)
        assert difference.abs().to_numpy().max() < 0.1


def test_an_extreme_sample_feigns_no_edges():
    tables = noise(4, n=200, p=100)
    tables["g2"].iloc[:3] *= 7
    assert bjns.fit(tables, **SHORT).edges.empty


def test_gaps_filled_far_below_the_rest_feign_no_edges():
    rng = np.random.default_rng(0)
    tables = {name: table - 8 * (rng.random(table.shape) < 0.01) for name, table in noise(4, n=100, p=100).items()}
    assert len(bjns.fit(tables, **SHORT).edges) <= 2


@pytest.mark.parametrize("p", [3, 100])
def test_normal_values_hardly_change(p):
    groups = make_groups(noise(4, n=100, p=p))
    change = np.abs(np.array(without_extremes(groups).values) - np.array(groups.values))
    assert np.median(change) < 0.002
    assert (change > 0.5).mean() < 0.002


def test_twelve_groups_of_unequal_size():
    tables = {name: table.iloc[: 30 + 4 * k].copy() for k, (name, table) in enumerate(noise(12, n=80).items())}
    for table in tables.values():
        table["f1"] += table["f0"]
    tables["g12"]["f3"] -= 2 * tables["g12"]["f2"]
    edges = bjns.fit(tables, "shared-unique", **SHORT).edges
    assert edges[["feature_a", "feature_b", "component"]].to_numpy().tolist() == [
        ["f0", "f1", "Shared by all"],
        ["f2", "f3", "g12 only"],
    ]
    assert np.sign(edges["partial_correlation"]).tolist() == [1, -1]


@pytest.mark.parametrize("model", ["calibrated", "published"])
def test_exact_copies_and_sums_stay_finite(model):
    tables = noise(2, n=60)
    for table in tables.values():
        table["copy"], table["total"] = table["f0"], table["f1"] + table["f2"]
    result = bjns.fit(tables, model=model, chains=2, burn_in=500, draws=200)
    assert result.adjacency("g1").loc["f0", "copy"]
    assert result.adjacency("g2").loc["total", ["f1", "f2"]].all()
    assert np.isfinite(result.edges[["probability", "partial_correlation"]]).all(axis=None)


def test_two_features():
    tables = {name: table.assign(f1=table["f1"] + table["f0"]) for name, table in noise(2, p=2).items()}
    assert bjns.fit(tables, **SHORT).edges["component"].tolist() == ["Shared by all"]


def test_only_the_chosen_components_are_used(study):
    chosen = [("Group 1",), ("Group 2", "Group 3")]
    result = bjns.fit(study.tables, chosen, **SHORT)
    assert result.components == chosen
    assert result.adjacency("Group 2").equals(result.adjacency("Group 3"))
    assert result.adjacency("Group 2").any(axis=None)
    assert not result.edge_probability("Group 4").any(axis=None)


def test_a_stricter_edge_prior_gives_fewer_edges(study):
    loose, strict = (bjns.fit(study.tables, edge_prior=bjns.EdgeCountPrior(q, q, 0), **SHORT) for q in (0.02, 1e-8))
    assert 0 < len(strict.edges) < len(loose.edges)


def test_kappa_is_an_accuracy_only_with_a_truth(study, result):
    run = bjns.start(study.tables, settings=bjns.Settings(chains=1, burn_in=20, draws=11), truth=study.truth).wait()
    trace = run.posterior.trace
    assert trace.against_truth
    assert not result.posterior.trace.against_truth
    last, true = run.posterior.chains[0], true_states(study.truth, run.groups, run.design)
    states = np.zeros(true.shape)
    states.flat[last.pairs] = last.states
    assert trace.kappa[0, -1] == pytest.approx((states == true)[np.triu_indices(40, 1)].mean())


@pytest.mark.parametrize("components", [None, "screen"])
def test_a_single_table_gives_one_network(components):
    table = noise(1)["g1"]
    table["f1"] += 3 * table["f0"]
    result = bjns.fit(table, components, subjects=np.arange(40) // 2, chains=1, burn_in=100, draws=100)
    assert result.components == [("All samples",)]
    assert len(set(result.groups.subjects[0])) == 20
    assert result.adjacency("All samples").loc["f0", "f1"]


def changed(name, change):
    tables = noise(2)
    return tables | {name: change(tables[name])}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": {}}, "no groups"),
        ({"data": noise(13)}, "limit is 12"),
        ({"data": noise(9)}, "511 components.*screen"),
        ({"data": noise(2, p=2001)}, "2,001 features.*filter"),
        ({"data": noise(2)["g1"].to_numpy()}, "one table per group"),
        ({"data": changed("g2", lambda table: table.head(1))}, "'g2' is too small"),
        ({"data": changed("g2", lambda table: table.drop(columns="f3"))}, "'f3'"),
        ({"data": changed("g2", lambda table: table.assign(f4=1.0))}, "'g2', 'f4' is constant"),
        ({"data": changed("g1", lambda table: table.assign(f4="high"))}, "'f4' is not numeric"),
        ({"data": changed("g1", lambda table: table.mask(table > 2))}, "missing or infinite"),
        ({"components": [("g1", "g9")]}, "no group 'g9'"),
        ({"components": [("g1",), ("g1",)]}, "listed twice"),
        ({"components": []}, "no components"),
        ({"components": "everything"}, "no design 'everything'"),
        ({"subjects": {"g1": range(40)}}, "subjects for every group"),
        ({"subjects": {"g1": range(40), "g2": range(3)}}, "40 samples but 3 subject ids"),
        ({"subjects": list(range(80))}, "subjects by group"),
        ({"subjects": {"g1": "person", "g2": "person"}}, "subjects by group"),
        ({"data": {"g1": "a.csv", "g2": "b.csv"}}, "'g1', 'g2' is no table"),
        ({"components": [1, 2]}, "no group '1'"),
        ({"edge_prior": (0.1, 0.1, 5)}, "must be an EdgeCountPrior"),
        ({"shrinkage": 0.01}, "shrinkage is"),
        ({"model": "best"}, "no choice for model"),
        ({"draws": 0}, "draws must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(bjns.InputError, match=message):
        bjns.fit(**{"data": noise(2)} | arguments)
