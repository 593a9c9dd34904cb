"""What moves the published model's accuracy in simulation i, at n = 300: one change at a time.

Running it again resumes.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from benchmarks.paper import SPARSER
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.model.design import make_design
from bjns_core.model.posterior import Posterior
from bjns_core.model.selection import Selection
from bjns_core.model.settings import EdgeCountPrior, Settings
from bjns_core.result import Result
from bjns_core.sampling.sampler import Sampler
from bjns_core.simulation import Simulated, draw, make_networks, score

_SAMPLES = 300
_LOOSE = (0.01, 0.5)  # at this r₀ and s one sweep makes most pairs an edge


@dataclass(frozen=True)
class Variant:
    title: str
    shrinkage: tuple[float, float] = SPARSER
    diagonals: str = "mode"
    unit_diagonal: bool = False
    standardised: bool = True
    dense_start: bool = False
    edge_prior: bool = False


VARIANTS = (
    Variant("s = 1e-6, as in the paper's text", Settings.shrinkage),
    Variant("The same, with the S² prior at q = 1/p", Settings.shrinkage, edge_prior=True),
    Variant("s = 1e-8, as in the authors' code"),
    Variant("The same, diagonals drawn", diagonals="draw"),
    Variant("The same, Ω¹ with a diagonal of 1", unit_diagonal=True),
    Variant("The same, data not standardised", standardised=False),
    Variant("The same, from a dense start", dense_start=True),
    Variant("s = 1e-10, from a dense start", (1e-4, 1e-10), dense_start=True),
)


def _study(variant: Variant, features: int, seed: int) -> Simulated:
    networks = make_networks("i", features=features, seed=seed)
    if variant.unit_diagonal:
        np.fill_diagonal(networks.precisions[0], 1)
    return draw(networks, _SAMPLES, seed=seed)


def _fit(variant: Variant, study: Simulated, settings: Settings) -> Result:
    """One sweep to start from, then burn-in and the draws, each as a run that continues the last."""
    groups, design = study.groups, make_design(study.groups)

    def run(settings: Settings, sweeps: int, earlier: Posterior | None) -> Posterior:
        lengths = replace(settings, burn_in=0, draws=sweeps)
        without_draws = earlier and replace(earlier, segments=())
        posterior = Sampler(groups, design, lengths, halt=np.zeros(1, np.uint8), earlier=without_draws).run()
        assert posterior is not None
        return posterior

    begun = run(replace(settings, shrinkage=_LOOSE) if variant.dense_start else settings, 1, None)
    if not variant.standardised:
        begun.calibration.scale[:] = [values.std(ddof=0) for values in study.tables.values()]
    _, burn_in, draws = settings.lengths
    posterior = run(settings, draws, run(settings, burn_in, begun))
    return Result(groups, design, settings, posterior, Selection("majority"))


def replicate(case: tuple[Variant, int, Settings]) -> Record:
    variant, p, settings = case
    prior = EdgeCountPrior(1 / p, 1 / p, 0) if variant.edge_prior else None
    settings = replace(settings, shrinkage=variant.shrinkage, diagonals=variant.diagonals, edge_prior=prior)
    study = _study(variant, p, settings.seed)
    result = _fit(variant, study, settings)
    scores = score(result, study.truth).groups
    return {
        "mcc": scores["mcc"].mean(),
        "se": scores["se"].mean(),
        "false": 1 - scores["sp"].mean(),
        "least_error": score(result.select("least-error"), study.truth).mcc,
    }


def main() -> None:
    options = options_parser("paper_gap", __doc__, replicates=1).parse_args()
    cases = [
        (variant, p, run_settings("published", seed, quick=options.quick))
        for seed in range(options.replicates)
        for p in ((30,) if options.quick else (200, 500))
        for variant in VARIANTS
    ]
    fits = pd.DataFrame(
        {"variant": variant.title, "p": p} | record
        for (variant, p, _), record in gather(replicate, cases, options).items()
    )
    means = 100 * fits.groupby(["variant", "p"], sort=False).mean()
    cells = means.apply(lambda row: f"{row.mcc:.0f} / {row.se:.0f} / {row.false:.2f}", axis=1).unstack(sort=False)
    print("Per cent: MCC / sensitivity / empty pairs that are selected.\n")
    print(table(["published model", *(f"p = {p}" for p in cells)], cells.itertuples()))
    largest = (means["least_error"] - means["mcc"]).abs().max()
    print(f"\nSelecting by least error moves the MCC by at most {largest:.1f}.")


if __name__ == "__main__":
    main()
