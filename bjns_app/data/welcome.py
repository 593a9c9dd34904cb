"""The Data page before any file: what BJNS gives, and what a file should look like."""

from pathlib import Path

import streamlit as st

_SKETCHES = Path(__file__).with_name("sketches")
_ANSWERS = {
    "network": ("What hangs together?", "A network of direct associations, and its modules."),
    "verdicts": ("Which associations differ?", "Each differs between your groups, is alike, or is undecided."),
    "abundance": ("What is higher or lower?", "Fold changes, and which of them are a metabolite's own."),
}
_TABLE = """
| sample | diagnosis | sex | alanine | butyrate | … |
|---|---|---|--:|--:|---|
| S01 | IBD | female | 14573 | 812 | … |
| S02 | control | male | 63620 | | … |
| S03 | IBD | male | 20951 | 1490 | … |
"""


def welcome() -> None:
    for column, (sketch, (question, answer)) in zip(st.columns(len(_ANSWERS)), _ANSWERS.items(), strict=True):
        with column.container(border=True, height="stretch"):
            st.image(_SKETCHES / f"{sketch}.svg", width=130)
            st.markdown(f"**{question}**  \n{answer}")
    table, explanation = st.columns([1, 2], gap="medium", vertical_alignment="center")
    table.markdown(_TABLE)
    explanation.markdown(
        "**What a file looks like**\n"
        "- A row for each sample and a column for each metabolite, or the other way round. Gaps are fine.\n"
        "- Group labels in the same table, or in a sample sheet beside it.\n"
        "- CSV or Excel, or the export of your software or repository as it is."
    )
