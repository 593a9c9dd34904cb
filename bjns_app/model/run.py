"""Starting a fit from a page, and watching it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal
from weakref import ref

import streamlit as st

from bjns_app.model.components import chosen_components
from bjns_app.model.estimate import show_estimate
from bjns_app.model.settings import chosen_settings
from bjns_app.navigation import go_to
from bjns_app.page import warn_if_not_saved
from bjns_app.state.failures import messages
from bjns_app.state.jobs import Job
from bjns_app.state.workspace import FIT, Workspace
from bjns_app.widgets.charts import HALF_WIDTH, show
from bjns_app.widgets.job_view import POLL_SECONDS, redraw_if_ended, show_ending, show_progress
from bjns_app.widgets.verdicts import VERDICTS_JOB, start_tests
from bjns_core import fitting
from bjns_core.figures.traces import edge_count_chart, kappa_chart
from bjns_core.fitting.following import follow
from bjns_core.model.design import Component, Design, make_design
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import Trace
from bjns_core.model.screening_step import Screening
from bjns_core.model.settings import Settings
from bjns_core.result import Result
from bjns_core.support.text import counted
from bjns_core.support.work import Monitor

_TRACE_SECONDS = 2  # the browser draws the charts on the cores that the run needs


@dataclass(frozen=True)
class ModelChoice:
    """Everything chosen on the Model page. `components` may be "screen"."""

    components: tuple[Component, ...] | str
    settings: Settings

    def design(self, groups: Groups) -> Design | str:
        if isinstance(self.components, str):
            return self.components
        return make_design(groups, [[groups.names[k] for k in component] for component in self.components])


def chosen_model(groups: Groups) -> ModelChoice:
    return ModelChoice(chosen_components(groups), chosen_settings(len(groups.features)))


class _FitMonitor(Monitor):
    """Gives the page the run itself, once it has left the queue, for its traces and its Stop."""

    run: fitting.Run | None = None

    def __init__(self, groups: Groups, model: object) -> None:
        super().__init__()
        self.groups, self.model = ref(groups), model  # a cancelled run must not keep its data in memory


def run_panel(workspace: Workspace, groups: Groups, choice: ModelChoice) -> None:
    """What a run would take, the Run button, and the run in progress or the last one."""
    with st.container(border=True):
        if choice.settings.model == "published":
            st.warning(
                "The published model is the paper's algorithm. Many of its group-specific edges are noise: "
                "it finds nearly as many when the group labels are shuffled. For findings, use the calibrated model."
            )
        with messages(), st.container(horizontal=True, vertical_alignment="center"):
            design = choice.design(groups)
            about = st.container(gap=None)
            st.button(
                "Run",
                type="secondary" if workspace.is_current else "primary",
                icon=":material/play_arrow:",
                width=130,
                disabled=workspace.fitting,
                on_click=_run,
                args=(workspace, groups),
            )
            with about:
                st.markdown(_size(groups, design))
                show_estimate(workspace, groups, design, choice.settings)
    with st.container():
        _warn_if_overtaken(workspace, groups, choice)
    show_fit(workspace, traces=True)
    if workspace.result is not None and not workspace.fitting:
        _last_run(workspace, workspace.result)


def run_longer(workspace: Workspace) -> None:
    """Continue the chains of the current result. `show_fit` shows how that goes."""
    if (result := workspace.result) is not None:
        _start(
            workspace,
            lambda: fitting.run_longer(result),
            result.groups,
            workspace.result_name,
            workspace.model_fitted,
            continues=True,
        )


def screen_again(workspace: Workspace, result: Result, screening: Screening) -> None:
    """Redo the steps that follow an overruled cut, on the result's own data and settings."""
    data, settings = result.preparation or result.groups, result.settings
    _start(
        workspace,
        lambda: fitting.start(data, "screen", settings=settings, truth=result.truth, screening=screening),
        result.groups,
        workspace.result_name,
        workspace.model_fitted,
    )


def show_fit(workspace: Workspace, *, traces: bool = False) -> None:
    """The fit's progress with Stop and Cancel, or why it failed. The page is redrawn when it ends."""
    job = workspace.jobs.get(FIT)
    with st.container():
        if job is not None and job.active:
            _live(job)
            if traces:
                _live_traces(job)
        elif job is not None:
            show_ending(job)


def _run(workspace: Workspace, groups: Groups) -> None:
    """The choices are read at the press, since one may have been typed after the button was drawn."""
    data, choice, truth = workspace.data, chosen_model(groups), workspace.truth
    if data is None or groups is not getattr(data, "groups", data):
        return  # another tab changed the data after this page was drawn
    workspace.model_chosen = choice
    _start(
        workspace,
        lambda: fitting.start(data, choice.design(groups), settings=choice.settings, truth=truth),
        groups,
        workspace.name,
        choice,
    )


def _start(
    workspace: Workspace,
    begin: Callable[[], fitting.Run],
    groups: Groups,
    name: str,
    model: object,
    *,
    continues: bool = False,
) -> None:
    watched = _FitMonitor(groups, model)

    def work(monitor: Monitor) -> Result:
        try:
            watched.run = begin()
            result = follow(watched.run, monitor)
        finally:
            watched.run = None
        if continues and (latest := workspace.result) is not None:
            # Its rule, tests or layout may have changed meanwhile.
            return replace(latest, posterior=result.posterior, settings=result.settings)
        return result

    def go_on_to_verdicts(result: Result) -> None:
        if not result.evidence and not result.groups.ungrouped:
            start_tests(workspace, seed=result.settings.seed)

    if testing := workspace.jobs.get(VERDICTS_JOB):  # the run would have to wait for verdicts that it replaces
        testing.cancel()
    workspace.fit(work, name=name, model=model, monitor=watched, then=go_on_to_verdicts)


def _warn_if_overtaken(workspace: Workspace, groups: Groups, choice: ModelChoice) -> None:
    job = workspace.jobs.get(FIT)
    if job is not None and job.active and isinstance(job.monitor, _FitMonitor):
        same_data = job.monitor.groups() is groups
        if not same_data or job.monitor.model not in (choice, None):
            st.warning(
                f"The run below began before you changed the {'settings' if same_data else 'data'}. "
                "Let it finish, or cancel it and run again.",
                icon=":material/history:",
            )


def _size(groups: Groups, design: Design | str) -> str:
    if groups.ungrouped:
        return f"**{counted(len(groups.features), 'feature')}, one network**"
    parts = "screened" if isinstance(design, str) else counted(len(design.components), "component")
    return f"**{counted(len(groups.features), 'feature')}, {len(groups.names)} groups, {parts}**"


@st.fragment(run_every=POLL_SECONDS)
def _live(job: Job) -> None:
    redraw_if_ended([job])
    run = _run_of(job)
    progress = None if run is None else run.progress()
    trace = None if progress is None else progress.trace
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_progress(job, None if progress is None else progress.seconds_left)
        has_draws = trace is not None and trace.edges.shape[1] > trace.burn_in
        st.button(
            "Stop",
            help="End now and keep the draws so far."
            if has_draws
            else "There are no draws to keep until burn-in ends.",
            disabled=not has_draws,
            on_click=None if run is None else run.stop,
            key="fit.stop",
        )
        st.button("Cancel", on_click=job.cancel, key="fit.cancel")


@st.fragment(run_every=_TRACE_SECONDS)
def _live_traces(job: Job) -> None:
    run = _run_of(job)
    progress = None if run is None else run.progress()
    if progress is not None and progress.trace is not None and progress.design is not None:
        with messages():
            _traces(progress.trace, progress.design, downloads=False)


def _run_of(job: Job) -> fitting.Run | None:
    return job.monitor.run if isinstance(job.monitor, _FitMonitor) else None


def _last_run(workspace: Workspace, result: Result) -> None:
    onward: Literal["primary", "secondary"] = "primary" if workspace.is_current else "secondary"
    with st.container(horizontal=True, vertical_alignment="center"):
        if not workspace.is_current:
            what = "data" if workspace.data_changed else "settings"
            st.warning(f"**Out of date.** The {what} changed after the run below.", icon=":material/history:")
        else:
            edges, draws = counted(len(result.calls.rows), "edge"), counted(result.posterior.draws, "draw")
            st.success(f"**Finished:** {edges} from {draws}.", icon=":material/check_circle:")
        if st.button("Next: Components", icon=":material/arrow_forward:", icon_position="right", type=onward):
            go_to("components")
    warn_if_not_saved(workspace)
    _traces(result.posterior.trace, result.design, downloads=True)


def _traces(trace: Trace, design: Design, *, downloads: bool) -> None:
    for name, chart in (("kappa", kappa_chart(trace)), ("edges", edge_count_chart(trace, design))):
        show(chart, key=f"model.{name}.{'done' if downloads else 'live'}", width=HALF_WIDTH, downloads=downloads)
