"""The kernel against a plain NumPy transcription of each conditional."""

import numpy as np
import pytest
from numba import njit
from scipy import stats
from scipy.special import gammaincinv, softmax

from bjns_core.model.settings import Settings
from bjns_core.sampling import lanes
from bjns_core.sampling.conditionals import DRAW, MODE
from bjns_core.sampling.variates import STRIPS, strip_gamma
from tests.sampling.reference import bare_chain, pair_conditional, precisions, step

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
    odds = chain.network.odds[:] = np.linspace(0.1, 0.5, len(membership) - 1) / n_groups
    step(chain)
    step(chain)
    omega, slab = precisions(chain, membership), chain.network.slab[0]
    step(chain)
    rng, ranks, scores = np.random.default_rng(4), [], []
    for i, j in zip(*np.triu_indices(p, 1), strict=True):
        precision, linear = pair_conditional(omega, covariances, weights, membership, slab, i, j, contrast)
        chance = softmax(np.r_[0, np.log(odds * np.sqrt(slab / precision)) + linear**2 / (2 * precision)])
        state, value = chain.network.state[i, j], chain.network.value[i, j]
        ranks.append(chance[:state].sum() + rng.random() * chance[state])
        if state:
            scores.append((value + linear[state - 1] / precision[state - 1]) * np.sqrt(precision[state - 1]))
        omega[:, i, j] = omega[:, j, i] = value * membership[state]
    assert len(scores) > 200
    assert stats.kstest(ranks, "uniform").pvalue > SURPRISING
    assert stats.kstest(scores, "norm").pvalue > SURPRISING
    assert np.abs(scores).max() < 5


def diagonal_terms(chain, membership, covariances, weights):
    """m, s_ii and b = m (G_ii − ω_ii s_ii), each groups × features."""
    omega, variance = precisions(chain, membership), np.diagonal(covariances, axis1=1, axis2=2)
    b = weights[:, None] * ((omega * covariances).sum(axis=2) - chain.network.diagonal * variance)
    return np.broadcast_to(weights[:, None], b.shape), variance, b


def test_the_diagonal_mode():
    covariances, weights = covariances_of(2, 70, 30), np.array([15.0, 40.0])
    chain, membership = bare_chain(covariances, weights, sweeps=1, diagonals=MODE)
    step(chain)
    m, s, b = diagonal_terms(chain, membership, covariances, weights)
    assert np.abs(b).max() > 1
    np.testing.assert_allclose(chain.network.diagonal, (np.sqrt(b**2 + 4 * m**2 * s) - b) / (2 * m * s), rtol=1e-4)


def test_the_diagonal_draw():
    covariances, weights = covariances_of(2, 40, 60), np.array([2.5, 30.0])
    chain, membership = bare_chain(covariances, weights, sweeps=25, diagonals=DRAW)
    grid, ranks = np.linspace(1e-3, 12, 4000)[:, None, None], []
    for _ in range(25):
        step(chain)
        m, s, b = diagonal_terms(chain, membership, covariances, weights)
        density = softmax(m * np.log(grid) - m * s * grid**2 / 2 - b * grid, axis=0)
        ranks.append((density * (grid < chain.network.diagonal)).sum(axis=0))
    for own in np.swapaxes(ranks, 0, 1):
        assert stats.kstest(own.ravel(), "uniform").pvalue > SURPRISING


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
        m, s, b = diagonal_terms(chain, membership, covariances, weights)
        mode = chain.network.diagonal
        gamma = m / mode - m * s * mode - b
        ranks.append(stats.gamma.cdf(gamma * (before + rate), shape + 1))
    assert stats.kstest(np.ravel(ranks), "uniform").pvalue > SURPRISING


def test_the_slab_and_the_component_weights():
    p = 20
    chain, _ = bare_chain(covariances_of(2, p, 15), [40, 40], sweeps=1000, learn_odds=True, learn_slab=True)
    slab_ranks, odds_ranks = [], []
    for _ in range(1000):
        step(chain)
        values, edges = np.triu(chain.network.value[:, :p]), np.bincount(chain.network.state.ravel(), minlength=4)[1:]
        shape, rate = 2 + edges.sum() / 2, 0.2 + (values**2).sum() / 2
        slab_ranks.append(stats.gamma.cdf(chain.network.slab[0] * rate, shape))
        empty = p / 2 + p * (p - 1) / 2 - edges.sum()
        odds_ranks.append(stats.betaprime.cdf(chain.network.odds, 1 / 3 + edges, empty))
    for ranks in (slab_ranks, *np.transpose(odds_ranks)):
        assert stats.kstest(ranks, "uniform").pvalue > SURPRISING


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
