"""Warnings about sample columns whose effect on the features has not been taken out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.model.prepared import Caution
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.metadata import words
from bjns_core.preparation.steps.covariates import (
    AFFORDABLE,
    Adjustment,
    Covariate,
    adjustment_for,
    covariate_of,
    names_batches,
)
from bjns_core.preparation.warnings.covariates import confounded_batch, follows_groups
from bjns_core.preparation.warnings.effects import Effect, Residuals
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.support.text import counted

_CAUSES = {"order", "injection", "run", "position", "age", "day", "date", "time", "lot", "dose"}  # never consequences
_FEW_NUMBERS = 12  # so few different numbers may be labels
_LIKE_AN_ID = 0.6  # levels for each sample
_MOST_NAMED = 4
_STRONG_COLUMN = 0.1  # of the features' variance


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column, the recipe that would deal with it, and what that would take out."""

    covariate: Covariate
    remedy: Recipe
    design: np.ndarray
    repeats: float
    effect: Effect


def column_cautions(examined: Examined) -> Iterator[Caution]:
    recipe, samples = examined.prepared.recipe, examined.prepared.study.samples
    chosen = {*recipe.groups, *recipe.covariates, recipe.subject, examined.likely_subject}
    metadata = samples.loc[examined.grouping.ids, [column for column in samples.columns if column not in chosen]]
    levels = metadata.nunique()
    columns = list(metadata.columns[(levels > 1) & (metadata.notna().mean() >= 0.5)])
    moving = _moving_columns(examined, columns)
    yield from _unchosen(examined, moving)
    for column in columns:
        told = any(candidate.covariate.name == column for candidate in moving)
        if names_batches(column) and levels[column] <= len(metadata) / 2 and not told:
            yield from confounded_batch(covariate_of(samples, recipe, column, metadata.index), examined.grouping)
    for covariate in examined.adjustment.covariates:
        if covariate.numeric and not covariate.curved:
            yield from _beyond_the_line(examined, covariate)


def _moving_columns(examined: Examined, columns: list[str]) -> list[_Candidate]:
    """The strongest first."""
    if not columns:
        return []
    residuals = Residuals(examined.winsorised, examined.adjustment)
    candidates = filter(None, (_best_form(examined, residuals, column) for column in columns))
    return sorted((one for one in candidates if one.effect.matters), key=lambda one: -one.effect.share)


def _best_form(examined: Examined, residuals: Residuals, column: str) -> _Candidate | None:
    """Numbers give a straight line, unless levels or a curve explain clearly more."""
    recipe = examined.prepared.recipe
    recipe = replace(recipe, covariates=(*recipe.covariates, column))
    plain = _candidate(examined, residuals, recipe, column)
    if plain is None or not plain.covariate.numeric:
        return plain
    flexible = _flexible(examined, residuals, recipe, plain.covariate)
    if flexible is None:
        return plain
    if not plain.effect.matters:
        return flexible
    after_line = Residuals(examined.winsorised, _with(examined.adjustment, plain.design))
    if not after_line.effect_of(flexible.design, flexible.repeats).likely:
        return plain
    return flexible if flexible.effect.matters else replace(flexible, effect=plain.effect)


def _flexible(examined: Examined, residuals: Residuals, recipe: Recipe, line: Covariate) -> _Candidate | None:
    """A numeric covariate of the recipe, as levels if it has few values and else as a curve."""
    distinct = len(np.unique(line.columns[:, 0]))
    if distinct <= _FEW_NUMBERS:
        recipe = replace(recipe, categorical=(*recipe.categorical, line.name))
    else:
        recipe = replace(recipe, curved=(*recipe.curved, line.name))
    flexible = _candidate(examined, residuals, recipe, line.name) if distinct > 2 else None
    return flexible if flexible and flexible.remedy == recipe else None


def _beyond_the_line(examined: Examined, line: Covariate) -> Iterator[Caution]:
    residuals = Residuals(examined.winsorised, examined.adjustment)
    flexible = _flexible(examined, residuals, examined.prepared.recipe, line)
    if flexible and flexible.effect.matters:
        yield Caution(
            "column",
            f"The effect of '{line.name}' is no straight line. What is left of it still moves the features together, "
            "which gives false edges.",
            "Adjust with a curve" if flexible.covariate.curved else "Take its numbers as labels",
            flexible.remedy,
        )


def _candidate(examined: Examined, residuals: Residuals, remedy: Recipe, column: str) -> _Candidate | None:
    """None if the column cannot be used. One with too many levels to adjust for can still be the subject."""
    grouping, prepared = examined.grouping, examined.prepared
    try:
        covariate = covariate_of(prepared.study.samples, remedy, column, grouping.ids)
    except InputError:
        return None
    levels, n = 1 if covariate.numeric else covariate.columns.shape[1], len(grouping.ids)
    if levels > max(_FEW_NUMBERS, AFFORDABLE * n):
        if prepared.groups.subjects is not None or levels > _LIKE_AN_ID * n:
            return None
        design, remedy = covariate.columns, replace(prepared.recipe, subject=column)
    else:
        try:
            design = adjustment_for([*examined.adjustment.covariates, covariate], grouping).basis
        except InputError:
            return None
    repeats = _repeats(covariate, examined.subjects)
    return _Candidate(covariate, remedy, design, repeats, residuals.effect_of(design, repeats))


def _repeats(covariate: Covariate, subjects: np.ndarray) -> float:
    """Kish's design effect, at its largest: a subject's samples are one as far as the column is the same for them."""
    counts = np.bincount(subjects)
    if counts.max() == 1:
        return 1.0
    columns = covariate.columns[:, :1] if covariate.numeric else covariate.columns
    centred = columns - columns.mean(axis=0)
    totals = pd.DataFrame(centred).groupby(subjects).sum().to_numpy()
    return max(1.0, float((totals**2).sum() / max((centred**2).sum(), 1e-12)))


def _with(adjustment: Adjustment, design: np.ndarray) -> Adjustment:
    directions, lengths, _ = np.linalg.svd(adjustment.residuals(design), full_matrices=False)
    return replace(adjustment, basis=np.hstack([adjustment.basis, directions[:, lengths > 1e-6]]))


def _unchosen(examined: Examined, moving: list[_Candidate]) -> Iterator[Caution]:
    """Columns that say the same, as plate and run order may, share one warning."""
    for _ in range(_MOST_NAMED):
        if not moving:
            return
        first, *others = moving
        after = Residuals(examined.winsorised, _with(examined.adjustment, first.design)) if others else None
        moving = [one for one in others if after and after.effect_of(one.design, one.repeats).matters]
        yield _moves_features(examined, first, [one.covariate.name for one in others if one not in moving])


def _moves_features(examined: Examined, candidate: _Candidate, alike: list[str]) -> Caution:
    name, effect = candidate.covariate.name, candidate.effect
    strong = examined.prepared.values.columns[effect.strong]
    within = examined.grouping.if_grouped(" within the groups")
    said = [f"explains {effect.share:.0%} of the features' variance{within}"] if effect.widespread else []
    if not said or (len(strong) and effect.share < _STRONG_COLUMN):
        said.append(f"moves {counted(len(strong), 'feature')} strongly ({quoted(strong, 2)})")
    moves = ", and ".join(said)
    confounded = follows_groups(candidate.covariate, examined.grouping)
    message = f"'{name}' {'follows the groups and ' if confounded else ''}{moves}."
    message += f" Much the same goes for {quoted(alike, 3)}." if alike else ""
    message += " Features that it moves together get false edges"
    message += ", which can seem to belong to one group." if confounded else "."
    if candidate.covariate.numeric and not words(name) & _CAUSES:
        message += " Adjust for it, unless it is a consequence of those features."
    if candidate.remedy.subject == name:
        return Caution("repeats", message, "Use it as the subject", candidate.remedy)
    kind = "strong column" if effect.share >= _STRONG_COLUMN else "column"
    return Caution(kind, message, "Adjust for it", candidate.remedy)
