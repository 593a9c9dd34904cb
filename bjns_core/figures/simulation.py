"""A simulated study's truth against its estimate, and what is found as the study grows."""

import math

import numpy as np

from bjns_core.figures.chart import (
    Axis,
    Band,
    Bars,
    Chart,
    Heatmap,
    LegendEntry,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    even_columns,
)
from bjns_core.figures.colours import INK, SHARED, WELL, palette
from bjns_core.result import Result
from bjns_core.simulation.power import TARGET, PowerCurve
from bjns_core.simulation.scores import Scores, found_masks, true_masks
from bjns_core.support.text import counted

_FOUND, _MISSED, _FALSE = palette(0), palette(1), palette(10)
_MOST_COMPONENTS = 10


def recovery_chart(scores: Scores) -> Chart:
    """Per component: its true edges that were found there and that were not, and the edges put there wrongly."""
    table = scores.components
    involved = table["true"] + table["found"] - table["correct"]
    shown = table[table.index.isin(involved.nlargest(_MOST_COMPONENTS).index)]
    parts = (
        ("Found", _FOUND, shown["correct"]),
        ("Missed or put elsewhere", _MISSED, shown["true"] - shown["correct"]),
        ("Put here wrongly", _FALSE, shown["found"] - shown["correct"]),
    )
    bars = [
        Bars(
            np.arange(len(shown)),
            counts,
            horizontal=True,
            stacked=True,
            colour=colour,
            name=name,
            hover=[f"{label}\n{name}: {count:,}" for label, count in counts.items()],
        )
        for name, colour, counts in parts
    ]
    labels = [f"{label} ({symbol})" for label, symbol in shown["symbol"].items()]
    panel = (
        Panel(bars, x=Axis("Edges", limits=(0, None), whole_numbers=True, grid=True), y=Axis(categories=labels))
        if labels
        else Panel([], message="No edge is true, and none was selected")
    )
    largest = f"The {len(shown)} largest of {len(table)} components" if len(shown) < len(table) else ""
    subtitle = largest or "An edge counts as found only in exactly its groups" * (len(scores.groups) > 1)
    return Chart("Recovery by component", [panel], title="Truth against estimate", subtitle=subtitle, height=200)


def truth_maps(result: Result) -> Chart:
    """Per group, features × features: each edge as found, missed or false."""
    found, true = found_masks(result), true_masks(result)
    kinds = (("", WELL), ("Found", _FOUND), ("Missed", _MISSED), ("False", _FALSE))
    classes = [LegendEntry(label, colour) for label, colour in kinds]
    by_true_and_found = np.array([[0, 3], [2, 1]], np.uint8)
    axis = Axis(categories=result.features, visible=False)
    panels = []
    for k, name in enumerate(result.groups.names):
        upper = by_true_and_found[true >> k & 1, found >> k & 1]
        panels.append(Panel([Heatmap(upper + upper.T, classes=classes)], x=axis, y=axis, title=name, equal=True))
    columns = even_columns(len(panels))
    return Chart(
        "Truth against estimate by group",
        panels,
        title="Every pair of features" + ("" if result.groups.ungrouped else ", in each group"),
        columns=columns,
        height=290 * math.ceil(len(panels) / columns),
        share_x="all",
        share_y="all",
    )


def power_chart(curve: PowerCurve) -> Chart:
    """The share of planted edges that is found against the number of samples, beside that of all true edges."""
    points, samples = curve.points, curve.points["samples"]
    hover = [
        f"{row['samples']:,.0f} samples\n{row['detected']:.0f} of {row['planted']:.0f} planted edges found"
        for _, row in points.iterrows()
    ]
    marks: list[Mark] = [
        Band(samples, points["lower"], points["upper"], colour=_FOUND),
        Rule(TARGET, name=f"Aim: {TARGET:.0%}"),
        Rule(sum(curve.sizes), vertical=True, colour=INK, dash="dot", name="This study"),
        Line(
            samples,
            points["power"],
            colour=_FOUND,
            width=2.5,
            name="Planted edges found" + ", in the right groups" * (len(curve.groups) > 1),
        ),
        Points(samples, points["power"], colour=_FOUND, hover=hover),
        Line(samples, points["se"], colour=SHARED, width=1.5, name="All true edges found"),
        Line(samples, points["fdr"], colour=_FALSE, width=1.5, dash="dash", name="Selected edges that are false"),
    ]
    x = Axis(
        "Samples" + " in all groups together" * (len(curve.groups) > 1),
        scale="log",
        ticks=[(n, f"{n:,}") for n in samples],
    )
    question, runs = curve.question, counted(curve.question.replicates, "simulation")
    return Chart(
        "Detection by sample size",
        [Panel(marks, x=x, y=Axis("Share", limits=(0, 1.03), percent=True, grid=True))],
        title="What is found as the study grows",
        subtitle=f"{question.component}, partial correlation {question.strength:g}; {runs} at each size; 95% band",
    )
