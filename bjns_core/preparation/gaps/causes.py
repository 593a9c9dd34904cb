"""Why a value is missing: it was too low to detect, or it was lost whatever its size.

A value x is too low with probability Φ((limit − x) / softness), and is otherwise lost at a rate that depends on its
feature and its sample. Each feature's limit is one of a few candidates, and the whole table says how common each is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, softmax

from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.support.arrays import Floats, Positions

# The candidates, in standard deviations above a feature's lowest value: no limit, a sharp one, and gradual ones.
_GRADUAL = [(steps * softness, softness) for softness in (0.3, 0.8) for steps in np.arange(-0.5, 2.6, 0.5)]
_HEIGHTS, _SOFTNESS = np.transpose([(-50.0, 0.0), (0.0, 0.0), *_GRADUAL])
_PRIOR = np.array([1 / 3, 1 / 3, *[1 / 3 / len(_GRADUAL)] * len(_GRADUAL)])
_SHARP_COST = 1.0  # in log likelihood, as that limit is fitted to the lowest value
_BINS = 60
_STEPS = 6
_RATES = (1e-5, 0.95)
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Forecast:
    """The distribution of each missing value, given that it is missing.

    Before that is known it is normal, with `mean` and `spread`. It is too low if a standard normal variable t, whose
    correlation with it is `sharpness`, is under `threshold`. Otherwise it is lost at `rate`.
    """

    mean: Floats
    spread: Floats
    threshold: Floats
    sharpness: Floats
    rate: Floats

    def too_low(self) -> Floats:
        """The probability of that cause, by Bayes' rule."""
        below = ndtr(self.threshold)
        return below / _chance_of_gap(below, self.rate)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance."""
        missing = _chance_of_gap(ndtr(self.threshold), self.rate)
        drop = (1 - self.rate) * _density(self.threshold) / missing  # −E[t]
        narrowing = drop * (self.threshold + drop)  # 1 − Var[t]
        slope = self.spread * self.sharpness
        return self.mean - slope * drop, self.spread**2 - slope**2 * narrowing

    def draw(self, first: Floats, second: Floats) -> Floats:
        """The values that two standard normal numbers for each gap stand for: t's quantile, and the rest."""
        below = ndtr(self.threshold)
        mass = ndtr(first) * _chance_of_gap(below, self.rate)
        quantile = np.where(mass < below, mass, below + (mass - below) / self.rate)
        t = ndtri(quantile.clip(_TINY, 1 - _TINY))
        return self.mean + self.spread * (self.sharpness * t + np.sqrt(1 - self.sharpness**2) * second)


class Causes:
    """Learns the limits and the rates by expectation maximisation, a few steps with each new prediction."""

    def __init__(self, measured: Floats, cells: tuple[Positions, Positions], grouping: Grouping) -> None:
        """`measured` is in standard deviations, with NaN at the gaps. `cells` lists those feature by feature."""
        self._measured, self._grouping = measured, grouping
        self._samples, self._features = cells
        gappy, self._starts, self._owner = np.unique(self._features, return_index=True, return_inverse=True)
        ordered = np.sort(measured[:, gappy], axis=0)
        self._limits = ordered[0, :, None] + _HEIGHTS
        self._fit_of_measured = _log_chance_of_detection(ordered - ordered[0])
        self._weights = _PRIOR
        self._rate = self._rates(np.full(len(self._samples), 0.5))

    def first_forecast(self) -> Forecast:
        """From each feature alone: the shape of its measured values shows how much of a group was cut off."""
        lowest = np.nanmin(self._measured, axis=0)
        by_group = np.array([_truncated_normal(self._measured[rows], lowest) for rows in self._grouping.rows])
        mean, spread, threshold, rate = by_group[self._grouping.codes[self._samples], :, self._features].T
        return Forecast(mean, spread, threshold, np.ones(len(mean)), rate.clip(*_RATES))

    def forecast(self, mean: Floats, spread: Floats) -> Forecast:
        """From what the other features predict for each gap."""
        blurred = np.hypot(spread[:, None], _SOFTNESS)
        thresholds = (self._limits[self._owner] - mean[:, None]) / blurred
        below = ndtr(thresholds)
        for _ in range(_STEPS):
            missing = _chance_of_gap(below, self._rate[:, None])
            fit = self._fit_of_measured + np.add.reduceat(np.log(missing), self._starts)
            belief = softmax(fit + np.log(self._weights), axis=1)
            self._weights = (belief.sum(axis=0) + _PRIOR) / (len(belief) + 1)
            self._rate = self._rates(np.einsum("gc,gc->g", belief[self._owner], below / missing))
        chosen = np.arange(len(mean)), belief.argmax(axis=1)[self._owner]
        return Forecast(mean, spread, thresholds[chosen], spread / blurred[chosen], self._rate)

    def _rates(self, too_low: Floats) -> Floats:
        """Each gap's rate of loss: its sample's, times a factor for its feature."""
        n, p = self._measured.shape
        in_sample = np.bincount(self._samples, 1 - too_low, n)
        in_sample = np.concatenate([_shrunk(in_sample[rows]) for rows in self._grouping.rows])
        in_feature = _shrunk(np.bincount(self._features, 1 - too_low, p))
        factor = in_feature / max(in_feature.mean(), _TINY)
        detectable = p - too_low.sum() / n
        return (in_sample[self._samples] / detectable * factor[self._features]).clip(*_RATES)


def _density(t: Floats) -> Floats:
    return np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)


def _chance_of_gap(below: Floats, rate: Floats) -> Floats:
    return below + rate * (1 - below)


def _shrunk(counts: np.ndarray) -> Floats:
    """Towards their mean, as far as they vary like Poisson counts (a gamma prior, fitted by moments)."""
    trust = max(0.0, 1 - counts.mean() / max(counts.var(), _TINY))
    return counts.mean() + trust * (counts - counts.mean())


def _truncated_normal(measured: Floats, limit: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By the method of moments: each feature's mean and spread, its limit as a score, and the rate of other gaps."""
    cuts = np.linspace(-6, 2, 81)
    rise = _density(cuts) / ndtr(-cuts)  # of the mean, when all below the cut is taken away
    narrowed = np.sqrt(1 + cuts * rise - rise**2)
    mean, spread = np.nanmean(measured, axis=0), np.maximum(np.nanstd(measured, axis=0), 1e-6)
    missing = np.isnan(measured).mean(axis=0)
    cut = np.interp((limit - mean) / spread, (cuts - rise) / narrowed, cuts)
    cut = np.minimum(cut, ndtri(np.maximum(missing, _TINY)))
    spread = spread / np.interp(cut, cuts, narrowed)
    return mean - spread * np.interp(cut, cuts, rise), spread, cut, 1 - (1 - missing) / ndtr(-cut)


def _log_chance_of_detection(heights: Floats) -> Floats:
    """Features × candidates, for all measured values. `heights` are those above the lowest, sorted, with NaN last."""
    counts = np.count_nonzero(~np.isnan(heights), axis=0)
    # The low values decide, so they are taken one by one, and the high ones in ever larger bins.
    edges = (np.linspace(0, 1, _BINS + 1)[:, None] ** 2 * counts).round().astype(int)
    middles = np.take_along_axis(heights, (edges[:-1] + edges[1:] - 1).clip(0) // 2, axis=0)
    detected = log_ndtr((middles[:, :, None] - _HEIGHTS[2:]) / _SOFTNESS[2:])
    gradual = np.einsum("bf,bfc->fc", np.diff(edges, axis=0), detected)
    return np.column_stack([np.zeros(len(counts)), np.full(len(counts), -_SHARP_COST), gradual])
