"""Features and samples whose values look like metadata, wherever in the table they stand.

Among the measurements, values alone do not settle it. So these stay measurements, and the user is told.
"""

import numpy as np
from numpy.typing import NDArray

from bjns_core.reading.detection.measured import FEWEST_FOR_CODES, OLDEST
from bjns_core.reading.detection.vocabulary import looks_like_feature, looks_like_sample
from bjns_core.support.arrays import Floats

_VALUES_JUDGED = 300  # of each line, evenly spread
_FEWEST_FOR_SLOPE = 8
_RARE = 0.2  # where more lines are alike, that is how the table was measured
_YEARS = (1900, 2100)
_FLAT, _GOOD_AGREEMENT = 0.25, 0.8


def odd_features(values: Floats, names: list[str]) -> list[str]:
    """Features that hold codes, where the others hold amounts. `values` is samples × features."""
    odd = _hold_codes(values.T)
    return [names[i] for i in np.flatnonzero(odd) if not looks_like_feature(names[i])]


def odd_samples(values: Floats, names: list[str]) -> list[str]:
    """Samples that hold codes or ratios. A blank can look like that, so one that is named as a sample passes."""
    odd = _hold_codes(values) | _ignore_abundance(_thinned(values))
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
