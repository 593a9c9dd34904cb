"""Which associations differ between the groups, by a permutation test."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.analysis.contrasts import Request, make_contrasts
from bjns_core.analysis.differences.influence import edges_resting_on
from bjns_core.analysis.differences.permutation import Basis, permutation_test
from bjns_core.analysis.modules import modules
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.shuffle import require_result
from bjns_core.analysis.technical import with_technical
from bjns_core.errors import InputError
from bjns_core.fitting import fit
from bjns_core.model.findings import DifferenceTest
from bjns_core.model.groups import Groups, make_groups
from bjns_core.model.selection import Selection, call_edges
from bjns_core.model.settings import whole_number
from bjns_core.model.verdicts import check_margin
from bjns_core.result import Result
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.work import Monitor, run_all

PERMUTATIONS = 999
MAX_PERMUTATIONS = 20_000
_LIKELY = 0.25  # a pair less likely than this to be an edge stays undecided, unless it differs
_POOLED_SHARE = 0.25  # of the progress bar


def differences(
    result: Result,
    *,
    contrasts: Iterable[Request] | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    margin: float | None = None,
) -> pd.DataFrame:
    """Test every pair of features for a partial correlation that differs between the groups.

    Parameters
    ----------
    result
        What `fit` or `load` returns.
    contrasts
        Names of group columns, or pairs of group names. By default each group column, its labels permuted within
        the levels of the other; for a plain dictionary of tables, all the groups against each other.
    permutations
        No p-value can be below 1 / (permutations + 1), and no q-value below twice that.
    seed
        One seed gives one result.
    threads, executor
        Where the work runs. Neither changes the result.
    margin
        Groups are alike in an edge if their partial correlations lie within this of each other. By default the
        result's own, which is 0.2 at first.

    Returns
    -------
    DataFrame
        Per contrast, the strongest evidence first: feature_a, feature_b, contrast, q_value, p_value, score,
        difference (correlation_a − correlation_b), level_a, correlation_a, level_b, correlation_b, pooled_edge,
        and the pair's verdict, pattern and rests_on over all the contrasts. In a study that measures a compound
        twice, `technical` marks the pairs of such twins.
        Of more than two levels, the two furthest apart are shown. All pairs are tested. Those with a row are every
        pair with q ≤ 0.25, the likely edges, the edges of the pooled network, and the 1,000 best of the rest.

    Examples
    --------
    >>> table = bjns.differences(result, contrasts=[result.groups.names[:2]], permutations=199)
    >>> found = table.query("q_value <= 0.05")
    """
    result = with_margin(result, margin)
    tests = run_tests(
        result, contrasts=contrasts, permutations=permutations, seed=seed, threads=threads, executor=executor
    )
    tested = with_tests(result, tests)
    return pd.concat([judged_pairs(tested, test) for test in tests], ignore_index=True)


def with_differences(
    result: Result,
    *,
    contrasts: Iterable[Request] | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    margin: float | None = None,
) -> Result:
    """Run the tests of `differences` and keep them in the result, which gives each edge its verdict.

    Parameters
    ----------
    result
        What `fit` or `load` returns. It is not changed.
    contrasts, permutations, seed, threads, executor, margin
        As for `differences`. A contrast that was tested before is replaced, and the others stay.

    Returns
    -------
    Result
        Its `edges` have the columns verdict ("differs", "alike" or "undecided"), pattern, confirmed, q_value and
        rests_on. The tests are saved and exported with it.

    Examples
    --------
    >>> tested = bjns.with_differences(result, permutations=199)
    >>> differing = tested.edges.query("verdict == 'differs'")[["feature_a", "feature_b", "pattern"]]
    """
    result = with_margin(result, margin)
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
    require_result(result)
    chosen = make_contrasts(result.groups, contrasts)
    permutations, seed = check_permutations(permutations), whole_number("seed", seed, least=0)
    threads = None if threads is None else whole_number("threads", threads, least=1)
    monitor = monitor or Monitor()
    monitor.report(0.0, "Fitting all samples together, without their labels")
    (skeleton,) = run_all(
        lambda groups: pooled_skeleton(groups, seed=seed, threads=threads),
        [result.groups],
        monitor=monitor,
        span=(0.0, _POOLED_SHARE),
    )
    basis = make_basis(result, skeleton)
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


def check_permutations(permutations: int) -> int:
    if (count := whole_number("permutations", permutations, least=1)) > MAX_PERMUTATIONS:
        raise InputError(f"At most {MAX_PERMUTATIONS:,} permutations can be run, not {count:,}. Ask for fewer.")
    return count


def with_tests(result: Result, tests: Iterable[DifferenceTest]) -> Result:
    """The result with these tests kept in it, in place of earlier ones of the same contrasts."""
    kept = {test.contrast: test for test in (*result.tests, *tests)}
    return replace(result, tests=tuple(kept.values()))


def with_margin(result: Result, margin: float | None) -> Result:
    """Another margin changes which edges are alike, and needs no new test. None keeps the result's own."""
    require_result(result)
    return result if margin is None else replace(result, margin=check_margin(margin))


def judged_pairs(result: Result, test: DifferenceTest) -> pd.DataFrame:
    """A test's table of pairs, with the verdicts that the result gives them."""
    if not result.evidence:
        return with_technical(result, test.pairs)
    first, second = result.groups.ends(test.pairs)
    verdicts = result.verdicts(first * len(result.features) + second)
    return with_technical(result, test.pairs.join(verdicts[["verdict", "pattern", "rests_on"]]))


@one_blas_thread()
def make_basis(result: Result, pooled: Skeleton) -> Basis:
    """The edges are those of the default rule, and the likely ones. So only the modules depend on the rule in force."""
    usual = replace(result, selection=Selection(), tests=())
    posterior, membership = result.posterior, result.design.membership
    likely = call_edges(posterior.probability, membership, Selection("threshold", _LIKELY))
    rows, first = np.unique(np.r_[usual.calls.rows, likely.rows], return_index=True)
    states = np.r_[usual.calls.states, likely.states][first]
    pairs, selected = posterior.pairs[rows], Skeleton.of(usual)
    ends = np.column_stack(np.divmod(pairs.astype(np.intp), len(result.features)))
    rests_on = edges_resting_on(result.groups, selected, ends, membership[states])
    return Basis(result.groups, pooled, selected, modules(result), pd.Series(rests_on, pairs, str))


@one_blas_thread()
def pooled_skeleton(groups: Groups, *, seed: int, threads: int | None = None) -> Skeleton:
    """The network of all samples as one group. It never sees the labels, or the selection would be tested on itself.

    It only decides what is regressed out, so a short run of the calibrated model serves, whatever the result's own.
    """
    subjects = None if groups.subjects is None else {"all": [name for ids in groups.subjects for name in ids]}
    together = make_groups({"all": pd.concat(groups.values, ignore_index=True)}, subjects=subjects)
    return Skeleton.of(fit(together, chains=2, burn_in=120, draws=100, seed=seed, threads=threads))
