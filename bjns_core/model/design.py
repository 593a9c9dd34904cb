"""Which components Ψ^r the groups' precision matrices are made of, and what each is called."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_COMPONENTS, MAX_GROUPS
from bjns_core.model.groups import Factor, Groups
from bjns_core.support.text import as_texts, superscript

Component = tuple[int, ...]
"""The positions of a component's groups, ascending."""

PRESETS = ("auto", "factorial", "shared-unique", "full")


@dataclass(frozen=True)
class Design:
    """The allowed components. A pair's state is 0 for no edge, else 1 + its component's position."""

    groups: tuple[str, ...]
    factors: tuple[Factor, ...]
    components: tuple[Component, ...]

    @cached_property
    def membership(self) -> NDArray[np.bool_]:
        """States × groups: whether a pair in that state is an edge of that group."""
        no_edge: Component = ()
        states = (no_edge, *self.components)
        return np.array([[k in members for k in range(len(self.groups))] for members in states])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Each component in plain words, all different."""
        plain = [self.label(component) for component in self.components]
        return tuple(
            label if plain.count(label) == 1 else f"{label} ({symbol})"
            for label, symbol in zip(plain, self.symbols, strict=True)
        )

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(self.symbol(component) for component in self.components)

    def names(self, component: Component) -> tuple[str, ...]:
        return tuple(self.groups[k] for k in component)

    def label(self, component: Component) -> str:
        """Any subset of the groups in plain words, such as "IBD only"."""
        if len(component) == len(self.groups):
            return "Shared by all" if len(self.groups) > 1 else self.groups[0]
        if len(component) > 1 and (levels := self._defining_levels(component)):
            return f"{', '.join(levels)} only"
        if len(component) == len(self.groups) - 1 > 2:
            return f"All but {next(name for k, name in enumerate(self.groups) if k not in component)}"
        return f"{' + '.join(self.names(component))} only"

    def _defining_levels(self, component: Component) -> list[str]:
        """The fewest levels that exactly these groups have in common. Empty if no levels single them out."""
        first = component[0]
        common = [factor for factor in self.factors if set(component) <= set(factor.having(factor.levels[first]))]
        for count in range(1, len(common) + 1):
            for factors in combinations(common, count):
                if _alike_in(factors, first) == component:
                    return [level_name(factor, factor.levels[first], self.factors) for factor in factors]
        return []

    def symbol(self, component: Component, letter: str = "Ψ") -> str:
        """The paper's symbol, such as Ψ¹². With `letter="Ω"` it names a group's matrix."""
        separator = "·" if len(self.groups) > 9 else ""
        return letter + separator.join(superscript(k + 1) for k in component)

    def equations(self) -> tuple[str, ...]:
        """Per group, Ω^k = Σ_{r∋k} Ψ^r written out."""
        terms = sorted(self.components, key=len)
        equations = []
        for k in range(len(self.groups)):
            total = " + ".join(self.symbol(component) for component in terms if k in component)
            equations.append(f"{self.symbol((k,), 'Ω')} = {total or 'diagonal only'}")
        return tuple(equations)

    def index(self, component: str | Iterable[str]) -> int:
        """The position of a component, given its label, its symbol or the names of its groups."""
        for known in (self.labels, self.symbols):
            if isinstance(component, str) and component in known:
                return known.index(component)
        if isinstance(component, str) and component not in self.groups:
            raise InputError(f"There is no component '{component}'. The components are {quoted(self.labels, 15)}.")
        members = _positions(self.groups, component)
        if members not in self.components:
            raise InputError(f"'{self.label(members)}' was not fitted. The components are {quoted(self.labels)}.")
        return self.components.index(members)


def level_name(factor: Factor, level: str, factors: Sequence[Factor]) -> str:
    """A level, with its column's name where it would say nothing alone ("Yes", "1")."""
    shared = sum(level in other.levels for other in factors) > 1
    bare = level.casefold() in {"yes", "no", "true", "false", "y", "n"} or not any(c.isalpha() for c in level)
    return f"{factor.name} {level}" if shared or bare else level


def make_design(groups: Groups, components: str | Iterable[Iterable[str]] | None = None) -> Design:
    """A design from a preset's name or from tuples of group names. None is every subset."""
    if components is None or isinstance(components, str):
        chosen = preset_components(groups, components or "full")
    elif not isinstance(components, Iterable):
        raise InputError(f"{components!r} is no list of components. Give tuples of group names, or a design's name.")
    else:
        chosen = tuple(_positions(groups.names, component) for component in components)
    if not chosen:
        raise InputError("There are no components. Choose at least one.")
    if len(chosen) > MAX_COMPONENTS:
        raise InputError(
            f"This design has {len(chosen):,} components and the limit is {MAX_COMPONENTS}. "
            "Use the design 'screen' or 'shared-unique', or list the components that you need."
        )
    design = Design(groups.names, groups.factors, chosen)
    if twice := [design.label(r) for r in dict.fromkeys(chosen) if chosen.count(r) > 1]:
        raise InputError(f"The component {quoted(twice)} is listed twice. List each once.")
    return design


def auto_preset(groups: Groups) -> str:
    """The preset that "auto" stands for."""
    if len(groups.factors) > 1:
        return "factorial"
    return "full" if len(groups.names) <= 4 else "shared-unique"


def preset_components(groups: Groups, preset: str) -> tuple[Component, ...]:
    """A preset's components, the widest first."""
    everyone = tuple(range(len(groups.names)))
    singles = [(k,) for k in everyone]
    match auto_preset(groups) if preset == "auto" else preset:
        case "full":
            sizes = range(len(everyone) - 1, 1, -1)  # from all groups but one down to pairs
            between = [subset for size in sizes for subset in combinations(everyone, size)]
        case "factorial":
            # Each level of a column; with three columns also each pair of levels, such as the ill women on any diet.
            counts = range(1, len(groups.factors) + 1)
            crossed = [factors for count in counts for factors in combinations(groups.factors, count)]
            cells = [_alike_in(factors, k) for factors in crossed for k in everyone]
            between = [members for members in cells if len(members) > 1]
        case "shared-unique":
            between = []
        case _:
            raise InputError(f"There is no design '{preset}'. Choose from {quoted((*PRESETS, 'screen'))}.")
    # A level is listed once for each of its groups, and two levels may hold the same groups.
    return tuple(dict.fromkeys([everyone, *between, *singles]))


def _alike_in(factors: Sequence[Factor], group: int) -> Component:
    """The groups that have this group's level in each of these columns."""
    at_each_level = [set(factor.having(factor.levels[group])) for factor in factors]
    return tuple(sorted(set.intersection(*at_each_level)))


def _positions(groups: tuple[str, ...], component: str | Iterable[str]) -> Component:
    names = as_texts(component)
    if unknown := [name for name in names if name not in groups]:
        raise InputError(f"There is no group {quoted(unknown)}. The groups are {quoted(groups, MAX_GROUPS)}.")
    if not names:
        raise InputError("A component has no groups. Name at least one in each.")
    return tuple(sorted({groups.index(name) for name in names}))
