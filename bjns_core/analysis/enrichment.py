"""Which classes or pathways a module holds more of than its size explains."""

import numpy as np
import pandas as pd
from scipy import stats

from bjns_core.analysis.modules import module_names
from bjns_core.model.groups import annotation

_SEPARATOR = r"[;|]"
_FEWEST = 2


def terms(features: pd.DataFrame, column: str) -> "pd.Series[str]":
    """A column's entries, one row for each term of a feature. A cell may list several, parted by ; or |."""
    each = (
        annotation(features, column)
        .dropna()
        .astype(str)
        .str.split(_SEPARATOR, regex=True)
        .explode()
        .astype(str)
        .str.strip()
    )
    each = each[each != ""]
    return each[~pd.MultiIndex.from_arrays([each.index, each]).duplicated()]


def enrichment(membership: "pd.Series[str]", features: pd.DataFrame, column: str) -> pd.DataFrame:
    """One-sided hypergeometric tests of every module against every term, with Benjamini–Hochberg q-values.

    The background is the fitted features that have an entry in the column. A row is shown where a module has at
    least two features of a term: module, column, term, in_module, expected, in_all, fold, p_value, q_value.
    """
    each = terms(features, column)
    sizes = membership[each.index.unique()].value_counts().reindex(module_names(membership), fill_value=0)
    totals = each.value_counts()
    totals = totals[totals >= _FEWEST].sort_index()
    tests = pd.MultiIndex.from_product([sizes.index[sizes > 0], totals.index], names=["module", "term"])
    together = pd.DataFrame({"module": membership[each.index].array, "term": each.array}).value_counts()
    table = together.reindex(tests, fill_value=0).rename("in_module").reset_index()
    background = each.index.nunique()
    size, total = sizes[table["module"]].to_numpy(), totals[table["term"]].to_numpy()
    p = stats.hypergeom.sf(table["in_module"] - 1, background, total, size).clip(np.finfo(float).tiny, 1)
    expected = size * total / max(background, 1)
    table.insert(1, "column", column)
    table = table.assign(expected=expected, in_all=total, fold=table["in_module"] / expected, p_value=p)
    table["q_value"] = stats.false_discovery_control(p) if len(p) else p
    return table[table["in_module"] >= _FEWEST].sort_values("p_value", kind="stable", ignore_index=True)
