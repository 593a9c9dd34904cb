"""Choosing a comparison, running its permutation test, and reading the outcome."""

from itertools import combinations

import streamlit as st

from bjns_app.differences.tables import show_table
from bjns_app.networks.controls import with_layout
from bjns_app.networks.selection import modules_of
from bjns_app.state.choices import choose, keep, popover
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import FULL_WIDTH, HALF_WIDTH, show
from bjns_app.widgets.downloads import download_table
from bjns_app.widgets.job_view import show_job
from bjns_app.widgets.pair_evidence import chosen_pair, pair_picker
from bjns_app.widgets.verdicts import VERDICTS_JOB, margin_control, start_tests
from bjns_core.analysis.contrasts import Contrast, make_contrasts
from bjns_core.analysis.differences import MAX_PERMUTATIONS, PERMUTATIONS, judged_pairs
from bjns_core.analysis.differences.sentences import describe_pair, describe_test
from bjns_core.analysis.technical import technical
from bjns_core.figures.differences import difference_map, forest_chart, volcano_chart
from bjns_core.figures.edge_evidence import residual_chart, strength_chart
from bjns_core.figures.network.layout import network_layout
from bjns_core.figures.network.marks import clicked_features
from bjns_core.model.findings import DifferenceTest
from bjns_core.result import Result
from bjns_core.support.text import markdown
from bjns_core.tables.headline import headline
from bjns_core.tables.modules import with_titles

_SHOWN = [
    "feature_a", "feature_b", "technical", "verdict", "pattern", "q_value", "difference",
    "level_a", "correlation_a", "level_b", "correlation_b", "p_value", "score",
]  # fmt: skip
_FEWEST_PERMUTATIONS = 99


def tests_view(workspace: Workspace, result: Result) -> None:
    contrasts = _contrasts(result)
    tests = {test.contrast: test for test in result.tests}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = keep("differences.contrast", next(iter(tests or contrasts)), options=contrasts)
        name = st.selectbox("Compare", list(contrasts), key=key, width=420)
        _run_controls(workspace, result, contrasts[name], tests.get(name))
        margin_control(result)
    show_job(workspace, VERDICTS_JOB)
    if name in tests:
        _outcome(workspace, result, tests[name])
    else:
        st.caption(
            "An edge in one group's network and not in another's is not yet a difference. This test shuffles the "
            "labels to see which gaps are larger than chance makes. It also finds edges that are only stronger, "
            "or reversed, in a group."
        )


def _contrasts(result: Result) -> dict[str, Contrast]:
    """By name: each group column, each pair of groups, and whatever else has been tested."""
    groups = result.groups
    others = [*combinations(groups.names, 2), *(test.compared for test in result.tests)]
    return {contrast.name: contrast for contrast in (*make_contrasts(groups), *make_contrasts(groups, others))}


def _run_controls(workspace: Workspace, result: Result, contrast: Contrast, done: DifferenceTest | None) -> None:
    button = st.container(width="content")
    with popover("Settings", icon=":material/tune:"):
        permutations = st.number_input(
            "Permutations",
            _FEWEST_PERMUTATIONS,
            MAX_PERMUTATIONS,
            step=1000,
            key=keep("differences.permutations", PERMUTATIONS),
            help="More take longer and allow smaller q-values.",
        )
        seed = st.number_input("Seed", 0, key=keep("differences.seed", 0), help="One seed gives one result.")
    job = workspace.jobs.get(VERDICTS_JOB)
    same = done is not None and done.evidence is not None and (done.permutations, done.seed) == (permutations, seed)
    if button.button(
        "Test again" if done else "Test for differences",
        type="secondary" if same else "primary",
        disabled=job is not None and job.active,
        key="differences.run",
    ):
        untested = () if result.evidence else make_contrasts(result.groups)  # a verdict covers every group column
        wanted = [each.compared for each in (*untested, contrast)]
        start_tests(workspace, contrasts=wanted, permutations=permutations, seed=seed)
        st.rerun()


def _outcome(workspace: Workspace, result: Result, test: DifferenceTest) -> None:
    if result.evidence:
        st.markdown(f"#### {markdown(headline(result))}", anchors=False)
    verdict, *rest, scheme = map(markdown, describe_test(result, test))
    has_findings = not technical(result, test.found).all()
    box = st.warning if not test.can_find else st.success if has_findings else st.info
    box(f"**{verdict}**  \n{' '.join(rest)}")
    views = {"Pairs": _pairs, "Forest plot": _forest, "Map": _map, "By feature": _features, "By module": _modules}
    if test.found.empty:
        del views["Forest plot"], views["Map"]
    with st.container(horizontal=True, vertical_alignment="center"):
        key = keep("differences.view", "Pairs", options=views)
        view = st.segmented_control("Show", list(views), key=key, required=True, label_visibility="collapsed")
        st.caption(scheme)
    views[view or "Pairs"](workspace, result, test)


def _pair_key(test: DifferenceTest) -> str:
    return f"differences.pair.{test.contrast}"


def _pairs(workspace: Workspace, result: Result, test: DifferenceTest) -> None:
    key = _pair_key(test)
    pairs = workspace.derived(result, "differences.pairs", lambda: judged_pairs(result, test), key=test.contrast)
    pair = chosen_pair(key, result, test.pairs)
    left, right = st.columns(2, gap="medium")
    with left:
        chart = volcano_chart(result, test, pair)
        show(chart, key="volcano", width=HALF_WIDTH, on_click=lambda clicked: choose(key, clicked_features(clicked)))
    with right:
        show(strength_chart(result, *pair), key="pair-strength", width=HALF_WIDTH)
        st.markdown(markdown(describe_pair(result, *pair)))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The best evidence first. Click a point or a row to see that pair.")
        download_table(pairs, f"differences {test.contrast}")
    table, headings = pairs.filter(items=_SHOWN), {}
    if table["level_a"].nunique() == table["level_b"].nunique() == 1:
        headings = {f"correlation_{side}": f"In {table[f'level_{side}'].iloc[0]}" for side in "ab"}
        table = table.drop(columns=["level_a", "level_b"])
    show_table(table, key="difference-pairs", headings=headings, pick=pair_picker(key))
    show(residual_chart(result, *pair), key="pair-residuals", width=FULL_WIDTH)


def _forest(_: Workspace, result: Result, test: DifferenceTest) -> None:
    show(forest_chart(result, test), key="forest", width=FULL_WIDTH)


def _map(workspace: Workspace, result: Result, test: DifferenceTest) -> None:
    def open_pair(clicked: str) -> None:
        choose(_pair_key(test), clicked_features(clicked))
        choose("differences.view", "Pairs")

    chart = difference_map(result, test, network_layout(with_layout(workspace, result)))
    show(chart, key="difference-map", width=FULL_WIDTH, on_click=open_pair)


def _features(_: Workspace, __: Result, test: DifferenceTest) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("All of a feature's pairs summed. This can show a feature whose associations differ a little each.")
        download_table(test.features, f"differences by feature {test.contrast}")
    show_table(test.features, key="difference-features")


def _modules(workspace: Workspace, result: Result, test: DifferenceTest) -> None:
    current = test.used_modules(modules_of(workspace, result))
    if not current:
        st.warning("The selected edges, and with them the modules, have changed since this test. Test again to match.")
    if test.modules.empty:
        st.info("The network had no modules to test.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The edges within each module summed. Whether its features are higher or lower is under Abundance.")
        download_table(test.modules, f"differences by module {test.contrast}")
    show_table(with_titles(result, test.modules) if current else test.modules, key="difference-modules")
