"""Exact draws from the two densities that NumPy has no quick method for."""

import math

import numpy as np
from numba.np.random.generator_core import next_uint64
from numpy.random import Generator

from bjns_core.sampling.lanes import compiled, inlined
from bjns_core.support.arrays import Floats

STRIPS = 256


@inlined
def random_bits(rng: Generator) -> np.uint64:
    return next_uint64(rng.bit_generator)


@inlined
def strip_gamma(shape: float, strips: Floats, rng: Generator) -> float:
    """Gamma(shape ≤ 1, rate 1): one of 256 equally likely strips, then rejection under the strip's left edge.

    The published model needs one for every pair and component, and nearly all cost one random word.
    """
    bits = random_bits(rng)
    strip = bits & np.uint64(STRIPS - 1)
    if strip == 0 or strip == STRIPS - 1:
        return _outer_strip(shape, strips, strip == 0, rng)
    low = strips[strip]
    width = strips[strip + np.uint64(1)] - low
    while True:
        # The lowest 8 bits chose the strip. The next 28 are the height of a point in it, and the highest 28 its place.
        u = np.int64((bits >> np.uint64(8)) & np.uint64(2**28 - 1)) * 2.0**-28
        step = width * np.int64(bits >> np.uint64(36)) * 2.0**-28
        # The density falls by (1 + step/low)^(shape − 1) e^−step, which is convex: its tangent is a squeeze.
        under_tangent = (1 - u - step) * low > (1 - shape) * step
        if under_tangent or u < (1 + step / low) ** (shape - 1) * math.exp(-step):
            return low + step
        bits = random_bits(rng)


@compiled
def _outer_strip(shape: float, strips: Floats, first: bool, rng: Generator) -> float:
    while True:
        if first:
            x = strips[1] * rng.random() ** (1 / shape)
            accept = math.exp(-x)
        else:
            x = strips[STRIPS - 1] + rng.standard_exponential()
            accept = (x / strips[STRIPS - 1]) ** (shape - 1)
        if rng.random() < accept:
            return x


@inlined
def diagonal_mode(m: float, s: float, b: float) -> float:
    """The mode of t^m exp(−½ m s t² − b t), in the form that does not cancel."""
    discriminant = math.sqrt(b * b + 4 * m * m * s)
    return 2 * m / (discriminant + b) if b > 0 else (discriminant - b) / (2 * m * s)


@compiled
def diagonal_draw(m: float, s: float, b: float, rng: Generator) -> float:
    """A draw from the same density, by rejection from whichever of its two factors is narrower at the mode."""
    mode = diagonal_mode(m, s, b)
    while True:
        if s * mode * mode < 1:
            t = rng.standard_gamma(m + 1) * mode / m
            shortfall = 0.5 * m * s * (t - mode) ** 2
        else:
            t = mode + rng.standard_normal() / math.sqrt(m * s)
            shortfall = m * (t / mode - 1 - math.log(t / mode)) if t > 0 else math.inf
        if rng.standard_exponential() > shortfall:
            return t
