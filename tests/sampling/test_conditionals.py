"""The kernel against the reference sweep: conditional by conditional, and as a whole chain."""

import numpy as np
import pytest
from numba import njit
from scipy import stats
from scipy.special import gammaincinv, softmax

from bjns_core.model.settings import Settings
from bjns_core.sampling import lanes, reference
from bjns_core.sampling.conditionals import DRAW, MODE
from bjns_core.sampling.variates import STRIPS, strip_gamma
from tests.sampling.bare_chain import bare_chain, for_reference, kernel_course, reference_course, step

SURPRISING = 0.001


def covariances_of(n_groups, p, n):
    rng = np.random.default_rng(3)
    samples = rng.normal(size=(n_groups, n, p)) * rng.uniform(0.7, 1.5, (n_groups, 1, p))
    return samples.swapaxes(1, 2) @ samples / n


@pytest.mark.parametrize(
    ("n_groups", "p", "m", "paired"),
    [(3, 131, 60.0, False), (2, 70, 1e5, False), (5, 40, 100.0, False), (4, 70, 30.0, True)],
)
def test_each_pair_of_a_sweep_is_drawn_from_its_conditional(n_groups, p, m, paired):
    """Replays a sweep row by row. A large m makes the conditionals so narrow that any slip in G shows."""
    covariances, weights = covariances_of(n_groups, p, 60), m * np.linspace(0.5, 1, n_groups)
    contrast = m * (np.eye(n_groups) - 1 / n_groups) if paired else None
    chain, membership = bare_chain(covariances, weights, sweeps=3, contrast=contrast, diagonals=MODE)
    chain.network.odds[:] = np.linspace(0.1, 0.5, len(membership) - 1) / n_groups
    step(chain)
    step(chain)
    model, draw = for_reference(chain, membership)
    step(chain)
    rng, ranks, scores = np.random.default_rng(4), [], []
    for i, j in zip(*np.triu_indices(p, 1), strict=True):
        penalty = reference.draw_penalties(model, draw, i, j, rng)
        chance, mean, variance = reference.pair_conditional(model, draw, i, j, penalty)
        state, value = chain.network.state[i, j], chain.network.value[i, j]
        ranks.append(chance[:state].sum() + rng.random() * chance[state])
        if state:
            scores.append((value - mean[state]) / np.sqrt(variance[state]))
        reference.set_pair(model, draw, i, j, state, value)
    assert len(scores) > 200
    assert stats.kstest(ranks, "uniform").pvalue > SURPRISING
    assert stats.kstest(scores, "norm").pvalue > SURPRISING
    assert np.abs(scores).max() < 5


@pytest.mark.parametrize("settings", [Settings(), Settings(model="published", shrinkage=(0.5, 0.5))])
@pytest.mark.slow
def test_a_whole_chain_agrees_with_the_reference(settings):
    """With the diagonals and all hyperparameters free, which no closed form covers."""
    p, sweeps, learns = 6, 60_000, settings.model == "calibrated"
    switches = {"diagonals": MODE, "learn_odds": learns, "learn_slab": learns}
    chain, membership = bare_chain(covariances_of(2, p, 12), [10, 16], sweeps=sweeps, settings=settings, **switches)
    plain = reference_course(chain, membership, np.triu_indices(p, 1), sweeps, only_pairs=False)
    fast = kernel_course(chain, np.triu_indices(p, 1), sweeps)
    found, expected = (np.eye(len(membership))[course.states].mean(axis=0) for course in (fast, plain))
    assert ((expected > 0.1) & (expected < 0.9)).sum() > 15  # so that there is something to agree on
    np.testing.assert_allclose(found, expected, atol=0.025)
    np.testing.assert_allclose(fast.diagonals.mean(axis=0), plain.diagonals.mean(axis=0), rtol=0.02)
    assert fast.slabs.mean() == pytest.approx(plain.slabs.mean(), rel=0.03)


def diagonal_terms(chain, membership):
    """m, s_ii and b without γ, each groups × features."""
    model, draw = for_reference(chain, membership)
    shape = chain.network.diagonal.shape
    terms = [reference.diagonal_conditional(model, draw, k, i, gamma=0) for k, i in np.ndindex(shape)]
    return np.transpose(terms).reshape(3, *shape)


def test_the_diagonal_mode():
    covariances, weights = covariances_of(2, 70, 30), np.array([15.0, 40.0])
    chain, membership = bare_chain(covariances, weights, sweeps=1, diagonals=MODE)
    step(chain)
    _, _, b = diagonal_terms(chain, membership)
    assert np.abs(b).max() > 1
    model, draw = for_reference(chain, membership)
    draw.omega[:, range(70), range(70)] = 1
    reference.update_diagonals(model, draw, np.random.default_rng(0))
    np.testing.assert_allclose(chain.network.diagonal, draw.omega.diagonal(axis1=1, axis2=2), rtol=1e-4)


def test_the_diagonal_draw():
    covariances, weights = covariances_of(2, 40, 60), np.array([2.5, 30.0])
    chain, membership = bare_chain(covariances, weights, sweeps=25, diagonals=DRAW)
    grid, ranks = np.linspace(1e-3, 12, 4000)[:, None, None], []
    for _ in range(25):
        step(chain)
        m, s, b = diagonal_terms(chain, membership)
        density = softmax(m * np.log(grid) - m * s * grid**2 / 2 - b * grid, axis=0)
        ranks.append((density * (grid < chain.network.diagonal)).sum(axis=0))
    for group in np.swapaxes(ranks, 0, 1):
        assert stats.kstest(group.ravel(), "uniform").pvalue > SURPRISING


@pytest.mark.parametrize(("shape", "rate"), [(0.01, 1e-6), (0.5, 2.0)])
def test_the_published_penalty_of_a_diagonal(shape, rate):
    """γ is not stored, but the mode t solves m/t − m s_ii t = b + γ, which gives it back."""
    covariances, weights = covariances_of(2, 40, 60), np.array([2.5, 8.0])
    settings = Settings(model="published", shrinkage=(shape, rate))
    chain, membership = bare_chain(covariances, weights, sweeps=50, settings=settings, diagonals=MODE)
    ranks = []
    for _ in range(50):
        before = chain.network.diagonal.copy()
        step(chain)
        m, s, b = diagonal_terms(chain, membership)
        mode = chain.network.diagonal
        gamma = m / mode - m * s * mode - b
        ranks.append(stats.gamma.cdf(gamma * (before + rate), shape + 1))
    assert stats.kstest(np.ravel(ranks), "uniform").pvalue > SURPRISING


def test_the_slab_and_the_component_weights():
    chain, membership = bare_chain(covariances_of(2, 20, 15), [40, 40], sweeps=1000, learn_odds=True, learn_slab=True)
    draws = []
    for _ in range(1000):
        step(chain)
        draw = reference.draw_of(chain.network, membership)
        draws.append((draw.slab[0], draw.odds, *reference.hyperparameter_conditionals(draw)))
    slab, odds, concentration, shape, rate = map(np.array, zip(*draws, strict=True))
    slab_ranks = stats.gamma.cdf(slab * rate, shape)
    odds_ranks = stats.betaprime.cdf(odds, concentration[:, 1:], concentration[:, :1])
    for ranks in (slab_ranks, *np.transpose(odds_ranks)):
        assert stats.kstest(ranks, "uniform").pvalue > SURPRISING


@pytest.mark.slow
def test_the_quick_gamma():
    many = njit(lambda shape, strips, rng: [strip_gamma(shape, strips, rng) for _ in range(200_000)])
    for shape in (0.5001, 0.51, 1.0):
        strips = gammaincinv(shape, np.arange(STRIPS) / STRIPS)
        ranks = stats.gamma.cdf(many(shape, strips, np.random.default_rng(5)), shape) * STRIPS
        assert stats.kstest(ranks / STRIPS, "uniform").pvalue > SURPRISING
        for strip in (0, 1, STRIPS - 2, STRIPS - 1):  # the density is steepest within these
            assert stats.kstest(ranks[ranks // 1 == strip] % 1, "uniform").pvalue > SURPRISING


def test_the_vector_exponential():
    @njit
    def exp_in_place(values):
        for at in range(0, len(values), lanes.LANES):
            lanes.store(values, at, lanes.exp(lanes.load(values, at)))

    exponents = np.linspace(-60, 80, 4096, dtype=np.float32)
    values = exponents.copy()
    exp_in_place(values)
    np.testing.assert_allclose(values, np.exp(exponents.astype(float)), rtol=1.2e-5)
