"""The tables of the tests of differences and of the refit."""

import pandas as pd

from bjns_core.analysis.differences import judged_pairs
from bjns_core.analysis.enrichment import enrichment
from bjns_core.analysis.modules import modules
from bjns_core.analysis.refit import refit
from bjns_core.analysis.technical import with_technical
from bjns_core.model.findings import FINDING_LEVEL, DifferenceTest
from bjns_core.result import Result
from bjns_core.tables.modules import enrichment_columns, module_table

_PAIR = ["feature_a", "feature_b"]


def finding_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By file stem: the refit and the modules, and the tests of differences if there are any."""
    membership = modules(result)
    features = result.groups.features
    enriched = [enrichment(membership, features, column) for column in enrichment_columns(features)]
    tables = {"refit": refit_table(result), "modules": module_table(result, membership, next(iter(enriched), None))}
    if enriched:
        tables["module-enrichment"] = pd.concat(enriched, ignore_index=True)
    return difference_tables(result) | tables


def difference_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By file stem: the tests of pairs, features, modules and whole networks, all contrasts together."""
    if not (tests := result.tests):
        return {}

    def stacked(part: str) -> pd.DataFrame:
        tables = {test.contrast: getattr(test, part) for test in tests}
        return pd.concat(tables, names=["contrast"]).reset_index(0).reset_index(drop=True)

    return {
        "differences": pd.concat([judged_pairs(result, test) for test in tests], ignore_index=True),
        "differences-by-feature": stacked("features"),
        "differences-by-module": stacked("modules"),
        "differences-summary": pd.DataFrame(map(_summary, tests)),
    }


def refit_table(result: Result) -> pd.DataFrame:
    """One row per selected edge, the widest `range` between groups first, with each group's estimate and interval."""
    table = with_technical(result, result.edges.filter(items=[*_PAIR, "component", "verdict", "pattern"]))
    long = refit(result)
    names = result.groups.names
    by_group = {name: long.iloc[k :: len(names)].reset_index(drop=True) for k, name in enumerate(names)}
    estimates = pd.DataFrame({name: rows["partial_correlation"] for name, rows in by_group.items()}, dtype=float)
    columns = {
        "range": estimates.max(axis=1) - estimates.min(axis=1),
        "adjusted_for": by_group[names[0]]["adjusted_for"],
    }
    for name, rows in by_group.items():
        columns |= {f"{part}[{name}]": rows[part].astype(float) for part in ("partial_correlation", "lower", "upper")}
    return table.join(pd.DataFrame(columns)).sort_values("range", ascending=False, kind="stable", ignore_index=True)


def _summary(test: DifferenceTest) -> dict[str, object]:
    return {
        "contrast": test.contrast,
        "pairs_tested": test.n_pairs,
        "pairs_found": len(test.found),
        "features_found": int((test.features["q_value"] <= FINDING_LEVEL).sum()),
        "modules_found": int((test.modules["q_value"] <= FINDING_LEVEL).sum()),
        "network_p": test.network_p,
        "share_differing": float("nan") if test.evidence is None else test.evidence.differing_share[0],
        "smallest_p": test.smallest_p,
        "detectable_edge": float("nan") if test.detectable_edge is None else test.detectable_edge,
        "detectable_other": float("nan") if test.detectable_other is None else test.detectable_other,
        "permutations": test.permutations,
        "seed": test.seed,
        "scheme": test.scheme,
    }
