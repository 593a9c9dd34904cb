"""The correlations of pairs of residuals, with errors that allow for repeated samples and heavy tails."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from bjns_core.analysis.neighbours import NOTHING_LEFT
from bjns_core.support.arrays import Floats, Positions

_ALMOST_ONE = 1 - 1e-9
_UNKNOWN = 1e3  # an error of Fisher's z that gives the interval −1 to 1


@dataclass(frozen=True, eq=False)
class Correlations:
    """Per pair, r and the standard error of Fisher's z = artanh r. Both are NaN where a residual is zero."""

    r: Floats
    error: Floats
    n_subjects: int

    @classmethod
    def of(cls, residuals: Floats, subjects: Positions, spent: Floats | Positions) -> Self:
        """From pairs × 2 × samples. `spent` is the degrees of freedom that each pair's regression took."""
        n_samples = residuals.shape[2]
        centred = residuals - residuals.mean(axis=2, keepdims=True)
        spread = centred.std(axis=2, keepdims=True)
        standardised = centred / np.where(spread < NOTHING_LEFT, np.nan, spread)
        a, b = standardised[:, 0], standardised[:, 1]
        r = (a * b).mean(axis=1, keepdims=True).clip(-_ALMOST_ONE, _ALMOST_ONE)

        # The sandwich variance of z relative to normal theory, from each subject's summed influence.
        influence_on_r = a * b - r * (a * a + b * b) / 2
        influence = sum_by_subject(influence_on_r / (1 - r * r), subjects)  # dz/dr = 1 / (1 − r²)
        n_subjects = influence.shape[1]
        if n_subjects == 1:
            return cls(r[:, 0], np.where(np.isnan(r[:, 0]), np.nan, _UNKNOWN), n_subjects)
        inflation = (influence**2).sum(axis=1) / n_samples * n_subjects / (n_subjects - 1)
        freedom = np.maximum(n_samples - spent - 3, 0.1)
        return cls(r[:, 0], np.sqrt(np.maximum(inflation, 1.0) / freedom), n_subjects)

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """The lower and upper limits, by Student's t on the subjects."""
        reach = stdtrit(max(self.n_subjects - 1, 1), (1 + coverage) / 2) * self.error
        z = np.arctanh(self.r)
        return np.tanh(z - reach), np.tanh(z + reach)


def sum_by_subject(terms: Floats, subjects: Positions) -> Floats:
    """Rows × samples summed to rows × subjects, in the order of their numbers."""
    renumbered = np.unique(subjects, return_inverse=True)[1]
    adding = sparse.csr_array((np.ones(len(renumbered)), (renumbered, np.arange(len(renumbered)))))
    return (adding @ terms.T).T
