"""The widgets that correct how files are read."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from bjns_app.data.files import CORRECTION_KEYS, Intake
from bjns_app.state.choices import choose, chosen, keep
from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, Corrections, Study
from bjns_core.reading.remarks import Remedy
from bjns_core.support.text import markdown, shortened

_ORIENTATIONS = {SAMPLES_IN_ROWS: "Samples in rows", SAMPLES_IN_COLUMNS: "Samples in columns"}
_DECIMALS = {".": "Point (1.5)", ",": "Comma (1,5)"}
_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "Old Mac",
}
_AUTOMATIC = "Automatic"
_LONGEST_LABEL = 60
_NAMES_OFFERED = 100  # from each end of the table, where metadata are; any other name can be typed


def chosen_corrections(sheets: Sequence[str]) -> Corrections:
    """What the widgets say, before they are drawn: their options depend on the reading."""

    def value(name: str, default: Any = None) -> Any:
        return chosen(CORRECTION_KEYS + name, default)

    return Corrections(
        sheet=tuple(sheet for sheet in value("sheet", []) if sheet in sheets),
        orientation=value("orientation") or None,
        header_row=value("header_row"),
        decimal=value("decimal") or None,
        encoding=value("encoding") or None,
        missing=tuple(value("missing", [])),
        facts=tuple(value("as_metadata", [])),
        measurements=tuple(value("measurements", [])),
        merge_labels=value("merge_labels", False),
        stack=value("stack", False),
        quantity=value("quantity") or None,
    )


def remedy_buttons(remedies: Sequence[Remedy], place: str) -> None:
    for number, remedy in enumerate(remedies):
        label = markdown(shortened(remedy.label, _LONGEST_LABEL))
        st.button(label, key=f"remedy-{place}-{number}", on_click=_apply, args=(remedy,))


def _apply(remedy: Remedy) -> None:
    key = CORRECTION_KEYS + remedy.option
    if not isinstance(remedy.value, tuple):
        choose(key, remedy.value)
    elif remedy.option == "sheet":
        choose(key, list(remedy.value))
    else:
        choose(key, list(dict.fromkeys([*chosen(key, []), *remedy.value])))


def quantity_choice(study: Study | None, corrections: Corrections) -> None:
    """Shown where a file has several measures of amount, and as the way back from one that it lacks."""
    tables = () if study is None else study.source.summaries
    offered = [name for table in tables if table.other_quantities for name in (table.quantity, *table.other_quantities)]
    if not offered and corrections.quantity is None:
        return
    automatic = _AUTOMATIC if corrections.quantity else f"{offered[0]} (automatic)"
    options = sorted({name for name in (*offered, corrections.quantity) if name}, key=str.casefold)
    labels = {"": automatic} | {name: name for name in options}
    key = keep(CORRECTION_KEYS + "quantity", "")
    st.selectbox("Quantity", list(labels), format_func=labels.__getitem__, key=key, width=260)


def correction_widgets(intake: Intake, sheets: Sequence[str], corrections: Corrections) -> None:
    top, bottom = st.columns(4), st.columns(4)
    with top[0]:
        key = keep(CORRECTION_KEYS + "sheet", [], options=sheets)
        st.multiselect("Sheet", sheets, key=key, placeholder=_AUTOMATIC, disabled=len(sheets) < 2)
    with top[1]:
        _one_of("Orientation", "orientation", _ORIENTATIONS)
    with top[2]:
        key = keep(CORRECTION_KEYS + "header_row", None)
        st.number_input("Header row", min_value=1, value=None, step=1, key=key, placeholder=_AUTOMATIC)
    with top[3]:
        _one_of("Decimal mark", "decimal", _DECIMALS)
    study = intake.study
    measured = (
        [] if study is None else [*study.values.columns[:_NAMES_OFFERED], *study.values.columns[-_NAMES_OFFERED:]]
    )
    with bottom[0]:
        _some_of("Metadata, not measurements", "as_metadata", [*corrections.as_metadata, *measured])
    with bottom[1]:
        descriptive = [] if study is None else [*study.samples.columns, *study.features.columns]
        _some_of("Measurements, not metadata", "measurements", [*corrections.measurements, *descriptive])
    with bottom[2]:
        _some_of("Text that means missing", "missing", corrections.missing)
    with bottom[3]:
        _one_of("Encoding", "encoding", _ENCODINGS)
    with st.container(horizontal=True, gap="large"):
        for label, name in (
            ("Merge labels that differ only in case, spacing or punctuation", "merge_labels"),
            ("Stack tables that have the same features", "stack"),
        ):
            st.checkbox(label, key=keep(CORRECTION_KEYS + name, False))


def _one_of(label: str, name: str, options: Mapping[str, str]) -> None:
    labels = {"": _AUTOMATIC, **options}
    st.selectbox(label, list(labels), format_func=labels.__getitem__, key=keep(CORRECTION_KEYS + name, ""))


def _some_of(label: str, name: str, options: Sequence[str]) -> None:
    key = keep(CORRECTION_KEYS + name, [])
    st.multiselect(label, list(dict.fromkeys(options)), key=key, accept_new_options=True, placeholder="Choose or type")
