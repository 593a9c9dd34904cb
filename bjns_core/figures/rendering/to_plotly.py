"""A chart on screen."""

from typing import Any

import plotly.graph_objects as go

from bjns_core.figures.chart import Chart, ColourScale, LegendEntry
from bjns_core.figures.colours import LIGHT, Theme
from bjns_core.figures.rendering.frame import Cell, Frame, Ruler, arrange
from bjns_core.figures.rendering.lettering import SIZE, TICK_SIZE, TITLE_SIZE, text_height, wrapped
from bjns_core.figures.rendering.plotly_marks import legend_trace, traces
from bjns_core.support.text import plotly_text

SCREEN_WIDTH = 1100
PLOTLY_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
    "doubleClick": "reset",
}
_CLEAR = "rgba(0,0,0,0)"
_LEGEND = {
    "orientation": "h",
    "traceorder": "grouped",  # entries then flow like words, not in columns as wide as the longest
    "tracegroupgap": 0,
    "font": {"size": TICK_SIZE + 1},
    "x": 0,
    "maxheight": 1000,
}


def to_plotly(chart: Chart, *, theme: Theme = LIGHT, width: float = SCREEN_WIDTH) -> go.Figure:
    """The chart as a Plotly figure. It stretches to fit its place; `width` is the width to plan the labels for."""
    frame = arrange(chart, width)
    area = _Area(frame)
    layout = _layout(frame, area, theme)
    if frame.footnote:
        corner = {
            "xref": "paper",
            "yref": "paper",
            "x": 0,
            "y": 0,
            "xanchor": "left",
            "yanchor": "bottom",
            "align": "left",
        }
        shift = {"xshift": 4 - area.left, "yshift": area.bottom - frame.height}
        layout["annotations"].append(_note(plotly_text(frame.footnote), SIZE, theme.muted) | corner | shift)
    data = []
    for cell in frame.cells:
        x, y = _axis_id("x", cell.number), _axis_id("y", cell.number)
        layout[x.replace("x", "xaxis")] = _axis(cell, "x", theme) | {"domain": area.across(cell), "anchor": y}
        layout[y.replace("y", "yaxis")] = _axis(cell, "y", theme) | {"domain": area.down(cell), "anchor": x}
        layout["annotations"] += _panel_texts(cell, theme)
        data.append({"type": "scatter", "x": [], "y": [], "xaxis": x, "yaxis": y, "showlegend": False})  # keeps axes
        for mark in cell.panel.marks:
            common = {"xaxis": x, "yaxis": y, "showlegend": False, "legendgroup": getattr(mark, "name", "")}
            for trace in traces(mark, cell, theme):
                if trace["type"] in ("path", "circle"):
                    layout.setdefault("shapes", []).append(trace | {"xref": x, "yref": y})
                else:
                    data.append(trace | common)
    home = {key: data[0][key] for key in ("xaxis", "yaxis")} if data else {}
    for name, (entries, place) in zip(("legend", "legend2"), _legends(frame, area), strict=False):
        data += [legend_trace(entry, theme) | home | {"legend": name, "legendgroup": entry.label} for entry in entries]
        layout[name] = _LEGEND | place | ({"itemclick": False, "itemdoubleclick": False} if chart.legend else {})
    if chart.colour_scale:
        layout["coloraxis"] = _colour_axis(chart.colour_scale, area, theme)
    return go.Figure(data, layout)


class _Area:
    """The rectangle around all the panels, in which Plotly measures their domains."""

    def __init__(self, frame: Frame) -> None:
        self.left = min((cell.left for cell in frame.cells), default=0)
        self.top = min((cell.top for cell in frame.cells), default=0)
        self.right = max((cell.left + cell.width for cell in frame.cells), default=frame.width)
        self.bottom = max((cell.top + cell.height for cell in frame.cells), default=frame.height)

    def across(self, cell: Cell) -> list[float]:
        return [round((x - self.left) / (self.right - self.left), 6) for x in (cell.left, cell.left + cell.width)]

    def down(self, cell: Cell) -> list[float]:
        return [round((self.bottom - y) / (self.bottom - self.top), 6) for y in (cell.top + cell.height, cell.top)]


def _axis_id(letter: str, number: int) -> str:
    return f"{letter}{number + 1}" if number else letter


def _layout(frame: Frame, area: _Area, theme: Theme) -> dict[str, Any]:
    headings = [
        _note(f"<b>{plotly_text(frame.title)}</b>" if frame.title else "", TITLE_SIZE + 1, theme.ink),
        _note(plotly_text(frame.subtitle), SIZE + 1, theme.muted),
    ]
    corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "top", "align": "left"}
    shifts = (area.top - 2, area.top - 2 - text_height(frame.title, TITLE_SIZE))
    return {
        "template": {"layout": {}},
        "height": max(round(frame.height), 10),
        "margin": {
            "l": area.left,
            "r": frame.width - area.right,
            "t": area.top,
            "b": frame.height - area.bottom,
            "pad": 0,
        },
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "font": {"family": '"Source Sans", "Source Sans Pro", Arial, sans-serif', "size": SIZE + 1, "color": theme.ink},
        "barmode": "overlay",
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": theme.paper,
            "bordercolor": theme.muted,
            "font": {"color": theme.ink},
            "align": "left",
        },
        "modebar": {"bgcolor": _CLEAR, "color": theme.muted, "activecolor": theme.ink},
        "showlegend": bool(frame.legend),
        "annotations": [
            heading | corner | {"xshift": 4 - area.left, "yshift": shift}
            for heading, shift in zip(headings, shifts, strict=True)
            if heading["text"]
        ],
    }


def _legends(frame: Frame, area: _Area) -> list[tuple[list[LegendEntry], dict[str, Any]]]:
    """Each legend's entries and place. Plotly cannot break a line, so an entry that starts one starts a second legend.

    The two grow away from the line between them, and so never overlap in a window narrower than was planned for.
    """
    if not frame.legend:
        return []
    entries = [entry for entry, _, _ in frame.legend]
    cut = next((n for n, entry in enumerate(entries) if entry.starts_line), 0)
    y = max(-2, (area.bottom - frame.legend[cut][2] + 12) / (area.bottom - area.top))
    parts = ((entries[:cut], "bottom"), (entries[cut:], "top"))
    return [(part, {"y": y, "yanchor": anchor}) for part, anchor in parts if part]


def _note(text: str, size: float, colour: str) -> dict[str, Any]:
    return {"text": text, "showarrow": False, "font": {"size": size, "color": colour}}


def _panel_texts(cell: Cell, theme: Theme) -> list[dict[str, Any]]:
    within = {"xref": f"{_axis_id('x', cell.number)} domain", "yref": f"{_axis_id('y', cell.number)} domain", "x": 0.5}
    texts = []
    if cell.title:
        title = _note(f"<b>{plotly_text(cell.title)}</b>", SIZE + 1, theme.ink)
        at_left = {"x": 0, "xanchor": "left", "xshift": -cell.before, "align": "left"} if cell.panel.letter else {}
        texts.append(title | within | {"y": 1, "yanchor": "bottom"} | at_left)
    if cell.panel.message:
        message = _note(plotly_text(wrapped(cell.panel.message, SIZE, cell.width, 6)), SIZE + 1, theme.muted)
        texts.append(message | within | {"y": 0.5})
    return texts


def _axis(cell: Cell, letter: str, theme: Theme) -> dict[str, Any]:
    ruler: Ruler = getattr(cell, letter)
    axis = ruler.axis
    settings: dict[str, Any] = {
        "type": "linear",
        "range": list(ruler.ends),
        "visible": axis.visible,
        "title": {"text": plotly_text(ruler.title), "font": {"size": SIZE + 1, "color": theme.ink}, "standoff": 6},
        "tickfont": {"size": TICK_SIZE + 1, "color": theme.ink},
        "tickangle": -ruler.angle,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": theme.muted if axis.categories is None else _CLEAR,
        "showline": axis.categories is None,
        "linecolor": theme.muted,
        "showgrid": axis.grid,
        "gridcolor": theme.faint,
        "zeroline": False,
        "automargin": False,
    }
    if axis.scale == "linear" and axis.categories is None and axis.ticks is None and len(ruler.ticks) > 1:
        # Zooming finds new ticks; until then they are those of the exported figure.
        (first, _), (second, _) = ruler.ticks[:2]
        settings["tickformat"] = ".4~%" if axis.percent else ",.8~g"
        if axis.whole_numbers and second - first < 3:
            settings |= {"tick0": first, "dtick": second - first}
        else:
            settings["nticks"] = int(abs(ruler.ends[1] - ruler.ends[0]) / (second - first)) + 2
    else:
        # Hovering shows a tick's label in place of the category's at the same position, so those ticks move a hair.
        hair = len(axis.categories) / 5000 if axis.categories is not None else 0
        settings["tickvals"] = [at + hair for at, _ in ruler.ticks]
        settings["ticktext"] = [plotly_text(label) for _, label in ruler.ticks]
    if axis.categories is not None:
        names = {str(i): plotly_text(name) for i, name in enumerate(axis.categories)}
        # The sign keeps the aliases apart from tick labels that are numbers.
        settings |= {"hoverformat": "+d", "labelalias": {f"+{i}": name for i, name in names.items()}}
    if ruler.leader != cell.number:
        settings["matches"] = _axis_id(letter, ruler.leader)
    elif cell.panel.equal and letter == "y":
        settings["scaleanchor"] = _axis_id("x", cell.number)
    if cell.panel.equal and (axis.visible or axis.categories is not None):
        settings["constrain"] = "domain"
    return settings


def _colour_axis(scale: ColourScale, area: _Area, theme: Theme) -> dict[str, Any]:
    last = len(scale.colours) - 1
    return {
        "cmin": scale.low,
        "cmax": scale.high,
        "colorscale": [[i / last, theme(colour)] for i, colour in enumerate(scale.colours)],
        "colorbar": {
            "title": {"text": plotly_text(scale.title), "side": "right", "font": {"size": SIZE + 1}},
            "thickness": 10,
            "lenmode": "pixels",
            "len": min(max(area.bottom - area.top, 60), 220),
            "x": 1,
            "xpad": 12,
            "y": 1,
            "yanchor": "top",
            "ypad": 0,
            "outlinewidth": 0,
            "tickfont": {"size": TICK_SIZE + 1},
        },
    }
