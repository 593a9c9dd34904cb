"""Finding samples that are near-copies of each other, as repeated injections are.

Around a sample, the number of others within a distance d grows as dᴰ, where D is the data's local dimension. Farther
neighbours give D, and so the number of samples that would lie as close as the nearest ones by chance.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bjns_core.support.arrays import Floats, Positions

_REFERENCES = (8, 20)  # this neighbour is taken to be no copy; the second is tried for larger sets
_FEATURES_JUDGED = 400
_NEAR = 0.5  # of the usual squared distance between two samples
# A table has copies if this share of its samples has a neighbour where so few are expected: some very close, or most
# fairly close.
_EVIDENCE = ((0.1, 0.003), (0.4, 0.05), (0.7, 0.25))
_FEWEST = 6
_IN_A_ROW = 0.05  # copies mostly have consecutive ids, and few other neighbours do
_LINKED = 0.15  # samples expected so close by chance
_ROWS_AT_ONCE = 500


def near_copies(scores: Floats) -> Positions | None:
    """A number for each sample that its copies share; None unless many have one.

    `scores` are standardised, and in the order of the ids.
    """
    n = len(scores)
    scores = scores[:, :: 1 + scores.shape[1] // _FEATURES_JUDGED]
    references = sorted({min(reference, (n - 1) // 2) for reference in _REFERENCES})
    neighbours, squares, usual = _nearest(scores, 2 * references[-1])
    logs = np.log(np.maximum(squares, 1e-6 * usual)) / 2
    for reference in references:
        by_chance = _expected_so_close(logs, neighbours, reference, scores.shape[1])
        by_chance[squares[:, : reference - 1] > _NEAR * usual] = np.inf
        consecutive = np.abs(neighbours[:, : reference - 1] - np.arange(n)[:, None]) == 1
        by_chance[consecutive] *= max(_IN_A_ROW, 4 / n)
        if _beyond_chance(by_chance.min(axis=1)):
            samples, ranks = np.nonzero(by_chance < _LINKED)
            links = coo_array((np.ones(len(samples)), (samples, neighbours[samples, ranks])), shape=(n, n))
            return connected_components(links, directed=False)[1] if len(samples) else None
    return None


def _beyond_chance(closest: Floats) -> bool:
    """Chance alone puts the nearest neighbour of n · x samples where x are expected, and does so in pairs."""
    n = len(closest)
    for share, expected in _EVIDENCE:
        most_by_chance = n * expected + 5 * np.sqrt(2 * n * expected)  # five standard deviations above the mean
        if (closest < expected).sum() >= max(_FEWEST, share * n, most_by_chance):
            return True
    return False


def _expected_so_close(logs: Floats, neighbours: Positions, reference: int, p: int) -> Floats:
    """For each of a sample's neighbours before the reference. `logs` are those of the distances."""
    # Levina and Bickel's estimate: the log distance grows by 1 / (D k) from the k-th neighbour to the next.
    growth = np.diff(logs[:, reference - 1 : 2 * reference], axis=1) * np.arange(reference, 2 * reference)
    dimension = min(1 / max(growth.mean(), 1e-9), p)
    radii = logs[:, reference - 1]
    radius = np.minimum(radii[:, None], radii[neighbours[:, : reference - 1]])
    return reference * np.exp(dimension * np.minimum(logs[:, : reference - 1] - radius, 0))


def _nearest(scores: Floats, count: int) -> tuple[Positions, Floats, float]:
    """Each sample's nearest others, their squared distances, and the usual squared distance."""
    lengths = (scores**2).sum(axis=1)
    neighbours, squares = [], []
    for start in range(0, len(scores), _ROWS_AT_ONCE):
        rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(scores)))
        distances = lengths[rows, None] + lengths - 2 * scores[rows] @ scores.T
        distances[np.arange(len(rows)), rows] = np.inf
        nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
        by_distance = np.take_along_axis(distances, nearest, 1).argsort(axis=1)
        nearest = np.take_along_axis(nearest, by_distance, 1)
        neighbours.append(nearest)
        squares.append(np.take_along_axis(distances, nearest, 1))
    return np.vstack(neighbours), np.vstack(squares), 2 * float(np.median(lengths))
