"""The Components page's heatmaps."""

import streamlit as st

from bjns_app.state.choices import chosen, keep
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, show
from bjns_core.figures.chart import Chart
from bjns_core.figures.heatmaps import (
    MOST_PANELS,
    arrange_features,
    component_heatmap,
    default_matrices,
    matrix_heatmaps,
)
from bjns_core.result import Result
from bjns_core.tables.matrices import ORDERS, QUANTITIES, all_matrices

_ORDER = "components.order"
_BY_COMPONENT = "component"
_COLOURS = QUANTITIES | {_BY_COMPONENT: "Component"}


def chosen_order() -> str:
    """The order of the features in heatmaps, which exports follow."""
    return chosen(_ORDER, "class")


def heatmaps(workspace: Workspace, result: Result, class_column: str | None) -> None:
    orders = [order for order in ORDERS if order != "class" or class_column is not None]
    matrices = {matrix.title: matrix for matrix in all_matrices(result.design)}
    colours = QUANTITIES if result.groups.ungrouped else _COLOURS
    boxes = st.columns([2, 2, 5])
    colour = boxes[0].selectbox(
        "Colour by",
        list(colours),
        format_func=_COLOURS.__getitem__,
        key=keep("components.colour", next(iter(colours)), options=colours),
    )
    order = boxes[1].selectbox(
        "Order", orders, format_func=ORDERS.__getitem__, key=keep(_ORDER, orders[0], options=orders)
    )
    titles = boxes[2].multiselect(
        "Matrices",
        list(matrices),
        key=keep("components.matrices", [], options=matrices),
        placeholder="The network" if result.groups.ungrouped else "Every group, and the components with edges",
        max_selections=MOST_PANELS,
        disabled=colour == _BY_COMPONENT or result.groups.ungrouped,
    )

    def build() -> Chart:
        arrangement = workspace.derived(
            result,
            "components.arrangement",
            lambda: arrange_features(result.groups, order, class_column),
            key=(order, class_column),
        )
        if colour == _BY_COMPONENT:
            return component_heatmap(result, arrangement)
        shown = [matrices[title] for title in titles] or default_matrices(result)
        return matrix_heatmaps(result, shown, colour, arrangement)

    chart = workspace.derived(result, "components.heatmaps", build, key=(colour, order, tuple(titles), class_column))
    show(chart, key="heatmaps", width=FULL_WIDTH)
