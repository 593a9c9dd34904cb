"""Which feature or edge is selected. A click on a chart, a row of a table and the search boxes all set the same two."""

import pandas as pd
import streamlit as st

from bjns_app.state.choices import choose, chosen, keep
from bjns_app.state.workspace import Workspace
from bjns_core.analysis.modules import modules
from bjns_core.figures.network.marks import clicked_features
from bjns_core.result import Result
from bjns_core.tables.edges import not_measured
from bjns_core.tables.nodes import edges_at

MODULES = "networks.modules"
_FEATURE, _PARTNER = "networks.feature", "networks.partner"


def select(feature: str | None = None, partner: str | None = None) -> None:
    choose(_FEATURE, feature)
    choose(_PARTNER, partner)


def select_clicked(key: str) -> None:
    """Select what was clicked on a chart. An edge of the selected feature keeps that feature first."""
    select(*sorted(clicked_features(key), key=lambda name: name != chosen(_FEATURE)))


def chosen_selection(result: Result) -> tuple[str, ...]:
    """Nothing, a fitted feature, or a pair of them."""
    feature, partner = chosen(_FEATURE), chosen(_PARTNER)
    if feature not in result.features:
        return ()
    return (feature, partner) if partner in result.features and partner != feature else (feature,)


def modules_of(workspace: Workspace, result: Result) -> "pd.Series[str]":
    return workspace.derived(result, "networks.modules", lambda: modules(result))


def module_button(module: str | None) -> None:
    """Close in on the selected feature's module, or go back to the whole map."""
    if chosen(MODULES):
        st.button(
            "Show the whole map", on_click=choose, args=(MODULES, []), type="tertiary", icon=":material/zoom_out:"
        )
    elif module is not None:
        st.button(
            f"Show only {module}", on_click=choose, args=(MODULES, [module]), type="tertiary", icon=":material/zoom_in:"
        )


def search(result: Result) -> str | None:
    """The search boxes. Returns the chosen feature, which may be one that preparation set aside."""
    aside = set(not_measured(result)["feature"])
    names = sorted([*result.features, *aside], key=lambda name: (name in aside, name.casefold(), name))
    feature = st.selectbox(
        "Feature",
        names,
        index=None,
        format_func=lambda name: f"{name} (set aside)" if name in aside else name,
        key=keep(_FEATURE, None, options=names),
        on_change=choose,
        args=(_PARTNER, None),
        placeholder="Search, or click the map",
        filter_mode="contains",
    )
    if feature in result.features:
        neighbours = edges_at(result.edges, str(feature))["neighbour"].tolist()
        others = [name for name in dict.fromkeys([*neighbours, *names]) if name != feature and name not in aside]
        key = keep(_PARTNER, None, options=others)
        placeholder = "Its neighbours come first"
        st.selectbox("Edge to", others, index=None, key=key, placeholder=placeholder, filter_mode="contains")
    return feature
