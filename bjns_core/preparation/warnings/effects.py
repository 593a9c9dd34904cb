"""How much of the features a sample column explains, and whether that is beyond chance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, chdtrc

from bjns_core.preparation.steps.covariates import Adjustment
from bjns_core.support.arrays import Floats, Positions

_CHANCE = 1e-4  # a sample sheet may have dozens of columns, and a sound study must get no warning
_DOUBT = 0.01
_WIDESPREAD = 0.03  # of the features' variance; from about here false edges appear
_STRONG = 0.15  # of one feature's variance
_FEATURES_JUDGED = 300


@dataclass(frozen=True, eq=False)
class Effect:
    """`shares` is the variance explained of each feature, less what chance explains. `strong` are the largest first."""

    shares: Floats
    chance: float
    strong: Positions

    @property
    def share(self) -> float:
        return float(self.shares.mean())

    @property
    def widespread(self) -> bool:
        return self.share >= _WIDESPREAD and self.chance < _CHANCE

    @property
    def matters(self) -> bool:
        """It takes two features to make an edge."""
        return self.widespread or len(self.strong) >= 2

    @property
    def likely(self) -> bool:
        """Less than it takes to warn, but enough to keep an adjustment or to refine one."""
        return self.chance < _DOUBT or len(self.strong) > 0


def independent_features(unit: Floats, freedom: float) -> float:
    """What correlated features of length 1 count as: p / (1 + (p − 1) · mean r²), less the r² of chance."""
    some = unit[:, :: 1 + unit.shape[1] // _FEATURES_JUDGED]
    p, judged = unit.shape[1], some.shape[1]
    off_diagonal = ((some.T @ some) ** 2).sum() - judged
    mean_square = off_diagonal / max(judged * (judged - 1), 1)
    beyond_chance = max(mean_square - 1 / freedom, 0)
    return float(p / (1 + (p - 1) * beyond_chance))


class Residuals:
    """What an adjustment leaves of some scores."""

    def __init__(self, scores: Floats, adjustment: Adjustment) -> None:
        self._adjustment = adjustment
        residuals = adjustment.residuals(scores)
        self._unit = residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
        self._freedom = len(scores) - adjustment.leverage.sum()
        self._independent = independent_features(self._unit, self._freedom)

    def effect_of(self, design: Floats, repeats: float) -> Effect:
        """Of adding the columns of `design` to the adjustment. `repeats` samples count as one in judging chance."""
        directions, lengths, _ = np.linalg.svd(self._adjustment.residuals(design), full_matrices=False)
        directions = directions[:, lengths > 1e-6]
        added, p = directions.shape[1], self._unit.shape[1]
        freedom = self._freedom / repeats
        if not added or freedom < added + 2:
            return Effect(np.zeros(p), 1.0, np.empty(0, np.intp))
        explained = ((directions.T @ self._unit) ** 2).sum(axis=0).clip(0, 1)
        by_chance = added / freedom
        shares = (explained - by_chance) / (1 - by_chance)
        # The mean R² is about χ² (Satterthwaite), and each feature's R² follows a beta distribution.
        degrees = added * self._independent
        chance = chdtrc(degrees, degrees * explained.mean() / by_chance)
        chances = betainc((freedom - added) / 2, added / 2, 1 - explained)
        strong = np.flatnonzero((shares >= _STRONG) & (chances < _CHANCE * 10 / p))
        return Effect(shares, float(chance), strong[np.argsort(-shares[strong], kind="stable")])
