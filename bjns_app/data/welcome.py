"""The Data page before any file: what BJNS gives, and what a file should look like."""

from pathlib import Path

import pandas as pd
import streamlit as st

_SKETCHES = Path(__file__).with_name("sketches")
_ANSWERS = {
    "network": ("What hangs together?", "A network of direct associations, and its modules."),
    "verdicts": ("Which associations differ?", "Each differs between your groups, is alike, or is undecided."),
    "abundance": ("What is higher or lower?", "Fold changes, and which of them are a metabolite's own."),
}
_TABLE = pd.DataFrame(
    {
        "sample": ["S01", "S02", "S03"],
        "diagnosis": ["IBD", "control", "IBD"],
        "sex": ["female", "male", "male"],
        "alanine": ["14573", "63620", "20951"],
        "butyrate": ["812", "", "1490"],
        "…": ["…"] * 3,
    }
)


def welcome() -> None:
    for column, (sketch, (question, answer)) in zip(st.columns(len(_ANSWERS)), _ANSWERS.items(), strict=True):
        with column.container(border=True, horizontal=True, vertical_alignment="center", height="stretch"):
            st.image(_SKETCHES / f"{sketch}.svg", width=130)
            st.markdown(f"**{question}**  \n{answer}", width="stretch")
    table, explanation = st.columns([1, 1], gap="medium", vertical_alignment="center")
    table.dataframe(_TABLE, hide_index=True, row_height=28)
    explanation.markdown(
        "**What a file looks like**\n"
        "- A row for each sample and a column for each metabolite, or the other way round. Gaps are fine.\n"
        "- Group labels in the same table, or in a sample sheet beside it.\n"
        "- CSV or Excel, or the export of your software or repository as it is."
    )
