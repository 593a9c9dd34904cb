"""The widgets that choose the groups, the subject, the covariates and the levels."""

from dataclasses import replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from bjns_app.data.recipe import Start
from bjns_app.state.choices import keep
from bjns_core.limits import MAX_GROUPS
from bjns_core.preparation import Recipe
from bjns_core.preparation.levels import level_names, with_level_names
from bjns_core.preparation.metadata import text_column
from bjns_core.preparation.qc import qc_reasons
from bjns_core.support.text import counted, markdown

_MOST_LEVELS_EDITED = 48
_NAMES_PER_ROW = 4
# Columns are text, so these cannot be mistaken for one.
_NONE, _FROM_IDS, _FROM_VALUES, _NO_GROUPS = 0, 1, 2, 3
_NOT_COLUMNS: dict[str | int, str] = {
    _NONE: "(none)",
    _FROM_IDS: "(read from the sample ids)",
    _FROM_VALUES: "(samples that are near-copies)",
    _NO_GROUPS: "(nothing: one network)",
}
_GROUP_BOXES = (
    ("Compare by", "Each level of this column is a group. The likeliest columns are listed first."),
    ("And by", "With a second column, each combination of levels is a group."),
    ("Then by", f"A third column divides the groups again. There may be {MAX_GROUPS} groups in all."),
)


def choose_groups(start: Start) -> Recipe:
    """The starting recipe with the user's columns, levels and choice about QCs."""
    samples = start.study.samples
    recipe = _choose_columns(start)
    if samples.columns.empty:
        st.caption("All samples make one network. To compare groups, add a sample sheet with the ids and a group.")
    qcs = qc_reasons(samples, recipe.groups)
    if len(qcs):
        leave_out = st.checkbox(
            f"Leave out QCs and blanks ({counted(len(qcs), 'sample')})",
            key=keep("data.qc", not recipe.keep_qc),
            help="They are listed under Samples left out, at the foot of this page.",
        )
        recipe = replace(recipe, keep_qc=not leave_out)
    with_levels = dict.fromkeys([*recipe.groups, *(rule[0] for rule in recipe.levels)])
    if not with_levels:
        return recipe
    with st.expander("Drop, merge, rename or order levels"):
        st.caption("Levels that are given the same name become one group. To reorder them, remove and add them again.")
        for column in with_levels:
            labels = text_column(samples, column)
            recipe = _choose_levels(samples, recipe, column, labels if recipe.keep_qc else labels.drop(qcs.index))
    return recipe


def _choose_columns(start: Start) -> Recipe:
    base, suggested = start.recipe, start.suggestions
    columns = list(dict.fromkeys([*suggested.groups, *start.study.samples.columns]))
    row = st.container(horizontal=True)
    groups = _choose_group_columns(row, columns, base.groups)
    columns = [column for column in columns if column not in groups]
    subject = _optional_column(
        row,
        "Subject",
        [_NONE, *columns, _FROM_IDS, _FROM_VALUES],
        _FROM_IDS if base.subject_from_ids else _FROM_VALUES if base.subject_from_values else base.subject or _NONE,
        "The column that says whose sample each is, if a person or animal gave several.",
    )
    columns = [column for column in dict.fromkeys([*suggested.covariates, *columns]) if column in columns]
    columns = [column for column in columns if column != subject]
    likely = [column for column in suggested.covariates if column in columns]
    covariates = row.multiselect(
        "Adjust for",
        columns,
        key=keep("data.covariates", [column for column in base.covariates if column in columns], options=columns),
        placeholder=f"None (perhaps {', '.join(likely[:3])})" if likely else "None",
        help="Covariates, such as age or batch, whose effect is taken out of every feature.",
    )
    return replace(
        base,
        groups=groups,
        subject=subject if isinstance(subject, str) else None,
        subject_from_ids=subject == _FROM_IDS,
        subject_from_values=subject == _FROM_VALUES,
        covariates=tuple(covariates),
        curved=tuple(column for column in base.curved if column in covariates),
        categorical=tuple(column for column in base.categorical if column in covariates),
    )


def _choose_group_columns(row: DeltaGenerator, columns: list[str], defaults: tuple[str, ...]) -> tuple[str, ...]:
    """Each column that is chosen brings up the box for one more."""
    groups: list[str] = []
    for position in range(max(len(_GROUP_BOXES), len(defaults))):  # a recipe from Python may have more
        label, about = _GROUP_BOXES[position] if position < len(_GROUP_BOXES) else (f"Column {position + 1}", "")
        options: list[str | int] = [column for column in columns if column not in groups]
        options = [_NONE, *options] if groups else [*options, _NO_GROUPS]
        unchosen = _NONE if groups else _NO_GROUPS
        column = _optional_column(row, label, options, dict(enumerate(defaults)).get(position, unchosen), about)
        if not isinstance(column, str):
            break
        groups.append(column)
    return tuple(groups)


def _optional_column(
    place: DeltaGenerator, label: str, options: list[str | int], default: str | int, about: str
) -> str | int:
    key = keep(f"data.{label}", default if default in options else _NONE, options=options)
    return place.selectbox(
        label, options, format_func=lambda option: _NOT_COLUMNS.get(option, option), key=key, help=about
    )


def _choose_levels(samples: pd.DataFrame, recipe: Recipe, column: str, labels: pd.Series) -> Recipe:
    counts = labels.value_counts()
    names = {level: name for level, name in level_names(samples, recipe, column).items() if level in counts}
    if len(names) > _MOST_LEVELS_EDITED:
        st.caption(markdown(f"'{column}' has {len(names):,} levels, too many to edit here."))
        return recipe
    before = {level: name for level, name in names.items() if name is not None}
    kept = st.multiselect(
        markdown(f"Levels of {column}, in order"),
        list(names),
        key=keep(f"data.levels.{column}", list(before), options=names),
    )
    after = {}
    for position, level in enumerate(kept):
        if position % _NAMES_PER_ROW == 0:
            places = st.columns(_NAMES_PER_ROW)
        typed = places[position % _NAMES_PER_ROW].text_input(
            markdown(f"Name for {level} ({counted(counts[level], 'sample')})"),
            key=keep(f"data.name.{column!r}.{level}", before.get(level, level)),
        )
        after[level] = typed if typed in names else typed.strip() or level
    if list(after.items()) == list(before.items()):
        return recipe
    return with_level_names(recipe, column, after | {level: None for level in names if level not in after})
