"""What is left of a feature's change once its neighbours in the network are allowed for.

If the means differ by δ, that effect is (Ωδ)_j / Ω_jj. It is zero for a feature that only follows its neighbours.
The network was fitted within the groups, so its choice of neighbours knows nothing of δ.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance.regression import Regression
from bjns_core.analysis.neighbours import Skeleton
from bjns_core.analysis.remembering import once_per_result
from bjns_core.analysis.technical import compounds
from bjns_core.model.selection import Selection
from bjns_core.result import Result
from bjns_core.support.arrays import Floats, Positions

_SAMPLES_PER_NEIGHBOUR = 3


def given_neighbours(result: Result, regression: Regression, values: Floats, inflation: Floats) -> pd.DataFrame:
    """A row for each feature: estimate, p_value, and how many neighbours were allowed for, the strongest first."""
    most = (len(values) - regression.basis.shape[1] - 1) // _SAMPLES_PER_NEIGHBOUR
    rows = []
    for j, every in enumerate(_neighbours(result)):
        given = every[:most]
        effect = regression.given(values[:, given]).effects(values[:, [j]], inflation[:, [j]])
        rows.append((effect.estimate[0], effect.p_value[0], len(given)))
    return pd.DataFrame(rows, columns=["estimate", "p_value", "neighbours"]).fillna({"p_value": 1.0})


@once_per_result
def _neighbours(result: Result) -> list[Positions]:
    """Those of the default rule: a stricter one, chosen for a sparse figure, would make inherited changes direct.

    Twins would explain each other's change away. So they count as one feature, with the neighbours of them all.
    """
    skeleton = Skeleton.of(replace(result, selection=Selection(), tests=()))
    compound, names = pd.factorize(compounds(result))
    members = (np.flatnonzero(compound == k) for k in range(len(names)))
    neighbours = [skeleton.neighbours(features[None], most=skeleton.n_features)[0] for features in members]
    return [neighbours[k] for k in compound]
