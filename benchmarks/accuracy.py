"""What the default settings find in simulations, and what they find where there is nothing to find.

Running it again resumes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from benchmarks.paper import TRUE_SIX
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.fitting import start
from bjns_core.model.settings import Settings
from bjns_core.simulation import score, simulate


@dataclass(frozen=True)
class Check:
    title: str
    target: str
    scenario: str
    features: int
    samples: int
    reported: tuple[str, ...] = ("MCC", "FDR")
    model: str = "calibrated"
    components: str = "full"
    heavy_tails: bool = False
    repeats: int = 1
    wild: float = 0.0  # the share of values that are moved
    shifts: tuple[float, ...] = (-8,)  # by one of these, in standard deviations


_SPECIFIC = ("edges not shared by all",)
_WILD = ("MCC", *_SPECIFIC)
CHECKS = (
    Check("simulation i", "MCC ≥ .90, FDR ≤ .10", "i", 200, 200),
    Check("simulation ii", "MCC ≥ .82, FDR ≤ .10", "ii", 200, 300),
    Check("simulation ii, published model", "MCC .62–.76", "ii", 200, 300, model="published"),
    Check("pure noise", "at most 2 edges", "noise", 100, 200, ("edges",)),
    Check("one network in all groups", "at most 10 not shared", "same", 100, 200, _SPECIFIC),
    Check("the same, t₄ tails", "at most 10 not shared", "same", 100, 200, _SPECIFIC, heavy_tails=True),
    Check("the same, 10 subjects × 8 samples", "none", "same", 100, 80, ("FDR", *_SPECIFIC), repeats=8),
    Check("the same, 1% of values 8 SD too low", "none", "same", 100, 200, _SPECIFIC, wild=0.01),
    Check("the same, 2% so, in small groups", "at most 2 not shared", "same", 100, 70, _WILD, wild=0.02),
    Check("small groups, no wild value", "none", "same", 100, 70, _WILD),
    Check("small groups, 2% 5 SD off either way", "none", "same", 100, 70, _WILD, wild=0.02, shifts=(-5, 5)),
    Check("small groups, 5% 8 SD too low", "none", "same", 100, 70, _WILD, wild=0.05),
    Check(
        "six groups, screened",
        "the five true components, MCC ≥ .88",
        "six",
        200,
        300,
        ("share that end at those five", "MCC", "FDR"),
        components="screen",
    ),
)


def replicate(case: tuple[Check, Settings, bool]) -> Record:
    check, settings, quick = case
    features = 30 if quick else check.features
    shape = {"heavy_tails": check.heavy_tails, "repeats": check.repeats}
    study = simulate(check.scenario, features=features, samples=check.samples, seed=settings.seed, **shape)
    rng, tables = np.random.default_rng(settings.seed), {}
    for name, values in study.tables.items():
        is_wild = rng.random(values.shape) < check.wild
        tables[name] = values + is_wild * rng.choice(check.shifts, values.shape) * values.std().to_numpy()
    result = start(tables, check.components, subjects=study.subjects, settings=settings).wait()
    scores, edges = score(result, study.truth), result.edges
    return {
        "MCC": scores.mcc,
        "FDR": scores.fdr,
        "edges": len(edges),
        "edges not shared by all": int((edges["n_groups"] < len(study.tables)).sum()),
        "share that end at those five": float(set(result.design.symbols) == TRUE_SIX),
    }


def main() -> None:
    options = options_parser("accuracy", __doc__, replicates=5).parse_args()
    cases = [
        (check, run_settings(check.model, seed, quick=options.quick), options.quick)
        for seed in range(options.replicates)
        for check in CHECKS
    ]
    records, rows = gather(replicate, cases, options), []
    for check in CHECKS:
        fits = pd.DataFrame([record for case, record in records.items() if case[0] == check])
        if len(fits):
            figures = (f"{x} {fits[x].mean():.3g} ({fits[x].min():.3g}–{fits[x].max():.3g})" for x in check.reported)
            rows.append([check.title, check.features, check.samples, check.target, ", ".join(figures), len(fits)])
    print(table(["check", "p", "n", "target", "mean (range)", "replicates"], rows))


if __name__ == "__main__":
    main()
