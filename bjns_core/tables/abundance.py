"""The tables of what is higher or lower."""

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance import Changes, changes, module_scores, phenotype_changes
from bjns_core.analysis.abundance.levels import has_levels
from bjns_core.result import Result
from bjns_core.tables.edges import not_measured
from bjns_core.tables.modules import with_titles


def reported_changes(result: Result) -> list[Changes]:
    """Those of the group columns, and of whatever other groups had their edges compared."""
    columns = [(factor.name,) for factor in result.groups.factors]
    others = [test.compared for test in result.tests if test.compared not in columns]
    by_name: dict[str, Changes] = {}
    for found in (*changes(result), *(changes(result, others) if others else ())):
        by_name.setdefault(found.contrast, found)
    return list(by_name.values())


def shown_changes(result: Result) -> list[Changes]:
    """Those that get a headline and figures: the groups', or without groups those of the numeric columns."""
    return list(phenotype_changes(result)) if result.groups.ungrouped else reported_changes(result)


def abundance_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By file stem. Those that do not apply are left out."""
    grouped, numeric = reported_changes(result), phenotype_changes(result)
    parts = {
        "abundance": [found.table(found.features) for found in grouped],
        "abundance-by-module": [module_change_table(result, found) for found in grouped],
        "detection-rates": [detection_table(result, found) for found in grouped if len(found.set_aside)],
        "phenotypes": [found.table(found.features) for found in numeric],
        "phenotypes-by-module": [module_change_table(result, found) for found in numeric],
        "module-scores": [module_score_table(result)] if has_levels(result) else [],
    }
    return {stem: pd.concat(tables, ignore_index=True) for stem, tables in parts.items() if tables}


def module_change_table(result: Result, found: Changes) -> pd.DataFrame:
    return with_titles(result, found.table(found.modules))


def module_score_table(result: Result) -> pd.DataFrame:
    """A row for each sample: its group, and its score in each module."""
    table = module_scores(result).reset_index()
    table.insert(1, "group", np.repeat(result.groups.names, result.groups.sizes))
    return table


def detection_table(result: Result, found: Changes) -> pd.DataFrame:
    """The features that were set aside for their gaps, with their detection rates and the reason."""
    return found.table(found.set_aside.join(not_measured(result).set_index("feature")))
