"""How preparation's time and memory grow with the table: `python -m benchmarks.preparation [--quick]`."""

import argparse
import tracemalloc

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from benchmarks.measuring import timed
from bjns_core.model.study import Study
from bjns_core.preparation import Recipe, prepare

RECIPES = {
    "defaults, top 500": Recipe(("group",), top=500),
    "quotient, neighbours, age, top 2,000": Recipe(
        ("group",), top=2000, normalisation="pqn", imputation="neighbours", covariates=("age",)
    ),
}


def wide_study(samples: int, features: int) -> Study:
    rng = np.random.default_rng(0)
    values = rng.lognormal(10, 1, (samples, features))
    values[values < 4000] = np.nan
    ids, names = pd.Index(range(samples)).astype(str), pd.Index(range(features)).astype(str)
    metadata = pd.DataFrame(
        {"group": np.arange(samples) % 4, "age": rng.integers(20, 80, samples)}, index=ids, dtype=str
    )
    return Study(pd.DataFrame(values, index=ids, columns=names, copy=False), metadata, pd.DataFrame(index=names))


def seconds_for(study: Study, recipe: Recipe) -> float:
    return timed(lambda: prepare(study, recipe))[1]


def peak_bytes_for(study: Study, recipe: Recipe) -> int:
    tracemalloc.start()
    prepare(study, recipe)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer samples")
    samples = 100 if parser.parse_args().quick else 1000
    small, large = wide_study(samples, 5_000), wide_study(samples, 50_000)
    rows = []
    for name, recipe in RECIPES.items():
        short, long = seconds_for(small, recipe), seconds_for(large, recipe)
        memory = peak_bytes_for(large, recipe) / large.values.to_numpy().nbytes
        rows.append((name, f"{short:.1f} s", f"{long:.1f} s", f"{long / short:.1f}", "at most 15", f"{memory:.2f}"))
    header = (f"{samples:,} samples", "5,000 features", "50,000 features", "ratio", "target", "extra memory / table")
    print(table(header, rows))


if __name__ == "__main__":
    main()
