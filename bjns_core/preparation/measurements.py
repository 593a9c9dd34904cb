"""The kept samples' values, handed out in blocks so that a very large table is never copied whole."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bjns_core.errors import InputError, quoted
from bjns_core.model.recipe import Recipe
from bjns_core.model.study import Study
from bjns_core.preparation.scale import looks_logged
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.reading.source_tables import SOURCE_TABLE
from bjns_core.support.arrays import Floats, Mask, Positions

_BLOCK_CELLS = 2_000_000
_FEATURES_JUDGED = 1_000


@dataclass(frozen=True, eq=False)
class Measurements:
    """The study's `table`, of which `rows` are kept.

    Attributes
    ----------
    sources
        The features of each table that the study was joined from. A study of one table has the name "".
    logged, zero_as_missing
        By feature.
    constants
        Rows of values, by feature, that were filled in beforehand and count as missing. NaN pads them.
    known
        Some features, in order, with the values that `take` gives for them instead: their gaps may be filled.
    """

    table: Floats
    rows: Positions
    sources: dict[str, Positions]
    logged: Mask
    zero_as_missing: Mask
    constants: Floats
    known: tuple[Positions, Floats] | None = None

    @property
    def logged_tables(self) -> list[str]:
        return [name for name, columns in self.sources.items() if self.logged[columns[0]]]

    def as_read(self, columns: Positions, samples: slice = slice(None)) -> Floats:
        """A copy of some features, with NaN for empty cells and for zeros that count as missing."""
        block = self.table[np.ix_(self.rows[samples], columns)]
        block[np.isinf(block)] = np.nan  # the log of zero, in a table that was logged elsewhere
        block[(block == 0) & self.zero_as_missing[columns]] = np.nan
        return block

    def take(self, columns: Positions, samples: slice = slice(None)) -> Floats:
        """The same, with NaN for the constants too."""
        block = self.as_read(columns, samples)
        block[self.is_constant(block, columns)] = np.nan
        if self.known is not None:
            features, values = self.known
            among = np.isin(columns, features)
            block[:, among] = values[samples][:, np.searchsorted(features, columns[among])]
        return block

    def is_constant(self, block: Floats, columns: Positions) -> Mask:
        found = np.zeros(block.shape, bool)
        for constants in self.constants[:, columns]:
            found |= block == constants
        return found

    def column_blocks(self, columns: Positions) -> Iterator[Positions]:
        width = max(1, _BLOCK_CELLS // len(self.rows))
        return (columns[start : start + width] for start in range(0, len(columns), width))

    def sample_blocks(self) -> Iterator[slice]:
        height = max(1, _BLOCK_CELLS // self.table.shape[1])
        return (slice(start, start + height) for start in range(0, len(self.rows), height))

    def count_zeros(self) -> Positions:
        """By feature."""
        return np.sum([(self.table[self.rows[samples]] == 0).sum(axis=0) for samples in self.sample_blocks()], axis=0)


def measurements_of(study: Study, recipe: Recipe, grouping: Grouping) -> Measurements:
    table = study.values.to_numpy(float)
    rows = study.values.index.get_indexer(grouping.ids)
    sources = source_tables(study)
    if unknown := [name for name in recipe.logged_tables if name not in sources]:
        known = f"The tables are {quoted(sources)}." if len(sources) > 1 else "This study has one table: use --logged."
        raise InputError(f"There is no table {quoted(unknown)} to take as logged. {known}")
    logged = np.empty(table.shape[1], bool)
    for name, columns in sources.items():
        if recipe.logged is None and not recipe.logged_tables:
            by_name = columns[study.values.columns[columns].argsort()]
            judged = by_name[:: 1 + len(columns) // _FEATURES_JUDGED]
            logged[columns] = looks_logged(table[np.ix_(rows, judged)])
        else:
            logged[columns] = bool(recipe.logged) or name in recipe.logged_tables
    zero_as_missing = ~logged if recipe.zero_as_missing is None else np.full_like(logged, recipe.zero_as_missing)
    return Measurements(table, rows, sources, logged, zero_as_missing, np.empty((0, len(logged))))


def source_tables(study: Study) -> dict[str, Positions]:
    """The positions of each table's features, by its name."""
    if SOURCE_TABLE not in study.features:
        return {"": np.arange(study.values.shape[1])}
    origins = study.features[SOURCE_TABLE].reindex(study.values.columns).fillna("")
    return {str(name): np.flatnonzero(origins == name) for name in origins.unique()}
