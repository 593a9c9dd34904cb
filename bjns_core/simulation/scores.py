"""An estimate against the truth: the paper's SP, SE, MCC and κ, and the false discovery rate."""

from dataclasses import asdict, dataclass
from math import sqrt

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bjns_core.errors import InputError
from bjns_core.result import Result

Masks = NDArray[np.uint16]
"""Features × features, above the diagonal: bit k is set where the pair is an edge of group k."""


@dataclass(frozen=True)
class Accuracy:
    """How well one set of edges was found. SE is NaN with no true edge; MCC is 0 where its formula has no value."""

    true: int
    found: int
    correct: int
    sp: float
    se: float
    mcc: float
    fdr: float
    kappa: float


@dataclass(frozen=True, eq=False)
class Scores:
    """A fit against the truth.

    Attributes
    ----------
    groups, components
        One row for each, by name, with its `symbol` and the fields of `Accuracy`. A component's edge is correct only
        in exactly that component. Components that are neither true nor found anywhere are left out.
    kappa
        The paper's κ: the share of pairs in their true state in all groups at once.
    """

    groups: pd.DataFrame
    components: pd.DataFrame
    kappa: float

    @property
    def mcc(self) -> float:
        """The mean over the groups."""
        return float(self.groups["mcc"].mean())

    @property
    def fdr(self) -> float:
        """The mean over the groups."""
        return float(self.groups["fdr"].mean())


def accuracy(found: ArrayLike, true: ArrayLike) -> Accuracy:
    """Compare two square matrices whose non-zero entries above the diagonal are edges."""
    called, real = np.triu(np.asarray(found) != 0, 1), np.triu(np.asarray(true) != 0, 1)
    pairs = len(real) * (len(real) - 1) // 2
    n_found, n_true, hits = (int(np.count_nonzero(edges)) for edges in (called, real, called & real))
    rejections = pairs - n_found - n_true + hits
    spread = sqrt(n_found * n_true * (pairs - n_found) * (pairs - n_true))
    return Accuracy(
        true=n_true,
        found=n_found,
        correct=hits,
        sp=rejections / (pairs - n_true) if n_true < pairs else np.nan,
        se=hits / n_true if n_true else np.nan,
        mcc=(hits * pairs - n_found * n_true) / spread if spread else 0.0,  # TP·TN − FP·FN, multiplied out
        fdr=1 - hits / n_found if n_found else 0.0,
        kappa=(hits + rejections) / pairs,
    )


def score(result: Result, truth: pd.DataFrame | None = None) -> Scores:
    """Score a result's selected edges against a truth, by default its own."""
    found, true, design = found_masks(result), true_masks(result, truth), result.design
    positions = range(len(design.groups))
    groups = {
        name: {"symbol": design.symbol((k,), "Ω"), **asdict(accuracy(found >> k & 1, true >> k & 1))}
        for k, name in enumerate(design.groups)
    }
    components = {}
    present = {tuple(k for k in positions if mask >> k & 1): mask for mask in np.union1d(found, true)[1:]}
    for members in sorted(present, key=lambda members: (-len(members), members)):
        fitted = members in design.components
        label = design.labels[design.components.index(members)] if fitted else design.label(members)
        of_component = accuracy(found == present[members], true == present[members])
        components[label] = {"symbol": design.symbol(members), **asdict(of_component)}
    by_group = pd.DataFrame.from_dict(groups, orient="index")
    by_component = pd.DataFrame(list(components.values()), list(components), by_group.columns).astype(by_group.dtypes)
    return Scores(by_group, by_component, 1 - int((found != true).sum()) / (len(true) * (len(true) - 1) // 2))


def found_masks(result: Result) -> Masks:
    """The groups of each selected edge."""
    p = len(result.features)
    masks = np.zeros(p * p, np.uint16)
    by_state = result.design.membership @ (1 << np.arange(len(result.design.groups)))
    masks[result.posterior.pairs[result.calls.rows]] = by_state[result.calls.states]
    return masks.reshape(p, p)


def true_masks(result: Result, truth: pd.DataFrame | None = None) -> Masks:
    """The groups of each true edge. Features and groups that were not fitted are passed over."""
    truth = result.truth if truth is None else truth
    if truth is None:
        raise InputError("This result has no truth to be scored against. Give the simulated study's `truth`.")
    ends = np.sort(result.groups.ends(truth), axis=0)
    bits = {name: 1 << k for k, name in enumerate(result.groups.names)}
    values = np.array([sum(bits.get(name, 0) for name in names) for names in truth["groups"]], np.uint16)
    masks = np.zeros((len(result.features),) * 2, np.uint16)
    fitted = ends[0] >= 0
    masks[ends[0, fitted], ends[1, fitted]] = values[fitted]
    return masks
