"""The top of the Data page: the drop zone, each file's role, and what was read."""

import re

import streamlit as st

from bjns_app.data.corrections import chosen_corrections, correction_widgets, quantity_choice, remedy_buttons
from bjns_app.data.files import ROLE_KEYS, Intake, add_files, intake_of, read_if_changed, remove_file
from bjns_app.state.choices import keep
from bjns_app.state.failures import messages
from bjns_app.state.workspace import Workspace
from bjns_core.model.study import Corrections, Study
from bjns_core.reading import describe
from bjns_core.reading.description import how_read
from bjns_core.reading.files.opening import InputFile
from bjns_core.reading.files.workbench import fetch_study
from bjns_core.reading.roles import ROLES, TABLE
from bjns_core.support.text import markdown, shortened

_OPTION = re.compile(r" \(--[a-z-]+(=[^)]*)?\)")  # a message's pointer to the command line
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 30
_DROPS = "_file_drops"


def file_intake(workspace: Workspace) -> None:
    """Draw it all, and give the workspace the study that the files make."""
    intake = intake_of(workspace)
    with st.container():
        _take_files(intake)
        if intake.files:
            _show_files(workspace, intake)
        else:
            read_if_changed(workspace, intake, {}, Corrections())


def _take_files(intake: Intake) -> None:
    # A new key empties the drop zone: the files are listed below it, where they outlast a refresh.
    drops = st.session_state.get(_DROPS, 0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        dropped = st.file_uploader(
            "Drop your tables and sheets here, as your software or repository wrote them",
            accept_multiple_files=True,
            key=f"drop-zone-{drops}",
        )
        with st.popover("Workbench study", icon=":material/cloud_download:", key=f"workbench-{drops}"):
            study_id = _asked_study_id()
    with messages():
        if not dropped and study_id is None:
            return
        with st.spinner("Reading" if dropped else "Fetching the study"):
            files = [InputFile(file.name, file.getvalue()) for file in dropped] or [fetch_study(study_id or "")]
            add_files(intake, files)
            st.session_state[_DROPS] = drops + 1
        st.rerun()


def _asked_study_id() -> str | None:
    with st.form("workbench", border=False):
        study_id = st.text_input("Metabolomics Workbench study id", placeholder="ST000923")
        return study_id if st.form_submit_button("Load the study") else None


def _show_files(workspace: Workspace, intake: Intake) -> None:
    listing, outcome = st.columns([2, 3], gap="medium")
    with listing:
        roles = {name: _role(intake, name) for name in intake.files}
    tables = [name for name, role in roles.items() if role == TABLE]
    sheets = list(dict.fromkeys(sheet for name in tables for sheet in intake.surveys[name].sheets))
    corrections = chosen_corrections(sheets)
    with outcome:
        with st.spinner("Reading"):
            read_if_changed(workspace, intake, roles, corrections)
        if intake.study is None:
            _show_refusal(intake)
        else:
            _show_study(intake.study)
    with listing:
        quantity_choice(intake.study, corrections)
    with st.container():
        if intake.study is not None:
            _show_warnings(intake, intake.study)
    with st.expander("Read wrongly? See the details and correct it", expanded=bool(_OPTION.search(intake.error))):
        correction_widgets(intake, sheets, corrections)
        if intake.study is not None:
            details = [*describe(intake.study)[1:], *intake.study.source.notes]
            st.caption("\n".join(f"- {markdown(_OPTION.sub('', line))}" for line in details))


def _role(intake: Intake, name: str) -> str:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.text(shortened(name, 34), width="stretch")
        key = keep(ROLE_KEYS + name, intake.surveys[name].role)
        role = st.selectbox(f"Role of {markdown(name)}", ROLES, key=key, label_visibility="collapsed", width=160)
        st.button("Remove", key=f"remove-{name}", type="tertiary", on_click=remove_file, args=(intake, name))
    return role


def _show_refusal(intake: Intake) -> None:
    st.error(markdown(_OPTION.sub("", intake.error)), icon=":material/error:")
    with st.container(horizontal=True):
        remedy_buttons(intake.remedies.get(intake.error, ()), "refusal")


def _show_study(study: Study) -> None:
    ways = (", ".join(how_read(table)) for table in study.source.summaries)
    st.markdown(f"**{markdown(describe(study)[0])}** Read as: {markdown('; '.join(dict.fromkeys(ways)))}.")
    preview = study.values.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    # Streamlit would cut the ids short, and it is their ends that differ.
    ids = st.column_config.Column(width=min(24 + 8 * max(map(len, preview.index), default=0), 240))
    st.dataframe(preview, height=150, row_height=28, placeholder="", column_config={"_index": ids})


def _show_warnings(intake: Intake, study: Study) -> None:
    for number, warning in enumerate(study.source.warnings):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(markdown(_OPTION.sub("", warning)), icon=":material/warning:")
            remedy_buttons(intake.remedies.get(warning, ()), f"warning-{number}")
