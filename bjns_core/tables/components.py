"""Edge counts: per component, and per matrix within and between classes."""

import numpy as np
import pandas as pd

from bjns_core.model.verdicts import VERDICTS
from bjns_core.result import Z_95, Result
from bjns_core.tables.classes import feature_classes
from bjns_core.tables.matrices import all_matrices


def component_table(result: Result) -> pd.DataFrame:
    """One row per component, in the design's order.

    Of its selected `edges`, `expected_false` are expected to be absent, and `likely` are more likely than not to
    belong to exactly these groups. The number that do lies between `right_lower` and `right_upper` (95%, taking the
    edges as independent). `edges_per_draw` is the component's mean size, with the edges too weak to be selected.

    With verdicts, also the number with each, and how many bear the component out (`confirmed`).
    """
    design, calls, trace, edges = result.design, result.calls, result.posterior.trace, result.edges
    count = len(design.components)
    component, exact = component_positions(result, edges), edges["probability"].to_numpy()
    sizes = np.bincount(component, minlength=count)
    # A sum of Bernoulli variables: mean Σ p, variance Σ p (1 − p).
    mean = np.bincount(component, exact, count)
    spread = np.sqrt(np.bincount(component, np.abs(exact * (1 - exact)), count))
    table = pd.DataFrame(
        {
            "component": design.labels,
            "symbol": design.symbols,
            "groups": ["; ".join(names) for names in result.components],
            "n_groups": [len(members) for members in design.components],
            "edges": sizes,
            "expected_false": np.bincount(calls.states - 1, 1 - calls.presence, count),
            "likely": np.bincount(component[exact > 0.5], minlength=count),
            "right_lower": np.maximum(mean - Z_95 * spread, 0).round().astype(int),
            "right_upper": np.minimum(mean + Z_95 * spread, sizes).round().astype(int),
            "edges_per_draw": trace.edges[:, trace.burn_in :].mean(axis=(0, 1)),
        }
    )
    if not result.evidence:
        return table
    kinds = {"confirmed": edges["confirmed"]} | {verdict: edges["verdict"] == verdict for verdict in VERDICTS}
    return table.assign(**{name: np.bincount(component[chosen], minlength=count) for name, chosen in kinds.items()})


def component_positions(result: Result, edges: pd.DataFrame) -> np.ndarray:
    """Where each edge's component stands in the design."""
    return pd.Index(result.design.labels).get_indexer(pd.Index(edges["component"]))


def class_pair_counts(result: Result, class_column: str, edges: pd.DataFrame) -> pd.DataFrame:
    """Some of the result's edges, as pairs of classes × components. Pairs within a class come first, then by size."""
    codes, names = pd.factorize(feature_classes(result.groups.features, class_column), sort=True)
    ends = codes[np.array(result.groups.ends(edges))]
    kinds, kind = np.unique(ends.min(axis=0) * len(names) + ends.max(axis=0), return_inverse=True)
    counts = np.zeros((len(kinds), len(result.design.components)), int)
    np.add.at(counts, (kind, component_positions(result, edges)), 1)
    first, second = np.divmod(kinds, len(names))
    index = pd.MultiIndex.from_arrays([names[first], names[second]], names=["class_a", "class_b"])
    order = np.lexsort((-counts.sum(axis=1), first != second))
    return pd.DataFrame(counts, index, list(result.design.labels)).iloc[order]


def class_pair_name(first: str, second: str) -> str:
    return f"Within {first}" if first == second else f"{first} – {second}"


def edge_count_table(result: Result, class_column: str | None) -> pd.DataFrame:
    """The paper's table: a row for every Ω and Ψ, with its edges in all and for each pair of classes."""
    matrices = all_matrices(result.design)
    edges, groups = result.edges, [result.group_edges(group) for group in result.groups.names]
    by_component = np.bincount(component_positions(result, edges), minlength=len(result.design.components))
    table = pd.DataFrame(
        {
            "Matrix": [matrix.name for matrix in matrices],
            "Symbol": [matrix.symbol for matrix in matrices],
            "All edges": [*map(len, groups), *by_component][: len(matrices)],
        }
    )
    if class_column is None:
        return table
    pairs = class_pair_counts(result, class_column, edges)
    names = pd.Series([class_pair_name(*pair) for pair in pairs.index], dtype=str)
    names = names.where(~names.duplicated(), names + " (" + names.index.astype(str) + ")")
    by_group = [class_pair_counts(result, class_column, network).sum(axis=1) for network in groups]
    rows = [*(in_group.reindex(pairs.index, fill_value=0) for in_group in by_group), *pairs.to_numpy().T]
    counts = pd.DataFrame(np.array(rows[: len(matrices)], int), columns=names)
    if len(names) > 3:
        within = counts.loc[:, [first == second for first, second in pairs.index]].sum(axis=1).astype(int)
        table = table.assign(**{"Same class": within, "Different classes": table["All edges"] - within})
    return pd.concat([table, counts], axis=1)
