"""A result on its layout, for the figures that draw features in places of their own."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bjns_core.figures.chart import Axis, LegendEntry, Symbol
from bjns_core.figures.colours import OTHER, PALETTE, SHARED, class_colours
from bjns_core.figures.network.layout import frame_around
from bjns_core.result import Result
from bjns_core.tables.classes import feature_classes

MAP_WIDTH = 880
MAP_HEIGHT = 580
_SURELY_DISTINCT = 7  # past this many colours, shape tells the classes apart as well


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    result: Result
    layout: pd.DataFrame
    class_column: str | None = None

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """By fitted feature: kind (its class), colour, symbol, x and y."""
        kinds, entries = self._kinds
        colours = kinds.map({kind: entry.colour for kind, entry in entries.items()})
        symbols = kinds.map({kind: entry.shape for kind, entry in entries.items()})
        return pd.DataFrame({"kind": kinds, "colour": colours, "symbol": symbols}).join(self.layout)

    @property
    def axes(self) -> tuple[Axis, Axis]:
        (left, bottom), (right, top) = frame_around(self.layout[["x", "y"]].to_numpy())
        return Axis(limits=(left, right), visible=False), Axis(limits=(bottom, top), visible=False)

    def legend(self, features: pd.Index) -> list[LegendEntry]:
        """The classes of these features."""
        kinds, looks = self._kinds
        present = set(kinds[features])
        return list(dict.fromkeys(entry for kind, entry in looks.items() if kind in present and entry.label))

    @cached_property
    def _kinds(self) -> tuple["pd.Series[str]", dict[str, LegendEntry]]:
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
