"""Finding the constants with which gaps were filled before the table came here.

A constant repeats far more often than the values beside it do. Rounded values and counts repeat too, but all alike.
"""

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from bjns_core.preparation.measurements import Measurements
from bjns_core.support.arrays import Floats, Mask, Positions

_NEIGHBOURS = 5  # distinct values on either side
_LEAST_TIE_RATE = 0.002  # even values with many digits are equal now and then
_MARGIN = 2.0  # counts can be twice as common as the next ones
_FALSE_SHARE = 0.01
_MOST_CONSTANTS = 12  # of one feature, such as one for each group or batch
_SCALED = 0.02  # scaling each batch to its median makes up to this share of a feature's values equal
_SHARED_BY = 3  # features


def find_constants(measurements: Measurements) -> Floats:
    """Rows of constants by feature, padded with NaN."""
    p = measurements.table.shape[1]
    blocks = [_survey(measurements, columns) for columns in measurements.column_blocks(np.arange(p))]
    ties, lowest = (pd.concat(parts, ignore_index=True) for parts in zip(*blocks, strict=True))
    # Where no neighbour repeats, the table's other features still show how often that happens.
    usual = ties["usual"].clip(lower=max(_LEAST_TIE_RATE, lowest["tie_rate"].mean()))
    ties["chance"] = pdtrc(ties["repeats"] - 1, _MARGIN * usual)
    # Most fills are a feature's lowest value, so those are tested by themselves.
    at_floor, inside = ties[ties["lowest"]], ties[~ties["lowest"]]
    at_floor = at_floor[_discovered(at_floor["chance"], tests=p)]
    inside = inside[_discovered(inside["chance"], tests=p * len(measurements.rows))]
    share = (inside["repeats"] + 1) / len(measurements.rows)
    inside = inside[(share > _SCALED) | (share.median() > _SCALED)]
    sure = lowest["feature"].isin(at_floor["feature"])
    floors = lowest[sure | _like(lowest["value"], sure) | _like(lowest["step"], sure)]
    found = pd.concat([floors, inside.sort_values("chance", kind="stable")])
    found["row"] = found.groupby("feature").cumcount()
    found = found[found["row"] < _MOST_CONSTANTS]
    constants = np.full((found["row"].nunique(), p), np.nan)
    constants[found["row"], found["feature"]] = found["value"]
    return constants


def _survey(measurements: Measurements, columns: Positions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values that repeat, beside their neighbours; and each lowest value, with its step to the next."""
    ordered = np.sort(np.ascontiguousarray(measurements.as_read(columns).T), axis=1)
    measured = ~np.isnan(ordered)
    new = measured.copy()
    new[:, 1:] &= ordered[:, 1:] != ordered[:, :-1]
    # The distinct values of all features in one list, with where each feature's begin and end.
    values, distinct = ordered[new], new.sum(axis=1)
    repeats = np.diff(np.flatnonzero(new[measured]), append=measured.sum()) - 1
    ends = np.cumsum(distinct)
    starts = ends - distinct

    tied = np.flatnonzero(repeats)
    owner = np.searchsorted(ends, tied, side="right")
    usual = _usual_repeats(repeats, tied, starts[owner], ends[owner])
    other_ties = (np.bincount(owner, minlength=len(columns))[owner] - 1) / distinct[owner]
    usual = np.maximum(usual, other_ties)
    is_lowest, is_highest = tied == starts[owner], tied == ends[owner] - 1
    logged = measurements.logged[columns]
    meant = is_highest | (distinct[owner] < 3)
    meant |= (values[tied] == 0) & ~logged[owner]  # zeros are here only if the user calls them measured
    ties = pd.DataFrame({"feature": columns[owner], "value": values[tied], "lowest": is_lowest})
    ties["repeats"], ties["usual"] = repeats[tied], usual

    varied = distinct >= 3
    first, second = values[starts[varied]], values[starts[varied] + 1]
    step = _step_between(first, second, logged[varied])
    next_ones = np.minimum(starts[varied, None] + 1 + np.arange(_NEIGHBOURS), ends[varied, None] - 1)
    tie_rate = (repeats[next_ones] > 0).mean(axis=1)
    return ties[~meant], pd.DataFrame({"feature": columns[varied], "value": first, "step": step, "tie_rate": tie_rate})


def _usual_repeats(repeats: Positions, tied: Positions, starts: Positions, ends: Positions) -> Floats:
    """The mean repeats of the values below each tied one, or of those above, or a next one's if that is more."""
    total = np.concatenate([[0], np.cumsum(repeats)])
    usual = np.zeros(len(tied))
    for reach in (1, _NEIGHBOURS):
        low, high = np.maximum(tied - reach, starts), np.minimum(tied + 1 + reach, ends)
        below = (total[tied] - total[low]) / np.maximum(tied - low, 1)
        above = (total[high] - total[tied + 1]) / np.maximum(high - tied - 1, 1)
        usual = np.max([usual, below, above], axis=0)
    return usual


def _step_between(first: Floats, second: Floats, logged: Mask) -> Floats:
    """A difference of logs, to two decimals: log 2 after a fill with half the minimum. NaN if it is small."""
    positive = ~logged & (first > 0)
    ratio = np.divide(second, first, out=np.ones(len(first)), where=positive)
    step = np.where(logged, second - first, np.log(ratio)).round(2)
    return np.where(step > 0.25, step, np.nan)


def _discovered(chances: pd.Series, tests: int) -> pd.Series:
    """Benjamini and Hochberg's rule: where many features have a constant, a few repeats suffice."""
    passing = chances <= _FALSE_SHARE * chances.rank(method="max") / tests
    return chances <= chances[passing].max()


def _like(marks: pd.Series, sure: pd.Series) -> pd.Series:
    """A constant that stands only once is known by a mark that most of the `sure` ones share."""
    counts = marks[sure].value_counts()
    return marks.isin(counts.index[counts >= max(_SHARED_BY, sure.sum() / 4)])
