"""Matrices as CSV files."""

import csv
import io

import numpy as np

from bjns_core.result import Result
from bjns_core.support.text import file_stems, spreadsheet_cell
from bjns_core.tables.matrices import Matrix, all_matrices, main_matrices, matrix_table

_MOST_CELLS = 20_000_000  # per quantity: about 40 MB of text


def exported_matrices(result: Result) -> dict[str, Matrix]:
    """By file stem: every group, and as many components as keep the export to a reasonable size."""
    everything = all_matrices(result.design)
    stems = file_stems(f"{'group' if matrix.is_group else 'component'} {matrix.name}" for matrix in everything)
    most = _MOST_CELLS // len(result.features) ** 2
    kept = everything if len(everything) <= most else main_matrices(result, most)
    return {stem: matrix for stem, matrix in zip(stems, everything, strict=True) if matrix in kept}


def matrix_csv(result: Result, matrix: Matrix, quantity: str) -> bytes:
    """Like `csv_bytes`, but only the few cells that are not zero are formatted, which is many times faster."""
    table = matrix_table(result, matrix, quantity)
    names = [_cell(name) for name in table.index]
    lines = [",".join(["feature", *names])]
    for name, values in zip(names, table.to_numpy(), strict=True):
        cells = ["0"] * len(names)
        for column in np.flatnonzero(values):
            cells[column] = f"{values[column]:.6g}"
        lines.append(f"{name},{','.join(cells)}")
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")


def _cell(name: str) -> str:
    csv.writer(line := io.StringIO()).writerow([spreadsheet_cell(name)])
    return line.getvalue().removesuffix("\r\n")
