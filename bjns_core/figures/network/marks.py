"""Features and edges as marks, and the keys that a click on one returns."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bjns_core.figures.chart import Dash, LegendEntry, Points, Segments
from bjns_core.figures.colours import MUTED, NEGATIVE, POSITIVE
from bjns_core.model.verdicts import DIFFERS

_MOST_CLICKABLE_EDGES = 2500
# Of a map's area, the share that its edges may cover before each further one is drawn paler.
_INK_SHARES = (0.035, 0.07, 0.13, 0.3, 0.7)
_OPACITIES = (0.85, 0.5, 0.26, 0.13, 0.06, 0.025)


def click_key(*features: str) -> str:
    return json.dumps(features, ensure_ascii=False)


def clicked_features(key: str) -> tuple[str, ...]:
    """The feature, or the two ends of the edge, that was clicked."""
    return tuple(json.loads(key))


def edge_width(strength: float | np.ndarray, scale: float | np.ndarray) -> np.ndarray:
    return scale * (0.35 + 4 * np.abs(strength))


def sign_legend(*, coloured: bool = True) -> list[LegendEntry]:
    return [
        LegendEntry("Positive", POSITIVE if coloured else MUTED, "solid"),
        LegendEntry("Negative", NEGATIVE if coloured else MUTED, "dash"),
    ]


def width_legend(scale: float) -> list[LegendEntry]:
    return [
        LegendEntry(label, MUTED, "solid", float(edge_width(strength, scale)))
        for label, strength in (("Partial correlation ±0.2", 0.2), ("±0.6", 0.6))
    ]


def placed_edges(edges: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Edges with their ends x0, y0, x1, y1, their length, the colour of their sign and full opacity."""
    (x0, y0), (x1, y1) = (places.loc[edges[end], ["x", "y"]].to_numpy().T for end in ("feature_a", "feature_b"))
    strength = edges["partial_correlation"].fillna(0)
    kept = edges[["feature_a", "feature_b", "component", "presence"]].assign(partial_correlation=strength)
    if "verdict" in edges:
        pattern = edges["pattern"].mask(edges["verdict"] == DIFFERS, "differs: " + edges["pattern"])
        kept["component"] = pattern.str[:1].str.upper() + pattern.str[1:]
    colour = np.where(strength < 0, NEGATIVE, POSITIVE)
    return kept.assign(x0=x0, y0=y0, x1=x1, y1=y1, length=np.hypot(x1 - x0, y1 - y0), colour=colour, opacity=0.9)


def rationed(edges: pd.DataFrame, scale: float, pixels_per_unit: float, area: float) -> pd.DataFrame:
    """Placed edges with opacities that keep a crowded map from turning into a hairball.

    Short, strong edges get the ink first. A sparse map never runs out of it.
    """
    strength, length = edges["partial_correlation"].abs().to_numpy(), edges["length"].to_numpy()
    order = np.argsort(-strength / np.sqrt(np.maximum(length, 3)), kind="stable")
    used = np.empty(len(edges))
    used[order] = np.cumsum((edge_width(strength, scale) * length * pixels_per_unit)[order]) / area
    return edges.assign(opacity=np.take(_OPACITIES, np.searchsorted(_INK_SHARES, used)))


def paling_note(edges: pd.DataFrame) -> str:
    """What a caption must add about rationed edges."""
    return "; long, weak edges are paler" if (edges["opacity"] < _OPACITIES[1]).any() else ""


def edge_marks(edges: pd.DataFrame, scale: float, *, clickable: bool = True) -> Iterator[Segments]:
    """Placed edges as lines, the palest underneath. Width shows magnitude, and a negative edge is dashed."""
    strength = edges["partial_correlation"].to_numpy()
    opacities = edges["opacity"].to_numpy()
    for opacity in np.unique(opacities):
        within_reach = clickable and (opacities >= opacity).sum() <= _MOST_CLICKABLE_EDGES
        signs: dict[Dash, np.ndarray] = {"solid": strength >= 0, "dash": strength < 0}
        for dash, signed in signs.items():
            if len(alike := edges[signed & (opacities == opacity)]):
                rows = list(alike.itertuples()) if within_reach else None
                yield Segments(
                    *(alike[end].to_numpy() for end in ("x0", "y0", "x1", "y1")),
                    colour=alike["colour"].to_numpy(),
                    width=edge_width(alike["partial_correlation"].to_numpy(), scale),
                    dash=dash,
                    opacity=float(opacity),
                    hover=rows and [_EDGE_HOVER.format(row) for row in rows],
                    keys=rows and [click_key(str(row.feature_a), str(row.feature_b)) for row in rows],
                )


_EDGE_HOVER = (
    "{0.feature_a} — {0.feature_b}\n{0.component}\n"
    "Partial correlation {0.partial_correlation:+.2f}, probability {0.presence:.2f}"
)


def node_marks(nodes: pd.DataFrame, *, opacity: float = 1) -> Iterator[Points]:
    """Features with x, y, colour, symbol, size and hover as points, the largest on top."""
    for symbol, alike in nodes.sort_values("size", kind="stable").groupby("symbol"):
        yield Points(
            alike["x"].to_numpy(),
            alike["y"].to_numpy(),
            colour=alike["colour"].to_numpy(),
            size=alike["size"].to_numpy() * (0.9 if symbol == "square" else 1),
            symbol=symbol,  # type: ignore[arg-type]
            opacity=opacity,
            hover=alike["hover"].tolist(),
            keys=[click_key(name) for name in alike.index],
        )
