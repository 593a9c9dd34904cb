"""Telling the lines of a table (its rows, or its columns) that hold measurements from those of metadata."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.model.study import Corrections
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.files.cells import NUMBER, TEXT, Kinds
from bjns_core.support.arrays import Mask

_SHORT_RUN = 12  # numeric metadata come a few at a time
FEWEST_FOR_CODES = 8
_FEWEST_FOR_RANKS = 30
OLDEST = 120
_MOST_LABELS = 6


@dataclass(frozen=True)
class Lines:
    """`kinds` has one row for each line, and `values(i)` gives the numbers in line i."""

    titles: Sequence[str]
    kinds: Kinds
    values: Callable[[int], NDArray[np.float64]]

    @cached_property
    def n_numbers(self) -> NDArray[np.intp]:
        return (self.kinds >= NUMBER).sum(axis=1)

    @cached_property
    def is_text(self) -> Mask:
        n_texts = (self.kinds == TEXT).sum(axis=1)
        return (n_texts > 0) & (n_texts >= self.n_numbers)


def measured_lines(lines: Lines, corrections: Corrections, *, are_samples: bool, are_columns: bool) -> Mask:
    """Text and well-known titles are metadata. So are a few numbers cut off by them, and odd lines at the edge."""
    is_descriptive = words.is_annotation if are_samples else words.is_metadata
    is_typical = words.looks_like_sample if are_samples else words.looks_like_feature
    named = _which(lines.titles, is_descriptive)
    statistics = _which(lines.titles, words.is_statistic) & ~lines.is_text
    if statistics.sum() < (~lines.is_text & ~named & ~statistics).sum():  # else the samples are means of replicates
        named |= statistics
    if are_samples:  # right after the mass, 'time' is the retention time
        keys = [words.title_key(title) for title in lines.titles[:_SHORT_RUN]]
        named[[i for i in range(1, len(keys)) if keys[i - 1 : i + 1] == ["mz", "time"]]] = True
    named[0] |= are_columns and _starts_with_names(lines, are_samples=are_samples)
    sure = (in_series(lines.titles) | _which(lines.titles, is_typical)) & ~named
    measured = ~lines.is_text & ~named
    runs = _runs(measured)
    longest = max(map(len, runs), default=0)
    for run in runs:
        if len(run) <= min(_SHORT_RUN, longest / 4) and not sure[run].any():
            measured[run] = False
    first = (
        [_holds_codes, _is_unlike_samples] if are_samples else [_holds_codes, _holds_labels, _is_whole_among_fractions]
    )
    last = [_is_unlike_samples] if are_samples else [_holds_labels]
    for edge, tests in ((slice(_SHORT_RUN), first), (slice(-1, -_SHORT_RUN, -1), last)):
        for line in np.flatnonzero(measured)[edge]:
            if sure[line] or not any(test(lines, line, _some_others(measured, line)) for test in tests):
                break
            measured[line] = False
    if "npeaks" in lines.titles:  # XCMS follows this with a count of peaks for each class of samples
        after = range(lines.titles.index("npeaks") + 1, len(measured))
        possible_counts = range(len(measured))
        counts = takewhile(lambda line: np.isin(lines.values(line), possible_counts).all(), after)
        measured[list(counts)] = False
    measured &= ~_unfilled_metadata(lines, measured, sure)
    # Numbers mixed with text among the measurements are measurements with stray text, which is reported.
    inside = _first_to_last(measured)
    mixed = lines.is_text & (lines.n_numbers > 0) & ~named & (inside | sure)
    forced = _which(lines.titles, corrections.measurements.__contains__)
    return (measured | mixed | forced) & ~_which(lines.titles, corrections.as_metadata.__contains__)


def _unfilled_metadata(lines: Lines, measured: Mask, sure: Mask) -> Mask:
    """Lines without a number that are titled as remarks, or are blank and come before the first measurement."""
    unfilled = np.flatnonzero(measured & (lines.n_numbers == 0) & ~sure)
    first_measurement = np.argmax(measured & (lines.n_numbers > 0))
    found = np.zeros(len(measured), bool)
    for line in unfilled.tolist():
        title = lines.titles[line]
        is_among_text = line < first_measurement and lines.is_text[line:first_measurement].any()
        is_blank_word = line < first_measurement and not lines.kinds[line].any() and title.replace(" ", "").isalpha()
        found[line] = words.is_remark(title) or is_among_text or (is_blank_word and len(title) > 3)
    return found


def odd_at_edges(titles: Sequence[str], measured: Mask, corrections: Corrections, *, are_samples: bool) -> list[str]:
    """Measurements at either end whose names break the pattern that nearly all the others keep."""
    is_typical = words.looks_like_sample if are_samples else words.looks_like_feature
    names = [title for title, kept in zip(titles, measured, strict=True) if kept]
    sure = in_series(names) | _which(names, is_typical) | _which(names, corrections.measurements.__contains__)
    sure |= _which(names, lambda name: any(map(str.isdigit, name)))
    inside = _first_to_last(sure)
    if len(names) < _SHORT_RUN or sure.mean() < 0.7 or not sure[inside].all():
        return []
    return [name for name, within in zip(names, inside, strict=True) if name and not within]


def _which(titles: Sequence[str], test: Callable[[str], bool]) -> Mask:
    return np.fromiter(map(test, titles), bool, len(titles))


def _first_to_last(mask: Mask) -> Mask:
    """The lines from the first that is set to the last."""
    return np.maximum.accumulate(mask) & np.maximum.accumulate(mask[::-1])[::-1]


def _some_others(measured: Mask, line: int) -> NDArray[np.intp]:
    others = np.setdiff1d(np.flatnonzero(measured), [line])
    return others[:: 1 + len(others) // 20]


def _starts_with_names(lines: Lines, *, are_samples: bool) -> bool:
    """Numbers in the first column are names too, unless they are the measurements of a table without any."""
    title, values = lines.titles[0], lines.values(0)
    if lines.is_text[0] or not title:
        return True
    if in_series(lines.titles)[0] or (words.looks_like_sample if are_samples else words.looks_like_feature)(title):
        return False
    return are_samples or not (values[np.isfinite(values)] % 1).any()  # a feature may be named by its mass


def in_series(titles: Sequence[str]) -> Mask:
    """Which titles are one of many alike, as M1, M2, M3."""
    shapes = [re.sub(r"\d+", "0", title) for title in titles]
    counts = Counter(shapes)
    many = max(2, min(5, len(titles) / 5))
    return np.array(["0" in shape and counts[shape] >= many for shape in shapes], bool)


def _runs(mask: Mask) -> list[NDArray[np.intp]]:
    positions = np.flatnonzero(mask)
    return [run for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if len(run)]


def _holds_codes(lines: Lines, line: int, others: NDArray[np.intp]) -> bool:
    """Whether a line holds small whole numbers (a group, a count, an order) where the measurements do not."""
    if len(others) < 2 or not _are_codes(lines.values(line)):
        return False
    return bool(np.mean([_are_codes(lines.values(other)) for other in others]) < 0.3)


def _holds_labels(lines: Lines, line: int, others: NDArray[np.intp]) -> bool:
    """Whether a line holds a few values that each recur (a class, a dose) where the measurements vary freely."""
    values = lines.values(line)
    counts = np.unique(values, return_counts=True)[1]
    if len(others) < 2 or np.isnan(values).any() or not 1 < len(counts) <= _MOST_LABELS or counts.min() < 3:
        return False
    return bool(np.median([len(np.unique(lines.values(other))) for other in others]) > 2 * len(counts))


def _is_whole_among_fractions(lines: Lines, line: int, others: NDArray[np.intp]) -> bool:
    """Whether a line holds whole numbers the size of an age where every other line has decimals."""
    values = lines.values(line)
    known = values[np.isfinite(values)]
    if len(others) < 3 or len(known) < FEWEST_FOR_CODES or (known % 1).any() or not 0 < known.max() <= OLDEST:
        return False
    return all((lines.values(other) % 1 > 0).any() for other in others)


def _are_codes(values: NDArray[np.float64]) -> bool:
    known = values[np.isfinite(values)]
    if len(known) < max(FEWEST_FOR_CODES, 0.6 * len(values)) or not known.any() or (known % 1).any():
        return False
    distinct = len(np.unique(known))
    few_or_all = distinct == len(known) or distinct <= min(20, len(known) / 2)
    return bool(few_or_all and known.min() >= -1 and known.max() <= max(20, len(values)))


def _is_unlike_samples(lines: Lines, line: int, others: NDArray[np.intp]) -> bool:
    """Samples agree on which features are abundant. A mass or a score does not, nor an empty column."""
    title = re.sub(r"\bMS[12]\b", "", lines.titles[line][:200])  # any other digit suggests a sample
    if len(others) < 3 or re.fullmatch(r"[^/]*\d[^/]*", title):
        return False
    values = lines.values(line)
    if np.isnan(values).all():
        return True
    ranks = pd.DataFrame(np.column_stack([values, *map(lines.values, others)])).rank(pct=True)
    ranks["typical"] = ranks.iloc[:, 1:].median(axis=1)
    agreement = ranks.corr(min_periods=_FEWEST_FOR_RANKS)["typical"]
    others_agree = agreement.iloc[1:-1].median() > 0.7
    follows_them = agreement[0] > 0.3  # false also where the line is constant
    return bool(others_agree and ranks[0].count() >= _FEWEST_FOR_RANKS and not follows_them)
