"""The tables of a study, each as its file gave it, and naming which one an entry came from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bjns_core.model.study import TableSummary
from bjns_core.reading.metadata import Entries, make_metadata, unique_names

SOURCE_TABLE = "source table"


@dataclass(frozen=True, eq=False)
class Table:
    """Samples × features, under the names that the file gave them."""

    values: NDArray[np.float64]
    samples: Entries
    features: Entries
    summaries: tuple[TableSummary, ...]


def labels_of(tables: Sequence[Table]) -> list[str]:
    """A short name for each table: that of its file, or of its sheet where a file has several."""
    summaries = [table.summaries[0] for table in tables]
    files = Counter(summary.file for summary in summaries)
    stems = [
        s.sheet if s.sheet and files[s.file] > 1 else s.file.removesuffix(".gz").rsplit(".", 1)[0] for s in summaries
    ]
    return unique_names(stems)


def chained(parts: Sequence[Entries], labels: Sequence[str]) -> Entries:
    """The entries of several tables, one table after another, with their table's label as a column."""
    titles = dict.fromkeys(title for part in parts for title in part.metadata)

    def through_all_parts(title: str) -> list[str]:
        return [cell for part in parts for cell in part.metadata.get(title, [""] * len(part.names))]

    metadata = [(title, through_all_parts(title)) for title in titles]
    origins = [label for part, label in zip(parts, labels, strict=True) for _ in part.names]
    return Entries([name for part in parts for name in part.names], make_metadata([(SOURCE_TABLE, origins), *metadata]))
