"""Paired designs: false edges against the number expected, and how many true edges are found.

Each study is fitted with its subjects, and again as if no subject were in two groups. Running it
again resumes.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg

from benchmarks.markdown import table
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.fitting import start
from bjns_core.model.groups import Factor, Groups, make_groups
from bjns_core.model.settings import Settings
from bjns_core.simulation import Networks
from bjns_core.simulation.scores import found_masks, true_masks

FEATURES = 60
_CHAIN = 5  # features


@dataclass(frozen=True)
class Condition:
    """A design in which each of `arms` sets of `subjects` is seen at `visits` times.

    `share` is the range of the features' variance that is the subject's. From one visit to the
    next, the subject's effect has the correlation `lasting`, and a share `returning` comes back.
    """

    title: str
    visits: int = 2
    share: tuple[float, float] = (0.7, 0.7)
    subjects: int = 100
    arms: int = 1
    repeats: int = 1
    lasting: float = 1.0
    returning: float = 1.0


CONDITIONS = (
    Condition("2 visits, no subject effect", share=(0, 0)),
    Condition("2 visits, 30%", share=(0.3, 0.3)),
    Condition("2 visits, 70%"),
    Condition("2 visits, 95%", share=(0.95, 0.95)),
    Condition("2 visits, 70%, half return", returning=0.5),
    Condition("Crossover, 3 repeats, 50%", share=(0.5, 0.5), subjects=60, repeats=3),
    Condition("2 arms × 2 visits, 70%", arms=2),
    Condition("4 visits, 70%", visits=4),
    Condition("6 visits, no subject effect", visits=6, share=(0, 0)),
    Condition("6 visits, 40%", visits=6, share=(0.4, 0.4)),
    Condition("6 visits, 70%", visits=6),
    Condition("6 visits, 90% and fading", visits=6, share=(0.9, 0.9), lasting=0.8),
    Condition("6 visits, 5–95% by feature", visits=6, share=(0.05, 0.95)),
)


def true_networks(condition: Condition, rng: np.random.Generator) -> Networks:
    """Shared chains of five features, and up to 15 separate edges of the last group alone."""

    def strength(low: float, high: float) -> float:
        return rng.uniform(low, high) * rng.choice([-1, 1])

    shared = np.eye(FEATURES)
    for i in range(1, FEATURES):
        if i % _CHAIN:
            shared[i - 1, i] = shared[i, i - 1] = strength(0.15, 0.3)
    last = shared.copy()
    for i, j in rng.choice(FEATURES, (15, 2), replace=False):
        if not shared[i, j]:
            last[i, j] = last[j, i] = strength(0.3, 0.45)
    numbers = product(range(condition.arms), range(condition.visits))
    cells = [(f"arm {arm}", f"visit {visit}") for arm, visit in numbers]
    arms, visits = zip(*cells, strict=True)
    return Networks(
        names=tuple(map(", ".join, cells)),
        features=pd.DataFrame(index=[f"F{i}" for i in range(FEATURES)]),
        precisions=(*[shared] * (len(cells) - 1), last),
        factors=(Factor("arm", arms), Factor("visit", visits)) if condition.arms > 1 else (),
    )


def paired_study(condition: Condition, seed: int, *, linked: bool = True) -> tuple[Groups, pd.DataFrame]:
    """The groups and their true edges. Unless `linked`, a subject has another id in each group."""
    rng = np.random.default_rng(seed)
    networks, n = true_networks(condition, rng), condition.subjects
    share = rng.uniform(*condition.share, FEATURES)
    effects, ids = np.zeros((n, FEATURES)), np.zeros(n, int)
    tables, subjects = {}, {}
    for k, (name, precision) in enumerate(zip(networks.names, networks.precisions, strict=True)):
        is_new = rng.random(n) >= (condition.returning if k % condition.visits else 0)
        lasting = np.where(is_new, 0, condition.lasting)[:, None]
        effects = lasting * effects + np.sqrt(1 - lasting**2) * rng.normal(size=effects.shape)
        ids = np.where(is_new, k * n + np.arange(n), ids)
        of_subject = effects.repeat(condition.repeats, axis=0)
        white = np.sqrt(share) * of_subject + np.sqrt(1 - share) * rng.normal(size=of_subject.shape)
        root_covariance = linalg.inv(linalg.sqrtm(precision))
        tables[name] = pd.DataFrame(white @ root_covariance, columns=networks.features.index)
        subjects[name] = (ids if linked else k * n + np.arange(n)).repeat(condition.repeats)
    return make_groups(tables, subjects=subjects, factors=networks.factors), networks.truth()


def replicate(case: tuple[Condition, Settings, bool]) -> Record:
    condition, settings, linked = case
    groups, truth = paired_study(condition, settings.seed, linked=linked)
    result = start(groups, "auto", settings=settings).wait()
    found, true = found_masks(result), true_masks(result, truth)
    everyone = 2 ** len(groups.names) - 1
    shared, specific = true == everyone, (true > 0) & (true < everyone)
    return {
        "false": int(((found > 0) & (true == 0)).sum()),
        "expected": result.expected_false_edges,
        "shared found": float((found == true)[shared].mean()),
        "specific found": float((found == true)[specific].mean()),
        "false specific": int(((found > 0) & (found < everyone) & ~specific).sum()),
    }


def main() -> None:
    options = options_parser("pairing", __doc__, replicates=5).parse_args()
    cases = [
        (condition, run_settings("calibrated", seed, quick=options.quick), linked)
        for seed in range(1 if options.quick else options.replicates)
        for condition in CONDITIONS
        for linked in (True, False)
    ]
    records = gather(replicate, cases, options)
    fits = pd.DataFrame(
        {"condition": condition.title, "linked": linked} | record for (condition, _, linked), record in records.items()
    )
    rows = []
    for title, of_condition in fits.groupby("condition", sort=False):
        paired, ignored = (
            of_condition[of_condition["linked"] == linked].mean(numeric_only=True) for linked in (True, False)
        )
        rows.append(
            [
                title,
                f"{paired['false']:.1f} ({paired['expected']:.1f})",
                f"{paired['shared found']:.0%}",
                f"{paired['specific found']:.0%}",
                f"{paired['false specific']:.1f}",
                f"{ignored['false']:.0f} ({ignored['expected']:.0f})",
            ]
        )
    header = [
        "design",
        "false (expected)",
        "shared found",
        "specific found",
        "false specific",
        "false, pairing ignored",
    ]
    print(table(header, rows))


if __name__ == "__main__":
    main()
