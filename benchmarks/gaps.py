"""How many of a complete real table's edges outlast gaps: `python -m benchmarks.gaps FOLDER... [--quick]`.

A folder holds values.csv and samples.csv. Samples of its largest group are dealt to two groups at random, so every
specific edge is false.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import bjns_core as bjns
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from bjns_core.model.recipe import IMPUTATIONS
from bjns_core.preparation.scale import looks_logged
from bjns_core.preparation.suggestions import suggest

SAMPLES = 260
Edges = set[tuple[str, str]]
Fault = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


def at_random(values: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return values.mask(rng.random(values.shape) < 0.03)


def too_low(values: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    every_second = np.arange(values.shape[1]) % 2 == 0
    return values.mask((values <= values.quantile(0.1)) & every_second)


def mixed(values: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return at_random(too_low(values, rng), rng)


def filled_beforehand(values: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    gappy = at_random(values, rng)
    return gappy.fillna(gappy.min() / 2)


FAULTS: dict[str, Fault] = {
    "3% of the cells, at random": at_random,
    "the lowest tenth of every second feature": too_low,
    "both": mixed,
    "3% at random, filled beforehand with half the minimum": filled_beforehand,
}


def largest_group(folder: Path) -> pd.DataFrame:
    """Its complete features, unlogged."""
    study = bjns.read_study(folder / "values.csv", folder / "samples.csv")
    labels = study.samples[suggest(study).groups[0]]
    values = study.values[labels == labels.mode()[0]].dropna(axis="columns")
    return 10**values if looks_logged(values.to_numpy()) else values


def fitted(values: pd.DataFrame, imputation: str, seed: int, *, quick: bool) -> tuple[Edges, int]:
    """The edges, and how many are specific."""
    samples = pd.DataFrame({"group": np.arange(len(values)) % 2}, values.index, dtype=str)
    study = bjns.Study(values, samples, pd.DataFrame(index=values.columns))
    prepared = bjns.prepare(study, bjns.Recipe(("group",), imputation=imputation))
    edges = bjns.fit(prepared, "auto", seed=seed, chains=2 if quick else None).edges
    return set(zip(edges["feature_a"], edges["feature_b"], strict=True)), int((edges["n_groups"] == 1).sum())


def one_deal(population: pd.DataFrame, seed: int, *, quick: bool) -> Iterator[tuple[str, str, float, int]]:
    rng = np.random.default_rng(seed)
    values = population.iloc[rng.permutation(len(population))[:SAMPLES]]
    complete, _ = fitted(values, "auto", 0, quick=quick)
    runs = [("none, another seed", values, "auto")]
    for name, fault in FAULTS.items():
        gappy = fault(values, rng)
        runs += [(name, gappy, imputation) for imputation in IMPUTATIONS]
    for name, gappy, imputation in runs:
        edges, specific = fitted(gappy, imputation, 1, quick=quick)
        yield name, imputation, len(edges & complete) / len(complete), specific


def cell(runs: pd.DataFrame) -> str:
    return "" if runs.empty else f"{runs['found'].mean():.2f} ({runs['specific'].max()})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=existing_folder)
    parser.add_argument("--quick", action="store_true", help="one deal, two chains")
    options = parser.parse_args()
    rows = []
    for folder in options.folders:
        population = largest_group(folder)
        deals = [one_deal(population, seed, quick=options.quick) for seed in range(1 if options.quick else 3)]
        runs = pd.DataFrame([run for deal in deals for run in deal], columns=["gaps", "way", "found", "specific"])
        for name, of_kind in runs.groupby("gaps", sort=False):
            rows.append((f"`{folder.name}`", name, *(cell(of_kind[of_kind["way"] == way]) for way in IMPUTATIONS)))
    print(table(("study", "gaps", *(f"`{way}`" for way in IMPUTATIONS)), rows))


if __name__ == "__main__":
    main()
