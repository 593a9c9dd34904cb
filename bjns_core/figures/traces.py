"""The course of the chains: κ and the edge counts, sweep by sweep."""

import math

import numpy as np

from bjns_core.figures.chart import Axis, Chart, Line, Panel, Rule
from bjns_core.figures.colours import component_colours, palette
from bjns_core.model.design import Design
from bjns_core.model.posterior import Trace

_MOST_POINTS = 300
_MOST_LINES = 10
_MOST_PANELS = 9
_MOST_NAMED_CHAINS = 8  # more cannot be told apart by colour
_SWEEP = Axis("Sweep", limits=(0, None), whole_numbers=True)


def kappa_chart(trace: Trace) -> Chart:
    """κ per chain. Nearly all pairs are empty, so the axis is zoomed to where the chains settle."""
    title, meaning = (
        ("κ (against the truth)", "Share of pairs in their true state")
        if trace.against_truth
        else ("κ (stability)", "Share of pairs in their majority state. This is not accuracy.")
    )
    shown = _thinned(len(trace.kappa_sweeps))[0 if trace.against_truth else 1 :]  # a first vote agrees with itself
    lines = _chain_lines(trace.kappa_sweeps[shown], trace.kappa[:, shown])
    axis = Axis("κ", limits=_settled_range(trace.kappa), grid=True)
    panel = Panel([*lines, *_burn_in(trace)], x=_SWEEP, y=axis)
    return Chart("Kappa trace", [panel], title=title, subtitle=meaning, height=200)


def edge_count_chart(trace: Trace, design: Design) -> Chart:
    """The edge count of the largest components, averaged over the chains."""
    shown, largest = _thinned(trace.edges.shape[1]), _largest(trace, _MOST_LINES)
    counts, colours = trace.edges[:, shown].mean(axis=0).round(1), component_colours(design)
    lines = [
        Line(
            shown + 1,
            np.maximum(counts[:, r], 1),
            colour=colours[r],
            width=1.5,
            name=design.labels[r],
            hover=[f"{design.labels[r]}: {count:,g}" for count in counts[:, r]],
        )
        for r in largest
    ]
    ticks = [(1, "≤ 1"), *((at, f"{at:,}") for power in range(6) for at in (3 * 10**power, 10 ** (power + 1)))]
    lowest = max(0.9, 0.3 * counts[:, largest].min()) if counts.size else 0.9
    axis = Axis("Edges", scale="log", limits=(lowest, 1.3 * counts.max(initial=10)), ticks=ticks, grid=True)
    return Chart(
        "Edge count trace",
        [Panel([*lines, *_burn_in(trace)], x=_SWEEP, y=axis)],
        title="Edges per component, sweep by sweep",
        subtitle=_of_the_largest("Mean of the chains" if len(trace.edges) > 1 else "One chain", largest, design)
        + ". A sweep also holds doubtful edges, which are not selected.",
        height=200,
    )


def chains_chart(trace: Trace, design: Design) -> Chart:
    """A panel per component and a line per chain, over the kept draws."""
    shown = trace.burn_in + _thinned(trace.edges.shape[1] - trace.burn_in)
    largest = _largest(trace, _MOST_PANELS)
    columns = min(3, len(largest))
    panels = [
        Panel(
            _chain_lines(shown + 1, trace.edges[:, shown, r]),
            x=Axis("Sweep" if place >= len(largest) - columns else "", whole_numbers=True),
            y=Axis("" if place % columns else "Edges", whole_numbers=True),
            title=design.labels[r],
        )
        for place, r in enumerate(largest)
    ]
    return Chart(
        "Chains by component",
        panels,
        title="The chains after burn-in",
        subtitle=_of_the_largest("Chains that agree wander over the same range", largest, design),
        columns=columns,
        height=100 * math.ceil(len(panels) / columns),
    )


def _thinned(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)


def _largest(trace: Trace, most: int) -> np.ndarray:
    """The positions of the components with the most edges in the later half of the run, in the design's order."""
    totals = trace.edges[:, trace.edges.shape[1] // 2 :].sum(axis=(0, 1), dtype=np.int64)
    return np.sort(np.argsort(-totals, kind="stable")[:most])


def _of_the_largest(text: str, largest: np.ndarray, design: Design) -> str:
    total = len(design.components)
    return text if len(largest) == total else f"{text}; the {len(largest)} largest of {total} components"


def _chain_lines(sweeps: np.ndarray, chains: np.ndarray) -> list[Line]:
    names = [f"Chain {chain + 1}" for chain in range(len(chains))]
    if len(chains) > _MOST_NAMED_CHAINS:
        names = [f"One of {len(chains)} chains"] + [""] * (len(chains) - 1)
    return [
        Line(sweeps, values, colour=palette(chain), width=1, opacity=0.85, name=name)
        for chain, (values, name) in enumerate(zip(chains, names, strict=True))
    ]


def _burn_in(trace: Trace) -> list[Rule]:
    passed = 0 < trace.burn_in <= trace.edges.shape[1]
    return [Rule(trace.burn_in, vertical=True, name="End of burn-in")] if passed else []


def _settled_range(kappa: np.ndarray) -> tuple[float | None, float | None]:
    later = kappa[:, kappa.shape[1] // 10 :]
    later = later[np.isfinite(later)]
    if not later.size:
        return None, None
    spread = max(float(np.ptp(later)), 1e-4)
    return max(0.0, later.min() - spread), min(1.0, later.max() + spread / 2) + spread / 20
