"""What is higher or lower: features, modules, and the features that had too many gaps to be fitted."""

from itertools import combinations

import streamlit as st

from bjns_app.differences.tables import show_table
from bjns_app.navigation import go_to
from bjns_app.state.choices import choose, chosen, keep
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import show
from bjns_app.widgets.downloads import download_table
from bjns_core.analysis.abundance import Changes, changes, obstacles
from bjns_core.analysis.abundance.comparison import LOG2
from bjns_core.analysis.abundance.levels import has_levels
from bjns_core.analysis.abundance.sentences import (
    DIRECT_MEANS,
    change_headline,
    describe_confounders,
    describe_detection,
    describe_feature,
    describe_modules,
    describe_scale,
    leading_changes,
)
from bjns_core.analysis.abundance.terms import numeric_columns
from bjns_core.analysis.contrasts import Request
from bjns_core.figures.abundance import change_volcano, feature_chart, module_change_chart, module_score_chart
from bjns_core.result import Result
from bjns_core.support.text import markdown
from bjns_core.tables.abundance import detection_table, module_change_table, module_score_table
from bjns_core.tables.modules import module_titles

TAB, ABUNDANCE_TAB = "differences.tab", "Abundance"
_FEATURE, _MODULE = "abundance.feature", "abundance.module"
_FEATURE_COLUMNS = [
    "feature", "change", "lower", "upper", "q_value",
    "direct", "direct_change", "direct_q_value", "neighbours", "module",
]  # fmt: skip
_NAMED_IN_EVERY_ROW = ["contrast", "level_a", "level_b", "p_value"]


def abundance_view(_: Workspace, result: Result) -> None:
    with st.spinner("Comparing abundance"):
        requests = _requests(result)
    if not requests:
        st.info(markdown(" ".join(obstacles(result))))
        return
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    key = keep("abundance.contrast", next(iter(requests)), options=requests)
    name = controls.selectbox("Compare", list(requests), key=key, width=420)
    request = requests[name]
    contrasts = None if request is None else [request]
    for reason in obstacles(result, contrasts):
        st.warning(markdown(reason))
    for found in changes(result, contrasts):
        if request is None and found.contrast != name:
            continue
        views = {"Features": _features, "Modules": _modules, "Too many gaps": _set_aside}
        if found.set_aside.empty:
            del views["Too many gaps"]
        key = keep("abundance.view", "Features", options=views)
        view = controls.segmented_control("Show", list(views), key=key, required=True)
        st.markdown(f"##### {markdown(change_headline(result, found))}", anchors=False)
        st.caption(markdown(f"{DIRECT_MEANS} {describe_scale(result, found)}"))
        if caution := describe_confounders(found):
            st.warning(markdown(caution), icon=":material/error:")
        views[view or "Features"](result, found)


def abundance_button() -> None:
    """Leads from another page to this view."""
    if st.button("See abundance", icon=":material/swap_vert:", type="tertiary", help=DIRECT_MEANS):
        choose(TAB, ABUNDANCE_TAB)
        go_to("differences")


def _requests(result: Result) -> dict[str, Request | None]:
    """By name: the usual contrasts (None), each pair of groups, and each numeric column."""
    if not has_levels(result):
        return {}
    requests: dict[str, Request | None] = {found.contrast: None for found in changes(result)}
    for pair in combinations(result.groups.names, 2):
        requests.setdefault(" vs ".join(pair), pair)
    return requests | {f"{column} (a number)": column for column in numeric_columns(result)}


def _features(result: Result, found: Changes) -> None:
    table = found.table(found.features)
    feature = chosen(_FEATURE)
    if feature not in result.features:
        feature = next(iter(leading_changes(result, found).index), table["feature"].iloc[0])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart = change_volcano(result, found, feature)
        show(chart, key="abundance-volcano", width=740, on_click=lambda clicked: choose(_FEATURE, clicked))
    with right:
        show(feature_chart(result, found, [feature]), key="abundance-feature", width=480)
        st.markdown(markdown(describe_feature(found, feature)))
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search", key=keep("abundance.search", ""), placeholder="A feature", width=240, label_visibility="collapsed"
        )
        only_direct = st.toggle("Direct changes only", key=keep("abundance.direct", False))
        st.caption("The best evidence first. Click a point or a row to see that feature.")
        download_table(table, f"abundance {found.contrast}")
    matches = table["feature"].str.contains(search.strip(), case=False, regex=False)
    show_table(
        table.loc[matches & (table["direct"] | (not only_direct)), _FEATURE_COLUMNS],
        key="abundance-table",
        headings={"change": "log2 fold change" if found.unit == LOG2 else "Change (SD)"},
        pick=lambda row: choose(_FEATURE, row["feature"]),
    )


def _modules(result: Result, found: Changes) -> None:
    table = module_change_table(result, found)
    if table.empty:
        st.info("There are no modules under this selection rule.")
        return
    module = chosen(_MODULE) if chosen(_MODULE) in found.modules.index else table["module"].iloc[0]
    st.markdown(markdown(describe_modules(found, module_titles(result))))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart = module_change_chart(result, found)
        show(chart, key="abundance-modules", width=740, on_click=lambda clicked: choose(_MODULE, clicked))
    with right:
        show(module_score_chart(result, found, module), key="abundance-module", width=480)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("A module's score sums up its features in each sample. Click a point or a row to see it.")
        download_table(table, f"abundance by module {found.contrast}")
        download_table(module_score_table(result), "module scores", label="Download scores")
    show_table(
        table.drop(columns=_NAMED_IN_EVERY_ROW),
        key="abundance-module-table",
        headings={"change": "Change (SD)"},
        pick=lambda row: choose(_MODULE, row["module"]),
    )


def _set_aside(result: Result, found: Changes) -> None:
    table = detection_table(result, found)
    st.markdown(markdown(describe_detection(found)))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("These features are not in the network. The test compares how often they were detected.")
        download_table(table, f"detection rates {found.contrast}")
    headings = {"detected_a": f"Detected in {found.level_a}", "detected_b": f"Detected in {found.level_b}"}
    show_table(table.drop(columns=_NAMED_IN_EVERY_ROW), key="abundance-detection", headings=headings)
