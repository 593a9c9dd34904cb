"""A picture of the map as a figure, and the maps that every export holds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from bjns_core.figures.chart import (
    HIDDEN,
    Axis,
    Chart,
    Discs,
    Labels,
    LegendEntry,
    Mark,
    Panel,
    Segments,
    by_file_stem,
)
from bjns_core.figures.colours import INK, MUTED, PAPER, SHARED
from bjns_core.figures.network.atlas import Atlas, make_atlas, overview_arrangement
from bjns_core.figures.network.keys import BY_MODULE, Key
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.marks import edge_width, node_marks
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.picture import FEW_LEADING, Layers, Picture, bundle_opacity, bundle_width, line_scale
from bjns_core.figures.network.scene import MAP_HEIGHT, MAP_WIDTH, Scene
from bjns_core.model.arrangement import SIDE_BY_SIDE, Arrangement
from bjns_core.result import Result
from bjns_core.support.text import counted

ARRANGED = "Network as arranged"
_MOST_EXPORTED_COMPONENTS = 8
_MOST_NAMES = 40  # where the user has not settled which
_ALL_NAMED = 80  # so few features are all named, if they fit
_TALLEST = 900
_DISC_OPACITY = 0.45
_HOVERED, _MOST_HOVERED = ("row", "first", "second", "strength"), 2500
_OPACITY_STEPS = 40  # a mark has one opacity, so edges are drawn in this many steps of it


def network_figures(result: Result, class_column: str | None) -> dict[str, Chart]:
    """The maps to export, by file stem. The user's own comes first, and the others keep its positions."""
    atlas = make_atlas(result, class_column)
    sizes = result.edges["component"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    design = result.design
    shared = design.labels[design.components.index(max(design.components, key=len))]
    standard = {
        "Network: All components": Arrangement(),
        "Network: Groups side by side": Arrangement(view=SIDE_BY_SIDE),
    }
    for label in sizes.index[:_MOST_EXPORTED_COMPONENTS]:
        standard[f"Network: Component {label}"] = Arrangement(view=f"component:{label}")
    on_offer = {view.id for view in atlas.views}
    standard = {name: arrangement for name, arrangement in standard.items() if arrangement.view in on_offer}
    if atlas.modules:
        standard = {"Network: Modules": overview_arrangement(atlas)} | standard
    arranged = result.arrangement
    moved = () if arranged is None else arranged.moved
    scene = Scene(result=result, layout=network_layout(result), class_column=class_column)
    charts = [
        *([] if arranged is None else [map_chart(atlas, arranged)]),
        names_map(scene, shared if shared in sizes or sizes.empty else str(sizes.index[0])),
        *(map_chart(atlas, replace(arrangement, moved=moved), name) for name, arrangement in standard.items()),
    ]
    return by_file_stem(charts)


def map_chart(atlas: Atlas, arrangement: Arrangement, name: str = ARRANGED) -> Chart:
    """What the browser shows of this arrangement, with a caption that names every filter."""
    picture = Picture(atlas, arrangement)
    columns = panel_columns(len(picture.panels))
    rows = math.ceil(len(picture.panels) / columns)
    extent = np.ptp(picture.frame, axis=0)
    tallest = MAP_HEIGHT if arrangement.viewport is None else _TALLEST
    unit = float((np.array([MAP_WIDTH, tallest]) / extent).min() / columns)
    anything = any(layers.edge_count for layers in picture.panels)
    return Chart(
        name,
        [_panel(picture, layers, unit) for layers in picture.panels],
        title=picture.title,
        subtitle=_caption(picture, unit) if anything else "",
        height=rows * (unit * extent[1] if anything else 90),
        columns=columns,
        share_x="all",
        share_y="all",
        legend=_legend(picture, unit) if anything else [],
        full_size_width=MAP_WIDTH,
    )


def panel_columns(panels: int) -> int:
    return math.ceil(math.sqrt(panels))


def _panel(picture: Picture, layers: Layers, unit: float) -> Panel:
    title = layers.title and f"{layers.title}\n{counted(layers.edge_count, 'edge')}"
    if not layers.edge_count:
        rule = " under the selection rule in force. These samples may miss weak associations."
        return Panel([], x=HIDDEN, y=HIDDEN, title=title, message=f"There are no edges{_filters(picture) or rule}")
    features = picture.atlas.features
    nodes, edges = picture.node_looks(layers, unit), picture.edge_looks(layers, unit)
    points = nodes.set_axis([features.names[position] for position in nodes.index])
    marks: list[Mark] = [
        *_module_marks(picture, layers),
        *_edge_marks(picture, edges[~edges["leads"]]),
        *_edge_marks(picture, edges[edges["leads"]]),
    ]
    for opacity in np.unique(points["opacity"]):
        alike = points[points["opacity"] == opacity]
        marks += node_marks(alike.assign(hover=alike.index), opacity=opacity)
    marks.append(_labels(picture, layers, nodes))
    (left, bottom), (right, top) = picture.frame
    x, y = Axis(limits=(left, right), visible=False), Axis(limits=(bottom, top), visible=False)
    return Panel(marks, x=x, y=y, title=title, equal=True)


def _module_marks(picture: Picture, layers: Layers) -> Iterator[Mark]:
    if layers.discs.empty:
        return
    counts, centres = layers.bundles["count"].to_numpy(), picture.centres
    most = counts.max(initial=1)
    bundles = layers.bundles.assign(
        colour=SHARED, strength=0, width=bundle_width(counts, most), opacity=bundle_opacity(counts, most)
    )
    yield from _segments(bundles, centres)
    x, y = centres[layers.discs.index].T
    radii = [picture.atlas.modules[module].radius for module in layers.discs.index]
    colours = [picture.colouring.module_keys[key].colour for key in layers.discs["key"]]
    yield Discs(x, y, radii, colour=PAPER)  # hides the bundles' ends
    yield Discs(x, y, radii, colour=colours, opacity=_DISC_OPACITY)


def _edge_marks(picture: Picture, edges: pd.DataFrame) -> Iterator[Segments]:
    names, notes = picture.atlas.features.names, picture.atlas.edges.notes
    hover = [
        f"{names[first]} — {names[second]}\n{notes[row]}\nPartial correlation {strength:+.2f}"
        for row, first, second, strength in zip(*(edges[name] for name in _HOVERED), strict=True)
    ]
    return _segments(edges.assign(hover=hover) if len(edges) <= _MOST_HOVERED else edges, picture.places)


def _segments(lines: pd.DataFrame, places: np.ndarray) -> Iterator[Segments]:
    """Lines with first, second, strength, colour, width and opacity, the palest underneath."""
    opacities = np.ceil(lines["opacity"] * _OPACITY_STEPS) / _OPACITY_STEPS
    for (opacity, negative), alike in lines.groupby([opacities, lines["strength"] < 0]):
        yield Segments(
            *places[alike["first"]].T,
            *places[alike["second"]].T,
            colour=alike["colour"].to_numpy(),
            width=alike["width"].to_numpy(),
            dash="dash" if negative else "solid",
            opacity=cast(float, opacity),
            hover=alike["hover"].tolist() if "hover" in alike else None,
        )


def _labels(picture: Picture, layers: Layers, nodes: pd.DataFrame) -> Labels:
    """Pinned names, then the modules', then the features': those that were on screen, or else the most telling."""
    arrangement, features = picture.arrangement, picture.atlas.features
    nodes = nodes.assign(text=[features.short_names[position] for position in nodes.index], colour=INK, radius=0.0)
    nodes = nodes[((nodes[["x", "y"]] >= picture.frame[0]) & (nodes[["x", "y"]] <= picture.frame[1])).all(axis=1)]
    is_pinned = picture.among(arrangement.pinned)[nodes.index]
    modules = _module_labels(picture, layers)
    first = pd.concat([nodes[is_pinned], modules])
    rest = nodes[~is_pinned].assign(degree=np.take(features.size, nodes.index[~is_pinned]))
    rest = rest.sort_values(["leads", "degree"], ascending=False, kind="stable")
    most = None
    if arrangement.only_pinned:
        rest = rest[:0]
    elif arrangement.named is not None:
        rest = rest[picture.among(arrangement.named)[rest.index]]
    elif len(nodes) > _ALL_NAMED or picture.overview:
        connected = rest.index.isin([*layers.edges["first"], *layers.edges["second"]])
        most = len(first) + _MOST_NAMES // len(picture.panels)
        rest = rest[rest["leads"] if len(modules) else connected]  # the modules' names are enough
    named = pd.concat([first, rest])
    leading = layers.edges[layers.edges["leads"]].head(FEW_LEADING)
    starts, ends = picture.places[leading["first"]], picture.places[leading["second"]]
    avoided = np.vstack([nodes[["x", "y"]], *(starts + share * (ends - starts) for share in (0.3, 0.5, 0.7))])
    return Labels(
        named["x"],
        named["y"],
        named["text"],
        colour=named["colour"],
        size=10.5 if len(picture.panels) == 1 else 9.5,
        clearance=named["size"],
        radius=named["radius"],
        avoid=(avoided[:, 0], avoided[:, 1]),
        bold=len(first),
        most=most,
    )


def _module_labels(picture: Picture, layers: Layers) -> pd.DataFrame:
    """Beside its disc, or on the map of features by module at its topmost feature."""
    modules, rows = picture.atlas.modules, []
    if picture.overview:
        numbers_only = len(picture.panels) > 1  # small panels lack room
        texts = [str(number) if numbers_only else module.label for number, module in enumerate(modules, 1)]
        rows = [(*picture.centres[k], texts[k], modules[k].radius, INK) for k in layers.discs.index]
    elif picture.colouring.id == BY_MODULE and not picture.narrowed and len(picture.panels) == 1:
        for module in modules:
            if len(shown := picture.places[layers.nodes.index.intersection(list(module.members))]):
                rows.append((*shown[shown[:, 1].argmax()], module.label, 0.3, MUTED))
    return pd.DataFrame(rows, columns=["x", "y", "text", "radius", "colour"]).assign(size=0.0)


def _filters(picture: Picture) -> str:
    """What a caption must add, so that a part is never taken for the whole."""
    arrangement, colouring = picture.arrangement, picture.colouring
    notes = [f" in {arrangement.focus_name or 'a selection'}"] if picture.narrowed else []
    if arrangement.weakest:
        notes.append(f", with a partial correlation of at least ±{arrangement.weakest:g}")
    if arrangement.least_probability:
        notes.append(f", with a probability of at least {arrangement.least_probability:g}")
    node_keys = colouring.module_keys if picture.overview else colouring.keys
    keys = (*picture.atlas.edges.keys, *colouring.signs, *node_keys)
    if hidden := [key.label for key in keys if key.id in arrangement.hidden]:
        notes.append(f"; not shown: {', '.join(hidden)}")
    return "".join(notes) + "." if notes else ""


def _caption(picture: Picture, unit: float) -> str:
    first, *others = picture.panels
    counts = f"{counted(first.edge_count, 'edge')} among {counted(first.feature_count, 'feature')}"
    sentences = [("Each group's edges" if others else counts) + (_filters(picture) or ".")]
    places = picture.centres if picture.overview else picture.places[first.nodes.index]
    if ((places < picture.frame[0]) | (places > picture.frame[1])).any():
        sentences.append("Part of the map is shown.")
    if picture.overview:
        singly = ", and dots are the ends of the coloured edges" if len(first.edges) else ""
        if len(first.edges) < first.leading_count:
            singly += f", which are the strongest {len(first.edges)} of {first.leading_count:,}"
        sentences.append(f"A disc is a module, larger if it has more features{singly}.")
        if others:
            sentences.append("; ".join(module.title for module in picture.atlas.modules) + ".")
    else:
        edges = picture.edge_looks(first, unit)
        paled = edges.groupby("key")["opacity"].nunique().gt(1).any()
        sentences.append("Larger features have more edges" + ("; edges between modules are paler." if paled else "."))
    return " ".join(sentences)


def _legend(picture: Picture, unit: float) -> list[LegendEntry]:
    colouring = picture.colouring
    edges = pd.concat([layers.edges for layers in picture.panels]).drop_duplicates("row")
    counts = edges["key"].value_counts().sort_index()
    entries = []
    for position, count in zip(counts.index, counts, strict=True):
        key = picture.atlas.edges.keys[position]
        colour = MUTED if colouring.by_sign else key.colour
        entries.append(
            LegendEntry(f"{key.label}: {count:,}", colour, "solid", 3 if key.leads else 1.5, opacity=key.opacity)
        )
    if len(edges):
        entries += [LegendEntry(key.label, key.colour, key.shape) for key in colouring.signs]
        emphasised = 0 < max(layers.edges["leads"].sum() for layers in picture.panels) <= FEW_LEADING
        of_what = "Partial correlation" + (" of a coloured edge" if emphasised and not edges["leads"].all() else "")
        for label, strength in ((f"{of_what} ±0.2", 0.2), ("±0.6", 0.6)):
            entries.append(
                LegendEntry(label, SHARED, "solid", float(edge_width(strength, line_scale(unit, emphasised))))
            )
    if most := max(layers.bundles["count"].to_numpy().max(initial=0) for layers in picture.panels):
        label = f"{counted(most, 'edge')} between two modules"
        entries.append(LegendEntry(label, SHARED, "solid", float(bundle_width(most, most)), opacity=0.5))
    if picture.overview:
        node_entries = _key_entries(colouring.module_keys, [layers.discs for layers in picture.panels])
        node_entries = [replace(entry, shape="circle", opacity=_DISC_OPACITY) for entry in node_entries]
    else:
        node_entries = _key_entries(colouring.keys, [layers.nodes for layers in picture.panels])
    return entries + [replace(entry, starts_line=not rank) for rank, entry in enumerate(node_entries)]


def _key_entries(keys: Sequence[Key], tables: list[pd.DataFrame]) -> list[LegendEntry]:
    used = (keys[position] for position in np.unique(pd.concat(tables)["key"]))
    return [LegendEntry(key.label, key.colour, key.shape) for key in used if key.label]
