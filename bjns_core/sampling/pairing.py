"""Paired designs: the evidence of subjects with samples in several groups (docs/method.md)."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.groups import Groups
from bjns_core.support.arrays import Floats, Singles


def paired_samples(groups: Groups) -> list[NDArray[np.intp]]:
    """The samples of each subject that is in several groups, numbered through all the groups."""
    samples: dict[str, list[int]] = defaultdict(list)
    for sample, subject in enumerate(subject for ids in groups.subjects or () for subject in ids):
        samples[subject].append(sample)
    group_of = np.repeat(np.arange(len(groups.names)), groups.sizes)
    return [np.array(numbers) for numbers in samples.values() if group_of[numbers[0]] != group_of[numbers[-1]]]


def terms_between_groups(residuals: list[Singles], subjects: list[NDArray[np.intp]]) -> Floats:
    """φ_kl = Σ [(e_t·e_u)² − Σ_i e_ti² e_ui²] / (n_k p (p − 1)), for t in k and u in l ≠ k.

    The sum is over the samples t and u of one subject.
    `residuals` holds each group's e as samples × features, and `subjects` is from `paired_samples`.
    """
    sizes = np.array([len(group) for group in residuals])
    stacked = np.vstack(residuals)
    in_group = np.repeat(np.eye(len(sizes)), sizes, axis=0)
    total = np.zeros((len(sizes), len(sizes)))
    for samples in subjects:
        e = stacked[samples]
        squares = e * e
        terms = (e @ e.T) ** 2 - squares @ squares.T
        total += in_group[samples].T @ terms @ in_group[samples]
    np.fill_diagonal(total, 0)
    p = stacked.shape[1]
    return np.maximum(total, 0) / (sizes[:, None] * p * (p - 1))


def contrast_weights(weight: Floats, within: Floats, pairing: Floats) -> Floats:
    """E: what differences between the groups weigh beyond m_k. Each of its rows sums to 0.

    m_k discounts the error that paired groups have in common, but it cancels in a difference.
    `within` holds φ_kk, and `pairing` φ_kl with a diagonal of 0.
    """
    dispersion = within + pairing.sum(axis=1)
    # The covariance of the groups' weighted estimates has row sums m_k.
    between = weight[:, None] * pairing / dispersion
    between = (between + between.T) / 2
    covariance = between + np.diag(weight - between.sum(axis=1))
    root_weights = np.sqrt(np.outer(weight, weight))
    variances, directions = np.linalg.eigh(covariance / root_weights)
    # No difference counts as surer than between independent groups, because some features carry
    # no mark of their subject.
    if_independent = (within / dispersion) @ directions**2
    gains = 1 / np.maximum(variances, if_independent) - 1
    return root_weights * ((directions * gains) @ directions.T)
