"""The controls of the Networks page, and the map that they ask for."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import streamlit as st

from bjns_app.networks.selection import MODULES, chosen_selection, modules_of
from bjns_app.state.choices import chosen, keep, popover
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.class_choice import chosen_class_column, class_choice
from bjns_core.analysis.modules import module_names
from bjns_core.figures.chart import Chart
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.maps import component_map, group_map, overlay_map, side_by_side
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.scene import Scene
from bjns_core.result import Result
from bjns_core.support.text import counted

_VIEWS = ("Overlay", "Component", "Group", "Side by side", "Names")
_NAMES = {"None": 0, "Hubs": 30, "All that fit": None}


@dataclass(frozen=True)
class View:
    """`subject` is the component's label or the group's name, for the views that have one."""

    kind: str
    subject: str = ""

    def chart(self, scene: Scene) -> Chart:
        match self.kind:
            case "Component":
                return component_map(scene, self.subject)
            case "Group":
                return group_map(scene, self.subject, fade_shared=chosen("networks.fade.Group", False))
            case "Side by side":
                return side_by_side(scene, fade_shared=chosen("networks.fade.Side by side", True))
            case "Names":
                return names_map(scene, self.subject)
        return overlay_map(scene)

    def edges(self, scene: Scene) -> pd.DataFrame:
        """The edges on the map."""
        if self.kind == "Group":
            return scene.result.group_edges(self.subject, scene.edges)
        return scene.edges[scene.edges["component"] == self.subject] if self.subject else scene.edges


def with_layout(workspace: Workspace, result: Result) -> Result:
    """The result with its layout, which is worked out once and then saved with it."""
    if result.layout is not None:
        return result
    with st.spinner("Laying out the map"):
        layout = network_layout(result)
    workspace.update_result(result, partial(replace, layout=layout))
    return replace(result, layout=layout)


def choose_view(result: Result) -> View:
    key = keep("networks.view", _VIEWS[0])
    kind = str(st.segmented_control("View", _VIEWS, required=True, key=key, label_visibility="collapsed"))
    design = result.design
    if kind == "Group":
        label, shown = kind, {group: group for group in design.groups}
        key = keep("networks.group", design.groups[0], options=shown)
    elif kind in ("Component", "Names"):
        counts = result.edges["component"].value_counts().reindex(design.labels, fill_value=0)
        entries = sorted(zip(design.labels, design.symbols, counts, strict=True), key=lambda entry: entry[2] == 0)
        label, shown = "Component", {name: f"{name} ({symbol}): {count:,}" for name, symbol, count in entries}
        key = keep("networks.component", counts.idxmax(), options=shown)
    else:
        return View(kind)
    subject = st.selectbox(
        label, list(shown), format_func=shown.__getitem__, key=key, width=250, label_visibility="collapsed"
    )
    return View(kind, subject)


def choose_scene(workspace: Workspace, result: Result, view: View) -> Scene:
    """Offer the ways to colour and thin the map."""
    with popover("Display", icon=":material/tune:", key="networks.display"):
        colourings = [*["Class"] * (chosen_class_column(result) is not None), "Module", "Nothing"]
        key = keep("networks.colour", "Class" if "Class" in colourings else "Module", options=colourings)
        colouring = st.segmented_control("Colour features by", colourings, required=True, key=key)
        class_column = class_choice(result) if colouring == "Class" else None
        membership = modules_of(workspace, result)
        shown = _choose_modules(membership)
        key = keep("networks.names", "All that fit" if shown else "Hubs")
        names = st.segmented_control("Names", list(_NAMES), required=True, key=key, disabled=view.kind == "Names")
        weakest = st.slider("Hide partial correlations below", 0.0, 0.8, step=0.05, key=keep("networks.weakest", 0.0))
        hide_lone = st.toggle("Hide features with no edge", key=keep("networks.hide_lone", False))
        if view.kind in ("Group", "Side by side"):
            st.toggle("Fade the edges shared by all", key=keep(f"networks.fade.{view.kind}", view.kind != "Group"))
    return Scene(
        result=result,
        layout=network_layout(result),
        class_column=class_column,
        modules=membership,
        by_module=colouring == "Module",
        only=shown,
        hide_lone=hide_lone,
        weakest=weakest,
        most_names=_NAMES[str(names)],
        selected=chosen_selection(result),
    )


def _choose_modules(membership: "pd.Series[str]") -> list[str]:
    names, sizes = module_names(membership), membership.value_counts()
    return st.multiselect(
        "Show only these modules",
        names,
        format_func=lambda name: f"{name} ({counted(sizes[name], 'feature')})",
        key=keep(MODULES, [], options=names),
        placeholder="The whole network",
        help="A module is a set of features that are associated more with each other than with the rest.",
    )
