"""The permutation test of one contrast on a given skeleton (docs/method.md)."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from bjns_core.analysis.contrasts import Contrast
from bjns_core.analysis.differences import sums
from bjns_core.analysis.differences.estimates import Estimates, Samples, estimate
from bjns_core.analysis.differences.families import Family, Tile, node_scores, tiles, value_scores
from bjns_core.analysis.differences.heterogeneity import Splits, furthest_apart
from bjns_core.analysis.differences.inflation import inflation
from bjns_core.analysis.differences.influence import subject_names
from bjns_core.analysis.differences.null import differing_share, omnibus_p, p_values
from bjns_core.analysis.differences.scores import Scoreboard, score_tile
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.units import Units
from bjns_core.model.findings import FINDING_LEVEL, DifferenceTest, Evidence
from bjns_core.model.groups import Groups
from bjns_core.support.blas import one_blas_thread
from bjns_core.support.work import Monitor, run_all

PROMISING_Q = 0.25  # such pairs get a second look, and a row
REPORTED_OTHERS = 1000  # so many more pairs, those with the highest scores, get a row too
LEEWAY = 2.0  # standard deviations of the noise that the second look adds to a score
_TILES_AT_ONCE = 64
_SETTING_UP, _SCORING = 0.2, 0.9  # where these stages end on the progress bar


@dataclass(frozen=True, eq=False)
class Basis:
    """What all contrasts of one study share. `skeleton` is blind to the labels; `selected` never raises a score.

    `rests_on` is by pair number. It lists the pairs that a selection rule may well pick, each with the subjects
    that its edge rests on.
    """

    groups: Groups
    skeleton: Skeleton
    selected: Skeleton
    modules: "pd.Series[str]"
    rests_on: "pd.Series[str]" = field(default_factory=lambda: pd.Series(dtype=str))


@one_blas_thread()
def permutation_test(
    basis: Basis,
    contrast: Contrast,
    *,
    permutations: int,
    seed: int,
    executor: Executor | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
    span: tuple[float, float] = (0.0, 1.0),
) -> DifferenceTest:
    """Test every pair, every feature, every module and the whole network."""
    begun, set_up, scored, ended = np.interp((0, _SETTING_UP, _SCORING, 1), (0, 1), span)
    groups, skeleton, n_features = basis.groups, basis.skeleton, basis.skeleton.n_features
    units = Units.of(groups, contrast).evened()
    rng = np.random.default_rng(seed)
    labels = np.vstack([units.level, units.permute(permutations, rng)])
    compared = [k for k, _, _ in contrast.cells]
    measured = np.vstack([groups.values[k] for k in compared])[units.used]
    values = value_scores(measured, units, units.level)

    factors = inflation(measured, skeleton, units, rng, threads=threads, monitor=monitor, span=(begun, set_up))
    nodes = node_scores(values, skeleton)
    module = sums.module_numbers(basis.modules)
    board = Scoreboard(n_features + module.max() + 1, len(labels), len(contrast.levels))
    score = partial(score_tile, splits=Splits.of(units, labels, nodes), module=module, inflation=factors)
    n_pairs, done = n_features * (n_features - 1) // 2, 0
    for batch in _batches(tiles(values, nodes, skeleton, len(labels))):
        before, done = done, done + sum(len(tile.ends) for tile in batch)
        start, end = np.interp((before, done), (0, n_pairs), (set_up, scored))
        for tile in run_all(score, batch, executor=executor, threads=threads, monitor=monitor, span=(start, end)):
            board.add(tile)

    # Nothing is named unless the contrast as a whole is beyond chance. The group columns share that one test.
    network = sums.network_scores(board.sums[:n_features])
    anything = omnibus_p([network, *(null.largest for null in board.nulls.values())])
    smallest_p = units.count_unchanged(labels) / len(labels)
    least_q = min(1.0, max(anything * (1 + len(contrast.within)), 2 * smallest_p))

    pairs = board.take_pairs()
    pairs["pair"] = pairs["first"] * n_features + pairs["second"]
    pairs["selected"] = pairs["pair"].isin(basis.selected.first * n_features + basis.selected.second)
    pairs["q_value"] = board.q_values(pairs, least_q)
    subjects = np.concatenate([groups.subject_numbers()[k] for k in compared])[units.used]
    samples = Samples(values, Splits.of(units, labels[:1], nodes), subjects, subject_names(groups))
    examined = _examined(pairs, basis)
    estimates = estimate(
        examined, _all_known(pairs, basis), samples, threads=threads, monitor=monitor, span=(scored, ended)
    )
    board.recount_quiet(examined["family"].to_numpy(), estimates.score / np.hypot(1, estimates.noise))
    pairs = _second_look(pairs, examined, estimates, board)
    pairs["q_value"] = board.q_values(pairs, least_q)

    detectable = partial(board.detectable, pairs)
    test = DifferenceTest(
        contrast=contrast.name,
        compared=contrast.compared,
        scheme=units.describe(contrast),
        permutations=permutations,
        seed=seed,
        n_pairs=n_pairs,
        smallest_p=smallest_p,
        network_p=float(p_values(network[None])[0]),
        detectable_edge=detectable(Family.WEAK_EDGES) or detectable(Family.STRONG_EDGES),
        detectable_other=detectable(Family.OTHER_PAIRS),
        pairs=_pair_table(pairs, basis, contrast),
        features=sums.feature_table(board.sums[:n_features], skeleton, basis.modules, least_q),
        modules=sums.module_table(board.sums[n_features:], skeleton, basis.modules, least_q),
        evidence=_evidence(pairs, examined, estimates, board, contrast),
    )
    return test if test.can_find else replace(test, detectable_edge=None, detectable_other=None)


def _batches(every: Iterator[Tile]) -> Iterator[list[Tile]]:
    """Outcomes are folded in after each batch, so that memory does not grow with the number of tiles."""
    while batch := list(islice(every, _TILES_AT_ONCE)):
        yield batch


def _examined(pairs: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """The rows that get a closer look: edges of either network, likely edges, and promising pairs."""
    promising = pairs["q_value"] <= PROMISING_Q
    wanted = promising | (pairs["family"] != Family.OTHER_PAIRS) | pairs["pair"].isin(basis.rests_on.index)
    examined = pairs[wanted].assign(promising=promising[wanted])
    return examined.assign(rests_on=basis.rests_on.reindex(examined["pair"], fill_value="").to_numpy())


def _all_known(pairs: pd.DataFrame, basis: Basis) -> Skeleton:
    """The pooled and the selected network, and the pairs that differ so far."""
    found = pairs[pairs["q_value"] <= FINDING_LEVEL]
    strength = found[["correlation_a", "correlation_b"]].abs().max(axis=1).to_numpy(float)
    first, second = found["first"].to_numpy(), found["second"].to_numpy()
    differing = Skeleton(basis.skeleton.n_features, first, second, strength, np.ones(len(found)))
    return basis.skeleton.joined(basis.selected).joined(differing)


def _second_look(pairs: pd.DataFrame, examined: pd.DataFrame, estimates: Estimates, board: Scoreboard) -> pd.DataFrame:
    """The pairs with each level's own correlations, and no score above what those bear out.

    What leaks from a true difference lands on pairs that are no edges, so only an edge is allowed for the noise of
    the second look. A pair that rests on one or two subjects scores nothing.
    """
    leeway = LEEWAY * estimates.noise / np.sqrt(board.n_levels - 1) * examined["selected"].to_numpy()
    rests = (examined["rests_on"] != "") | (estimates.rests_on != "")
    limit = np.where(rests, 0, estimates.score + leeway).astype(np.float32)
    changed = pd.DataFrame(furthest_apart(estimates.correlation.astype(np.float32)), examined.index)
    changed["score"] = np.minimum(examined["score"], limit)
    changed["p_value"] = examined["p_value"]
    for family, null in board.nulls.items():
        lowered = (examined["family"] == family) & (changed["score"] < examined["score"])
        pooled_p = null.tail(changed["score"][lowered].to_numpy())
        changed.loc[lowered, "p_value"] = np.maximum(examined["p_value"][lowered], pooled_p)
    pairs.update(changed)
    return pairs


def _evidence(
    pairs: pd.DataFrame, examined: pd.DataFrame, estimates: Estimates, board: Scoreboard, contrast: Contrast
) -> Evidence:
    rests_on = np.where(examined["rests_on"] == "", estimates.rests_on, examined["rests_on"])
    table = {
        "pair": examined["pair"].to_numpy(np.int32),
        "q_value": pairs["q_value"][examined.index].to_numpy(),
        "gap_limit": estimates.gap_limit,
        "rests_on": pd.array(rests_on, "str"),
        "pooled_edge": examined["family"].to_numpy() != Family.OTHER_PAIRS,
    }
    edge_nulls = [null for family, null in board.nulls.items() if family != Family.OTHER_PAIRS]
    return Evidence(
        levels=contrast.levels,
        members=contrast.members,
        pairs=pd.DataFrame(table),
        correlation=estimates.correlation,
        error=estimates.error,
        differing_share=differing_share(edge_nulls),
    )


def _pair_table(pairs: pd.DataFrame, basis: Basis, contrast: Contrast) -> pd.DataFrame:
    """The rows of `differences`, the best evidence first."""
    pooled_edge = pairs["family"] != Family.OTHER_PAIRS
    reported = pooled_edge | pairs["pair"].isin(basis.rests_on.index) | (pairs["q_value"] <= PROMISING_Q)
    reported[pairs["score"][~pooled_edge].nlargest(REPORTED_OTHERS).index] = True
    rows = pairs.assign(pooled_edge=pooled_edge)[reported]
    rows = rows.sort_values(["q_value", "score"], ascending=[True, False], kind="stable", ignore_index=True)
    features, levels = basis.groups.features.index, pd.Index(contrast.levels)
    r_a, r_b = rows["correlation_a"].astype(float), rows["correlation_b"].astype(float)
    return pd.DataFrame(
        {
            "feature_a": features[rows["first"]],
            "feature_b": features[rows["second"]],
            "contrast": contrast.name,
            "q_value": rows["q_value"],
            "p_value": rows["p_value"],
            "score": rows["score"].astype(float),
            "difference": r_a - r_b,
            "level_a": levels[rows["level_a"]],
            "correlation_a": r_a,
            "level_b": levels[rows["level_b"]],
            "correlation_b": r_b,
            "pooled_edge": rows["pooled_edge"],
        }
    )
