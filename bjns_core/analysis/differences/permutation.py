"""The permutation test of one contrast on a given skeleton."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtri

from bjns_core.analysis.contrasts import Contrast
from bjns_core.analysis.differences.estimates import second_look
from bjns_core.analysis.differences.families import Tile, node_scores, tiles
from bjns_core.analysis.differences.heterogeneity import Splits, extremes, heterogeneity
from bjns_core.analysis.differences.inflation import inflation
from bjns_core.analysis.differences.null import PooledNull, p_values
from bjns_core.analysis.differences.scores import Basis, Scored, Tally
from bjns_core.analysis.neighbours import Positions
from bjns_core.analysis.units import Units
from bjns_core.blas import one_blas_thread
from bjns_core.findings import DifferenceTest
from bjns_core.work import Monitor, run_all

_TILES_AT_ONCE = 64
_UNUSUAL = 0.003  # the share of null pairs that add to a sum although they are no edges
_SETTING_UP = 0.2  # of the progress bar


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
    units = Units.of(basis.groups, contrast).evened()
    rng = np.random.default_rng(seed)
    labels = np.vstack([units.level, units.permute(permutations, rng)])
    values = np.vstack([basis.groups.values[k].to_numpy() for k, _, _ in contrast.cells])
    values = units.standardised(values[units.used], units.level)
    begun = span[0] + _SETTING_UP * (span[1] - span[0])
    factors = inflation(values, basis.skeleton, units, rng, threads=threads, monitor=monitor, span=(span[0], begun))
    nodes = node_scores(values, basis.skeleton)
    tally = Tally(basis, len(labels))
    score = partial(_score, splits=Splits.of(units, labels, nodes), module=tally.module, factors=factors)
    n_pairs = nodes.shape[1] * (nodes.shape[1] - 1) // 2
    done = 0
    for batch in _batches(tiles(values, nodes, basis.skeleton, len(labels))):
        before, done = done, done + sum(len(tile.ends) for tile in batch)
        start, end = np.interp((before, done), (0, n_pairs), (begun, span[1]))
        for scored in run_all(score, batch, executor=executor, threads=threads, monitor=monitor, span=(start, end)):
            tally.add(scored)
    real = Splits.of(units, labels[:1], nodes)
    tally.reconsider(
        partial(second_look, values=values, real=real, threads=threads, monitor=monitor, span=(span[1], span[1]))
    )
    smallest_p = units.count_unchanged(labels) / len(labels)
    pairs, network_p = tally.pair_table(contrast), tally.network_p()
    # Features and modules say where a difference lies, once there is one. Tested freely, they double the false alarms.
    anything = min(network_p, pairs["q_value"].min())
    test = DifferenceTest(
        contrast=contrast.name,
        compared=contrast.compared,
        scheme=units.describe(contrast),
        permutations=permutations,
        seed=seed,
        n_pairs=n_pairs,
        smallest_p=smallest_p,
        network_p=network_p,
        detectable_edge=tally.detectable(len(contrast.levels), edges=True),
        detectable_other=tally.detectable(len(contrast.levels), edges=False),
        pairs=pairs,
        features=tally.feature_table(anything),
        modules=tally.module_table(anything),
    )
    return test if test.can_find else replace(test, detectable_edge=None, detectable_other=None)


def _batches(every: Iterator[Tile]) -> Iterator[list[Tile]]:
    """Outcomes are folded in after each batch, so that memory does not grow with the number of tiles."""
    while batch := list(islice(every, _TILES_AT_ONCE)):
        yield batch


@one_blas_thread()
def _score(tile: Tile, *, splits: Splits, module: Positions, factors: dict[bool, float]) -> Scored:
    found = heterogeneity(tile.columns, tile.first, tile.second, splits)
    found.q[:, 0] /= factors.get(tile.edges, 1.0)
    # Each pair on the scale of its own permutation spread: textbook variances fit real data badly.
    spread = np.maximum(found.q.mean(axis=1), 1e-4)
    squares = np.divide(found.q, spread[:, None], out=found.q)
    scores = np.sqrt(squares)
    pairs = pd.DataFrame(
        {"first": tile.ends[:, 0], "second": tile.ends[:, 1], "score": scores[:, 0], "p_value": p_values(scores)}
        | {"spread": spread}
        | extremes(found, spread)
    )
    if not tile.edges:
        # Nearly all of these pairs are empty, and their noise would drown the edges in a plain sum.
        freedom = len(splits.variance) - 1
        squares = np.maximum(squares - float(chdtri(freedom, _UNUSUAL) / freedom), 0)
    sets, belongs = _memberships(tile, module)
    return Scored(tile.edges, pairs, PooledNull.of(scores), sets, belongs @ squares)


def _memberships(tile: Tile, module: Positions) -> tuple[Positions, sparse.csr_array]:
    """The sums that the tile's pairs add to: their two features, and for an edge within a module, that module.

    Other pairs stay out of the modules: one that differs by chance is often selected, and so drawn into a module.
    """
    i, j = tile.ends.T
    pairs = np.arange(len(i))
    inner = pairs[(module[i] == module[j]) & (module[i] >= 0) & tile.edges]
    sets, rows = np.unique(np.concatenate([i, j, len(module) + module[i[inner]]]), return_inverse=True)
    return sets, sparse.csr_array((np.ones(len(rows), np.float32), (rows, np.concatenate([pairs, pairs, inner]))))
