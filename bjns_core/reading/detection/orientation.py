"""Deciding whether the samples of a plain table are its rows or its columns."""

from collections.abc import Callable, Sequence

import numpy as np

from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import inner_columns
from bjns_core.reading.detection.layout import Hints, column_metadata
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.matching import loose_key
from bjns_core.reading.metadata import Metadata, distinct_share, is_counter
from bjns_core.reading.remarks import Remarks, Unsettled, with_orientation
from bjns_core.support.arrays import Positions

_NAMES_JUDGED = 300
_ENOUGH_FOR_SCALES = 6
_NO_EVIDENCE, _GOOD_EVIDENCE = 0.4, 1.5
_FRAME_CUSTOM = 1.5  # a DataFrame usually has its samples in rows


def find_orientation(
    grid: Grid,
    titles: list[str],
    rows: Positions,
    numeric: Positions,
    row_metadata: Metadata,
    hints: Hints,
    remarks: Remarks,
) -> str:
    """Weigh independent signs. Each is positive for samples in rows, and 3 is about as strong as one can be."""
    rows, across = _spread(rows), _spread(inner_columns(numeric))
    used = np.flatnonzero(grid.kinds[rows].any(axis=0))
    beside = column_metadata(grid, titles, np.union1d(used[:1], np.setdiff1d(used, numeric)[:40]), rows)
    column_names = [titles[column] for column in across]
    row_names = [names for names in beside.values() if distinct_share(names) > 0.5] or [[""]]

    def leaning(test: Callable[[str], bool], columns: Sequence[list[str]] = row_names) -> float:
        return max((_share(names, test) for names in columns), default=0) - _share(column_names, test)

    ids = [names for names in row_names if not is_counter(names) or names is row_names[0]]
    corner = used[0]
    leading_titles, leading_labels = titles[corner : corner + 30], [*row_metadata, *grid.column(corner, rows[:10])]
    signs = np.array(
        [
            10 * leaning(lambda name: loose_key(name) in hints.sample_keys, ids),
            -6 * leaning(lambda name: loose_key(name) in hints.feature_keys, ids),
            -np.clip(8 * leaning(words.looks_like_feature), -4, 4),
            2.5 * leaning(words.looks_like_sample),
            _corner(titles[corner]),
            _describes_samples([*leading_titles[1:], *titles[-3:]], beside),
            -_describes_samples(leading_labels, row_metadata),
            3 * (_has_masses(leading_labels) - _has_masses(leading_titles[1:])),
            -3 * any(map(words.names_proteins, leading_titles)),
            _scales(grid, rows, _without_descriptive(across, titles)),
            _FRAME_CUSTOM * grid.origin.typed,
        ]
    )
    evidence = signs.sum()
    orientation, other = (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)[:: 1 if evidence > 0 else -1]
    if abs(evidence) < _NO_EVIDENCE:
        raise Unsettled(
            f"Nothing in {grid.origin} shows whether its samples are the rows or the columns. "
            "Add the sample sheet, or give the orientation (--orientation).",
            *map(with_orientation, (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)),
        )
    against = np.abs(signs[signs * evidence < 0]).sum()
    if abs(evidence) < max(_GOOD_EVIDENCE, against):
        remarks.doubt(
            f"{grid.origin} was read with {orientation.replace('-', ' ')}, on little evidence. "
            "If that is wrong, correct the orientation (--orientation).",
            with_orientation(other),
        )
    return orientation


def _has_masses(titles: Sequence[str]) -> int:
    """Only features have an m/z. Features that are named by theirs have a number after it."""
    return int(any(map(words.is_mass_to_charge, titles)))


def _without_descriptive(columns: Positions, titles: list[str]) -> Positions:
    """A mass or an age is on a scale of its own, whichever way round the table is."""
    plain = [not words.is_annotation(titles[column]) and not words.is_metadata(titles[column]) for column in columns]
    return columns[plain] if sum(plain) >= 3 else columns


def _spread(positions: Positions) -> Positions:
    """The first few, and an even choice of the rest."""
    return np.union1d(positions[:10], positions[:: 1 + len(positions) // _NAMES_JUDGED])


def _share(names: Sequence[str], test: Callable[[str], bool]) -> float:
    return sum(map(test, set(names) - {""})) / max(1, len(names))


def _corner(title: str) -> float:
    """'Sample' is the weaker sign, as it also labels a header row of samples."""
    if words.title_key(title) == "datamatrix":  # Workflow4Metabolomics
        return -3
    if words.rank(title, words.FEATURE_NAMES) < 2 or words.title_key(title).startswith(("feature", "variable", "mz")):
        return -2
    return 1 if words.is_sample_id(title) and words.title_key(title) != "name" else 0


def _describes_samples(titles: Sequence[str], text_columns: Metadata) -> float:
    """How much the titles along one edge look like samples' metadata, not features' annotations."""
    of_samples = sum(words.is_metadata(t) and not words.is_annotation(t) for t in titles)
    of_features = sum(words.is_annotation(t) and not words.is_metadata(t) for t in titles)
    labels = any(
        1 < len(set(column)) <= len(column) / 2 and not words.is_annotation(title)
        for title, column in text_columns.items()
    )
    return float(np.clip(1.5 * (of_samples - of_features) + 1.5 * labels, -3, 3))


def _scales(grid: Grid, rows: Positions, columns: Positions) -> float:
    """Features differ in abundance far more than samples do. Centred data have lost this sign."""
    values = grid.numbers(rows, columns, grid.likely_decimal)
    positive = np.isfinite(values) & (values > 0)
    if min(values.shape) < 3 or positive.sum() < 9 or np.sum(values < 0) > positive.sum() / 10:
        return 0
    logs = np.ma.masked_array(np.log(np.where(positive, values, 1)), ~positive)
    # The spread that is left within a row is that between the columns, and the other way round.
    within_rows, within_columns = (np.ma.median(logs.var(axis=axis, ddof=1)) for axis in (1, 0))
    if not (within_rows > 0 and within_columns > 0):
        return 0
    ratio = float(np.log(within_rows / within_columns))
    trust = min(1, min(values.shape) / _ENOUGH_FOR_SCALES)
    return trust * float(np.clip(2 * np.sign(ratio) * max(0.0, abs(ratio) - 0.3), -3, 3))
