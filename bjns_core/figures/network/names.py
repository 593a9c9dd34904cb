"""The paper's figure: the shared component, with every feature's name in the colour of its class."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bjns_core.figures.chart import Axis, Chart, Labels, Mark, Panel, message_chart
from bjns_core.figures.colours import INK, SHARED, legible
from bjns_core.figures.network.marks import (
    edge_marks,
    node_marks,
    paling_note,
    placed_edges,
    rationed,
    sign_legend,
    width_legend,
)
from bjns_core.figures.network.scene import MAP_WIDTH, Scene
from bjns_core.figures.rendering.lettering import text_width
from bjns_core.support.text import counted, shortened
from bjns_core.tables.hubs import hubs

_WIDTH = MAP_WIDTH - 20
_HEIGHTS = (240, 1080)  # the tallest fills a journal's page
_FILL = 0.58  # the most of the page that names can cover and still be moved clear of each other
_DOT = 4.5
_STEPS = 400


def names_map(scene: Scene, component: str) -> Chart:
    """One component, given by its label. Features move from their usual places only to make room for their names."""
    edges, design = scene.result.edges, scene.result.design
    edges, name = edges[edges["component"] == component], f"Network with names: {component}"
    title = f"{component} ({design.symbols[design.index(component)]})"
    if edges.empty:
        return message_chart(name, f"No edge is in “{component}” under the selection rule in force.", title=title)
    nodes = scene.nodes.loc[hubs(edges, scene.nodes.index).index]
    names = [shortened(feature, 32) for feature in nodes.index]
    size = 10.5 if len(nodes) <= 200 else 9
    boxes = np.array([(text_width(text, size) + _DOT + 6, 1.1 * size + 1.6) for text in names])
    named = np.cumsum(boxes.prod(axis=1)) <= _FILL * _WIDTH * _HEIGHTS[1]
    boxes[~named] = 0
    page = np.array([_WIDTH, np.clip(boxes.prod(axis=1).sum() / (0.24 * _WIDTH), *_HEIGHTS)])
    centres = _stretched(nodes, boxes.prod(axis=1) + 1, page)
    centres[named] = _parted(centres[named], boxes[named], page)
    x = centres[:, 0] - named * (boxes[:, 0] - _DOT - 2) / 2
    nodes = nodes.assign(x=x, y=centres[:, 1], size=_DOT, hover=nodes.index)
    lines = rationed(placed_edges(edges, nodes), 0.7, 1, page.prod() / 1.5)
    inks = nodes["colour"].map({colour: legible(colour) for colour in nodes["colour"].unique()})
    inks = inks.mask(nodes["kind"] == "", INK)  # with no classes, grey would only be harder to read
    labels = Labels(x[named], centres[named, 1], names[: named.sum()], colour=inks[named], size=size, clearance=_DOT)
    marks: list[Mark] = [
        *edge_marks(lines.assign(colour=SHARED, opacity=0.7 * lines["opacity"]), 0.7),
        *node_marks(nodes),
        labels,
    ]
    x_axis, y_axis = (Axis(limits=(0, length), visible=False) for length in page)
    positive, negative = sign_legend(coloured=False)
    unnamed = "" if named.all() else f"; the {named.sum():,} best connected are named"
    notes = f"{unnamed}{paling_note(lines)}"
    return Chart(
        name,
        [Panel(marks, x=x_axis, y=y_axis, equal=True)],
        title=title,
        subtitle=f"{counted(len(edges), 'edge')} among {counted(len(nodes), 'feature')}{notes}",
        height=page[1],
        legend=[*scene.legend(nodes.index), replace(positive, starts_line=True), negative, *width_legend(0.7)],
        full_size_width=_WIDTH,
    )


def _stretched(nodes: pd.DataFrame, areas: np.ndarray, page: np.ndarray) -> np.ndarray:
    """The layout spread over the page, on its side if the page is upright, and the more evenly the fuller it is."""
    places = nodes[["y", "x"] if page[1] > page[0] else ["x", "y"]].to_numpy()
    spread = (places - places.min(axis=0) + 0.5) / (np.ptp(places, axis=0) + 1)
    x, y = spread.T
    # Each name's share of the lettering that lies below it, and then of that in its own band which lies to its left.
    up = (np.sign(y[:, None] - y) + 1) / 2 @ areas / areas.sum()
    band = np.exp(-(((up[:, None] - up) / 0.12) ** 2)) * areas
    across = ((np.sign(x[:, None] - x) + 1) / 2 * band).sum(axis=1) / band.sum(axis=1)
    evenness = min(1.4 * areas.sum() / page.prod(), 1)
    evened = (1 - evenness) * spread + evenness * np.column_stack([across, up])
    return (0.5 + (evened - 0.5) * (0.92, 0.99)) * page


def _parted(centres: np.ndarray, boxes: np.ndarray, page: np.ndarray) -> np.ndarray:
    """Boxes moved until none overlaps another. They grow to full size by degrees, so that they slide and do not jam."""
    centres, reach = centres.copy(), boxes.max(axis=0) + 2
    for step in range(_STEPS):
        near = KDTree(centres / reach).query_pairs(1, p=np.inf, output_type="ndarray")
        a, b = near[np.lexsort(near.T)].T
        grown = min(1, 0.4 + step / 100)
        offsets = centres[a] - centres[b]
        overlaps = grown * (boxes[a] + boxes[b]) / 2 - np.abs(offsets)
        clash = (overlaps > 0).all(axis=1)
        if grown == 1 and not clash.any():
            break
        sideways = overlaps[:, 0] < 3 * overlaps[:, 1]
        for axis, along in enumerate((sideways, ~sideways)):
            moves = (clash & along) * np.copysign(0.55 * overlaps[:, axis] + 0.3, offsets[:, axis])
            centres[:, axis] += np.bincount(a, moves, len(centres)) - np.bincount(b, moves, len(centres))
        centres = np.clip(centres, boxes / 2, page - boxes / 2)
    return centres
