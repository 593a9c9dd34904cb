"""The Components page's tables: the edges, and their counts by class."""

import secrets
from typing import Any

import pandas as pd
import streamlit as st

from bjns_app.state.choices import choose, forget, keep
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.downloads import download_table
from bjns_core.model.verdicts import VERDICTS
from bjns_core.result import Result
from bjns_core.support.text import counted, markdown
from bjns_core.tables.components import edge_count_table
from bjns_core.tables.edges import (
    HEADINGS,
    edge_table,
    filter_edges,
    most_telling_first,
    not_measured,
    reader_columns,
    set_aside,
)

TAB, EDGES_TAB = "components.tab", "Edges"
_FILTERS = "components.edges."
_JUST_OPENED = "components.just-opened"
# A script runs again only if its text is new. It waits for the table, without which there is nothing to scroll to.
_SCROLL = """<script>/* {} */
setTimeout(() => document.querySelector('.stTabs').scrollIntoView({{behavior: 'smooth', block: 'center'}}), 300)
</script>"""
_SIGNS = {"Any": 0, "Positive": 1, "Negative": -1}
_MOST_NAMED = 5
_MOST_COUNT_COLUMNS = 200
_MEANINGS = {
    "probability": "The probability that the edge belongs to exactly these groups.",
    "mc_error": "How much that probability would change with another seed (Monte Carlo standard error).",
    "presence": "The probability that the edge is there at all, averaged over its groups.",
    "partial_correlation": "The association that is left once all other features are allowed for.",
    "q_value": "The share of false findings, were this edge and all with better evidence said to differ.",
}


def open_edges(component: str) -> None:
    """Show one component's edges, all of them."""
    forget(_FILTERS)
    choose(f"{_FILTERS}components", [component])
    choose(TAB, EDGES_TAB)
    st.session_state[_JUST_OPENED] = True


def edge_browser(workspace: Workspace, result: Result, class_column: str | None) -> None:
    edges = workspace.derived(result, "components.edges", lambda: edge_table(result, class_column), key=class_column)
    labels, grouped = result.design.labels, not result.groups.ungrouped
    boxes = st.columns([3, 4, 2, 2, 2] if grouped else [3, 2, 2, 6])
    search = boxes[0].text_input("Search", key=keep(f"{_FILTERS}search", ""), placeholder="A feature or a class")
    components, verdict = [], "Any"
    if grouped:
        key = keep(f"{_FILTERS}components", [], options=labels)
        components = boxes[1].multiselect("Components", labels, key=key, placeholder="All, or click a bar")
        key = keep(f"{_FILTERS}verdict", "Any")
        verdict = boxes[4].selectbox("Verdict", ["Any", *VERDICTS], key=key, disabled=not result.evidence)
    sign = boxes[1 + grouped].selectbox("Sign", list(_SIGNS), key=keep(f"{_FILTERS}sign", "Any"))
    key = keep(f"{_FILTERS}least", 0.0)
    least = boxes[2 + grouped].number_input("Strength at least", 0.0, 1.0, step=0.05, key=key)
    verdicts = [verdict] if result.evidence and verdict != "Any" else []
    shown = filter_edges(edges, search=search, components=components, verdicts=verdicts, sign=_SIGNS[sign], least=least)
    shown = most_telling_first(result, shown)
    if search.strip():
        _say_not_measured(set_aside(result, search))
    if len(shown):
        with st.container(horizontal=True, vertical_alignment="center"):
            first = "those that differ" if result.evidence else "specific ones" if grouped else "the surest"
            st.caption(f"Showing {len(shown):,} of {counted(len(edges), 'edge')}, {first} first.")
            by_group = st.toggle("Values per group" if grouped else "Intervals", key=keep("components.by_group", False))
            download_table(shown, "edges", label="Download these edges")
        columns = reader_columns(result, shown)
        columns += [str(name) for name in shown if by_group and "[" in str(name)]
        st.dataframe(shown[columns], hide_index=True, column_config=_edge_columns(columns), placeholder="")
    elif components and not edges["component"].isin(components).any():
        st.info(markdown(f"No edges in {'; '.join(components)} under this selection rule. Weak ones may still exist."))
    else:
        st.info("No edge of a measured feature matches." if len(edges) else "No edges under this selection rule.")
    if len(aside := not_measured(result)):
        with st.expander(f"Not measured: {counted(len(aside), 'feature')} set aside"):
            st.dataframe(aside.rename(columns=str.capitalize), hide_index=True)
    if st.session_state.pop(_JUST_OPENED, False):  # the table is below the fold
        st.html(_SCROLL.format(secrets.token_hex(4)), unsafe_allow_javascript=True)


def class_counts(workspace: Workspace, result: Result, class_column: str | None) -> None:
    table = workspace.derived(
        result, "components.counts", lambda: edge_count_table(result, class_column), key=class_column
    )
    about = "The edges" if result.groups.ungrouped else "Edges in each group's network (Ω) and each component (Ψ)"
    if class_column is None:
        about += ". With a feature sheet that gives classes, they are also counted within and between classes."
    else:
        about += f", within and between the classes of '{class_column}'."
    about += " The download has every pair of classes." if len(table.columns) > _MOST_COUNT_COLUMNS else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(markdown(about))
        download_table(table, "edge counts", label="Download counts")
    columns = {name: st.column_config.NumberColumn(format="localized") for name in table.columns[2:]}
    columns["Matrix"] = st.column_config.TextColumn(
        pinned=True, width=min(360, 30 + 7 * max(map(len, table["Matrix"])))
    )
    st.dataframe(
        table.iloc[:, :_MOST_COUNT_COLUMNS],
        hide_index=True,
        column_config=columns,
        height="content" if len(table) <= 20 else 600,
        width="content",
    )


def _say_not_measured(aside: pd.DataFrame) -> None:
    if len(aside):
        named = [f"- {markdown(name)}: {markdown(reason)}" for name, reason in aside[:_MOST_NAMED].to_numpy()]
        named += [f"- and {len(aside) - _MOST_NAMED:,} more"] if len(aside) > _MOST_NAMED else []
        st.warning("\n".join(["**Not in the network**, so nothing is known about their edges:", *named]))


def _edge_columns(columns: list) -> dict[Any, Any]:
    number = st.column_config.NumberColumn
    twins = st.column_config.CheckboxColumn("Technical", help="Its two features are measurements of one compound.")
    return {
        name: st.column_config.TextColumn(HEADINGS[name])
        if name in HEADINGS and name not in _MEANINGS
        else number(HEADINGS.get(name), help=_MEANINGS.get(name), format="%.2g" if name == "q_value" else "%.2f")
        for name in columns
    } | {"technical": twins}
