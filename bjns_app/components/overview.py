"""The top of the Components page: the result in words, beside the component chart."""

import weakref

import streamlit as st

from bjns_app.components.diagnostics import convergence_verdict
from bjns_app.components.tables import open_edges
from bjns_app.differences.abundance import abundance_button
from bjns_app.differences.shuffle import shuffle_button
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import show
from bjns_app.widgets.verdicts import offer_verdicts
from bjns_core.analysis.abundance import obstacles
from bjns_core.figures.components import component_chart
from bjns_core.result import Result
from bjns_core.support.text import markdown
from bjns_core.tables.headline import (
    PUBLISHED_WARNING,
    about_model,
    about_verdicts,
    all_shared,
    change_headlines,
    headline,
)

_CHANGES = "components.changes"
_LEADING_HEIGHT = 86  # pixels: two lines


def overview(workspace: Workspace, result: Result, class_column: str | None) -> None:
    # This is filled last, so that the rest need not wait for it; and its height is fixed, so that nothing jumps.
    leading = None if result.groups.ungrouped else st.container(height=_LEADING_HEIGHT)
    words, picture = st.columns([1, 2], gap="medium")
    verdicts, model = workspace.derived(result, "findings", lambda: (about_verdicts(result), about_model(result)))
    with words:
        st.markdown(f"#### {markdown(headline(result))}", anchors=False)
        st.markdown(_bullets(verdicts))
        if result.settings.model == "published":
            st.warning(PUBLISHED_WARNING)
        offer_verdicts(workspace, result)
        convergence_verdict(workspace, result)
    with picture:
        chart = workspace.derived(
            result, "components.chart", lambda: component_chart(result, class_column), key=class_column
        )
        show(chart, key="component-chart", width=830, on_click=open_edges)
        st.markdown(_bullets(model))
        if not result.groups.ungrouped and not all_shared(result):  # only specific edges can be held against chance
            shuffle_button(workspace, result)
    if leading is not None:
        text, way = leading.columns([7, 1], vertical_alignment="center")
        text.markdown(markdown(_change_headline(workspace, result)))
        with way:
            abundance_button()


def _change_headline(workspace: Workspace, result: Result) -> str:
    """Kept for the whole fit, since neither the selection rule nor the margin changes it."""
    fit, line = workspace.scratch.get(_CHANGES, (lambda: None, ""))
    if fit() is not result.posterior:
        line = (change_headlines(result) or obstacles(result))[0]
        workspace.scratch[_CHANGES] = weakref.ref(result.posterior), line
    return line


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {markdown(line)}" for line in lines)
