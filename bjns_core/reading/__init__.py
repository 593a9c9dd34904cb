"""From files to a `Study`.

bytes → `opening` → grids of cells → `formats` or `detector` → layouts → `table` → `stacking`, `joining`, `sheets` →
`assembly`
"""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.study import Corrections, Study
from bjns_core.reading.assembly import read_files
from bjns_core.reading.description import describe
from bjns_core.reading.files.opening import InputFile, load_file
from bjns_core.reading.files.workbench import STUDY_ID, fetch_study
from bjns_core.support.text import as_texts

__all__ = ["describe", "read_study"]

FilePath = str | os.PathLike[str]
_log = logging.getLogger(__name__)


def read_study(
    tables: FilePath | Iterable[FilePath],
    samples: FilePath | None = None,
    annotations: FilePath | None = None,
    *,
    sheet: str | Iterable[str] | None = None,
    orientation: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | Iterable[str] | None = None,
    facts: str | Iterable[str] | None = None,
    measurements: str | Iterable[str] | None = None,
    merge_labels: bool = False,
    stack: bool = False,
    as_metadata: str | Iterable[str] | None = None,
) -> Study:
    """Read a study from its files, as the instrument software or repository wrote them.

    The options correct the detector, and apply to every table. What it did is in `study.source.notes`;
    what to check is in `study.source.warnings`, and is also logged.

    Parameters
    ----------
    tables
        One or more tables of measurements, joined by sample, or a Metabolomics Workbench id such as "ST000923".
    samples, annotations
        The sheets of sample metadata and of feature annotations, joined by id.
    sheet
        The sheets of a workbook, or analyses of an mwTab file, that hold the measurements.
    orientation
        "samples-in-rows" or "samples-in-columns".
    header_row
        The row that names the columns, counted from 1.
    decimal
        "." or ",".
    encoding
        The code page of text that is not Unicode, such as "cp1250".
    missing
        Further texts that mean a missing value.
    as_metadata, measurements
        Rows or columns, by name, that are metadata although numeric, or measurements although taken for metadata.
    merge_labels
        Merge sample labels that differ only in case or spacing.
    stack
        Put tables or sheets that have the same features one under another, as batches or groups of one study.
    facts
        The earlier name of `as_metadata`.

    Returns
    -------
    Study
        The values as stored, the metadata of the samples, the annotations of the features, and how they were read.

    Raises
    ------
    InputError
        If a file cannot be read or is ambiguous. The message names the cause and the way out.

    Examples
    --------
    >>> study = read_study(["positive.csv", "negative.csv"], samples="samples.xlsx")
    """
    corrections = Corrections(
        sheet=as_texts(sheet),
        orientation=orientation,
        header_row=header_row,
        decimal=decimal,
        encoding=encoding,
        missing=as_texts(missing),
        facts=as_texts(as_metadata) + as_texts(facts),
        measurements=as_texts(measurements),
        merge_labels=merge_labels,
        stack=stack,
    )
    paths = tables if isinstance(tables, Iterable) and not isinstance(tables, str | pd.DataFrame) else [tables]
    sample_file, feature_file = (None if path is None else load_file(_path(path)) for path in (samples, annotations))
    study = read_files([_table_file(_path(path)) for path in paths], sample_file, feature_file, corrections)
    for warning in study.source.warnings:
        _log.warning(warning)
    return study


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A study is read from files, so give a path and not a {type(given).__name__}.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib's raises for a name such as "~$table.xlsx"


def _table_file(path: Path) -> InputFile:
    return fetch_study(str(path)) if STUDY_ID.fullmatch(str(path)) and not path.exists() else load_file(path)
