"""The component chart: a bar per component above a dot matrix of its groups."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from bjns_core.analysis.modules import modules
from bjns_core.analysis.shuffle import shuffled_counts
from bjns_core.analysis.technical import TECHNICAL, technical
from bjns_core.figures.chart import Axis, Bars, Chart, LegendEntry, Mark, Panel, Points, Segments, Text, message_chart
from bjns_core.figures.colours import FAINT, INK, MUTED, OTHER, PALETTE, class_colours, fitted_component_colours
from bjns_core.model.verdicts import REVERSED
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.classes import feature_classes
from bjns_core.tables.components import class_pair_counts, class_pair_name, component_positions, component_table
from bjns_core.tables.modules import module_components, module_labels

_MOST_BARS = 24
_MOST_NAMED_BARS = 12
_LONGEST_NAME = 30
_MOST_LAYERS = 8
_DWARFING = 5  # bars this many times the next one get an axis of their own
_BAR_HEIGHT, _DOT_ROW = 230, 20
_PALE = 0.3
_CONFIRMED = "Solid: confirmed as alike (shared) or as differing (specific). Pale: not confirmed."
_BETWEEN = "#76839b"  # a slate that is no class's colour, and shows a whisker in both themes


@dataclass(frozen=True, eq=False)
class _Layer:
    """One colour of the stacks. `counts` has a value for every component; no `colour` means each one's own."""

    name: str
    colour: str | None
    counts: np.ndarray
    pale: bool = False


def component_chart(result: Result, class_column: str | None) -> Chart:
    """Bars are stacked by pair of classes, and pale where no verdict confirms them.

    A click on a bar or its dots returns the component's label.
    """
    if result.groups.ungrouped:
        return _one_network_chart(result, class_column)
    table = component_table(result).assign(colour=fitted_component_colours(result))
    if result.evidence:  # as in the headline, a technical edge confirms nothing
        edges = result.edges
        table["confirmed"] = _by_component(result, edges[edges["confirmed"] & ~technical(result, edges)])
    shuffled = None if result.shuffle is None else shuffled_counts(result)
    layers = _layers(result, class_column)
    if class_column is not None:
        table["colour"] = INK  # here colour stands for classes
    drawn = table if len(table) <= _MOST_BARS else _largest(table)
    parts = _split(drawn)
    dots_height = _DOT_ROW * len(result.groups.names)
    thickness = min(0.76, 0.15 + 0.08 * len(drawn))
    bars = [_bar_panel(part, layers, shuffled, thickness, first=not n) for n, part in enumerate(parts)]
    if not table["edges"].any():
        bars = [replace(bars[0], message="No component has an edge under this selection rule.")]
    elif not parts[-1]["edges"].any() and shuffled is None:  # an empty scale would pass for a failed drawing
        bare = replace(bars[-1].y, visible=False, grid=False)
        bars[-1] = replace(bars[-1], y=bare, message="No edge was found in any of these components.")
    dots = [_dot_panel(result, part, first=not n, drawn=drawn) for n, part in enumerate(parts)]
    return Chart(
        "Edges per component",
        [*bars, *dots],
        title="Edges per component",
        subtitle=_caption(table, drawn, split=sum(panel.y.visible for panel in bars) > 1),
        height=_BAR_HEIGHT + dots_height,
        columns=len(parts),
        column_widths=[max(len(part), len(drawn) / 7) for part in parts],
        row_heights=(_BAR_HEIGHT, dots_height),
        share_x="columns",
        legend=[LegendEntry(layer.name, layer.colour) for layer in layers if layer.colour and not layer.pale],
    )


def _one_network_chart(result: Result, class_column: str | None) -> Chart:
    """One component would be one bar. So here is a bar for each pair of classes, or else for each module."""
    edges = result.edges
    edges = edges[~technical(result, edges)]
    if class_column is None:
        name = "Edges within each module"
        counts = module_components(result, modules(result)).sum(axis=1).rename(index=module_labels(result))
    else:
        name = "Edges within and between classes"
        by_pair = class_pair_counts(result, class_column, edges).sum(axis=1)
        counts = by_pair.set_axis([class_pair_name(*pair) for pair in by_pair.index])
    if counts.empty:
        return message_chart(name, "There are too few edges under this selection rule.")
    drawn = counts.nlargest(_MOST_NAMED_BARS)
    at, texts = np.arange(len(drawn)), [f"{count:,}" for count in drawn]
    hover = [f"{label}: {counted(count, 'edge')}" for label, count in drawn.items()]
    panel = Panel(
        [Bars(at, drawn, horizontal=True, hover=hover), Text(drawn, at, texts, anchor="right")],
        x=Axis("Edges", limits=(0, 1.1 * drawn.max()), whole_numbers=True, grid=True),
        y=Axis(categories=[shortened(label, 56) for label in drawn.index]),
    )
    subtitle = f"The largest {len(drawn)} of {len(counts)}" if len(drawn) < len(counts) else ""
    return Chart(name, [panel], title=name, subtitle=subtitle, height=22 * max(len(drawn), 3))


def not_drawn(components: int, edges: int) -> str:
    """For the caption of a figure that leaves components out."""
    return f"Not drawn: {counted(components, 'component')} with {counted(edges, 'edge') if edges else 'no edges'}."


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    ranked = table.sort_values(["edges", "edges_per_draw"], ascending=False, kind="stable")
    return ranked[: np.clip((table["edges"] > 0).sum(), _MOST_NAMED_BARS // 2, _MOST_BARS)]


def _split(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The components that would dwarf the rest, and the rest; or all together."""
    sizes = np.sort(table["edges"].to_numpy())[::-1]
    for large, small in pairwise(sizes[:4]):
        if large > _DWARFING * max(small, 4):
            return [table[table["edges"] >= large], table[table["edges"] < large]]
    return [table]


def _caption(table: pd.DataFrame, drawn: pd.DataFrame, *, split: bool) -> str:
    notes = [_CONFIRMED] if "confirmed" in table else []
    notes += ["The two panels have different scales."] if split else []
    if hidden := len(table) - len(drawn):
        notes.append(not_drawn(hidden, table["edges"].sum() - drawn["edges"].sum()))
    return " ".join(notes)


def _layers(result: Result, class_column: str | None) -> list[_Layer]:
    """From the bottom up: the confirmed edges, the rest, those that are reversed, and the technical ones."""
    twins = technical(result, result.edges)
    edges = result.edges[~twins]
    on_top = [_Layer(TECHNICAL, FAINT, _by_component(result, result.edges[twins]))] if twins.any() else []
    if not result.evidence:
        return [*_class_layers(result, class_column, edges), *on_top]
    flipped = edges["pattern"] == REVERSED
    return [
        *_class_layers(result, class_column, edges[edges["confirmed"]]),
        *(
            replace(layer, pale=True)
            for layer in _class_layers(result, class_column, edges[~edges["confirmed"] & ~flipped])
        ),
        *([_Layer("Reversed between groups", INK, _by_component(result, edges[flipped]))] * bool(flipped.any())),
        *on_top,
    ]


def _by_component(result: Result, edges: pd.DataFrame) -> np.ndarray:
    return np.bincount(component_positions(result, edges), minlength=len(result.design.components))


def _class_layers(result: Result, class_column: str | None, edges: pd.DataFrame) -> list[_Layer]:
    """A layer per pair of classes. Of too many pairs, those within the largest classes keep a layer of their own."""
    if class_column is None:
        return [_Layer("", None, _by_component(result, edges))]
    every_pair = class_pair_counts(result, class_column, result.edges).index
    counts = class_pair_counts(result, class_column, edges).reindex(every_pair, fill_value=0)
    classes = class_colours(feature_classes(result.groups.features, class_column))
    within = np.array([first == second for first, second in counts.index], bool)
    named = np.full(len(counts), True) if len(counts) <= _MOST_LAYERS else within & (within.cumsum() <= _MOST_LAYERS)
    pairs = counts.index[named]
    class_tints = {
        (first, second): classes[first] for first, second in pairs if first == second and classes[first] != OTHER
    }
    unused = [colour for colour in PALETTE if colour not in classes.values()]
    spare = iter(unused + [colour for colour in PALETTE[::-1] if colour not in (*unused, *class_tints.values())])
    layers = [
        _Layer(class_pair_name(*pair), class_tints.get(pair) or next(spare), row)
        for pair, row in zip(pairs, counts[named].to_numpy(), strict=True)
    ]
    for name, colour, rest in (("Within other classes", OTHER, within), ("Between classes", _BETWEEN, ~within)):
        if (rest & ~named).any():
            layers.append(_Layer(name, colour, counts[rest & ~named].sum().to_numpy()))
    return layers


def _bar_panel(
    part: pd.DataFrame, layers: list[_Layer], shuffled: pd.DataFrame | None, room: float, *, first: bool
) -> Panel:
    place = np.arange(len(part), dtype=float)
    at, thickness = (place, 0.87 * room) if shuffled is None else (place - 0.17 * room, 0.68 * room)
    marks: list[Mark] = [*_stacks(part, layers, at, thickness)]
    labels = [f"{count:,}" for count in part["edges"]]
    if "confirmed" in part:
        labels = [f"{some:,} of {every:,}" if every else "0" for some, every in part[["confirmed", "edges"]].to_numpy()]
    else:
        marks += _whiskers(part, at, thickness / 8)
    tallest = max(part["edges"].max(), 4)
    if shuffled is not None:
        chance = shuffled.loc[part["component"]]
        marks += _shuffle_marks(chance, place + 0.37 * room, 0.29 * room)
        tallest = max(tallest, chance.to_numpy().max())
    return Panel(
        [*marks, Text(at, part["edges"], labels, anchor="above", bold=True)],
        x=Axis(categories=part["component"], visible=False),
        y=Axis("Edges" if first else "", limits=(-0.025 * tallest, 1.12 * tallest), whole_numbers=True, grid=True),
    )


def _stacks(part: pd.DataFrame, layers: list[_Layer], at: np.ndarray, thickness: float) -> list[Bars]:
    """Empty bars are left out, because a PDF reader draws them as hairlines."""
    keys, hover = part["component"].to_numpy(), np.array(_summaries(part))

    def bars(layer: _Layer) -> Bars:
        counts = layer.counts[part.index]
        filled = counts > 0
        name = layer.name and layer.name + ", not confirmed" * layer.pale
        return Bars(
            at[filled],
            counts[filled],
            stacked=True,
            thickness=thickness,
            colour=part["colour"][filled] if layer.colour is None else layer.colour,
            opacity=_PALE if layer.pale else 1,
            hover=[
                f"{text}\n{name}: {n:,}" if name else text
                for text, n in zip(hover[filled], counts[filled], strict=True)
            ],
            keys=keys[filled],
        )

    return [bars(layer) for layer in layers if layer.counts[part.index].any()]


def _whiskers(part: pd.DataFrame, at: np.ndarray, cap: float) -> list[Segments]:
    filled = part["edges"].to_numpy() > 0
    if not filled.any():
        return []
    at, lower, upper = at[filled], part["right_lower"].to_numpy()[filled], part["right_upper"].to_numpy()[filled]
    ends, twice = np.r_[lower, upper], np.r_[at, at]
    return [
        Segments(at, lower, at, upper, width=1.25, name="Edges in exactly these groups (95% range)"),
        Segments(twice - cap, ends, twice + cap, ends, width=1.25),
    ]


def _shuffle_marks(chance: pd.DataFrame, at: np.ndarray, thickness: float) -> list[Mark]:
    hover = [f"{label}, labels shuffled: {', '.join(map(str, counts))}" for label, counts in chance.iterrows()]
    each = np.repeat(at, chance.shape[1])
    return [
        Bars(at, chance.mean(axis=1), thickness=thickness, colour=FAINT, hover=hover, keys=chance.index),
        Points(each, chance.to_numpy().ravel(), colour=MUTED, size=6, symbol="diamond", name="With labels shuffled"),
    ]


def _dot_panel(result: Result, part: pd.DataFrame, *, first: bool, drawn: pd.DataFrame) -> Panel:
    design, at = result.design, np.arange(len(part))
    roomy = len(drawn) <= _MOST_NAMED_BARS
    inside = design.membership[part.index + 1]
    column, row = np.indices(inside.shape).reshape(2, -1)
    ends = np.array([(design.components[r][0], design.components[r][-1]) for r in part.index])
    colours = part["colour"].to_numpy()
    empty, filled = (
        Points(
            column[dots],
            row[dots],
            colour=colour,
            size=12 if roomy else 9,
            hover=np.array(_summaries(part))[column[dots]],
            keys=part["component"].to_numpy()[column[dots]],
        )
        for dots, colour in ((~inside.ravel(), FAINT), (inside.ravel(), colours[column[inside.ravel()]]))
    )
    everyone = part["n_groups"] == len(design.groups)
    symbols = part["symbol"].mask(everyone & (part["n_groups"] > 6), "Ψ (all)")
    # Long names would crowd each other, and the dots say the same.
    named = (everyone | (drawn["component"].str.len().max() <= _LONGEST_NAME)) & roomy
    labels = symbols.mask(named, part["component"] + "\n" + symbols)
    groups = [f"{k}: {name}" for k, name in enumerate(design.groups, start=1)]
    return Panel(
        [empty, Segments(at, ends[:, 0], at, ends[:, 1], colour=colours, width=2), filled],
        x=Axis(categories=labels),
        y=Axis(categories=groups, visible=first),
    )


def _summaries(part: pd.DataFrame) -> list[str]:
    sure = "{right_lower:,} to {right_upper:,} of them in exactly these groups"
    if "confirmed" in part:
        sure = "{confirmed:,} confirmed\n{differs:,} differ, {alike:,} alike, {undecided:,} undecided"
    return [
        f"{row['component']} ({row['symbol']})\n{counted(row['edges'], 'edge')}, " + sure.format_map(row)
        for row in part.to_dict("records")
    ]
