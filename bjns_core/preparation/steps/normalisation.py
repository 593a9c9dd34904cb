"""Evening out how concentrated the samples are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.errors import InputError, quoted
from bjns_core.model.prepared import Step
from bjns_core.preparation.measurements import Measurements
from bjns_core.preparation.steps.filters import Filtered
from bjns_core.preparation.steps.imputation import detection_floor
from bjns_core.support.arrays import Floats, Positions
from bjns_core.support.text import counted

_BY = {
    "median": "median",
    "total": "total",
    "pqn": "median quotient to the typical sample",
    "clr": "geometric mean",
}
_FEWEST_FEATURES = 10  # a smaller table cannot show its own dilution


def normalise(
    values: Floats, method: str, measurements: Measurements, filtered: Filtered, ids: pd.Index
) -> tuple[Floats, Step]:
    """Each table of the study has its own sizes.

    Sizes come from all usable features: dividing a few chosen ones by their own total would correlate them.
    """
    if method == "none":
        return values, Step("Sample normalisation", 0, "None.")
    measurements = replace(measurements, known=(filtered.kept, values))
    values, logged = values.copy(), measurements.logged[filtered.kept]
    tables = [np.isin(filtered.kept, columns) for columns in measurements.sources.values()]
    for columns, in_table in zip(measurements.sources.values(), tables, strict=True):
        if not in_table.any():
            continue
        sizes = _sizes(method, measurements, _reference_features(measurements, columns, filtered.usable), ids)
        if logged[in_table].all():
            values[:, in_table] -= (sizes - np.median(sizes))[:, None]
        else:
            values[:, in_table] /= (sizes / np.median(sizes))[:, None]
    summary = f"{'Shifted' if logged.all() else 'Scaled'} each of {counted(len(ids), 'sample')} by its {_BY[method]}"
    summary += " (centred log-ratios)" if method == "clr" else ""
    summary += ", table by table." if sum(in_table.any() for in_table in tables) > 1 else "."
    return values, Step("Sample normalisation", len(ids), summary)


def _reference_features(measurements: Measurements, table: Positions, usable: Positions) -> Positions:
    usable_in_table = np.intersect1d(table, usable)
    same_scale = measurements.logged[usable] == measurements.logged[table[0]]
    return usable_in_table if len(usable_in_table) >= _FEWEST_FEATURES else usable[same_scale]


def _sizes(method: str, measurements: Measurements, features: Positions, ids: pd.Index) -> Floats:
    logged = measurements.logged[features[0]]
    if method == "total" and logged:
        raise InputError("Logged values have no meaningful total. Normalise by the median or the quotient instead.")
    sizes = (_quotients if method in ("pqn", "clr") else _levels)(measurements, features, method)
    if (bad := ~np.isfinite(sizes) if logged else ~(sizes > 0)).any():
        raise InputError(
            f"The {_BY[method]} of {quoted(ids[bad])} is missing, zero or negative, so nothing can be divided by it. "
            "Leave those samples out, or choose another normalisation."
        )
    return sizes


def _levels(measurements: Measurements, features: Positions, method: str) -> Floats:
    """Gaps count as low values here; skipping them would make a dilute sample look concentrated."""
    lowest = [np.fmin.reduce(measurements.take(columns)) for columns in measurements.column_blocks(features)]
    floor = detection_floor(np.concatenate(lowest), measurements.logged[features])
    found = []
    for samples in measurements.sample_blocks():
        block = measurements.take(features, samples)
        block = np.where(np.isnan(block), floor, block)
        found.append(block.sum(axis=1) if method == "total" else _row_medians(block))
    return np.concatenate(found)


def _quotients(measurements: Measurements, features: Positions, method: str) -> Floats:
    """The median or the geometric mean of a sample's quotients to each feature's median. Gaps are skipped."""
    logged = measurements.logged[features[0]]
    medians = [_row_medians(measurements.take(columns).T) for columns in measurements.column_blocks(features)]
    reference = np.concatenate(medians)
    found = []
    for samples in measurements.sample_blocks():
        block = measurements.take(features, samples)
        quotients = block - reference if logged else block / np.where(reference > 0, reference, np.nan)
        if method == "pqn":
            found.append(_row_medians(quotients))
        else:
            means = np.ma.mean(np.ma.masked_invalid(quotients) if logged else np.ma.log(quotients), axis=1)
            found.append(np.ma.filled(means if logged else np.ma.exp(means), np.nan))
    return np.concatenate(found)


def _row_medians(values: Floats) -> Floats:
    """As `np.nanmedian`, which is several times slower. Sorting puts NaN last."""
    ordered, rows = np.sort(values, axis=1), np.arange(len(values))
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
