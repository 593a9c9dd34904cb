"""The Export page's figures, one at a time, with a preview of the very file."""

from functools import partial

import streamlit as st

from bjns_app.state.choices import keep
from bjns_app.state.workspace import Workspace
from bjns_core.export.contents import FIGURE_SETS, ExportOptions
from bjns_core.figures.rendering.to_file import FORMATS, to_file
from bjns_core.result import Result

_PREVIEW_DPI = 160
_PIXELS_PER_MM = 4.6


def figure_downloads(workspace: Workspace, result: Result, options: ExportOptions) -> None:
    with st.container(border=True):
        controls, preview = st.columns([3, 7], gap="medium")
    controls.markdown("**Figures**")
    kind = controls.selectbox("Kind", list(FIGURE_SETS), key=keep("export.kind", next(iter(FIGURE_SETS))))
    figures = workspace.derived(
        result,
        "export.figures",
        lambda: FIGURE_SETS[kind](result, options),
        key=(kind, options.class_column, options.order, result.arrangement),
    )
    if not figures:
        preview.info("This analysis has no figures of that kind.")
        return
    key = keep("export.figure", next(iter(figures)), options=figures)
    names = {stem: chart.name for stem, chart in figures.items()}
    stem = controls.selectbox("Figure", list(figures), format_func=names.__getitem__, key=key)
    draw = partial(to_file, figures[stem], width_mm=options.width_mm)
    with controls.container(horizontal=True):
        for ending, mime in FORMATS.items():
            file = partial(draw, ending, dpi=options.dpi)
            st.download_button(ending.upper(), file, f"{stem}.{ending}", mime, on_click="ignore")
    controls.caption(
        "Text stays editable in SVG and PDF. The summary shows the map as you have arranged it on Networks."
    )
    image = workspace.derived(
        result, "export.preview", lambda: draw("png", dpi=_PREVIEW_DPI), key=(kind, stem, options, result.arrangement)
    )
    preview.image(image, width=round(options.width_mm * _PIXELS_PER_MM), output_format="PNG")
