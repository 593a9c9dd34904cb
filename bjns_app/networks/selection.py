"""Which feature or edge is selected. The map, a chart, a row of a table and the Edge to box all set the same two."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from bjns_app.state.choices import choose, chosen, keep
from bjns_app.state.workspace import Workspace
from bjns_core.analysis.modules import modules
from bjns_core.figures.network.marks import clicked_features
from bjns_core.result import Result
from bjns_core.tables.nodes import edges_at

MODULES = "networks.modules"
"""The choice by which another page asks the map to open a module: a list that holds its name."""
_FEATURE, _PARTNER, _MADE = "networks.feature", "networks.partner", "networks.selections"


def select(feature: str | None = None, partner: str | None = None) -> None:
    """Select from anywhere but the map, which then follows."""
    choose(_FEATURE, feature)
    choose(_PARTNER, partner)
    _tell_the_map()


def select_clicked(key: str) -> None:
    select(*_selected_first(clicked_features(key)))


def select_from_map(names: Sequence[str]) -> None:
    """The map is not told in turn: by then the user may have clicked elsewhere."""
    feature, partner, *_ = *_selected_first(names), None, None
    choose(_FEATURE, feature)
    choose(_PARTNER, partner)


def selections_made() -> int:
    """The map takes the server's selection whenever this count changes."""
    return chosen(_MADE, 0)


def chosen_names() -> list[str]:
    """Nothing, a feature, or a pair. The feature may be one that preparation set aside."""
    return [name for name in (chosen(_FEATURE), chosen(_PARTNER)) if name is not None]


def chosen_selection(result: Result) -> tuple[str, ...]:
    """Nothing, a fitted feature, or a pair of them."""
    feature, partner = chosen(_FEATURE), chosen(_PARTNER)
    if feature not in result.features:
        return ()
    return (feature, partner) if partner in result.features and partner != feature else (feature,)


def modules_of(workspace: Workspace, result: Result) -> "pd.Series[str]":
    return workspace.derived(result, "networks.modules", lambda: modules(result))


def partner_choice(result: Result, feature: str) -> None:
    """Offer any other feature, for the evidence on a pair that need not be an edge."""
    neighbours = edges_at(result.edges, feature)["neighbour"].tolist()
    others = [
        name for name in dict.fromkeys([*neighbours, *sorted(result.features, key=str.casefold)]) if name != feature
    ]
    st.selectbox(
        "Edge to",
        others,
        index=None,
        key=keep(_PARTNER, None, options=others),
        on_change=_tell_the_map,
        placeholder="Any feature; its neighbours come first",
        filter_mode="contains",
    )


def _tell_the_map() -> None:
    choose(_MADE, selections_made() + 1)


def _selected_first(names: Sequence[str]) -> list[str]:
    """An edge of the selected feature keeps that feature first."""
    return sorted(names, key=lambda name: name != chosen(_FEATURE))
