"""BJNS against the graphical lasso (scikit-learn) and the group and fused lasso (GGLasso), on the same data.

Each peer's penalty is chosen from one path in two ways: by eBIC, as a user would, and knowing the truth.
Needs the `benchmarks` extra.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from typing import Any

import numpy as np
from gglasso.helper.model_selection import ebic, grid_search
from gglasso.solver.admm_solver import ADMM_MGL
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning

from benchmarks.markdown import table
from bjns_core.fitting import fit, warm_up
from bjns_core.simulation import SCENARIOS, Simulated, accuracy, score, simulate

GAMMA = 0.1  # GGLasso's default for the eBIC
_DEFAULT_SEARCH = "Group lasso, GGLasso's default search"
_TUNED_SEARCH = "Group lasso, tuned search"


@dataclass(frozen=True, eq=False)
class Grid:
    """The values of λ₁ and λ₂, and the solver's absolute and relative tolerance."""

    sparsity: np.ndarray
    similarity: np.ndarray
    tolerances: tuple[float, float]


# What `glasso_problem.model_selection` uses: wide, coarse and solved tightly.
DEFAULT = Grid(np.logspace(0, -3, 10), np.logspace(-1, -4, 5), (1e-7, 1e-7))
# Placed round the best penalties with hindsight, and solved loosely: faster and more accurate than a user would get.
TUNED = Grid(np.geomspace(0.22, 0.06, 8), np.geomspace(0.12, 0.0075, 5), (1e-5, 1e-4))


@dataclass(frozen=True)
class Search:
    """The precision matrices that each way of choosing gives. `at_edge`: the best penalty is at an end of the grid."""

    by_ebic: np.ndarray
    by_truth: np.ndarray
    at_edge: bool


def covariances(study: Simulated) -> np.ndarray:
    return np.array([values.T @ values / len(values) for values in map(np.asarray, study.groups.values)])


def separate_lasso(study: Simulated) -> Search:
    """Each group alone, with a penalty of its own."""
    by_ebic, by_truth, at_edge = [], [], False
    for covariance, n, true in zip(covariances(study), study.groups.sizes, study.networks.precisions, strict=True):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            path = [graphical_lasso(covariance, alpha, tol=1e-3)[1] for alpha in TUNED.sparsity]
        best = int(np.argmax([accuracy(precision, true).mcc for precision in path]))
        by_ebic.append(min(path, key=partial(ebic, covariance, N=n, gamma=GAMMA)))
        by_truth.append(path[best])
        at_edge |= best in (0, len(path) - 1)
    return Search(np.array(by_ebic), np.array(by_truth), at_edge)


def joint_lasso(study: Simulated, penalty: str, grid: Grid) -> Search:
    """GGLasso's own eBIC search, with every solution on its way kept for the choice by the truth."""
    path = {}

    def solver(**arguments: Any) -> tuple[dict, dict]:
        solution, info = ADMM_MGL(**arguments)
        path[arguments["lambda1"], arguments["lambda2"]] = solution["Theta"] != 0
        return solution, info

    matrices, sizes, (tol, rtol) = covariances(study), np.array(study.groups.sizes), grid.tolerances
    problem = (matrices, sizes, matrices.shape[1], penalty, grid.sparsity, grid.similarity)
    with redirect_stdout(StringIO()):
        chosen = grid_search(solver, *problem, gamma=GAMMA, tol=tol, rtol=rtol)[2]
    best = max(path, key=lambda penalties: _means(path[penalties], study)[0])
    at_edge = best[0] in grid.sparsity[[0, -1]] or best[1] in grid.similarity[[0, -1]]
    return Search(chosen["Theta"], path[best], at_edge)


PEERS: dict[str, Callable[[Simulated], Search]] = {
    "Graphical lasso per group (scikit-learn)": separate_lasso,
    _DEFAULT_SEARCH: partial(joint_lasso, penalty="GGL", grid=DEFAULT),
    _TUNED_SEARCH: partial(joint_lasso, penalty="GGL", grid=TUNED),
    "Fused lasso, tuned search": partial(joint_lasso, penalty="FGL", grid=TUNED),
}


def _means(found: np.ndarray, study: Simulated) -> np.ndarray:
    """MCC, SE and FDR, averaged over the groups."""
    scores = map(accuracy, found, study.networks.precisions)
    return np.mean([[group.mcc, group.se, group.fdr] for group in scores], axis=0)


def _timed(work: Callable[[], Any]) -> tuple[Any, np.ndarray]:
    """The outcome, with the wall and CPU seconds."""
    began = np.array([time.perf_counter(), time.process_time()])
    return work(), np.array([time.perf_counter(), time.process_time()]) - began


def _cell(means: np.ndarray) -> str:
    return " / ".join(f"{value:.2f}" for value in means)


def compare(scenario: str, *, features: int, samples: int, seed: int) -> str:
    study = simulate(scenario, features=features, samples=samples, seed=seed)
    result, own_time = _timed(lambda: fit(study.tables))
    ours = score(result, study.truth).groups[["mcc", "se", "fdr"]].mean().to_numpy()
    rows = [["BJNS, default settings", _cell(ours), "no penalty to choose", *(f"{s:.1f}" for s in own_time), "1"]]
    ratios, best_mcc = {}, {}
    for name, search in PEERS.items():
        found, seconds = _timed(partial(search, study))
        best, ratio = _means(found.by_truth, study), seconds[0] / own_time[0]
        oracle = _cell(best) + (" (at the grid's end)" if found.at_edge else "")
        rows.append([name, _cell(_means(found.by_ebic, study)), oracle, *(f"{s:.1f}" for s in seconds), f"{ratio:.1f}"])
        ratios[name], best_mcc[name] = ratio, best[0]
    header = ["method", "MCC / SE / FDR, by eBIC", "knowing the truth", "wall s", "CPU s", "time ÷ BJNS's"]
    parts = [f"{SCENARIOS[scenario].title}, p = {features}, n = {samples}, seed {seed}", table(header, rows)]
    if scenario == "ii":
        measured = (
            f"{ratios[_DEFAULT_SEARCH]:.1f}× as fast (default search; {ratios[_TUNED_SEARCH]:.1f}× the tuned one); "
            f"MCC {ours[0]:.2f} against {max(best_mcc.values()):.2f}, the best of any peer and penalty"
        )
        target = ["against GGLasso's eBIC search", "10× as fast, with a higher MCC than its best penalty"]
        parts.append(table(["benchmark", "target", "measured"], [[*target, measured]]))
    return "\n\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=list(SCENARIOS), default=["ii", "six"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="small, only to check that the script runs")
    options = parser.parse_args()
    warm_up()
    for penalty in ("GGL", "FGL"):  # GGLasso compiles its kernels too, and that is not counted either
        joint_lasso(simulate("ii", features=10), penalty, TUNED)
    for scenario in options.scenarios:
        print(
            compare(scenario, features=30 if options.quick else 200, samples=300, seed=options.seed), "\n", flush=True
        )


if __name__ == "__main__":
    main()
