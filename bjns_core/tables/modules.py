"""The modules: their hubs, how their edges divide among the components, and what they are rich in."""

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance import changes
from bjns_core.analysis.enrichment import terms
from bjns_core.analysis.modules import module_names, modules
from bjns_core.analysis.remembering import once_per_result
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.preparation.twins import find_twins
from bjns_core.result import Result
from bjns_core.support.text import shortened
from bjns_core.tables.classes import VAGUE_CLASSES, class_columns, naming_columns
from bjns_core.tables.hubs import hubs

_HUBS = 3
_TERMS = 3
_LONGEST_HUBS = 44  # characters
_LEAST_SHARE = 0.2  # of a module's features, for a class in its title
_LEAST_OVERLAP = 0.15
_SECOND_CLASS = 0.1  # the overlap that a second class must add
_RULE_OUT = 0.6  # a column with more terms than this per entry holds names or ids


def enrichment_columns(features: pd.DataFrame) -> list[str]:
    """The class columns, then those whose cells list several terms, as pathway columns do."""
    listing = []
    for column in map(str, features):
        each = terms(features, column)
        if each.index.has_duplicates and 1 < each.nunique() <= _RULE_OUT * len(each):
            listing.append(column)
    return list(dict.fromkeys([*class_columns(features), *listing]))


@once_per_result
def module_titles(result: Result) -> dict[str, str]:
    """What each module holds: the class or two that most of its features have, or else its hubs."""
    membership, features = modules(result), result.groups.features
    inner = dict(list(module_edges(result, membership).groupby("module")))
    by_column = [terms(features, column) for column in naming_columns(features)]
    names = module_names(membership)
    classes = {name: _main_classes(membership.index[membership == name], by_column) for name in names}
    plain_names = find_twins(result.groups).fillna(result.features.to_series())
    titles = {}
    for name, held in classes.items():
        first, *second = plain_names[hubs(inner[name], result.features).index].unique()[:2]
        leading = [shortened(first, _LONGEST_HUBS), *(hub for hub in second if len(first + hub) <= _LONGEST_HUBS)]
        if not held:
            titles[name] = f"Around {' and '.join(leading)}"
        else:
            titles[name] = held if list(classes.values()).count(held) == 1 else f"{held} around {leading[0]}"
    return titles


def module_labels(result: Result) -> dict[str, str]:
    """Such as "Module 3: Triacylglycerols", by module."""
    return {name: f"{name}: {title}" for name, title in module_titles(result).items()}


def with_titles(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """A table of the result's present modules, with each one's `title` after its number."""
    titled = table.copy()
    titled.insert(list(table).index("module") + 1, "title", table["module"].map(module_titles(result)).astype(str))
    return titled


def without_aliases(table: pd.DataFrame) -> pd.DataFrame:
    """`module_table` for a reader, who needs `edges_q_value[contrast]` under that name only."""
    return table[[name for name in table if not str(name).startswith("q_value[")]]


def _main_classes(members: pd.Index, by_column: "list[pd.Series[str]]") -> str:
    """Of one or two terms that cover most members, those that best match the module, by Dice's overlap.

    So a narrow class beats a wide one that holds it, and one that nearly all features have names nothing.
    """
    best_overlap, best = _LEAST_OVERLAP, ""
    for each in by_column:
        each = each[~each.str.casefold().isin(VAGUE_CLASSES)]
        counts = each[each.index.isin(members)].value_counts()
        commonest = list(counts.index[counts >= max(2, _LEAST_SHARE * len(members))])
        for count in range(1, min(len(commonest), 2) + 1):
            having = each.index[each.isin(commonest[:count])].unique()
            inside = having.isin(members).sum()
            overlap = 2 * inside / (len(members) + len(having)) - _SECOND_CLASS * (count - 1)
            if 2 * inside > len(members) and overlap > best_overlap:
                best_overlap, best = overlap, " and ".join(commonest[:count])
    return best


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
    """One row per module: title, n_features, n_edges, hubs, rich_in, the tests and `edges[component]`.

    `abundance_change[contrast]` and `abundance_q_value[contrast]` compare its score. `edges_q_value[contrast]` tests
    its edges, and is shown only while the modules are still those that were tested.
    """
    edges, counts = module_edges(result, membership), module_components(result, membership)
    table = pd.DataFrame({"n_features": membership.value_counts(), "n_edges": counts.sum(axis=1)}, counts.index)
    inner = dict(list(edges.groupby("module")))
    table["hubs"] = ["; ".join(hubs(inner[name], result.features).index[:_HUBS]) for name in table.index]
    if enriched is not None:
        found = enriched[enriched["q_value"] <= FINDING_LEVEL].sort_values("q_value", kind="stable")
        table["rich_in"] = ["; ".join(found["term"][found["module"] == name].head(_TERMS)) for name in table.index]
    for each in changes(result):
        table[f"abundance_change[{each.contrast}]"] = each.modules["change"]
        table[f"abundance_q_value[{each.contrast}]"] = each.modules["q_value"]
    edge_tests = {test.contrast: test.modules for test in result.tests if test.used_modules(membership)}
    edge_q = pd.DataFrame({contrast: rows.set_index("module")["q_value"] for contrast, rows in edge_tests.items()})
    table = table.join(edge_q.rename(columns="edges_q_value[{}]".format))
    table = table.join(counts.rename(columns="edges[{}]".format))
    table = table.join(edge_q.rename(columns="q_value[{}]".format))  # the name under which programs know them
    return with_titles(result, table.rename_axis(index="module", columns=None).reset_index())
