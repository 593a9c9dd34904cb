"""Whether 1,234 and 1.234 are a little over one or over a thousand."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.layout import Layout
from bjns_core.reading.files.cells import COMMA, COMMA_OR_THOUSANDS, NUMBER, POINT, POINT_OR_THOUSANDS, Kinds
from bjns_core.reading.remarks import Remarks, Remedy, Unsettled
from bjns_core.support.arrays import Floats, Mask

_AMBIGUOUS = {".": POINT_OR_THOUSANDS, ",": COMMA_OR_THOUSANDS}
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_SIDE_JUDGED = 300
_FEWEST_FEATURES, _AGREEMENT = 3, 0.8


def decimal_mark(layout: Layout, kinds: Kinds, remarks: Remarks) -> str:
    """Such a cell alone does not tell. Other cells do, or failing that the customs that go with the separator."""
    grid = layout.grid
    points, commas, maybe_points, maybe_commas = (
        np.count_nonzero(kinds == kind) for kind in (POINT, COMMA, POINT_OR_THOUSANDS, COMMA_OR_THOUSANDS)
    )
    if points or commas:
        return "," if commas > points else "."
    if not maybe_points and not maybe_commas:
        return grid.likely_decimal
    mark = "." if maybe_points >= maybe_commas else ","
    has_one_mark = not (maybe_points and maybe_commas)
    rows, columns = layout.first_cells(kinds == _AMBIGUOUS[mark])
    example = grid.cell(rows[0], columns[0])
    doubt = f"In '{example}' (row {rows[0] + 1} of {grid.origin}), '{mark}' may be a decimal mark or a thousands mark"
    as_thousands = f"{doubt}. By the size of the other values it marks thousands, and was read so"
    if has_one_mark and layout.places is None and _are_thousands(layout, kinds, mark):
        remarks.notes.append(f"{as_thousands}.")
        return _OTHER[mark]
    unmarked = grid.take(*layout.first_cells(kinds == NUMBER))
    # A workbook never marks the thousands of a number that it holds as one, so only their size says anything.
    is_stored = grid.origin.separator is None and mark == ","
    if has_one_mark and is_stored and _are_thousands(layout, kinds, mark, pooled=True):
        remarks.doubt(f"{as_thousands}. If not, give the decimal mark (--decimal).", _choice(mark))
        return _OTHER[mark]
    if has_one_mark and _leaves_thousands_unmarked(unmarked, grid.take(rows, columns)):
        return mark
    elsewhere = [sign for sign, kind in ((".", POINT), (",", COMMA)) if (grid.kinds == kind).any()]
    if len(elsewhere) == 1:
        return elsewhere[0]  # as in the masses or retention times beside the measurements
    # Whole numbers beside 1,234 are what thousands marks leave; with none, all numbers have three decimals.
    all_marked = has_one_mark and not pc.any(pc.not_equal(unmarked, "0")).as_py()
    if grid.origin.separator == "," or (all_marked and mark == "." and grid.origin.separator != ";"):
        if mark == ",":
            remarks.doubt(
                f"{doubt}. It was read as thousands; if not, give the decimal mark (--decimal).", _choice(",")
            )
        return "."
    raise Unsettled(
        f"{doubt}, and no other number tells. Give the decimal mark (--decimal): "
        f"'{mark}' reads it as {example.replace(',', '.')}, and '{_OTHER[mark]}' as {example.replace(mark, '')}.",
        *map(_choice, (mark, _OTHER[mark])),
    )


def _choice(decimal: str) -> Remedy:
    return Remedy(f"The {_NAMES[decimal]} marks decimals", "decimal", decimal)


def _leaves_thousands_unmarked(unmarked: pa.Array, marked: pa.Array) -> bool:
    """Some programs mark thousands only from 10,000 up, so the unmarked numbers must reach the marked ones."""
    whole_parts = pc.replace_substring_regex(unmarked, r"^[-+−]|\D.*", "")
    most_digits = pc.max(pc.binary_length(whole_parts)).as_py() or 0
    fewest_marked = pc.min(pc.binary_length(pc.replace_substring_regex(marked, r"\D", ""))).as_py()
    return most_digits >= fewest_marked


def _are_thousands(layout: Layout, kinds: Kinds, mark: str, *, pooled: bool = False) -> bool:
    """Whether, read as decimals, the doubtful cells of most features would be a thousandfold below the other cells.

    `pooled` compares all doubtful cells with all others, which is weaker, as features differ in abundance.
    """
    rows, columns = (slice(None, None, 1 + size // _SIDE_JUDGED) for size in kinds.shape)
    values = layout.grid.numbers(layout.rows[rows], layout.columns[columns], mark)
    doubtful = kinds[rows, columns] == _AMBIGUOUS[mark]
    if len(np.unique(values[~doubtful & (values > 0)])) < _FEWEST_FEATURES:
        return False  # perhaps a code such as 9999
    if pooled:
        values, doubtful = values.reshape(-1, 1), doubtful.reshape(-1, 1)
    elif layout.orientation != SAMPLES_IN_ROWS:
        values, doubtful = values.T, doubtful.T
    decades_below = _mean_log(values, ~doubtful) - _mean_log(values, doubtful)
    decades_below = decades_below[np.isfinite(decades_below)]
    are_enough = pooled or len(decades_below) >= _FEWEST_FEATURES
    return bool(are_enough and np.mean(decades_below > 1.5) >= _AGREEMENT)  # nearer to three decades than to none


def _mean_log(values: Floats, among: Mask) -> Floats:
    among = among & (values > 0)
    logs = np.ma.masked_array(np.log10(np.where(among, values, 1)), ~among)
    return logs.mean(axis=0).filled(np.nan)
