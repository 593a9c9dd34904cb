"""Which columns of a long table name its samples, and which its features."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.layout import Hints
from bjns_core.reading.detection.long_tables.rows import NEARLY, Body, Key
from bjns_core.reading.matching import loose_key
from bjns_core.reading.remarks import Remarks

_KEYS_TRIED = 5  # of each kind
_LEAST_FILL, _LEAST_FILL_IF_TITLED = 0.4, 0.02  # the share of the pairs that have a row


def is_titled_as_samples(title: str) -> bool:
    return words.rank(title, words.LONG_SAMPLES) < len(words.LONG_SAMPLES)


def is_titled_as_features(title: str) -> bool:
    return words.rank(title, words.LONG_FEATURES) < len(words.LONG_FEATURES)


def names_features(body: Body, column: int) -> bool:
    return is_titled_as_features(body.titles[column]) or body.share(column, words.looks_like_feature) > 0.3


def crossing_columns(body: Body, hints: Hints) -> tuple[int, int] | None:
    """The columns of the samples and of the features: the best titled of those that tell most rows apart."""
    titles = body.titles
    told_apart = {}
    for sample, feature in product(*_candidates(body, hints)):
        first, second = body.key(sample), body.key(feature)
        n_pairs = first.crossed(second).size
        are_titled = is_titled_as_samples(titles[sample]) and is_titled_as_features(titles[feature])
        least_fill = _LEAST_FILL_IF_TITLED if are_titled else _LEAST_FILL
        if n_pairs > max(first.size, second.size) and n_pairs >= least_fill * first.size * second.size:
            told_apart[sample, feature] = n_pairs

    def merit(pair: tuple[int, int]) -> tuple[float, ...]:
        sample, feature = pair
        is_among_the_best = told_apart[pair] >= NEARLY * max(told_apart.values())
        rank = words.rank(titles[sample], words.LONG_SAMPLES) + words.rank(titles[feature], words.LONG_FEATURES)
        leaning = _leans_to_samples(body, sample, hints) - _leans_to_samples(body, feature, hints)
        return is_among_the_best, -rank, round(leaning), -sample, -feature

    return max(told_apart, key=merit, default=None)


def _candidates(body: Body, hints: Hints) -> tuple[list[int], list[int]]:
    """Columns whose cells repeat, for the samples and for the features. Untitled ones count where no title helps."""
    n_rows, titles = len(body.rows), body.titles
    full = np.flatnonzero(body.n_filled >= NEARLY * n_rows).tolist()
    ids = [column for column in full if words.rank(titles[column], words.LONG_SAMPLES) == 0]
    if any(body.key(column).size > NEARLY * n_rows for column in ids):
        return [], []  # every row is a sample of its own

    def repeating(columns: Sequence[int], most_levels: float = n_rows / 1.5) -> list[int]:
        found = [column for column in columns if 1 < body.key(column).size <= most_levels]
        return sorted(found, key=lambda column: -body.key(column).size)[:_KEYS_TRIED]

    def could_name_samples(column: int) -> bool:
        title = titles[column]
        return words.is_sample_id(title) or not (words.is_annotation(title) or words.splits_feature(title))

    worded = [column for column in full if not body.is_numeric[column]]
    samples = repeating([column for column in full if is_titled_as_samples(titles[column])])
    samples = samples or repeating(list(filter(could_name_samples, sorted({*worded, *full[:1]}))))
    features = repeating([column for column in full if is_titled_as_features(titles[column])], n_rows - 1)
    features = features or repeating([column for column in worded if not words.is_metadata(titles[column])])
    swapped = [column for column in features if titles[column] in hints.corrections.as_metadata]
    if swapped and not any(is_titled_as_samples(titles[column]) for column in samples):
        others = [column for column in dict.fromkeys((*features, *samples)) if column not in swapped]
        return swapped, others
    return samples, features


def _leans_to_samples(body: Body, column: int, hints: Hints) -> float:
    def is_like_sample(name: str) -> bool:
        return words.looks_like_sample(name) or loose_key(name) in hints.sample_keys

    return body.share(column, is_like_sample) - body.share(column, words.looks_like_feature)


def told_apart(body: Body, sample: Key, feature: Key, value: int, remarks: Remarks) -> tuple[Key, Key]:
    """Add columns to the keys until no pair has two values. Values are never summed or averaged."""
    while (pairs := sample.crossed(feature)).size < len(body.rows) and not pairs.decides(body.key(value)):
        if (refined := _refined(body, sample, feature, pairs)) is None:
            return _numbered(body, sample, feature, pairs, remarks)
        sample, feature = refined
    if repeats := len(body.rows) - pairs.size:
        remarks.notes.append(f"{body.grid.origin}: rows that repeat a value were read once ({repeats:,}).")
    return sample, feature


def _refined(body: Body, sample: Key, feature: Key, pairs: Key) -> tuple[Key, Key] | None:
    """The keys with one more column: the one that tells most rows apart, and leaves the table as full."""
    n_repeats = len(body.rows) - pairs.size
    fill = pairs.size / (sample.size * feature.size)
    options = []
    for column in np.flatnonzero(body.n_filled).tolist():
        title = body.titles[column]
        is_known = words.splits_feature(title) or words.is_metadata(title) or is_titled_as_samples(title)
        if words.is_verdict(title) or (body.is_numeric[column] and not is_known) or pairs.decides(body.key(column)):
            continue
        key = body.key(column)
        n_pairs, finer_features = pairs.crossed(key).size, feature.crossed(key)
        is_nested_in_features = finer_features.size == key.size
        of_features = words.splits_feature(title) or (
            not is_known and (is_nested_in_features or words.is_annotation(title))
        )
        keys = (sample, finer_features) if of_features else (sample.crossed(key), feature)
        stays_full = n_pairs / (keys[0].size * keys[1].size) >= NEARLY * fill
        if stays_full and (is_known or n_pairs - pairs.size >= n_repeats / 2):
            options.append(((n_pairs, is_known, -column), keys))
    return max(options, key=lambda option: option[0])[1] if options else None


def _numbered(body: Body, sample: Key, feature: Key, pairs: Key, remarks: Remarks) -> tuple[Key, Key]:
    """A few samples or features that share a name, such as controls, are told apart by their order in the file."""
    turns = pd.Series(pairs.codes).groupby(pairs.codes).cumcount().to_numpy()
    again = turns > 0
    origin, row = body.grid.origin, body.rows[np.argmax(again)]
    repeated = {key: np.unique(key.codes[again]) for key in (sample, feature)}
    key = min(repeated, key=lambda key: len(repeated[key]) / key.size)
    if len(repeated[key]) > key.size / 2:
        names = quoted(body.grid.cell(row, key.columns[0]) for key in (sample, feature))
        raise InputError(
            f"{origin} is a long table, but row {row + 1} gives a second value for {names}, and no column tells the "
            f"two apart (such rows: {again.sum():,}). Keep one row for each sample and feature, or pivot it yourself."
        )
    levels = body.levels(key.columns[0], key)
    remarks.warnings.append(
        f"{origin} has several values for one sample and feature, first in row {row + 1}. They were read as further "
        f"{'samples' if key is sample else 'features'}, in the order of the file: "
        f"{quoted(levels[code] for code in repeated[key])}."
    )
    numbered = key.crossed(Key((), np.asarray(turns, np.intp)))
    return (numbered, feature) if key is sample else (sample, numbered)
