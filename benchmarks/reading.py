"""How reading's time grows with the table, and the largest files under a 4 GB memory cap.

python -m benchmarks.reading FOLDER [--against CHECKOUT] [--long] [--largest]

FOLDER holds ST000923 as metabolites.csv, samples.csv and annotations.csv. `--long` and `--largest` need Linux.
"""

import argparse
import gzip
import logging
import os
import subprocess
import sys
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
TIMED_READING = """
import logging, sys, time, timeit
from bjns_core import read_study
logging.disable(logging.WARNING)
print(min(timeit.repeat(lambda: read_study(*sys.argv[1:]), timer=time.process_time, number=1, repeat=7)))
"""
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


def against(checkout: Path, folder: Path) -> Iterator[Row]:
    """The CPU time that this checkout and another take for the study, in turns: the least of several readings."""
    files = [str(folder.resolve() / name) for name in ("metabolites.csv", "samples.csv", "annotations.csv")]
    seconds: dict[Path, list[float]] = {checkout.resolve(): [], Path(__file__).parents[1]: []}
    for _ in range(3):
        for root, times in seconds.items():
            environment = os.environ | {"PYTHONPATH": str(root)}
            command = [sys.executable, "-c", TIMED_READING, *files]
            times.append(float(subprocess.check_output(command, cwd=root, env=environment)))
    other, this = (min(times) for times in seconds.values())
    yield "ST000923 with both sheets", f"{other:.3f} s", f"{this:.3f} s", f"{this / other:.2f}", "≤ 1.1"


def write_table(path: Path, n_samples: int, n_features: int, digits: int) -> Path:
    values = np.random.default_rng(0).integers(10 ** (digits - 1), 10**digits, (50, n_features))
    lines = [",".join(map(str, row)) for row in values]
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f"sample,{','.join(f'M{feature}' for feature in range(n_features))}\n")
        stream.writelines(f"S{sample},{lines[sample % 50]}\n" for sample in range(n_samples))
    return path


def write_long_table(path: Path, n_samples: int, n_features: int, *, as_olink: bool) -> Path:
    values = np.random.default_rng(0).normal(8, 2, (n_samples, n_features)).round(4)
    if as_olink:
        header = "SampleID;Index;OlinkID;UniProt;Assay;MissingFreq;Panel;PlateID;QC_Warning;LOD;NPX"
        row = "S{0};{0};OID{1:05};P{1:05};G{1};0.05;Inflammation;plate{2};PASS;0.37;{3}\n"
    else:
        header, row = "sample,group,metabolite,value", "S{0},g{2},M{1},{3}\n"
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f"{header}\n")
        for sample, measured in enumerate(values.tolist()):
            stream.writelines(row.format(sample, feature, sample % 4, value) for feature, value in enumerate(measured))
    return path


def long_files(scratch: Path) -> Iterator[tuple[str, Path]]:
    path = scratch / "long.csv"
    yield "a tidy table of two million rows", write_long_table(path, 1_000, 2_000, as_olink=False)
    yield "two million rows in Olink's 11 columns", write_long_table(path, 1_000, 2_000, as_olink=True)
    pd.read_csv(path, sep=";").to_parquet(path := scratch / "long.parquet")
    yield "the same as Parquet", path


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


def under_the_cap(files: Iterator[tuple[str, Path]]) -> Iterator[Row]:
    for name, path in files:
        status, seconds, peak, message = capped("inspect", path)
        yield name, status, f"{seconds:.1f} s", f"{peak:,.0f} MB", message[:90]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=existing_folder)
    parser.add_argument("--largest", action="store_true", help="also the files at and past the limits")
    parser.add_argument("--long", action="store_true", help="also long tables of two million rows")
    parser.add_argument("--against", type=existing_folder, metavar="CHECKOUT", help="also another version's time")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        print(table(("table", "samples × features", "time", "ratio", "target"), growth(options.folder, Path(scratch))))
        if options.against:
            titles = ("table", "the other version", "this one", "ratio", "target")
            print(f"\n{table(titles, against(options.against, options.folder))}")
        for is_wanted, files in ((options.long, long_files), (options.largest, largest_files)):
            if is_wanted:
                titles = ("file", "exit status", "time", "peak memory", "message")
                print(f"\n{table(titles, under_the_cap(files(Path(scratch))))}")


if __name__ == "__main__":
    main()
