"""From statistics under permutation to p-values and q-values. The real split is column 0, and counts as one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bjns_core.posterior import Floats

TIE = 1e-4  # scores this close are equal: one split can come out differently in the last digits
_BINS_PER_UNIT = 200


@dataclass(frozen=True, eq=False)
class PooledNull:
    """The scores of one family under every split, as a histogram and as each split's largest."""

    counts: NDArray[np.intp]
    largest: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray) -> Self:
        """From tests × splits. No score exceeds √splits, because the real split is part of each test's spread."""
        n_bins = _bins(np.sqrt(scores.shape[1]) + 1)
        return cls(np.bincount(_bins(scores).ravel(), minlength=n_bins), scores.max(axis=0, initial=0))

    def merged(self, other: "PooledNull") -> "PooledNull":
        return PooledNull(self.counts + other.counts, np.maximum(self.largest, other.largest))

    def tail(self, scores: np.ndarray) -> Floats:
        """The share of all the family's scores that are at least as high as each of these."""
        return self.counts[::-1].cumsum()[::-1][_bins(scores - TIE)] / self.counts.sum()

    def q_values(self, real: np.ndarray, *, families: int) -> Floats:
        """The false discovery rate of calling each of the family's `real` scores and all above it.

        Pooling assumes that the tests behave alike, so no q-value is allowed below the exact p-value of the largest
        score, times the number of `families` that share the level. That bounds the chance of any false call at all.
        """
        order = np.argsort(-real, kind="stable")
        rate = self.tail(real[order]) * len(real) / np.arange(1, len(real) + 1)
        anything = families * np.mean(self.largest >= real.max(initial=0) - TIE)
        q = np.empty(len(real))
        q[order] = np.minimum.accumulate(rate[::-1])[::-1]
        return np.minimum(np.maximum(q, anything), 1.0)


def p_values(scores: np.ndarray) -> Floats:
    """Per test, the share of the splits that score at least as high as the real one. It is never zero."""
    return (scores >= scores[:, :1] - TIE).mean(axis=1)


def _bins(scores: np.ndarray) -> NDArray[np.intp]:
    return (np.maximum(scores, 0) * _BINS_PER_UNIT).astype(np.intp)
