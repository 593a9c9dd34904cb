"""One verdict for each pair, from the evidence of all the contrasts that were tested."""

from collections.abc import Iterator, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.errors import InputError
from bjns_core.model.design import Component, Design
from bjns_core.model.findings import FINDING_LEVEL, Evidence
from bjns_core.support.arrays import Floats

DIFFERS, ALIKE, UNDECIDED = VERDICTS = ("differs", "alike", "undecided")
REVERSED, PERHAPS_REVERSED = "reversed", "perhaps reversed"
DEFAULT_MARGIN = 0.2
LIKELY = 0.5  # a component is spoken of only if it is more likely than not

# A level's sign is clear, or it leans one way, at so many standard errors. Pairs that were picked for their gap
# lean apart by chance, so a reversal takes more than the usual two.
_CLEAR, _LEANING = 2.58, 1.96
_NEGLIGIBLE, _SIZEABLE = 0.1, 0.2  # partial correlations


class Reversal(NamedTuple):
    """One group's own partial correlation, and the error of its Fisher z, for the pair at a position."""

    position: int
    group: int
    correlation: float
    error: float


def check_margin(margin: object) -> float:
    if not isinstance(margin, Real) or not 0 < float(margin) < 1:
        raise InputError(f"The margin is a gap in partial correlation, above 0 and below 1, not {margin!r}.")
    return float(margin)


def judge(
    tests: Sequence[Evidence],
    design: Design,
    pairs: NDArray[np.integer],
    *,
    states: NDArray[np.integer],
    probability: Floats,
    margin: float,
) -> pd.DataFrame:
    """A row for each pair number: verdict, pattern, confirmed, q_value and rests_on.

    A pair differs if it does in any contrast, and is alike if it is in all. `states` are the pairs' selected states,
    0 for no edge, and `probability` is that of each state.
    """
    aligned = [test.pairs.set_index("pair").reindex(pairs) for test in tests]
    q = np.array([rows["q_value"].fillna(1.0) for rows in aligned])
    within_margin = np.all([rows["gap_limit"] <= margin for rows in aligned], axis=0)
    rests_on = np.full(len(pairs), "", object)
    for rows in aligned:
        rests_on = np.where(rests_on == "", rows["rests_on"].fillna(""), rests_on)
    fragile = rests_on != ""
    differs = (q <= FINDING_LEVEL) & ~fragile
    verdict = np.select([differs.any(axis=0), within_margin & ~fragile], [DIFFERS, ALIKE], UNDECIDED)

    likely = probability > LIKELY
    shared = design.membership[states].all(axis=1)
    pattern = _as_seen(design, states, likely) + np.where(fragile, "; rests on one or two subjects; ", "; ") + verdict
    confirmed = shared & (verdict == ALIKE)
    for at in np.flatnonzero(verdict == DIFFERS):
        component = design.components[states[at] - 1] if states[at] and likely[at] else None
        differing = [test for test, found in zip(tests, differs[:, at], strict=True) if found]
        patterns = dict(_pattern(test, pairs[at], component, design) for test in differing)
        pattern[at] = REVERSED if REVERSED in patterns else "; ".join(patterns)
        confirmed[at] = REVERSED not in patterns and any(patterns.values())
    return pd.DataFrame(
        {
            "verdict": pd.array(verdict, "str"),
            "pattern": pd.array(pattern, "str"),
            "confirmed": confirmed,
            "q_value": np.where(fragile, 1.0, q.min(axis=0)),
            "rests_on": pd.array(rests_on, "str"),
        }
    )


def reversals(tests: Sequence[Evidence], pairs: NDArray[np.integer]) -> Iterator[Reversal]:
    """For pairs whose pattern is "reversed", every group in which the sign is clear."""
    for test in tests:
        found = test.pairs["pair"][test.pairs["q_value"] <= FINDING_LEVEL]
        for at in np.flatnonzero(np.isin(pairs, found)):
            row = _row(test, pairs[at])
            r, error = test.correlation[row], test.error[row]
            if _opposed(signs := _clear_signs(r, error)):
                for level in np.flatnonzero(signs):
                    yield from (Reversal(int(at), k, r[level], error[level]) for k in test.members[level])


def _as_seen(design: Design, states: NDArray[np.integer], likely: NDArray[np.bool_]) -> np.ndarray:
    """What the model says of each pair, in words that claim no more."""
    shared = np.asarray(design.membership.all(axis=1))
    seen = np.array(["no edge", *map(_seen_in, design.labels)], object)
    seen[shared] = "shared"
    return np.where(likely | shared[states] | (states == 0), seen[states], "groups uncertain")


def _seen_in(label: str) -> str:
    return f"seen in {label.replace('All but ', 'all but ', 1)}"


def _row(test: Evidence, pair: int) -> int:
    return int(np.searchsorted(test.pairs["pair"].to_numpy(), pair))


def _pattern(test: Evidence, pair: int, component: Component | None, design: Design) -> tuple[str, bool]:
    """How a pair differs in one contrast, and whether that bears out its component.

    "Only" takes both the model and the test: the other levels must show nothing on their own.
    """
    row = _row(test, pair)
    r, error = test.correlation[row], test.error[row]
    if _opposed(_clear_signs(r, error)):
        return REVERSED, False
    leaning = np.sign(r) * ((_standard_scores(r, error) >= _LEANING) | (np.abs(r) >= _SIZEABLE))
    if _opposed(leaning * (np.abs(r) >= _NEGLIGIBLE)):
        return PERHAPS_REVERSED, False

    strength = r * np.sign(r[np.abs(r).argmax()])
    ascending = np.sort(strength)
    below_widest_gap = ascending[np.diff(ascending).argmax()]
    stronger = strength > below_widest_gap
    having = np.array([bool(set(members) & set(component or ())) for members in test.members])
    if having.all() or not having[stronger].all() or leaning[~having].any():
        return f"stronger in {_joined(test, stronger)}", False
    if sum(map(len, test.members)) < len(design.groups):
        return f"in {_joined(test, having)}, not in {_joined(test, ~having)}", True
    return f"{_joined(test, having)} only", True


def _standard_scores(r: Floats, error: Floats) -> Floats:
    return np.abs(np.arctanh(r)) / error


def _clear_signs(r: Floats, error: Floats) -> Floats:
    return np.sign(r) * ((_standard_scores(r, error) >= _CLEAR) & (np.abs(r) >= _NEGLIGIBLE))


def _opposed(signs: Floats) -> bool:
    return bool(signs.min() < 0 < signs.max())


def _joined(test: Evidence, levels: NDArray[np.bool_]) -> str:
    return " + ".join(name for name, chosen in zip(test.levels, levels, strict=True) if chosen)
