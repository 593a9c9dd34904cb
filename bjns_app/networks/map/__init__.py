"""The map, as a Streamlit component. Everything but a new layout and the evidence is answered in the browser."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path

import cattrs
import streamlit as st

from bjns_app.networks.selection import MODULES, chosen_names, modules_of, select_from_map, selections_made
from bjns_app.state.choices import choose, chosen
from bjns_app.state.workspace import Workspace
from bjns_core.analysis.modules import module_names
from bjns_core.figures.network.atlas import Atlas, opening_arrangement
from bjns_core.figures.network.picture import close_up
from bjns_core.model.arrangement import Arrangement
from bjns_core.result import Result

_KEY, _SELECTION_CHANGED = "map", "networks-selection-changed"
_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./\w+\.js";$', re.MULTILINE)


def _script() -> str:
    """A component takes one script, so the modules are joined, less their imports of each other."""
    return "\n".join(_IMPORT.sub("", path.read_text(encoding="utf-8")) for path in sorted(_FOLDER.glob("*.js")))


_component = st.components.v2.component(
    "bjns_map",
    html=(_FOLDER / "map.html").read_text(encoding="utf-8"),
    css=(_FOLDER / "map.css").read_text(encoding="utf-8"),
    js=_script(),
)


def current_arrangement(workspace: Workspace, result: Result, atlas: Atlas) -> Arrangement:
    """The browser changes it without a new run of the page, so `result` may hold an earlier one."""
    latest = workspace.result
    if latest is None or latest.posterior is not result.posterior:
        latest = result
    return latest.arrangement or opening_arrangement(atlas)


def show_map(workspace: Workspace, result: Result, atlas: Atlas) -> None:
    as_json = workspace.derived(atlas, "networks.json", lambda: json.dumps(atlas, default=vars, separators=(",", ":")))
    arrangement = current_arrangement(workspace, result, atlas)
    if (asked_for := _module_asked_for(workspace, result, atlas, arrangement)) is not None:
        workspace.arrange(result, arrangement := asked_for)
    data = {
        "atlas": as_json,
        "arrangement": asdict(arrangement),
        "opening": asdict(opening_arrangement(atlas)),
        "selected": chosen_names(),
        "selections": selections_made(),
    }
    st.session_state[_SELECTION_CHANGED] = False
    _mounted(workspace, result, atlas, data)


@st.fragment
def _mounted(workspace: Workspace, result: Result, atlas: Atlas, data: dict[str, object]) -> None:
    """A fragment, so that arranging the map redraws nothing else. While `data` is the same, it is not sent again."""

    def arranged() -> None:
        if fields := st.session_state[_KEY].get("arrangement"):
            workspace.arrange(result, cattrs.structure(fields, Arrangement))

    def selected() -> None:
        if selection := st.session_state[_KEY].get("selection"):
            select_from_map(selection["names"])
            st.session_state[_SELECTION_CHANGED] = True

    focus = current_arrangement(workspace, result, atlas).focus
    places = workspace.derived(atlas, "networks.close-up", lambda: close_up(atlas, focus), key=focus)
    data = data | {"close_up": {"focus": focus, "places": places}}
    _component(key=_KEY, data=data, on_arrangement_change=arranged, on_selection_change=selected)
    if st.session_state[_SELECTION_CHANGED]:
        st.rerun()


def _module_asked_for(workspace: Workspace, result: Result, atlas: Atlas, before: Arrangement) -> Arrangement | None:
    """The map narrowed to the module that another page asked to show, if one did."""
    names, wanted = module_names(modules_of(workspace, result)), chosen(MODULES, [])
    choose(MODULES, [])
    for name, module in zip(names, atlas.modules, strict=True):
        if name in wanted:
            focus, caption = tuple(atlas.features.names[at] for at in module.members), f"module {module.title}"
            return replace(before, focus=focus, focus_name=caption, moved_in_focus=(), viewport=None, named=None)
    return None
