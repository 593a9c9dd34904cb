"""Twins: features that are one compound, measured by two methods or as two ions.

Their names must agree once the method and the adduct are taken off, and their values must correlate. Neither is
enough alone: neighbouring lipids correlate as closely as twins do, and a name may be wrong in one of two methods.
"""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from bjns_core.model.groups import Groups
from bjns_core.preparation.feature_names import REPEAT_NUMBER, without_tags
from bjns_core.preparation.metadata import words
from bjns_core.support.arrays import Floats, Positions

_LEAST_CORRELATION = 0.5
_LEAST_IF_DOUBTFUL = 0.8  # a name that merely repeats may be an isomer's, and a serial number says little
_METHOD_WORDS = {"method", "platform", "mode", "assay", "table"}
_SERIAL = re.compile(r"(?i)[a-z]*[ _.-]?\d[\d._]*")
_NAMELESS = re.compile(r"(?i)unknown|unnamed|unidentified|unassigned|no match|(?:na|n/a|null)$")


def find_twins(groups: Groups) -> "pd.Series[str]":
    """For each fitted feature, the compound that it has in common with its twins; missing if it has none.

    An edge is technical if both of its features have the same compound here.
    """
    scores = np.vstack([table.to_numpy() for table in groups.values])
    compounds = pd.Series(index=groups.features.index, dtype="str")
    for compound, members in twin_sets(groups.features, scores).items():
        compounds.iloc[members] = compound
    return compounds


def twin_sets(annotations: pd.DataFrame, scores: Floats) -> dict[str, Positions]:
    """By compound, the positions of its features. `scores` are their values, standardised within groups."""
    names = [str(name) for name in annotations.index]
    compounds, doubtful = _compounds(names, annotations)
    namesakes = defaultdict(list)
    for position in np.argsort(names):  # so that the order of the columns cannot matter
        if not _NAMELESS.match(compounds[position]):
            namesakes[_spelling_key(compounds[position])].append(position)
    found: dict[str, Positions] = {}
    for candidates in (np.array(positions) for positions in namesakes.values() if len(positions) > 1):
        correlation = scores[:, candidates].T @ scores[:, candidates] / len(scores)
        either_doubtful = doubtful[candidates, None] | doubtful[candidates]
        linked = correlation >= np.where(either_doubtful, _LEAST_IF_DOUBTFUL, _LEAST_CORRELATION)
        count, labels = connected_components(linked, directed=False)
        sets = [members for label in range(count) if len(members := candidates[labels == label]) > 1]
        for members in sets:
            found[compounds[members[0]] if len(sets) == 1 else names[members[0]]] = members
    return found


def _compounds(names: list[str], annotations: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """Each feature's name without its tags, and whether that is weak evidence of what it is."""
    method_columns = [column for column in annotations.columns if words(column) & _METHOD_WORDS]
    methods = annotations[method_columns].to_numpy(object)
    known = set(names)
    compounds, doubtful = [], []
    for name, labels in zip(names, methods, strict=True):
        unnumbered = REPEAT_NUMBER.sub("", name)
        # The reader leaves the first of equal names as it is. Where there is a "(1)", the numbers are a lab's isomers.
        repeated = unnumbered != name and unnumbered in known and f"{unnumbered} (1)" not in known
        compounds.append(without_tags(unnumbered if repeated else name, labels))
        doubtful.append(repeated or bool(_SERIAL.fullmatch(compounds[-1])))
    return compounds, np.array(doubtful)


def _spelling_key(compound: str) -> str:
    """The same for "L-Glutamic acid" and "glutamate". Digits keep what stands between them: it tells isomers apart."""
    key = compound.casefold().removeprefix("l-")
    key = re.sub(r"ic[ _]acid$", "ate", key)
    return re.sub(r"(?<=[a-z])[ _-]+(?=[a-z])", "", key)
