"""Edges whose far end the data cannot pin down, because several features carry almost the same signal."""

import numpy as np
import pandas as pd

from bjns_core.errors import quoted
from bjns_core.result import Result

_ALIKE = 0.85  # |r| within groups
_UNSURE = (0.1, 0.85)  # the probability of each single edge
_ABOUT_ONE = (0.8, 1.4)  # the sum of those probabilities
_COLUMNS = ["feature", "alternatives", "probabilities", "correlation", "sentence"]


def interchangeable(result: Result) -> pd.DataFrame:
    """One row for each feature and set of look-alikes of which about one is associated with it.

    `alternatives` and `probabilities` are tuples, the likeliest first. `correlation` is the least |r| among them.
    """
    posterior, p = result.posterior, len(result.features)
    chance = posterior.presence.max(axis=1, initial=0)
    unsure = (chance >= _UNSURE[0]) & (chance <= _UNSURE[1])
    pairs = posterior.pairs[unsure]
    sign = np.sign(np.nansum(posterior.correlation(pairs)[0], axis=1))
    first, second = np.divmod(pairs, p)
    ends = pd.DataFrame(
        {
            "near": np.r_[first, second],
            "far": np.r_[second, first],
            "chance": np.tile(chance[unsure], 2),
            "sign": np.tile(sign, 2),
        }
    )
    values = np.vstack([table.to_numpy() for table in result.groups.values])
    correlation = values.T @ values / len(values)
    rows = []
    for _, at_feature in ends.sort_values("chance", ascending=False, kind="stable").groupby("near"):
        far, chances, signs = (at_feature[column].to_numpy() for column in ("far", "chance", "sign"))
        # Twins with opposite signs act together as a contrast. Only those that pull the same way can swap.
        likeness = correlation[np.ix_(far, far)] * signs * signs[:, None]
        for members in _alike_sets(likeness):
            if _ABOUT_ONE[0] <= chances[members].sum() <= _ABOUT_ONE[1]:
                feature, names = result.features[at_feature["near"].iloc[0]], tuple(result.features[far[members]])
                sentence = (
                    f"Probably one of {quoted(names)} is associated with '{feature}'; they are too alike to say which."
                )
                least = likeness[np.ix_(members, members)].min()
                rows.append((feature, names, tuple(chances[members].tolist()), least, sentence))
    return pd.DataFrame(rows, columns=_COLUMNS).sort_values("correlation", ascending=False, ignore_index=True)


def _alike_sets(likeness: np.ndarray) -> list[list[int]]:
    """Sets of two or more that are all alike, each item joining the first set that it fits."""
    sets: list[list[int]] = []
    for item in np.flatnonzero((likeness >= _ALIKE).sum(axis=1) > 1).tolist():
        home = next((members for members in sets if likeness[item, members].min() >= _ALIKE), None)
        if home is None:
            sets.append([item])
        else:
            home.append(item)
    return [members for members in sets if len(members) > 1]
