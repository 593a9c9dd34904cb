"""Samples drawn from true networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, sqrt

import numpy as np
import pandas as pd
from scipy import linalg

from bjns_core.errors import InputError
from bjns_core.limits import MIN_GROUP_SIZE
from bjns_core.model.groups import Groups, make_groups
from bjns_core.model.settings import whole_number
from bjns_core.simulation.networks import Networks, make_networks
from bjns_core.support.arrays import Floats

_TAIL_FREEDOM = 4
_LEAST_EXCESS = 0.03  # normal, independent samples give a φ within this of 1
_SUBJECT_SHARE = 0.5  # the correlation between two samples of one subject


@dataclass(frozen=True, eq=False)
class Simulated:
    """A simulated study. `tables` and `subjects` are what `fit` takes; `groups` holds both."""

    networks: Networks
    tables: dict[str, pd.DataFrame]
    subjects: dict[str, list[str]] | None

    @cached_property
    def truth(self) -> pd.DataFrame:
        return self.networks.truth()

    @cached_property
    def groups(self) -> Groups:
        networks = self.networks
        return make_groups(self.tables, subjects=self.subjects, factors=networks.factors, features=networks.features)


def simulate(
    scenario: str,
    *,
    features: int = 200,
    samples: int | Sequence[int] = 300,
    seed: int = 0,
    heavy_tails: bool = False,
    repeats: int = 1,
) -> Simulated:
    """Make a scenario's networks and draw from them. One seed gives the same networks at every sample size."""
    networks = make_networks(scenario, features=features, seed=seed)
    return draw(networks, samples, seed=seed, heavy_tails=heavy_tails, repeats=repeats)


def draw(
    networks: Networks, samples: int | Sequence[int], *, seed: int = 0, heavy_tails: bool = False, repeats: int = 1
) -> Simulated:
    """Draw each group's samples from N(0, Ω⁻¹).

    Parameters
    ----------
    samples
        The size of every group, or of each.
    heavy_tails
        Use the multivariate t with four degrees of freedom, which has the same partial correlations.
    repeats
        The number of samples from each subject. Half of a sample's variance is then its subject's.
        Networks with a dispersion set their own.
    """
    sizes = group_sizes(networks, samples)
    repeats = whole_number("repeats", repeats, least=1)
    streams = np.random.default_rng(whole_number("seed", seed, least=0)).spawn(len(sizes))
    tables, subjects = {}, {}
    for k, (name, size, rng) in enumerate(zip(networks.names, sizes, streams, strict=True)):
        per_subject, share = _repeats_for(networks.dispersion[k]) if networks.dispersion else (repeats, _SUBJECT_SHARE)
        values = _rows(networks.precisions[k], size, rng, heavy_tails=heavy_tails, repeats=per_subject, share=share)
        tables[name] = pd.DataFrame(values, [f"S{k + 1}-{t + 1:04}" for t in range(size)], networks.features.index)
        subjects[name] = [f"P{k + 1}-{t // per_subject + 1}" for t in range(size)]
    repeated = any(len(set(ids)) < len(ids) for ids in subjects.values())
    return Simulated(networks, tables, subjects if repeated else None)


def group_sizes(networks: Networks, samples: int | Sequence[int]) -> tuple[int, ...]:
    """A checked size for each group, from one for all or one each."""
    sizes = list(samples) if isinstance(samples, Sequence) else [samples] * len(networks.names)
    if len(sizes) != len(networks.names):
        raise InputError(f"There are {len(networks.names)} groups but {len(sizes)} sizes. Give one size, or one each.")
    return tuple(whole_number("samples", size, least=MIN_GROUP_SIZE) for size in sizes)


def _repeats_for(dispersion: float) -> tuple[int, float]:
    """Samples a subject, and their correlation ρ, with φ = 1 + (repeats − 1) ρ².

    Heavy tails would not do: the model reins them in, and so wins back information that the real study lacked.
    """
    excess = dispersion - 1
    if excess < _LEAST_EXCESS:
        return 1, 0.0
    others = ceil(2 * excess)
    return others + 1, sqrt(excess / others)


def _rows(
    precision: Floats, size: int, rng: np.random.Generator, *, heavy_tails: bool, repeats: int, share: float
) -> Floats:
    white = rng.standard_normal((size, len(precision)))
    if repeats > 1:
        subject = np.arange(size) // repeats
        shared = rng.standard_normal((subject[-1] + 1, len(precision)))[subject]
        white = sqrt(share) * shared + sqrt(1 - share) * white
    if heavy_tails:
        white /= np.sqrt(rng.chisquare(_TAIL_FREEDOM, (size, 1)) / _TAIL_FREEDOM)
    return linalg.solve_triangular(linalg.cholesky(precision), white.T).T  # Ω = UᵀU, so U⁻¹z has covariance Ω⁻¹
