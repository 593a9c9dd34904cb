"""Checks that the parts of an opened analysis fit each other. The sampler trusts these shapes and indices."""

import json

import numpy as np
import pandas as pd

from bjns_core.limits import MAX_FEATURES_FIT, MAX_GROUPS, MIN_GROUP_SIZE
from bjns_core.model.design import make_design
from bjns_core.model.findings import Evidence
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import ChainState, Posterior, Segment
from bjns_core.model.prepared import Prepared
from bjns_core.model.stored import StoredResult
from bjns_core.storage.archive import require


def check_consistency(result: StoredResult) -> None:
    """Raise `Damaged` unless the result is one that a run could have left."""
    features = result.groups.features.index
    components = [result.design.names(component) for component in result.design.components]
    _check_columns(result)
    _check_groups(result.groups)
    require(result.design == make_design(result.groups, components), "design")
    require(result.posterior.n_features == len(features), "posterior/n_features")
    require(np.array_equal(result.posterior.membership, result.design.membership), "posterior/membership")
    require(result.settings.lengths[0] == len(result.posterior.chains), "settings/chains")
    _check_posterior(result.posterior)
    if result.preparation is not None:
        _check_preparation(result.preparation)
    for step in result.screening.steps if result.screening else ():
        members = {k for component in step.components for k in component}
        require(
            len(step.edges) == len(step.components) and members <= set(range(len(result.groups.names))), "screening"
        )
    require(0 < result.margin < 1, "margin")
    require(all(_sound_evidence(evidence, result) for evidence in result.evidence), "tests/evidence")
    if result.layout is not None:
        require(result.layout.index.isin(features).all() and _finite(result.layout[["x", "y"]]), "layout")


def _check_columns(result: StoredResult) -> None:
    """The columns that the rest of BJNS looks up without asking."""
    _require_columns(result.truth, "truth", "feature_a", "feature_b", "groups")
    _require_columns(result.layout, "layout", "x", "y")
    for test in result.tests:
        _require_columns(test.pairs, "tests/pairs", "feature_a", "feature_b", "q_value")
        _require_columns(test.features, "tests/features", "feature", "q_value")
        _require_columns(test.modules, "tests/modules", "module", "q_value")
    for evidence in result.evidence:
        _require_columns(evidence.pairs, "tests/evidence", "pair", "q_value", "gap_limit", "rests_on", "pooled_edge")
    if result.shuffle is not None:
        _require_columns(result.shuffle.chances, "shuffle", "shuffle", "pair", "state", "probability")
    if result.preparation is not None:
        _require_columns(result.preparation.set_aside, "preparation/set_aside", "feature", "reason")
        _require_columns(result.preparation.left_out, "preparation/left_out", "sample", "reason")


def _require_columns(table: pd.DataFrame | None, place: str, *columns: str) -> None:
    require(table is None or set(columns) <= set(table.columns), place)


def _sound_evidence(evidence: Evidence, result: StoredResult) -> bool:
    pairs = evidence.pairs["pair"].to_numpy()
    return (
        evidence.correlation.shape == evidence.error.shape == (len(pairs), len(evidence.levels))
        and len(evidence.members) == len(evidence.levels)
        and all(0 <= k < len(result.groups.names) for members in evidence.members for k in members)
        and len(evidence.differing_share) == 3
        and _are_pairs(pairs, result.posterior)
        and bool((np.diff(pairs) > 0).all())
    )


def _check_groups(groups: Groups) -> None:
    count, features = len(groups.names), groups.features.index
    require(1 <= len(set(groups.names)) == count == len(groups.values) <= MAX_GROUPS, "groups/names")
    require(2 <= len(features) <= MAX_FEATURES_FIT and features.is_unique, "groups/features")
    for table in groups.values:
        require(table.columns.equals(features) and len(table) >= MIN_GROUP_SIZE and _finite(table), "groups/values")
    require(groups.subjects is None or tuple(map(len, groups.subjects)) == groups.sizes, "groups/subjects")
    require(groups.factors and all(len(factor.levels) == count for factor in groups.factors), "groups/factors")
    if groups.means is not None or groups.spreads is not None:
        shape = (count, len(features))
        require(groups.means is not None and groups.means.shape == shape and _finite(groups.means), "groups/means")
        require(groups.spreads is not None and _positive(groups.spreads, shape), "groups/spreads")


def _check_preparation(prepared: Prepared) -> None:
    study = prepared.study
    require(study.values.index.equals(study.samples.index), "preparation/study/samples")
    require(study.values.columns.equals(study.features.index), "preparation/study/features")
    require(prepared.values.columns.equals(prepared.groups.features.index), "preparation/values")
    if prepared.unadjusted is not None:
        require(all(map(pd.Index.equals, prepared.unadjusted.axes, prepared.values.axes)), "preparation/unadjusted")


def _check_posterior(posterior: Posterior) -> None:
    (n_states, n_groups), n_chains = posterior.membership.shape, len(posterior.chains)
    require(posterior.segments and posterior.chains, "posterior")
    for segment in posterior.segments:
        require(_sound_segment(segment, posterior), "posterior/segments")
    for chain in posterior.chains:
        require(_sound_chain(chain, posterior), "posterior/chains")
    moments, calibration, trace = posterior.moments, posterior.calibration, posterior.trace
    require(_are_pairs(moments.pairs, posterior) and (np.diff(moments.pairs) > 0).all(), "posterior/moments")
    require(moments.sums.shape == (len(moments.pairs), n_groups, 3) and _finite(moments.sums), "posterior/moments")
    require(_positive(calibration.scale, (n_groups, posterior.n_features)), "posterior/calibration")
    require(_positive(calibration.dispersion, (n_groups,)), "posterior/calibration")
    require(trace.edges.ndim == 3 and trace.edges.shape[::2] == (n_chains, n_states - 1), "posterior/trace")
    require(0 <= trace.burn_in <= trace.edges.shape[1], "posterior/trace")
    require(trace.kappa.ndim == 2 and trace.kappa.shape == (n_chains, *trace.kappa_sweeps.shape), "posterior/trace")


def _sound_segment(segment: Segment, posterior: Posterior) -> bool:
    return bool(
        0 <= segment.chain < len(posterior.chains)
        and segment.draws > 0
        and _are_edges(segment.pairs, segment.states, posterior)
        and segment.votes.shape == segment.pairs.shape
        and (segment.votes >= 0).all()
        and (np.bincount(segment.pairs, segment.votes) <= segment.draws).all()
    )


def _sound_chain(chain: ChainState, posterior: Posterior) -> bool:
    n_states, n_groups = posterior.membership.shape
    return (
        _are_edges(chain.pairs, chain.states, posterior)
        and np.unique(chain.pairs).shape == chain.pairs.shape == chain.values.shape
        and _finite(chain.values)
        and _neighbours_agree(chain, posterior)
        and _positive(chain.diagonal, (n_groups, posterior.n_features))
        and chain.odds.shape == (n_states - 1,)
        and _finite(chain.odds)
        and _finite(chain.slab)
        and "bit_generator" in json.loads(chain.generator)
    )


def _neighbours_agree(chain: ChainState, posterior: Posterior) -> bool:
    """Whether the list of each group and feature holds exactly that feature's neighbours, in any order."""
    p = posterior.n_features
    edge, group = np.nonzero(posterior.membership[chain.states])
    first, second = np.divmod(chain.pairs[edge], p)
    expected = np.sort(np.concatenate([(group * p + first) * p + second, (group * p + second) * p + first]))
    return (
        chain.neighbours.shape == expected.shape
        and bool((chain.neighbours < p).all())
        and np.array_equal(np.sort(expected // p * p + chain.neighbours), expected)
    )


def _are_edges(pairs: np.ndarray, states: np.ndarray, posterior: Posterior) -> bool:
    known = (states >= 1) & (states < len(posterior.membership))
    return pairs.shape == states.shape and bool(known.all()) and _are_pairs(pairs, posterior)


def _are_pairs(pairs: np.ndarray, posterior: Posterior) -> bool:
    first, second = np.divmod(pairs, posterior.n_features)
    return pairs.ndim == 1 and bool(((first >= 0) & (first < second)).all())


def _positive(values: np.ndarray, shape: tuple[int, ...]) -> bool:
    return values.shape == shape and _finite(values) and bool((values > 0).all())


def _finite(values: object) -> bool:
    return bool(np.isfinite(np.asarray(values, float)).all())
