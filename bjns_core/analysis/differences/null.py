"""From scores under permutation to p-values and q-values. Column 0 is the real split (docs/method.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri
from scipy.stats import rankdata

from bjns_core.support.arrays import Floats

TIE = 1e-4  # scores this close are equal: one split can come out differently in the last digits
_BINS_PER_UNIT = 200
_BINNED_AT_ONCE = 50_000  # scores, so that the work stays in the cache


@dataclass(frozen=True, eq=False)
class PooledNull:
    """The scores of one family of tests.

    Attributes
    ----------
    counts
        A histogram of the scores of all permuted splits.
    largest, quiet
        Per split: its largest score, and how many of its scores lie below the usual median. With an
        infinite median, π₀ is 1.
    """

    n_tests: int
    counts: NDArray[np.intp]
    largest: np.ndarray
    quiet: NDArray[np.intp]

    @classmethod
    def of(cls, scores: np.ndarray, median: float) -> Self:
        """From tests × splits. No score exceeds √splits, because the real split is part of each test's spread."""
        n_bins = _bins(np.sqrt(scores.shape[1]) + 1)
        parts = np.array_split(scores[:, 1:], scores.size // _BINNED_AT_ONCE + 1)
        counts = np.sum([np.bincount(_bins(part).ravel(), minlength=n_bins) for part in parts], axis=0)
        return cls(len(scores), counts, scores.max(axis=0, initial=0), np.count_nonzero(scores < median, axis=0))

    def merged(self, other: "PooledNull") -> "PooledNull":
        largest = np.maximum(self.largest, other.largest)
        return PooledNull(self.n_tests + other.n_tests, self.counts + other.counts, largest, self.quiet + other.quiet)

    def tail(self, scores: np.ndarray) -> Floats:
        """The pooled p-value of each score: the share of the family's permuted scores that reach it."""
        at_least = self.counts[::-1].cumsum()[::-1]
        return (at_least[_bins(scores - TIE)] + 1) / (self.counts.sum() + 1)

    @property
    def null_share(self) -> float:
        """Storey's π₀. Tests with a true difference are seldom quiet, so the quiet ones count the rest."""
        return min(1.0, (self.quiet[0] + 1) / max(self.quiet[1:].mean(), 1))

    def expected_false(self, scores: np.ndarray) -> Floats:
        """How many of the family's tests would reach each score by chance."""
        return self.n_tests * self.null_share * self.tail(scores)


def q_values(expected_false: Floats) -> Floats:
    """Benjamini and Hochberg's step-up, from the number of tests that would do as well as each by chance."""
    order = np.argsort(expected_false, kind="stable")
    rate = expected_false[order] / np.arange(1, len(order) + 1)
    q = np.empty(len(order))
    q[order] = np.minimum.accumulate(rate[::-1])[::-1]
    return np.minimum(q, 1.0)


def omnibus_p(statistics: Sequence[np.ndarray]) -> float:
    """One exact p-value from several statistics of every split: that of the sum of their reciprocal p-values."""
    splits_at_least = rankdata(-np.round(np.array(statistics) / TIE), method="max", axis=1)
    combined = (1 / splits_at_least).sum(axis=0)
    return float((combined >= combined[0] - 1e-12).mean())


def differing_share(nulls: Sequence[PooledNull]) -> tuple[float, float, float]:
    """1 − π₀ of these families together, with 95% limits from how much it varies between the permuted splits."""
    quiet = np.sum([null.quiet for null in nulls], axis=0)
    if not quiet.any() or not quiet[1:].any():
        return 0.0, 0.0, 1.0
    usual = quiet[1:].mean()
    estimate, error = 1 - quiet[0] / usual, quiet[1:].std() / usual
    reach = 1.96 * error
    share, lower, upper = np.clip([estimate, estimate - reach, max(estimate, 0) + reach], 0, 1)
    return float(share), float(lower), float(upper)


def usual_score(p_value: float, n_levels: int) -> float:
    """The score with this p-value, if Q has its textbook χ² distribution."""
    freedom = n_levels - 1
    return float(np.sqrt(chdtri(freedom, p_value) / freedom))


def p_values(scores: np.ndarray) -> Floats:
    """Per test, the share of the splits that score at least as high as the real one. It is never zero."""
    return np.count_nonzero(scores >= scores[:, :1] - TIE, axis=1) / scores.shape[1]


def _bins(scores: np.ndarray) -> NDArray[np.intp]:
    return (scores.clip(0, np.inf) * _BINS_PER_UNIT).astype(np.intp)
