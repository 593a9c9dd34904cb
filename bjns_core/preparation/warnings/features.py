"""Warnings about the features."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.errors import quoted
from bjns_core.model.prepared import Caution
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.metadata import words
from bjns_core.preparation.steps.transforms import on_log_scale
from bjns_core.preparation.twins import find_twins
from bjns_core.preparation.warnings.dependence import NEAR_DUPLICATE, combinations, near_duplicates
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.reading.detection.vocabulary import is_metadata, looks_like_feature
from bjns_core.support.arrays import Positions
from bjns_core.support.text import counted

_DERIVED_CLASS = "Metabolism Indicators"  # Biocrates' sums and ratios
_CLINICAL = {"severity", "score", "scale", "grade", "stage", "duration", "survival", "symptom", "symptoms", "pain"}
_AT_AN_END = 5  # columns
_FAR_SMALLER = 20


def feature_cautions(examined: Examined) -> Iterator[Caution]:
    prepared = examined.prepared
    names = prepared.values.columns
    gaps = np.isnan(examined.measured).sum(axis=0)
    original_of = near_duplicates(examined.standardised, np.argsort(gaps, kind="stable"))
    compounds = find_twins(prepared.groups)
    yield from _twins(prepared.recipe, compounds)
    unexplained = {j: original for j, original in original_of.items() if compounds.iloc[j] != compounds.iloc[original]}
    yield from _duplicates(prepared.recipe, names, unexplained)
    yield from _derived(examined, np.setdiff1d(np.arange(len(names)), list(original_of)))
    yield from _mostly_tied(examined)
    yield from _not_features(examined)


def _without(recipe: Recipe, features: Iterable[str]) -> Recipe:
    return replace(recipe, drop_features=(*recipe.drop_features, *features))


def _and_more(count: int) -> str:
    return f", and {counted(count - 1, 'other feature')}" if count > 1 else ""


def _twins(recipe: Recipe, compounds: "pd.Series[str]") -> Iterator[Caution]:
    twins = compounds.dropna()
    if len(twins) and not recipe.merge_twins:
        example = sorted(twins.index[twins == twins.min()])
        yield Caution(
            "twins",
            f"Measured more than once, by two methods or as two ions: {counted(twins.nunique(), 'compound')}, as with "
            f"'{example[0]}' and '{example[1]}'. The edge between such twins is technical, and they split their "
            "other edges between them.",
            "Merge the twins",
            replace(recipe, merge_twins=True),
        )


def _duplicates(recipe: Recipe, names: pd.Index, original_of: dict[int, int]) -> Iterator[Caution]:
    if original_of:
        first = min(original_of)
        yield Caution(
            "duplicates",
            f"Near-duplicates (|r| > {NEAR_DUPLICATE}): '{names[first]}' beside '{names[original_of[first]]}'"
            f"{_and_more(len(original_of))}. Duplicates split their edges between them, or hide them.",
            "Keep one of each",
            _without(recipe, names[sorted(original_of)]),
        )


def _derived(examined: Examined, distinct: Positions) -> Iterator[Caution]:
    """A total is larger than its parts, and a ratio, which is a sum of logs, stands after them in the table."""
    prepared, measured = examined.prepared, examined.measured[:, distinct]
    names, logged = prepared.values.columns[distinct], examined.measurements.logged[examined.columns[distinct]]
    amounts, logs = np.nan_to_num(measured), on_log_scale(measured, logged)
    by_size = np.argsort(amounts.mean(axis=0), kind="stable")
    totals = combinations(amounts, by_size[~logged[by_size]])
    ratios = combinations(logs, np.flatnonzero(np.isfinite(logs).all(axis=0)))
    # Shares of a whole and centred log-ratios are reported as such: setting one feature aside does not mend them.
    found = {
        j: parts
        for values, dependent in ((logs, ratios), (amounts, totals))
        for j, parts in dependent.items()
        if not _closed(values[:, [j, *parts]], len(names))
    }
    annotations = prepared.groups.features.loc[names]
    labelled = np.flatnonzero(annotations.astype(object).eq(_DERIVED_CLASS).any(axis=1))
    if derived := sorted({*found, *labelled}):
        first = min(found, default=derived[0])
        source = f" from {quoted(names[np.sort(found[first])], 3)}" if found else ""
        yield Caution(
            "dependence",
            f"Totals or ratios of other features: '{names[first]}'{source}"
            f"{_and_more(len(derived))}. Their edges would show arithmetic, not biology.",
            f"Set aside {counted(len(derived), 'feature')}",
            _without(prepared.recipe, names[derived]),
        )


def _closed(values: np.ndarray, p: int) -> bool:
    """Whether these features are a good part of all p, and have nearly the same sum in every sample."""
    return values.shape[1] > p / 4 and bool(values.sum(axis=1).std() < 0.1 * np.linalg.norm(values.std(axis=0)))


def _mostly_tied(examined: Examined) -> Iterator[Caution]:
    """Ties that count as measured escape the missingness filter."""
    prepared, measured = examined.prepared, examined.measured
    names = prepared.values.columns
    at_floor = (measured == np.fmin.reduce(measured)).sum(axis=0)
    if len(tied := names[at_floor > len(measured) / 2]):
        yield Caution(
            "ties",
            f"Over half the samples have one and the same lowest value in {counted(len(tied), 'feature')} "
            f"({quoted(tied, 2)}), as when gaps were filled beforehand. Edges there rest on the few other samples.",
            f"Set aside {counted(len(tied), 'feature')}",
            _without(prepared.recipe, tied),
        )


def _not_features(examined: Examined) -> Iterator[Caution]:
    """A score with decimals is read as a feature. Its name gives it away, or its size at an end of the table."""
    prepared = examined.prepared
    names, source = prepared.values.columns, prepared.study.source
    named = [name for name in names if words(name) & _CLINICAL or is_metadata(name)]
    suspects = {*(named if len(named) <= len(names) / 2 else ()), *_small_at_an_end(examined)}
    told = " ".join(source.warnings)
    found = [
        name
        for name in names[names.isin(suspects)]
        if not looks_like_feature(name) and name not in source.corrections.measurements and f"'{name}'" not in told
    ]
    if found:
        yield Caution(
            "not a feature",
            f"Read as a feature, but perhaps a score or other sample metadata: {quoted(found, 4)}. "
            "It would be fitted like a metabolite. Read as metadata (--as-metadata), it can be a covariate instead.",
            f"Set aside {counted(len(found), 'feature')}",
            _without(prepared.recipe, found),
        )


def _small_at_an_end(examined: Examined) -> list[str]:
    """The first or the last columns, if they are far smaller than every other and those are named as compounds."""
    names, p = examined.prepared.values.columns, len(examined.columns)
    if examined.measurements.logged[examined.columns].any():
        return []
    levels = np.nanmean(np.abs(examined.measured), axis=0)
    for order in (np.arange(p), np.arange(p)[::-1]):
        for count in range(min(_AT_AN_END, p // 3), 0, -1):
            end, rest = order[:count], order[count:]
            if _FAR_SMALLER * levels[end].max() < levels[rest].min():
                return list(names[end]) if np.mean(list(map(looks_like_feature, names[rest]))) > 0.5 else []
    return []
