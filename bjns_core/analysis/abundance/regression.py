"""One term's effect on many outcomes by least squares, with errors that allow for subjects and unequal spreads.

The effect is Σ w y, where w is the term with all else regressed out, over its sum of squares. Its variance is a
sandwich over the subjects. Each subject's part is divided by one minus its leverage, which makes the sandwich
unbiased for independent samples of equal spread; the degrees of freedom are those of Bell and McCaffrey (2002).
For independent samples that is the HC2 error, and for complete pairs the paired t-test.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import stdtr, stdtrit

from bjns_core.support.arrays import Floats, Positions

SMALLEST_P = 1e-300
_ROUNDING = 1e-9  # a share of a sum of squares that is left by rounding alone


@dataclass(frozen=True, eq=False)
class Effects:
    """Per outcome. `error` is infinite where nothing can be said, and `residual_spread` is a standard deviation."""

    estimate: Floats
    error: Floats
    freedom: float
    residual_spread: Floats

    @property
    def p_value(self) -> Floats:
        return np.maximum(2 * stdtr(self.freedom, -np.abs(self.estimate) / self.error), SMALLEST_P)

    @property
    def reach(self) -> Floats:
        """Half the width of the 95% interval."""
        return stdtrit(self.freedom, 0.975) * self.error


@dataclass(frozen=True, eq=False)
class Regression:
    """`term` has the orthonormal `basis` of everything else regressed out. `by_subject` sums samples to subjects."""

    term: Floats
    basis: Floats
    by_subject: sparse.csr_array

    @classmethod
    def of(cls, term: Floats, others: Floats, subjects: Positions) -> Self:
        """`others` is samples × columns; an intercept is added."""
        n = len(term)
        numbers = np.unique(subjects, return_inverse=True)[1]
        by_subject = sparse.csr_array((np.ones(n), (numbers, np.arange(n))))
        return cls(term - term.mean(), np.full((n, 1), n**-0.5), by_subject).given(others - others.mean(axis=0))

    def given(self, columns: Floats) -> Self:
        """With these columns allowed for too. Those that add nothing new are passed over."""
        sizes = np.linalg.norm(columns, axis=0)
        rest = self.residuals(columns[:, sizes > 0] / sizes[sizes > 0])
        squares, directions = np.linalg.eigh(rest.T @ rest)
        new = squares > _ROUNDING
        added = rest @ (directions[:, new] / np.sqrt(squares[new]))
        term = self.term - added @ (added.T @ self.term)
        explained = term @ term <= _ROUNDING * (self.term @ self.term)
        return type(self)(term * (not explained), np.hstack([self.basis, added]), self.by_subject)

    @property
    def can_test(self) -> bool:
        return bool(self.term.any() and self._small_sample_terms(self.term)[0].any())

    def residuals(self, columns: Floats) -> Floats:
        return columns - self.basis @ (self.basis.T @ columns)

    def effects(self, outcomes: Floats, inflation: Floats | float = 1.0) -> Effects:
        """For samples × outcomes. The residuals count `inflation` times their size."""
        count, sum_of_squares = outcomes.shape[1], self.term @ self.term
        if not sum_of_squares:
            return Effects(np.full(count, np.nan), np.full(count, np.inf), 1.0, np.ones(count))
        weights = self.term / sum_of_squares
        estimate = weights @ outcomes
        residuals = self.residuals(outcomes) - np.outer(self.term, estimate)
        left = (residuals**2).sum(axis=0)
        spread = np.sqrt(left / max(len(outcomes) - self.basis.shape[1] - 1, 1))

        correction, freedom = self._small_sample_terms(weights)
        influence = self.by_subject @ (weights[:, None] * residuals * inflation)
        error = np.sqrt(correction @ influence**2)
        flat = left <= _ROUNDING**2 * (outcomes**2).sum(axis=0)
        return Effects(estimate, np.where(flat | (error == 0), np.inf, error), freedom, spread)

    def correlations(self, outcomes: Floats) -> Floats:
        """Each outcome's partial correlation with the term."""
        rest = self.residuals(outcomes)
        return self.term @ rest / np.maximum(np.linalg.norm(self.term) * np.linalg.norm(rest, axis=0), _ROUNDING)

    def score_p_values(self, outcomes: Floats) -> Floats:
        """A score test. It suits outcomes of 0 and 1, where `effects` finds no spread in a level of all one kind.

        The variance is the larger of two. The sandwich is too small where a small level happens to have no event,
        and the binomial one where it has two or three, or where a subject's samples agree.
        """
        rest = self.residuals(outcomes)
        sandwich = ((self.by_subject @ (self.term[:, None] * rest)) ** 2).sum(axis=0)
        binomial = (self.term @ self.term) * (rest**2).mean(axis=0)
        error = np.sqrt(np.maximum(np.maximum(sandwich, binomial), _ROUNDING))
        return 2 * stdtr(self._small_sample_terms(self.term)[1], -np.abs(self.term @ rest) / error)

    def _small_sample_terms(self, weights: Floats) -> tuple[Floats, float]:
        """Each subject's 1 / (1 − leverage), and the degrees of freedom. All 0 if one subject decides the effect."""
        design = np.column_stack([self.basis, self.term / np.linalg.norm(self.term)])
        size = self.by_subject @ weights**2
        absorbed = self.by_subject @ (weights[:, None] * design)  # the part of a subject's weights that the fit takes
        counts = size > _ROUNDING * size.sum()
        leverage = (absorbed**2).sum(axis=1) / np.where(counts, size, np.inf)
        if leverage.max() > 1 - 1e-6:
            return np.zeros(len(size)), 1.0
        correction = counts / (1 - leverage)

        # Satterthwaite's tr(M)² / tr(M²), for the covariance M of the subjects' corrected parts.
        # M has `size` on its diagonal, and is −absorbed absorbedᵀ, corrected, elsewhere.
        absorbed *= np.sqrt(correction)[:, None]
        off_diagonal = ((absorbed.T @ absorbed) ** 2).sum() - ((absorbed**2).sum(axis=1) ** 2).sum()
        return correction, max(size.sum() ** 2 / (size @ size + off_diagonal), 1.0)
