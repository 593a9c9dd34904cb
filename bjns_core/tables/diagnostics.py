"""How far to trust a run: convergence, edges that are not settled, look-alike features and screening."""

import pandas as pd

from bjns_core.analysis.interchangeable import interchangeable
from bjns_core.fitting.convergence import LARGEST_R_HAT, convergence
from bjns_core.result import Result
from bjns_core.support.text import counted

UNSETTLED = 0.1  # Monte Carlo error of an edge's probability
_MOST_NAMED = 4


def diagnostic_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By file stem."""
    tables = {
        "convergence": convergence(result).counts,
        "unsettled-edges": unsettled_edges(result),
        "interchangeable": interchangeable_table(result),
    }
    return tables if result.screening is None else tables | {"screening": screening_table(result)}


def unsettled_edges(result: Result) -> pd.DataFrame:
    """The selected edges whose probability another seed may well change, the least settled first."""
    edges = result.edges[["feature_a", "feature_b", "component", "probability", "mc_error", "presence"]]
    unsettled = edges[edges["mc_error"] > UNSETTLED]
    return unsettled.sort_values("mc_error", ascending=False, kind="stable", ignore_index=True)


def interchangeable_table(result: Result) -> pd.DataFrame:
    """`interchangeable` in plain cells: a feature, and the look-alikes of which about one is associated with it."""
    sets = interchangeable(result)
    listed = [
        "; ".join(f"{name} ({chance:.0%})" for name, chance in zip(names, chances, strict=True))
        for names, chances in zip(sets["alternatives"], sets["probabilities"], strict=True)
    ]
    return sets[["feature"]].assign(tied_to_one_of=pd.array(listed, str), likeness=sets["correlation"].astype(float))


def diagnostic_notes(counts: pd.DataFrame, look_alikes: pd.DataFrame) -> list[str]:
    """What a reader should know besides the verdict, from `Convergence.counts` and `interchangeable_table`."""
    notes = []
    components = counts[1:]
    unsteady = components[(components["selected"] > 0) & (components["r_hat"] > LARGEST_R_HAT)]
    if len(unsteady):
        names = "; ".join(unsteady["component"]) if len(unsteady) <= _MOST_NAMED else f"{len(unsteady)} components"
        notes.append(
            "Edges near the selection threshold may come and go with the seed, "
            f"where the chains differ on the number of edges: {names}."
        )
    if len(look_alikes):
        cases = counted(len(look_alikes), "case")
        notes.append(
            f"In {cases} a feature is associated with one of several look-alikes, and the data cannot say which."
        )
    return notes


def screening_table(result: Result) -> pd.DataFrame:
    """One row per step of screening and component."""
    rows = [
        (number, step.title, result.design.label(members), edges, step.cut, members in step.kept)
        for number, step in enumerate(() if result.screening is None else result.screening.steps, start=1)
        for members, edges in zip(step.components, step.edges, strict=True)
    ]
    return pd.DataFrame(rows, columns=["step", "counted", "component", "edges", "cut", "kept"])
