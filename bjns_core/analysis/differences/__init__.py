"""Which associations differ between the groups, by a permutation test."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from bjns_core.analysis.contrasts import Request, make_contrasts
from bjns_core.analysis.differences.permutation import permutation_test
from bjns_core.analysis.differences.scores import Basis
from bjns_core.analysis.modules import modules
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.shuffle import check_result
from bjns_core.blas import one_blas_thread
from bjns_core.errors import InputError
from bjns_core.findings import DifferenceTest
from bjns_core.fitting import fit
from bjns_core.groups import Groups, make_groups
from bjns_core.result import Result
from bjns_core.settings import whole_number
from bjns_core.work import Monitor, run_all

PERMUTATIONS = 999
MAX_PERMUTATIONS = 20_000
_POOLED_SHARE = 0.25  # of the progress bar


def differences(
    result: Result,
    *,
    contrasts: Iterable[Request] | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Test every pair of features for a partial correlation that differs between the groups.

    Parameters
    ----------
    contrasts
        Names of group columns, or pairs of group names. By default each group column, its labels permuted within
        the levels of the other; for a plain dictionary of tables, all the groups against each other.
    permutations
        No p-value can be below 1 / (permutations + 1), and no q-value below twice that.
    threads, executor
        Where the work runs. Neither changes the result.

    Returns
    -------
    DataFrame
        Per contrast, the strongest evidence first: feature_a, feature_b, contrast, q_value, p_value, score,
        difference (correlation_a − correlation_b), level_a, correlation_a, level_b, correlation_b, pooled_edge.
        Of more than two levels, the two furthest apart are shown. All pairs are tested. Those with a row are every
        pair with q ≤ 0.25, the selected edges, the edges of the pooled network, and the 1,000 best of the rest.

    Examples
    --------
    ::

        differences(result, contrasts=[("healthy", "ill")]).query("q_value <= 0.05")
    """
    tests = run_tests(
        result, contrasts=contrasts, permutations=permutations, seed=seed, threads=threads, executor=executor
    )
    return pd.concat([test.pairs for test in tests], ignore_index=True)


def with_differences(
    result: Result,
    *,
    contrasts: Iterable[Request] | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """As `differences`, but returns a result that holds the tests in `tests`, to be saved and exported with it."""
    tests = run_tests(
        result, contrasts=contrasts, permutations=permutations, seed=seed, threads=threads, executor=executor
    )
    return with_tests(result, tests)


def run_tests(
    result: Result,
    *,
    contrasts: Iterable[Request] | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    monitor: Monitor | None = None,
) -> tuple[DifferenceTest, ...]:
    """As `differences`, with the tests of features, modules and the whole network too."""
    check_result(result)
    chosen = make_contrasts(result.groups, contrasts)
    permutations, seed = whole_number("permutations", permutations, least=1), whole_number("seed", seed, least=0)
    if permutations > MAX_PERMUTATIONS:
        raise InputError(f"At most {MAX_PERMUTATIONS:,} permutations can be run, not {permutations:,}. Ask for fewer.")
    threads = None if threads is None else whole_number("threads", threads, least=1)
    monitor = monitor or Monitor()
    monitor.report(0.0, "Fitting all samples together, without their labels")
    (skeleton,) = run_all(
        lambda groups: pooled_skeleton(groups, seed=seed, threads=threads),
        [result.groups],
        monitor=monitor,
        span=(0.0, _POOLED_SHARE),
    )
    basis = Basis(result.groups, skeleton, Skeleton.of(result), modules(result))
    share, tests = (1 - _POOLED_SHARE) / len(chosen), []
    for k, contrast in enumerate(chosen):
        span = (_POOLED_SHARE + k * share, _POOLED_SHARE + (k + 1) * share)
        monitor.report(span[0], f"Permuting {contrast.name}")
        test = permutation_test(
            basis,
            contrast,
            permutations=permutations,
            seed=seed,
            executor=executor,
            threads=threads,
            monitor=monitor,
            span=span,
        )
        tests.append(test)
    return tuple(tests)


def with_tests(result: Result, tests: Iterable[DifferenceTest]) -> Result:
    """The result with these tests kept in it, in place of earlier ones of the same contrasts."""
    kept = {test.contrast: test for test in (*result.tests, *tests)}
    return replace(result, tests=tuple(kept.values()))


@one_blas_thread()
def pooled_skeleton(groups: Groups, *, seed: int, threads: int | None = None) -> Skeleton:
    """The network of all samples as one group. It never sees the labels, or the selection would be tested on itself.

    It only decides what is regressed out, so a short run of the calibrated model serves, whatever the result's own.
    """
    subjects = None if groups.subjects is None else {"all": [name for ids in groups.subjects for name in ids]}
    together = make_groups({"all": pd.concat(groups.values, ignore_index=True)}, subjects=subjects)
    return Skeleton.of(fit(together, chains=2, burn_in=200, draws=200, seed=seed, threads=threads))
