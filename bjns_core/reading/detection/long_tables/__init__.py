"""Long tables, with one row for each sample and feature: tidy tables, and the reports of Skyline, Olink and others.

Two keys cross, so that each pair of their levels has one row. The other columns then describe the sample, or
describe the feature, or vary from row to row. One of the last holds the values.
"""

from dataclasses import replace

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_ROWS, Corrections
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.header import check_row_lengths
from bjns_core.reading.detection.layout import Hints, Layout, Places, column_metadata
from bjns_core.reading.detection.long_tables.keys import (
    crossing_columns,
    is_titled_as_samples,
    names_features,
    told_apart,
)
from bjns_core.reading.detection.long_tables.rows import NEARLY, Body, Key, find_body
from bjns_core.reading.detection.measured import in_series
from bjns_core.reading.detection.quantities import amount_rank, is_plain_quantity, is_quantity, several_quantities
from bjns_core.reading.detection.statuses import flags_low_values, is_status
from bjns_core.reading.files.cells import EMPTY, NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.files.size import check_table
from bjns_core.reading.metadata import Entries, make_metadata, unique_names
from bjns_core.reading.remarks import Remarks, Remedy

LONG = "long table"
_MOST_UNKNOWN_VALUES = 4
_MOST_QUANTITIES = 20  # that one column may list
_MOST_DOSES = 12


def long_layout(grid: Grid, hints: Hints, remarks: Remarks) -> Layout | None:
    """None for a wide table. If that has the rhythm of a long one, the doubt goes to `remarks`."""
    given = hints.corrections
    body = find_body(grid, given.header_row)
    if body is None or (columns := crossing_columns(body, hints)) is None:
        return None
    sample, feature = columns
    body = _with_both_keys(body, sample, feature)
    varying = _varying_numbers(body, body.key(sample), body.key(feature))
    titles = [body.titles[column] for column in varying]
    if not varying or (given.quantity not in titles and _are_samples_or_features(titles)):
        return None
    is_sure = _is_surely_long(body, sample, feature, varying) and not given.orientation
    if is_sure or given.quantity in titles or len(varying) == 1:
        return _layout(body, sample, feature, sorted(varying, key=lambda c: body.titles[c] != given.quantity), given)
    if not given.orientation and (names_features(body, feature) or is_quantity(titles[0])):
        remarks.doubt(
            f"{grid.origin} has a row for each '{body.titles[sample]}' and '{body.titles[feature]}', like a long "
            "table, but was taken for a wide one. If it is long, choose the column of values (--quantity).",
            *(Remedy(f"Read as long, with '{title}'", "quantity", title) for title in titles[:2]),
        )
    return None


def _with_both_keys(body: Body, sample: int, feature: int) -> Body:
    """Without notes, and without the repeats of the header that joining files leaves."""
    kept = (body.grid.kinds[body.rows, sample] != EMPTY) & (body.grid.kinds[body.rows, feature] != EMPTY)
    if body.titles[feature] in (levels := body.levels(feature)):
        kept &= body.key(feature).codes != levels.index(body.titles[feature])
    return body.only(kept)


def _varying_numbers(body: Body, sample: Key, feature: Key) -> list[int]:
    """The columns that could hold the values, the best measure of amount first."""

    def could_be(column: int) -> bool:
        title = body.titles[column]
        if not title or (not is_quantity(title) and (words.is_metadata(title) or words.splits_feature(title))):
            return False
        return not sample.decides(body.key(column)) and not feature.decides(body.key(column))

    def preference(column: int) -> tuple[bool, int, bool]:
        title = body.titles[column]
        is_sparse = (body.grid.kinds[body.rows, column] >= NUMBER).mean() < 0.1  # say, given for the standards only
        return bool(is_sparse or _is_like_a_dose(body, column)), amount_rank(title), words.describes_peak(title)

    return sorted(filter(could_be, np.flatnonzero(body.is_numeric).tolist()), key=preference)


def _is_like_a_dose(body: Body, column: int) -> bool:
    return body.key(column).size <= min(_MOST_DOSES, len(body.rows) / 4)


def _are_samples_or_features(titles: list[str]) -> bool:
    """Whether the numbers are those of a wide table, whose rows may cross too: cell lines with drugs, say."""
    if not any(map(is_plain_quantity, titles)) and several_quantities(titles, range(len(titles))):
        return True
    named = in_series(titles) | [words.looks_like_feature(title) or words.looks_like_sample(title) for title in titles]
    named &= [not is_plain_quantity(title) and not words.is_annotation(title) for title in titles]
    return bool(named.sum() >= max(2, len(titles) / 3))


def _is_surely_long(body: Body, sample: int, feature: int, varying: list[int]) -> bool:
    titles = [body.titles[column] for column in varying]
    n_unknown = sum(not is_quantity(title) and not words.describes_peak(title) for title in titles)
    n_known = len(titles) - n_unknown
    n_named_keys = is_titled_as_samples(body.titles[sample]) + names_features(body, feature)
    if not is_quantity(titles[0]):
        return n_named_keys == 2 and n_unknown <= _MOST_UNKNOWN_VALUES
    return n_unknown <= (0, 2, max(_MOST_UNKNOWN_VALUES, 2 * n_known))[n_named_keys]


def _layout(body: Body, sample_column: int, feature_column: int, varying: list[int], given: Corrections) -> Layout:
    """The values are in the first of the `varying` columns."""
    grid, titles, remarks, value = body.grid, body.titles, Remarks(), varying[0]
    check_row_lengths(grid, titles, body.rows, remarks)
    _remark_on_unnamed_rows(body, value, remarks)
    body, listed = _with_one_quantity(body, (sample_column, feature_column), given.quantity)
    sample, feature = told_apart(body, body.key(sample_column), body.key(feature_column), value, remarks)
    # A column that varied under the first two keys may describe the finer features, as a transition's name does.
    varying = [value, *(column for column in varying[1:] if not feature.decides(body.key(column)))]
    check_table(str(grid.origin), sample.size, feature.size)
    _remark_on_shape(body, sample, feature, varying, given, remarks)
    flagging = [c for c, title in enumerate(titles) if is_status(title) and flags_low_values(grid, body.rows, [c])][:1]
    statuses = np.array(flagging, np.intp) if flagging else None
    samples, features = _entries(body, sample, feature, varying + flagging, remarks)
    _remark_on_absent_pairs(grid, (sample, feature), (samples, features), remarks)
    amounts = [value, *(column for column in varying[1:] if not words.describes_peak(titles[column]))]
    columns = [np.array([column]) for column in amounts]
    by_title = dict(zip(unique_names([titles[column] for column in amounts]), columns, strict=True))
    layout = Layout(LONG, grid, body.header, body.rows, columns[0], samples, features, SAMPLES_IN_ROWS, remarks)
    quantities = dict.fromkeys(listed, columns[0]) or by_title
    return replace(layout, quantities=quantities, places=Places(sample.codes, feature.codes), statuses=statuses)


def _with_one_quantity(body: Body, keys: tuple[int, int], asked: str | None) -> tuple[Body, list[str]]:
    """Where a column says what each row measures ('Area', 'RT'): the rows of one amount, and all the amounts."""
    for column in np.setdiff1d(np.flatnonzero(~body.is_numeric), keys).tolist():
        if not 1 < body.key(column).size <= _MOST_QUANTITIES:
            continue
        levels = body.levels(column)
        amounts = sorted(filter(is_quantity, levels), key=lambda level: (level != asked, amount_rank(level)))
        if amounts and len(amounts) + sum(map(words.describes_peak, levels)) > len(levels) / 2:
            return body.only(body.key(column).codes == levels.index(amounts[0])), amounts
    return body, []


def _entries(body: Body, sample: Key, feature: Key, varying: list[int], remarks: Remarks) -> tuple[Entries, Entries]:
    """The samples and the features, each with the columns that it decides."""
    grid, titles = body.grid, body.titles
    others = np.setdiff1d(np.flatnonzero(body.n_filled), [varying[0], feature.columns[0]]).tolist()
    of_samples = [column for column in others if sample.decides(body.key(column))]
    of_features = [column for column in others if feature.decides(body.key(column))]
    for column in set(of_samples) & set(of_features):  # the same in every row
        is_annotation = words.is_annotation(titles[column]) or words.describes_peak(titles[column])
        (of_samples if is_annotation else of_features).remove(column)
    rest = [c for c in others if c not in (*of_samples, *of_features, *varying) and titles[c]]
    gapped = {c: cells for c in rest if (cells := _given_in_some_rows(body, sample, c))}
    if lost := [titles[c] for c in rest if c not in gapped]:
        remarks.notes.append(f"{grid.origin}: left out, as they vary within a sample and a feature: {quoted(lost)}.")
    ids = body.levels(sample.columns[0], sample)
    if len(set(ids)) == len(ids):
        of_samples.remove(sample.columns[0])
        remarks.recognised.add(titles[sample.columns[0]])
    elif len(set(ids)) < NEARLY * len(ids):  # they name subjects, and the other columns complete the id: 'P1 week 2'
        parts = [body.levels(column, sample) for column in sorted(sample.columns)]
        ids = [" ".join(filter(None, names)) for names in zip(*parts, strict=True)]
    metadata = column_metadata(grid, titles, of_samples, body.rows[sample.firsts])
    metadata = make_metadata([*metadata.items(), *((titles[c], cells) for c, cells in gapped.items())])
    annotations = column_metadata(grid, titles, of_features, body.rows[feature.firsts])
    return Entries(ids, metadata), Entries(body.levels(feature.columns[0], feature), annotations)


def _given_in_some_rows(body: Body, sample: Key, column: int) -> list[str] | None:
    """A label for each sample, from a column that leaves some of its rows blank and never contradicts itself."""
    filled = np.flatnonzero(body.grid.kinds[body.rows, column] != EMPTY)
    if not words.is_metadata(body.titles[column]) or words.is_verdict(body.titles[column]):
        return None
    some_row = np.full(sample.size, -1)
    some_row[sample.codes[filled]] = filled
    codes = body.key(column).codes
    if (codes[some_row[sample.codes[filled]]] != codes[filled]).any():
        return None
    cells = body.grid.column(column, body.rows[some_row])
    return [cell if row >= 0 else "" for cell, row in zip(cells, some_row, strict=True)]


def _remark_on_shape(
    body: Body, sample: Key, feature: Key, varying: list[int], given: Corrections, remarks: Remarks
) -> None:
    of_samples, of_features = ([body.titles[column] for column in key.columns] for key in (sample, feature))
    value, *other_values = (body.titles[column] for column in varying)
    shape = (
        f"{body.grid.origin} is a long table, and was pivoted: a sample for each {_and(of_samples)}, "
        f"a feature for each {_and(of_features)}, and the values from '{value}'."
    )
    names_samples = is_titled_as_samples(of_samples[0]) or of_samples[0] in given.as_metadata
    if not names_samples and not names_features(body, feature.columns[0]):
        remarks.doubt(
            f"{shape} If '{of_features[0]}' names the samples, say that it is metadata (--as-metadata).",
            Remedy("Swap samples and features", "as_metadata", (of_features[0],)),
        )
    elif other_values and not is_quantity(value) and given.quantity != value:
        remarks.doubt(
            f"{shape} If another column holds them, choose it (--quantity).",
            *(Remedy(f"Read '{title}'", "quantity", title) for title in other_values[:3]),
        )
    else:
        by_several_columns = len(of_samples) > 1 or len(of_features) > 1
        (remarks.warnings if by_several_columns else remarks.notes).append(shape)


def _remark_on_absent_pairs(
    grid: Grid, keys: tuple[Key, Key], entries: tuple[Entries, Entries], remarks: Remarks
) -> None:
    """A name that is misspelt in one row becomes a sample or feature of its own, which stands out in a full table."""
    if (n_absent := keys[0].size * keys[1].size - len(keys[0].codes)) <= 0:
        return
    remarks.notes.append(f"{grid.origin}: pairs of sample and feature without a row are missing ({n_absent:,}).")
    for key, other, named in zip(keys, keys[::-1], entries, strict=True):
        n_rows = np.bincount(key.codes)
        is_full = np.median(n_rows) == other.size > 3
        usual = {named.names[level] for level in np.flatnonzero(n_rows > 1)}
        if is_full and (lone := [name for name in named.names if name not in usual]):
            remarks.warnings.append(f"{grid.origin} has only one row for {quoted(lone)}. Check the spelling.")


def _and(titles: list[str]) -> str:
    return " and ".join(f"'{title}'" for title in titles)


def _remark_on_unnamed_rows(body: Body, value: int, remarks: Remarks) -> None:
    grid = body.grid
    has_value = grid.kinds[:, value] >= NUMBER
    has_value[: body.header] = has_value[body.rows] = False
    if has_value.any():
        remarks.warnings.append(
            f"{grid.origin}: rows without a sample or a feature were left out ({has_value.sum():,}), "
            f"first row {has_value.argmax() + 1}."
        )
