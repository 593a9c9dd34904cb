"""All that any map of one result can show, in plain lists. The browser gets it as JSON.

Features, edges and modules are referred to by position. `picture.py` picks from it what an arrangement asks for.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bjns_core.analysis.modules import module_names, modules
from bjns_core.analysis.remembering import once_per_result
from bjns_core.analysis.technical import technical
from bjns_core.figures.network.keys import BY_MODULE, PLAIN, Colouring, Key, colourings, differing_edges, edge_keys
from bjns_core.figures.network.layout import disc_insets, module_discs, network_layout
from bjns_core.model.arrangement import ALL_EDGES, SIDE_BY_SIDE, Arrangement
from bjns_core.model.design import Design
from bjns_core.model.verdicts import DIFFERS
from bjns_core.result import Result
from bjns_core.support.text import counted, shortened
from bjns_core.tables.abundance import shown_changes
from bjns_core.tables.edges import not_measured
from bjns_core.tables.modules import module_titles
from bjns_core.tables.nodes import degree_and_strength

NO_MODULE = -1
MOST_IN_OVERVIEW = 60  # leading edges; the weaker ones join the lines between modules
_MANY_MODULES = 20
_MOST_READABLE = 150  # features; a larger study opens on the overview
_LONGEST_NAME = 30
_LABEL_LINE = 21


@dataclass(frozen=True)
class Features:
    """`size` is from 0 to 1, by degree. `notes` are for hovering.

    `inset` is where the overview puts a feature, from the centre of its module's disc.
    """

    names: Sequence[str]
    short_names: Sequence[str]
    notes: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    size: Sequence[float]
    module: Sequence[int]
    inset: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Edges:
    """In the order of `result.edges`. `key` is a position in `keys`."""

    first: Sequence[int]
    second: Sequence[int]
    key: Sequence[int]
    keys: Sequence[Key]
    notes: Sequence[str]


@dataclass(frozen=True)
class Module:
    """In the overview it is a disc, at the centre of its members plus `shift`, which keeps the discs apart.

    `label` is the title in lines short enough to find room there.
    """

    title: str
    label: str
    notes: str
    members: Sequence[int]
    radius: float
    shift: Sequence[float]


@dataclass(frozen=True)
class Network:
    """Some of the edges, with their partial correlations and probabilities in this very network."""

    title: str
    rows: Sequence[int]
    strength: Sequence[float]
    probability: Sequence[float]


@dataclass(frozen=True)
class View:
    """One or more networks, each on a panel. `label` and `heading` are for the menu."""

    id: str
    heading: str
    label: str
    title: str
    networks: Sequence[Network]


@dataclass(frozen=True)
class Atlas:
    """`set_aside` are the features that were not fitted, which a search must still find."""

    features: Features
    edges: Edges
    modules: Sequence[Module]
    views: Sequence[View]
    colourings: Sequence[Colouring]
    set_aside: Sequence[str]


@once_per_result
def make_atlas(result: Result, class_column: str | None) -> Atlas:
    """The first colouring is by `class_column`, if there is one."""
    edges, layout, membership = result.edges, network_layout(result), modules(result)
    layout = layout.reindex(result.features).fillna(0)
    names, short_titles = module_names(membership), module_titles(result)
    titles = [f"{number}: {_brief(short_titles[name])}" for number, name in enumerate(names, 1)]
    module = pd.Index(names).get_indexer(pd.Index(membership))
    keys, key = edge_keys(result)
    first, second = result.groups.ends(edges)
    degree = degree_and_strength(edges, result.features)["degree"].to_numpy()
    offered = colourings(result, membership, titles, class_column, {key.colour for key in keys})
    if class_column is None:  # a column that nobody chose may be about anything
        offered.sort(key=lambda colouring: colouring.id != (BY_MODULE if names else PLAIN))
    members = [np.flatnonzero(module == number) for number in range(len(names))]
    radii, shifts = module_discs(layout[["x", "y"]].to_numpy(), members)
    leads = np.array([entry.leads for entry in keys])[key]
    strongest = np.flatnonzero(leads)[np.argsort(-np.abs(_rounded(edges["partial_correlation"][leads])), kind="stable")]
    insets, roomier = (
        disc_insets(first[rows], second[rows], module, radii) for rows in (leads, strongest[:MOST_IN_OVERVIEW])
    )
    insets = np.where(roomier.any(axis=1, keepdims=True), roomier, insets)  # those in sight at first get the room
    return Atlas(
        Features(
            result.features.tolist(),
            [shortened(name, _LONGEST_NAME) for name in result.features],
            _feature_notes(result, degree),
            layout["x"].tolist(),
            layout["y"].tolist(),
            _rounded(np.sqrt(degree / max(degree.max(), 5))),
            module.tolist(),
            insets.round(3).tolist(),
        ),
        Edges(first.tolist(), second.tolist(), key.tolist(), keys, _edge_notes(result)),
        [
            Module(
                title,
                _in_lines(title, len(names)),
                _module_notes(result, name, inside),
                inside.tolist(),
                float(radius),
                _rounded(shift),
            )
            for name, title, inside, radius, shift in zip(names, titles, members, radii, shifts, strict=True)
        ],
        list(_views(result)),
        offered,
        not_measured(result)["feature"].tolist(),
    )


def opening_arrangement(atlas: Atlas) -> Arrangement:
    """What a user sees first: every feature of a small study, and the modules of a large one."""
    if len(atlas.features.names) > _MOST_READABLE and len(atlas.modules) > 2:
        return overview_arrangement(atlas)
    return Arrangement()


def overview_arrangement(atlas: Atlas) -> Arrangement:
    by_abundance = (colouring.id for colouring in atlas.colourings if colouring.id.startswith("abundance:"))
    return Arrangement(overview=True, colouring=next(by_abundance, ""))


def _brief(title: str) -> str:
    """A module that is named after two hubs does without the second, rather than lose its middle."""
    return title if len(title) <= _LONGEST_NAME else shortened(title.partition(" and ")[0], _LONGEST_NAME + 6)


def _in_lines(title: str, modules: int) -> str:
    if modules > _MANY_MODULES:
        title = title.partition(" and ")[0]
    return "\n".join(textwrap.wrap(title, _LABEL_LINE, break_long_words=False, break_on_hyphens=False))


def _rounded(values: "np.ndarray | pd.Series[float]") -> list[float]:
    return np.nan_to_num(np.asarray(values, dtype=float)).round(3).tolist()


def _views(result: Result) -> Iterator[View]:
    edges, design = result.edges, result.design
    yield View(ALL_EDGES, "", "All edges", _overall_title(result), [_network("", edges)])
    if len(design.groups) == 1:
        return
    titles = [f"{group} ({design.symbol((k,), 'Ω')})" for k, group in enumerate(design.groups)]
    by_group = [result.group_edges(group) for group in design.groups]
    yield _side_by_side(design, titles, by_group, len(differing_edges(result)))
    for group, title, group_edges in zip(design.groups, titles, by_group, strict=True):
        yield View(f"group:{group}", "One group", title, title, [_network("", group_edges)])
    counts = edges["component"].value_counts().reindex(design.labels, fill_value=0)
    for label in counts.sort_values(ascending=False, kind="stable").index:
        inside = edges[edges["component"] == label]
        title = f"{label} ({design.symbols[design.index(label)]})"
        confirmed = f": {inside['confirmed'].sum():,} of {len(inside):,} confirmed" if result.evidence else ""
        menu_entry = f"{title}: {len(inside):,}"
        full_title = title + confirmed if len(inside) else title
        yield View(f"component:{label}", "One component", menu_entry, full_title, [_network("", inside)])


def _overall_title(result: Result) -> str:
    edges = result.edges
    if len(result.groups.names) == 1 or edges.empty:
        return "The network"
    if result.evidence:
        differing = len(differing_edges(result))
        finding = {0: "no edge is shown to differ", 1: "1 edge differs"}.get(differing, f"{differing:,} edges differ")
        return f"All components: {finding}"
    all_shared = (edges["n_groups"] == len(result.groups.names)).all()
    return "All components: every edge is shared by all" if all_shared else "All components"


def _side_by_side(design: Design, titles: list[str], by_group: list[pd.DataFrame], differing: int) -> View:
    """Groups that have the same edges with the same signs share a panel, which shows their mean."""
    alike: dict[frozenset[tuple[int, bool]], list[int]] = {}
    for k, edges in enumerate(by_group):
        alike.setdefault(frozenset(zip(edges.index, edges["partial_correlation"] < 0, strict=True)), []).append(k)
    networks = []
    for groups in alike.values():
        mean = pd.concat([by_group[k][["partial_correlation", "presence"]] for k in groups]).groupby(level=0).mean()
        together = design.label(tuple(groups)).removesuffix(" only")
        title = titles[groups[0]] if len(groups) == 1 else f"{together} ({len(groups)} groups, the same edges)"
        networks.append(_network(title if len(alike) > 1 else "", mean))
    label = "Groups side by side"
    title = "Every group has the same edges, so one map stands for all"
    if differing:
        title += f"; the strength of {differing:,} differs"
    return View(SIDE_BY_SIDE, "", label, label if len(alike) > 1 else title, networks)


def _network(title: str, edges: pd.DataFrame) -> Network:
    return Network(title, edges.index.tolist(), _rounded(edges["partial_correlation"]), _rounded(edges["presence"]))


def _edge_notes(result: Result) -> list[str]:
    edges = result.edges
    if not result.evidence:
        return edges["component"].tolist()
    notes = edges["pattern"].mask(edges["verdict"] == DIFFERS, "differs: " + edges["pattern"])
    notes = notes.mask(technical(result, edges), "one compound, measured twice; " + notes)
    return (notes.str[:1].str.upper() + notes.str[1:]).tolist()


def _feature_notes(result: Result, degree: np.ndarray) -> list[str]:
    lines = [[counted(count, "edge") for count in degree.tolist()]]
    for found in shown_changes(result):
        rows = found.features.reindex(result.features)[["change", "q_value"]].to_numpy()
        lines.append([_change_note(found.contrast, found.unit, *row) for row in rows])
    return ["\n".join(filter(None, notes)) for notes in zip(*lines, strict=True)]


def _module_notes(result: Result, name: str, members: np.ndarray) -> str:
    notes = [counted(len(members), "feature")]
    for found in shown_changes(result):
        if name in found.modules.index:
            change, q_value = (found.modules[column][name] for column in ("change", "q_value"))
            notes.append(_change_note(found.contrast, "standard deviations", change, q_value))
    return "\n".join(filter(None, notes))


def _change_note(contrast: str, unit: str, change: float, q_value: float) -> str:
    return "" if np.isnan(change) else f"{contrast}: {change:+.2f} {unit}, q = {q_value:.2g}"
