"""From Run to the exported answer, side by side with another version and with the defaults.

python -m benchmarks.release CHECKOUT ST000923 CCLE

Each run has a fresh process, and the two versions take turns. Needs Linux.
"""

import argparse
import json
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.markdown import table
from benchmarks.measuring import existing_folder

Run = dict

# Both versions run this, so it keeps to the public interface. The first fit loads the compiled kernel.
_RUN = """
import json, resource, sys, tempfile, time
import bjns_core as bjns, numpy as np, pandas as pd
files, recipe, seed, goes_on = json.loads(sys.argv[1])
bjns.fit({name: pd.DataFrame(np.eye(9, 3)) for name in "ab"}, chains=1, burn_in=20, draws=2)
study, began, run = bjns.read_study(*files), time.perf_counter(), {}
def note(step):
    run[step] = time.perf_counter() - began
    run[f"{step} peak"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
result = bjns.fit(bjns.prepare(study, bjns.Recipe(**recipe)), "auto", seed=seed)
note("fit")
if goes_on:
    tested = bjns.with_differences(result, seed=seed)
    note("tests")
    with tempfile.TemporaryDirectory() as folder:
        bjns.write_results(tested, folder)
    note("export")
edges = result.edges
specific = edges[edges["n_groups"] < len(result.groups.names)]
run["edges"] = list(edges["feature_a"] + "|" + edges["feature_b"])
run["specific"] = list(specific["feature_a"] + "|" + specific["feature_b"] + "|" + specific["component"])
print(json.dumps(run))
"""


def in_turns(roots: list[Path], files: list[Path], recipe: dict, seeds: int, *, goes_on: bool) -> list[list[Run]]:
    """For each version, a run for each seed."""

    def run(root: Path, seed: int) -> Run:
        arguments = json.dumps([[str(file.resolve()) for file in files], recipe, seed, goes_on])
        environment = os.environ | {"PYTHONPATH": str(root)}
        return json.loads(subprocess.check_output([sys.executable, "-c", _RUN, arguments], cwd=root, env=environment))

    return [list(runs) for runs in zip(*([run(root, seed) for root in roots] for seed in range(seeds)), strict=True)]


def median(runs: list[Run], figure: str) -> float:
    return float(np.median([run[figure] for run in runs]))


def jaccard(runs: list[Run], kind: str) -> float:
    """The mean over every two seeds."""
    sets = [set(run[kind]) for run in runs]
    return float(np.mean([len(one & other) / len(one | other) for one, other in combinations(sets, 2)]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("checkout", type=existing_folder, help="a clone at the other version")
    parser.add_argument("ibd", type=existing_folder, help="the folder of ST000923")
    parser.add_argument("ccle", type=existing_folder, help="the folder of that study's values.csv and samples.csv")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    roots = [options.checkout.resolve(), Path(__file__).parents[1]]
    files = [options.ibd / name for name in ("metabolites.csv", "samples.csv", "annotations.csv")]
    ibd = in_turns(roots, files, {"groups": ["ibd", "sex"], "subject": "participant"}, options.seeds, goes_on=True)
    files = [options.ccle / name for name in ("values.csv", "samples.csv")]
    ccle = in_turns(roots, files, {"groups": ["group"]}, options.seeds, goes_on=False)
    figures = {
        "IBD: seconds to prepare and fit": [median(runs, "fit") for runs in ibd],
        "With the tests of differences": [median(runs, "tests") for runs in ibd],
        "With `write_results` too": [median(runs, "export") for runs in ibd],
        "Peak GB after the fit": [median(runs, "fit peak") for runs in ibd],
        "Peak GB after the export": [median(runs, "export peak") for runs in ibd],
        "Jaccard index of two seeds' edges": [jaccard(runs, "edges") for runs in ibd],
        "ccle: seconds to prepare and fit": [median(runs, "fit") for runs in ccle],
        "Specific edges": [float(np.median([len(run["specific"]) for run in runs])) for runs in ccle],
        "Two seeds' disagreement on those (1 − Jaccard)": [1 - jaccard(runs, "specific") for runs in ccle],
    }
    rows = [[name, f"{other:.3g}", f"{this:.3g}", f"{other / this:.2f}"] for name, (other, this) in figures.items()]
    print(table(["", "the other version", "this one", "other / this"], rows))


if __name__ == "__main__":
    main()
