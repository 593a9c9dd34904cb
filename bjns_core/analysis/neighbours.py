"""A network's neighbours, and what is left of a feature once they are regressed out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from bjns_core.result import Result
from bjns_core.support.arrays import Floats, Positions

NOTHING_LEFT = 1e-5  # a residual this small is rounding: the neighbours determine the feature
SURE, SIZEABLE = 0.9, 0.2  # an edge's probability, and its partial correlation
NOBODY = -1  # pads a row of neighbours
_RIDGE = 1e-8  # per sample; only there so that exactly collinear neighbours can be solved for
_NUMBERS_AT_ONCE = 500_000  # pairs × samples


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A network's edges, whatever their groups, by the positions of their ends (first < second)."""

    n_features: int
    first: Positions
    second: Positions
    strength: Floats
    presence: Floats

    @classmethod
    def of(cls, result: Result) -> Self:
        """The selected edges, in the order of `result.edges`."""
        edges = result.edges
        first, second = result.groups.ends(edges)
        strength = edges["partial_correlation"].abs().fillna(0).to_numpy(float)
        return cls(len(result.features), first, second, strength, edges["presence"].to_numpy(float))

    @property
    def ends(self) -> Positions:
        """Edges × 2."""
        return np.column_stack([self.first, self.second])

    def joined(self, other: "Skeleton") -> "Skeleton":
        """The edges of both. One that is in both counts by its greater strength."""
        first, second = np.r_[self.first, other.first], np.r_[self.second, other.second]
        strength, presence = np.r_[self.strength, other.strength], np.r_[self.presence, other.presence]
        return Skeleton(self.n_features, first, second, strength, presence)

    @cached_property
    def firm(self) -> "Skeleton":
        """Without the edges that are both weak and doubtful. They change with the seed, and explain little."""
        kept = (self.presence >= SURE) | (self.strength >= SIZEABLE)
        return Skeleton(self.n_features, self.first[kept], self.second[kept], self.strength[kept], self.presence[kept])

    def neighbours(self, targets: Positions, *, most: int) -> Positions:
        """Per row of `targets`, the other features joined to any of them.

        The strongest come first, at most `most` are kept, and rows are padded with `NOBODY`.
        """
        rows = []
        for ends in targets.tolist():
            by_strength = sorted(edge for end in ends for edge in self._edges_at[end])
            others = dict.fromkeys(other for _, other in by_strength if other not in ends)
            rows.append(list(others)[:most])
        table = np.full((len(rows), max(map(len, rows), default=0)), NOBODY, np.intp)
        for padded, row in zip(table, rows, strict=True):
            padded[: len(row)] = row
        return table

    @cached_property
    def _edges_at(self) -> list[list[tuple[int, int]]]:
        """Per feature: each of its edges' rank by strength, and the other end."""
        edges: list[list[tuple[int, int]]] = [[] for _ in range(self.n_features)]
        order = np.argsort(-self.strength, kind="stable")
        for rank, (i, j) in enumerate(self.ends[order].tolist()):
            edges[i].append((rank, j))
            edges[j].append((rank, i))
        return edges


def most_neighbours(n_samples: int) -> int:
    """Regressing on this many leaves half the degrees of freedom of Fisher's z."""
    return (n_samples - 3) // 2


def count_neighbours(given: Positions) -> Positions:
    return (given != NOBODY).sum(axis=1)


def regress_out(values: Floats, targets: Positions, given: Positions) -> Floats:
    """Many least-squares regressions among the centred columns of samples × features.

    Each row of `targets` is regressed on the same row of `given`. Returns the residuals, as
    rows × targets in a row × samples.
    """
    used, (targets, given) = _renumbered(targets, given)
    by_feature = np.ascontiguousarray(values[:, used].T)
    coefficients = _coefficients(by_feature @ by_feature.T, targets, given, len(values))
    return by_feature[targets] - _fitted(by_feature, given, coefficients)


def regress_out_by_level(
    values: Floats, targets: Positions, given: Positions, members: list[Positions]
) -> tuple[Floats, Positions]:
    """As `regress_out`, but each level, a set of samples, has coefficients of its own.

    All neighbours go out together first, because a small level can afford only the strongest.
    Also returns how many each level did afford, as rows × levels.
    """
    used, (targets, given) = _renumbered(targets, given)
    by_feature = np.ascontiguousarray(values[:, used].T)
    common = _coefficients(by_feature @ by_feature.T, targets, given, len(values))
    residuals = np.empty((*targets.shape, len(values)))
    afforded = np.empty((len(targets), len(members)), np.intp)
    for level, samples in enumerate(members):
        level_values = by_feature[:, samples]
        most = max(most_neighbours(len(samples)) // 2, 0)
        strongest, weaker = given[:, :most], given[:, most:]
        rest = level_values[targets] - _fitted(level_values, weaker, common[:, :, most:])
        gram = level_values @ level_values.T
        across = gram[weaker[:, :, None], strongest[:, None, :]]
        already_removed = common[:, :, most:] @ across
        in_level = _coefficients(gram, targets, strongest, len(samples), less=already_removed)
        residuals[:, :, samples] = rest - _fitted(level_values, strongest, in_level)
        afforded[:, level] = count_neighbours(strongest)
    return residuals, afforded


def _renumbered(targets: Positions, given: Positions) -> tuple[Positions, tuple[Positions, Positions]]:
    """The features that take part, and both tables as positions among those."""
    used = np.union1d(targets, given[given != NOBODY])
    among_used = np.where(given == NOBODY, NOBODY, np.searchsorted(used, given))
    return used, (np.searchsorted(used, targets), among_used)


def _coefficients(
    gram: Floats, targets: Positions, given: Positions, n_samples: int, less: Floats | float = 0.0
) -> Floats:
    """Rows × targets × neighbours, from the normal equations XᵀX β = Xᵀy − `less`. Padding gets 0."""
    products = gram[targets[:, :, None], given[:, None, :]] - less
    coefficients = np.zeros(products.shape)
    counts = count_neighbours(given)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        known = given[rows, :count]
        among_known = gram[known[:, :, None], known[:, None, :]] + _RIDGE * n_samples * np.eye(count)
        solved = np.linalg.solve(among_known, products[rows, :, :count].swapaxes(1, 2))
        coefficients[rows, :, :count] = solved.swapaxes(1, 2)
    return coefficients


def _fitted(by_feature: Floats, given: Positions, coefficients: Floats) -> Floats:
    """Xβ for every row and target."""
    n_rows, n_targets, _ = coefficients.shape
    row, target, place = np.nonzero(coefficients)
    weights = sparse.csr_array(
        (coefficients[row, target, place], (row * n_targets + target, given[row, place])),
        shape=(n_rows * n_targets, len(by_feature)),
    )
    return (weights @ by_feature).reshape(n_rows, n_targets, by_feature.shape[1])


def batches(count: int, n_samples: int) -> list[slice]:
    """Slices of `count` pairs, so that the residuals of each take a few megabytes."""
    size = max(1, _NUMBERS_AT_ONCE // n_samples)
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]
