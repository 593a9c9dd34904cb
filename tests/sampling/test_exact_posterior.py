"""The chain's frequencies against the posterior of three features and two groups, enumerated in closed form."""

import numpy as np
import pytest

from bjns_core.model.settings import EdgeCountPrior, Settings
from bjns_core.sampling.arrays import SLOTS
from bjns_core.sampling.kernel import BOTH, PAIRS, STARS
from tests.sampling.bare_chain import bare_chain, kernel_course, reference_course
from tests.sampling.enumeration import exact_posterior, normal_slab, published_slab

COVARIANCES = np.array(
    [
        [[1.0, 0.45, 0.35], [0.45, 1.3, 0.8], [0.35, 0.8, 0.9]],
        [[0.8, 0.3, -0.1], [0.3, 1.0, 0.25], [-0.1, 0.25, 1.2]],
    ]
)
WEIGHTS = np.array([6.0, 11.0])
DIAGONAL = np.array([[1.1, 0.9, 1.0], [1.2, 1.0, 0.8]])
ODDS = np.array([0.2, 0.5, 0.1])
SLAB = 4.0
FIRST, SECOND = np.triu_indices(3, 1)
TOLERANCE = 0.015  # in total variation

pytestmark = pytest.mark.slow  # whichever comes first compiles the loop that follows a chain


def copies_of_the_problem(copies, sweeps, problem=COVARIANCES, **options):
    """Uncorrelated copies, scattered over the kernel's tiles. Each has the posterior of the problem alone."""
    places = np.sort(np.random.default_rng(2).permutation(3 * copies).reshape(-1, 3), axis=1)
    covariances = np.zeros((2, 3 * copies, 3 * copies))
    covariances[:, places[:, :, None], places[:, None]] = problem[:, None]
    chain, membership = bare_chain(covariances, WEIGHTS, sweeps=sweeps, **options)
    chain.network.diagonal[:, places] = DIAGONAL[:, None]
    chain.network.slab[0] = SLAB
    chain.target.partners[places, :2] = np.stack([np.roll(places, 1, axis=1), np.roll(places, 2, axis=1)], axis=2)
    return chain, membership, places


def pairs_of(places):
    return places[:, FIRST], places[:, SECOND]


def sampled(chain, places, sweeps):
    course = kernel_course(chain, pairs_of(places), sweeps)
    return summarised(course.states, course.values)


def summarised(states, values):
    """Over all draws and copies: the frequency of each joint state, and each pair's mean θ and θ²."""
    states, values = np.reshape(states, (-1, 3)), np.reshape(values, (-1, 3))
    frequency = np.zeros((4, 4, 4))
    np.add.at(frequency, tuple(states.T), 1)
    return frequency / frequency.sum(), np.array([values.mean(axis=0), (values**2).mean(axis=0)])


def exact(membership, log_prior, slabs):
    return exact_posterior(COVARIANCES, WEIGHTS, DIAGONAL, membership, log_prior=log_prior, slabs=slabs)


def by_odds(odds):
    return lambda states: np.log(np.r_[1, odds][states]).sum()


def distance(found, expected):
    return np.abs(found[0] - expected[0]).sum() / 2


def assert_same(found, expected):
    assert distance(found, expected) < TOLERANCE
    np.testing.assert_allclose(found[1], expected[1], atol=0.004)


@pytest.mark.parametrize("early_exit", [False, True])
@pytest.mark.parametrize(("copies", "sweeps"), [(1, 60_000), (45, 2_000)])
def test_the_calibrated_sweep(copies, sweeps, early_exit):
    chain, membership, places = copies_of_the_problem(copies, sweeps, early_exit=early_exit)
    chain.network.odds[:] = ODDS
    found = sampled(chain, places, sweeps)
    assert_same(found, exact(membership, by_odds(ODDS), normal_slab(SLAB)))
    assert distance(found, exact(membership, by_odds(ODDS * [1, 1.2, 1]), normal_slab(SLAB))) > TOLERANCE


@pytest.mark.parametrize(("rarity", "moves"), [(1, PAIRS), (100, PAIRS), (1, BOTH)])
def test_the_paired_sweep(rarity, moves):
    """The groups have one covariance, and their diagonals set them apart. Rare edges try the early exit."""
    same, contrast, odds = COVARIANCES[[0, 0]], 5.0 * np.array([[1, -1], [-1, 1]]), ODDS / rarity
    chain, membership, places = copies_of_the_problem(45, 3_000, same, contrast=contrast, moves=moves)
    chain.network.odds[:] = odds
    found = sampled(chain, places, 3_000)
    prior = {"log_prior": by_odds(odds), "slabs": normal_slab(SLAB)}
    assert_same(found, exact_posterior(same, WEIGHTS, DIAGONAL, membership, contrast=contrast, **prior))
    assert distance(found, exact_posterior(same, WEIGHTS, DIAGONAL, membership, **prior)) > TOLERANCE


def test_the_early_exit_where_nearly_every_front_takes_it():
    chain, membership, places = copies_of_the_problem(45, 4_000)
    chain.network.odds[:] = ODDS / 100
    found, expected = sampled(chain, places, 4_000), exact(membership, by_odds(ODDS / 100), normal_slab(SLAB))
    assert expected[0][0, 0, 0] > 0.9
    assert 1 - found[0][0, 0, 0] == pytest.approx(1 - expected[0][0, 0, 0], rel=0.03)


@pytest.mark.parametrize("moves", [PAIRS, BOTH])
def test_the_prior_on_the_number_of_edges(moves):
    settings = Settings(edge_prior=EdgeCountPrior(q1=0.3, q2=0.15, tau=1))
    chain, membership, places = copies_of_the_problem(1, 60_000, settings=settings, moves=moves)

    def log_prior(states):
        edges = np.count_nonzero(states)
        q = 0.3 if edges <= 1 else 0.15
        return edges * np.log(q) + (3 - edges) * np.log(1 - q)

    assert_same(sampled(chain, places, 60_000), exact(membership, log_prior, normal_slab(SLAB)))


def test_the_published_sweep():
    shrinkage = (0.01, 0.2)
    settings = Settings(model="published", shrinkage=shrinkage)
    chain, membership, places = copies_of_the_problem(23, 5_000, settings=settings)
    assert_same(sampled(chain, places, 5_000), exact(membership, lambda _: 0, published_slab(*shrinkage)))


@pytest.mark.parametrize("model", ["calibrated", "published"])
def test_the_reference_sweep(model):
    shrinkage = (0.01, 0.2)
    chain, membership, places = copies_of_the_problem(1, 1, settings=Settings(model=model, shrinkage=shrinkage))
    chain.network.odds[:] = ODDS
    course = reference_course(chain, membership, pairs_of(places), 100_000, only_pairs=True)
    prior = (lambda _: 0, published_slab(*shrinkage)) if model == "published" else (by_odds(ODDS), normal_slab(SLAB))
    assert_same(summarised(course.states, course.values), exact(membership, *prior))


@pytest.mark.parametrize("odds", [ODDS, ODDS * [10, 0.01, 0.01]], ids=["even", "nearly all shared"])
def test_pairs_and_stars_together(odds):
    chain, membership, places = copies_of_the_problem(45, 2_000, moves=BOTH)
    chain.network.odds[:] = odds
    assert_same(sampled(chain, places, 2_000), exact(membership, by_odds(odds), normal_slab(SLAB)))


@pytest.mark.parametrize(("copies", "sweeps"), [(1, 400_000), (45, 10_000)])
def test_the_stars_alone(copies, sweeps):
    """With 45 copies a star holds edges to other copies too, in all three panels."""
    chain, membership, places = copies_of_the_problem(copies, sweeps, moves=STARS)
    chain.network.odds[:] = ODDS
    found = sampled(chain, places, sweeps)
    assert_same(found, exact(membership, by_odds(ODDS), normal_slab(SLAB)))
    assert distance(found, exact(membership, by_odds(ODDS * [1, 1.2, 1]), normal_slab(SLAB))) > TOLERANCE


def test_stars_that_are_full_leave_the_rest_to_the_pairs():
    """These odds give a feature about as many edges as a star has slots, so some fill up and others are skipped."""
    odds = ODDS * [40, 0.1, 0.1]
    chain, membership, places = copies_of_the_problem(40, 1_500, moves=BOTH)
    chain.network.odds[:] = odds
    found = sampled(chain, places, 1_500)
    degrees = np.count_nonzero(chain.network.value, axis=1)
    assert degrees.min() < SLOTS - 1 < degrees.max()
    assert_same(found, exact(membership, by_odds(odds), normal_slab(SLAB)))
