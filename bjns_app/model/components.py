"""Choosing the components: a preset, the dot matrix and the equations."""

import hashlib
import html
from collections.abc import Sequence

import streamlit as st

from bjns_app.state.choices import choose, chosen, keep, popover
from bjns_core.figures.colours import component_colours
from bjns_core.limits import MAX_COMPONENTS
from bjns_core.model.design import Component, Design, auto_preset, preset_components
from bjns_core.model.groups import Groups
from bjns_core.result import Result
from bjns_core.support.text import counted, markdown, printable

SCREEN = "screen"
_PRESETS = {
    "factorial": ("Two factors", "An edge is shared by all, in one level of a group column, or in one group."),
    "shared-unique": ("Shared + unique", "An edge is shared by all groups, or is in one group only."),
    "full": ("Every subset", "An edge may be in any subset of the groups."),
    SCREEN: (
        "Screen",
        "The data choose. Every two groups are fitted first, and subsets that share few edges are dropped. "
        "Afterwards you see each cut, and can overrule it.",
    ),
}
_MORE_FACTORS = (
    "By the columns",
    "An edge is shared by all, in one level of a group column, in a combination of levels, or in one group.",
)
_MOST_ROWS_UNSCROLLED = 16
_MOST_NAMED_COLUMNS = 4
_MOST_TERMS = 16


def chosen_components(groups: Groups) -> tuple[Component, ...] | str:
    """The ticked components, or "screen"."""
    preset = chosen(_key(groups, "preset"), auto_preset(groups))
    if preset == SCREEN:
        return SCREEN
    return tuple(r for r in _listed(groups, preset) if chosen(_key(groups, preset, *r), True))


def component_controls(groups: Groups) -> None:
    if groups.ungrouped:
        st.markdown(f"**One network** is fitted to all {counted(groups.sizes[0], 'sample')}.")
        st.caption("To see which edges groups share and which they do not, choose a column on the Data page.")
        return
    offered = _offered(groups)
    preset = st.segmented_control(
        "Which groups may share an edge?",
        offered,
        format_func=lambda name: _described(groups, name)[0],
        required=True,
        key=keep(_key(groups, "preset"), auto_preset(groups), options=offered),
    )
    assert preset is not None  # it is required
    st.caption(_described(groups, preset)[1])
    if not isinstance(ticked := chosen_components(groups), str):
        listed = _listed(groups, preset)
        _dot_matrix(groups, preset, Design(groups.names, groups.factors, listed))
        _add_component(groups, preset, listed)
        _equations(groups, Design(groups.names, groups.factors, ticked))


def show_design(groups: Groups, design: Design) -> None:
    """The components that screening arrived at, and their equations."""
    kept = ", ".join(f"{label} ({symbol})" for label, symbol in zip(design.labels, design.symbols, strict=True))
    if len(design.components) > _MOST_ROWS_UNSCROLLED:
        kept = counted(len(design.components), "component")
    st.markdown(f"**Kept:** {markdown(kept)}.")
    _equations(groups, design)


def restore_components(result: Result) -> None:
    """Set the widgets to a result's design, by way of the nearest preset."""
    groups, fitted = result.groups, result.design.components
    if result.screening is not None and SCREEN in _offered(groups):
        choose(_key(groups, "preset"), SCREEN)
        return
    presets = [auto_preset(groups), *(name for name in _offered(groups) if name != SCREEN)]
    preset = min(presets, key=lambda name: len(set(preset_components(groups, name)) ^ set(fitted)))
    of_preset = preset_components(groups, preset)
    choose(_key(groups, "preset"), preset)
    choose(_key(groups, preset, "added"), tuple(r for r in fitted if r not in of_preset))
    for component in of_preset:
        choose(_key(groups, preset, *component), component in fitted)


def _described(groups: Groups, preset: str) -> tuple[str, str]:
    """A preset's name and its meaning."""
    return _MORE_FACTORS if preset == "factorial" and len(groups.factors) > 2 else _PRESETS[preset]


def _listed(groups: Groups, preset: str) -> tuple[Component, ...]:
    return (*preset_components(groups, preset), *chosen(_key(groups, preset, "added"), ()))


def _offered(groups: Groups) -> list[str]:
    count = len(groups.names)
    fits = {"factorial": len(groups.factors) > 1, "full": 2**count - 1 <= MAX_COMPONENTS, SCREEN: count > 2}
    return [name for name in _PRESETS if fits.get(name, True)]


def _key(groups: Groups, *parts: object) -> str:
    """Choices belong to one set of groups, and come back with it."""
    scope = hashlib.sha256(repr((groups.names, groups.factors)).encode()).hexdigest()[:8]
    return ".".join(map(str, ("model", scope, *parts)))


def _dot_matrix(groups: Groups, preset: str, listed: Design) -> None:
    named = len(groups.names) <= _MOST_NAMED_COLUMNS
    style = "bjns-dots named" if named else "bjns-dots"
    headings = "".join(
        f'<span title="{_html(name)}">{f"<small>{_html(name)}</small>" if named else ""}'
        f"{listed.symbol((k,), 'Ω') if named else k + 1}</span>"
        for k, name in enumerate(groups.names)
    )
    st.html(f'<div class="{style} heading">{headings}</div>')
    scrolls = len(listed.components) > _MOST_ROWS_UNSCROLLED
    with st.container(key="dot-matrix", gap=None, height=420 if scrolls else "content", border=False):
        for r, (component, colour) in enumerate(zip(listed.components, component_colours(listed), strict=True)):
            with st.container(horizontal=True, vertical_alignment="center", gap=None):
                label = f"{markdown(listed.label(component))} ({listed.symbols[r]})"
                on = st.checkbox(label, key=keep(_key(groups, preset, *component), True), width="stretch")
                st.html(_dots(style, listed.membership[r + 1].tolist(), colour if on else None), width="content")
    if scrolls:
        st.caption(f"The list scrolls through all {len(listed.components)} components.")


def _dots(style: str, members: Sequence[bool], colour: str | None) -> str:
    member = f'<i class="on" style="background: {colour}"></i>' if colour else '<i class="off"></i>'
    cells = "".join(f"<span>{member if inside else '<i></i>'}</span>" for inside in members)
    return f'<div class="{style}" aria-hidden="true">{cells}</div>'


def _add_component(groups: Groups, preset: str, listed: tuple[Component, ...]) -> None:
    if len(listed) == 2 ** len(groups.names) - 1:
        return
    members_key, added_key = _key(groups, "members"), _key(groups, preset, "added")

    def add() -> None:
        component = tuple(sorted(map(groups.index, chosen(members_key, []))))
        if component and component not in listed:
            choose(added_key, (*chosen(added_key, ()), component))
        choose(_key(groups, preset, *component), True)
        choose(members_key, [])

    with popover("Add a component", icon=":material/add:", type="tertiary"):
        members = st.pills(
            "Edges that are in exactly these groups",
            groups.names,
            selection_mode="multi",
            format_func=markdown,
            key=keep(members_key, []),
        )
        st.button("Add", on_click=add, disabled=not members)


def _equations(groups: Groups, design: Design) -> None:
    rows = []
    for name, size, equation in zip(groups.names, groups.sizes, design.equations(), strict=True):
        terms = equation.split(" + ")
        if len(terms) > _MOST_TERMS:
            equation = " + ".join([*terms[: _MOST_TERMS - 2], "…", f"{terms[-1]} ({len(terms)} terms)"])
        rows.append(f"<dt>{_html(name)} <small>n = {size:,}</small></dt><dd>{equation}</dd>")
    st.html(f'<dl class="bjns-equations" aria-label="Equations">{"".join(rows)}</dl>')
    st.caption("Each group's network (Ω) is the sum of the components (Ψ) that include it.")


def _html(text: str) -> str:
    return html.escape(printable(text))
