"""What the colours of a map stand for. Edges choose theirs first, and no feature takes one of those."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance import Changes
from bjns_core.analysis.modules import module_names
from bjns_core.analysis.technical import technical
from bjns_core.figures.chart import Dash, Symbol
from bjns_core.figures.colours import (
    EDGE_PALETTE,
    INK,
    NEGATIVE,
    NODE_PALETTE,
    OPPOSITE,
    OTHER,
    POSITIVE,
    SHARED,
    class_colours,
    fitted_component_colours,
)
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.model.verdicts import ALIKE, DIFFERS, REVERSED
from bjns_core.result import Result
from bjns_core.tables.abundance import shown_changes
from bjns_core.tables.classes import class_columns, feature_classes

BY_MODULE, BY_SIGN, PLAIN = "module", "sign", "none"
_MOST_CLASS_COLUMNS = 6
_SURELY_DISTINCT = 7  # past this many colours, shape tells the features apart as well
_LARGE_CHANGE = 1  # twofold, or one standard deviation
_LARGE_MODULE_CHANGE = 0.5  # standard deviations of its score
_LOWER, _HIGHER = ("#1f66b5", "#8fc1e6"), ("#f4a58a", "#c4262e")
_TECHNICAL = "#c3a64f"
_NO_CHANGE = "#c3c7ce"


@dataclass(frozen=True)
class Key:
    """An entry of the legend, and the look of all that it stands for.

    `id` is what an arrangement hides it by. Edges that `lead` are drawn over the others, and their ends are named.
    """

    id: str
    label: str
    colour: str
    shape: Symbol | Dash = "circle"
    opacity: float = 1
    leads: bool = False


@dataclass(frozen=True)
class Colouring:
    """One way to colour the map. `of_feature` and `of_module` are positions in `keys` and in `module_keys`.

    `signs` are the keys of positive and of negative edges. Where `by_sign`, they give the edges their colour.
    Where `graded`, a paler colour means a smaller value, so no feature may be paled for another reason.
    """

    id: str
    label: str
    keys: Sequence[Key]
    of_feature: Sequence[int]
    module_keys: Sequence[Key]
    of_module: Sequence[int]
    signs: Sequence[Key] = (Key("positive", "Positive", SHARED, "solid"), Key("negative", "Negative", SHARED, "dash"))
    by_sign: bool = False
    graded: bool = False


def edge_keys(result: Result) -> tuple[list[Key], np.ndarray]:
    """The kinds of edge, those that lead first, and the position of each row of `result.edges` among them.

    After the tests the edges that differ lead. Before them, those that only some groups have. An edge between
    two measurements of one compound is no finding, so it never leads.
    """
    edges = result.edges
    if result.evidence:
        leads = edges["verdict"] == DIFFERS
        in_words = edges["pattern"].str[:1].str.upper() + edges["pattern"].str[1:]
        kinds = edges["component"].where(edges["confirmed"], in_words).mask(edges["pattern"] == REVERSED, OPPOSITE)
        quiet = [_edge_key("Alike", SHARED, 0.9), _edge_key("Undecided", SHARED, 0.42)]
        among_quiet = np.where(edges["verdict"] == ALIKE, 0, 1)
    else:
        leads, kinds = edges["n_groups"] < len(result.groups.names), edges["component"]
        quiet = [_edge_key("Shared by all" if len(result.groups.names) > 1 else "Edges", SHARED, 0.5)]
        among_quiet = np.zeros(len(edges), int)
    if (twins := technical(result, edges)).any():
        leads &= ~twins
        among_quiet = np.where(twins, len(quiet), among_quiet)
        quiet.append(_edge_key("Same compound", _TECHNICAL, 0.5))
    sizes = kinds[leads].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    components_first = sorted(sizes.index, key=lambda kind: kind not in result.design.labels)
    colours = _leading_colours(result, components_first)
    leading = [_edge_key(kind, colour, 0.95, leads=True) for kind, colour in colours.items()]
    among_leading = pd.Index(list(colours)).get_indexer(pd.Index(kinds))
    if len(colours) < len(sizes):
        spare = next(colour for colour in EDGE_PALETTE if colour not in colours.values())
        label = "Differ in other ways" if result.evidence else "Other components"
        leading.append(_edge_key(label, spare, 0.95, leads=True))
        among_leading[among_leading < 0] = len(colours)
    return [*leading, *quiet], np.where(leads, among_leading, len(leading) + among_quiet)


def differing_edges(result: Result) -> pd.DataFrame:
    """The rows of `result.edges` that lead after the tests, the surest first."""
    edges = result.edges
    if not result.evidence:
        return edges[:0]
    return edges[(edges["verdict"] == DIFFERS) & ~technical(result, edges)].sort_values("q_value", kind="stable")


def _edge_key(label: str, colour: str, opacity: float, *, leads: bool = False) -> Key:
    return Key(f"{'leading' if leads else 'edge'}:{label}", label, colour, "solid", opacity, leads)


def _leading_colours(result: Result, kinds: list[str]) -> dict[str, str]:
    """For the commonest kinds. Where there are too many, one colour is left for all the rest."""
    named = [kind for kind in kinds if kind != OPPOSITE]
    if len(named) > len(EDGE_PALETTE):
        named = named[: len(EDGE_PALETTE) - 1]
    usual = dict(zip(result.design.labels, fitted_component_colours(result), strict=True))
    return _shared_out(named, usual, EDGE_PALETTE) | ({OPPOSITE: INK} if OPPOSITE in kinds else {})


def _shared_out(names: Sequence[str], usual: Mapping[str, str], free: Sequence[str]) -> dict[str, str]:
    """A different colour for each name while they last: the one that it has in other figures, if that is free."""
    names, left = names[: len(free)], list(free)
    kept = {}
    for name in names:
        if usual.get(name) in left:
            kept[name] = left.pop(left.index(usual[name]))
    return {name: kept.get(name) or left.pop(0) for name in names}


def colourings(
    result: Result, membership: "pd.Series[str]", titles: Sequence[str], class_column: str | None, taken: set[str]
) -> list[Colouring]:
    """Every colouring on offer. `titles` are the modules', and `taken` the colours of the edges."""
    free = [colour for colour in NODE_PALETTE if colour not in taken]
    modules = module_names(membership)
    columns = list(dict.fromkeys(filter(None, [class_column, *class_columns(result.groups.features)])))
    offered = [_by_class(result, column, membership, free) for column in columns[:_MOST_CLASS_COLUMNS]]
    if modules:
        kinds = membership.map(dict(zip(modules, titles, strict=True)))
        keys = _node_keys(BY_MODULE, _shared_out(titles, {}, free))
        rest = "No module" if len(keys) == len(modules) else "Other modules, or none"
        keys.append(Key(f"{BY_MODULE}-rest", rest, OTHER))
        offered.append(Colouring(BY_MODULE, "Module", keys, _among(keys, kinds), keys, _among(keys, titles)))
    offered += _by_abundance(result, modules)
    grey = [Key(PLAIN, "", OTHER)]
    all_grey = (grey, [0] * len(membership), grey, [0] * len(modules))
    signs = (Key("positive", "Positive", POSITIVE, "solid"), Key("negative", "Negative", NEGATIVE, "dash"))
    return [
        *offered,
        Colouring(BY_SIGN, "Sign of the edges", *all_grey, signs, True),
        Colouring(PLAIN, "Plain", *all_grey),
    ]


def _by_class(result: Result, column: str, membership: "pd.Series[str]", free: Sequence[str]) -> Colouring:
    """A module takes the colour of a class that holds more than half of it."""
    classes, name = feature_classes(result.groups.features, column), f"class:{column}"
    usual = class_colours(classes)
    keys = _node_keys(name, _shared_out([kind for kind in usual if usual[kind] != OTHER], usual, free))
    grey = set(usual) - {key.label for key in keys}
    rest = Key(f"{name}-rest", grey.pop() if len(grey) == 1 else "Other classes", OTHER)
    shares = [classes[membership == module].value_counts(normalize=True) for module in module_names(membership)]
    dominant = [share.index[0] if share.iloc[0] > 0.5 else None for share in shares]
    module_keys = [*keys, Key(f"{name}-mixed", "Mixed or other", OTHER)]
    keys = [*keys, rest]
    label = "Class" if column.casefold() == "class" else f"Class: {column}"
    return Colouring(name, label, keys, _among(keys, classes), module_keys, _among(module_keys, dominant))


def _node_keys(colouring: str, colours: Mapping[str, str]) -> list[Key]:
    return [
        Key(f"{colouring}:{label}", label, colour, "circle" if rank < _SURELY_DISTINCT else "square")
        for rank, (label, colour) in enumerate(colours.items())
    ]


def _among(keys: Sequence[Key], labels: "pd.Series[str] | Sequence[str | None]") -> list[int]:
    """The last key stands for every label that has none of its own."""
    positions = {key.label: position for position, key in enumerate(keys[:-1])}
    return [positions.get(label or "", len(keys) - 1) for label in labels]


def _by_abundance(result: Result, modules: list[str]) -> Iterator[Colouring]:
    for found in shown_changes(result):
        name = f"abundance:{found.contrast}"
        large = "twofold" if "log2" in found.unit else f"{_LARGE_CHANGE} SD"
        yield Colouring(
            name,
            f"Abundance: {found.contrast}",
            _change_keys(name, found, large),
            _steps(found.features.reindex(result.features), _LARGE_CHANGE),
            _change_keys(name, found, f"{_LARGE_MODULE_CHANGE} SD"),
            _steps(found.modules.reindex(modules), _LARGE_MODULE_CHANGE),
            graded=True,
        )


def _change_keys(colouring: str, found: Changes, large: str) -> list[Key]:
    higher, lower = (f"{side} in {found.level_a} than {found.level_b}" for side in ("Higher", "Lower"))
    if found.numeric:
        higher, lower = f"Rises with {found.contrast}", f"Falls with {found.contrast}"
    labels = (f"{higher}, ≥\u00a0{large}", higher, "No clear change", lower, f"{lower}, ≥\u00a0{large}")
    colours = (*_HIGHER[::-1], _NO_CHANGE, *_LOWER[::-1])
    return [Key(f"{colouring}:{step}", *look) for step, look in enumerate(zip(labels, colours, strict=True))]


def _steps(table: pd.DataFrame, large: float) -> list[int]:
    """Positions in `_change_keys`. A change that the test does not bear out gets no colour, however large."""
    change = table["change"].where(table["q_value"] <= FINDING_LEVEL).fillna(0)
    steps_up = np.sign(change) * (1 + (change.abs() >= large))
    return (2 - steps_up).astype(int).tolist()
