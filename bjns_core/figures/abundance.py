"""The figures of abundance: a volcano plot, the modules' changes, and one feature's or module's values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance import Changes, module_scores
from bjns_core.analysis.abundance.comparison import LOG2
from bjns_core.analysis.abundance.levels import levels_of
from bjns_core.analysis.abundance.sentences import leading_changes, significant
from bjns_core.analysis.abundance.terms import sample_numbers
from bjns_core.figures.chart import Axis, Chart, Labels, LegendEntry, Mark, Panel, Points, Rule, Segments, by_file_stem
from bjns_core.figures.colours import INK, MUTED, NEGATIVE, OTHER, POSITIVE, group_colours
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.abundance import shown_changes
from bjns_core.tables.modules import module_labels

_MOST_LABELS = 12
_MOST_MODULES = 20
_MOST_FEATURES = 6
_GOLDEN = (np.sqrt(5) - 1) / 2  # steps of this size spread points evenly, with no random numbers


def abundance_figures(result: Result) -> dict[str, Chart]:
    """By file stem. A contrast in which nothing changes gets only its volcano plot."""
    charts = []
    for found in shown_changes(result):
        charts.append(change_volcano(result, found))
        if leading := list(leading_changes(result, found).index[:_MOST_FEATURES]):
            charts.append(feature_chart(result, found, leading))
        if len(significant(found.modules)):
            charts.append(module_change_chart(result, found))
    return by_file_stem(charts)


def change_volcano(result: Result, found: Changes, selected: str | None = None) -> Chart:
    """Each feature's change against its q-value. A click on a point returns the feature."""
    table = found.features.assign(y=-np.log10(found.features["q_value"]))
    changed, higher = table["q_value"] <= FINDING_LEVEL, table["change"] > 0
    rises, falls = _sides(found)

    def points(chosen: "pd.Series[bool]", colour: str, *, name: str = "", direct: bool = False) -> list[Mark]:
        rows = table[chosen]
        hover = [f"{feature}\n{_interval(row)}" for feature, row in rows.iterrows()]
        dots = Points(rows["change"], rows["y"], colour=colour, name=name, hover=hover, keys=rows.index)
        styled = replace(dots, size=10, symbol="diamond") if direct else replace(dots, size=6, opacity=0.45)
        return [styled] if len(rows) else []

    named = table.loc[leading_changes(result, found).index[: 3 * _MOST_LABELS]]
    marks: list[Mark] = [
        Rule(-np.log10(FINDING_LEVEL), name=f"q = {FINDING_LEVEL:g}"),
        *points(~changed, OTHER, name="No clear change"),
        *points(changed & higher & ~table["direct"], POSITIVE),
        *points(higher & table["direct"], POSITIVE, direct=True),
        *points(changed & ~higher & ~table["direct"], NEGATIVE),
        *points(~higher & table["direct"], NEGATIVE, direct=True),
        Labels(named["change"], named["y"], [shortened(n, 28) for n in named.index], clearance=10, most=_MOST_LABELS),
    ]
    if len(ringed := table[table.index == selected]):
        marks.append(Points(ringed["change"], ringed["y"], colour=INK, size=18, symbol="ring"))
    reach = 1.15 * max(float(table["change"].abs().max()), 0.1)
    top = 1.1 * max(float(table["y"].max()), 2)
    x = Axis(_change_title(found, "log2 fold change" if found.unit == LOG2 else "Change in SD"), limits=(-reach, reach))
    y = Axis("−log10 q", limits=(-0.03 * top, top), whole_numbers=True)
    direct = int(table["direct"].sum())
    return Chart(
        f"Abundance: {found.contrast}",
        [Panel(marks, x=x, y=y)],
        title=f"Abundance: {found.contrast}",
        subtitle=f"{changed.sum():,} of {counted(len(table), 'feature')} at q ≤ {FINDING_LEVEL:g}; {direct:,} direct",
        legend=[
            *([LegendEntry(rises, POSITIVE, "circle", 8)] if (changed & higher).any() else []),
            *([LegendEntry(falls, NEGATIVE, "circle", 8)] if (changed & ~higher).any() else []),
            *([LegendEntry("Direct", MUTED, "diamond", 10)] if direct else []),
        ],
        height=320,
    )


def module_change_chart(result: Result, found: Changes) -> Chart:
    """Each module's change in score, with its interval. A click on a point returns the module."""
    clearest = found.modules.nsmallest(_MOST_MODULES, "p_value").sort_values("change", ascending=False)
    labels, at = module_labels(result), np.arange(len(clearest))
    colours = np.where(clearest["change"] > 0, POSITIVE, NEGATIVE)
    colours = np.where(clearest["q_value"] <= FINDING_LEVEL, colours, OTHER)
    hover = [f"{labels[str(module)]}\n{_interval(row)}" for module, row in clearest.iterrows()]
    marks: list[Mark] = [
        Rule(0, vertical=True),
        Segments(clearest["lower"], at, clearest["upper"], at, colour=colours, width=2),
        Points(clearest["change"], at, colour=colours, size=9, hover=hover, keys=clearest.index),
    ]
    part = f"The clearest {len(clearest)} of {len(found.modules)}. " if len(clearest) < len(found.modules) else ""
    y = Axis("Module", categories=[shortened(labels[module].removeprefix("Module "), 56) for module in clearest.index])
    return Chart(
        f"Module scores: {found.contrast}",
        [Panel(marks, x=Axis(_change_title(found, "Change in SD")), y=y)],
        title=f"Module scores: {found.contrast}",
        subtitle=f"{part}With 95% intervals; in colour at q ≤ {FINDING_LEVEL:g}",
        height=22 * max(len(clearest), 3),
    )


def feature_chart(result: Result, found: Changes, features: list[str]) -> Chart:
    """The values of some features, a panel each: by group, or against the numeric column."""
    levels, panels = levels_of(result), []
    for feature in features:
        j = result.features.get_loc(feature)
        row = found.features.iloc[j]
        title = f"{shortened(feature, 36)}\nq = {row['q_value']:.2g}{', direct' if row['direct'] else ''}"
        unit = "log2 value" if levels.in_log2[j] else "Value"
        panels.append(_values_panel(result, found, levels.values[:, j] * levels.scale[j], unit, title))
    name = f"Values of {features[0]}" if len(features) == 1 else "Leading changes"
    return _values_chart(f"{name}: {found.contrast}", found, panels)


def module_score_chart(result: Result, found: Changes, module: str) -> Chart:
    """One module's scores: by group, or against the numeric column."""
    title = f"{shortened(module_labels(result)[module], 60)}\nq = {found.modules['q_value'][module]:.2g}"
    panel = _values_panel(result, found, module_scores(result)[module].to_numpy(), "Score", title)
    return _values_chart(f"Scores of {module}: {found.contrast}", found, [panel])


def _values_chart(name: str, found: Changes, panels: list[Panel]) -> Chart:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    marked = "" if found.numeric else ", with median and quartiles"
    adjusted = ", unadjusted" if found.allowed_for else ""
    title = name
    if len(panels) == 1:
        title, panels = panels[0].title.replace("\n", ": "), [replace(panels[0], title="")]
    return Chart(
        name,
        panels,
        title=title,
        subtitle=f"One point per sample{adjusted}{marked}",
        height=320 if len(panels) == 1 else 170 * rows,
        columns=columns,
        narrowest_column=200,
    )


def _values_panel(result: Result, found: Changes, values: np.ndarray, unit: str, title: str) -> Panel:
    levels, names = levels_of(result), result.groups.names
    shown = range(len(names)) if found.numeric else sum(found.members, ())
    numbers = sample_numbers(result, found.contrast).to_numpy() if found.numeric else None
    colours = list(group_colours(names).values())
    marks: list[Mark] = []
    for place, k in enumerate(shown):
        rows = np.flatnonzero((levels.group == k) & (True if numbers is None else np.isfinite(numbers)))
        x = place + 0.5 * ((np.arange(len(rows)) * _GOLDEN + 0.5) % 1 - 0.5) if numbers is None else numbers[rows]
        name = names[k] if found.numeric and len(names) > 1 else ""
        hover = levels.samples[rows]
        marks.append(Points(x, values[rows], colour=colours[k], size=5, opacity=0.55, name=name, hover=hover))
        if numbers is None:
            quartiles, half = np.quantile(values[rows], [0.25, 0.5, 0.75]), np.array([0.2, 0.34, 0.2])
            ink, widths = [MUTED, INK, MUTED], [1.25, 2.5, 1.25]
            marks.append(Segments(place - half, quartiles, place + half, quartiles, colour=ink, width=widths))
    x_axis = Axis(found.contrast) if found.numeric else Axis(categories=[names[k] for k in shown])
    return Panel(marks, x=x_axis, y=Axis(unit), title=title)


def _sides(found: Changes) -> tuple[str, str]:
    if found.numeric:
        return f"Rises with {found.contrast}", f"Falls with {found.contrast}"
    return f"Higher in {found.level_a}", f"Higher in {found.level_b}"


def _change_title(found: Changes, unit: str) -> str:
    return f"{unit} (for {found.level_a})" if found.numeric else f"{unit} ({found.level_a} over {found.level_b})"


def _interval(row: pd.Series) -> str:
    return f"{row['change']:+.2f} ({row['lower']:+.2f} to {row['upper']:+.2f}), q = {row['q_value']:.2g}"
