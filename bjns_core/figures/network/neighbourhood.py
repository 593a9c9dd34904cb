"""One feature with its neighbours, in each group."""

import math

import numpy as np
import pandas as pd

from bjns_core.figures.chart import Axis, Chart, Labels, LegendEntry, Mark, Panel, message_chart
from bjns_core.figures.colours import INK, MUTED, SHARED
from bjns_core.figures.network.marks import edge_marks, node_marks, placed_edges, sign_legend, width_legend
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.nodes import edges_at

_MOST_NEIGHBOURS = 36
_ROW = 19
_LINE_SCALE = 1.5


def neighbourhood_chart(result: Result, feature: str) -> Chart:
    """A star per group, with each neighbour in the same place in all. The map's filters do not apply."""
    name = f"Neighbours of {feature}"
    edges = edges_at(result.edges, feature)
    if edges.empty:
        return message_chart(name, "It has no edge in any group under the selection rule in force.")
    # If some must be left out, it is not those that differ between the groups.
    kept = edges.sort_values("n_groups", kind="stable").head(_MOST_NEIGHBOURS)
    around = kept.sort_values("partial_correlation", ascending=False, kind="stable")["neighbour"].tolist()
    rows = math.ceil(len(around) / 2)
    nodes = pd.DataFrame({"colour": SHARED, "symbol": "circle", "hover": [feature, *around]}, [feature, *around])
    nodes[["x", "y"]] = np.vstack([(0, 0), _ring(len(around), rows)])
    groups = result.groups.names
    panels = [_star(group, result.group_edges(group, edges), nodes, rows) for group in groups]
    absent = [LegendEntry("No edge in this group", MUTED, "ring")] * bool((kept["n_groups"] < len(groups)).any())
    return Chart(
        name,
        panels,
        title=name,
        subtitle=f"The {len(kept)} strongest or most specific of {len(edges)}" if len(kept) < len(edges) else "",
        height=math.ceil(len(groups) / 2) * max(_ROW * (rows + 1), 70),
        columns=2,
        narrowest_column=400,
        legend=[*sign_legend(), *width_legend(_LINE_SCALE), *absent],
    )


def _ring(count: int, rows: int) -> np.ndarray:
    """Places down the left and then the right of an oval, a row each, so that every name has room beside it."""
    side, row = np.divmod(np.arange(count), rows)
    y = (rows - 1) / 2 - row
    return np.column_stack([(2 * side - 1) * np.sqrt(1 - (y / (0.53 * rows)) ** 2), y])


def _star(group: str, edges: pd.DataFrame, nodes: pd.DataFrame, rows: int) -> Panel:
    present = nodes.index.isin([nodes.index[0], *edges["neighbour"]])
    nodes = nodes.assign(size=np.where(nodes["x"] == 0, 15, 9), symbol=nodes["symbol"].where(present, "ring"))
    lines = placed_edges(edges[edges["neighbour"].isin(nodes.index)], nodes)
    marks: list[Mark] = [*edge_marks(lines, _LINE_SCALE), *node_marks(nodes)]
    for anchor, side in (("left", nodes["x"] < 0), ("right", nodes["x"] > 0)):
        column, inks = nodes[side], np.where(present[side], INK, MUTED)
        names = [shortened(name, 26) for name in column.index]
        marks.append(Labels(column["x"], column["y"], names, anchor=anchor, colour=inks, size=10.5, clearance=10))  # type: ignore[arg-type]
    x, y = Axis(limits=(-4.2, 4.2), visible=False), Axis(limits=(-(rows + 1) / 2, (rows + 1) / 2), visible=False)
    return Panel(marks, x=x, y=y, title=f"{group}: {counted(len(edges), 'edge')}")
