"""A chart on a page, with its downloads."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from bjns_core.figures.chart import Chart
from bjns_core.figures.colours import Theme
from bjns_core.figures.rendering.to_file import DEFAULT_DPI, DEFAULT_WIDTH_MM, FORMATS, WIDTHS_MM, to_file
from bjns_core.figures.rendering.to_plotly import PLOTLY_CONFIG, SCREEN_WIDTH, to_plotly
from bjns_core.support.text import file_stem

FULL_WIDTH, HALF_WIDTH = 1250, 610  # in pixels, of the page on a laptop
# Streamlit's front end swaps these codes for its current theme's colours. The server is not told when the theme
# changes, so colours chosen here would leave dark text on a dark page.
_BROWSER_THEME = Theme(ink="#000037", muted="#000036", faint="rgba(135,140,155,0.27)", well="#000040", paper="#000038")


def show(
    chart: Chart,
    *,
    key: str,
    width: float = SCREEN_WIDTH,
    downloads: bool = True,
    on_click: Callable[[str], None] | None = None,
) -> None:
    """Draw a chart.

    `on_click` gets the key of a clicked mark before the page runs again, so it may set the state of any widget.
    The chart fills its place; `width` says about how many pixels that is.
    """
    count = f"{key}-clicks"

    def remember_click() -> None:
        points = st.session_state[key]["selection"]["points"]
        if keys := [point["customdata"] for point in points if isinstance(point.get("customdata"), str)]:
            st.session_state[count] = st.session_state.get(count, 0) + 1
            if on_click:
                on_click(keys[-1])

    figure = to_plotly(chart, theme=_BROWSER_THEME, width=width)
    # A changed figure forgets its selection, so the same mark can be clicked twice.
    figure.layout.meta = st.session_state.get(count, 0)
    marks = (mark for panel in chart.panels if panel for mark in panel.marks)
    clickable = any(getattr(mark, "keys", None) is not None for mark in marks)
    st.plotly_chart(
        figure,
        key=key,
        config=PLOTLY_CONFIG,
        alt=chart.name,
        on_select=remember_click if clickable else "ignore",
        selection_mode="points",
    )
    if downloads:
        download_menu(chart, key=key)


def print_settings(key: str) -> tuple[int, int]:
    """Ask for a figure's width in millimetres and its dpi."""
    names = {mm: f"{name} ({mm} mm)" for name, mm in WIDTHS_MM.items()}
    default = list(names).index(DEFAULT_WIDTH_MM)
    width = st.selectbox("Width", list(names), default, names.__getitem__, key=f"{key}-width")
    resolutions = [150, DEFAULT_DPI, 600, 1200]
    dpi = st.selectbox("PNG resolution", resolutions, 1, "{} dpi".format, key=f"{key}-dpi")
    return width, dpi


@st.fragment
def download_menu(chart: Chart, *, key: str) -> None:
    """A button that offers the chart as a file. Nothing is drawn until a format is chosen."""
    with st.popover("Download figure", icon=":material/download:", type="tertiary", key=f"{key}-download"):
        width, dpi = print_settings(key)
        with st.container(horizontal=True):
            for name, mime in FORMATS.items():
                file = partial(to_file, chart, name, width_mm=width, dpi=dpi)
                file_name = f"{file_stem(chart.name)}.{name}"
                st.download_button(name.upper(), file, file_name, mime, key=f"{key}-{name}", on_click="ignore")
