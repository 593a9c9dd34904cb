"""Finding features that say the same as others: near-duplicates, totals, ratios and shares of a whole."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from bjns_core.support.arrays import Floats, Positions

NEAR_DUPLICATE = 0.99
_ROUNDING = 0.005  # what a sum of values printed to three figures can be off by, as a share of its spread
_SPARE_SAMPLES = 10
_MOST_PARTS = 10
_SAMPLES_SEARCHED = 120


def near_duplicates(standardised: Floats, preferred: Positions) -> dict[int, int]:
    """Each feature that repeats a more preferred one that is itself kept, with that one."""
    alike = np.abs(standardised.T @ standardised) > NEAR_DUPLICATE * len(standardised)
    np.fill_diagonal(alike, False)
    original_of: dict[int, int] = {}
    for j in preferred[alike.sum(axis=0)[preferred] > 0]:
        if j not in original_of:
            original_of = {int(duplicate): int(j) for duplicate in np.flatnonzero(alike[j])} | original_of
    return original_of


def constant_total(totals: Floats) -> float | None:
    """The total that all samples have, if they do."""
    typical = float(np.median(totals))
    return typical if typical > 0 and np.quantile(np.abs(totals / typical - 1), 0.9) < _ROUNDING / 5 else None


def combinations(values: Floats, order: Positions) -> dict[int, Positions]:
    """Each feature that is, up to rounding, a linear combination of features earlier in `order`, with those."""
    order = order[np.ptp(values[:, order], axis=0) > 0]
    if len(order) < 3:
        return {}
    scores = values[:, order] / np.abs(values[:, order]).max(axis=0)
    scores -= scores.mean(axis=0)
    scores /= np.linalg.norm(scores, axis=0)
    enough = len(scores) >= len(order) + _SPARE_SAMPLES
    found = {}
    for j, candidates in (_by_elimination(scores) if enough else _by_pursuit(scores)).items():
        if len(parts := _confirmed(scores[:, j], scores[:, candidates])) > 1:
            found[int(order[j])] = order[candidates[parts]]
    return found


def _by_elimination(scores: Floats) -> dict[int, Positions]:
    """With more samples than features, a QR factorisation shows what each feature adds to those before it."""
    spanned = np.abs(np.diag(np.linalg.qr(scores, mode="r"))) < _ROUNDING
    if not spanned.any():
        return {}
    free, targets = np.flatnonzero(~spanned), np.flatnonzero(spanned)
    basis, triangle = np.linalg.qr(scores[:, free])
    earlier = free[:, None] < targets
    weights = solve_triangular(triangle, (basis.T @ scores[:, targets]) * earlier)
    contributes = np.abs(weights.T) > _ROUNDING / 10
    return {int(j): free[parts] for j, parts in zip(targets, contributes, strict=True)}


def _by_pursuit(scores: Floats) -> dict[int, Positions]:
    """With fewer, every feature is a combination of many, so look for a few: orthogonal matching pursuit, for all."""
    some = scores[:: 1 + (len(scores) - 1) // _SAMPLES_SEARCHED]
    some = some - some.mean(axis=0)
    some = (some / np.maximum(np.linalg.norm(some, axis=0), 1e-30)).T.astype(np.float32)
    p, n = some.shape
    earlier = np.tri(p, k=-1, dtype=bool)
    residuals = some.copy()
    directions: list[NDArray[np.float32]] = []
    picks, found = [], {}
    for _ in range(min(_MOST_PARTS, n // 3)):
        picks.append((np.abs(residuals @ some.T) * earlier).argmax(axis=1))
        direction = some[picks[-1]]
        for before in directions:
            direction -= before * (before * direction).sum(axis=1, keepdims=True)
        length = np.linalg.norm(direction, axis=1, keepdims=True)
        direction = np.divide(direction, length, out=np.zeros_like(direction), where=length > 1e-4)
        directions.append(direction)
        residuals -= direction * (direction * residuals).sum(axis=1, keepdims=True)
        for j in np.flatnonzero(np.linalg.norm(residuals, axis=1) < _ROUNDING):
            if j and j not in found:
                found[int(j)] = np.unique([pick[j] for pick in picks])
    return found


def _confirmed(target: Floats, candidates: Floats) -> Positions:
    """The candidates that matter, if they fit the typical sample too and not only a few very large values."""
    weights = np.linalg.lstsq(candidates, target)[0]
    residuals = target - candidates @ weights
    typical = np.median(np.abs(target - np.median(target)))
    exact = np.linalg.norm(residuals) < _ROUNDING and np.median(np.abs(residuals)) < _ROUNDING * typical
    return np.flatnonzero(exact & (np.abs(weights) > _ROUNDING))
