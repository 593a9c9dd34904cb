"""What is compared with what."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pandas.api.types import is_list_like

from bjns_core.errors import InputError, quoted
from bjns_core.limits import MAX_GROUPS
from bjns_core.model.design import level_name
from bjns_core.model.groups import Factor, Groups

NOTHING_TO_COMPARE = (
    "All samples were fitted as one network, so there are no groups to compare. "
    "For differences, choose a group column and fit again."
)

Request = str | Sequence[str]
"""The name of a group column, or the names of two groups."""


@dataclass(frozen=True)
class Contrast:
    """Levels to compare. `cells` holds (group, level, stratum) by position.

    A stratum is a combination of the levels of the other group columns, `within`.
    """

    name: str
    compared: tuple[str, ...]
    levels: tuple[str, ...]
    cells: tuple[tuple[int, int, int], ...]
    within: tuple[str, ...] = ()

    @property
    def members(self) -> tuple[tuple[int, ...], ...]:
        """Per level, the positions of its groups."""
        levels = range(len(self.levels))
        return tuple(tuple(k for k, group_level, _ in self.cells if group_level == level) for level in levels)


def make_contrasts(groups: Groups, requests: Iterable[Request] | None = None) -> tuple[Contrast, ...]:
    """The contrasts asked for; by default one for each group column that can be tested."""
    if groups.ungrouped:
        raise InputError(NOTHING_TO_COMPARE)
    if requests is None:
        by_column = [_of_factor(groups, factor) for factor in groups.factors]
        testable = [contrast for contrast in by_column if contrast.cells]
        return tuple(testable) or (between_all_groups(groups),)
    chosen = [_resolve(groups, request) for request in ([requests] if isinstance(requests, str) else requests)]
    if not chosen:
        raise InputError("There is nothing to compare. Name a group column or two groups.")
    return tuple({contrast.name: contrast for contrast in chosen}.values())


def between_all_groups(groups: Groups) -> Contrast:
    return _of_groups(groups, groups.names)


def _resolve(groups: Groups, request: Request) -> Contrast:
    names = tuple(map(str, request)) if is_list_like(request) else (str(request),)
    if len(names) > 1:
        if len(set(names)) < len(names):
            raise InputError(f"A group cannot be compared with itself ({quoted(names)}). Name different groups.")
        return _of_groups(groups, names)
    factor = next((factor for factor in groups.factors if (factor.name,) == names), None)
    if factor is None:
        raise InputError(
            f"There is no group column {quoted(names)}. Compare a column ({quoted(f.name for f in groups.factors)}) "
            f"or a pair of the groups {quoted(groups.names, MAX_GROUPS)}."
        )
    contrast = _of_factor(groups, factor)
    if not contrast.cells:
        raise InputError(
            f"'{factor.name}' cannot be tested, because it never varies within a level of {quoted(contrast.within)}. "
            "Compare two groups instead."
        )
    return contrast


def _of_groups(groups: Groups, names: tuple[str, ...]) -> Contrast:
    cells = tuple((groups.index(name), level, 0) for level, name in enumerate(names))
    name = f"All {len(names)} groups" if len(names) == len(groups.names) > 3 else " vs ".join(names)
    return Contrast(name, names, names, cells)


def _of_factor(groups: Groups, factor: Factor) -> Contrast:
    others = [other for other in groups.factors if other is not factor]
    if not others:
        return replace(between_all_groups(groups), compared=(factor.name,))
    strata = list(zip(*(other.levels for other in others), strict=True))
    # A group that is alone in its stratum has nothing to be compared with.
    used = [k for k, stratum in enumerate(strata) if strata.count(stratum) > 1]
    levels = list(dict.fromkeys(factor.levels[k] for k in used))
    cells = tuple((k, levels.index(factor.levels[k]), strata.index(strata[k])) for k in used)
    shown = tuple(level_name(factor, level, groups.factors) for level in levels)
    name = " vs ".join(shown) if len(shown) <= 3 else f"{len(shown)} levels of {factor.name}"
    return Contrast(name, (factor.name,), shown, cells, tuple(other.name for other in others))
