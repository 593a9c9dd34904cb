"""From the probabilities of a pair's states to one state."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bjns_core.errors import InputError, quoted
from bjns_core.support.arrays import Floats

RULES = ("least-error", "majority", "fdr", "threshold")
LEAST_PRESENCE = 0.05  # no rule selects a pair that is an edge in fewer of the draws than this
_ROWS_AT_ONCE = 20_000  # each holds a number for every state
_DEFAULT_LEVELS = {"fdr": 0.05, "threshold": 0.5}


@dataclass(frozen=True)
class Selection:
    """A rule for calling edges.

    - "least-error": each pair's state with the least expected number of wrongly called groups.
    - "majority": each pair's most frequent state, as in the paper.
    - "fdr": the most edges whose expected share of false ones is at most `level`.
    - "threshold": the edges whose probability of presence is at least `level`.

    But for "majority", a component that lacks some groups is called only if it is at least `least_support` times as
    probable as the pair's likeliest. Else a shared edge with a probability of .49 would be called specific to
    whichever group a stray 2% of the draws tip over one half.
    """

    rule: str = "least-error"
    level: float | None = None
    least_support: float = 0.25

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f"There is no selection rule '{self.rule}'. Choose from {quoted(RULES)}.")
        if not 0 <= self.least_support <= 1:
            raise InputError(f"least_support must lie between 0 and 1, not {self.least_support!r}.")
        if self.level is None:
            object.__setattr__(self, "level", _DEFAULT_LEVELS.get(self.rule))
        elif self.rule not in _DEFAULT_LEVELS:
            raise InputError(f"The rule '{self.rule}' takes no level. Use 'fdr' or 'threshold' to set one.")
        elif not isinstance(self.level, Real) or not 0 <= self.level <= 1:
            raise InputError(f"The level must lie between 0 and 1, not {self.level!r}.")

    def describe(self) -> str:
        """The rule in words that fit after "Edges were selected by"."""
        match self.rule:
            case "least-error":
                return "the least expected number of wrongly called groups"
            case "majority":
                return "majority vote"
            case "fdr":
                return f"an expected false discovery rate of at most {self.level:g}"
        return f"a probability of presence of at least {self.level:g}"


@dataclass(frozen=True, eq=False)
class Calls:
    """The selected edges: their rows in the posterior, their states, and their mean presence in their groups."""

    rows: NDArray[np.intp]
    states: NDArray[np.intp]
    presence: NDArray[np.float64]


def call_edges(probability: Any, membership: NDArray[np.bool_], selection: Selection) -> Calls:
    """Apply a rule to a sparse array of pairs × states whose "no edge" column is empty."""
    rows = np.flatnonzero(probability.sum(axis=1) >= LEAST_PRESENCE)
    parts = np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1)
    judged = [_judge(probability[part].toarray(), membership, selection) for part in parts]
    states, support, wins = map(np.concatenate, zip(*judged, strict=True))
    level = selection.level or 0.0
    match selection.rule:
        case "least-error" | "majority":
            keep = wins
        case "threshold":
            keep = support >= level - 1e-12
        case _:
            order = np.argsort(-support, kind="stable")
            keep = np.empty(len(rows), bool)
            expected_false, called = np.cumsum(1 - support[order]), np.arange(1, len(rows) + 1)
            keep[order] = expected_false <= level * called + 1e-12
    return Calls(rows[keep], states[keep], support[keep])


def _judge(chances: Floats, membership: NDArray[np.bool_], selection: Selection) -> tuple[NDArray[Any], ...]:
    """Each pair's best state but "no edge", its mean presence in that state's groups, and if it beats "no edge"."""
    presence = chances @ membership
    commonest = chances.argmax(axis=1)
    if selection.rule == "majority":
        states, wins = commonest, chances.max(axis=1) > 1 - chances.sum(axis=1)
    else:
        # Calling group k saves P_k expected misses and costs 1 − P_k false calls.
        gains = (2 * presence - 1) @ membership.T
        is_specific = membership.any(axis=1) & ~membership.all(axis=1)
        is_stray = chances < selection.least_support * chances.max(axis=1, keepdims=True)
        least_error = np.where(is_specific & is_stray, -np.inf, gains).argmax(axis=1)
        # A stricter level drops whole edges. Dropping their weaker groups instead would invent specific edges.
        states, wins = np.where(least_error > 0, least_error, commonest), least_error > 0
    inside = membership[states]
    support = np.minimum((presence * inside).sum(axis=1) / inside.sum(axis=1), 1.0)
    return states, support, wins
