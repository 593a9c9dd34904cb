"""The sampler's speed: against the prototype, on two threads, against its own limit, and from a cold start."""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from benchmarks.markdown import table
from benchmarks.measuring import HEADER, existing_folder, quickest, timed
from bjns_core.example import load_example
from bjns_core.fitting import fit, warm_up
from bjns_core.model.design import make_design
from bjns_core.model.settings import Settings
from bjns_core.preparation import prepare
from bjns_core.sampling.sampler import Sampler
from bjns_core.simulation import Simulated, score, simulate

Row = tuple[str, str, str]
_SHORT = {"chains": 1, "threads": 1, "burn_in": 300, "draws": 300}
_FIRST_SWEEP = """
import bjns_core as bjns, numpy as np, pandas as pd
tables = {name: pd.DataFrame(np.random.default_rng(0).normal(size=(300, 200))) for name in "abcd"}
bjns.fit(tables, chains=1, burn_in=0, draws=1)
"""


def against_prototype(study: Simulated, prototype_fit: Callable[..., object]) -> Iterator[Row]:
    tables = [table.to_numpy() for table in study.tables.values()]
    for model, target in (("calibrated", "4× as fast, MCC ≥ .83"), ("published", "none")):
        ours = partial(fit, study.tables, model=model, **_SHORT)
        theirs = partial(prototype_fit, tables, published=model == "published")
        theirs(burn=20, keep=1)  # compiles it
        with threadpool_limits(1):
            own, other = quickest(ours, partial(theirs, burn=300, keep=300), repeats=5 if model == "calibrated" else 2)
        measured = f"{other / own:.1f}× ({own:.2f} s against {other:.2f} s), MCC {score(ours(), study.truth).mcc:.3f}"
        yield f"against the prototype, {model} model", target, measured


def two_threads(study: Simulated) -> Row:
    """Cores that share a cache or a host slow each other, so two unrelated processes show what this computer allows."""
    fits = [partial(fit, study.tables, chains=2, threads=threads) for threads in (1, 2)]
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=warm_up) as pool:
        one, two, apart = quickest(*fits, lambda: list(pool.map(_one_chain, [study.tables] * 2)))
    measured = f"{one / two:.2f}× ({two:.2f} s against {one:.2f} s); in two processes {one / apart:.2f}×"
    return "two chains on two threads", "1.7× one thread", measured


def _one_chain(tables: dict) -> None:
    fit(tables, chains=1)


@njit(fastmath=True)
def _least_sweep(products: np.ndarray, covariance: np.ndarray, edges: np.ndarray) -> float:
    """The work that no sweep can skip: G_ij and G_ji are read once, and each edge of a group updates two rows."""
    squares = np.float32(0)
    for value in products.reshape(-1):
        squares += value * value
    for at in range(len(edges)):
        k, i, j = edges[at, 0], edges[at, 1], edges[at, 2]
        for t in range(products.shape[2]):
            products[k, i, t] += np.float32(1e-3) * covariance[k, j, t]
    return squares


def against_limit(study: Simulated, title: str, sweeps: int = 200) -> Row:
    groups, settings = study.groups, Settings(chains=1, burn_in=300, draws=sweeps)
    sampler = partial(Sampler, groups, make_design(groups), settings, halt=np.zeros(1, np.uint8))
    burnt = sampler().run()
    last, p = burnt.chains[0], len(groups.features)
    edge, group = np.nonzero(burnt.membership[last.states])
    first, second = np.divmod(last.pairs[edge], p)
    edges = np.unique(np.vstack([np.c_[group, first, second], np.c_[group, second, first]]), axis=0).astype(np.uint32)
    least = partial(_least_sweep, *np.ones((2, len(groups.names), p, p), np.float32), edges)
    limit = quickest(least, repeats=200)[0]
    own = min(timed(sampler(earlier=burnt).run)[1] for _ in range(5)) / sweeps
    measured = f"{own / limit:.1f}× the limit ({own * 1e3:.2f} ms against {limit * 1e3:.2f} ms)"
    return f"a sweep against its limit, {title}", "none", measured


def start_up() -> Iterator[Row]:
    def seconds(*arguments: str) -> str:
        run = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
        return f"{quickest(run)[0]:.2f} s"

    yield "`bjns --help`", "under 0.5 s", seconds("-m", "bjns_core", "--help")
    yield "a new process to its first sweep, once compiled", "within 3 s", seconds("-c", _FIRST_SWEEP)
    with tempfile.TemporaryDirectory() as empty:
        cold = partial(subprocess.run, [sys.executable, "-c", _FIRST_SWEEP], check=True)
        _, compiling = timed(partial(cold, env=os.environ | {"NUMBA_CACHE_DIR": empty}))
    yield "the same, compiling", "none", f"{compiling:.0f} s"


def example() -> Row:
    study = load_example()
    seconds = quickest(partial(fit, prepare(study.study, study.recipe), "auto"), repeats=3)[0]
    return "the example, default settings", "about 5 s", f"{seconds:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--prototype", type=existing_folder, help="the folder with the prototype's sampler.py")
    folder: Path | None = parser.parse_args().prototype
    warm_up()
    study, rows = simulate("ii"), []
    if folder is not None:
        with tempfile.TemporaryDirectory() as scratch:  # so that its compiled code is not cached beside it
            copy = Path(scratch, "sampler.py")
            copy.write_bytes((folder / "sampler.py").read_bytes())
            rows += against_prototype(study, runpy.run_path(str(copy), run_name="__main__")["fit"])
    rows += [two_threads(study), example(), against_limit(study, "simulation ii")]
    rows += [against_limit(simulate("i", features=950, samples=200), "simulation i, p = 950"), *start_up()]
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
