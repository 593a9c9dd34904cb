"""From the data and settings to the arrays that define the posterior."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from bjns_core.errors import InputError
from bjns_core.model.design import Design
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import Calibration
from bjns_core.model.settings import EdgeCountPrior, Settings
from bjns_core.sampling.arrays import LANES, MOST_FEATURES, PANEL, PARTNERS, Target, aligned_zeros, padded
from bjns_core.sampling.conditionals import DRAW, MODE
from bjns_core.sampling.kernel import PAIRS
from bjns_core.sampling.pairing import contrast_weights, paired_samples
from bjns_core.sampling.variates import STRIPS
from bjns_core.support.arrays import Floats, Singles

_SLIGHT = 0.01  # of a component's weight


def correlation_panels(groups: Groups) -> Singles:
    """Each group's correlation matrix in the layout of `Target.covariance`."""
    p = len(groups.features)
    panels = aligned_zeros((len(groups.names), padded(p, PANEL) // PANEL, p, PANEL))
    for group_panels, table in zip(panels, groups.values, strict=True):
        values = table.to_numpy()
        correlation = values.T @ values / len(values)
        for panel, start in zip(group_panels, range(0, p, PANEL), strict=True):
            panel[:, : p - start] = correlation[:, start : start + PANEL]
    return panels


def make_target(groups: Groups, design: Design, settings: Settings, truth: NDArray[np.int16] | None = None) -> Target:
    """A target that `apply_calibration` has yet to fill with the data."""
    p, n_groups = len(groups.features), len(groups.names)
    if p > MOST_FEATURES:
        raise InputError(
            f"There are {p:,} features and the sampler can number the pairs of at most "
            f"{MOST_FEATURES:,}. Use the feature filter to keep fewer."
        )
    published, prior = settings.model == "published", settings.edge_prior
    shape, rate = map(float, settings.shrinkage)
    paired = not published and bool(paired_samples(groups))
    return Target(
        covariance=aligned_zeros((n_groups, padded(p, PANEL) // PANEL, p, PANEL)),
        pooled=aligned_zeros((padded(p, PANEL) // PANEL, p, PANEL)),
        variance=aligned_zeros((n_groups, padded(p, PANEL) + LANES)),
        reversed_variance=np.ones((n_groups + 1, padded(p, PANEL) + LANES), np.float32),
        least_variance=np.zeros(n_groups, np.float32),
        weight=np.zeros(n_groups, np.float32),
        contrast=np.zeros((n_groups, n_groups) if paired else (0, 0), np.float32),
        state_contrast=np.zeros(len(design.membership), np.float32),
        splits_subjects=np.zeros(len(design.membership), np.uint8),
        members=design.membership @ (1 << np.arange(n_groups, dtype=np.int64)),
        published=published,
        learn_odds=not published and prior is None,
        learn_slab=not published,
        diagonals=DRAW if settings.diagonals == "draw" else MODE,
        early_exit=not published,
        moves=PAIRS,
        shrinkage=(shape, rate),
        gamma_strips=gammaincinv(shape + 0.5, np.arange(STRIPS) / STRIPS),
        edge_log_odds=(0.0, 0.0, 0.0) if prior is None else _edge_log_odds(prior, p * (p - 1) // 2),
        edge_limit=-1 if prior is None else prior.tau,
        truth=np.zeros((0, 0), np.int16) if truth is None else truth,
        partners=np.repeat(np.arange(p, dtype=np.int16)[:, None], PARTNERS, axis=1),
    )


def apply_calibration(
    target: Target,
    correlation: Singles,
    sizes: tuple[int, ...],
    calibration: Calibration,
    pairing: Floats,
    data_weight: float = 1.0,
) -> None:
    """Set S, E and m_k = (n_k − 1) / 2φ_k (published: n_k) in place. No chain may be running.

    Centring takes one degree of freedom. Counting it keeps groups of under ten samples free of false edges.
    """
    n_groups, p = calibration.scale.shape
    scale = np.ones(target.variance.shape, np.float32)
    scale[:, :p] = calibration.scale
    by_column, by_row = scale[:, :-LANES].reshape(n_groups, -1, 1, PANEL), scale[:, None, :p, None]
    np.multiply(correlation, by_column, out=target.covariance)
    np.multiply(target.covariance, by_row, out=target.covariance)
    target.variance[:] = scale * scale
    target.reversed_variance[:-1] = target.variance[:, ::-1]
    target.least_variance[:] = target.variance[:, :p].min(axis=1)
    dispersion = calibration.dispersion + pairing.sum(axis=1)
    weight = np.array(sizes) if target.published else (np.array(sizes) - 1) / (2 * dispersion)
    weight = weight * data_weight
    set_group_weights(target, weight)
    if len(target.contrast):
        set_contrast(target, contrast_weights(weight, calibration.dispersion, pairing))


def set_group_weights(target: Target, weight: Floats) -> None:
    target.weight[:] = weight
    np.einsum("k,k...->...", target.weight, target.covariance, out=target.pooled)


def set_contrast(target: Target, contrast: Floats) -> None:
    membership = _membership(target)
    target.contrast[:] = contrast
    target.state_contrast[:] = np.einsum("rk,kl,rl->r", membership, contrast, membership).clip(0)
    target.splits_subjects[:] = target.state_contrast > _SLIGHT * (membership @ target.weight)


def _membership(target: Target) -> NDArray[np.int64]:
    """States × groups, unpacked from the bits of `members`."""
    return target.members[:, None] >> np.arange(len(target.weight)) & 1


def _edge_log_odds(prior: EdgeCountPrior, n_pairs: int) -> tuple[float, float, float]:
    def log_prior(q: float, edges: int) -> float:  # π(d) = q^d (1 − q)^(pairs − d)
        return edges * math.log(q) + (n_pairs - edges) * math.log1p(-q)

    step = log_prior(prior.q2, prior.tau + 1) - log_prior(prior.q1, prior.tau)
    return math.log(prior.q1 / (1 - prior.q1)), step, math.log(prior.q2 / (1 - prior.q2))
