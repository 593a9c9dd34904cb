"""A study as it was read, before any preparation."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

SAMPLES_IN_ROWS = "samples-in-rows"
SAMPLES_IN_COLUMNS = "samples-in-columns"


@dataclass(frozen=True)
class Corrections:
    """What the user settled in place of the detector. The fields are the options of `read_study`."""

    sheet: tuple[str, ...] = ()
    orientation: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    facts: tuple[str, ...] = ()  # `as_metadata`, under the name that saved files and earlier programs use
    measurements: tuple[str, ...] = ()
    merge_labels: bool = False
    stack: bool = False
    quantity: str | None = None

    @property
    def as_metadata(self) -> tuple[str, ...]:
        return self.facts

    def given(self) -> dict[str, Any]:
        """The corrections that were made, as keyword arguments of `read_study`."""
        return {"as_metadata" if name == "facts" else name: value for name, value in asdict(self).items() if value}


@dataclass(frozen=True)
class TableSummary:
    """How one table of measurements was read. `header_row` counts from 1, as in a spreadsheet.

    Where a file has several measures of amount, `quantity` is the one that was read.
    """

    file: str
    sheet: str | None
    format: str
    orientation: str
    header_row: int | None
    decimal: str
    encoding: str | None
    n_samples: int
    n_features: int
    quantity: str | None = None
    other_quantities: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """Where a study came from and how it was read. File names have no folder.

    `notes` say what the reader did; `warnings` say what the user should check.
    """

    tables: tuple[str, ...] = ()
    samples: str | None = None
    annotations: str | None = None
    corrections: Corrections = Corrections()
    summaries: tuple[TableSummary, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Study:
    """Measurements with the metadata of their samples and the annotations of their features.

    Attributes
    ----------
    values
        Samples × features, floats as stored, NaN where missing. QCs and blanks are included.
    samples
        Indexed by sample id; every column is text as typed, missing where empty.
    features
        Indexed by the unique feature name; every column is text.
    source
        The files, how each was read, and the reader's notes and warnings.
    """

    values: pd.DataFrame
    samples: pd.DataFrame
    features: pd.DataFrame
    source: Source = field(default_factory=Source)
