"""How a user has arranged the map. The browser and the exported figures are both drawn from it."""

import math
from dataclasses import dataclass

from bjns_core.errors import InputError

ALL_EDGES, SIDE_BY_SIDE = "all", "side by side"

Place = tuple[str, float, float]
"""A feature with its x and y."""


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    """What is shown, where, and under which names. Anything that the result does not have is passed over.

    Attributes
    ----------
    view
        "all", "side by side", "group:<name>" or "component:<label>".
    overview
        Whether each module is drawn as one node.
    colouring
        "class:<column>", "module", "abundance:<contrast>", "sign" or "none". Empty means the first on offer.
    weakest, least_probability
        Edges with a smaller |partial correlation|, or less likely to be there, are left out.
    hidden
        The entries of the legend that are switched off.
    hide_lone
        Whether features with no edge in view are left out.
    focus, focus_name
        The features to which the map is narrowed, if any, and what the caption calls them.
    moved, moved_in_focus
        The features that were dragged, on the whole map and on the narrowed one.
    pinned, only_pinned
        The features whose names come before any other, and whether no other is named.
    named
        The features whose names were on screen. None leaves the choice to the figure.
    viewport
        The left, bottom, right and top of what is in sight. None is everything.
    title
        In place of the view's.
    """

    view: str = ALL_EDGES
    overview: bool = False
    colouring: str = ""
    weakest: float = 0.0
    least_probability: float = 0.0
    hidden: tuple[str, ...] = ()
    hide_lone: bool = False
    focus: tuple[str, ...] = ()
    focus_name: str = ""
    moved: tuple[Place, ...] = ()
    moved_in_focus: tuple[Place, ...] = ()
    pinned: tuple[str, ...] = ()
    only_pinned: bool = False
    named: tuple[str, ...] | None = None
    viewport: tuple[float, float, float, float] | None = None
    title: str = ""

    def __post_init__(self) -> None:
        coordinates = [value for _, *place in (*self.moved, *self.moved_in_focus) for value in place]
        if not all(map(math.isfinite, [self.weakest, self.least_probability, *coordinates, *(self.viewport or ())])):
            raise InputError("The map's arrangement holds a number that is not finite.")
        left, bottom, right, top = self.viewport or (0, 0, 1, 1)
        if left >= right or bottom >= top:
            raise InputError("The map's viewport is empty. Give its left, bottom, right and top, in that order.")
