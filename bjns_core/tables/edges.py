"""The edge table, and finding edges in it."""

from collections.abc import Collection

import pandas as pd

from bjns_core.analysis.technical import technical, with_technical
from bjns_core.model.prepared import MERGED
from bjns_core.model.verdicts import DIFFERS
from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes

HEADINGS = {
    "feature_a": "Feature A",
    "feature_b": "Feature B",
    "verdict": "Verdict",
    "pattern": "Pattern",
    "component": "Component",
    "probability": "Probability",
    "mc_error": "± error",
    "presence": "Presence",
    "partial_correlation": "Partial correlation",
    "q_value": "q",
    "rests_on": "Rests on",
    "technical": "Technical",
    "class_a": "Class A",
    "class_b": "Class B",
}
"""The columns that a reader sees first, in plain words."""


def edge_table(result: Result, class_column: str | None) -> pd.DataFrame:
    """`result.edges`, with the class of each end, and whether it is `technical` if the study has twins."""
    edges = with_technical(result, result.edges)
    if class_column is not None:
        classes = feature_classes(result.groups.features, class_column)
        after = list(edges).index("partial_correlation") + 1
        for offset, end in enumerate("ab"):
            edges.insert(after + offset, f"class_{end}", classes.reindex(edges[f"feature_{end}"]).to_numpy())
    return edges


def filter_edges(
    edges: pd.DataFrame,
    *,
    search: str = "",
    components: Collection[str] = (),
    verdicts: Collection[str] = (),
    sign: int = 0,
    least: float = 0,
) -> pd.DataFrame:
    """The rows of `edge_table` whose names or classes contain `search`, with these components and verdicts (or any).

    `sign` and `least` apply to the partial correlation and its magnitude.
    """
    strength = edges["partial_correlation"].fillna(0)
    keep = (strength.abs() >= least) & (strength * sign >= 0)
    if components:
        keep &= edges["component"].isin(components)
    if verdicts:
        keep &= edges["verdict"].isin(verdicts)
    if search.strip():
        names = edges.filter(items=["feature_a", "feature_b", "class_a", "class_b"])
        keep &= pd.concat([_contains(names[column], search) for column in names], axis=1).any(axis=1)
    return edges[keep]


def most_telling_first(result: Result, edges: pd.DataFrame) -> pd.DataFrame:
    """Those that differ, the best evidence first; then the specific edges; then the rest; the technical ones last."""
    order = pd.DataFrame({"shared": edges["n_groups"] == len(result.groups.names)})
    if result.evidence:
        order.insert(0, "q_value", edges["q_value"].where(edges["verdict"] == DIFFERS, 1.0))
    order.insert(0, "technical", technical(result, edges))
    return edges.loc[order.sort_values(order.columns.tolist(), kind="stable").index]


def reader_columns(result: Result, edges: pd.DataFrame) -> list[str]:
    """Those of `HEADINGS` that the table has. In one network, `presence` says all that the component could."""
    needless = ("component", "probability", "mc_error") if result.groups.ungrouped else ()
    return [name for name in HEADINGS if name in edges and name not in needless]


def not_measured(result: Result, search: str = "") -> pd.DataFrame:
    """The features that preparation set aside, other than into a twin. Nothing is known about their edges."""
    aside = set_aside(result, search)
    return aside[~aside["reason"].str.startswith(MERGED)]


def set_aside(result: Result, search: str = "") -> pd.DataFrame:
    """The features that were not fitted (feature, reason)."""
    if result.preparation is None:
        return pd.DataFrame(columns=["feature", "reason"], dtype=str)
    aside = result.preparation.set_aside
    return aside[_contains(aside["feature"], search)]


def _contains(names: pd.Series, search: str) -> "pd.Series[bool]":
    return names.astype(str).str.contains(search.strip(), case=False, regex=False)
