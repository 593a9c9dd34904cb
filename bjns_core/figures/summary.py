"""One figure for a paper: the components with their verdicts, the leading differences, and the map.

The colours of the map's edges mean the same in all three panels. Groups are told apart by shape alone.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.analysis.refit import refit
from bjns_core.analysis.technical import compounds, technical
from bjns_core.figures.chart import (
    HIDDEN,
    Axis,
    Bars,
    Chart,
    LegendEntry,
    Mark,
    Panel,
    Points,
    Rule,
    Segments,
    Symbol,
    Text,
)
from bjns_core.figures.colours import FAINT, INK
from bjns_core.figures.network.atlas import Atlas, make_atlas, opening_arrangement
from bjns_core.figures.network.keys import BY_SIGN, PLAIN, differing_edges
from bjns_core.figures.network.maps import map_chart
from bjns_core.figures.network.scene import MAP_WIDTH
from bjns_core.model.arrangement import ALL_EDGES, SIDE_BY_SIDE
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.abundance import shown_changes

_MOST_ROWS = 8
_DWARFING = 5  # where the largest component is this many times the next, the scale is a square root
_ROW_HEIGHT, _LEAST_TOP_HEIGHT, _MAP_HEIGHT = 36, 120, 520
_SYMBOLS: tuple[Symbol, ...] = ("circle", "ring", "square", "triangle", "diamond", "cross")


def summary_figures(result: Result, class_column: str | None) -> dict[str, Chart]:
    """By file stem."""
    return {"summary": summary_chart(result, make_atlas(result, class_column))}


def summary_chart(result: Result, atlas: Atlas) -> Chart:
    """The map is the one that the user arranged, or else the one that the Networks page opens with."""
    arrangement = result.arrangement or opening_arrangement(atlas)
    if arrangement.view == SIDE_BY_SIDE:
        arrangement = replace(arrangement, view=ALL_EDGES, named=None)
    if arrangement.colouring == BY_SIGN:  # the other panels need the edges' usual colours
        arrangement = replace(arrangement, colouring=PLAIN)
    the_map = map_chart(atlas, arrangement)
    edges = result.edges.assign(key=atlas.edges.key)
    counts, (strengths, group_legend) = _counts_panel(result, atlas, edges), _strengths_panel(result, atlas, edges)
    map_panel = replace(the_map.panels[0] or Panel([]), title=the_map.title, letter="c", wide=True)
    # The map's legend counts what it shows, which may be less than the other panels do.
    kinds = [
        LegendEntry(key.label, key.colour, "solid", 5, opacity=key.opacity)
        for position, key in enumerate(atlas.edges.keys)
        if position in set(atlas.edges.key)
    ]
    of_the_map = [entry for entry in the_map.legend if entry.label.rpartition(": ")[0] not in {k.label for k in kinds}]
    rows = [group_legend, kinds, of_the_map]
    most_rows = max(0 if panel.y.categories is None else len(panel.y.categories) for panel in (counts, strengths))
    top_height = max(_ROW_HEIGHT * most_rows, _LEAST_TOP_HEIGHT)
    map_height = min(the_map.height, _MAP_HEIGHT)
    return Chart(
        "Summary",
        [counts, strengths, map_panel, None],
        footnote=the_map.subtitle and f"c: {the_map.subtitle}",
        height=top_height + map_height,
        columns=2,
        row_heights=(top_height, map_height),
        legend=[replace(entry, starts_line=entry.starts_line or not n) for row in rows for n, entry in enumerate(row)],
        narrowest_column=400,
        full_size_width=MAP_WIDTH,
    )


def _counts_panel(result: Result, atlas: Atlas, edges: pd.DataFrame) -> Panel:
    """One network has no components, so modules stand in."""
    if len(result.groups.names) == 1:
        largest = atlas.modules[:_MOST_ROWS]
        sizes, at = [len(module.members) for module in largest], range(len(largest))
        return Panel(
            [Bars(at, sizes, horizontal=True), Text(sizes, at, list(map(str, sizes)), anchor="right")],
            x=Axis("Features", whole_numbers=True) if largest else HIDDEN,
            y=Axis(categories=[module.title for module in largest]),
            title="The largest modules",
            letter="a",
            message="" if largest else "There are no modules.",
        )
    if edges.empty:
        return Panel([], x=HIDDEN, y=HIDDEN, title="Components", letter="a", message="There are no edges.")
    if result.evidence and edges["component"].nunique() == 1:
        return _verdicts_panel(atlas, edges)
    table = pd.crosstab(edges["component"], edges["key"])
    table = table.loc[table.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    if len(rest := table[_MOST_ROWS:]) > 1:
        table = pd.concat([table[:_MOST_ROWS], rest.sum().to_frame(counted(len(rest), "other component")).T])
    totals, at = table.sum(axis=1), range(len(table))
    positions = table.columns.tolist()
    leading = table[[position for position in positions if atlas.edges.keys[int(position)].leads]].sum(axis=1)
    marks: list[Mark] = []
    for position in positions:
        key, thickness = atlas.edges.keys[int(position)], _thickness(len(table))
        look = {"colour": key.colour, "opacity": key.opacity, "thickness": thickness}
        marks.append(Bars(at, table[position], horizontal=True, stacked=True, **look))  # type: ignore[arg-type]
    labels = [
        f"{shortened(str(name), 28)}\n{counted(total, 'edge')}"
        + (f", {differing:,.0f} differing" * bool(result.evidence))
        for name, total, differing in zip(table.index, totals, leading, strict=True)
    ]
    dwarfed = len(totals) > 1 and totals.iloc[0] > _DWARFING * totals.iloc[1]
    x = Axis(
        "Edges" + " (square-root scale)" * bool(dwarfed), scale="sqrt" if dwarfed else "linear", whole_numbers=True
    )
    title = "Components and their verdicts" if result.evidence else "Components"
    return Panel(marks, x=x, y=Axis(categories=labels), title=title, letter="a")


def _verdicts_panel(atlas: Atlas, edges: pd.DataFrame) -> Panel:
    """Where one component has every edge, each kind of edge gets a bar."""
    counts = edges["key"].value_counts().sort_index()
    keys = [atlas.edges.keys[position] for position in counts.index]
    marks: list[Mark] = [
        Bars([row], [count], horizontal=True, colour=key.colour, opacity=key.opacity, thickness=_thickness(len(keys)))
        for row, (key, count) in enumerate(zip(keys, counts, strict=True))
    ]
    labels = [f"{shortened(key.label, 28)}\n{counted(count, 'edge')}" for key, count in zip(keys, counts, strict=True)]
    title = f"Verdicts; every edge is in “{edges['component'].iloc[0]}”"
    return Panel(marks, x=Axis("Edges", whole_numbers=True), y=Axis(categories=labels), title=title, letter="a")


def _thickness(bars: int) -> float:
    return min(0.72, 0.14 * bars + 0.1)


def _strengths_panel(result: Result, atlas: Atlas, edges: pd.DataFrame) -> tuple[Panel, list[LegendEntry]]:
    """The surest differences: of edges, or else of abundance. Failing both, the strongest edges."""
    if len(differing := differing_edges(result)):
        edges, title = edges.loc[differing.index], "The leading differences"
        title += f" ({_MOST_ROWS} of {len(edges):,})" if len(edges) > _MOST_ROWS else ""
    elif (of_abundance := _abundance_panel(result)) is not None:
        return of_abundance, []
    else:
        edges = edges[~technical(result, edges)].sort_values(
            "partial_correlation", key=abs, ascending=False, kind="stable"
        )
        title = "The strongest edges" + ("; none is shown to differ" if result.evidence else "")
    if edges.empty:
        return Panel([], x=HIDDEN, y=HIDDEN, title=title, letter="b", message="There are no edges."), []
    edges, names = edges.head(_MOST_ROWS), list(result.groups.names)
    pairs = list(zip(edges["feature_a"], edges["feature_b"], strict=True))
    refitted = refit(result, pairs)[["partial_correlation", "lower", "upper"]]
    estimates: np.ndarray = refitted.to_numpy().reshape(len(pairs), len(names), 3)
    if len(names) > len(_SYMBOLS):  # too many to tell apart
        extremes = np.argsort(np.nan_to_num(estimates[..., 0]), axis=1)[:, [-1, 0], None]
        estimates, names = np.take_along_axis(estimates, extremes, axis=1), ["Highest group", "Lowest group"]
    colours = [atlas.edges.keys[position].colour for position in edges["key"]]
    marks: list[Mark] = [Rule(row - 0.5, colour=FAINT, dash="solid") for row in range(1, len(pairs))]
    marks += [Rule(0, vertical=True), *_intervals(estimates, colours)]
    labels = [f"{shortened(first, 26)} —\n{shortened(second, 26)}" for first, second in pairs]
    panel = Panel(
        marks, x=Axis("Partial correlation, 95% interval"), y=Axis(categories=labels), title=title, letter="b"
    )
    legend = [LegendEntry(name, INK, symbol) for name, symbol in zip(names, _SYMBOLS, strict=False)]
    return panel, legend if len(names) > 1 else []


def _abundance_panel(result: Result) -> Panel | None:
    """For the first contrast in which any feature changes. A compound that was measured twice comes once."""
    for found in shown_changes(result):
        changed = found.features[found.features["q_value"] <= FINDING_LEVEL].sort_values(["q_value", "p_value"])
        if len(changed):
            best = changed[~compounds(result)[changed.index].duplicated()].head(_MOST_ROWS)
            at, change = np.arange(len(best)), best["change"].to_numpy()
            marks: list[Mark] = [
                Rule(0, vertical=True),
                Segments(0 * change, at, change, at, width=1),
                Points(change, at, colour=INK),
            ]
            labels = [f"{shortened(str(name), 26)}\nq = {q:.2g}" for name, q in best["q_value"].items()]
            title = f"The leading changes in abundance ({len(best)} of {len(changed):,})"
            return Panel(
                marks, x=Axis(f"{found.contrast}, {found.unit}"), y=Axis(categories=labels), title=title, letter="b"
            )
    return None


def _intervals(estimates: np.ndarray, colours: list[str]) -> Iterator[Mark]:
    """`estimates` is pairs × groups × (estimate, lower, upper)."""
    pairs, groups, _ = estimates.shape
    offsets = np.linspace(-1, 1, groups) * min(0.42 * (1 - 1 / groups), 0.15 * pairs)
    for k, offset in enumerate(offsets):
        (middle, lower, upper), at = estimates[:, k].T, np.arange(pairs) + offset
        yield Segments(lower, at, upper, at, colour=colours, width=1)
        yield Points(middle, at, colour=colours, symbol=_SYMBOLS[k], size=6.5)
