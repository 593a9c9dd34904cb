"""One pair of features: picking it from a table, and the charts of its evidence."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from bjns_app.state.choices import choose, chosen
from bjns_app.widgets.charts import show
from bjns_core.figures.differences import Pair
from bjns_core.figures.edge_evidence import residual_chart, strength_chart
from bjns_core.result import Result


def chosen_pair(key: str, result: Result, table: pd.DataFrame) -> Pair:
    """The pair that was last picked under `key`; before that, the table's first."""
    pair = chosen(key)
    if pair is None or not all(name in result.features for name in pair):
        return table["feature_a"].iloc[0], table["feature_b"].iloc[0]
    return pair


def pair_picker(key: str) -> Callable[["pd.Series[Any]"], None]:
    return lambda row: choose(key, (row["feature_a"], row["feature_b"]))


def show_evidence(result: Result, pair: Pair) -> None:
    """The pair's strength in each group, beside the data behind it."""
    left, right = st.columns([3, 7], gap="medium")
    with left:
        show(strength_chart(result, *pair), key="edge-strength", width=370)
    with right:
        show(residual_chart(result, *pair), key="edge-residuals", width=860)
