"""The features that were set aside for their gaps. To be absent from one group can be the largest change of all."""

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from bjns_core.analysis.abundance.levels import Levels
from bjns_core.analysis.abundance.terms import Term
from bjns_core.analysis.neighbours import batches
from bjns_core.analysis.remembering import once_per_result
from bjns_core.model.prepared import MERGED
from bjns_core.result import Result

_COLUMNS = ["detected_a", "detected_b", "p_value", "q_value"]


def detection_rates(result: Result, levels: Levels, term: Term) -> pd.DataFrame:
    """By feature, the share of each level's samples in which it was detected, and a test of the gap."""
    detected = _detected(result)
    if detected.empty or not term.members:
        return pd.DataFrame(index=pd.Index([], dtype=str, name="feature"), columns=_COLUMNS, dtype=float)
    seen, in_a = detected.to_numpy()[term.rows], np.isin(levels.group[term.rows], term.members[0])
    parts = batches(seen.shape[1], len(seen))
    p = np.concatenate([term.regression.score_p_values(seen[:, part].astype(float)) for part in parts])
    columns = [seen[in_a].mean(axis=0), seen[~in_a].mean(axis=0), p, false_discovery_control(p)]
    return pd.DataFrame(np.transpose(columns), detected.columns.rename("feature"), _COLUMNS)


@once_per_result
def _detected(result: Result) -> pd.DataFrame:
    """Samples × the features that were set aside, are too often undetected in some group, and are seen at all."""
    if (prepared := result.preparation) is None:
        return pd.DataFrame()
    study, recipe = prepared.study.values, prepared.recipe
    unmerged = prepared.set_aside["feature"][~prepared.set_aside["reason"].str.startswith(MERGED)]
    aside = study.columns[study.columns.isin(unmerged) & ~study.columns.isin(recipe.drop_features)]
    starts = np.cumsum([0, *result.groups.sizes[:-1]])
    parts = []
    for part in batches(len(aside), len(prepared.values)):
        read = study[aside[part]].loc[prepared.values.index]
        read = read.where(np.isfinite(read))
        # A lowest value that repeats is a zero, or a constant that was put in for "not detected".
        at_lowest = read == read.min()
        filled = at_lowest & (at_lowest.sum() > 2)
        is_zero = (read == 0) & (not prepared.logged if recipe.zero_as_missing is None else recipe.zero_as_missing)
        seen = read.notna() & ~filled & ~is_zero
        rates = np.add.reduceat(seen.to_numpy(float), starts) / np.array(result.groups.sizes)[:, None]
        parts.append(seen.loc[:, (1 - rates.min(axis=0) > recipe.max_missing) & seen.any().to_numpy()])
    return pd.concat(parts, axis=1)
