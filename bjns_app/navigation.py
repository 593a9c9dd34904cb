"""The list of pages, and the bar that links them."""

from pathlib import Path

import streamlit as st

from bjns_app.state.choices import begin_run
from bjns_app.state.failures import messages
from bjns_app.state.registry import ID_PARAMETER, current_workspace
from bjns_app.state.warm_up import warm_up_sampler
from bjns_core.cli.app import entry_script

PAGES = {
    "data": ":material/table:",
    "model": ":material/tune:",
    "components": ":material/bar_chart:",
    "networks": ":material/hub:",
    "differences": ":material/compare_arrows:",
    "export": ":material/download:",
    "simulate": ":material/science:",
}
_PAGES_KEY = "_pages"
_STYLE = Path(__file__).with_name("style.css")
# To put a built-in icon on its tab the browser would call on another host. For that reason no `st.Page` has one.
_ICON = Path(__file__).with_name("icon.svg")


def run_requested_page() -> None:
    page = _register_pages()
    st.set_page_config(page_title=f"{page.title} · BJNS", page_icon=_ICON, layout="wide")
    workspace = current_workspace()
    if st.query_params.get(ID_PARAMETER) != workspace.id:
        st.query_params[ID_PARAMETER] = workspace.id
    begin_run()
    st.html(_STYLE)
    with st.container(key="navigation", horizontal=True, gap="small", vertical_alignment="center"):
        for name in st.session_state[_PAGES_KEY]:
            link(name)
    try:
        with messages():
            page.run()
    finally:
        warm_up_sampler()


def ensure_navigation() -> None:
    """Start again from app.py if Streamlit's older router skipped it, as it does on a new server's first deep link."""
    if _PAGES_KEY not in st.session_state:
        _register_pages()
        st.rerun()


def link(name: str, label: str | None = None) -> None:
    """A link to a page. It carries the workspace's id, so the back button and a new tab both work."""
    page, query = st.session_state[_PAGES_KEY][name], {ID_PARAMETER: current_workspace().id}
    st.page_link(page, label=label, icon=PAGES[name], query_params=query)


def go_to(name: str) -> None:
    """Leave for another page now."""
    st.switch_page(st.session_state[_PAGES_KEY][name], query_params={ID_PARAMETER: current_workspace().id})


def _register_pages() -> st.Page:
    folder = entry_script().parent / "pages"
    pages = {name: st.Page(folder / f"{name}.py", title=name.title()) for name in PAGES}
    # A default page has no address of its own, so Data is listed twice: at / and at /data.
    home = st.Page(folder / "data.py", title="Data", url_path="home", default=True)
    requested = st.navigation([*pages.values(), home], position="hidden")
    st.session_state[_PAGES_KEY] = pages | ({"data": home} if requested is home else {})
    return requested
