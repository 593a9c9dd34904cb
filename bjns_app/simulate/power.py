"""Could the study detect an edge of this strength, and how many samples would it take?"""

from typing import Any

import streamlit as st

from bjns_app.simulate.plan import Plan, run_button
from bjns_app.state.choices import keep, popover
from bjns_app.state.workspace import Workspace
from bjns_app.widgets.charts import show
from bjns_core.figures.simulation import power_chart
from bjns_core.model.design import Design
from bjns_core.simulation.answers import describe_power
from bjns_core.simulation.power import MAX_STRENGTH, PowerCurve, Question, power_curve
from bjns_core.support.text import markdown
from bjns_core.support.work import Monitor

_COLUMNS: dict[str, Any] = {
    "samples": st.column_config.NumberColumn("Samples", format="localized"),
    "planted": "Planted",
    "detected": "Found in the right groups",
    "seen": st.column_config.NumberColumn("Found in any groups", format="percent"),
    "false_edges": st.column_config.NumberColumn("Put there wrongly, per study", format="%.1f"),
    "se": st.column_config.NumberColumn("All true edges found (SE)", format="%.2f"),
    "fdr": st.column_config.NumberColumn("Selected but false (FDR)", format="%.2f"),
}


def power_section(workspace: Workspace, plan: Plan) -> None:
    question = _ask(plan.design)

    def work(monitor: Monitor) -> PowerCurve:
        monitor.report(0, "Fitting the study at several sizes")
        return power_curve(plan.build(), question, monitor=monitor)

    curve = run_button(workspace, "simulate.power", "Could it be detected?", work, key=(plan.key, question))
    if curve is None:
        return
    answer, needed, *details = describe_power(curve)
    st.subheader(markdown(answer), anchor=False)
    st.markdown(f"**{markdown(needed)}**")
    st.markdown(markdown(" ".join(details)))
    show(power_chart(curve), key="simulate.curve")
    st.caption(
        "“Found” means selected by the model; showing a difference on the Differences page takes more samples. "
        "Real data are less tidy than simulated data, so read these numbers as the least that you would need."
    )
    with st.expander("The numbers behind the curve"):
        st.dataframe(curve.points[list(_COLUMNS)], hide_index=True, column_config=_COLUMNS)


def _ask(design: Design) -> Question:
    usual = Question(_likely_interest(design))
    first, second, third = st.columns([2, 2, 1], vertical_alignment="bottom", gap="medium")
    key = keep("simulate.component", usual.component, options=design.labels)
    component = first.selectbox("An edge that is" if len(design.groups) > 1 else "An edge of", design.labels, key=key)
    strength = second.slider(
        "with a partial correlation of",
        0.05,
        MAX_STRENGTH,
        step=0.05,
        key=keep("simulate.strength", usual.strength),
        help="About 0.1 is weak, 0.3 moderate and 0.5 strong. The sign makes no difference.",
    )
    with third, popover("Precision", icon=":material/settings:", width="stretch"):
        planted = st.number_input(
            "Such edges in the study",
            1,
            100,
            key=keep("simulate.planted", usual.planted),
            help="The model learns how full each component is, so a lone edge is harder to find than one of many.",
        )
        key = keep("simulate.replicates", usual.replicates)
        replicates = st.number_input("Simulations at each size", 1, 200, key=key)
    return Question(component, strength=round(strength, 2), planted=planted, replicates=replicates)


def _likely_interest(design: Design) -> str:
    """The first level of the first group column, such as "IBD only", if that was fitted."""
    factor = design.factors[0]
    members = factor.having(factor.levels[0])
    return design.labels[design.components.index(members) if members in design.components else -1]
