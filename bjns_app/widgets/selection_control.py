"""The one control that decides which pairs count as edges, on every page and in every export."""

from typing import TYPE_CHECKING

import streamlit as st

from bjns_app.state.registry import current_workspace
from bjns_core.model.selection import LEAST_PRESENCE
from bjns_core.support.text import counted

if TYPE_CHECKING:
    from bjns_core.result import Result

_RULE, _LEVEL = "selection.rule", "selection.level"
_RULES = {
    "least-error": ("Fewest errors", "The default: as few missed and false calls as can be expected."),
    "majority": ("Majority vote", "Each pair's most frequent state, as in the paper."),
    "fdr": ("False discovery rate", "As many edges as a chosen share of false ones allows."),
    "threshold": ("Probability threshold", "Every edge that is at least this likely to be there."),
}
_LEVELS = {
    "fdr": ("Expected share of false edges", 0.01, 0.5),
    "threshold": ("Least probability", LEAST_PRESENCE, 1.0),
}


def selection_control(result: "Result") -> None:
    """A change amends the workspace's result before the page is drawn again."""
    rule, level = result.selection.rule, result.selection.level
    st.session_state[_RULE] = rule
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        with st.popover("Edge selection", icon=":material/filter_alt:", key="selection.popover"):
            st.radio(
                "Rule",
                list(_RULES),
                format_func=lambda name: _RULES[name][0],
                captions=[meaning for _, meaning in _RULES.values()],
                key=_RULE,
                on_change=_select,
                args=(result,),
            )
            if level is not None:
                label, least, most = _LEVELS[rule]
                key = f"{_LEVEL}.{rule}"
                st.session_state[key] = float(level)
                st.slider(
                    label, min(least, level), max(most, level), step=0.01, key=key, on_change=_select, args=(result,)
                )
            st.caption("This applies to every page and export, with no new run.")
        name = _RULES[rule][0] + ("" if level is None else f" {level:g}")
        count, false = len(result.calls.rows), result.expected_false_edges
        expected = f", {'under 1' if false < 0.5 else f'about {false:,.0f}'} expected to be false" if count else ""
        st.caption(f"{name}: {counted(count, 'edge')}{expected}", width="content")


def _select(basis: "Result") -> None:
    rule = st.session_state[_RULE]
    level = st.session_state.get(f"{_LEVEL}.{rule}")
    current_workspace().update_result(basis, lambda result: result.select(rule, level))
