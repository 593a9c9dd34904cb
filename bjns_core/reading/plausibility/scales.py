"""Values a thousandfold apart, as a thousands mark taken for a decimal one leaves them, or a change of unit."""

import numpy as np

from bjns_core.errors import quoted
from bjns_core.model.study import Corrections
from bjns_core.reading.plausibility.blanks import are_blanks
from bjns_core.reading.remarks import Remarks, as_metadata
from bjns_core.reading.source_tables import Table
from bjns_core.support.arrays import Floats, Mask, Positions

_VALUES_JUDGED = 200  # of each line, evenly spread
_THOUSANDFOLD, _TOLERANCE = 3, 0.4  # in decades
_LEAST_GAP = 1.5
_LINES_JUDGED = 2_000
_USUAL = 0.7
_WIDEST_SPREAD = 0.5
_FEWEST_ON_A_SCALE = 3


def two_scales(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """A feature, or a sample compared with the others, whose values fall on two scales with nothing between."""
    kept = np.flatnonzero(~are_blanks(table.samples))
    some_samples = kept[:: 1 + len(kept) // _VALUES_JUDGED]
    if len(kept) < 3:
        return
    features = np.flatnonzero(_are_split(_logs(table.values[some_samples].T)))
    samples = kept[_are_split(_departures(table.values, kept))]
    for noun, entries, found in (("features", table.features, features), ("samples", table.samples, samples)):
        names = [entries.names[position] for position in found]
        if names := [name for name in names if name not in corrections.measurements]:
            remarks.doubt(
                f"{where}: {noun} whose values lie on two scales, a thousandfold apart ({len(names):,}): "
                f"{quoted(names, 5)}. Check the file for mixed units, or thousands marks taken for decimal marks.",
                *(as_metadata(names) if len(names) <= len(entries.names) / 4 else []),
            )
            return


def samples_off_scale(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """Whole samples that are a thousand times larger or smaller than most, and are not named as blanks."""
    ids = table.samples.names
    if len(ids) < 3 or table.values.shape[1] < 3:
        return
    offsets = np.abs(_medians(_departures(table.values, np.arange(len(ids)))))
    are_far = offsets > _THOUSANDFOLD - _TOLERANCE
    odd = [ids[sample] for sample in np.flatnonzero(are_far & ~are_blanks(table.samples))]
    if odd := remarks.not_yet_doubted(odd, corrections.measurements):
        remarks.doubt(
            f"{where}: samples about a thousandfold larger or smaller than most ({len(odd):,}): {quoted(odd, 5)}. "
            "Check their unit. If one is no sample, say so (--as-metadata).",
            *as_metadata(odd),
        )


def _logs(values: Floats) -> Floats:
    return np.log10(np.where(values > 0, values, np.nan))


def _medians(lines: Floats) -> Floats:
    """Of each row, without its gaps. NumPy's own is slow with gaps, and warns of empty rows."""
    middles = np.maximum(np.isfinite(lines).sum(axis=1) - 1, 0) // 2
    return np.sort(lines, axis=1)[np.arange(len(lines)), middles]


def _departures(values: Floats, samples: Positions) -> Floats:
    """By how many decades these samples depart from the typical level of some features."""
    logs = _logs(values[:, :: 1 + values.shape[1] // _VALUES_JUDGED][samples])
    is_least = logs == np.fmin.reduce(logs, axis=0)
    logs[is_least & (is_least.sum(axis=0) > 1)] = np.nan  # a constant that fills the gaps
    return logs - _medians(logs.T)


def _are_split(lines: Floats) -> Mask:
    """Which rows of logarithms form two tight heaps, three decades apart.

    Compounds that some samples lack form two heaps too, but at any distance. So three must be the usual one.
    """
    if lines.shape[1] < 2 * _FEWEST_ON_A_SCALE:
        return np.zeros(len(lines), bool)
    ordered = np.sort(lines, axis=1)
    steps = np.nan_to_num(np.diff(ordered, axis=1))
    distances, are_alike = np.full(len(lines), np.nan), np.zeros(len(lines), bool)
    gapped = np.flatnonzero(steps.max(axis=1) >= _LEAST_GAP)[:_LINES_JUDGED]
    for line in gapped:
        values = ordered[line][np.isfinite(ordered[line])]
        low, high = np.split(values, [steps[line].argmax() + 1])
        are_heaps = min(len(low), len(high)) >= max(_FEWEST_ON_A_SCALE, len(values) / 20)
        is_floor = low[0] == low[len(low) // 2]  # a constant that fills the gaps
        if are_heaps and not is_floor and max(low.std(), high.std()) <= _WIDEST_SPREAD:
            distances[line] = high.mean() - low.mean()
            are_alike[line] = _have_one_spread(low, high)
    split = np.abs(distances - _THOUSANDFOLD) <= _TOLERANCE
    if split.sum() == 1:  # alone, it may be such a compound by chance
        split &= are_alike
    return split & (split.sum() >= max(_USUAL * np.isfinite(distances).sum(), len(gapped) / 10))


def _have_one_spread(low: Floats, high: Floats) -> bool:
    """A change of unit moves the logarithms and leaves their spread; noise beside a true peak has another."""
    standard_error = np.sqrt(1 / (2 * len(low) - 2) + 1 / (2 * len(high) - 2))  # of the log of the spreads' ratio
    narrower, wider = sorted((low.std(ddof=1), high.std(ddof=1)))
    return bool(wider <= narrower * np.exp(3.5 * standard_error))
