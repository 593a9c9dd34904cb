"""Can the probabilities and the credible intervals be believed? Simulations where they should, and should not, hold.

Prints a table and writes the reliability plot to reliability.png. Running it again resumes.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.figures.chart import Axis, Chart, Line, Mark, Panel, Points
from bjns_core.figures.colours import MUTED, palette
from bjns_core.figures.rendering.to_file import to_file
from bjns_core.fitting import start
from bjns_core.model.settings import Settings
from bjns_core.result import Result
from bjns_core.simulation import Simulated, simulate
from bjns_core.simulation.scores import true_masks
from bjns_core.support.files import write_file

BINS = np.array([0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1.0])
ABOUT_NINE_TENTHS = 8  # the bin from 0.85 to 0.95
KINDS = {"presence": "Is an edge of the group", "component": "Is in exactly this component"}
_LEAST_TO_DRAW = 20
_WEAK = 0.15


@dataclass(frozen=True)
class Condition:
    title: str
    scenario: str
    samples: int
    heavy_tails: bool = False
    repeats: int = 1
    name_subjects: bool = True
    model: str = "calibrated"


CONDITIONS = (
    Condition("Simulation ii, n = 300", "ii", 300),
    Condition("Simulation ii, n = 100", "ii", 100),
    Condition("Simulation ii, n = 30", "ii", 30),
    Condition("Simulation i, n = 100", "i", 100),
    Condition("Six groups, mis-specified", "six-misspecified", 200),
    Condition("Heavy tails", "ii", 300, heavy_tails=True),
    Condition("5 samples a subject", "ii", 300, repeats=5),
    Condition("The same, subjects not named", "ii", 300, repeats=5, name_subjects=False),
    Condition("Published model, n = 300", "ii", 300, model="published"),
)


@dataclass(frozen=True)
class Case:
    condition: Condition
    features: int
    settings: Settings


def reliability(result: Result, truth: pd.DataFrame) -> dict[str, list[list[float]]]:
    """Per kind of claim, three lists over the bins: the claims made, their summed probability, and those true."""
    posterior, bits = result.posterior, 1 << np.arange(len(result.groups.names))
    true = true_masks(result, truth).ravel()[posterior.pairs]
    exact = posterior.probability.tocoo()
    claims = {
        "presence": (posterior.presence.ravel(), ((true[:, None] & bits) > 0).ravel()),
        "component": (exact.data, true[exact.row] == (result.design.membership @ bits)[exact.col]),
    }
    return {
        kind: [np.histogram(chance.clip(0, 1), BINS, weights=w)[0].tolist() for w in (None, chance, right * 1.0)]
        for kind, (chance, right) in claims.items()
    }


def coverage(result: Result, simulated: Simulated) -> dict[str, list[int]]:
    """Per set of selected edges, each counted once per group: how many, and how many 95% intervals hold the truth."""
    edges = result.edges
    ends = tuple(result.features.get_indexer(edges[end]) for end in ("feature_a", "feature_b"))
    names = result.groups.names
    true = np.column_stack([simulated.networks.partial_correlation(k)[ends] for k in range(len(names))])
    lower, upper = (edges[[f"{bound}[{name}]" for name in names]].to_numpy() for bound in ("lower", "upper"))
    selected, holds = ~np.isnan(lower), (lower <= true) & (true <= upper)
    real = selected & (true != 0)
    sets = {"true": real, "weak": real & (np.abs(true) < _WEAK), "selected": selected}
    return {name: [int(members.sum()), int((members & holds).sum())] for name, members in sets.items()}


def replicate(case: Case) -> Record:
    condition = case.condition
    simulated = simulate(
        condition.scenario,
        features=case.features,
        samples=condition.samples,
        seed=case.settings.seed,
        heavy_tails=condition.heavy_tails,
        repeats=condition.repeats,
    )
    groups = simulated.groups if condition.name_subjects else replace(simulated.groups, subjects=None)
    result = start(groups, "full", settings=case.settings).wait()
    return reliability(result, simulated.truth) | coverage(result, simulated)


def reliability_chart(totals: dict[Condition, dict[str, np.ndarray]]) -> Chart:
    panels = []
    for place, (condition, total) in enumerate(totals.items()):
        marks: list[Mark] = [Line([0, 1], [0, 1], colour=MUTED, width=1, dash="dash")]
        for position, (kind, name) in enumerate(KINDS.items()):
            made, claimed, true = total[kind][:, total[kind][0] >= _LEAST_TO_DRAW]
            marks.append(Line(claimed / made, true / made, colour=palette(position), name=name))
            marks.append(Points(claimed / made, true / made, colour=palette(position), size=5))
        x = Axis("Probability given" if place >= len(totals) - 3 else "", limits=(0, 1.03))
        y = Axis("" if place % 3 else "Share that is true", limits=(0, 1.03))
        panels.append(Panel(marks, x=x, y=y, title=condition.title))
    return Chart(
        "Reliability",
        panels,
        title="Are the probabilities right?",
        subtitle="Below the diagonal, the model is surer than it should be",
        columns=3,
        height=150 * -(-len(panels) // 3),
        share_x="all",
        share_y="all",
    )


def _share(count: float, hits: float) -> str:
    return f"{hits / count:.0%} of {count:,.0f}" if count else "–"


def main() -> None:
    options = options_parser("calibration", __doc__, replicates=10).parse_args()
    features = 30 if options.quick else 100
    cases = [
        Case(condition, features, run_settings(condition.model, seed, quick=options.quick))
        for seed in range(1 if options.quick else options.replicates)
        for condition in CONDITIONS
    ]
    records = gather(replicate, cases, options)
    totals, rows = {}, []
    for condition in CONDITIONS:
        if fits := [record for case, record in records.items() if case.condition == condition]:
            total = totals[condition] = {name: np.sum([record[name] for record in fits], axis=0) for name in fits[0]}
            shares = [_share(*total[kind][::2, ABOUT_NINE_TENTHS]) for kind in KINDS]
            shares += [_share(*total["presence"][::2, -1]), *(_share(*total[s]) for s in ("true", "weak", "selected"))]
            rows.append([condition.title, *shares, len(fits), f"{total['cpu_seconds'] / len(fits):.0f}"])
    header = [
        f"p = {features}",
        "edges at about .9 that are true (target 90%)",
        "components at about .9 that are right (90%)",
        "edges above .95 that are true",
        "intervals that hold the truth: true edges (95%)",
        f"true edges under {_WEAK}",
        "all selected edges",
        "replicates",
        "CPU s each",
    ]
    print(table(header, rows))
    write_file(options.out / "reliability.png", to_file(reliability_chart(totals), "png", dpi=150))


if __name__ == "__main__":
    main()
