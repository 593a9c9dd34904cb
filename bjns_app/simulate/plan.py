"""Choosing what to simulate, and running it in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from bjns_app.navigation import link
from bjns_app.state.choices import keep, popover
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.job_view import show_job
from bjns_core.limits import MAX_FEATURES_FIT, MAX_SAMPLES_READ, MIN_GROUP_SIZE
from bjns_core.model.design import Design
from bjns_core.model.settings import MODELS, Settings
from bjns_core.result import Result
from bjns_core.simulation.experiment import (
    DEFAULT_FEATURES,
    DEFAULT_SIZE,
    Experiment,
    experiment_like,
    paper_experiment,
)
from bjns_core.simulation.networks import MIN_FEATURES, SCENARIOS
from bjns_core.support.text import counted, markdown
from bjns_core.support.work import Monitor

Outcome = TypeVar("Outcome")
_OWN = "own"
_TITLES = {_OWN: "Shaped like my study"} | {name: scenario.title for name, scenario in SCENARIOS.items()}


@dataclass(frozen=True)
class Plan:
    """The user's choices. `build` is slow for a large study, so a job calls it; `key` tells when they have changed."""

    design: Design
    build: Callable[[], Experiment]
    key: tuple[object, ...]


def choose_plan(workspace: Workspace) -> Plan:
    result = workspace.result
    options = list(SCENARIOS if result is None else _TITLES)
    with st.container(border=True):
        first, *rest = st.columns([2, 1, 1, 1], vertical_alignment="bottom")
        key = keep("simulate.scenario", "ii" if result is None else _OWN, options=options)
        scenario = first.selectbox("Study", options, format_func=_TITLES.__getitem__, key=key)
        if result is not None and scenario == _OWN:
            return _own_plan(workspace, result, rest)
        plan = _paper_plan(scenario, rest)
        if result is None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption("Once your own data are fitted, you can simulate a study shaped like them.", width="content")
                link(*(("model", "Go to Model") if workspace.prepared else ("data", "Go to Data")))
        return plan


def run_button(
    workspace: Workspace, name: str, label: str, work: Callable[[Monitor], Outcome], *, key: object
) -> Outcome | None:
    """A button that starts `work`, its progress, and the last outcome, which a cancelled or failed run leaves alone."""
    scratch = workspace.scratch

    def run(monitor: Monitor) -> None:
        scratch[name] = (key, work(monitor))

    busy = name in workspace.jobs and workspace.jobs[name].active
    if st.button(label, type="primary", icon=":material/play_arrow:", disabled=busy, key=f"{name}.run"):
        workspace.start(name, "Simulating", run)
        st.rerun()
    job = show_job(workspace, name)
    if name not in scratch or (job is not None and job.active):
        return None
    then, outcome = scratch[name]
    with st.container():  # always there, so that what follows keeps its place
        if then != key:
            st.warning("**Out of date.** The choices above changed after this simulation.", icon=":material/history:")
    return outcome


def _own_plan(workspace: Workspace, result: Result, columns: list[Any]) -> Plan:
    with columns[0]:
        seed = _seed()
    groups = result.groups
    sizes = "; ".join(f"{name}: {size:,}" for name, size in zip(groups.names, groups.sizes, strict=True))
    samples = counted(groups.sizes[0], "sample") if groups.ungrouped else f"group sizes ({sizes})"
    st.caption(
        markdown(
            f"The {counted(len(result.calls.rows), 'edge')} fitted among your {len(result.features):,} features "
            f"become the truth, with your model and your {samples}. Where your samples tell less than "
            "independent ones would, the simulated subjects give several samples each, to match."
        )
    )
    if workspace.data_changed or workspace.model_changed:
        st.caption("This is your last fit. The data or the model's settings have changed since.")
    return Plan(result.design, lambda: experiment_like(result, seed=seed), (result.posterior, result.selection, seed))


def _paper_plan(scenario: str, columns: list[Any]) -> Plan:
    features = columns[0].number_input(
        "Features (p)", MIN_FEATURES, MAX_FEATURES_FIT, step=10, key=keep("simulate.features", DEFAULT_FEATURES)
    )
    size = columns[1].number_input(
        "Samples per group (n)", MIN_GROUP_SIZE, MAX_SAMPLES_READ, step=50, key=keep("simulate.size", DEFAULT_SIZE)
    )
    with columns[2], popover("Expert settings", icon=":material/settings:", width="stretch"):
        model = st.radio(
            "Model",
            MODELS,
            format_func=str.title,
            captions=["The default.", "As in the paper. It selects many false edges."],
            key=keep("simulate.model", MODELS[0]),
        )
        tails = st.toggle("Heavy tails (t with 4 degrees of freedom)", key=keep("simulate.tails", False))
        repeats = st.number_input("Samples from each subject", 1, 20, key=keep("simulate.repeats", 1))
        settings = Settings(model=model, seed=_seed())
    st.caption(markdown(SCENARIOS[scenario].description))

    def build() -> Experiment:
        return paper_experiment(
            scenario, features=features, samples=size, settings=settings, heavy_tails=tails, repeats=repeats
        )

    return Plan(_design_of(scenario), build, (scenario, features, size, settings, tails, repeats))


def _seed() -> int:
    help_text = "Another seed draws another study."
    return st.number_input("Seed", 0, 2**31 - 1, key=keep("simulate.seed", 0), help=help_text)


@cache
def _design_of(scenario: str) -> Design:
    return paper_experiment(scenario, features=MIN_FEATURES, samples=MIN_GROUP_SIZE, settings=Settings()).design
