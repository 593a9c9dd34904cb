"""A chain of the kernel with chosen S, m and hyperparameters, and the same chain for the reference sweep."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

from bjns_core.model.design import make_design
from bjns_core.model.groups import make_groups
from bjns_core.model.settings import Settings
from bjns_core.sampling import kernel, reference
from bjns_core.sampling.arrays import PANEL
from bjns_core.sampling.calibration import uncalibrated
from bjns_core.sampling.chain import Chain
from bjns_core.sampling.conditionals import FIXED
from bjns_core.sampling.target import apply_calibration, make_target, set_contrast, set_group_weights

GO_ON = np.zeros(1, np.uint8)


def bare_chain(covariances, weights, *, sweeps, settings=None, contrast=None, **switches):
    """A chain on every subset of the groups, with nothing learned but the pairs. Also returns states × groups."""
    covariances = np.asarray(covariances)
    n_groups, p, _ = covariances.shape
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(5, p)))
    groups = make_groups({str(k): noise for k in range(n_groups)})
    design = make_design(groups)
    target = make_target(groups, design, settings or Settings())
    target = target._replace(**({"learn_odds": False, "learn_slab": False, "diagonals": FIXED} | switches))
    calibration = uncalibrated(groups)
    calibration.scale[:] = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    correlations = covariances / calibration.scale[:, None] / calibration.scale[:, :, None]
    panels = np.pad(correlations, ((0, 0), (0, 0), (0, -p % PANEL))).reshape(n_groups, p, -1, PANEL).swapaxes(1, 2)
    apply_calibration(target, panels.astype(np.float32), groups.sizes, calibration, np.zeros((n_groups, n_groups)))
    set_group_weights(target, weights)
    if contrast is not None:
        target = target._replace(contrast=np.zeros((n_groups, n_groups), np.float32))
        set_contrast(target, contrast)
    return Chain(target, 0, seed=1, sweeps=sweeps), design.membership


def step(chain):
    chain.advance(chain.sweeps + 1, keep=False, halt=GO_ON)


def for_reference(chain, membership):
    """The reference's model and draw: copies of where the chain stands."""
    return reference.model_of(chain.target, membership), reference.draw_of(chain.network, membership)


class Course(NamedTuple):
    """A row for each sweep. It is filled in compiled code, as a call from Python costs more than a small sweep."""

    first: np.ndarray  # the two ends of the pairs that are followed
    second: np.ndarray
    states: np.ndarray
    values: np.ndarray
    diagonals: np.ndarray  # sweeps × K × p
    slabs: np.ndarray


def kernel_course(chain, pairs, sweeps):
    course = _empty_course(pairs, sweeps, chain.network.diagonal.shape)
    chain.ledger.make_room(chain.network.state.size)
    _follow_kernel(
        course, chain.target, chain.network, chain._scratch, chain.ledger.tally, chain.record, GO_ON, chain.rng
    )
    assert chain.sweeps == sweeps
    return course


def reference_course(chain, membership, pairs, sweeps, *, only_pairs):
    """From where the chain stands. With `only_pairs`, the diagonals and hyperparameters are put back each sweep."""
    course = _empty_course(pairs, sweeps, chain.network.diagonal.shape)
    model, draw = for_reference(chain, membership)
    _follow_reference(course, model, draw, chain.network, only_pairs, np.random.default_rng(6))
    return course


def _empty_course(pairs, sweeps, diagonal_shape):
    first, second = (np.array(ends, np.intp).ravel() for ends in pairs)
    states, values = np.zeros((sweeps, len(first)), np.intp), np.zeros((sweeps, len(first)))
    return Course(first, second, states, values, np.zeros((sweeps, *diagonal_shape)), np.zeros(sweeps))


@njit
def _follow_kernel(course, target, network, scratch, tally, record, halt, rng):
    for sweep in range(len(course.slabs)):
        kernel.advance(target, network, scratch, tally, record, sweep + 1, np.bool_(False), halt, rng)
        _note_pairs(course, sweep, network.state, network.value)
        course.slabs[sweep] = network.slab[0]
        for k, i in np.ndindex(network.diagonal.shape):
            course.diagonals[sweep, k, i] = network.diagonal[k, i]


@njit
def _follow_reference(course, model, draw, start, only_pairs, rng):
    for sweep in range(len(course.slabs)):
        reference.sweep(model, draw, rng)
        _note_pairs(course, sweep, draw.state, draw.theta)
        course.slabs[sweep] = draw.slab[0]
        for k, i in np.ndindex(start.diagonal.shape):
            course.diagonals[sweep, k, i] = draw.omega[k, i, i]
            if only_pairs:
                draw.omega[k, i, i] = start.diagonal[k, i]
        if only_pairs:
            draw.slab[0] = start.slab[0]
            for component in range(len(draw.odds)):
                draw.odds[component] = start.odds[component]


@njit
def _note_pairs(course, sweep, state, value):
    for pair in range(len(course.first)):
        i, j = course.first[pair], course.second[pair]
        course.states[sweep, pair], course.values[sweep, pair] = state[i, j], value[i, j]
