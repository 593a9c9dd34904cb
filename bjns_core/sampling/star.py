"""The edges of one feature, its star, with their values integrated out.

Given their states, the values are Gaussian with precision H and linear term B. H's diagonal is A_r, and between
(i, j) in r and (i, l) in r′ it is Σ_{k∈r∩r′} m_k s_jl. The star holds M = H⁻¹ and μ = MB, which is minus the mean.
Each edge has a slot, the first `size` slots are in use, and M and μ are 0 beyond them.
"""

import numpy as np

from bjns_core.sampling.arrays import LANES, SLOTS, Star, Target
from bjns_core.sampling.lanes import add_multiple, inlined, item, load, repeat, store
from bjns_core.sampling.network import weighted_covariance


@inlined
def join(target: Target, star: Star, size: int, end: int, state: int, precision: float, linear: float) -> None:
    """Put an edge in the next slot, given its A and B without the star. It inverts H, bordered by the column h."""
    groups = item(target.members, state)
    for slot in range(size):
        common = groups & item(target.members, item(star.states, slot))
        link = weighted_covariance(target, common, end, np.int64(item(star.ends, slot)))
        star.column[np.uint64(slot)] = link
        linear -= link * item(star.shift, slot)  # B − hᵀμ
    for first in range(0, size + 1, LANES):
        regression = repeat(0.0)
        for slot in range(size):
            regression = regression + load(star.inverse, slot * SLOTS + first) * item(star.column, slot)
        store(star.regression, first, regression)
    for slot in range(size):
        precision -= item(star.column, slot) * item(star.regression, slot)  # A − hᵀMh
    last, variance = np.uint64(size), np.float32(1) / precision
    star.ends[last], star.states[last], star.regression[last] = end, state, -1
    _add_outer(star, size + 1, variance, -linear * variance)


@inlined
def condition_on(star: Star, size: int, slot: int, value: float) -> None:
    """Fix an edge's value, which frees its slot: the last edge moves there. A value of 0 removes the edge."""
    for first in range(0, size, LANES):
        store(star.regression, first, load(star.inverse, slot * SLOTS + first))
    precision = np.float32(1) / item(star.regression, slot)
    surprise = item(star.shift, slot) + value
    _add_outer(star, size, -precision, -surprise * precision)
    freed, last = np.uint64(slot), np.uint64(size - 1)
    for first in range(0, size, LANES):
        store(star.inverse, slot * SLOTS + first, load(star.inverse, (size - 1) * SLOTS + first))
        store(star.inverse, (size - 1) * SLOTS + first, repeat(0.0))
    for row in range(size - 1):
        star.inverse[np.uint64(row), freed] = star.inverse[np.uint64(row), last]
        star.inverse[np.uint64(row), last] = 0
    star.ends[freed], star.states[freed], star.shift[freed] = star.ends[last], star.states[last], star.shift[last]
    star.shift[last] = 0


@inlined
def _add_outer(star: Star, size: int, to_inverse: float, to_shift: float) -> None:
    """With v in `star.regression`: M += to_inverse · vvᵀ and μ += to_shift · v."""
    for first in range(0, size, LANES):
        scaled = load(star.regression, first) * to_inverse
        for row in range(size):
            at = row * SLOTS + first
            store(star.inverse, at, load(star.inverse, at) + scaled * item(star.regression, row))
        add_multiple(star.shift, first, star.regression, first, to_shift)


@inlined
def of_member(star: Star, slot: int) -> tuple[float, float]:
    """A and B of an edge in the star, with the others integrated out."""
    precision = np.float32(1) / item(star.inverse, slot * SLOTS + slot)
    return precision, item(star.shift, slot) * precision
