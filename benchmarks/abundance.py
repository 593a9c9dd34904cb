"""Abundance and direct changes: on a known truth, and on real studies with shuffled labels and cut in half.

A study is a folder as for `benchmarks.studies`. Running it again resumes.
"""

import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import bjns_core as bjns
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from benchmarks.replicates import Record, gather, options_parser
from benchmarks.studies import Comparison, halves, load, shuffled, study_folders
from bjns_core.analysis.abundance import abundance, changes
from bjns_core.analysis.abundance.sentences import significant

FEATURES, CHAIN, PUSHED = 120, 10, 10
NEIGHBOURS_R = 0.7
_ROW = ["feature", "contrast"]
SIMULATED_HEADER = (
    "Pushed in its chain",
    "Samples a group",
    "Changed",
    f"Direct, of {PUSHED} pushed: mean (least)",
    "Direct, of the others: mean (most)",
    "Runs with at least 9 and at most 3",
)
REAL_HEADER = (
    "Study",
    "Contrast",
    "Features",
    "Changed (direct)",
    "CPU seconds",
    "Shuffled: runs with a feature",
    "Shuffled: runs with anything",
    "Halves: changes with the same sign",
    "Halves: direct ones, given neighbours",
)


@dataclass(frozen=True)
class Pushed:
    """Chains in which the feature at one `place` is pushed by a standard deviation, and the others follow it."""

    place: int
    samples: int
    seed: int


@dataclass(frozen=True)
class Real:
    """`columns` replace the group column that would be suggested. Only the first is shuffled and reported."""

    folder: Path
    columns: tuple[str, ...]
    part: str  # "real", "shuffled" or "halves"
    seed: int
    quick: bool


def pushed_tables(case: Pushed) -> tuple[dict[str, pd.DataFrame], np.ndarray]:
    """The two groups, and which features were pushed."""
    rng, place = np.random.default_rng(case.seed), np.arange(FEATURES) % CHAIN
    chain = np.arange(FEATURES) // CHAIN
    covariance = NEIGHBOURS_R ** np.abs(place[:, None] - place) * (chain[:, None] == chain)
    pushed = (place == case.place) & (chain < PUSHED)
    means = {"pushed": covariance @ pushed, "control": np.zeros(FEATURES)}
    draws = {name: rng.multivariate_normal(mean, covariance, case.samples) for name, mean in means.items()}
    return {name: pd.DataFrame(values).add_prefix("f") for name, values in draws.items()}, pushed


def simulated(case: Pushed) -> Record:
    tables, pushed = pushed_tables(case)
    (found,) = changes(bjns.fit(tables, chains=1, burn_in=200, draws=300, seed=case.seed))
    direct = found.features["direct"].to_numpy()
    changed = len(significant(found.features))
    return {"changed": changed, "right": int(direct[pushed].sum()), "wrong": int(direct[~pushed].sum())}


def fitted(study: bjns.Study, recipe: bjns.Recipe, case: Real) -> bjns.Result:
    """Whether anything is found hardly depends on the network, so shuffled labels get a very short run."""
    sweeps = 40 if case.quick or case.part == "shuffled" else 300
    return bjns.fit(bjns.prepare(study, recipe), "auto", chains=1, burn_in=sweeps, draws=sweeps, seed=case.seed)


def held_up(found: pd.DataFrame, other: pd.DataFrame) -> dict[str, int]:
    """How many of one half's changes, and of its direct ones, point the same way in the other half."""
    both = significant(found).merge(other, on=_ROW, suffixes=("", "_again"))
    direct = both[both["direct"]]
    return {
        "changed": len(both),
        "same sign": int((both["change"] * both["change_again"] > 0).sum()),
        "direct": len(direct),
        "same direct sign": int((direct["direct_change"] * direct["direct_change_again"] > 0).sum()),
    }


def real(case: Real) -> Record:
    study, recipe = load(Comparison(case.folder))
    recipe, rng = replace(recipe, groups=case.columns or recipe.groups), np.random.default_rng(case.seed)
    column = recipe.groups[:1]
    if case.part == "halves":
        first, second = (abundance(fitted(study, half, case), column) for half in halves(study, recipe, rng))
        there, back = held_up(first, second), held_up(second, first)
        return {name: there[name] + back[name] for name in there}
    result = fitted(shuffled(study, recipe, rng) if case.part == "shuffled" else study, recipe, case)
    if case.part == "shuffled":
        found = changes(result, column)
        parts = [part for each in found for part in (each.features, each.modules, each.set_aside)]
        feature = any(len(significant(each.features)) for each in found)
        return {"feature": feature, "anything": any(len(significant(part)) for part in parts)}
    began = time.process_time()
    first, *_ = changes(result)
    return {
        "contrast": first.contrast,
        "features": len(first.features),
        "changed": f"{len(significant(first.features))} ({first.features['direct'].sum()})",
        "seconds": time.process_time() - began,
    }


def replicate(case: Pushed | Real) -> Record:
    return simulated(case) if isinstance(case, Pushed) else real(case)


def simulated_rows(records: dict[Pushed | Real, Record]) -> list[list[str]]:
    runs = pd.DataFrame([vars(case) | record for case, record in records.items() if isinstance(case, Pushed)])
    return [
        [
            "The middle" if place else "The first",
            f"{samples}",
            f"{alike['changed'].mean():.0f}",
            f"{alike['right'].mean():.1f} ({alike['right'].min()})",
            f"{alike['wrong'].mean():.1f} ({alike['wrong'].max()})",
            f"{((alike['right'] >= 9) & (alike['wrong'] <= 3)).sum()} of {len(alike)}",
        ]
        for (place, samples), alike in runs.groupby(["place", "samples"])
    ]


def real_row(folder: Path, records: dict[Pushed | Real, Record]) -> list[str]:
    of_study = {case: record for case, record in records.items() if isinstance(case, Real) and case.folder == folder}
    whole, chance, split = (
        pd.DataFrame([record for case, record in of_study.items() if case.part == part])
        for part in ("real", "shuffled", "halves")
    )
    if whole.empty or chance.empty or split.empty:
        return [folder.name, "not finished", *[""] * (len(REAL_HEADER) - 2)]
    found, total = whole.iloc[0], split.sum()
    return [
        folder.name,
        found["contrast"],
        f"{found['features']:,}",
        found["changed"],
        f"{found['seconds']:.1f}",
        *(f"{chance[name].sum()} of {len(chance)}" for name in ("feature", "anything")),
        f"{total['same sign']:,.0f} of {total['changed']:,.0f}",
        f"{total['same direct sign']:,.0f} of {total['direct']:,.0f}",
    ]


def main() -> None:
    parser = options_parser("abundance", __doc__, replicates=20)
    parser.add_argument("folders", nargs="*", type=existing_folder, metavar="FOLDER", help="a study, or several")
    parser.add_argument("--splits", type=int, default=2, help="how many times each study is cut in half")
    parser.add_argument(
        "--groups", nargs="+", action="append", default=[], metavar="NAME", help="a study, then its group columns"
    )
    options = parser.parse_args()
    folders = [study for folder in options.folders for study in study_folders(folder.resolve())]
    columns = {name: tuple(chosen) for name, *chosen in options.groups}
    if unknown := columns.keys() - {folder.name for folder in folders}:
        parser.error(f"--groups takes a study and then its columns, and there is no study {min(unknown)}")
    parts = {"real": 1, "halves": options.splits, "shuffled": options.replicates}
    cases: list[Pushed | Real] = []
    for seed in range(max(parts.values())):
        designs = [(0, 100), (0, 200), (CHAIN // 2, 100), (CHAIN // 2, 200)] if seed < options.replicates else []
        cases += [Pushed(place, samples, seed) for place, samples in designs]
        due = [part for part, count in parts.items() if seed < count]
        cases += [Real(f, columns.get(f.name, ()), part, seed, options.quick) for part in due for f in folders]
    records = gather(replicate, cases, options)
    print(table(SIMULATED_HEADER, simulated_rows(records)))
    if folders:
        print("\n" + table(REAL_HEADER, [real_row(folder, records) for folder in folders]))


if __name__ == "__main__":
    main()
