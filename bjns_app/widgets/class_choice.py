"""The one choice of the feature column that holds the classes, for every page and export."""

from typing import TYPE_CHECKING

import streamlit as st

from bjns_app.state.choices import chosen, keep
from bjns_core.tables.classes import class_columns, default_class_column

if TYPE_CHECKING:
    from bjns_core.result import Result

_KEY = "classes"


def class_choice(result: "Result") -> str | None:
    """Offer the choice, where there is one, and return the column."""
    columns = class_columns(result.groups.features)
    default = default_class_column(result.groups.features)
    if len(columns) > (default is not None):
        key, first = keep(_KEY, default, options=columns), None if default is None else 0
        st.selectbox("Feature classes", columns, first, key=key, placeholder="None", width=220)
    return chosen_class_column(result)


def chosen_class_column(result: "Result") -> str | None:
    features, column = result.groups.features, chosen(_KEY)
    return column if column in class_columns(features) else default_class_column(features)
