"""The paper's edge counts for the IBD study (ST000923), beside both models' and those with participants shuffled.

Running it again resumes. The replicates are the shuffles.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.analysis.shuffle import shuffle_check, shuffled_counts
from bjns_core.fitting import start
from bjns_core.model.settings import Settings
from bjns_core.model.study import Study
from bjns_core.preparation import Prepared, Recipe, prepare
from bjns_core.reading import read_study
from bjns_core.result import Result

MODELS = ("published", "calibrated")
SHARED = "Ψ¹²³⁴"
SETS = ("lipids", "metabolites", "between")
# As published: edges among the 289 lipids, among the 139 other metabolites, and between the two.
QUOTED = {
    "Ω¹": (941, 264, 154),
    "Ω²": (930, 269, 155),
    "Ω³": (797, 243, 124),
    "Ω⁴": (799, 244, 124),
    "Ψ¹": (47, 2, 10),
    "Ψ²": (29, 5, 11),
    "Ψ³": (18, 2, 5),
    "Ψ⁴": (13, 1, 5),
    "Ψ¹²": (161, 34, 34),
    "Ψ¹³": (81, 14, 13),
    "Ψ²⁴": (88, 16, 13),
    "Ψ³⁴": (46, 13, 9),
    SHARED: (652, 214, 97),
}
_PAPER_ORDER = (("ibd", "IBD"), ("ibd", "non-IBD"), ("sex", "male"), ("sex", "female"))
_SPECIFIC = [symbol for symbol in QUOTED if symbol.startswith("Ψ") and symbol != SHARED]


@dataclass(frozen=True)
class Case:
    """One model's fit, with as many shuffled refits as `shuffles`."""

    folder: Path
    settings: Settings
    shuffles: int
    quick: bool


def read_ibd(folder: Path) -> Study:
    return read_study(folder / "metabolites.csv", folder / "samples.csv", folder / "annotations.csv")


def paper_features(folder: Path, *, top: int | None = None) -> Prepared:
    """The paper's features and its order of the groups, prepared with the defaults."""
    levels = tuple((column, level, level) for column, level in _PAPER_ORDER)
    sets = ("set1", "set2")
    recipe = Recipe(
        ("ibd", "sex"), subject="participant", levels=levels, class_column="paper_set", classes=sets, max_missing=1.0
    )
    return prepare(read_ibd(folder), replace(recipe, top=top))


def edge_counts(result: Result) -> dict[str, list[int]]:
    """Per matrix, by symbol: its edges in each of `SETS`."""
    edges, design = result.edges, result.design
    first, second = (result.groups.features["paper_set"][edges[end]].to_numpy() for end in ("feature_a", "feature_b"))
    kind = np.select([first != second, first == "set2"], [2, 1], 0)
    counts = np.array([np.bincount(kind[edges["symbol"] == symbol], minlength=3) for symbol in design.symbols])
    groups = {
        design.symbol((k,), "Ω"): of_group.tolist() for k, of_group in enumerate(design.membership[1:].T @ counts)
    }
    return groups | dict(zip(design.symbols, counts.tolist(), strict=True))


def replicate(case: Case) -> Record:
    prepared = paper_features(case.folder, top=40 if case.quick else None)
    result = start(prepared, "factorial", settings=case.settings).wait()
    if case.settings.model == "published":
        result = result.select("majority")
    check = shuffle_check(result, shuffles=case.shuffles, threads=1)
    shuffled = shuffled_counts(replace(result, shuffle=check)).loc[list(result.design.labels)]
    design = result.design
    return {
        "counts": edge_counts(result),
        "shuffled": dict(zip(design.symbols, shuffled.to_numpy().tolist(), strict=True)),
        "labels": dict(zip(design.symbols, design.labels, strict=True))
        | {design.symbol((k,), "Ω"): name for k, name in enumerate(design.groups)},
        "shape": f"{len(result.features)} features and {' + '.join(map(str, result.groups.sizes))} samples",
    }


def _counts(counts: dict, symbols: list[str]) -> str:
    by_set = np.sum([counts[symbol] for symbol in symbols], axis=0)
    return f"{by_set.sum():,} ({' / '.join(f'{count:,}' for count in by_set)})"


def _range(shuffled: dict, symbols: list[str]) -> str:
    if symbols[0] not in shuffled:
        return "–"
    totals = pd.DataFrame(shuffled)[symbols].sum(axis=1)
    return f"{totals.min():,}" + (f"–{totals.max():,}" if totals.max() > totals.min() else "")


def main() -> None:
    parser = options_parser("ibd", __doc__, replicates=3)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("data", type=existing_folder, help="the folder of ST000923")
    options = parser.parse_args()
    settings = [run_settings(model, 0, quick=options.quick) for model in options.models]
    records = gather(replicate, [Case(options.data, s, options.replicates, options.quick) for s in settings], options)
    first = next(iter(records.values()))
    lines = {f"{first['labels'][symbol]} ({symbol})": [symbol] for symbol in QUOTED} | {"Not shared by all": _SPECIFIC}
    header, rows = ["matrix", "paper (quoted)"], [[label, _counts(QUOTED, members)] for label, members in lines.items()]
    for case, record in records.items():
        header += [case.settings.model, f"{case.settings.model}, shuffled"]
        for row, symbols in zip(rows, lines.values(), strict=True):
            row += [_counts(record["counts"], symbols), _range(record["shuffled"], symbols)]
    print(f"Edges ({' / '.join(SETS)}) from {first['shape']}.\n\n{table(header, rows)}\n")
    for case, record in records.items():
        print(f"The {case.settings.model} fit and its {case.shuffles} shuffles took {record['cpu_seconds']:.0f} CPU s.")


if __name__ == "__main__":
    main()
