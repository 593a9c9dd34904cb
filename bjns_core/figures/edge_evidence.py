"""One pair of features: which component it is in, how strong it is in each group, and the data behind that."""

import math

import numpy as np

from bjns_core.analysis.refit import refit, residuals
from bjns_core.figures.chart import (
    Axis,
    Bars,
    Chart,
    LegendEntry,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Segments,
    Text,
    even_columns,
)
from bjns_core.figures.colours import INK, MUTED, OTHER, fitted_component_colours, group_colours
from bjns_core.result import Result
from bjns_core.support.text import counted

_MOST_STATES = 10
_LEAST_PROBABILITY = 0.05  # below this, the model's estimate rests on a handful of draws


def probability_chart(result: Result, feature_a: str, feature_b: str) -> Chart:
    """The pair's probability of each component, and of no edge."""
    chances = result.pair(feature_a, feature_b).components
    colours = np.array([OTHER, *fitted_component_colours(result)])
    likeliest = np.argsort(-chances.to_numpy(), kind="stable")
    shown, rest = likeliest[:_MOST_STATES], likeliest[_MOST_STATES:]
    labels, values, fills = list(chances.index[shown]), chances.iloc[shown].tolist(), list(colours[shown])
    if len(rest):
        labels.append(counted(len(rest), "other"))
        values.append(chances.iloc[rest].sum())
        fills.append(OTHER)
    at, texts = range(len(labels)), [f"{value:.2f}" for value in values]
    marks: list[Mark] = [Bars(at, values, horizontal=True, colour=fills), Text(values, at, texts, anchor="right")]
    x = Axis("Probability", limits=(0, 1.18), ticks=[(0, "0"), (0.5, "0.5"), (1, "1")])
    return Chart(
        f"Components of {feature_a} and {feature_b}",
        [Panel(marks, x=x, y=Axis(categories=labels))],
        title="Is this an edge?" if result.groups.ungrouped else "Which groups have this edge?",
        subtitle=f"{feature_a} — {feature_b}",
        height=18 * len(labels),
    )


def strength_chart(result: Result, feature_a: str, feature_b: str) -> Chart:
    """Per group, the model's partial correlation and the one refitted from that group alone, with 95% intervals."""
    model = result.pair(feature_a, feature_b).groups
    colours = np.array(list(group_colours(result.groups.names).values()))
    marks: list[Mark] = [Rule(0, vertical=True)]
    estimates = (
        ("Model", model.where(model["probability"] >= _LEAST_PROBABILITY), -0.17, "circle"),
        ("Refit", refit(result, [(feature_a, feature_b)]), 0.17, "diamond"),
    )
    for source, table, offset, symbol in estimates:
        at = np.arange(len(table)) + offset
        middle, lower, upper = table[["partial_correlation", "lower", "upper"]].to_numpy().T
        hover = [f"{source}: {r:+.2f} ({a:+.2f} to {b:+.2f})" for r, a, b in zip(middle, lower, upper, strict=True)]
        marks += [
            Segments(lower, at, upper, at, colour=colours, width=2.5 if source == "Model" else 1.25),
            Points(middle, at, colour=colours, symbol=symbol, size=8, hover=hover),  # type: ignore[arg-type]
        ]
    labels = [f"{group}\nprobability {chance:.2f}" for group, chance in model["probability"].items()]
    return Chart(
        f"Partial correlation of {feature_a} and {feature_b}",
        [Panel(marks, x=Axis("Partial correlation, 95% interval"), y=Axis(categories=labels))],
        title="How strong is it?" if result.groups.ungrouped else "How strong is it in each group?",
        subtitle=f"{feature_a} — {feature_b}",
        height=42 * len(labels),
        legend=[
            LegendEntry("Model, if the edge is there", MUTED, "circle", 8),
            LegendEntry("Refitted" if result.groups.ungrouped else "Refitted in this group alone", MUTED, "diamond", 8),
        ],
    )


def residual_chart(result: Result, feature_a: str, feature_b: str) -> Chart:
    """The two features against each other in each group, once their neighbours are accounted for."""
    samples = residuals(result, feature_a, feature_b)
    estimates = refit(result, [(feature_a, feature_b)])
    colours = group_colours(result.groups.names)
    columns = even_columns(len(colours))
    panels = []
    for group, r in zip(estimates["group"], estimates["partial_correlation"], strict=True):
        in_group = samples[samples["group"] == group]
        a, b = in_group["residual_a"].to_numpy(), in_group["residual_b"].to_numpy()
        marks: list[Mark] = [Points(a, b, colour=colours[group], size=5.5, opacity=0.7, hover=in_group["sample"])]
        if not math.isnan(r):
            ends = np.array([a.min(), a.max()])
            marks.append(Line(ends, ends * r * b.std() / a.std(), colour=INK, width=1.5))
        correlation = "r undefined" if math.isnan(r) else f"r = {r:+z.2f}".replace("-", "−")
        y = Axis(feature_b)
        panels.append(Panel(marks, x=Axis(feature_a), y=y, title=f"{group}\n{correlation}, n = {len(in_group)}"))
    neighbours = int(estimates["adjusted_for"].iloc[0])
    adjusted = f"What is left of each after accounting for {counted(neighbours, 'neighbouring feature')}"
    return Chart(
        f"Residuals of {feature_a} and {feature_b}",
        panels,
        title="The evidence",
        subtitle=f"{adjusted if neighbours else 'Standardised values'}; one point per sample",
        height=170 * math.ceil(len(panels) / columns),
        columns=columns,
        narrowest_column=190,
        share_x="all",
        share_y="all",
    )
