"""The modules: what each holds, and how its edges divide among the components."""

import pandas as pd
import streamlit as st

from bjns_app.differences.tables import show_table
from bjns_app.navigation import go_to
from bjns_app.networks.selection import MODULES, modules_of, select
from bjns_app.state.choices import choose, chosen, keep
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, show
from bjns_app.widgets.class_choice import chosen_class_column
from bjns_app.widgets.downloads import download_table
from bjns_core.analysis.enrichment import enrichment
from bjns_core.analysis.modules import module_names
from bjns_core.figures.modules import module_chart
from bjns_core.result import Result
from bjns_core.support.text import counted
from bjns_core.tables.hubs import hubs
from bjns_core.tables.modules import enrichment_columns, module_edges, module_labels, module_table, without_aliases

_MODULE, _COLUMN = "differences.module", "differences.enrichment"


def module_view(workspace: Workspace, result: Result) -> None:
    membership = modules_of(workspace, result)
    names = module_names(membership)
    if not names:
        st.info(
            "There are no modules, because no three features are associated with each other under this selection rule."
        )
        return
    columns = enrichment_columns(result.groups.features)
    default = chosen_class_column(result) or next(iter(columns), None)
    column = chosen(_COLUMN) if chosen(_COLUMN) in columns else default
    enriched = None if column is None else enrichment(membership, result.groups.features, column)
    table = workspace.derived(
        result, "differences.modules", lambda: module_table(result, membership, enriched), key=column
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"{counted(len(names), 'module')}, with {membership.count():,} of {len(membership):,} features. "
            "A module's features are associated more with each other than with the rest. Click one to see it below."
        )
        download_table(table, "modules")
    shown = table[
        [name for name in without_aliases(table) if not str(name).startswith(("edges[", "abundance_change["))]
    ]
    headings = {
        name: f"q of its {what}, {name.removeprefix(stem)[:-1]}"
        for stem, what in (("abundance_q_value[", "level"), ("edges_q_value[", "edges"))
        for name in map(str, shown)
        if name.startswith(stem)
    }
    show_table(shown, key="module-table", headings=headings, pick=lambda row: choose(_MODULE, row["module"]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels, key = module_labels(result), keep(_MODULE, names[0], options=names)
        module = st.selectbox("Module", names, format_func=labels.__getitem__, key=key, width=420)
        if len(columns) > 1:
            st.selectbox("Enrichment in", columns, key=keep(_COLUMN, default, options=columns), width=220)
        if st.button("Show on the map", icon=":material/hub:"):
            select()
            choose(MODULES, [module])
            go_to("networks")
    _one_module(result, membership, module, enriched)
    chart = module_chart(result, membership)
    show(chart, key="module-chart", width=FULL_WIDTH)


def _one_module(result: Result, membership: "pd.Series[str]", module: str, enriched: pd.DataFrame | None) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        edges = module_edges(result, membership)
        members = hubs(edges[edges["module"] == module], result.features)["degree"].rename_axis("feature")
        st.caption("Its features, the hubs first")
        show_table(members.reset_index(), key="module-members", headings={"degree": "Edges within it"})
    with right:
        if enriched is None:
            st.caption(
                "With a feature sheet that gives classes or pathways, modules are tested for enrichment in them."
            )
            return
        terms = enriched[enriched["module"] == module].drop(columns=["module", "column"])
        st.caption(
            "Its terms, against what a random set of this size would hold"
            if len(terms)
            else "No two of its features share a term."
        )
        if len(terms):
            show_table(terms, key="module-enrichment")
        download_table(enriched, "module-enrichment")
