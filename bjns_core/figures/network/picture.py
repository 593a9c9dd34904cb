"""An atlas as an arrangement shows it: which features and edges, where, and how heavy.

`bjns_app/networks/map/picture.js` does the same in the browser, and a test there holds the two together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bjns_core.figures.colours import INK
from bjns_core.figures.network.atlas import MOST_IN_OVERVIEW, NO_MODULE, Atlas, Network, View
from bjns_core.figures.network.keys import Colouring, Key
from bjns_core.figures.network.layout import close_up_layout, frame_around
from bjns_core.figures.network.marks import edge_width
from bjns_core.model.arrangement import Arrangement

FEW_LEADING = 150  # so few leading edges are drawn wider
_CLEAR_BUNDLES = 120  # lines between modules; more are drawn paler
_LONE_SIZE = 0.5  # of its usual size, for a feature with no edge in view
_NAME_ROOM = 1.3  # above and below a disc
_CLEAR_DENSITY = 0.08  # edges a feature, over the pixels between neighbours; past it edges are drawn paler


def close_up(atlas: Atlas, focus: tuple[str, ...]) -> dict[int, list[float]]:
    """A fresh layout of these features alone, by their position in the atlas."""
    inside = np.flatnonzero(pd.Index(atlas.features.names).isin(focus))
    if not len(inside):
        return {}
    renumbered = np.full(len(atlas.features.names), -1)
    renumbered[inside] = range(len(inside))
    first, second = (renumbered[np.array(ends, int)] for ends in (atlas.edges.first, atlas.edges.second))
    kept = (first >= 0) & (second >= 0)
    strength = np.array(atlas.views[0].networks[0].strength)
    module = np.array(atlas.features.module)[inside]
    places = close_up_layout(first[kept], second[kept], strength[kept], module)
    return dict(zip(inside.tolist(), places.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Layers:
    """One panel. `nodes` and `discs` are indexed by the position of the feature and of the module.

    Attributes
    ----------
    nodes
        key, and `leads`: whether it is an end of a leading edge.
    edges
        row, first, second, strength, key, leads, and `across`: whether it joins two modules.
    discs, bundles
        In the overview: the modules with their key; and first, second and count of the edges between two of them.
    edge_count, leading_count, feature_count
        All that pass the filters, whether drawn singly or not.
    """

    title: str
    nodes: pd.DataFrame
    edges: pd.DataFrame
    discs: pd.DataFrame
    bundles: pd.DataFrame
    edge_count: int
    leading_count: int
    feature_count: int


@dataclass(frozen=True, eq=False)
class Picture:
    atlas: Atlas
    arrangement: Arrangement

    @property
    def view(self) -> View:
        return next((view for view in self.atlas.views if view.id == self.arrangement.view), self.atlas.views[0])

    @property
    def colouring(self) -> Colouring:
        offered = self.atlas.colourings
        return next((colouring for colouring in offered if colouring.id == self.arrangement.colouring), offered[0])

    @cached_property
    def narrowed(self) -> bool:
        return bool(self.among(self.arrangement.focus).any())

    @property
    def overview(self) -> bool:
        return self.arrangement.overview and bool(self.atlas.modules) and not self.narrowed

    @property
    def title(self) -> str:
        """The title of all edges tells of the whole network, so a part of it is called after itself."""
        part = self.arrangement.focus_name if self.narrowed and self.view is self.atlas.views[0] else ""
        return self.arrangement.title or part[:1].upper() + part[1:] or self.view.title

    def among(self, names: tuple[str, ...]) -> np.ndarray:
        """For each feature, whether it is one of these."""
        return pd.Index(self.atlas.features.names).isin(names)

    @cached_property
    def in_scope(self) -> np.ndarray:
        return self.among(self.arrangement.focus) | (not self.narrowed)

    @cached_property
    def places(self) -> np.ndarray:
        """Features × (x, y), as they are drawn."""
        places = self._dragged_places.copy()
        if self.overview:
            module = np.array(self.atlas.features.module)
            inside = module != NO_MODULE
            places[inside] = self.centres[module[inside]] + np.array(self.atlas.features.inset)[inside]
        return places

    @cached_property
    def centres(self) -> np.ndarray:
        """Modules × (x, y), in the overview."""
        found = [
            self._dragged_places[list(module.members)].mean(axis=0) + module.shift for module in self.atlas.modules
        ]
        return np.reshape(found, (-1, 2))

    @cached_property
    def frame(self) -> np.ndarray:
        """The lower left and upper right corner of what is in sight. No filter changes it."""
        if self.arrangement.viewport is not None:
            return np.reshape(self.arrangement.viewport, (2, 2))
        points = self.places[self.in_scope]
        if self.overview:
            edges, radii = self.atlas.edges, np.array([[module.radius] for module in self.atlas.modules])
            radii = radii + np.array([0, _NAME_ROOM])
            leads = np.array([edges.keys[key].leads for key in edges.key], bool)
            leading_ends = np.array([edges.first, edges.second], int)[:, leads].ravel()
            points = np.vstack([self.centres - radii, self.centres + radii, self.places[leading_ends]])
        return frame_around(points)

    @cached_property
    def panels(self) -> list[Layers]:
        return [self._layers(network) for network in self.view.networks]

    @cached_property
    def _dragged_places(self) -> np.ndarray:
        features, arrangement = self.atlas.features, self.arrangement
        places = np.column_stack([features.x, features.y])
        if self.narrowed:
            fresh = close_up(self.atlas, arrangement.focus)
            places[list(fresh)] = list(fresh.values())
        positions = {name: position for position, name in enumerate(features.names)}
        for name, x, y in arrangement.moved_in_focus if self.narrowed else arrangement.moved:
            if name in positions:
                places[positions[name]] = x, y
        return places

    def _layers(self, network: Network) -> Layers:
        colouring, module = self.colouring, np.array(self.atlas.features.module)
        nodes = pd.DataFrame({"key": colouring.of_feature})
        discs = pd.DataFrame({"key": colouring.of_module if self.overview else []}, dtype=int)
        if self.overview:
            discs = discs[self._switched_on(colouring.module_keys)[discs["key"]]]
            shown = np.isin(module, [NO_MODULE, *discs.index])
        else:
            shown = self.in_scope & self._switched_on(colouring.keys)[nodes["key"]]
        edges = self._filtered(network)
        edges = edges[shown[edges["first"]] & shown[edges["second"]]]
        modules_joined = np.sort([module[edges["first"]], module[edges["second"]]], axis=0)
        edges = edges.assign(across=modules_joined[0] != modules_joined[1])
        connected = nodes.index.isin([*edges["first"], *edges["second"]])
        leading = edges[edges["leads"]]
        counts = len(edges), len(leading), int(connected.sum())
        if self.overview:
            leading = leading.sort_values("strength", key=lambda r: -r.abs(), kind="stable").head(MOST_IN_OVERVIEW)
        nodes["leads"] = nodes.index.isin([*leading["first"], *leading["second"]])
        singly = edges.index.isin(leading.index)
        bundled = self.overview & edges["across"] & ~singly & (modules_joined[0] != NO_MODULE)
        bundles = pd.DataFrame(modules_joined.T[bundled], columns=["first", "second"]).value_counts().reset_index()
        if self.overview:
            return Layers(network.title, nodes[nodes["leads"]], leading, discs, bundles, *counts)
        shown &= connected | (not self.arrangement.hide_lone)
        return Layers(network.title, nodes[shown], edges, discs, bundles, *counts)

    def _filtered(self, network: Network) -> pd.DataFrame:
        """The network's edges that pass the sliders and the legend."""
        every, rows = self.atlas.edges, np.array(network.rows, int)
        first, second, key = (np.array(column, int)[rows] for column in (every.first, every.second, every.key))
        strength = np.array(network.strength, float)
        passes = np.abs(strength) >= self.arrangement.weakest
        passes &= np.array(network.probability) >= self.arrangement.least_probability
        passes &= self._switched_on(every.keys)[key]
        passes &= self._switched_on(self.colouring.signs)[(strength < 0).astype(int)]
        leads = np.array([entry.leads for entry in every.keys])[key]
        columns = {"row": rows, "first": first, "second": second, "strength": strength, "key": key, "leads": leads}
        return pd.DataFrame(columns)[passes]

    def _switched_on(self, keys: Sequence[Key]) -> np.ndarray:
        return np.array([key.id not in self.arrangement.hidden for key in keys])

    def node_looks(self, layers: Layers, unit: float) -> pd.DataFrame:
        """The nodes with x, y, colour, symbol, size and opacity, at `unit` pixels to a unit of the layout."""
        nodes, keys = layers.nodes, [self.colouring.keys[key] for key in layers.nodes["key"]]
        size = np.clip(0.72 * unit, 5, 18) * (0.35 + 0.65 * np.array(self.atlas.features.size)[nodes.index])
        connected = nodes.index.isin([*layers.edges["first"], *layers.edges["second"]])
        size = np.where(connected, size, _LONE_SIZE * size)
        few_lead = not self.colouring.graded and 0 < nodes["leads"].sum() < len(nodes) / 2
        return nodes.assign(
            x=self.places[nodes.index, 0],
            y=self.places[nodes.index, 1],
            colour=INK if self.overview else [key.colour for key in keys],
            symbol="circle" if self.overview else [key.shape for key in keys],
            size=4.0 if self.overview else size,
            opacity=np.where(few_lead & ~nodes["leads"], 0.6, 1),
        )

    def edge_looks(self, layers: Layers, unit: float) -> pd.DataFrame:
        """The edges with colour, width and opacity. In a crowd they pale, and those between modules the most."""
        edges, colouring = layers.edges, self.colouring
        keys, leads = [self.atlas.edges.keys[key] for key in edges["key"]], edges["leads"].to_numpy()
        signs = [colouring.signs[int(strength < 0)] for strength in edges["strength"]]
        leading, quiet = leads.sum(), (~leads).sum()
        density = np.where(leads, leading, quiet) / max(self.in_scope.sum(), 1) / unit
        clearness = np.clip(_CLEAR_DENSITY / density, 0.25, 1)
        paling = np.where(edges["across"], clearness**1.5, clearness**0.4)
        alone = 1 if leading else 1.4  # with nothing to set off, the quiet edges may be darker
        return edges.assign(
            colour=[key.colour for key in (signs if colouring.by_sign else keys)],
            width=edge_width(edges["strength"].to_numpy(), line_scale(unit, leads & (leading <= FEW_LEADING))),
            opacity=np.minimum(np.array([key.opacity for key in keys]) * paling * alone, 0.95),
        )


def line_scale(unit: float, emphasised: np.ndarray | bool) -> np.ndarray:
    return np.where(emphasised, 2.2, np.clip(unit / 20, 0.5, 1.2))


def bundle_width(count: np.ndarray | int, most: int) -> np.ndarray:
    return 0.4 + 7 * np.asarray(count) / max(most, 12)


def bundle_opacity(count: np.ndarray, most: int) -> np.ndarray:
    return (0.12 + 0.4 * np.sqrt(count / most)) * min(1, _CLEAR_BUNDLES / max(len(count), 1))
