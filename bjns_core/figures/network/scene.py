"""What all the maps of one result have in common: the places and looks of the features, and what is picked out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bjns_core.analysis.modules import module_names
from bjns_core.figures.chart import Axis, LegendEntry, Symbol
from bjns_core.figures.colours import OTHER, PALETTE, SHARED, class_colours, palette
from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes

MAP_WIDTH = 880
MAP_HEIGHT = 580
_MARGIN = 0.8
_SURELY_DISTINCT = 7  # past this many colours, shape tells the classes apart as well


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """A result on its layout.

    Attributes
    ----------
    modules
        Each feature's module. `by_module` and `only` need it.
    by_module
        Whether modules colour the features in place of classes.
    only
        The modules to show, if not all; the map closes in on them.
    weakest
        Edges with a smaller |partial correlation| are left out.
    most_names
        At most this many features are named, besides the selection and its neighbours. None: as many as fit.
    selected
        One feature, or the two ends of an edge.
    """

    result: Result
    layout: pd.DataFrame
    class_column: str | None = None
    modules: "pd.Series[str] | None" = None
    by_module: bool = False
    only: Sequence[str] = ()
    hide_lone: bool = False
    weakest: float = 0
    most_names: int | None = 30
    selected: tuple[str, ...] = ()

    @cached_property
    def looks(self) -> pd.DataFrame:
        """By fitted feature: kind (its class or module), colour and symbol."""
        kinds, entries = self._kinds
        colours = kinds.map({kind: entry.colour for kind, entry in entries.items()})
        symbols = kinds.map({kind: entry.shape for kind, entry in entries.items()})
        return pd.DataFrame({"kind": kinds, "colour": colours, "symbol": symbols})

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The looks of the features that are shown, with their x and y."""
        nodes = self.looks.join(self.layout)
        return nodes[self.modules.isin(self.only)] if self.only and self.modules is not None else nodes

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The rows of `result.edges` that are shown."""
        edges = self.result.edges
        inside = edges["feature_a"].isin(self.nodes.index) & edges["feature_b"].isin(self.nodes.index)
        return edges[inside & (edges["partial_correlation"].abs().fillna(0) >= self.weakest)]

    @cached_property
    def corners(self) -> np.ndarray:
        """The lowest and highest x and y of the map."""
        places = self.nodes[["x", "y"]].to_numpy() if len(self.nodes) else np.zeros((1, 2))
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        half = np.maximum(np.ptp(places, axis=0) / 2 + _MARGIN, (4, 2.5))
        return np.array([middle - half, middle + half])

    @property
    def axes(self) -> tuple[Axis, Axis]:
        (left, bottom), (right, top) = self.corners
        return Axis(limits=(left, right), visible=False), Axis(limits=(bottom, top), visible=False)

    @property
    def filters(self) -> str:
        """What a caption must add, so that a part is never taken for the whole."""
        strength = f", with a partial correlation of at least ±{self.weakest:g}" if self.weakest else ""
        return (f" in {', '.join(self.only)}" if self.only else "") + strength

    def why_empty(self, statement: str) -> str:
        if self.filters:
            return f"{statement}{self.filters}."
        return f"{statement} under the selection rule in force. These samples may miss weak associations."

    def title(self, component: str) -> str:
        """A component's label with its symbol. Any other label stays as it is."""
        if component not in self.result.design.labels:
            return component
        return f"{component} ({self.result.design.symbols[self.result.design.index(component)]})"

    def legend(self, features: pd.Index) -> list[LegendEntry]:
        """The classes or modules of these features."""
        kinds, looks = self._kinds
        present = set(kinds[features])
        return list(dict.fromkeys(entry for kind, entry in looks.items() if kind in present and entry.label))

    @cached_property
    def _kinds(self) -> tuple["pd.Series[str]", dict[str, LegendEntry]]:
        if self.by_module and self.modules is not None:
            # Modules are named on the map, so they need no legend and their colours may repeat.
            looks = {name: LegendEntry("", palette(k), "circle") for k, name in enumerate(module_names(self.modules))}
            return self.modules.fillna("No module"), looks | {"No module": LegendEntry("No module", OTHER, "circle")}
        if self.class_column is None:
            return pd.Series("", self.result.features), {"": LegendEntry("", SHARED, "circle")}
        classes = feature_classes(self.result.groups.features, self.class_column)
        colours = class_colours(classes)
        several_grey = list(colours.values()).count(OTHER) > 1
        return classes, {
            name: LegendEntry("Other classes" if several_grey and colour == OTHER else name, colour, _symbol(colour))
            for name, colour in colours.items()
        }


def _symbol(colour: str) -> Symbol:
    return "square" if colour in PALETTE[_SURELY_DISTINCT:] else "circle"
