"""Edges and differences that rest on one or two subjects."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bjns_core.analysis.correlation import sum_by_subject
from bjns_core.analysis.differences.families import winsorised_scores
from bjns_core.analysis.neighbours import Skeleton, batches, most_neighbours, regress_out
from bjns_core.model.groups import Groups
from bjns_core.support.arrays import Floats, Positions
from bjns_core.support.work import check_cancelled

_MOST_SUBJECTS = 2
_COLLAPSED = 0.5  # of its size with all subjects
_CLEAR = 2.58  # standard errors from zero, with all subjects
_FAINT = 1.96  # and without those


@dataclass(frozen=True, eq=False)
class _Sums:
    """(n, Σa, Σb, Σa², Σb², Σab) × pairs × subjects, over the samples that count for each pair."""

    terms: Floats

    @classmethod
    def of(cls, residuals: Floats, counts: NDArray[np.bool_], subjects: Positions) -> Self:
        a, b = residuals[:, 0] * counts, residuals[:, 1] * counts
        return cls(np.array([sum_by_subject(x, subjects) for x in (counts.astype(float), a, b, a * a, b * b, a * b)]))

    @property
    def size(self) -> Floats:
        return self.terms[0].sum(axis=1)

    def correlation(self) -> Floats:
        return _correlation(self.terms.sum(axis=2))

    def correlation_without_each(self) -> Floats:
        return _correlation(self.terms.sum(axis=2, keepdims=True) - self.terms)

    def drop(self, subject: Positions) -> None:
        self.terms[:, np.arange(len(subject)), subject] = 0


def edges_resting_on(groups: Groups, skeleton: Skeleton, ends: Positions, inside: NDArray[np.bool_]) -> list[str]:
    """Per pair, the subjects without whom its partial correlation halves and is no longer clear; or "".

    `inside` is pairs × groups, and says where each is an edge. The values are as prepared, extremes and all.
    """
    values, subjects = np.vstack(groups.values), np.concatenate(groups.subject_numbers())
    group_of_sample = np.repeat(np.arange(len(groups.names)), groups.sizes)
    names = subject_names(groups)
    found = []
    for part in batches(len(ends), len(values)):
        check_cancelled()
        given = skeleton.neighbours(ends[part], most=most_neighbours(len(values)))
        residuals, counts = regress_out(values, ends[part], given), inside[part][:, group_of_sample]
        sums = _Sums.of(residuals, counts, subjects)
        whole = sums.correlation()
        clear = np.abs(_standard_score(whole, sums.size)) >= _CLEAR
        dropped, left = _weaken([(sums, np.sign(whole))])
        collapsed = clear[:, None] & (left < _COLLAPSED * np.abs(whole)[:, None])

        # An extreme value among the others can hide a sound edge, so what is left is judged by ranks.
        rows = np.flatnonzero(collapsed.any(axis=1))
        ranked = _Sums.of(winsorised_scores(residuals[rows]).astype(float), counts[rows], subjects)
        for step in range(_MOST_SUBJECTS):
            ranked.drop(dropped[rows, step])
            remaining = np.sign(whole[rows]) * ranked.correlation()
            collapsed[rows, step] &= _standard_score(remaining, ranked.size) < _FAINT
        found += _named(dropped, collapsed, names)
    return found


def gaps_resting_on(
    residuals: Floats, higher: NDArray[np.bool_], lower: NDArray[np.bool_], subjects: Positions, names: np.ndarray
) -> list[str]:
    """Per pair, the subjects without whom the gap between two sets of samples halves; or "".

    `higher` and `lower` are pairs × samples, and `names` holds the name of each subject's number.
    """
    above, below = (_Sums.of(residuals, side, subjects) for side in (higher, lower))
    whole, sign = above.correlation() - below.correlation(), np.ones(len(residuals))
    dropped, left = _weaken([(above, sign), (below, -sign)])
    return _named(dropped, left < _COLLAPSED * whole[:, None], names[np.unique(subjects)])


def subject_names(groups: Groups) -> np.ndarray:
    """The name of each number in `Groups.subject_numbers`."""
    first_sample = np.unique(np.concatenate(groups.subject_numbers()), return_index=True)[1]
    return np.concatenate(groups.subject_names())[first_sample]


def _weaken(sides: list[tuple[_Sums, Floats]]) -> tuple[Positions, Floats]:
    """Leave out, one after the other, the subjects that most lower Σ sign · r.

    Returns those subjects and what is left after each, both as pairs × steps.
    """
    dropped, left = [], []
    for _ in range(_MOST_SUBJECTS):
        without = np.sum([sign[:, None] * sums.correlation_without_each() for sums, sign in sides], axis=0)
        dropped.append(without.argmin(axis=1))
        left.append(without.min(axis=1))
        for sums, _ in sides:
            sums.drop(dropped[-1])
    return np.transpose(dropped), np.transpose(left)


def _named(dropped: Positions, collapsed: NDArray[np.bool_], names: np.ndarray) -> list[str]:
    """The fewest subjects that it takes."""
    needed = np.where(collapsed.any(axis=1), collapsed.argmax(axis=1) + 1, 0)
    return [" and ".join(names[subjects[:count]]) for subjects, count in zip(dropped, needed, strict=True)]


def _correlation(totals: Floats) -> Floats:
    """Pearson's r from its sums; 0 where nothing varies."""
    n, a, b, aa, bb, ab = totals
    variances = (n * aa - a * a) * (n * bb - b * b)
    covariance = n * ab - a * b
    spreads = np.sqrt(np.where(variances > 1e-12, variances, np.inf))
    return (covariance / spreads).clip(-0.999999, 0.999999)


def _standard_score(r: Floats, n_samples: Floats) -> Floats:
    return np.arctanh(r) * np.sqrt(np.maximum(n_samples - 3, 0))
