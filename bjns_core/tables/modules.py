"""The modules: their hubs, how their edges divide among the components, and what they are rich in."""

import numpy as np
import pandas as pd

from bjns_core.analysis.enrichment import terms
from bjns_core.analysis.modules import module_names
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.result import Result
from bjns_core.tables.classes import class_columns
from bjns_core.tables.hubs import hubs

_HUBS = 3
_TERMS = 3
_RULE_OUT = 0.6  # a column with more terms than this per entry holds names or ids


def enrichment_columns(features: pd.DataFrame) -> list[str]:
    """The class columns, then those whose cells list several terms, as pathway columns do."""
    listing = []
    for column in map(str, features):
        each = terms(features, column)
        if each.index.has_duplicates and 1 < each.nunique() <= _RULE_OUT * len(each):
            listing.append(column)
    return list(dict.fromkeys([*class_columns(features), *listing]))


def module_edges(result: Result, membership: "pd.Series[str]") -> pd.DataFrame:
    """The rows of `result.edges` that lie within a module, with its name."""
    edges = result.edges
    first, second = (membership[edges[end]].array for end in ("feature_a", "feature_b"))
    return edges.assign(module=first).loc[np.asarray(first == second)]


def module_components(result: Result, membership: "pd.Series[str]") -> pd.DataFrame:
    """Modules × components: the edges within each module. Components with none are left out."""
    edges = module_edges(result, membership)
    counts = pd.crosstab(edges["module"], edges["component"])
    used = [label for label in result.design.labels if label in counts]
    return counts.reindex(index=module_names(membership), columns=used, fill_value=0)


def module_table(result: Result, membership: "pd.Series[str]", enriched: pd.DataFrame | None = None) -> pd.DataFrame:
    """One row per module: n_features, n_edges, hubs, rich_in, `q_value[contrast]` and `edges[component]`.

    A test's q-values are shown only while the modules are still those that it tested.
    """
    edges, counts = module_edges(result, membership), module_components(result, membership)
    table = pd.DataFrame({"n_features": membership.value_counts(), "n_edges": counts.sum(axis=1)}, counts.index)
    inner = dict(list(edges.groupby("module")))
    table["hubs"] = ["; ".join(hubs(inner[name], result.features).index[:_HUBS]) for name in table.index]
    if enriched is not None:
        found = enriched[enriched["q_value"] <= FINDING_LEVEL].sort_values("q_value", kind="stable")
        table["rich_in"] = ["; ".join(found["term"][found["module"] == name].head(_TERMS)) for name in table.index]
    for test in result.tests:
        if test.used_modules(membership):
            table[f"q_value[{test.contrast}]"] = test.modules.set_index("module")["q_value"]
    return table.join(counts.rename(columns="edges[{}]".format)).rename_axis(index="module", columns=None).reset_index()
