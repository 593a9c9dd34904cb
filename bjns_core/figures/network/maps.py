"""Maps of a result: the overlay, one component, one group, and all groups side by side."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bjns_core.figures.chart import HIDDEN, Chart, Labels, LegendEntry, Mark, Panel, Points, by_file_stem
from bjns_core.figures.colours import INK, MUTED, SHARED, edge_kinds, kind_colours, legible
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.marks import (
    edge_marks,
    node_marks,
    paling_note,
    placed_edges,
    rationed,
    sign_legend,
    width_legend,
)
from bjns_core.figures.network.names import names_map
from bjns_core.figures.network.scene import MAP_HEIGHT, MAP_WIDTH, Scene
from bjns_core.model.verdicts import DIFFERS, REVERSED
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.hubs import hubs
from bjns_core.tables.nodes import degree_and_strength

_LONGEST_NAME = 30
_FEW_EDGES = 150
_FEWEST_TO_LEAD = 10  # for fewer specific edges than this, the overlay keeps the shared network and its hubs in view
_MOST_COMPONENTS_IN_LEGEND = 14
_MOST_EXPORTED_COMPONENTS = 8


def network_figures(result: Result, class_column: str | None) -> dict[str, Chart]:
    """The maps to export, by file stem: the paper's figure, the overlay, the groups and the largest components."""
    scene = Scene(result=result, layout=network_layout(result), class_column=class_column)
    sizes = result.edges["component"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    design = result.design
    shared = design.labels[design.components.index(max(design.components, key=len))]
    charts = [
        names_map(scene, shared if shared in sizes or sizes.empty else str(sizes.index[0])),
        overlay_map(scene),
        side_by_side(scene),
        *(component_map(scene, str(label)) for label in sizes.index[:_MOST_EXPORTED_COMPONENTS]),
    ]
    return by_file_stem(charts)


def overlay_map(scene: Scene) -> Chart:
    """The edges that differ in colour, and the rest faint behind. Before the tests, those of some groups only."""
    front, behind = _split(scene, scene.edges)
    if front.empty and len(behind):  # nothing to tell apart, so colour is free to show the sign
        canvas = _Canvas(scene, leading=len(behind))
        panel = canvas.panel(behind, front, empty="")
        title = f"All components: {_all_behind(scene)}"
        return canvas.chart(title, [panel], behind, sign_legend(), name="All components")
    front = front.assign(kind=edge_kinds(scene.result, front))
    colours = kind_colours(scene.result)
    counts = front["kind"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    legend = [
        LegendEntry(f"{scene.title(str(label))}: {count:,}", colours[str(label)], "solid")
        for label, count in counts.head(_MOST_COMPONENTS_IN_LEGEND).items()
    ]
    if len(rest := counts.iloc[_MOST_COMPONENTS_IN_LEGEND:]):
        colours |= dict.fromkeys(rest.index, MUTED)
        legend.append(LegendEntry(f"{counted(len(rest), 'other component')}: {rest.sum():,}", MUTED, "solid"))
    if len(behind):
        legend.insert(0, LegendEntry(f"{scene.title(_behind(scene))}: {len(behind):,}", SHARED, "solid", 1))
    canvas = _Canvas(scene, leading=len(front), faded=len(behind) > 0)
    panel = canvas.panel(front.assign(colour=front["kind"].map(colours)), behind, empty="There are no edges")
    return canvas.chart("All components", [panel], scene.edges, legend + sign_legend(coloured=False))


def component_map(scene: Scene, component: str) -> Chart:
    """The edges of one component, given by its label. A reversed one is no edge of these groups alone."""
    edges, legend = scene.edges[scene.edges["component"] == component], sign_legend()
    if scene.result.evidence and (flipped := edges["pattern"] == REVERSED).any():
        edges = edges.assign(colour=pd.Series(INK, edges.index[flipped]))
        legend.append(LegendEntry("Reversed between groups", INK, "solid"))
    canvas = _Canvas(scene, leading=len(edges))
    panel = canvas.panel(edges, edges[:0], empty=f"No edge is in “{component}”")
    title = scene.title(component)
    if scene.result.evidence and len(edges):
        title += f": {edges['confirmed'].sum():,} of {len(edges):,} confirmed"
    return canvas.chart(title, [panel], edges, legend, name=f"Component {component}")


def group_map(scene: Scene, group: str, *, fade_shared: bool = False) -> Chart:
    """All the edges of one group."""
    edges = scene.result.group_edges(group, scene.edges)
    front, behind = _split(scene, edges) if fade_shared else (edges, edges[:0])
    canvas = _Canvas(scene, leading=len(front), faded=len(behind) > 0)
    panel = canvas.panel(front, behind, empty=f"“{group}” has no edges")
    legend = sign_legend() + _behind_legend(scene, len(behind) > 0)
    return canvas.chart(_group_title(scene, group), [panel], edges, legend, name=f"Group {group}")


def side_by_side(scene: Scene, *, fade_shared: bool = True) -> Chart:
    """A small map per group. Unless the shared edges fade, the few that differ are hard to find."""
    groups = scene.result.groups.names
    fade_shared &= all(len(part) for part in _split(scene, scene.edges))
    owned = [scene.result.group_edges(group, scene.edges) for group in groups]
    parts = [_split(scene, edges) if fade_shared else (edges, edges[:0]) for edges in owned]
    leading = max(len(front) for front, _ in parts)
    canvas = _Canvas(scene, leading=leading, faded=fade_shared, columns=2 if len(groups) <= 6 else 3)
    panels = []
    for group, (front, behind) in zip(groups, parts, strict=True):
        count = counted(len(front) + len(behind), "edge")
        if fade_shared:
            count += f", {len(front):,} " + ("of which differ" if scene.result.evidence else "not shared by all")
        title = f"{_group_title(scene, group)}\n{count}"
        panels.append(canvas.panel(front, behind, title=title, empty="This group has no edges"))
    name, legend = "Groups side by side", sign_legend() + _behind_legend(scene, fade_shared)
    alike = len({frozenset(edges.index) for edges in owned}) == 1 and _split(scene, scene.edges)[0].empty
    title = f"{name}: every edge is shared by all, so the maps are alike" if alike and len(scene.edges) else name
    return canvas.chart(title, panels, scene.edges, legend, name=name)


def _group_title(scene: Scene, group: str) -> str:
    return f"{group} ({scene.result.design.symbol((scene.result.groups.index(group),), 'Ω')})"


def _behind(scene: Scene) -> str:
    return "Alike or undecided" if scene.result.evidence else "Shared by all"


def _all_behind(scene: Scene) -> str:
    return "no edge is shown to differ" if scene.result.evidence else "every edge is shared by all"


def _behind_legend(scene: Scene, needed: bool) -> list[LegendEntry]:
    return [LegendEntry(_behind(scene), SHARED, "solid", 1)] * needed


def _split(scene: Scene, edges: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The edges that differ, and the rest. Before the tests: those of some groups only, and those of all."""
    in_front = (
        edges["verdict"] == DIFFERS if scene.result.evidence else edges["n_groups"] < len(scene.result.groups.names)
    )
    return edges[in_front], edges[~in_front]


@dataclass(frozen=True, eq=False)
class _Canvas:
    """A scene at the size of one panel.

    `leading` is the most edges that any panel has in front, and `faded` whether there are others behind them.
    """

    scene: Scene
    leading: int
    faded: bool = False
    columns: int = 1

    @cached_property
    def unit(self) -> float:
        """Pixels per unit of the layout."""
        return float((np.array([MAP_WIDTH, MAP_HEIGHT]) / np.ptp(self.scene.corners, axis=0)).min() / self.columns)

    @property
    def area(self) -> float:
        return MAP_WIDTH * MAP_HEIGHT / self.columns**2

    @property
    def line_scale(self) -> float:
        return float(np.clip(self.unit / 16, 0.55, 1.3))

    @property
    def front_scale(self) -> float:
        """A few edges are drawn wider, alike in all panels and in the legend."""
        return max(self.line_scale, (self.leading < _FEW_EDGES) * (1.8 if self.faded else 1.2))

    @cached_property
    def busiest(self) -> int:
        return max(
            int(degree_and_strength(self.scene.edges, self.scene.nodes.index)["degree"].to_numpy().max(initial=0)), 5
        )

    def node_size(self, degree: np.ndarray | int) -> np.ndarray:
        """One scale for all views, so that sizes can be compared between them."""
        return np.clip(0.72 * self.unit, 5, 16) * (0.3 + 0.7 * np.sqrt(degree / self.busiest))

    def panel(
        self,
        front: pd.DataFrame,
        behind: pd.DataFrame,
        *,
        empty: str,
        title: str = "",
    ) -> Panel:
        """`front` edges in colour (their own if they have one, else by sign), over `behind` edges in grey."""
        edges = pd.concat([front, behind])
        if edges.empty:
            return Panel([], x=HIDDEN, y=HIDDEN, title=title, message=self.scene.why_empty(empty))
        nodes = self._nodes(edges)
        lines = placed_edges(edges, nodes)
        is_front = np.arange(len(edges)) < len(front)
        if "colour" in edges:
            lines["colour"] = edges["colour"].fillna(lines["colour"])
        picked = self._picked(lines)
        lead = lines[picked] if self.scene.selected else lines[is_front]
        ranked = hubs(lead, nodes.index).index
        selected = [name for name in self.scene.selected if name in nodes.index]
        lit = nodes.index.isin([*selected, *ranked])
        sparse = len(lead) < len(lines) or len(ranked) < len(nodes) / 2
        nodes.loc[lit, "size"] = np.maximum(nodes.loc[lit, "size"], sparse * 7 / math.sqrt(self.columns))
        if "kind" in front and not self.scene.selected and len(front) < _FEWEST_TO_LEAD:
            ranked = ranked.append(hubs(lines, nodes.index).index).unique()
            lit = nodes.index.isin(ranked)
        marks: list[Mark] = [
            *self._lines(lines, is_front, picked),
            *node_marks(nodes[~lit], opacity=0.3 if self.scene.selected or self.columns > 1 else 0.4),
            *node_marks(nodes[lit]),
            *self._names(nodes, selected, ranked),
        ]
        x, y = self.scene.axes
        return Panel(marks, x=x, y=y, title=title, equal=True)

    def chart(
        self, title: str, panels: list[Panel], edges: pd.DataFrame, legend: list[LegendEntry], *, name: str = ""
    ) -> Chart:
        nodes = self._nodes(edges)
        degrees = sorted({1, int(nodes["degree"].to_numpy().max(initial=1))})
        sizes = [LegendEntry(counted(n, "edge"), MUTED, "circle", float(self.node_size(n))) for n in degrees]
        rows = math.ceil(len(panels) / self.columns)
        node_legend = [*self.scene.legend(nodes.index), *sizes]
        node_legend[0] = replace(node_legend[0], starts_line=True)
        connected = counted(int((nodes["degree"] > 0).sum()), "feature")
        about = f"{counted(len(edges), 'edge')} among {connected}{self.scene.filters}"
        return Chart(
            f"Network: {name or title}",
            panels,
            title=title,
            subtitle=about + self._paling(edges, nodes) if len(edges) else "",
            height=rows * MAP_HEIGHT / self.columns if len(edges) else rows * 90,
            columns=self.columns,
            share_x="all",
            share_y="all",
            legend=[*legend, *width_legend(self.front_scale), *node_legend] * (len(edges) > 0),
            full_size_width=MAP_WIDTH,
        )

    def _paling(self, edges: pd.DataFrame, nodes: pd.DataFrame) -> str:
        """For the caption, or a pale edge would be taken for an unsure one."""
        return paling_note(rationed(placed_edges(edges, nodes), self.line_scale, self.unit, self.area))

    def _nodes(self, edges: pd.DataFrame) -> pd.DataFrame:
        nodes = self.scene.nodes
        degree = degree_and_strength(edges, nodes.index)["degree"].to_numpy()
        hover = [
            "\n".join(filter(None, (name, kind, counted(count, "edge"))))
            for name, kind, count in zip(nodes.index.tolist(), nodes["kind"].tolist(), degree, strict=True)
        ]
        nodes = nodes.assign(degree=degree, size=self.node_size(degree), hover=hover)
        return nodes[(degree > 0) | nodes.index.isin(self.scene.selected) | (not self.scene.hide_lone)].copy()

    def _picked(self, lines: pd.DataFrame) -> np.ndarray:
        """Which edges are the selected one, or touch the selected feature."""
        selected = self.scene.selected
        touches = lines["feature_a"].isin(selected).to_numpy(int) + lines["feature_b"].isin(selected).to_numpy(int)
        return touches == max(len(selected), 1)

    def _lines(self, lines: pd.DataFrame, is_front: np.ndarray, picked: np.ndarray) -> Iterator[Mark]:
        dimmed = 0.3 if self.scene.selected else 1
        behind, front = (
            rationed(lines[part & ~picked], self.line_scale, self.unit, self.area) for part in (~is_front, is_front)
        )
        behind = behind.assign(colour=SHARED, opacity=behind["opacity"] * 0.42 * math.sqrt(dimmed))
        yield from edge_marks(behind, self.line_scale, clickable=self.columns == 1)
        clickable = self.leading < _FEW_EDGES or self.columns == 1
        yield from edge_marks(front.assign(opacity=front["opacity"] * dimmed), self.front_scale, clickable=clickable)
        yield from edge_marks(lines[picked], max(self.front_scale, 1.5))

    def _names(self, nodes: pd.DataFrame, selected: list[str], ranked: pd.Index) -> Iterator[Mark]:
        """The selection first, then modules if they colour the map, then hubs."""
        scene, columns = self.scene, ["x", "y", "size"]
        if selected:
            ends = nodes.loc[selected]
            yield Points(ends["x"], ends["y"], colour=INK, size=ends["size"] + 6, symbol="ring")
            nodes = nodes.assign(size=nodes["size"] + 6 * nodes.index.isin(selected))
        first = nodes.loc[selected, columns].assign(colour=INK)
        if scene.by_module and scene.modules is not None and not selected:
            # A module is named at its topmost feature.
            members = nodes[scene.modules.notna().reindex(nodes.index)].sort_values("y", kind="stable")
            tops = members.drop_duplicates("kind", keep="last").set_index("kind")
            first = tops[columns].assign(colour=tops["colour"].map(legible))
        rest = nodes.loc[ranked.difference(selected, sort=False), columns].assign(colour=INK)
        named = pd.concat([first, rest])
        if scene.most_names is None:
            others = nodes[~nodes.index.isin([*selected, *ranked])].sort_values("size", ascending=False, kind="stable")
            named = pd.concat([named, others[columns].assign(colour=MUTED)])
        most = None if selected or scene.most_names is None else len(first) + scene.most_names // self.columns
        yield Labels(
            named["x"],
            named["y"],
            [shortened(name, _LONGEST_NAME) for name in named.index],
            colour=named["colour"],
            size=10.5 if self.columns == 1 else 9.5,
            clearance=named["size"],
            bold=len(first),
            most=most,
            apart=36 if most and len(named) > 4 * most else 0,  # or all the names would sit in the densest module
        )
