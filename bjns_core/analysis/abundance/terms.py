"""What abundance is related to: two levels, or a numeric column. Each comes with what must be allowed for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance.levels import Levels
from bjns_core.analysis.abundance.regression import Regression
from bjns_core.analysis.contrasts import Contrast, Request, make_contrasts
from bjns_core.errors import InputError, quoted
from bjns_core.preparation.metadata import as_numbers, is_numeric, stated, text_column, words
from bjns_core.preparation.steps.covariates import covariate_of, names_batches
from bjns_core.result import Result
from bjns_core.support.arrays import Positions

MOST_LEVELS_IN_PAIRS = 4  # of more levels, each is compared with one of them only
_FEWEST_NUMBERS = 5
_FEWEST_SAMPLES = 8
_ID_WORDS = {"id", "ids", "subject", "participant", "patient", "donor", "sample", "barcode", "index", "replicate"}
_REFERENCE = re.compile(
    r"\b(controls?|ctrl|healthy|normal|non|no|false|wt|wild|placebo|vehicle|sham|untreated|baseline|before|pre)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Term:
    """One comparison among the samples at `rows`. A positive effect is higher in `level_a`, or with more of a number.

    `members` holds the groups of each of the two levels, and is empty for a numeric column.
    """

    name: str
    level_a: str
    level_b: str
    members: tuple[tuple[int, ...], ...]
    rows: Positions
    regression: Regression
    allowed_for: tuple[str, ...]

    @property
    def obstacle(self) -> str:
        """Why no effect can be tested, or nothing."""
        if not self.regression.term.any():
            return f"{self.name}: abundance cannot be compared, because {quoted(self.allowed_for)} explains it fully."
        if not self.regression.can_test:
            return f"{self.name}: abundance cannot be compared, because the comparison rests on one subject."
        return ""


@dataclass(frozen=True, eq=False)
class TermSet:
    """The terms of one request. `n_columns` group columns share its allowance for a false alarm."""

    terms: tuple[Term, ...]
    n_columns: int = 1


def make_terms(result: Result, levels: Levels, requests: Iterable[Request] | None) -> list[TermSet]:
    """By default one set for each group column."""
    if requests is None:
        return [_of_contrast(result, levels, contrast) for contrast in make_contrasts(result.groups)]
    sets = []
    for request in [requests] if isinstance(requests, str) else requests:
        if _is_metadata(result, request):
            sets.append(TermSet((_of_numbers(result, levels, str(request)),)))
        else:
            sets += [_of_contrast(result, levels, contrast) for contrast in make_contrasts(result.groups, [request])]
    if not sets:
        raise InputError("There is nothing to compare. Name a group column, two groups or a numeric column.")
    return sets


def numeric_columns(result: Result) -> list[str]:
    """The sample columns that hold amounts, such as BMI. Ids and numbered batches do not."""
    if (prepared := result.preparation) is None:
        return []
    recipe, samples = prepared.recipe, prepared.study.samples.loc[prepared.values.index]
    found = []
    for column in map(str, samples):
        labels = stated(text_column(samples, column))
        is_label = column in (*recipe.groups, recipe.subject, *recipe.categorical) or names_batches(column)
        enough = labels.count() >= _FEWEST_SAMPLES and labels.nunique() >= _FEWEST_NUMBERS
        if enough and not is_label and not words(column) & _ID_WORDS and is_numeric(labels):
            found.append(column)
    return found


def sample_numbers(result: Result, column: str) -> "pd.Series[float]":
    """A numeric column for the fitted samples, NaN where it is not known."""
    assert result.preparation is not None
    labels = stated(text_column(result.preparation.study.samples, column).loc[result.preparation.values.index])
    if not is_numeric(labels):
        raise InputError(
            f"'{column}' is neither a group column nor a column of numbers. To compare its levels, fit it as a group."
        )
    return as_numbers(labels)


def reference_level(levels: Sequence[str]) -> int | None:
    """The position of the one level whose name says that the others are held against it, such as "control"."""
    found = [k for k, level in enumerate(levels) if _REFERENCE.search(level.replace("_", " "))]
    return found[0] if len(found) == 1 else None


def _is_metadata(result: Result, request: Request) -> bool:
    if not isinstance(request, str) or result.preparation is None:
        return False
    is_group_column = not result.groups.ungrouped and request in [factor.name for factor in result.groups.factors]
    return not is_group_column and (result.groups.ungrouped or request in result.preparation.study.samples)


def _of_contrast(result: Result, levels: Levels, contrast: Contrast) -> TermSet:
    count = len(contrast.levels)
    pairs = list(combinations(range(count), 2))
    if count > MOST_LEVELS_IN_PAIRS:
        reference = reference_level(contrast.levels) or 0
        pairs = [(level, reference) for level in range(count) if level != reference]
    return TermSet(tuple(_of_two_levels(result, levels, contrast, *pair) for pair in pairs), 1 + len(contrast.within))


def _of_two_levels(result: Result, levels: Levels, contrast: Contrast, a: int, b: int) -> Term:
    members = contrast.members[a], contrast.members[b]
    rows = np.flatnonzero(np.isin(levels.group, sum(members, ())))
    stratum_of_group = {group: stratum for group, _, stratum in contrast.cells}
    strata = np.array([stratum_of_group[group] for group in levels.group[rows]])
    in_a = np.isin(levels.group[rows], members[0]).astype(float)
    covariates = () if result.preparation is None else result.preparation.recipe.covariates
    regression = Regression.of(in_a, _design(result, rows, strata, covariates), levels.subject[rows])
    level_a, level_b = contrast.levels[a], contrast.levels[b]
    return Term(f"{level_a} vs {level_b}", level_a, level_b, members, rows, regression, contrast.within + covariates)


def _of_numbers(result: Result, levels: Levels, column: str) -> Term:
    """The effect of one standard deviation more, within the groups."""
    assert result.preparation is not None
    numbers = sample_numbers(result, column).to_numpy()
    rows = np.flatnonzero(np.isfinite(numbers))
    if len(rows) < _FEWEST_SAMPLES or not np.ptp(numbers[rows]):
        raise InputError(f"'{column}' needs numbers that vary, for at least {_FEWEST_SAMPLES} samples. Fill it in.")
    recipe, spread = result.preparation.recipe, numbers[rows].std(ddof=1)
    covariates = tuple(name for name in recipe.covariates if name != column)
    design = _design(result, rows, levels.group[rows], covariates)
    regression = Regression.of(numbers[rows] / spread, design, levels.subject[rows])
    step = np.format_float_positional(spread, precision=3, fractional=False, trim="-")
    return Term(column, f"{column} + {step}", column, (), rows, regression, recipe.groups + covariates)


def _design(result: Result, rows: Positions, strata: Positions, covariates: Sequence[str]) -> np.ndarray:
    """A column for each stratum, and those of the covariates."""
    columns = [(strata[:, None] == np.unique(strata)).astype(float)]
    if prepared := result.preparation:
        samples, ids = prepared.study.samples, prepared.values.index
        columns += [covariate_of(samples, prepared.recipe, name, ids).columns[rows] for name in covariates]
    return np.hstack(columns)
