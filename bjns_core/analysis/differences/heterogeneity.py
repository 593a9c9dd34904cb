"""How much a pair's correlation varies between the levels, for many pairs and many splits of the units at once.

A level's correlation r is the mean over the strata, with the same weights in every level, so that the other group
column cannot pose as this one. With z = artanh r and w = 1 / var z, the statistic is Cochran's
Q = Σ w (z − z̄)², which for two levels is the squared difference in Fisher z over its variance.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from bjns_core.analysis.units import Labels, Units
from bjns_core.support.arrays import Positions, Singles
from bjns_core.support.work import check_cancelled

_SLAB = 200_000  # pairs × levels × splits at a time, so that the work stays in the cache
_LARGEST_R = 0.999  # beyond it, single precision makes z noise


@dataclass(frozen=True, eq=False)
class Splits:
    """The real labels (row 0) and their permutations, with what each implies for every cell.

    Attributes
    ----------
    size, weight
        Strata × levels × splits: the cell's samples, and its share in its level's correlation.
    variance, clustering
        Levels × splits: var z = variance + clustering · ρ_i ρ_j, where ρ is a feature's correlation between samples
        of one unit. Without it, a group with more repeats or heavier tails than the rest would look different.
    """

    units: Units
    labels: Labels
    size: Singles
    weight: Singles
    variance: Singles
    clustering: Singles

    @classmethod
    def of(cls, units: Units, labels: Labels, scores: Singles) -> Self:
        """`scores` is samples × features, and tells how heavy each sample's tails are."""

        def per_cell(per_sample: np.ndarray) -> np.ndarray:
            per_unit = np.bincount(units.of_sample, per_sample)
            inside = (units.stratum == np.unique(units.stratum)[:, None]) * per_unit
            return np.stack([inside @ (labels == level).T for level in range(units.level.max() + 1)], axis=1)

        squares, p = scores.astype(float) ** 2, scores.shape[1]
        size = per_cell(np.ones(len(scores)))
        # var r grows with E[x_i² x_j²] / E[x²]² over pairs of features, which is 1 for independent normal scores.
        cross_fourth = (squares.sum(axis=1) ** 2 - (squares**2).sum(axis=1)) / (p * (p - 1))
        summed_squares = np.maximum(per_cell(squares.mean(axis=1)), 1e-9)
        kurtosis = np.maximum(size * per_cell(cross_fourth) / summed_squares**2, 0.5)
        other_repeats = per_cell(units.sizes[units.of_sample] - 1.0) / np.maximum(size, 1)  # of the average sample
        weight = _weights(size)
        fisher_variance = weight**2 / np.maximum(size - 3, 0.5)  # a cell's part of var z, by normal theory
        variance = (fisher_variance * kurtosis).sum(axis=0)
        variance = np.where(weight.any(axis=0), variance, 1e12)  # an emptied level has no say
        clustering = (fisher_variance * other_repeats).sum(axis=0)
        arrays = (np.maximum(size, 1), weight, variance, clustering)
        return cls(units, labels, *(array.astype(np.float32) for array in arrays))


def _weights(size: np.ndarray) -> np.ndarray:
    """A stratum counts by the harmonic size of its cells, and not at all unless two of them have a correlation."""
    usable = size >= 3
    inverse = (usable / np.maximum(size, 1)).sum(axis=1, keepdims=True)
    weight = usable * (usable.sum(axis=1, keepdims=True) > 1) / np.maximum(inverse, 1e-9)
    return weight / np.maximum(weight.sum(axis=0), 1e-9)


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """Q per pair and split; and for the real labels, each level's correlation and the variance of its z."""

    q: Singles
    correlation: Singles
    variance: Singles


def heterogeneity(columns: Singles, first: Positions, second: Positions, splits: Splits) -> Heterogeneity:
    """For the pairs of columns (`first`, `second`) of a samples × columns array of normal scores."""
    sums = _UnitSums.of(columns, first, second, splits.units)
    n_levels, n_splits = splits.variance.shape
    q = np.empty((len(first), n_splits), np.float32)
    step = max(16, _SLAB // max(len(first) * n_levels, 1))
    for start in range(0, n_splits, step):
        check_cancelled()
        slab = slice(start, start + step)
        r = _correlations(sums, first, second, splits, slab).clip(-_LARGEST_R, _LARGEST_R)
        variance = splits.variance[:, slab] + splits.clustering[:, slab] * sums.alike[:, None, None]
        if start == 0:
            real = r[..., 0].copy(), variance[..., 0].copy()
        z = np.log((1 + r) / (1 - r)) / 2  # without AVX-512, np.arctanh is many times slower
        if n_levels == 2:
            q[:, slab] = (z[:, 0] - z[:, 1]) ** 2 / (variance[:, 0] + variance[:, 1])
        else:
            w = 1 / variance
            z -= (w * z).sum(axis=1, keepdims=True) / w.sum(axis=1, keepdims=True)
            q[:, slab] = (w * z * z).sum(axis=1)
    return Heterogeneity(q, *real)


def furthest_apart(correlation: Singles) -> dict[str, np.ndarray]:
    """From pairs × levels: the two levels with the lowest and the highest correlation, in the levels' order."""
    order = np.argsort(correlation, axis=1, kind="stable")
    levels = np.sort(order[:, [0, -1]], axis=1)
    correlation_a, correlation_b = np.take_along_axis(correlation, levels, axis=1).T
    level_a, level_b = levels.T.astype(np.int8)
    return {"level_a": level_a, "level_b": level_b, "correlation_a": correlation_a, "correlation_b": correlation_b}


def gap_error(found: Heterogeneity, spread: Singles) -> Singles:
    """The standard error of the gap in z between the least certain level and the rest."""
    precision = np.sort(1 / found.variance, axis=1)
    variance = 1 / precision[:, 0] + 1 / precision[:, 1:].sum(axis=1)
    return np.sqrt(variance * spread / (precision.shape[1] - 1))


@dataclass(frozen=True, eq=False)
class _UnitSums:
    """Per stratum, its units and their Σx, Σx² (columns × units) and Σxy (pairs × units). `alike` is ρ_i ρ_j."""

    strata: tuple[tuple[Positions, Singles, Singles, Singles], ...]
    alike: Singles

    @classmethod
    def of(cls, columns: Singles, first: Positions, second: Positions, units: Units) -> Self:
        n = len(columns)
        add = sparse.csr_array((np.ones(n, np.float32), (units.of_sample, np.arange(n))))
        x, xx, xy = (add @ terms for terms in (columns, columns**2, columns[:, first] * columns[:, second]))
        counts = units.sizes
        within_products = (x * x - xx).sum(axis=0)  # (Σx)² − Σx² sums the products of two samples of one unit
        n_products = max(int(counts @ (counts - 1)), 1)
        rho = (within_products / n_products).clip(0, 1)
        members = [np.flatnonzero(units.stratum == stratum) for stratum in np.unique(units.stratum)]
        return cls(tuple((m, x[m].T, xx[m].T, xy[m].T) for m in members), rho[first] * rho[second])


def _correlations(sums: _UnitSums, first: Positions, second: Positions, splits: Splits, slab: slice) -> Singles:
    """Pairs × levels × splits. A cell's sums under every split are one product with a matrix of indicators."""
    levels = np.arange(len(splits.variance), dtype=np.int8)[:, None]
    total = np.zeros((len(first), splits.variance[:, slab].size), np.float32)
    for stratum, (members, x, xx, xy) in enumerate(sums.strata):
        is_at_level = splits.labels[slab, members].T[:, None] == levels  # units × levels × splits
        inside = is_at_level.reshape(len(members), -1).astype(np.float32)
        size, weight = splits.size[stratum, :, slab].ravel(), splits.weight[stratum, :, slab].ravel()
        # weight · r = (Σxy − Σx Σy / n) · scale_x · scale_y, where scale = √(weight / centred sum of squares)
        centre = x @ inside / np.sqrt(size)
        scale = np.sqrt(weight / np.maximum(xx @ inside - centre**2, 1e-3 * size))
        centre *= scale
        # In place, as this is most of a test's time.
        products = xy @ inside
        products *= scale.take(first, axis=0)
        products *= scale.take(second, axis=0)
        total += products
        products = centre.take(first, axis=0)
        products *= centre.take(second, axis=0)
        total -= products
    return total.reshape(len(first), *splits.variance[:, slab].shape)
