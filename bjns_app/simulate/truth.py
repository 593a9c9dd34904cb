"""One simulated study: its truth against its estimate, and the ways to take it further."""

from dataclasses import dataclass

import streamlit as st

from bjns_app.simulate.plan import Plan, run_button
from bjns_app.state.registry import ID_PARAMETER, registry
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import HALF_WIDTH, show
from bjns_core.export.folder import zip_bytes
from bjns_core.figures.simulation import recovery_chart, truth_maps
from bjns_core.figures.traces import kappa_chart
from bjns_core.result import Result
from bjns_core.simulation import Scores, score
from bjns_core.simulation.answers import describe_scores
from bjns_core.simulation.experiment import run_experiment
from bjns_core.support.text import markdown
from bjns_core.support.work import Monitor
from bjns_core.tables.simulation import score_table, study_files

_COLUMNS = {
    "kind": None,
    "name": "Group or component",
    "symbol": "Symbol",
    "true": "True edges",
    "found": "Selected",
    "correct": "Correct",
    "sp": st.column_config.NumberColumn("Specificity (SP)", format="%.3f", help="The share of non-edges left out"),
    "se": st.column_config.NumberColumn("Sensitivity (SE)", format="%.2f", help="The share of true edges found"),
    "mcc": st.column_config.NumberColumn("MCC", format="%.2f", help="Matthews correlation: 1 is perfect, 0 chance"),
    "fdr": st.column_config.NumberColumn(
        "False (FDR)", format="%.2f", help="The share of selected edges that are false"
    ),
    "kappa": st.column_config.NumberColumn("κ", format="%.4f", help="The share of pairs called rightly"),
}


@dataclass(frozen=True, eq=False)
class _Simulation:
    """`home` is a workspace of its own, so that opening the simulation never displaces the user's data."""

    result: Result
    scores: Scores
    home: Workspace


def truth_section(workspace: Workspace, plan: Plan) -> None:
    simulation = run_button(
        workspace, "simulate.truth", "Simulate and fit", lambda monitor: _simulate(plan, monitor), key=plan.key
    )
    if simulation is None:
        return
    result, scores = simulation.result, simulation.scores
    answer, *details = describe_scores(scores)
    st.subheader(markdown(answer), anchor=False)
    st.markdown(markdown(" ".join(details)))
    _ways_on(simulation)
    left, right = st.columns(2, gap="medium")
    with left:
        show(recovery_chart(scores), key="simulate.recovery", width=HALF_WIDTH)
    with right:
        show(kappa_chart(result.posterior.trace), key="simulate.kappa", width=HALF_WIDTH)
    show(truth_maps(result), key="simulate.maps")
    with st.expander("Scores for each group and component"):
        st.dataframe(score_table(scores), hide_index=True, column_config=_COLUMNS, placeholder="–")


def _simulate(plan: Plan, monitor: Monitor) -> _Simulation:
    monitor.report(0, "Drawing the study")
    experiment = plan.build()
    result, home = run_experiment(experiment, monitor=monitor), Workspace()
    home.open(result, name=f"Simulated: {experiment.title}")
    return _Simulation(result, score(result), home)


def _ways_on(simulation: _Simulation) -> None:
    registry().touch(simulation.home)
    with st.container(horizontal=True):
        st.link_button(
            "Open in the other pages",
            f"components?{ID_PARAMETER}={simulation.home.id}",
            icon=":material/open_in_new:",
            help="In a new tab. Your own data stay in this one.",
        )
        st.download_button(
            "Download the study",
            lambda: zip_bytes(study_files(simulation.result).items()),
            "simulated-study.zip",
            "application/zip",
            icon=":material/download:",
            help="Its values, its sample sheet and its true edges, as CSV files.",
            on_click="ignore",
        )
