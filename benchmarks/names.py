"""What the features' names give on real studies: lipids, their agreement with the studies' own classes, and twins.

python -m benchmarks.names FOLDER... [--list]

Each FOLDER holds values.csv or metabolites.csv, with samples.csv and features.csv or annotations.csv. The annotations
only judge the outcome: the names are read without them. Times are CPU seconds; the first study's includes starting
pygoslin.
"""

import argparse
import re
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import scipy.stats  # noqa: F401  # every analysis loads it, so its import is no cost of pygoslin's

from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from bjns_core import Recipe, Study, prepare, read_study
from bjns_core.preparation.lipids import LIPID_CLASS, with_lipids
from bjns_core.preparation.twins import find_twins

HEADER = (
    "study",
    "features",
    "lipids",
    "share",
    "of names with counts",
    "twins (compounds)",
    "prepare, first",
    "again",
    "no names",
)
CLASS_COLUMNS = ("subclass", "sub_pathway", "class")


def study_in(folder: Path) -> Study:
    def first(*names: str) -> Path:
        return next(folder / name for name in names if (folder / name).is_file())

    return read_study(
        first("values.csv", "metabolites.csv"), first("samples.csv"), first("features.csv", "annotations.csv")
    )


def cpu_seconds(study: Study) -> float:
    began = time.process_time()
    prepare(study, Recipe(()))
    return time.process_time() - began


def measure(folder: Path, *, listing: bool) -> tuple[object, ...]:
    study = study_in(folder)
    names = study.values.columns
    bare = replace(study, features=pd.DataFrame(index=names))
    serial = pd.Index([f"m{position}" for position in range(len(names))])
    nameless = Study(study.values.set_axis(serial, axis="columns"), study.samples, pd.DataFrame(index=serial))
    without, first, again = min(cpu_seconds(nameless) for _ in range(2)), cpu_seconds(bare), cpu_seconds(bare)

    classes = with_lipids(bare.features).reindex(columns=[LIPID_CLASS])[LIPID_CLASS]
    with_counts = classes[[bool(re.search(r"\d:\d", name)) for name in names]]
    twins = find_twins(prepare(bare, Recipe(())).groups).dropna()
    if listing:
        print(f"\n{folder.name}")
        if column := next((column for column in CLASS_COLUMNS if column in study.features), None):
            pairs = pd.DataFrame({"read": classes, "given": study.features[column].fillna("")}).value_counts()
            print(pairs.sort_index().to_string())
        print("; ".join(" = ".join(members.index) for _, members in twins.groupby(twins)))
    return (
        folder.name,
        len(names),
        classes.count(),
        f"{classes.notna().mean():.0%}",
        f"{with_counts.count()} of {len(with_counts)}",
        f"{len(twins)} ({twins.nunique()})",
        *(f"{seconds:.2f} s" for seconds in (first, again, without)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=existing_folder)
    parser.add_argument("--list", action="store_true", help="also the classes beside the study's own, and the twins")
    options = parser.parse_args()
    print(table(HEADER, [measure(folder, listing=options.list) for folder in options.folders]))


if __name__ == "__main__":
    main()
