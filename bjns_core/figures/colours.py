"""One colour for each group, component and class, the same in every figure and in both themes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bjns_core.model.design import Design
from bjns_core.model.verdicts import DIFFERS, REVERSED
from bjns_core.tables.classes import UNCLASSIFIED

if TYPE_CHECKING:
    from bjns_core.result import Result

# These five stand for whatever the theme makes them. Any other colour is "#rrggbb".
INK = "ink"
MUTED = "muted"
FAINT = "faint"
WELL = "well"  # barely off the page: an empty cell, a stripe
PAPER = "paper"

POSITIVE = "#d6604d"
NEGATIVE = "#3d8fd1"
SHARED = "#7d8899"
OTHER = "#a6a6a6"

UNEQUAL, OPPOSITE = "Stronger in some", "Reversed"  # the kinds of edge that are no component

# Mid-tones, so that each shows on white and on black, chosen to stay apart under protanopia and deuteranopia.
PALETTE = (
    "#1f78c8", "#e69f00", "#12b171", "#d24c0c", "#945295", "#3cc0ff", "#985432", "#fc6fc2",
    "#5842ff", "#47acc4", "#bd2466", "#c3a64f", "#11706a", "#ed766b",
)  # fmt: skip

# On a map. Edges avoid blue and red, which there mean lower and higher. Features take what the edges leave.
EDGE_PALETTE = ("#945295", "#12b171", "#e69f00", "#fc6fc2", "#985432", "#5842ff", "#11706a")
NODE_PALETTE = (*PALETTE, "#8fb032", "#b39ddb", "#7fd6c2", "#e3d23c")

DIVERGING = ("#1f66b5", "#62a6db", WELL, "#ee8a66", "#c4262e")
SEQUENTIAL = (WELL, "#7cc4b8", "#2a93b0", "#5a4fcf")
SPECTRUM = ("#5a4fcf", "#2a93b0", "#4fb873", "#e0b400")  # for points, where the low end must show too


@dataclass(frozen=True)
class Theme:
    """What INK, MUTED, FAINT, WELL and PAPER stand for."""

    ink: str
    muted: str
    faint: str
    well: str
    paper: str

    def __call__(self, colour: str) -> str:
        return colour if colour.startswith("#") else getattr(self, colour)


LIGHT = Theme(ink="#22252e", muted="#6b7280", faint="#dfe2e8", well="#f4f5f7", paper="#ffffff")
DARK = Theme(ink="#eceef2", muted="#9ca3af", faint="#363a45", well="#1a1d25", paper="#0e1117")


def palette(position: int) -> str:
    """The colour of the item at this position in any list. Past the palette's end the colours repeat."""
    return PALETTE[position % len(PALETTE)]


def legible(colour: str) -> str:
    """The same hue, neither too light nor too dark for small text in either theme."""
    light = (np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255) ** 2.2
    luminance = light @ (0.2126, 0.7152, 0.0722)
    shade = np.minimum(light * np.clip(luminance, 0.16, 0.24) / luminance, 1)
    return "#" + np.round(255 * shade ** (1 / 2.2)).astype(np.uint8).tobytes().hex()


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """By name, for groups or the levels of any metadata column, given in their order."""
    return {name: palette(position) for position, name in enumerate(groups)}


def component_colours(design: Design) -> tuple[str, ...]:
    """In the design's order. Shared by all is grey, and a single group's component has that group's colour."""
    count = len(design.groups)
    levels = [factor.having(level) for factor in design.factors for level in factor.levels]
    # Levels come before the other subsets, so that "IBD only" keeps its colour from one design to the next.
    order = list(dict.fromkeys([*((k,) for k in range(count)), *levels, *design.components]))
    order = [members for members in order if len(members) < count]
    return tuple(SHARED if len(members) == count else palette(order.index(members)) for members in design.components)


def fitted_component_colours(result: "Result") -> tuple[str, ...]:
    """`component_colours`, unless colours would repeat: then the largest components get different ones."""
    design, count = result.design, len(result.design.groups)
    colours = list(component_colours(design))
    if len(set(colours)) < len(colours):
        expected_edges = result.posterior.probability.sum(axis=0)[1:]  # the same under every selection rule
        between = [r for r in np.argsort(-expected_edges, kind="stable") if 1 < len(design.components[r]) < count]
        for rank, r in enumerate(between):
            colours[r] = palette(count + rank)
    return tuple(colours)


def edge_kinds(result: "Result", edges: pd.DataFrame) -> pd.Series:
    """What each edge's colour stands for: its component, unless it differs in some other way."""
    if not result.evidence:
        return edges["component"]
    otherwise = (edges["verdict"] == DIFFERS) & ~edges["confirmed"]
    return edges["component"].mask(otherwise, UNEQUAL).mask(edges["pattern"] == REVERSED, OPPOSITE)


def kind_colours(result: "Result") -> dict[str, str]:
    """For `edge_kinds`."""
    colours = dict(zip(result.design.labels, fitted_component_colours(result), strict=True))
    drawn = {colours[label] for label in result.edges["component"].unique()}
    return colours | {UNEQUAL: next((c for c in PALETTE[::-1] if c not in drawn), MUTED), OPPOSITE: INK}


def class_colours(classes: pd.Series) -> dict[str, str]:
    """By class, the largest first, given the class of every fitted feature.

    "Other", "unknown" and the like are grey and come last, as do the classes for which no colour is left.
    """
    sizes = classes.fillna(UNCLASSIFIED).astype(str).value_counts()
    names = sorted(sizes.index, key=lambda name: (-sizes[name], name))
    vague = {"other", "others", "unknown", "unassigned", "na", "none", "", UNCLASSIFIED.casefold()}
    coloured = dict(zip((name for name in names if name.casefold() not in vague), PALETTE, strict=False))
    return coloured | {name: OTHER for name in names if name not in coloured}
