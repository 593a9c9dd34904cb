"""A simulated study as tables and files."""

import pandas as pd

from bjns_core.result import Result
from bjns_core.simulation.scores import Scores
from bjns_core.support.text import csv_bytes

_DECIMALS = 6


def score_table(scores: Scores) -> pd.DataFrame:
    """The groups and then the components, one row each."""
    parts = {"group": scores.groups, "component": scores.components}
    return pd.concat({kind: part for kind, part in parts.items() if len(part)}, names=["kind", "name"]).reset_index()


def study_files(result: Result) -> dict[str, bytes]:
    """The study behind a simulated result, as CSV files that BJNS reads, and its truth."""
    assert result.preparation is not None
    assert result.truth is not None
    study = result.preparation.study
    files = {
        "simulated-values.csv": csv_bytes(study.values.round(_DECIMALS).rename_axis("sample"), index=True),
        "simulated-samples.csv": csv_bytes(study.samples.rename_axis("sample"), index=True),
        "simulated-truth.csv": csv_bytes(
            result.truth.assign(groups=["; ".join(groups) for groups in result.truth["groups"]])
        ),
    }
    if len(study.features.columns):
        files["simulated-annotations.csv"] = csv_bytes(study.features.rename_axis("feature"), index=True)
    return files
