"""Refusals and the largest fits under a 4 GB memory cap, start-up time, and the server's memory over 20 runs.

python -m benchmarks.limits [--parts refusals largest start runs]      (Linux)
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import expect

from benchmarks.markdown import table
from bjns_core.limits import MAX_FEATURES_FIT, MAX_GROUPS, MAX_UNPACKED_BYTES
from tests.pages.harness import session

CAP_BYTES = 4 * 1024**3
RUNS = 20
Row = tuple[object, ...]


def capped(*arguments: object) -> tuple[int, float, float, str]:
    """Run `bjns` with its address space capped: status, seconds, peak MB, and the last line of standard error."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "bjns_core", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    ) as command:
        said = command.stderr.read().splitlines() if command.stderr else []
        _, ending, usage = os.wait4(command.pid, 0)
    return os.waitstatus_to_exitcode(ending), time.perf_counter() - started, usage.ru_maxrss / 1024, "".join(said[-1:])


def study(folder: Path, features: int, sizes: list[int]) -> tuple[object, ...]:
    """The arguments that fit a table in which each feature is associated with the next."""
    values = np.random.default_rng(0).normal(size=(sum(sizes), features))
    for column in range(1, features):
        values[:, column] += 0.5 * values[:, column - 1]
    frame = pd.DataFrame(np.exp(8 + values).round(1)).add_prefix("m").rename(index="S{}".format)
    frame.insert(0, "group", np.repeat([f"g{k}" for k in range(len(sizes))], sizes))
    frame.to_csv(folder / "study.csv", index_label="sample")
    return "fit", folder / "study.csv", "--out", folder / "out", "--group", "group"


def swollen_analysis(folder: Path) -> tuple[object, ...]:
    with (
        zipfile.ZipFile(folder / "swollen.bjns", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
        file.open("analysis.json", "w") as member,
    ):
        for _ in range(MAX_UNPACKED_BYTES // 2**24 + 1):
            member.write(bytes(2**24))
    return "export", folder / "swollen.bjns", "--out", folder / "out"


def refusals(folder: Path) -> Iterator[Row]:
    (folder / "empty.csv").touch()
    cases = {
        "an empty file": lambda: ("fit", folder / "empty.csv", "--out", folder / "out", "--group", "group"),
        "an unknown column": lambda: (*study(folder, 20, [30, 30]), "--subject", "nobody"),
        "one group": lambda: study(folder, 20, [60]),
        "a group of one sample": lambda: study(folder, 20, [30, 30, 1]),
        "a level for every sample": lambda: study(folder, 20, [1] * 500),
        f"{MAX_GROUPS + 1} groups": lambda: study(folder, 20, [20] * (MAX_GROUPS + 1)),
        f"every subset of {MAX_GROUPS} groups": lambda: (*study(folder, 20, [20] * MAX_GROUPS), "--design", "full"),
        f"{MAX_FEATURES_FIT + 1:,} features": lambda: study(folder, MAX_FEATURES_FIT + 1, [100, 100]),
        "40,000 features": lambda: study(folder, 40_000, [50, 50]),
        "a saved analysis that unpacks past the limit": lambda: swollen_analysis(folder),
    }
    for name, arguments in cases.items():
        yield _row(name, *capped(*arguments()))


def largest(folder: Path) -> Iterator[Row]:
    """From the table to the whole export. The runs are short, since memory does not grow with their length."""
    short = ("--burn-in", 100, "--draws", 50)
    for name, features, groups, design in (
        (f"{MAX_FEATURES_FIT:,} features, 4 groups", MAX_FEATURES_FIT, 4, "full"),
        (f"{MAX_FEATURES_FIT:,} features, {MAX_GROUPS} groups", MAX_FEATURES_FIT, MAX_GROUPS, "shared-unique"),
        ("200 features, 8 groups, 255 components", 200, 8, "full"),
    ):
        yield _row(name, *capped(*study(folder, features, [100] * groups), "--design", design, *short))


def start(folder: Path) -> Iterator[Row]:
    endings = [capped("--help") for _ in range(5)]
    yield "bjns --help, the median of five", endings[0][0], f"{median(ending[1] for ending in endings):.2f} s", "", ""


def runs(folder: Path) -> Iterator[Row]:
    with session() as app:
        page, server = app.load_example(), psutil.Process(app.server.process.pid)
        app.expert_settings({"Chains": 4, "Burn-in": 100})
        for run in range(1, RUNS + 1):
            app.expert_settings({"Draws": 100 + run})
            app.button("Run").click()
            expect(page.get_by_test_id("stAlertContentSuccess")).to_contain_text(f"from {4 * (100 + run)} draws")
            if run in (1, 5, 10, 15, RUNS):
                yield f"the dashboard after run {run}", "", "", f"{server.memory_info().rss / 2**20:,.0f} MB", ""


def _row(name: str, status: int, seconds: float, megabytes: float, said: str) -> Row:
    return name, status, f"{seconds:.1f} s", f"{megabytes:,.0f} MB", said if status else ""


def main() -> None:
    parts = {part.__name__: part for part in (refusals, largest, start, runs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as folder:
            print(table((name, "status", "time", "memory", "message"), parts[name](Path(folder))), "\n", flush=True)


if __name__ == "__main__":
    main()
