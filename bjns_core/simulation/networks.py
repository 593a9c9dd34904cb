"""True networks to simulate from: the paper's designs, and two with nothing to find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_FEATURES_FIT
from bjns_core.model.design import Component
from bjns_core.model.groups import Factor
from bjns_core.model.settings import whole_number
from bjns_core.support.arrays import Floats

MIN_FEATURES = 10  # below this, simulation i runs out of empty pairs to rewire to
_LEAST_EIGENVALUE = 0.1


@dataclass(frozen=True, eq=False)
class Networks:
    """One precision matrix for each group.

    Attributes
    ----------
    features
        The annotations of the features, indexed by name.
    dispersion
        φ per group: φ samples are to carry the information of one normal sample. Empty for 1 throughout.
    """

    names: tuple[str, ...]
    features: pd.DataFrame
    precisions: tuple[Floats, ...]
    factors: tuple[Factor, ...] = ()
    dispersion: tuple[float, ...] = ()

    def partial_correlation(self, group: int) -> Floats:
        """−ω_ij / √(ω_ii ω_jj), with 0 on the diagonal."""
        precision = self.precisions[group]
        scale = np.sqrt(precision.diagonal())
        return np.where(np.eye(len(scale), dtype=bool), 0.0, -precision / np.outer(scale, scale))

    def truth(self) -> pd.DataFrame:
        """One row per edge: feature_a, feature_b, groups, and partial_correlation averaged over those groups."""
        first, second = np.nonzero(np.triu(np.any([matrix != 0 for matrix in self.precisions], axis=0), 1))
        values = np.column_stack([self.partial_correlation(k)[first, second] for k in range(len(self.names))])
        return pd.DataFrame(
            {
                "feature_a": self.features.index[first],
                "feature_b": self.features.index[second],
                "groups": pd.Series([tuple(self.names[k] for k in row.nonzero()[0]) for row in values], dtype=object),
                "partial_correlation": values.sum(axis=1) / np.count_nonzero(values, axis=1),
            }
        )


@dataclass(frozen=True)
class Scenario:
    """A way to make networks. `edges` gives groups × pairs of off-diagonal values, the pairs in row order."""

    title: str
    description: str
    edges: Callable[[int, np.random.Generator], Floats]


def make_networks(scenario: str, *, features: int = 200, seed: int = 0) -> Networks:
    """The true networks of one of `SCENARIOS`."""
    if scenario not in SCENARIOS:
        raise InputError(f"There is no scenario '{scenario}'. Choose from {quoted(SCENARIOS)}.")
    features = whole_number("features", features, least=MIN_FEATURES)
    if features > MAX_FEATURES_FIT:
        raise InputError(f"At most {MAX_FEATURES_FIT:,} features can be fitted, not {features:,}. Ask for fewer.")
    edges = SCENARIOS[scenario].edges(features, np.random.default_rng(whole_number("seed", seed, least=0)))
    return Networks(
        names=tuple(f"Group {k + 1}" for k in range(len(edges))),
        features=pd.DataFrame(index=[f"F{i + 1:0{len(str(features))}}" for i in range(features)]),
        precisions=tuple(_precision(features, values) for values in edges),
    )


def _precision(p: int, values: Floats) -> Floats:
    """The paper does not say how its matrices become positive definite. Here the diagonal is raised until they are."""
    matrix = np.zeros((p, p))
    matrix[np.triu_indices(p, 1)] = values
    matrix += matrix.T
    np.fill_diagonal(matrix, _LEAST_EIGENVALUE - linalg.eigvalsh(matrix, subset_by_index=(0, 0))[0])
    return matrix


def _strengths(count: int, rng: np.random.Generator) -> Floats:
    """Uniform on [−0.6, −0.4] ∪ [0.4, 0.6]."""
    offsets = rng.uniform(-0.2, 0.2, count)
    return offsets + np.copysign(0.4, offsets)


def _scatter(
    edges: Floats, pairs: NDArray[np.intp], components: Sequence[Component], share: float, rng: np.random.Generator
) -> None:
    """Give each component its own random `share` of `pairs`."""
    count = round(share * len(pairs))
    for members, chosen in zip(components, rng.choice(pairs, (len(components), count), replace=False), strict=True):
        edges[np.ix_(members, chosen)] = _strengths(count, rng)


def _random(p: int, rng: np.random.Generator, *, components: Sequence[Component], share: float) -> Floats:
    edges = np.zeros((4, p * (p - 1) // 2))
    _scatter(edges, np.arange(edges.shape[1]), components, share, rng)
    return edges


def _rewired_band(p: int, rng: np.random.Generator) -> Floats:
    """Simulation i. An AR(2) band divides into Ψ¹, Ψ¹² and Ψ¹²³; Ψ², Ψ³ and Ψ⁴ take as many pairs outside it."""
    first, second = np.triu_indices(p, 1)
    band = np.select([second == first + 1, second == first + 2], [0.5, 0.25])
    inside = np.flatnonzero(band)
    cuts = [p // 4, p // 4 + p // 2]
    edges = np.zeros((4, len(band)))
    for k, pairs in enumerate(np.split(rng.permutation(inside), cuts)):
        edges[: k + 1, pairs] = band[pairs]
    outside = rng.choice(np.flatnonzero(band == 0), len(inside), replace=False)
    for k, pairs in enumerate(np.split(outside, cuts), start=1):
        edges[k, pairs] = _strengths(len(pairs), rng)
    return edges


def _six_groups(p: int, rng: np.random.Generator, *, extra: float = 0.0) -> Floats:
    """Pairs within the last p/2 features follow Ψ¹³⁵ and Ψ²⁴⁶, the rest Ψ¹², Ψ³⁴ and Ψ⁵⁶. `extra` is the paper's ρ."""
    in_corner = np.triu_indices(p, 1)[0] >= p // 2
    edges = np.zeros((6, len(in_corner)))
    _scatter(edges, np.flatnonzero(~in_corner), [(0, 1), (2, 3), (4, 5)], 0.08, rng)
    _scatter(edges, np.flatnonzero(in_corner), [(0, 2, 4), (1, 3, 5)], 0.08, rng)
    count = round(extra * len(in_corner))
    for of_group in edges:
        of_group[rng.choice(np.flatnonzero(of_group == 0), count, replace=False)] = _strengths(count, rng)
    return edges


SCENARIOS = {
    "i": Scenario(
        "Simulation i: a rewired band",
        "Four groups. The first is a band, the next two keep less and less of it, and the fourth shares nothing.",
        _rewired_band,
    ),
    "ii": Scenario(
        "Simulation ii: half shared",
        "Four groups with edges on 5% of the pairs: half are shared by all, and half belong to one group.",
        partial(_random, components=[(0, 1, 2, 3), (0,), (1,), (2,), (3,)], share=0.025),
    ),
    "six": Scenario(
        "Six groups",
        "Edges on 8% of the pairs, each shared by groups 1–2, 3–4 or 5–6, or by the odd or the even groups.",
        _six_groups,
    ),
    "six-misspecified": Scenario(
        "Six groups, 4% mis-specified",
        "The six groups, each with edges on a further 4% of the pairs that follow no pattern.",
        partial(_six_groups, extra=0.04),
    ),
    "same": Scenario(
        "One network for all groups",
        "Four groups with the same edges, on 5% of the pairs. Any edge not shared by all is a false finding.",
        partial(_random, components=[(0, 1, 2, 3)], share=0.05),
    ),
    "noise": Scenario(
        "Pure noise",
        "Four groups of independent features. Any edge is a false finding.",
        partial(_random, components=[], share=0.0),
    ),
}
