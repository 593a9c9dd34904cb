"""The hub tables under the map."""

import streamlit as st

from bjns_app.state.workspace import Workspace
from bjns_app.widgets.class_choice import chosen_class_column
from bjns_app.widgets.downloads import download_table
from bjns_core.result import Result
from bjns_core.tables.hubs import hub_table


def hub_section(workspace: Workspace, result: Result) -> None:
    """The hubs of all groups, or of all components, in columns that can be compared."""
    column = chosen_class_column(result)
    table = workspace.derived(result, "networks.hubs", lambda: hub_table(result, column), key=column)
    if table.empty:
        return
    st.subheader("Hubs")
    st.caption("The features with the most edges, and how many each has. With equal counts, stronger edges come first.")
    cells = table.assign(hub=table["feature"] + " · " + table["degree"].astype(str))
    grouped = not result.groups.ungrouped
    places = st.tabs(["By group", "By component"]) if grouped else [st.container()]
    for kind, tab in zip(("group", "component"), places, strict=False):
        of_kind = cells[cells["kind"] == kind]
        wide = of_kind.pivot(index="rank", columns="network", values="hub")[of_kind["network"].unique()]
        if grouped and kind == "group" and wide.nunique(axis="columns", dropna=False).eq(1).all():
            wide = wide.iloc[:, :1].set_axis(["The same in every group"], axis="columns")
        tab.dataframe(wide.fillna("").rename_axis("Rank"), height="content")
    download_table(table, "hubs", label="Download the hubs")
