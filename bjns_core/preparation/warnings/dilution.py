"""Warnings that the samples' sizes correlate the features: dilution, and data that are closed to a whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.prepared import Caution
from bjns_core.preparation.steps.covariates import centred_in_groups
from bjns_core.preparation.warnings.dependence import constant_total
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.support.arrays import Positions

_FEWEST_FEATURES = 8  # fewer may all be one pathway
_FEATURES_JUDGED = 300
_TYPICAL, _LOWER_QUARTILE = 0.12, 0.06  # correlations of a table's pairs; from about here false edges appear
_STANDARD_ERRORS = 2.0
_DOMINANT = 0.3  # of the total
_CANCELLED = 0.1  # of the variance that the sum of independent features would have
_MANY_FEATURES = 60  # among more, centred log-ratios make no false edges
_FEW_FEATURES = 20  # among fewer, every normalisation does
_OFFER = "Normalise by quotient"


def dilution_cautions(examined: Examined) -> Iterator[Caution]:
    recipe = examined.prepared.recipe
    if recipe.normalisation != "none":
        yield from _few_features(examined)
    if recipe.normalisation == "pqn":
        return
    remedy = replace(recipe, normalisation="pqn")
    causes = {name: _closure(examined, name) for name in examined.tables}
    if closed := [name for name, cause in causes.items() if cause]:
        message = f"{causes[closed[0]]} When one rises the others must fall, which gives false edges."
        yield Caution("closure", _of_tables(examined, closed) + message, _OFFER, remedy)
    correlations = {name: common_correlation(examined, features) for name, features in examined.tables.items()}
    if diluted := [name for name, typical in correlations.items() if typical and name not in closed]:
        yield Caution(
            "dilution",
            f"{_of_tables(examined, diluted)}All features rise and fall together (the typical pair has "
            f"r = {correlations[diluted[0]]:.2f}), as when samples differ in dilution or amount. "
            "Unless that is the biology, it gives false edges.",
            _OFFER,
            remedy,
        )


def common_correlation(examined: Examined, features: Positions) -> float:
    """The median correlation of the pairs, if nearly all are positive; else 0. Modules leave most pairs near 0."""
    if len(features) < _FEWEST_FEATURES:
        return 0.0
    scores = examined.winsorised[:, features[:: 1 + len(features) // _FEATURES_JUDGED]]
    correlations = (scores.T @ scores)[np.triu_indices(scores.shape[1], 1)]
    lower, typical = np.quantile(correlations, [0.25, 0.5])
    noise = _STANDARD_ERRORS / np.sqrt(len(np.unique(examined.subjects)))
    return float(typical) if typical > max(_TYPICAL, noise) and lower > _LOWER_QUARTILE else 0.0


def _of_tables(examined: Examined, names: list[str]) -> str:
    return f"In {quoted(names, 4)}: " if len(examined.tables) > 1 else ""


def _closure(examined: Examined, table: str) -> str | None:
    """What closed a table's values, in a sentence."""
    recipe, measurements = examined.prepared.recipe, examined.measurements
    features, columns = examined.tables[table], measurements.sources[table]
    if _sum_cancels(examined, features) and (measurements.logged[columns[0]] or recipe.transform == "log"):
        return f"The values are centred log-ratios: in every sample, the {len(features)} logs have the same sum."
    if measurements.logged[columns[0]]:
        return None
    totals = np.concatenate(
        [np.nansum(measurements.as_read(columns, samples), axis=1) for samples in measurements.sample_blocks()]
    )
    if recipe.normalisation == "none" and (total := constant_total(totals)):
        return f"Every sample's values add up to {total:,.4g}, so they are shares of a whole."
    if recipe.normalisation != "total":
        return None
    shares = np.nansum(examined.measured[:, features], axis=0) / totals.sum()
    if shares.max() > _DOMINANT or common_correlation(examined, features):
        largest = examined.prepared.values.columns[features[shares.argmax()]]
        return (
            f"Normalised by their total, the values are shares of a whole, of which '{largest}' is {shares.max():.0%}."
        )
    closed = recipe.transform == "none" or len(columns) < _FEW_FEATURES
    return "Normalised by their total, the values are shares of a whole." if closed else None


def _sum_cancels(examined: Examined, features: Positions) -> bool:
    if not 3 <= len(features) <= _MANY_FEATURES:
        return False
    centred = centred_in_groups(examined.unadjusted[:, features], examined.grouping)
    return bool(centred.sum(axis=1).var() < _CANCELLED * centred.var(axis=0).sum())


def _few_features(examined: Examined) -> Iterator[Caution]:
    prepared = examined.prepared
    usable = (prepared.missing.max(axis=1) <= prepared.recipe.max_missing).sum()
    if usable < _FEW_FEATURES:
        yield Caution(
            "few features",
            f"The samples' sizes come from only {usable} features, so normalising correlates those a little. "
            "Weak negative edges may be due to that.",
        )
