"""Real studies: their verdicts, the same with shuffled labels, and how well one half holds in the other.

A study is a folder with values.csv (or metabolites.csv) and samples.csv. Its group column and subject are those that
the Data page would choose, and all else is the default. Running it again resumes.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import bjns_core as bjns
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from benchmarks.replicates import Record, gather, options_parser
from bjns_core.analysis.refit import refit
from bjns_core.fitting.convergence import convergence
from bjns_core.model.verdicts import DIFFERS, VERDICTS
from bjns_core.preparation.suggestions import suggest

_TABLES = ("values.csv", "metabolites.csv")
_ENDS = ["feature_a", "feature_b"]
HEADER = (
    "Study",
    "Groups, n",
    "Edges (specific)",
    "Differ / alike / undecided",
    "Converged",
    "Shuffled: runs in which an edge differs",
    "Shuffled: specific edges, mean (most)",
    "Halves: edges with the same sign",
    "Halves: differences that lean the same way",
)


@dataclass(frozen=True)
class Comparison:
    """A study, with all its levels or only some."""

    folder: Path
    levels: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.folder.name + (f" ({', '.join(self.levels)})" if self.levels else "")


@dataclass(frozen=True)
class Case:
    comparison: Comparison
    part: str  # "real", "shuffled" or "halves"
    seed: int
    quick: bool


def study_folders(folder: Path) -> list[Path]:
    """The folder itself if it is a study, else the studies in it."""
    return [study for study in (folder, *sorted(folder.iterdir())) if any((study / name).is_file() for name in _TABLES)]


@cache
def load(comparison: Comparison) -> tuple[bjns.Study, bjns.Recipe]:
    folder = comparison.folder
    study = bjns.read_study(
        next(folder / name for name in _TABLES if (folder / name).is_file()), folder / "samples.csv"
    )
    suggested = suggest(study)
    column = suggested.groups[0]
    others = set(study.samples[column].dropna()) - set(comparison.levels) if comparison.levels else set()
    dropped = [(column, level, None) for level in sorted(others)]
    return study, bjns.Recipe((column,), subject=suggested.subject, levels=dropped)


def subjects_and_labels(study: bjns.Study, recipe: bjns.Recipe) -> pd.DataFrame:
    """By sample, for those that are fitted."""
    samples = study.samples.drop(index=bjns.prepare(study, recipe).left_out["sample"])
    subject = samples.index if recipe.subject is None else samples[recipe.subject]
    return pd.DataFrame({"subject": subject, "label": samples[recipe.groups[0]]}, samples.index)


def shuffled(study: bjns.Study, recipe: bjns.Recipe, rng: np.random.Generator) -> bjns.Study:
    """Labels change places between whole subjects, or within each subject if they vary there."""
    design = subjects_and_labels(study, recipe)
    by_subject = design.groupby("subject")["label"]
    if (by_subject.nunique() > 1).any():
        labels = by_subject.transform(rng.permutation)
    else:
        held = by_subject.first()
        labels = design["subject"].map(pd.Series(rng.permutation(held), held.index))
    samples = study.samples.copy()
    samples.loc[design.index, recipe.groups[0]] = labels
    return replace(study, samples=samples)


def halves(study: bjns.Study, recipe: bjns.Recipe, rng: np.random.Generator) -> list[bjns.Recipe]:
    """Each group's subjects, dealt in turn to two halves."""
    design = subjects_and_labels(study, recipe)
    subjects = design.groupby("subject")["label"].first().sample(frac=1, random_state=rng).sort_values(kind="stable")
    sides = (design["subject"].isin(subjects.index[start::2]) for start in (0, 1))
    return [replace(recipe, drop_samples=tuple(design.index[side])) for side in sides]


def analysed(study: bjns.Study, recipe: bjns.Recipe, case: Case) -> bjns.Result:
    lengths = {"chains": 1, "burn_in": 60, "draws": 60} if case.quick else {}
    result = bjns.fit(bjns.prepare(study, recipe), "auto", seed=case.seed, threads=1, **lengths)
    return bjns.with_differences(result, permutations=99 if case.quick else 999, seed=case.seed, threads=1)


def counts(result: bjns.Result) -> Record:
    edges, sizes = result.edges, result.groups.sizes
    return {
        "groups": f"{len(sizes)}, {min(sizes):,}–{max(sizes):,}",
        "edges": len(edges),
        "specific": int((edges["n_groups"] < len(sizes)).sum()),
        "converged": convergence(result).converged,
    } | {verdict: int((edges["verdict"] == verdict).sum()) for verdict in VERDICTS}


def held_up(found: bjns.Result, other: bjns.Result) -> dict[str, int]:
    """How many of one half's edges, and of its differences, point the same way when refitted in the other half."""
    edges = found.edges
    edges = edges[edges[_ENDS].isin(list(other.features)).all(axis=1)].set_index(_ENDS)
    again = refit(other, edges.index).pivot(index=_ENDS, columns="group", values="partial_correlation")
    again = again.reindex(index=edges.index, columns=list(other.groups.names))
    inside = edges[[f"partial_correlation[{group}]" for group in again]].notna().to_numpy()
    pooled = (again.fillna(0) * inside) @ np.array(other.groups.sizes)
    same_sign = pooled * edges["partial_correlation"] > 0

    (test,) = found.tests
    differing = test.pairs.set_index(_ENDS).loc[edges.index[edges["verdict"] == DIFFERS]]
    gaps = [again.loc[pair, row.level_a] - again.loc[pair, row.level_b] for pair, row in differing.iterrows()]
    same_lean = np.array(gaps) * differing["difference"] > 0
    return {
        "edges": len(edges),
        "same sign": int(same_sign.sum()),
        "differ": len(gaps),
        "same lean": int(same_lean.sum()),
    }


def replicate(case: Case) -> Record:
    study, recipe = load(case.comparison)
    rng = np.random.default_rng(case.seed)
    if case.part == "halves":
        first, second = (analysed(study, half, case) for half in halves(study, recipe, rng))
        there, back = held_up(first, second), held_up(second, first)
        return {name: there[name] + back[name] for name in there}
    return counts(analysed(shuffled(study, recipe, rng) if case.part == "shuffled" else study, recipe, case))


def row(comparison: Comparison, records: dict[Case, Record]) -> list[str]:
    real, chance, split = (
        pd.DataFrame([record for case, record in records.items() if (case.comparison, case.part) == (comparison, part)])
        for part in ("real", "shuffled", "halves")
    )
    if real.empty or chance.empty or split.empty:
        return [comparison.name, "not finished", *[""] * (len(HEADER) - 2)]
    found, split_total = real.iloc[0], split.sum()
    return [
        comparison.name,
        found["groups"],
        f"{found['edges']:,} ({found['specific']:,})",
        " / ".join(f"{found[verdict]:,}" for verdict in VERDICTS),
        "Yes" if found["converged"] else "No",
        f"{(chance[DIFFERS] > 0).sum()} of {len(chance)}",
        f"{chance['specific'].mean():.1f} ({chance['specific'].max()})",
        f"{split_total['same sign'] / max(split_total['edges'], 1):.0%}",
        f"{split_total['same lean']:.0f} of {split_total['differ']:.0f}",
    ]


def main() -> None:
    parser = options_parser("studies", __doc__, replicates=10)
    parser.add_argument("folders", nargs="+", type=existing_folder, metavar="FOLDER", help="a study, or several")
    parser.add_argument("--splits", type=int, default=3, help="how many times each study is cut in half")
    parser.add_argument(
        "--levels", nargs="+", action="append", default=[], metavar="NAME", help="also a study with only these levels"
    )
    options = parser.parse_args()
    folders = {study.name: study for folder in options.folders for study in study_folders(folder.resolve())}
    if unknown := [name for name, *_ in options.levels if name not in folders]:
        parser.error(f"--levels takes a study and then its levels, and there is no study {unknown[0]}")
    comparisons = [Comparison(folder) for folder in folders.values()]
    comparisons += [Comparison(folders[name], tuple(levels)) for name, *levels in options.levels]
    parts = {"real": 1, "halves": options.splits, "shuffled": options.replicates}
    cases = [
        Case(comparison, part, seed, options.quick)
        for seed in range(max(parts.values()))
        for part, count in parts.items()
        for comparison in comparisons
        if seed < count
    ]
    records = gather(replicate, cases, options)
    print(
        table(
            HEADER,
            [row(comparison, records) for comparison in sorted(comparisons, key=lambda comparison: comparison.name)],
        )
    )


if __name__ == "__main__":
    main()
