"""From files to a `Study`.

files/          bytes, or a frame → grids of cells
formats/        a grid → its `Layout`, for each export that has a marker. A new format is one file here.
detection/      a grid → its `Layout`, for any other table, wide or long; and the parts that formats share
table.py        a layout → a `Table` of values
plausibility/   doubts about that table, each with its remedy
joining/        several tables and their sheets → one table
assembly.py     all of that in order → `Study`
"""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.study import Corrections, Study
from bjns_core.reading.assembly import read_files
from bjns_core.reading.description import describe
from bjns_core.reading.files.frames import is_anndata
from bjns_core.reading.files.opening import Input, InputObject, load_file
from bjns_core.reading.files.workbench import STUDY_ID, fetch_study
from bjns_core.reading.joining import isatab
from bjns_core.support.text import as_texts

if TYPE_CHECKING:
    from anndata import AnnData

__all__ = ["describe", "read_study"]

Given: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | AnnData"
_log = logging.getLogger(__name__)


def read_study(
    tables: "Given | Iterable[Given]",
    samples: "Given | None" = None,
    annotations: "Given | None" = None,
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
    quantity: str | None = None,
) -> Study:
    """Read a study from its files, as the instrument software or repository wrote them.

    The options correct the detector, and apply to every table. What it did is in `study.source.notes`;
    what to check is in `study.source.warnings`, and is also logged.

    Parameters
    ----------
    tables
        One or more tables of measurements, wide or long, joined by sample. Each is a path, a DataFrame, an AnnData,
        the folder of a MetaboLights study, or a Metabolomics Workbench id such as "ST000923".
    samples, annotations
        The sheets of sample metadata and of feature annotations, joined by id. Each is a path or a DataFrame.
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
        Merge sample labels that differ only in case, spacing or punctuation.
    stack
        Put tables or sheets that have the same features one under another, as batches or groups of one study.
    quantity
        Which measure of amount to read where a file has several: a long table's column of values, one of an export's
        columns for each sample (such as "height"), or a layer of an AnnData. The notes name those on offer.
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
    >>> study = bjns.read_study("sample_data/simulated_metabolites.csv", samples="sample_data/simulated_samples.csv")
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
        quantity=quantity,
    )
    is_single = isinstance(tables, str | pd.DataFrame) or is_anndata(tables) or not isinstance(tables, Iterable)
    listed = [tables] if is_single else list(tables)  # type: ignore[arg-type]
    numbers = [f" {number}" for number in range(1, len(listed) + 1)] if len(listed) > 1 else [""]
    inputs = [found for given, number in zip(listed, numbers, strict=False) for found in _tables(given, number)]
    sample_sheet = None if samples is None else _input(samples, "samples")
    feature_sheet = None if annotations is None else _input(annotations, "annotations")
    study = read_files(inputs, sample_sheet, feature_sheet, corrections).study
    for warning in study.source.warnings:
        _log.warning(warning)
    return study


def _input(given: object, name: str) -> Input:
    if isinstance(given, pd.DataFrame) or is_anndata(given):
        return InputObject(name, given)
    return load_file(_path(given))


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Give a path, a DataFrame or an AnnData, and not a {type(given).__name__}.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib's raises for a name such as "~$table.xlsx"


def _tables(given: object, number: str) -> list[Input]:
    if isinstance(given, str | os.PathLike):
        path = _path(given)
        if STUDY_ID.fullmatch(str(path)) and not path.exists():
            return [fetch_study(str(path))]
        if study_files := isatab.files_in(path):
            return [load_file(file) for file in study_files]
    return [_input(given, type(given).__name__ + number)]
