"""The input of a fit: one checked, standardised table per group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_FEATURES_FIT, MAX_GROUPS, MIN_GROUP_SIZE
from bjns_core.support.arrays import Floats

ALL_SAMPLES = "All samples"
"""The name of the one group of a study that has no group column."""


@dataclass(frozen=True)
class Factor:
    """A group column. `levels` holds its level in each group, in the order of the groups."""

    name: str
    levels: tuple[str, ...]

    def having(self, level: str) -> tuple[int, ...]:
        """The positions of the groups at this level."""
        return tuple(k for k, group_level in enumerate(self.levels) if group_level == level)


@dataclass(frozen=True, eq=False)
class Groups:
    """Build these with `make_groups`, which checks them.

    Attributes
    ----------
    values
        Per group, samples × features, centred and scaled to variance 1.
    features
        The annotations of the features, indexed by name in the order of the columns.
    subjects
        Per group, each sample's subject. One id in two groups is one subject. None: all samples are independent.
    factors
        The group columns that the groups came from; without any, one named "group".
    means, spreads
        Groups × features: the mean and standard deviation that standardising took out. None in older saved files.
    """

    names: tuple[str, ...]
    values: tuple[pd.DataFrame, ...]
    features: pd.DataFrame
    subjects: tuple[tuple[str, ...], ...] | None
    factors: tuple[Factor, ...]
    means: Floats | None = None
    spreads: Floats | None = None

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(table) for table in self.values)

    @property
    def ungrouped(self) -> bool:
        """Whether all samples make one network, so that nothing can be compared."""
        return len(self.names) == 1

    def subject_names(self) -> tuple[tuple[str, ...], ...]:
        """Per group, each sample's subject; without subjects, the sample's own id."""
        return self.subjects or tuple(tuple(table.index) for table in self.values)

    def subject_numbers(self) -> list[np.ndarray]:
        """Per group, a number for each sample's subject. Without subjects, every sample has its own."""
        numbers = np.arange(sum(self.sizes))
        if self.subjects is not None:
            numbers = np.unique(np.concatenate(self.subjects), return_inverse=True)[1]
        return np.split(numbers, np.cumsum(self.sizes)[:-1])

    def index(self, name: str) -> int:
        """The position of a group."""
        if str(name) not in self.names:
            raise InputError(f"There is no group '{name}'. The groups are {quoted(self.names, MAX_GROUPS)}.")
        return self.names.index(str(name))

    def pair(self, feature_a: str, feature_b: str) -> tuple[int, int]:
        """The positions of two different features that a user named."""
        for name in (feature_a, feature_b):
            if name not in self.features.index:
                raise InputError(f"'{name}' is not among the fitted features. See `result.features`.")
        if feature_a == feature_b:
            raise InputError(f"'{feature_a}' is given twice. A pair needs two different features.")
        first, second = self.features.index.get_indexer(pd.Index([feature_a, feature_b]))
        return int(first), int(second)

    def ends(self, edges: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The positions of each row's feature_a and feature_b; -1 for a feature that is not here."""
        first, second = (self.features.index.get_indexer(pd.Index(edges[end])) for end in ("feature_a", "feature_b"))
        return first, second


def annotation(features: pd.DataFrame, column: str) -> pd.Series:
    """A column of the annotations that a user named."""
    if column not in features:
        known = f"The columns are {quoted(features, 20)}." if len(features.columns) else "Give a feature sheet."
        raise InputError(f"The features have no column '{column}'. {known}")
    return features[column]


def make_groups(
    tables: Mapping[str, pd.DataFrame],
    *,
    subjects: Mapping[str, Iterable[object]] | Iterable[object] | None = None,
    factors: Sequence[Factor] = (),
    features: pd.DataFrame | None = None,
) -> Groups:
    """Check prepared tables, align them by column name and standardise each."""
    names = tuple(map(str, tables))
    if not names:
        raise InputError("There are no groups. Give one table for each group, by name.")
    if len(set(names)) < len(names):
        raise InputError(f"Two groups have the same name, among {quoted(names, MAX_GROUPS)}. Rename one.")
    if len(names) > MAX_GROUPS:
        raise InputError(f"There are {len(names)} groups and the limit is {MAX_GROUPS}. Merge or drop some.")
    if odd := [name for name, table in tables.items() if not is_list_like(table) or getattr(table, "ndim", 2) > 2]:
        raise InputError(f"Group {quoted(odd)} is no table. Give each group as a DataFrame of samples × features.")
    frames = [pd.DataFrame(table) for table in tables.values()]
    frames = [frame.set_axis([str(column) for column in frame.columns], axis="columns") for frame in frames]
    columns = _common_columns(names, frames)
    standardised = (_standardised(name, frame[columns]) for name, frame in zip(names, frames, strict=True))
    values, means, spreads = zip(*standardised, strict=True)
    return Groups(
        names=names,
        values=values,
        means=np.array(means),
        spreads=np.array(spreads),
        features=pd.DataFrame(index=columns) if features is None else features.reindex(columns),
        subjects=None if subjects is None else _subjects(names, frames, subjects),
        factors=tuple(factors) or (Factor("group", names),),
    )


def _common_columns(names: Sequence[str], frames: Sequence[pd.DataFrame]) -> pd.Index:
    columns = frames[0].columns
    if len(columns) < 2:
        raise InputError(f"A network needs at least 2 features, and group '{names[0]}' has {len(columns)}.")
    if len(columns) > MAX_FEATURES_FIT:
        raise InputError(
            f"There are {len(columns):,} features and at most {MAX_FEATURES_FIT:,} can be fitted. "
            "Use the feature filter: keep some classes, or the most variable features."
        )
    for name, frame in zip(names, frames, strict=True):
        if frame.columns.has_duplicates:
            twice = frame.columns[frame.columns.duplicated()].unique()
            raise InputError(f"Group '{name}' has several columns named {quoted(twice)}. Give each its own name.")
        if len(odd := frame.columns.symmetric_difference(columns)):
            raise InputError(
                f"Only one of the groups '{names[0]}' and '{name}' has {quoted(odd)}. "
                "Give every group the same features."
            )
    return columns.rename(None)


def _standardised(name: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Floats]:
    """The standardised table, and each feature's mean and standard deviation before."""
    if len(frame) < MIN_GROUP_SIZE:
        raise InputError(
            f"Group '{name}' is too small to fit: it has {len(frame)} of the {MIN_GROUP_SIZE} samples needed. "
            "Merge it with another group, or drop it."
        )
    if len(dates := frame.select_dtypes(["datetime", "datetimetz", "timedelta"]).columns):
        raise InputError(f"In group '{name}', {quoted(dates)} holds dates or times. Pass only the measurements.")
    try:
        values = np.array(frame.to_numpy(float, na_value=np.nan), order="C")
    except (TypeError, ValueError):
        text = frame.select_dtypes(exclude=["number", "bool"]).columns
        raise InputError(f"In group '{name}', {quoted(text)} is not numeric. Pass only the measurements.") from None
    if (gaps := ~np.isfinite(values).all(axis=0)).any():
        raise InputError(
            f"Group '{name}' has missing or infinite values in {quoted(frame.columns[gaps])}. "
            "Impute them or leave those features out; `prepare` does both."
        )
    if (constant := np.ptp(values, axis=0) == 0).any():
        raise InputError(f"In group '{name}', {quoted(frame.columns[constant])} is constant. Leave it out.")
    size = np.abs(values).max(axis=0)
    values /= size  # so that no unit can overflow the squares
    mean = values.mean(axis=0)
    values -= mean
    spread = values.std(axis=0)
    values /= spread
    return pd.DataFrame(values, index=frame.index.map(str), columns=frame.columns), mean * size, spread * size


def _subjects(
    names: Sequence[str], frames: Sequence[pd.DataFrame], subjects: Iterable[object]
) -> tuple[tuple[str, ...], ...]:
    if not isinstance(subjects, Mapping) or not all(map(is_list_like, subjects.values())):
        raise InputError("Give the subjects by group, one id for each sample: {'healthy': ids, 'ill': ids}.")
    given = {str(name): ids for name, ids in subjects.items()}
    if odd := sorted(given.keys() ^ set(names)):
        raise InputError(f"The subjects and the groups do not match in {quoted(odd)}. Give subjects for every group.")
    checked = []
    for name, frame in zip(names, frames, strict=True):
        source = given[name]
        if isinstance(source, pd.Series) and source.index.is_unique and set(source.index) == set(frame.index):
            source = source.reindex(frame.index)
        ids = pd.Series(list(source), dtype=object)
        if len(ids) != len(frame):
            raise InputError(f"Group '{name}' has {len(frame)} samples but {len(ids)} subject ids. Give one each.")
        if ids.isna().any():
            raise InputError(f"In group '{name}', {ids.isna().sum()} samples have no subject. Give each an id.")
        checked.append(tuple(map(str, ids)))
    return tuple(checked)
