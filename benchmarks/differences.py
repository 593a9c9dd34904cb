"""The test of differences: its power and false alarms on the IBD study (ST000923), in other designs, and its time."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import bjns_core as bjns
from benchmarks.ibd import paper_features
from benchmarks.markdown import table
from benchmarks.measuring import HEADER, existing_folder, timed
from benchmarks.null_designs import DESIGNS, null_study
from bjns_core.analysis.differences import pooled_skeleton, run_tests
from bjns_core.analysis.differences.families import node_scores
from bjns_core.model.findings import FINDING_LEVEL, DifferenceTest
from bjns_core.model.groups import Groups, make_groups
from bjns_core.preparation import Prepared
from bjns_core.support.work import available_cores

PLANTED = ((0.5, 0.0), (0.4, -0.4), (0.7, 0.3), (0.0, 0.5), (-0.4, 0.4), (0.3, 0.7))
"""Partial correlations in the first and second group: one group only, sign flipped, and .7 against .3."""
Row = tuple[str, str, str]


@dataclass(frozen=True, eq=False)
class Cohort:
    """Prepared values that are not yet standardised, each sample's subject, and whether it is in the first group."""

    values: pd.DataFrame
    subjects: np.ndarray
    first: np.ndarray

    def groups(self) -> Groups:
        members = {"first": self.first, "second": ~self.first}
        tables = {name: self.values[inside] for name, inside in members.items()}
        return make_groups(tables, subjects={name: self.subjects[inside] for name, inside in members.items()})

    def shuffled(self, rng: np.random.Generator) -> "Cohort":
        _, example, subject = np.unique(self.subjects, return_index=True, return_inverse=True)
        return Cohort(self.values, self.subjects, rng.permutation(self.first[example])[subject])

    def planted(self, count: int, rng: np.random.Generator, *, real: bool = False) -> tuple["Cohort", set[tuple]]:
        """With `count` pairs of features replaced by ones whose correlation differs, and those pairs.

        They are made of normal noise or, if `real`, of the features' own residuals, which keep their subject effects.
        """
        noise = rng.standard_normal(self.values.shape)
        if real:
            groups = self.groups()
            order = np.r_[np.flatnonzero(self.first), np.flatnonzero(~self.first)]
            noise[order] = node_scores(np.vstack(groups.values), pooled_skeleton(groups, seed=0))
        values, names = self.values.to_numpy(copy=True), self.values.columns
        pairs = np.sort(rng.permutation(len(names))[: 2 * count].reshape(count, 2))
        for k, (i, j) in enumerate(pairs):
            r = np.where(self.first, *PLANTED[k % len(PLANTED)])
            values[:, i], values[:, j] = noise[:, i], r * noise[:, i] + np.sqrt(1 - r**2) * noise[:, j]
        cohort = Cohort(pd.DataFrame(values, self.values.index, names), self.subjects, self.first)
        return cohort, {(names[i], names[j]) for i, j in pairs}


def ibd_cohort(prepared: Prepared) -> Cohort:
    metadata = prepared.study.samples.loc[prepared.values.index]
    return Cohort(prepared.values, metadata["participant"].to_numpy(), (metadata["ibd"] == "IBD").to_numpy())


def quick_tests(groups: Groups, *, permutations: int, seed: int) -> tuple[DifferenceTest, ...]:
    """The whole test. The joint fit before it only supplies the modules, so it is short."""
    return run_tests(bjns.fit(groups, "auto", chains=1, burn_in=60, draws=40), permutations=permutations, seed=seed)


def found_among(test: DifferenceTest, planted: set[tuple]) -> tuple[int, int]:
    """How many planted pairs were found, and how many others."""
    found = set(zip(test.found["feature_a"], test.found["feature_b"], strict=True))
    return len(found & planted), len(found - planted)


def alarms(test: DifferenceTest) -> np.ndarray:
    """Whether anything was found among the pairs, the features and the modules, in the whole network, and at all."""
    tables = (test.pairs, test.features, test.modules)
    each = [*((part["q_value"] <= FINDING_LEVEL).any() for part in tables), test.network_p <= FINDING_LEVEL]
    return np.array([*each, any(each)])


def planted_rows(prepared: Prepared, *, quick: bool) -> Iterator[Row]:
    for real, source, target in ((False, "normal noise", "≥ 17, ≤ 5"), (True, "the features' own residuals", "–")):
        counts = []
        for seed in range(1 if quick else 3):
            cohort, pairs = ibd_cohort(prepared).planted(20, np.random.default_rng(seed), real=real)
            (test,) = quick_tests(cohort.groups(), permutations=499, seed=seed)
            counts.append("{}, {}".format(*found_among(test, pairs)))
        yield f"20 differences planted in {source}: found, others (one for each seed)", target, "; ".join(counts)


def shuffle_rows(prepared: Prepared, *, quick: bool) -> Iterator[Row]:
    cohort, count, seen = ibd_cohort(prepared), 3 if quick else 100, np.zeros(5, int)
    for seed in range(count):
        shuffled = cohort.shuffled(np.random.default_rng([1, seed]))
        (test,) = quick_tests(shuffled.groups(), permutations=199, seed=seed)
        seen += alarms(test)
        print(f"shuffle {seed + 1} of {count}: network p {test.network_p:.3f}, alarms so far {seen}", file=sys.stderr)
    yield f"{count} shuffles of the participants: with any pair at q ≤ .05", "≤ 10 of 100", str(seen[0])
    yield "the same: any feature, any module, the whole network, any of the four", "–", ", ".join(map(str, seen[1:]))


def design_rows(_: Prepared, *, quick: bool) -> Iterator[Row]:
    """Half of the simulated studies have heavy tails."""
    for name, layout in DESIGNS.items():
        studies = (null_study(layout, features=60, seed=k, heavy_tails=k % 2 == 1) for k in range(2 if quick else 100))
        seen = [alarms(t) for k, groups in enumerate(studies) for t in quick_tests(groups, permutations=79, seed=k)]
        rates = ", ".join(f"{rate:.2f}" for rate in np.mean(seen, axis=0))
        yield (
            f"false alarms in {len(seen)} tests (pairs, features, modules, network, any): {name}",
            "≤ .05; any ≤ .10",
            rates,
        )


def time_rows(prepared: Prepared, *, quick: bool) -> Iterator[Row]:
    permutations = 99 if quick else 999
    result = bjns.fit(prepared, "auto", chains=2, burn_in=200, draws=200)
    tests, seconds = timed(lambda: run_tests(result, permutations=permutations))
    check = f"{permutations} permutations of both columns, {len(result.features)} features, pooled fit included"
    yield check, "about 30 s on 2 cores", f"{seconds:.1f} s on {available_cores()}"
    for test in tests:
        yield f"{test.contrast}: pairs found; p of the whole network", "–", f"{len(test.found)}; {test.network_p:.3f}"


PARTS = {"time": time_rows, "planted": planted_rows, "shuffles": shuffle_rows, "designs": design_rows}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.differences", description=__doc__)
    parser.add_argument("folder", type=existing_folder, metavar="FOLDER", help="the folder of ST000923")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--quick", action="store_true", help="small, only to check that the script runs")
    options = parser.parse_args()
    prepared = paper_features(options.folder, top=60 if options.quick else None)
    rows = [row for part in options.parts for row in PARTS[part](prepared, quick=options.quick)]
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
