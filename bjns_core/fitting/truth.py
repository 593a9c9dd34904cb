"""A simulated study's true network, as the states that κ is measured against."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.errors import InputError, quoted
from bjns_core.model.design import Design
from bjns_core.model.groups import Groups

_NOT_IN_DESIGN = -1


def check_truth(truth: pd.DataFrame, groups: Groups) -> None:
    if absent := [column for column in ("feature_a", "feature_b", "groups") if column not in truth]:
        raise InputError(f"The truth has no column {quoted(absent)}. It needs feature_a, feature_b and groups.")
    for name in {name for names in truth["groups"] for name in names}:
        groups.index(name)


def true_states(truth: pd.DataFrame | None, groups: Groups, design: Design) -> NDArray[np.int16] | None:
    """Features × features. Edges of features that were not fitted are passed over."""
    if truth is None:
        return None
    features = groups.features.index
    state_of = {frozenset(design.names(component)): at + 1 for at, component in enumerate(design.components)}
    states = np.array([state_of.get(frozenset(names), _NOT_IN_DESIGN) for names in truth["groups"]], np.int16)
    first, second = (features.get_indexer(pd.Index(truth[end].astype(str))) for end in ("feature_a", "feature_b"))
    fitted = (first >= 0) & (second >= 0)
    matrix = np.zeros((len(features), len(features)), np.int16)
    matrix[first[fitted], second[fitted]] = matrix[second[fitted], first[fitted]] = states[fitted]
    return matrix
