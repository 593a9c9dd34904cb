"""What the Networks page does around the map: laying it out once, its files, and the figure of names."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bjns_app.networks.map import current_arrangement
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, print_settings, show
from bjns_app.widgets.class_choice import chosen_class_column
from bjns_core.export.cx2 import cx2_bytes
from bjns_core.figures.network.atlas import Atlas
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.maps import ARRANGED, map_chart
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.picture import Picture
from bjns_core.figures.network.scene import Scene
from bjns_core.figures.rendering.to_file import FORMATS, to_file
from bjns_core.result import Result
from bjns_core.support.text import csv_bytes, file_stem


def with_layout(workspace: Workspace, result: Result) -> Result:
    """The result with its layout, which is worked out once and then saved with it."""
    if result.layout is not None:
        return result
    with st.spinner("Laying out the map"):
        layout = network_layout(result)
    workspace.update_result(result, partial(replace, layout=layout))
    amended = workspace.result  # the very object that the next run will get, so that nothing is worked out twice
    return amended if amended is not None and amended.layout is layout else replace(result, layout=layout)


def map_downloads(workspace: Workspace, result: Result, atlas: Atlas) -> None:
    """Each file is made at the click, from the arrangement as it is then."""
    arrangement = partial(current_arrangement, workspace, result, atlas)

    def figure(ending: str) -> bytes:
        return to_file(map_chart(atlas, arrangement()), ending, width_mm=width, dpi=dpi)

    def edges() -> bytes:
        picture = Picture(atlas, replace(arrangement(), overview=False))
        table = result.edges.iloc[sorted({row for layers in picture.panels for row in layers.edges["row"]})]
        kind, _, group = picture.view.id.partition(":")
        return csv_bytes(result.group_edges(group, table) if kind == "group" else table)

    stem, button = file_stem(ARRANGED), partial(st.download_button, on_click="ignore")
    with st.popover("Download", icon=":material/download:", key="map-download"):
        st.caption("The map as you have arranged it.")
        width, dpi = print_settings("map")
        with st.container(horizontal=True):
            for ending, mime in FORMATS.items():
                button(ending.upper(), partial(figure, ending), f"{stem}.{ending}", mime)
        with st.container(horizontal=True):
            button("Its edges (CSV)", edges, f"{stem}-edges.csv", "text/csv")
            button(
                "Cytoscape (CX2)", lambda: cx2_bytes(result, atlas, arrangement()), "network.cx2", "application/json"
            )


def names_figure(result: Result) -> None:
    """The figure of the BJNS paper, drawn only when it is asked for."""
    what = "The network" if result.groups.ungrouped else "One component"
    section = st.expander(f"{what} with every name, in the colour of its class", key="names", on_change="rerun")
    if section.open and len(labels := result.edges["component"].value_counts().index):
        with section:
            component = labels[0] if result.groups.ungrouped else st.selectbox("Component", labels, width=300)
            scene = Scene(result=result, layout=network_layout(result), class_column=chosen_class_column(result))
            show(names_map(scene, component), key="names-map", width=FULL_WIDTH)
