"""How each module's edges divide among the components."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.figures.chart import Axis, Bars, Chart, Panel, message_chart
from bjns_core.figures.colours import fitted_component_colours
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.modules import module_components, module_labels

_MOST_MODULES = 20
_NAME = "Edges within each module"


def module_chart(result: Result, membership: "pd.Series[str]") -> Chart:
    """Stacked bars, with the edges shared by all in a panel of their own, where they cannot dwarf the rest."""
    every = module_components(result, membership)
    if every.empty:
        return message_chart(_NAME, "No three features are associated with each other, so there are no modules.")
    labels = {name: shortened(label, 48) for name, label in module_labels(result).items()}
    design, counts = result.design, every.head(_MOST_MODULES).rename(index=labels)
    colours = dict(zip(design.labels, fitted_component_colours(result), strict=True))
    shared = counts.columns == design.label(tuple(range(len(design.groups))))
    parts = {"Edges shared by all": counts.loc[:, shared], "Edges of some groups only": counts.loc[:, ~shared]}
    if result.groups.ungrouped:
        parts = {"Edges": counts}
    panels = [_panel(part, title, colours) for title, part in parts.items() if len(part.columns)]
    panels[1:] = [replace(panel, y=replace(panel.y, visible=False)) for panel in panels[1:]]  # long names, said once
    subtitle = f"The largest {len(counts)} of {len(every)} modules" if len(every) > len(counts) else ""
    height = 22 * max(len(counts), 3)
    return Chart(_NAME, panels, title=_NAME, subtitle=subtitle, height=height, columns=len(panels), share_y="all")


def _panel(counts: pd.DataFrame, title: str, colours: dict[str, str]) -> Panel:
    bars = [
        Bars(
            np.arange(len(counts)),
            column.to_numpy(),
            horizontal=True,
            stacked=True,
            colour=colours[str(label)],
            name=str(label),
            hover=[f"{module}\n{label}: {counted(count, 'edge')}" for module, count in column.items()],
        )
        for label, column in counts.items()
        if column.any()
    ]
    return Panel(bars, x=Axis(title, whole_numbers=True, grid=True), y=Axis(categories=counts.index))
