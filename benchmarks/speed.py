"""The sampler's speed: against the reference sweep, on two threads, against its own limit, and from a cold start."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from benchmarks.markdown import table
from benchmarks.measuring import HEADER, quickest, timed
from bjns_core.example import load_example
from bjns_core.fitting import fit, warm_up
from bjns_core.model.design import make_design
from bjns_core.model.settings import MODELS, Settings
from bjns_core.preparation import prepare
from bjns_core.sampling import reference
from bjns_core.sampling.sampler import Sampler
from bjns_core.simulation import Simulated, score, simulate

Row = tuple[str, str, str]
_SHORT = {"chains": 1, "threads": 1, "burn_in": 300, "draws": 300}
_FIRST_SWEEP = """
import bjns_core as bjns, numpy as np, pandas as pd
tables = {name: pd.DataFrame(np.random.default_rng(0).normal(size=(300, 200))) for name in "abcd"}
bjns.fit(tables, chains=1, burn_in=0, draws=1)
"""


def cpu_seconds(work: Callable[[], object]) -> float:
    """Unlike wall time, it leaves out the waits for a core."""
    began = time.process_time()
    work()
    return time.process_time() - began


def one_chain(study: Simulated, model: str) -> Row:
    short_fit = partial(fit, study.tables, model=model, **_SHORT)
    mcc = score(short_fit(), study.truth).mcc
    seconds = min(cpu_seconds(short_fit) for _ in range(3))
    return f"one chain, 300 + 300 sweeps, {model} model", "none", f"{seconds:.2f} s of CPU, MCC {mcc:.3f}"


def against_reference(study: Simulated, model: str, sweeps: int = 40) -> Row:
    """Both go on from one burnt-in draw of one posterior. The kernel also counts its votes."""
    design, settings = make_design(study.groups), Settings(model=model, chains=1, burn_in=300, draws=sweeps)
    sampler = partial(Sampler, study.groups, design, settings, halt=np.zeros(1, np.uint8))
    burnt, rng = sampler().run(), np.random.default_rng(0)
    (chain,) = sampler(earlier=burnt).chains
    posterior = reference.model_of(chain.target, design.membership)
    draw = reference.draw_of(chain.network, design.membership)
    reference.sweep(posterior, draw, rng)  # compiles it

    def reference_sweeps() -> None:
        for _ in range(sweeps):
            reference.sweep(posterior, draw, rng)

    with threadpool_limits(1):
        rounds = [(cpu_seconds(sampler(earlier=burnt).run), cpu_seconds(reference_sweeps)) for _ in range(3)]
    fast, plain = np.min(rounds, axis=0) / sweeps
    measured = f"{plain / fast:.1f}× as fast ({fast * 1e3:.2f} ms against {plain * 1e3:.1f} ms of CPU)"
    return f"a sweep against the reference, {model} model", "none", measured


def two_threads(study: Simulated) -> Row:
    """Cores that share a cache or a host slow each other, so two unrelated processes show what this computer allows."""
    fits = [partial(fit, study.tables, chains=2, threads=threads) for threads in (1, 2)]
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=warm_up) as pool:
        one, two, apart = quickest(*fits, lambda: list(pool.map(_fit_one_chain, [study.tables] * 2)))
    measured = f"{one / two:.2f}× ({two:.2f} s against {one:.2f} s); in two processes {one / apart:.2f}×"
    return "two chains on two threads", "1.7× one thread", measured


def _fit_one_chain(tables: dict) -> None:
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
    limit = min(cpu_seconds(lambda: [least() for _ in range(sweeps)]) for _ in range(3)) / sweeps
    sweep = min(cpu_seconds(sampler(earlier=burnt).run) for _ in range(5)) / sweeps
    measured = f"{sweep / limit:.1f}× the limit ({sweep * 1e3:.2f} ms against {limit * 1e3:.2f} ms of CPU)"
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
    parser.parse_args()
    warm_up()
    study = simulate("ii")
    rows = [measure(study, model) for measure in (one_chain, against_reference) for model in MODELS]
    rows += [two_threads(study), example(), against_limit(study, "simulation ii")]
    rows += [against_limit(simulate("i", features=950, samples=200), "simulation i, p = 950"), *start_up()]
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
