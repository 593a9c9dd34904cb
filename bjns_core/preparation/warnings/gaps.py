"""Warnings about gaps, and about values that stand for gaps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.prepared import Caution
from bjns_core.preparation.gaps.constants import find_constants
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.support.text import counted

_FEW_CONSTANTS = 0.005  # of the values
_FAR_BELOW = -3.0  # standard deviations
_FEWEST_SAMPLES = 3
_UNEVEN = 0.1  # between the groups' shares of gaps


def gap_cautions(examined: Examined) -> Iterator[Caution]:
    recipe = examined.prepared.recipe
    yield from _zeros_among_logs(examined)
    if recipe.imputation != "auto" and recipe.filled_as_missing is None:
        yield from _constants(examined)
    if recipe.imputation == "half-minimum":
        yield from _filled_far_below(examined)
    yield from _uneven(examined)


def _by_group(examined: Examined, marked: np.ndarray) -> tuple[float, str]:
    """How far apart the groups' shares of some cells are, and the two furthest in words."""
    if examined.grouping.ungrouped:
        return 0.0, f"{marked.mean():.1%} of the values"
    shares = np.array([marked[rows].mean() for rows in examined.grouping.rows])
    most, least = np.argsort(-shares, kind="stable")[[0, -1]]
    names = examined.grouping.names
    in_words = f"{shares[most]:.1%} of the values of '{names[most]}' and {shares[least]:.1%} of '{names[least]}'"
    return np.ptp(shares), in_words


def _zeros_among_logs(examined: Examined) -> Iterator[Caution]:
    recipe, measured = examined.prepared.recipe, examined.measured
    if recipe.zero_as_missing is not None:
        return
    having = measured[:, (measured == 0).any(axis=0)]
    others = np.where(having == 0, np.nan, having)
    lowest, highest = np.fmin.reduce(others), np.fmax.reduce(others)
    if having.size and np.mean(lowest > (highest - lowest) / 2) > 0.5:
        yield Caution(
            "zeros",
            f"The values look logged, yet {counted(int((having == 0).sum()), 'zero')} lie far below the rest. "
            "They probably stand for missing values.",
            "Count zeros as missing",
            replace(recipe, zero_as_missing=True),
        )


def _constants(examined: Examined) -> Iterator[Caution]:
    searched = replace(examined.measurements, constants=find_constants(examined.measurements))
    filled = searched.is_constant(examined.measured, examined.columns)
    if filled.mean() > _FEW_CONSTANTS:
        worst = examined.grouping.if_grouped(", most of all where their rate differs between the groups")
        yield Caution(
            "constants",
            f"A constant was filled in beforehand for {_by_group(examined, filled)[1]}. Taken as measured, such values "
            f"hide edges and make false ones{worst}.",
            "Count them as gaps",
            replace(examined.prepared.recipe, imputation="auto"),
        )


def _filled_far_below(examined: Examined) -> Iterator[Caution]:
    far = np.isnan(examined.measured) & (examined.robust < _FAR_BELOW)
    samples = examined.grouping.ids[far.sum(axis=1) >= 2]
    if len(samples) >= _FEWEST_SAMPLES:
        yield Caution(
            "gaps",
            f"Filled gaps lie far below the measured values, and coincide in {counted(len(samples), 'sample')} "
            f"({quoted(samples, 3)}). Such values hide edges and make false ones.",
            "Fill gaps automatically",
            replace(examined.prepared.recipe, imputation="auto"),
        )


def _uneven(examined: Examined) -> Iterator[Caution]:
    apart, shares = _by_group(examined, np.isnan(examined.measured))
    if apart > _UNEVEN:
        yield Caution(
            "uneven gaps",
            f"The rate of gaps, with those filled beforehand, differs: {shares}. A group's filled values say nothing "
            "of its own edges, so differences are harder to find there.",
        )
