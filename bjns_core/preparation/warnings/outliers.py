"""Warnings about single samples: mislabelled, far from their group, or extreme in a few features."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, chdtri, comb, ndtri, stdtr, stdtrit

from bjns_core.errors import quoted
from bjns_core.limits import MIN_GROUP_SIZE
from bjns_core.model.prepared import Caution, Prepared
from bjns_core.preparation.warnings.dilution import common_correlation
from bjns_core.preparation.warnings.effects import independent_features
from bjns_core.preparation.warnings.examined import MAD_TO_SD, Examined, robust_scores, robust_spread, winsorised_scores
from bjns_core.support.arrays import Floats, Mask
from bjns_core.support.text import counted

_CHANCE = 0.003  # that a sound table has any value or sample so far out
_EFFICIENCY = 0.7  # of the robust spread, as a share of the degrees of freedom
_EXTREME = 4.0  # standard deviations
_TIMES_USUAL = 4  # real features have long tails, so a sample must have many more extreme values than most
_MOST_JUDGED, _RIDGE = 8, 0.05  # of a sample's extreme values, whose covariance must be invertible
_MARKER = 1.0  # standard deviations between two groups
_STRAYS = 0.005  # of normal samples lie beyond three standard deviations, generously
_AT_HOME = 3.0  # standard deviations from a group's centre


def outlier_cautions(examined: Examined) -> Iterator[Caution]:
    ids, names = examined.grouping.ids, examined.grouping.names
    resembled = _other_groups(examined)
    mislabelled = resembled >= 0
    if mislabelled.any():
        first = np.flatnonzero(mislabelled)[0]
        labelled, like = names[examined.grouping.codes[first]], names[resembled[first]]
        yield _offering_to_leave_out(
            examined,
            "labels",
            mislabelled,
            f"Like another group rather than their own: {counted(mislabelled.sum(), 'sample')} "
            f"({quoted(ids[mislabelled], 4)}). The first is labelled '{labelled}' but looks like '{like}'. "
            "Check the labels: wrong ones give false edges in one group.",
        )
    standardised, robust = _without_dilution(examined)
    far = _far_from_group(examined, standardised) & ~mislabelled
    extreme = _extreme_values(examined, robust)
    extreme[far | mislabelled] = False
    partly = extreme.sum(axis=1) > 0
    said = []
    if far.any():
        rest = f"the rest{examined.grouping.if_grouped(' of their group')}"
        said.append(f"Far from {rest}: {counted(far.sum(), 'sample')} ({quoted(ids[far], 4)}).")
    if partly.any():
        features = examined.prepared.values.columns[extreme[partly][0]]
        said.append(
            f"Extreme in some features only: {counted(partly.sum(), 'sample')} ({quoted(ids[partly], 4)}), "
            f"{'the first ' if partly.sum() > 1 else ''}in {quoted(features, 2)}."
        )
    if said:
        message = " ".join([*said, "One such sample can make edges by itself."])
        yield _offering_to_leave_out(examined, "outliers", far | partly, message)


def suspect_samples(prepared: Prepared) -> list[str]:
    """Those that a warning offers to leave out."""
    offered = (sample for caution in prepared.warnings if caution.remedy for sample in caution.remedy.drop_samples)
    return [sample for sample in dict.fromkeys(offered) if sample not in prepared.recipe.drop_samples]


def _offering_to_leave_out(examined: Examined, kind: str, samples: Mask, message: str) -> Caution:
    recipe, grouping = examined.prepared.recipe, examined.grouping
    if min((~samples[rows]).sum() for rows in grouping.rows) < MIN_GROUP_SIZE:
        return Caution(kind, message)
    remedy = replace(recipe, drop_samples=(*recipe.drop_samples, *grouping.ids[samples]))
    return Caution(
        kind, f"{message} See the rings in the PCA.", f"Leave out {counted(samples.sum(), 'sample')}", remedy
    )


def _freedom(examined: Examined) -> float:
    """Of a robust score, which follows Student's t."""
    return max(1, _EFFICIENCY * (len(np.unique(examined.subjects)) - len(examined.grouping.names)))


def _beyond_chance(examined: Examined, tests: int) -> float:
    """The robust score that one of so many normal values seldom reaches."""
    return float(-stdtrit(_freedom(examined), _CHANCE / tests / 2))


def _without_dilution(examined: Examined) -> tuple[Floats, Floats]:
    """The standardised and the robust scores. Where dilution is reported, a dilute sample is no outlier as well."""
    diluted = [features for features in examined.tables.values() if common_correlation(examined, features)]
    if not diluted:
        return examined.standardised, examined.robust
    scores = examined.standardised.copy()
    for features in diluted:
        size = np.median(scores[:, features], axis=1, keepdims=True)
        slopes = size.T @ scores[:, features] / (size**2).sum()
        scores[:, features] -= size * slopes
    scores /= np.maximum(scores.std(axis=0), 1e-9)
    return scores, robust_scores(scores, examined.grouping)


def _far_from_group(examined: Examined, scores: Floats) -> Mask:
    """Samples twice as far from their group's centre as is typical, and well outside the spread of that distance."""
    freedom = len(scores) - examined.adjustment.leverage.sum()
    independent = independent_features(winsorised_scores(scores, examined.adjustment), freedom)
    # With few independent features, normal samples vary more than that: their squared distance is
    # about χ², with a somewhat longer tail.
    rare_square, median_square = chdtri(independent, [_CHANCE / 10 / len(scores), 0.5])
    times = max(2, np.sqrt(rare_square / median_square))
    found = []
    for rows in examined.grouping.rows:
        distance = np.sqrt(((scores[rows] - np.median(scores[rows], axis=0)) ** 2).mean(axis=1))
        typical = np.median(distance)
        spread = MAD_TO_SD * np.median(np.abs(distance - typical))
        found.append(distance > max(times * typical, typical + 5 * spread))
    return np.concatenate(found)


def _extreme_values(examined: Examined, robust: Floats) -> Mask:
    """The extreme values of samples that have more of them than chance and the features' correlations explain."""
    n, p = robust.shape
    extreme = (np.abs(robust) > _EXTREME) & ~np.isnan(examined.measured)
    counts = extreme.sum(axis=1)
    several = counts > max(1, _TIMES_USUAL * np.quantile(counts, 0.9, method="lower"))
    others = robust[~several].clip(-_EXTREME, _EXTREME)
    for sample in np.flatnonzero(several):
        features = np.flatnonzero(extreme[sample])[:_MOST_JUDGED]
        tails = stdtr(_freedom(examined), -np.abs(robust[sample, features]))
        scores = -np.sign(robust[sample, features]) * ndtri(np.maximum(tails, 1e-300))
        covariance = others[:, features].T @ others[:, features] / len(others) + _RIDGE * np.eye(len(features))
        mahalanobis = scores @ np.linalg.solve(covariance, scores)
        tests = n * comb(p, len(features))  # Bonferroni: any sample might have been extreme in any such set
        several[sample] = chdtrc(len(features), mahalanobis) * tests < _CHANCE
    return extreme & several[:, None]


def _other_groups(examined: Examined) -> np.ndarray:
    """For each sample, a group that it looks like while it is far from its own; else −1.

    Two groups are told apart by a diagonal discriminant on the features that clearly differ.
    """
    grouping, values = examined.grouping, examined.prepared.values.to_numpy()
    centres = np.array([np.median(values[rows], axis=0) for rows in grouping.rows])
    spread = robust_spread(values - centres[grouping.codes])
    far, clear = _beyond_chance(examined, len(values)), _beyond_chance(examined, values.shape[1])
    resembled = np.full(len(values), -1)
    for pair in combinations(range(len(centres)), 2):
        gaps = (centres[pair[0]] - centres[pair[1]]) / spread
        error = np.sqrt(sum(1 / grouping.sizes[k] for k in pair))
        markers = np.flatnonzero(np.abs(gaps) > max(_MARKER, clear * error))
        if len(markers) < 2:
            continue
        first, second = (values[grouping.rows[k], markers] @ (gaps / spread)[markers] for k in pair)
        for labelled, other, crossed in zip(pair, pair[::-1], _crossed(first, second, far), strict=True):
            resembled[grouping.rows[labelled]][crossed] = other
    return resembled


def _crossed(first: Floats, second: Floats, far: float) -> list[Mask]:
    """Of two groups' discriminant scores, those `far` from their own and among the others.

    None if they are many or many more lie between the groups: that is a subtype or a continuum, not wrong labels.
    """
    deviations = [scores - np.median(scores) for scores in (first, second)]
    pooled = robust_spread(np.concatenate(deviations))
    found = []
    for scores, other, deviation in zip((first, second), (second, first), deviations, strict=True):
        from_centre = np.abs(deviation) / max(pooled, robust_spread(deviation))
        crossed = (from_centre > far) & (np.abs(scores - np.median(other)) < _AT_HOME * pooled)
        between = (from_centre > _AT_HOME) & ~crossed
        few = crossed.sum() <= 1 + np.sqrt(len(scores))
        apart = between.sum() <= 1 + crossed.sum() / 2 + _STRAYS * len(scores)
        found.append(crossed & few & apart)
    return found
