"""The tables of the Differences page, with headings in plain words."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

_TABLE_HEIGHT = 320
_ROWS_IN_VIEW = 8
_COLUMNS = {
    "q_value": ("q", "%.2g", "The share of false findings among this row and all with better evidence."),
    "p_value": ("p", "%.2g", "For this row alone, with no allowance for the number of rows tested."),
    "score": ("Score", "%.1f", "How far this lies from chance, in units of its spread under permutation."),
    "range": ("Range", "%.2f", "The highest group's partial correlation minus the lowest."),
    "fold": ("Fold", "%.1f", "In module, divided by expected."),
    "expected": ("Expected", "%.1f", "In a random set of features of the module's size."),
    "n_features": ("Features", "%d", None),
    "n_edges": ("Edges", "%d", None),
    "in_module": ("In module", "%d", None),
    "in_all": ("In all", "%d", None),
    "lower": ("95% from", "%+.2f", None),
    "upper": ("95% to", "%+.2f", None),
    "direct_change": ("Given neighbours", "%+.2f", "The change that is left once its neighbours are allowed for."),
    "direct_q_value": ("q, given neighbours", "%.2g", None),
    "n_higher": ("Features higher", "%d", "Those that are findings on their own."),
    "n_lower": ("Features lower", "%d", "Those that are findings on their own."),
    "detected_a": ("", "percent", None),
    "detected_b": ("", "percent", None),
    "abundance_q_value": ("", "%.2g", "Whether the module's features are higher or lower, taken together."),
    "edges_q_value": ("", "%.2g", "Whether the associations within the module differ. It says nothing of levels."),
}
_HEADINGS = {
    "title": "Holds",
    "feature_a": "Feature A",
    "feature_b": "Feature B",
    "level_a": "Level A",
    "level_b": "Level B",
    "correlation_a": "In A",
    "correlation_b": "In B",
}


def show_table(
    table: pd.DataFrame,
    *,
    key: str,
    headings: Mapping[str, str] | None = None,
    pick: Callable[["pd.Series[Any]"], None] | None = None,
) -> None:
    """A table with plain headings. With `pick`, a click anywhere in a row hands it that row."""

    def picked() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            if pick and row < len(table):
                pick(table.iloc[row])

    names = _HEADINGS | dict(headings or {})
    st.dataframe(
        table,
        key=key,
        hide_index=True,
        height=_TABLE_HEIGHT if len(table) > _ROWS_IN_VIEW else "content",
        column_config={str(name): _column(str(name), values, names) for name, values in table.items()},
        on_select=picked if pick else "ignore",
        selection_mode="single-cell",
        placeholder="",
    )


def _column(name: str, values: pd.Series, headings: Mapping[str, str]) -> Any:
    plain = name.replace("_", " ").capitalize()
    if pd.api.types.is_bool_dtype(values):
        return st.column_config.CheckboxColumn(headings.get(name, plain))
    if not pd.api.types.is_numeric_dtype(values):
        return st.column_config.TextColumn(headings.get(name, plain))
    usual = (plain, "%d" if pd.api.types.is_integer_dtype(values) else "%+.2f", None)
    heading, digits, meaning = _COLUMNS.get(name.partition("[")[0], usual)
    step = 0.01 if digits == "percent" else None  # whole per cents
    return st.column_config.NumberColumn(headings.get(name, heading), format=digits, help=meaning, step=step)
