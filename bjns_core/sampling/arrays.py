"""The arrays that the kernel works on, in the layouts that it needs.

Features are cut into panels of 64, so that a panel of S stays in cache while a tile of pairs is visited.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from bjns_core.support.arrays import Floats, Singles

LANE_BITS, PANEL_BITS = 4, 6  # the kernel divides by shifting, which spares it the care for negative numbers
LANES = 1 << LANE_BITS  # float32 values in one vector
PANEL = 1 << PANEL_BITS
IN_PANEL = PANEL - 1  # a feature's number & this is its place in its panel
TILE = (PANEL + 2 * LANES) * PANEL + LANES  # with margins, and an offset that spreads the groups over the cache
SLOTS = 5 * LANES  # of a star, with one to spare; a feature with more edges is left to the pairs' sweep
PARTNERS = 4
STATE_BITS = 8  # a key is pair << STATE_BITS | state, so it is never 0
STATE_MASK = (1 << STATE_BITS) - 1
MOST_FEATURES = isqrt(2**31 >> STATE_BITS)  # with more, a key overflows int32
_CACHE_LINE = 64  # bytes


class Target(NamedTuple):
    """The posterior that all chains of a run sample. K groups, p features (P when padded), L states."""

    covariance: Singles  # K × panels × p × 64: S
    pooled: Singles  # panels × p × 64: Σ_k m_k S^k
    variance: Singles  # K × (P + 16): s_ii
    reversed_variance: Singles  # the same from right to left, and a row to spare
    least_variance: Singles  # K
    weight: Singles  # K: m_k
    contrast: Singles  # K × K: E of a paired design, else empty
    state_contrast: Singles  # L: Σ E_kl over k and l in the state's groups
    splits_subjects: NDArray[np.uint8]  # L: 1 where that sum matters, so that the state has no place in a star
    members: NDArray[np.int64]  # L: one bit for each of the state's groups
    published: bool
    learn_odds: bool
    learn_slab: bool
    diagonals: int  # one of conditionals.MODE, DRAW, FIXED
    early_exit: bool
    moves: int  # one of kernel.PAIRS, STARS, BOTH
    shrinkage: tuple[float, float]  # r₀, s
    gamma_strips: Floats  # the quantiles of Gamma(r₀ + ½) at 0, 1/256, …, 255/256
    edge_log_odds: tuple[float, float, float]  # log π(d+1)/π(d) for d below, at and above τ
    edge_limit: int  # τ
    truth: NDArray[np.int16]  # p × p true states, or empty
    partners: NDArray[np.int16]  # p × PARTNERS: the features that an edge's end may move to


class Network(NamedTuple):
    """One chain's current draw."""

    state: NDArray[np.uint8]  # p × P, upper triangle
    value: Singles  # p × P, symmetric: θ
    diagonal: Floats  # K × p
    neighbours: NDArray[np.uint16]  # K × p × P: each feature's neighbours in each group, in any order
    degree: NDArray[np.int32]  # K × p
    edges: NDArray[np.int32]  # the number of pairs in each state
    odds: Floats  # per component: w_r / w_0
    slab: Floats  # one value: λ


class Star(NamedTuple):
    """Working space for a pass over the stars in one state r. i is the feature whose edges are changing."""

    variance: Singles  # P: Σ_{k∈r} m_k s_jj
    products: Singles  # P × 64: Σ_{k∈r} m_k (G_ji + ω_ii s_ij), for each i of a panel
    linear_alone: Singles  # P: B_r of (i, j), if i had no edges
    adjacent: NDArray[np.int64]  # per panel, one bit for each j that has an edge to i
    adjacent_before: NDArray[np.int64]
    ends: NDArray[np.int32]  # SLOTS: each edge's j
    states: NDArray[np.int32]  # SLOTS
    inverse: Singles  # SLOTS × SLOTS: M
    shift: Singles  # SLOTS: μ
    column: Singles  # SLOTS: h of one pair
    regression: Singles  # SLOTS: Mh
    links: Singles  # SLOTS × 64: h of each pair in a panel
    precision: Singles  # 64: A_r of those pairs, given the star
    linear: Singles  # 64: their B_r
    leading: Singles  # 64: the first 8 bits of their uniforms
    chance: Singles  # 64: 256 c_r


class Scratch(NamedTuple):
    """Working space for one chain."""

    tiles: Singles  # per group, a tile of G and its mirror image
    edges: NDArray[np.int64]  # per front of a strip, one bit for each lane that is an edge
    ceiling: Singles  # P: C of the early exit, per row
    log_weight: Singles  # L: the log of c_r's factor that is free of the data
    a: Singles  # K × 16
    b: Singles  # K × 16
    estimate: Singles  # K × 16, if paired: b_k / a_k, with b_k as it was before the pairing
    pair_variance: Singles  # 16, if paired: v, the least s_ii + s_jj of any group
    penalty: Singles  # L × 16: λ
    spread: Singles  # L × 16: A_r^−½
    shift: Singles  # L × 16: B_r / A_r
    chance: Singles  # L × 16: the exponent of c_r, then the running sum of c_r
    states: Singles  # 16
    star: Star


def padded(size: int, multiple: int) -> int:
    """The least multiple that holds `size`."""
    return (size + multiple - 1) // multiple * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    """Zeros on cache lines of their own: no vector load straddles two, and no two threads write to one."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def aligned_copy(values: ArrayLike, dtype: DTypeLike) -> np.ndarray:
    copy = aligned_zeros(np.shape(values), dtype)
    copy[:] = values
    return copy


def empty_network(n_groups: int, n_features: int, n_components: int) -> Network:
    """Ω = I in every group, with the prior means of the hyperparameters."""
    square = (n_features, padded(n_features, PANEL))
    return Network(
        state=aligned_zeros(square, np.uint8),
        value=aligned_zeros(square),
        diagonal=aligned_copy(np.ones((n_groups, n_features)), float),
        neighbours=aligned_zeros((n_groups, *square), np.uint16),
        degree=aligned_zeros((n_groups, n_features), np.int32),
        edges=aligned_copy([n_features * (n_features - 1) // 2] + [0] * n_components, np.int32),
        odds=np.full(n_components, 2 / n_features / n_components),
        slab=np.array([10.0]),
    )


def empty_scratch(n_groups: int, n_features: int, n_components: int) -> Scratch:
    states = (n_components + 1, LANES)
    return Scratch(
        tiles=aligned_zeros((2 * n_groups * TILE,)),
        edges=aligned_zeros((PANEL + LANES,), np.int64),
        ceiling=aligned_zeros((padded(n_features, PANEL),)),
        log_weight=aligned_zeros((n_components + 1,)),
        a=aligned_zeros((n_groups, LANES)),
        b=aligned_zeros((n_groups, LANES)),
        estimate=aligned_zeros((n_groups, LANES)),
        pair_variance=aligned_zeros((LANES,)),
        penalty=aligned_zeros(states),
        spread=aligned_zeros(states),
        shift=aligned_zeros(states),
        chance=aligned_zeros(states),
        states=aligned_zeros((LANES,)),
        star=_empty_star(padded(n_features, PANEL)),
    )


def _empty_star(width: int) -> Star:
    return Star(
        variance=aligned_zeros((width,)),
        products=aligned_zeros((width, PANEL)),
        linear_alone=aligned_zeros((width,)),
        adjacent=aligned_zeros((width // PANEL,), np.int64),
        adjacent_before=aligned_zeros((width // PANEL,), np.int64),
        ends=aligned_zeros((SLOTS,), np.int32),
        states=aligned_zeros((SLOTS,), np.int32),
        inverse=aligned_zeros((SLOTS, SLOTS)),
        shift=aligned_zeros((SLOTS,)),
        column=aligned_zeros((SLOTS,)),
        regression=aligned_zeros((SLOTS,)),
        links=aligned_zeros((SLOTS, PANEL)),
        precision=aligned_zeros((PANEL,)),
        linear=aligned_zeros((PANEL,)),
        leading=aligned_zeros((PANEL,)),
        chance=aligned_zeros((PANEL,)),
    )
