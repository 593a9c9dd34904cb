"""Burn-in's calibration: the scales that bring each ω_ii to 1, and each group's dispersion φ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.design import Component, Design
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import Calibration
from bjns_core.sampling import kernel
from bjns_core.sampling.arrays import LANES, Network, aligned_zeros, padded
from bjns_core.sampling.pairing import paired_samples, terms_between_groups
from bjns_core.support.arrays import Floats, Singles

_STEP = 0.7
_MOST_WARMING_STEPS = 8
_MILD_VARIANCE = 2.0  # features with this mean s_ii need no tempering
_MOST_ABSORBED = 0.9
_LARGEST_SCALE = 100.0  # R² = .9999: a duplicated feature would otherwise grow without end


class _Samples(NamedTuple):
    values: Singles  # features × samples, padded
    size: int
    repeated: list[NDArray[np.intp]]  # the samples of each subject that has several


def uncalibrated(groups: Groups) -> Calibration:
    n_groups = len(groups.names)
    return Calibration(np.ones((n_groups, len(groups.features))), np.ones(n_groups))


class Calibrator:
    """Takes `steps` steps for all chains together, and settles on the average of the last ones.

    Collinear features would need hundreds of sweeps to reach their scales, so they start near them. The first steps
    are then for warming: the diagonals stay at 1 while the data gain their weight. So the strongest edges come first,
    where at full weight thousands of poor ones would come at once and hold each other in place.

    φ is groups × groups: φ_kk within a group, and φ_kl from the subjects that two groups share.
    `current` has the former and `pairing` the latter, which is measured only if it is not given.
    """

    def __init__(
        self, groups: Groups, design: Design, steps: int, pairing: Floats | None = None, *, scales: Floats | None = None
    ) -> None:
        n_groups, p = len(groups.names), len(groups.features)
        self.current, self.steps = uncalibrated(groups), steps
        self._samples = [_samples(groups, k) for k in range(n_groups)]
        self.pairing = np.zeros((n_groups, n_groups)) if pairing is None else pairing
        self._paired = paired_samples(groups) if pairing is None else []
        self._subjects = np.array([_count_subjects(groups, (k,)) for k in range(n_groups)])
        in_component = np.array([_count_subjects(groups, members) for members in design.components])
        self._edge_leverage = 2 / p * design.membership[1:] / in_component[:, None]
        self._most_repeated = np.full((n_groups, n_groups), np.inf)
        self._dispersion = np.eye(n_groups)
        self._first_scale = self.current.scale if scales is None else np.tile(scales, (n_groups, 1))
        self._warming_steps = 0 if scales is None else min(_MOST_WARMING_STEPS, steps // 2)
        self._left, self._averaged = steps, max(1, (steps - self._warming_steps) // 2)
        self._log_scale_sum = np.zeros_like(self.current.scale)
        self._dispersion_sum = np.zeros_like(self._dispersion)

    @property
    def is_warming(self) -> bool:
        return self.steps - self._left < self._warming_steps

    @property
    def data_weight(self) -> float:
        """The power of the likelihood. With no edges yet, a pair's evidence grows with s_ii; this first undoes that."""
        if not self.is_warming:
            return 1.0
        first = min(1.0, _MILD_VARIANCE / np.mean(self._first_scale**2))
        warmed = (self.steps - self._left + 1) / self._warming_steps
        return first ** (1 - warmed)

    @property
    def wants_dispersion(self) -> bool:
        """φ moves slowly and costs as much as a sweep, so only every fifth step measures it."""
        return (self.steps - self._left) % 5 == 0

    def dispersion(self, network: Network) -> Floats:
        """φ under one chain's draw. Chains may call this at the same time."""
        single, repeated = self._parts(network)
        return single + np.minimum(repeated, self._most_repeated)

    def _parts(self, network: Network) -> tuple[Floats, Floats]:
        """φ's terms within samples, and those between a subject's samples.

        The mean and the fitted edges absorb a share h_k of what sets the subjects apart, so the
        latter are divided by (1 − h_k)(1 − h_l).
        """
        terms, standardised = [], []
        for k, samples in enumerate(self._samples):
            residuals = np.empty_like(samples.values)
            kernel.residuals(network, k, samples.values, self.current.scale[k], residuals)
            terms.append(_terms_within(residuals, samples))
            if self._paired:
                standardised.append(_standardised(residuals[:, : samples.size].T))
        single, repeated = map(np.diag, np.transpose(terms))
        if self._paired:
            repeated += terms_between_groups(standardised, self._paired)
        absorbed = 1 / self._subjects + network.edges[1:] @ self._edge_leverage
        left = 1 - np.minimum(absorbed, _MOST_ABSORBED)
        return single, repeated / np.outer(left, left)

    def begin(self, empty: Network) -> None:
        """Start from the φ of no edges. From φ = 1, false edges would soak up the repeats and so hide the true φ."""
        single, self._most_repeated = self._parts(empty)
        self._dispersion = _at_least_one(single + self._most_repeated)
        self._settle_on(self._first_scale)

    def step(self, diagonal: Floats, dispersions: list[Floats]) -> Floats:
        """Move on, given the chains' mean ω_ii and any new φ. Returns the factor by which the scales changed."""
        scale = np.minimum(self.current.scale * diagonal**_STEP, _LARGEST_SCALE)
        if dispersions:
            self._dispersion = _at_least_one(np.mean(dispersions, axis=0))
        self._left -= 1
        if self._left < self._averaged:
            self._log_scale_sum += np.log(scale)
            self._dispersion_sum += self._dispersion
        if self._left == 0:
            scale = np.exp(self._log_scale_sum / self._averaged)
            self._dispersion = self._dispersion_sum / self._averaged
        change = scale / self.current.scale
        self._settle_on(scale)
        return change

    def _settle_on(self, scale: Floats) -> None:
        within = self._dispersion.diagonal().copy()
        self.current = Calibration(scale, within)
        if self._paired:
            self.pairing = self._dispersion - np.diag(within)


def _at_least_one(dispersion: Floats) -> Floats:
    return np.maximum(dispersion, np.eye(len(dispersion)))


def _count_subjects(groups: Groups, members: Component) -> int:
    if groups.subjects is None:
        return sum(groups.sizes[k] for k in members)
    return len({subject for k in members for subject in groups.subjects[k]})


def _standardised(residuals: Singles) -> Singles:
    mean_squares = np.mean(residuals * residuals, axis=0)
    return residuals / np.sqrt(np.maximum(mean_squares, np.float32(1e-20)))


def _samples(groups: Groups, k: int) -> _Samples:
    n, p = groups.values[k].shape
    values = aligned_zeros((p, padded(n, LANES)))
    values[:, :n] = groups.values[k].to_numpy().T
    if groups.subjects is None:
        return _Samples(values, n, [])
    _, subject, counts = np.unique(groups.subjects[k], return_inverse=True, return_counts=True)
    return _Samples(values, n, [np.flatnonzero(subject == one) for one in np.flatnonzero(counts > 1)])


def _terms_within(residuals: Singles, samples: _Samples) -> tuple[float, float]:
    """Σ [(e_t·e_u)² − Σ_i e_ti² e_ui²] / (n p (p − 1)) over t = u, and over t ≠ u of one subject.

    e_t holds the standardised residuals of sample t.
    """
    squares = residuals * residuals
    inverse_variance = samples.size / np.maximum(squares.sum(axis=1), np.float32(1e-20))
    squares *= inverse_variance[:, None]
    terms = squares.sum(axis=0).astype(float) ** 2 - np.einsum("it,it->t", squares, squares)
    single = terms.sum()
    for subject in samples.repeated:
        e = residuals[:, subject] * np.sqrt(inverse_variance)[:, None]
        squared_products = ((e.T @ e) ** 2).sum(axis=0)
        same_feature = squares[:, subject].sum(axis=1) @ squares[:, subject]
        terms[subject] = squared_products - same_feature
    count = samples.size * len(residuals) * (len(residuals) - 1)
    return single / count, (terms.sum() - single) / count
