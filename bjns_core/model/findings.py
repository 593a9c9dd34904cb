"""What later analyses add to a result. Only plain values and tables, so that they can be saved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

FINDING_LEVEL = 0.05  # a q-value or p-value at or below this is called a finding


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What the verdicts of one contrast rest on, for every pair that is or could become an edge.

    Attributes
    ----------
    levels, members
        The levels that were compared, and the positions of each one's groups.
    pairs
        By ascending `pair` number: q_value; `gap_limit`, the 95% upper confidence limit of the largest gap between
        two of the groups; `rests_on`, the one or two subjects that it depends on, or empty; and pooled_edge.
    correlation, error
        Pairs × levels: the partial correlation, and the standard error of its Fisher z.
    differing_share
        The share of the pooled network's edges that differ, named or not: estimate, lower and upper 95% limit.
    """

    levels: tuple[str, ...]
    members: tuple[tuple[int, ...], ...]
    pairs: pd.DataFrame
    correlation: NDArray[np.float64]
    error: NDArray[np.float64]
    differing_share: tuple[float, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class DifferenceTest:
    """The permutation test of one contrast.

    Attributes
    ----------
    contrast
        Its name in plain words, such as "IBD vs non-IBD".
    compared
        What was asked for: the name of one group column, or the names of two groups.
    scheme
        How the labels were permuted, as a sentence.
    n_pairs
        The number of pairs tested, which is all of them.
    smallest_p
        The smallest p-value that these permutations can give. The smallest q-value is twice this.
    network_p
        The p-value of the whole network.
    detectable_edge, detectable_other
        The partial correlation, against 0 in the other levels, that a lone difference needs for an 80% chance of
        being found: for an edge of the pooled network, and for any other pair. None where none could be found.
    pairs
        The rows of `differences` for this contrast.
    features
        feature, module, n_edges, score, p_value, q_value.
    modules
        module, n_features, n_edges, score, p_value, q_value, for the modules in `features`.
    evidence
        None in a test from format version 1, which gives no verdicts.
    """

    contrast: str
    compared: tuple[str, ...]
    scheme: str
    permutations: int
    seed: int
    n_pairs: int
    smallest_p: float
    network_p: float
    detectable_edge: float | None
    detectable_other: float | None
    pairs: pd.DataFrame
    features: pd.DataFrame
    modules: pd.DataFrame
    evidence: Evidence | None = None

    @property
    def found(self) -> pd.DataFrame:
        """The pairs that differ beyond chance."""
        return self.pairs[self.pairs["q_value"] <= FINDING_LEVEL]

    @property
    def can_find(self) -> bool:
        """Whether there were enough permutations, and enough subjects, for any pair to be found."""
        return 2 * self.smallest_p <= FINDING_LEVEL

    def used_modules(self, membership: "pd.Series[str]") -> bool:
        """Whether these are the modules that were tested. They change with the selection rule."""
        tested = self.features.set_index("feature")["module"].dropna()
        return tested.to_dict() == membership.dropna().to_dict()


@dataclass(frozen=True, eq=False, kw_only=True)
class ShuffleCheck:
    """Fits of the same design with the subjects' labels shuffled.

    Attributes
    ----------
    chances
        shuffle (from 0), pair, state, probability: enough of each posterior to apply any selection rule.
    """

    shuffles: int
    seed: int
    chances: pd.DataFrame
