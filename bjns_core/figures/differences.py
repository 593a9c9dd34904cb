"""The figures of a test of differences: size against evidence, forest plots, and the map of what differs."""

import numpy as np
import pandas as pd

from bjns_core.analysis.contrasts import make_contrasts
from bjns_core.analysis.differences import judged_pairs
from bjns_core.analysis.modules import modules
from bjns_core.analysis.refit import refit
from bjns_core.analysis.technical import TECHNICAL
from bjns_core.figures.chart import (
    Axis,
    Chart,
    Labels,
    LegendEntry,
    Mark,
    Panel,
    Points,
    Rule,
    Segments,
    by_file_stem,
    message_chart,
)
from bjns_core.figures.colours import FAINT, INK, MUTED, OPPOSITE, OTHER, SHARED, component_colours, group_colours
from bjns_core.figures.modules import module_chart
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.marks import click_key, edge_marks, edge_width, placed_edges
from bjns_core.figures.network.scene import MAP_HEIGHT, MAP_WIDTH, Scene
from bjns_core.model.design import Design
from bjns_core.model.findings import FINDING_LEVEL, DifferenceTest
from bjns_core.model.verdicts import PERHAPS_REVERSED, REVERSED
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened

Pair = tuple[str, str]
_MOST_IN_FOREST = 20
_MOST_INTERVALS = 64
_MOST_POINTS = 6000
_FEW_POINTS = 100
_MOST_ON_MAP = 150
_PERHAPS_OPPOSITE = PERHAPS_REVERSED.capitalize()
_TECHNICAL_COLOUR = "#b8a98c"  # a dull sand, which no level has
_CLEARLY_SIGNED = 0.2  # without verdicts: both correlations are this large before their signs count as opposite


def finding_figures(result: Result) -> dict[str, Chart]:
    """By file stem: each test's figures, and the modules."""
    charts = []
    layout = network_layout(result) if any(len(test.found) for test in result.tests) else None
    for test in result.tests:
        charts.append(volcano_chart(result, test))
        if layout is not None and len(test.found):
            charts += [forest_chart(result, test), difference_map(result, test, layout)]
    charts.append(module_chart(result, modules(result)))
    return by_file_stem(charts)


def volcano_chart(result: Result, test: DifferenceTest, selected: Pair | None = None) -> Chart:
    """Each pair's difference against its q-value. A click on a point returns the pair."""
    pairs, colours = _with_kinds(judged_pairs(result, test).head(_MOST_POINTS)), _kind_colours(result, test)
    two_levels = len(colours.keys() - {OPPOSITE, _PERHAPS_OPPOSITE, TECHNICAL}) == 2
    pairs["x"] = pairs["difference"] if two_levels else pairs["difference"].abs()
    pairs["y"] = -np.log10(pairs["q_value"])
    found = pairs[pairs["q_value"] <= FINDING_LEVEL]
    floor = min(2 * test.smallest_p, 1.0)
    marks: list[Mark] = [
        Rule(-np.log10(FINDING_LEVEL), name=f"q = {FINDING_LEVEL:g}"),
        Rule(-np.log10(floor), dash="dot", name="Smallest possible q"),
    ]
    if len(rest := pairs.drop(found.index)):
        marks.append(_pair_points(rest, "Alike or undecided", OTHER, size=5, opacity=0.55))
    size = 9 if len(found) <= _FEW_POINTS else 6
    marks += [_pair_points(rows, str(kind), colours[str(kind)], size=size) for kind, rows in found.groupby("kind")]
    if len(ringed := pairs[[pair == selected for pair in pairs_of(pairs)]]):
        marks.append(Points(ringed["x"], ringed["y"], colour=INK, size=16, symbol="ring"))
    between = f"{pairs['level_a'].iloc[0]} − {pairs['level_b'].iloc[0]}" if two_levels else "highest − lowest level"
    reach = 1.12 * max(float(pairs["x"].abs().max()), 0.1)
    x = Axis(f"Difference in partial correlation ({between})", limits=(-reach if two_levels else 0, reach))
    top = 1.12 * -np.log10(min(floor, 0.01))
    ticks = [(float(power), f"{10.0**-power:g}") for power in range(int(top) + 1)]
    y = Axis("q-value", limits=(-0.04 * top, top), ticks=ticks)
    shown = f"; {len(pairs):,} drawn" if len(pairs) < test.n_pairs else ""
    subtitle = f"{len(test.found):,} of {counted(test.n_pairs, 'pair')} at q ≤ {FINDING_LEVEL:g}{shown}"
    return Chart(
        f"Differences: {test.contrast}", [Panel(marks, x=x, y=y)], title=test.contrast, subtitle=subtitle, height=280
    )


def forest_chart(result: Result, test: DifferenceTest) -> Chart:
    """The pairs with the best evidence of a difference, each with every group's interval."""
    count = len(result.groups.names)
    best = _found(result, test).head(min(_MOST_IN_FOREST, _MOST_INTERVALS // count))
    pairs = pairs_of(best)
    places = np.add.outer(np.arange(len(pairs)), np.linspace(-1, 1, count) * 0.36 * (1 - 1 / count)).ravel()
    marks: list[Mark] = [Rule(k - 0.5, colour=FAINT, width=1, dash="solid") for k in range(1, len(pairs))]
    marks += _intervals(result, refit(result, pairs), places)
    notes = best["q_value"].map("q = {:.2g}".format) + ("; " + best["pattern"] if "pattern" in best else "")
    if "technical" in best:
        notes = notes.mask(best["technical"], "technical; " + notes)
    labels = [f"{_pair_name(pair)}\n{shortened(note, 52)}" for pair, note in zip(pairs, notes, strict=True)]
    return Chart(
        f"Pairs that differ: {test.contrast}",
        [Panel(marks, x=Axis("Partial correlation, 95% interval"), y=Axis(categories=labels))],
        title=f"Pairs that differ: {test.contrast}",
        subtitle=f"The best {len(best)} of {len(test.found):,}" if len(best) < len(test.found) else "",
        height=max(len(pairs) * max(10 * count + 6, 38), 80),
    )


def difference_map(result: Result, test: DifferenceTest, layout: pd.DataFrame) -> Chart:
    """The pairs that differ, over the selected network in grey."""
    name, title = f"Map of differences: {test.contrast}", f"Where the network differs: {test.contrast}"
    found, colours = _with_kinds(_found(result, test).head(_MOST_ON_MAP)), _kind_colours(result, test)
    if found.empty:
        message = "No single pair differs beyond chance, so there is nothing to map."
        return message_chart(name, message, title=title)
    edges = result.edges
    behind = placed_edges(edges, layout).assign(
        colour=SHARED, opacity=float(np.clip(8 / np.sqrt(len(edges) + 1), 0, 1) * 0.4)
    )
    ends = pd.concat([found["feature_a"], found["feature_b"]]).value_counts()
    lit, rest = layout.loc[ends.index], layout.drop(ends.index)
    (x0, y0), (x1, y1) = (layout.loc[found[end]].to_numpy().T for end in ("feature_a", "feature_b"))
    widths, tints = edge_width(found["difference"].to_numpy(), 1.1), found["kind"].map(colours)
    marks: list[Mark] = [
        *edge_marks(behind, 0.6, clickable=False),
        Points(rest["x"], rest["y"], colour=OTHER, size=4, opacity=0.5, hover=rest.index),
        Segments(x0, y0, x1, y1, colour=tints, width=widths, opacity=0.9, hover=_hovers(found), keys=_keys(found)),
        Points(lit["x"], lit["y"], colour=INK, size=7, hover=lit.index),
        Labels(lit["x"], lit["y"], [shortened(feature, 30) for feature in lit.index], size=10.5, most=60),
    ]
    x, y = Scene(result=result, layout=layout).axes
    legend = [LegendEntry(kind, colour, "solid") for kind, colour in colours.items() if kind in set(found["kind"])]
    part = f"the best {len(found):,} of " if len(found) < len(test.found) else ""
    return Chart(
        name,
        [Panel(marks, x=x, y=y, equal=True)],
        title=title,
        subtitle=f"Width shows the size of the difference, for {part}{counted(len(test.found), 'pair')}",
        height=MAP_HEIGHT,
        legend=[*legend, LegendEntry("Selected edges", SHARED, "solid", 1)],
        full_size_width=MAP_WIDTH,
    )


def pairs_of(table: pd.DataFrame) -> list[Pair]:
    return list(zip(table["feature_a"], table["feature_b"], strict=True))


def _pair_name(pair: Pair) -> str:
    return " — ".join(shortened(name, 24) for name in pair)


def _with_kinds(pairs: pd.DataFrame) -> pd.DataFrame:
    a, b = pairs["correlation_a"], pairs["correlation_b"]
    stronger = "Strongest in " + pairs["level_a"].where(a.abs() >= b.abs(), pairs["level_b"])
    opposed = (a * b < 0) & (np.minimum(a.abs(), b.abs()) >= _CLEARLY_SIGNED)
    if "pattern" in pairs:
        opposed = pairs["pattern"] == REVERSED
        stronger = stronger.mask(pairs["pattern"] == PERHAPS_REVERSED, _PERHAPS_OPPOSITE)
    kind = stronger.mask(opposed, OPPOSITE)
    return pairs.assign(kind=kind.mask(pairs["technical"], TECHNICAL) if "technical" in pairs else kind)


def _found(result: Result, test: DifferenceTest) -> pd.DataFrame:
    return judged_pairs(result, test).loc[test.found.index]


def _kind_colours(result: Result, test: DifferenceTest) -> dict[str, str]:
    """A level has the colour of the component that is its alone."""
    (contrast,) = make_contrasts(result.groups, [test.compared])
    colours = component_colours(Design(result.groups.names, result.groups.factors, contrast.members))
    stronger = dict(zip((f"Strongest in {level}" for level in contrast.levels), colours, strict=True))
    return stronger | {OPPOSITE: INK, _PERHAPS_OPPOSITE: MUTED, TECHNICAL: _TECHNICAL_COLOUR}


def _pair_points(pairs: pd.DataFrame, name: str, colour: str, *, size: float, opacity: float = 1) -> Points:
    x, y, hover, keys = pairs["x"], pairs["y"], _hovers(pairs), _keys(pairs)
    return Points(x, y, colour=colour, size=size, opacity=opacity, name=name, hover=hover, keys=keys)


def _hovers(pairs: pd.DataFrame) -> list[str]:
    text = "{0.feature_a} — {0.feature_b}\n{0.level_a} {0.correlation_a:+.2f}, {0.level_b} {0.correlation_b:+.2f}"
    return [f"{text.format(row)}\nq = {row.q_value:.2g}" for row in pairs.itertuples()]


def _keys(pairs: pd.DataFrame) -> list[str]:
    return [click_key(*pair) for pair in pairs_of(pairs)]


def _intervals(result: Result, rows: pd.DataFrame, places: np.ndarray) -> list[Mark]:
    """The rows of `refit` at these heights, in their groups' colours."""
    marks: list[Mark] = [Rule(0, vertical=True)]
    rows = rows.assign(y=places).dropna()
    for group, colour in group_colours(result.groups.names).items():
        if len(in_group := rows[rows["group"] == group]):
            hover = [
                f"{group}: {r.partial_correlation:+.2f} ({r.lower:+.2f} to {r.upper:+.2f})"
                for r in in_group.itertuples()
            ]
            marks += [
                Segments(in_group["lower"], in_group["y"], in_group["upper"], in_group["y"], colour=colour, width=2),
                Points(in_group["partial_correlation"], in_group["y"], colour=colour, name=group, hover=hover),
            ]
    return marks
