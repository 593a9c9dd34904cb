"""How reading's time grows with the table, and the largest files under a 4 GB memory cap.

python -m benchmarks.reading FOLDER [--largest]

FOLDER holds ST000923 as metabolites.csv, samples.csv and annotations.csv. `--largest` needs Linux.
"""

import argparse
import gzip
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.limits import capped
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder, quickest
from bjns_core import read_study
from bjns_core.limits import MAX_FEATURES_READ, MAX_FILE_BYTES, MAX_SAMPLES_READ

TARGET_RATIO = 15
Row = tuple[object, ...]


def seconds_for(*paths: Path) -> float:
    return quickest(lambda: read_study(*paths), repeats=3)[0]


def growth(folder: Path, scratch: Path) -> Iterator[Row]:
    files = [folder / name for name in ("metabolites.csv", "samples.csv", "annotations.csv")]
    yield "ST000923 with both sheets", "546 × 596", f"{seconds_for(*files):.2f} s", "", "about 1 s"
    values = pd.read_csv(files[0], index_col=0, dtype=str)
    base = seconds_for(files[0])
    yield "its table alone", "546 × 596", f"{base:.2f} s", 1, ""
    wide = pd.concat([values.add_suffix(f" {copy}") for copy in range(10)], axis=1)
    halves = [wide.iloc[:, : 2 * values.shape[1]].add_suffix(f"-{copy}", axis=0) for copy in range(5)]
    larger = {
        "ten times the features": (wide, False),
        "the same, samples in columns": (wide, True),
        "five times the samples, twice the features": (pd.concat(halves), False),
    }
    for name, (frame, transposed) in larger.items():
        (frame.T if transposed else frame).to_csv(path := scratch / "larger.csv")
        seconds = seconds_for(path)
        yield name, "{:,} × {:,}".format(*frame.shape), f"{seconds:.2f} s", f"{seconds / base:.1f}", f"≤ {TARGET_RATIO}"


def write_table(path: Path, n_samples: int, n_features: int, digits: int) -> Path:
    values = np.random.default_rng(0).integers(10 ** (digits - 1), 10**digits, (50, n_features))
    lines = [",".join(map(str, row)) for row in values]
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f"sample,{','.join(f'M{feature}' for feature in range(n_features))}\n")
        stream.writelines(f"S{sample},{lines[sample % 50]}\n" for sample in range(n_samples))
    return path


def largest_files(scratch: Path) -> Iterator[tuple[str, Path]]:
    path = scratch / "table.csv"
    yield "the most samples, near 200 MB", write_table(path, MAX_SAMPLES_READ, 2_950, 6)
    yield "the most features, near 200 MB", write_table(path, 590, MAX_FEATURES_READ, 6)
    yield "near 200 MB of one-digit values", write_table(path, 2_050, MAX_FEATURES_READ, 1)
    yield "one sample too many", write_table(path, MAX_SAMPLES_READ + 1, 2_950, 6)
    yield "one feature too many", write_table(path, 590, MAX_FEATURES_READ + 1, 6)
    yield "60,000 features", write_table(path, 490, 60_000, 6)
    yield "over 200 MB", write_table(path, 700, MAX_FEATURES_READ, 6)
    path.write_bytes(gzip.compress(b"1," * 2**19) * (25 * MAX_FILE_BYTES // 2**20))
    yield "gzip that unpacks to 5 GB", path
    with xlsxwriter.Workbook(path := scratch / "table.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "sample")
        sheet.write(1_000_000, 16_000, 1)
    yield "workbook with one far-off cell", path


def largest(scratch: Path) -> Iterator[Row]:
    for name, path in largest_files(scratch):
        status, seconds, peak, message = capped("inspect", path)
        yield name, status, f"{seconds:.1f} s", f"{peak:,.0f} MB", message[:90]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=existing_folder)
    parser.add_argument("--largest", action="store_true", help="also the files at and past the limits")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        print(table(("table", "samples × features", "time", "ratio", "target"), growth(options.folder, Path(scratch))))
        if options.largest:
            print(f"\n{table(('file', 'exit status', 'time', 'peak memory', 'message'), largest(Path(scratch)))}")


if __name__ == "__main__":
    main()
