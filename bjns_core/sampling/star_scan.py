"""Births and deaths in a star: every other feature in turn is offered an edge in one state, or asked to give it up.

With the star's values integrated out, a pair has the odds c_r of the pairs' sweep with A − hᵀMh and B − hᵀμ for A and
B. These are worked out for a panel of 64 pairs at once, and kept up to date as edges come and go.
"""

import math

import numpy as np
from numpy.random import Generator

from bjns_core.sampling.arrays import LANES, PANEL, PANEL_BITS, SLOTS, Star, Target
from bjns_core.sampling.conditionals import edge_log_odds
from bjns_core.sampling.lanes import (
    Panel,
    above,
    digits,
    exp,
    inlined,
    item,
    larger,
    load,
    load_panel,
    lowest_bit,
    matching,
    plus_multiple,
    root,
    spliced,
    store,
    store_panel,
    zero_panel,
)
from bjns_core.sampling.network import weighted_row
from bjns_core.sampling.star import condition_on, join, of_member
from bjns_core.sampling.variates import random_bits

_FAR = 30.0  # log odds beyond which a flip is as good as certain, or impossible


@spliced
def scan_star(
    target: Target, star: Star, size: int, i: int, offered: int, prior: tuple[float, float, int], rng: Generator
) -> int:
    """Metropolis flips between no edge and `offered`, for each pair of i. Returns the star's new size.

    `prior` is the state's log weight, the part of A that no star takes away, and the number of edges outside the star.
    """
    log_weight, least_precision, other_edges = prior
    p = target.covariance.shape[2]
    for panel in range(len(star.adjacent)):
        left = panel << PANEL_BITS
        _load_panel(target, star, size, panel, offered, least_precision)
        for first in range(0, PANEL, LANES):  # 8 bits of each uniform settle nearly all births
            store(star.leading, first, digits((random_bits(rng), random_bits(rng))))
        pending = -1 if p - left >= PANEL else (1 << (p - left)) - 1
        pending ^= (i >> PANEL_BITS == panel) << (i & (PANEL - 1))
        edges, chosen, has_changed = item(star.adjacent, panel), 0, True
        while True:
            if has_changed:
                log_prior = log_weight + edge_log_odds(target, other_edges + size)
                chosen = edges | _may_be_born(star, pending, log_prior, least_precision)
            if not chosen & pending:
                break
            place = lowest_bit(chosen & pending)
            pending &= -2 << place
            if edges >> place & 1:
                slot = _slot_of(star, left + place)
                log_prior = log_weight + edge_log_odds(target, other_edges + size - 1)
                has_changed = item(star.states, slot) == offered and _dies(star, slot, log_prior, rng)
            else:
                slot = size
                has_changed = item(star.leading, place) + rng.random() < item(star.chance, place) and size < SLOTS - 1
            if has_changed:
                size = _flip(target, star, size, slot, left + place, offered, least_precision)
                star.adjacent[panel] ^= 1 << place
    return size


@spliced
def _load_panel(target: Target, star: Star, size: int, panel: int, offered: int, least_precision: float) -> None:
    """A − hᵀMh and B − hᵀμ for each pair of the panel, were it to join the star."""
    left = panel << PANEL_BITS
    linear = load_panel(star.linear_alone, left)
    for slot in range(size):
        linear = plus_multiple(linear, _load_links(target, star, slot, panel, offered), -item(star.shift, slot))
    store_panel(star.linear, 0, linear)
    for at in range(0, PANEL, LANES):
        store(star.precision, at, load(star.variance, left + at) + least_precision)
    # M is symmetric, so hᵀMh = Σ_e h_e (M_ee h_e + 2 Σ_{f<e} M_ef h_f).
    for slot in range(size):
        sums, own = _combined_links(star, slot, slot), item(star.inverse, slot * SLOTS + slot)
        for part in range(4):
            at = part * LANES
            link = load(star.links, slot * PANEL + at)
            store(star.precision, at, load(star.precision, at) - link * (sums[part] * 2.0 + link * own))


@inlined
def _load_links(target: Target, star: Star, slot: int, panel: int, offered: int) -> Panel:
    common = item(target.members, offered) & item(target.members, item(star.states, slot))
    links = weighted_row(target, common, np.int64(item(star.ends, slot)), panel)
    store_panel(star.links, slot * PANEL, links)
    return links


@inlined
def _combined_links(star: Star, slot: int, count: int) -> Panel:
    """Σ_f M_ef h_f over the first `count` slots f."""
    total = zero_panel()
    for other in range(count):
        total = plus_multiple(total, load_panel(star.links, other * PANEL), item(star.inverse, slot * SLOTS + other))
    return total


@inlined
def _may_be_born(star: Star, pending: int, log_prior: float, least_precision: float) -> int:
    """One bit for each pair whose uniform can be below c_r, from the first pending one. Leaves 256 c_r in `star`."""
    possible = 0
    for first in range(lowest_bit(pending) & -LANES if pending else PANEL, PANEL, LANES):
        variance = 1.0 / larger(load(star.precision, first), least_precision)
        linear = load(star.linear, first)
        exponent = linear * linear * variance * 0.5 + log_prior
        capped = 0.0 - larger(0.0 - exponent, -_FAR)  # min(exponent, _FAR)
        chance = exp(capped) * root(variance) * 256.0
        store(star.chance, first, chance)
        possible |= above(chance, load(star.leading, first)) << first
    return possible


@inlined
def _slot_of(star: Star, end: int) -> int:
    """Free slots come last, so whatever they still hold is never found first."""
    first = 0
    while not matching(star.ends, first, end):
        first += LANES
    return first + lowest_bit(matching(star.ends, first, end))


@inlined
def _dies(star: Star, slot: int, log_prior: float, rng: Generator) -> bool:
    """True with the probability 1 / c_r."""
    precision, linear = of_member(star, slot)
    exponent = log_prior + linear * linear / (2 * precision)
    return exponent < _FAR and rng.random() * math.exp(exponent) < math.sqrt(precision)


@spliced
def _flip(target: Target, star: Star, size: int, slot: int, end: int, offered: int, least_precision: float) -> int:
    """Remove the edge in a slot, or with the next free slot add one. The panel's A and B follow."""
    is_birth = slot == size
    if is_birth:
        precision_alone = least_precision + item(star.variance, end)
        join(target, star, size, end, offered, precision_alone, item(star.linear_alone, end))
        _load_links(target, star, slot, end >> PANEL_BITS, offered)
    with_edge = size + is_birth
    precision, linear = of_member(star, slot)
    sign = np.float32(-1 if is_birth else 1)
    regressions = _combined_links(star, slot, with_edge)
    for part in range(4):
        at, regression = part * LANES, regressions[part]
        store(star.precision, at, load(star.precision, at) + regression * regression * (sign * precision))
        store(star.linear, at, load(star.linear, at) + regression * (sign * linear))
    if not is_birth:
        condition_on(star, size, slot, np.float32(0))
        store_panel(star.links, slot * PANEL, load_panel(star.links, (size - 1) * PANEL))
    return size + 1 if is_birth else size - 1
