"""Features and samples whose values look like metadata, wherever in the table they stand.

Among the measurements, values alone do not settle it. So these stay measurements, and the user is told.
"""

import numpy as np
from numpy.typing import NDArray

from bjns_core.errors import quoted
from bjns_core.model.study import Corrections
from bjns_core.reading.detection.measured import FEWEST_FOR_CODES, OLDEST, in_series
from bjns_core.reading.detection.vocabulary import looks_like_feature, looks_like_sample
from bjns_core.reading.metadata import Entries
from bjns_core.reading.plausibility.blanks import are_blanks
from bjns_core.reading.remarks import Remarks, as_metadata, as_missing
from bjns_core.reading.source_tables import Table
from bjns_core.support.arrays import Floats

_VALUES_JUDGED = 300  # of each line, evenly spread
_FEWEST_FOR_SLOPE = 8
_FEWEST_FOR_LIMITS = 5
_MISSING_CODES = (-1, -9, -99, -999, -9999)
_RARE = 0.2  # where more lines are alike, that is how the table was measured
_YEARS = (1900, 2100)
_FLAT, _GOOD_AGREEMENT = 0.25, 0.8


def missing_codes(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    negative = table.values[table.values < 0]
    if len(negative) > 1 and negative[0] in _MISSING_CODES and (negative == negative[0]).all():
        remarks.doubt(
            f"In {where}, {negative[0]:g} is the only negative value (cells: {len(negative):,}), and was "
            f"read as measured. If it stands for a missing value, say so (--missing={negative[0]:g}).",
            as_missing([f"{negative[0]:g}"]),
        )


def codes_and_ratios(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    for noun, look, names in (
        ("features", "codes or ages", _odd_features(table.values, table.features.names)),
        ("samples", "codes or ratios", _odd_samples(table.values, table.samples)),
    ):
        if odd := [name for name in names if name not in corrections.measurements]:
            remarks.doubt(
                f"{where}: read as {noun}, though their values look like {look}: {quoted(dict.fromkeys(odd), 20)}. "
                "If one is metadata, say so (--as-metadata).",
                *as_metadata(odd),
            )


def limit_rows(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """A sample named unlike the others that lies below, or above, nearly all of them in nearly every feature."""
    ids, values = table.samples.names, _thinned(table.values)
    is_typical = in_series(ids) | list(map(looks_like_sample, ids)) | are_blanks(table.samples)
    if is_typical.mean() < 0.7 or is_typical.all() or is_typical.sum() < 4:
        return
    least, most = (extreme.reduce(values[is_typical], axis=0) for extreme in (np.fmin, np.fmax))
    odd = []
    for sample in np.flatnonzero(~is_typical):
        known = np.isfinite(values[sample]) & np.isfinite(least)
        n_outside = max((values[sample] < least).sum(), (values[sample] > most).sum())
        if known.sum() >= _FEWEST_FOR_LIMITS and n_outside >= 0.85 * known.sum():
            odd.append(ids[sample])
    if odd := remarks.not_yet_doubted(odd, corrections.measurements):
        remarks.doubt(
            f"{where}: read as samples, though they lie beyond all others in nearly every feature, as a limit or a "
            f"total does: {quoted(odd, 20)}. If one is no sample, say so (--as-metadata).",
            *as_metadata(odd),
        )


def _odd_features(values: Floats, names: list[str]) -> list[str]:
    """Features that hold codes, where the others hold amounts. `values` is samples × features."""
    odd = _hold_codes(values.T)
    return [names[i] for i in np.flatnonzero(odd) if not looks_like_feature(names[i])]


def _odd_samples(values: Floats, samples: Entries) -> list[str]:
    """Samples that hold codes or ratios. A blank can look like that, so one that is named as a sample passes."""
    odd = (_hold_codes(values) | _ignore_abundance(_thinned(values))) & ~are_blanks(samples)
    names = samples.names
    return [names[i] for i in np.flatnonzero(odd) if "/" in names[i] or not looks_like_sample(names[i])]


def _thinned(lines: Floats) -> Floats:
    return lines[:, :: 1 + lines.shape[1] // _VALUES_JUDGED]


def _hold_codes(lines: Floats) -> NDArray[np.bool_]:
    """The few lines of whole numbers that are no larger than an age or a run order, or are years."""
    least, most = np.fmin.reduce(lines, axis=1), np.fmax.reduce(lines, axis=1)
    are_small = (least >= -1) & (most <= max(OLDEST, lines.shape[1]))
    are_years = (least >= _YEARS[0]) & (most <= _YEARS[1])
    codes = (are_small | are_years) & (least < most) & (least % 1 == 0) & (most % 1 == 0)
    some = _thinned(lines)[codes]
    codes[codes] = ~(some % 1 > 0).any(axis=1) & (np.isfinite(some).sum(axis=1) >= FEWEST_FOR_CODES)
    return codes & (codes.mean() <= _RARE)


def _ignore_abundance(samples: Floats) -> NDArray[np.bool_]:
    """Samples follow the features' typical levels, with a slope near 1 on the log scale. A ratio does not."""
    positive = samples > 0
    logs = np.ma.masked_array(np.log(np.where(positive, samples, 1)), ~positive)
    typical = np.ma.median(logs[:: 1 + len(logs) // _VALUES_JUDGED], axis=0) + 0 * logs  # with each sample's gaps
    observed, typical = (part - part.mean(axis=1, keepdims=True) for part in (logs, typical))
    slope = (observed * typical).sum(axis=1) / (typical**2).sum(axis=1)
    agreement = (slope * typical.std(axis=1) / observed.std(axis=1)).filled(0)
    odd = (slope.filled(1) < _FLAT) & (positive.sum(axis=1) >= _FEWEST_FOR_SLOPE)
    return odd & (np.median(agreement) > _GOOD_AGREEMENT) & (odd.mean() <= _RARE)
