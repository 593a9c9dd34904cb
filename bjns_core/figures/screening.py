"""A step of screening: each component's edge count, and the cut."""

from bjns_core.figures.chart import Axis, Bars, Chart, Panel, Rule, Text
from bjns_core.figures.colours import INK, OTHER, palette
from bjns_core.model.design import Design
from bjns_core.model.screening_step import ScreeningStep
from bjns_core.support.text import counted

_MOST_BARS, _MOST_NUMBERED = 70, 20


def screening_chart(step: ScreeningStep, design: Design) -> Chart:
    """The bars from the tallest down. `design` is any design of the same groups, and gives the names."""
    ranked = sorted(zip(step.components, step.edges, strict=True), key=lambda bar: -bar[1])[:_MOST_BARS]
    bars = []
    for name, colour, kept in (("Kept", palette(0), True), ("Dropped", OTHER, False)):
        chosen = [(at, r, count) for at, (r, count) in enumerate(ranked) if (r in step.kept) == kept]
        if chosen:
            hover = [f"{design.label(r)}\n{counted(count, 'edge')}" for _, r, count in chosen]
            bars.append(
                Bars([bar[0] for bar in chosen], [bar[2] for bar in chosen], colour=colour, name=name, hover=hover)
            )
    cut = Rule(step.cut, colour=INK, name=f"{'Your cut' if step.overruled else 'Cut'}: {step.cut:,.4g} edges")
    lopsided = max(step.edges, default=0) > 20 * max(step.cut, 1)
    title = "Edges (square-root scale)" if lopsided else "Edges"
    counts = [count for _, count in ranked] if len(ranked) <= _MOST_NUMBERED else []
    numbers = Text(range(len(counts)), counts, [f"{count:,}" for count in counts], anchor="above", size=10)
    top = (1.3 if lopsided else 1.14) * max(*step.edges, step.cut, 4)
    panel = Panel(
        [*bars, cut, numbers],
        x=Axis(categories=[design.symbol(r) for r, _ in ranked]),
        y=Axis(title, scale="sqrt" if lopsided else "linear", limits=(0, top), whole_numbers=True, grid=True),
    )
    kept_count = f"{len(step.kept)} of {counted(len(step.components), 'component')} kept"
    kept_count += f"; the {len(ranked)} largest are drawn" if len(ranked) < len(step.components) else ""
    key = ", ".join(f"{k} = {name}" for k, name in enumerate(design.groups, start=1))
    return Chart(f"Screening {step.title}", [panel], title=step.title, subtitle=f"{kept_count}. {key}", height=200)
