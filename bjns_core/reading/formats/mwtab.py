"""mwTab, the Metabolomics Workbench's format. A file may hold several analyses, one after another."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from bjns_core.errors import quoted
from bjns_core.reading.detection.layout import Layout, NoTable, column_metadata, row_metadata, with_placeholders
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.matching import match
from bjns_core.reading.metadata import Entries, metadata_from_records, pairs_in, with_factors_split
from bjns_core.reading.remarks import Remarks
from bjns_core.support.arrays import Positions

_START = "#METABOLOMICS WORKBENCH"
_DATA = r"(MS_METABOLITE|NMR_METABOLITE|NMR_BINNED)_DATA"


def read(grid: Grid) -> list[Layout]:
    if not is_mwtab(grid):
        return []
    keys = grid.column(0)
    starts = sorted({0} | {row for row, key in enumerate(keys) if key.startswith(_START)})
    layouts, without_data = [], []
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(keys)], strict=True), 1):
        span = grid.filled_rows[(grid.filled_rows >= start) & (grid.filled_rows < end)]
        named = re.search(r"ANALYSIS_ID:(\w+)", " ".join(grid.row(start)))
        part = named[1] if named else f"analysis {number}"
        block = _block(grid, keys, span, _DATA)
        if (grid.kinds[block[1:], 1:] >= NUMBER).any():
            layouts.append(replace(_analysis(grid, keys, span, block), part=part))
        elif named or keys[start].startswith(_START):
            without_data.append(part)
    if not layouts:
        raise NoTable(
            f"{grid.origin} is an mwTab file without measurements. The Workbench keeps those of an untargeted study "
            "in a separate results file: give that as the table, and this as its sample sheet."
        )
    layouts[0].remarks.warnings += [f"{grid.origin} holds no measurements for {part}." for part in without_data]
    return layouts


def is_mwtab(grid: Grid) -> bool:
    return any(row[0].startswith((_START, "SUBJECT_SAMPLE_FACTORS")) for row in grid.top.values())


def described_samples(grid: Grid, span: Positions) -> Entries:
    """The lines of subject, sample, factors and further data."""
    rows = [row for row, key in zip(span, grid.column(0, span), strict=True) if key == "SUBJECT_SAMPLE_FACTORS"]
    subjects, ids, factors, further = (grid.column(column, rows) for column in range(1, 5))
    records = [
        pairs_in(packed, "|", ":")
        | {"Subject ID": "" if subject == "-" else subject}
        | {key: value for key, value in pairs_in(more, ";", "=").items() if key not in pairs_in(packed, "|", ":")}
        for subject, packed, more in zip(subjects, factors, further, strict=True)
    ]
    return Entries(ids, metadata_from_records(records))


def _block(grid: Grid, keys: list[str], span: Positions, name: str) -> Positions:
    start = next((row for row in span if re.fullmatch(f"{name}_START", keys[row])), None)
    if start is None:
        return span[:0]
    end = next((row for row in span[span > start] if re.fullmatch(f"{name}_END|#END", keys[row])), None)
    if end is None:
        raise NoTable(f"{grid.origin} stops inside the block that starts in row {start + 1}. Download it again.")
    return span[(span > start) & (span < end)]


def _analysis(grid: Grid, keys: list[str], span: Positions, block: Positions) -> Layout:
    header, rows = int(block[0]), block[1:]
    titled = np.flatnonzero(grid.kinds[header, 1:]) + 1
    if not len(titled):
        raise NoTable(f"Row {header + 1} of {grid.origin} should name the samples. Download the file again.")
    factor_rows = list(takewhile(lambda row: keys[row].casefold() == "factors", rows))
    rows = rows[len(factor_rows) :]
    # A column without a title is a sample too, if it stands among the samples or has factors.
    has_values = (grid.kinds[rows] >= NUMBER).sum(axis=0) > 0
    last = max(titled[-1], np.flatnonzero(grid.kinds[factor_rows].any(axis=0)).max(initial=0))
    columns = np.union1d(titled, 1 + np.flatnonzero(has_values[1 : last + 1]))
    ids = with_placeholders(grid.row(header, columns))
    remarks = Remarks()
    if untitled := [name for name, column in zip(ids, columns, strict=True) if column not in titled]:
        remarks.warnings.append(f"Row {header + 1} of {grid.origin} leaves samples without an id: {quoted(untitled)}.")
    if grid.kinds[rows, last + 1 :].any():
        remarks.warnings.append(f"{grid.origin} has values to the right of its last sample, which were left out.")
    described = described_samples(grid, span)
    metadata = described.take(match(ids, described.names).positions).metadata
    for row in factor_rows:
        for title, cells in with_factors_split(row_metadata(grid, [row], columns)).items():
            metadata[title] = [known or cell for known, cell in zip(metadata.get(title, cells), cells, strict=True)]
    names = with_placeholders([keys[row] for row in rows])
    features = Entries(names, _metabolites(grid, keys, span, names))
    return Layout("mwTab", grid, header, rows, columns, Entries(ids, metadata), features, remarks=remarks)


def _metabolites(grid: Grid, keys: list[str], span: Positions, names: list[str]) -> dict[str, list[str]]:
    if len(block := _block(grid, keys, span, "METABOLITES")) < 2:
        return {}
    columns = np.flatnonzero(grid.kinds[block[0], 1:]) + 1
    listed = Entries(grid.column(0, block[1:]), column_metadata(grid, grid.row(block[0]), columns, block[1:]))
    return listed.take(match(names, listed.names).positions).metadata
