"""The download button under a table."""

import pandas as pd
import streamlit as st

from bjns_core.support.text import csv_bytes, file_stem


def download_table(table: pd.DataFrame, name: str, *, label: str = "Download table") -> None:
    """Offer a table as a CSV file named after `name`, which may be any text. Nothing is made before the click."""
    st.download_button(
        label,
        lambda: csv_bytes(table),
        f"{file_stem(name)}.csv",
        "text/csv",
        key=f"download.{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
