"""The paper's simulation tables: its quoted figures beside the published and the calibrated model, over replicates.

"sparser" is the published model at r₀ = 1e-4 and s = 1e-8.
Prints the means over the groups, and writes the tables for every matrix to tables.md. Running it again resumes.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from benchmarks.markdown import table
from benchmarks.replicates import Record, gather, options_parser, run_settings
from bjns_core.fitting import start
from bjns_core.model.settings import Settings
from bjns_core.simulation import score
from bjns_core.simulation.experiment import paper_experiment
from bjns_core.support.files import write_file

SPARSER = (1e-4, 1e-8)  # r₀ and s in the authors' public code
MODELS = ("published", "sparser", "calibrated")
TITLES = {
    "i": "Simulation i",
    "ii": "Simulation ii",
    "six": "Six groups, all 63 components",
    "six-misspecified": "Six groups, 4% mis-specified",
    "screened": "Six groups, screened",
}
_CELL = ["table", "p", "n"]
_SCORES = ["mcc", "sp", "se", "fdr"]
_QUICK_FEATURES = 30
TRUE_SIX = {"Ψ¹²", "Ψ³⁴", "Ψ⁵⁶", "Ψ¹³⁵", "Ψ²⁴⁶"}


@dataclass(frozen=True)
class Case:
    """One fit. Its seed makes both the networks and the samples, so all models see the same data."""

    table: str
    p: int
    n: int
    settings: Settings
    quick: bool

    @property
    def model(self) -> str:
        return "sparser" if self.settings.shrinkage == SPARSER else self.settings.model


def model_settings(model: str, seed: int, *, quick: bool, features: int = 200) -> Settings:
    """The settings of one of `MODELS`."""
    if model == "sparser":
        return replace(run_settings("published", seed, quick=quick), shrinkage=SPARSER)
    return run_settings(model, seed, quick=quick, features=features)


def quoted_figures() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("paper_quoted.csv"), comment="#", encoding="utf-8")


def replicate(case: Case) -> Record:
    screened = case.table == "screened"
    features = _QUICK_FEATURES if case.quick else case.p
    scenario = "six" if screened else case.table
    experiment = paper_experiment(scenario, features=features, samples=case.n, settings=case.settings)
    simulated = experiment.sample()
    result = start(simulated.groups, "screen" if screened else experiment.design, settings=case.settings).wait()
    scores = score(replace(result, selection=experiment.selection), simulated.truth)
    matrices = pd.concat([scores.groups, scores.components[scores.components["true"] > 0]]).set_index("symbol")[_SCORES]
    matrices.loc["Mean"] = scores.groups[_SCORES].mean()
    ended_right = set(result.design.symbols) == TRUE_SIX
    return {"matrices": matrices.to_dict("index"), "kappa": scores.kappa, "ended_right": ended_right}


def measured_figures(records: dict[Case, Record]) -> pd.DataFrame:
    """One row per fit and matrix, in per cent."""
    return pd.DataFrame(
        {"table": case.table, "p": case.p, "n": case.n, "model": case.model, "matrix": matrix}
        | {name: 100 * value for name, value in scores.items()}
        | {name: record[name] for name in ("kappa", "ended_right", "cpu_seconds")}
        for case, record in records.items()
        for matrix, scores in record["matrices"].items()
    )


def summary(quoted: pd.DataFrame, measured: pd.DataFrame) -> str:
    """A row per table and size."""
    rows, notes = [], []
    for (name, p, n), in_paper in _cells(quoted, measured):
        paper = in_paper[(in_paper["method"] == "BJNS") & ~in_paper["matrix"].str.startswith("Ψ")]
        fits = [_fits(measured, (name, p, n), model, "Mean") for model in MODELS]
        counts = " / ".join(str(len(part)) for part in fits)
        seconds = " / ".join(f"{part['cpu_seconds'].mean():.0f}" if len(part) else "–" for part in fits)
        figures = " / ".join(f"{paper[column].mean():.0f}" for column in _SCORES[:3])
        rows.append([TITLES[name], p, n, figures, *map(_measured, fits), counts, seconds])
        if name == "screened":
            ends = (f"{m} {part['ended_right'].sum()} of {len(part)}" for m, part in zip(MODELS, fits, strict=True))
            notes.append(f"Screening at n = {n} ended at exactly the five true components: {', '.join(ends)}.")
    header = ["design", "p", "n", "paper (quoted)", *MODELS, "replicates", "CPU s each"]
    return "\n\n".join([table(header, rows), *notes])


def rivals(quoted: pd.DataFrame, measured: pd.DataFrame) -> str:
    """The six-group comparison in MCC. None of the other methods is run here."""
    methods = ["Glasso", "JEM-G", "GGL", "JSEM", "BJNS"]
    rows = []
    for cell, in_paper in _cells(quoted[quoted["matrix"] == "Mean"], measured):
        theirs = in_paper.set_index("method")["mcc"]
        ours = [_spread(_fits(measured, cell, model, "Mean")["mcc"]) for model in MODELS]
        rows.append([TITLES[cell[0]], cell[2], *(theirs.get(method, "–") for method in methods), *ours])
    return table(["MCC %", "n", *(f"{method} (quoted)" for method in methods), *MODELS], rows) if rows else ""


def by_matrix(quoted: pd.DataFrame, measured: pd.DataFrame) -> str:
    """The paper's own layout: every Ω and every true Ψ."""
    sections = []
    for cell, in_paper in _cells(quoted[quoted["method"] == "BJNS"], measured):
        rows = [
            [row["matrix"], f"{row['mcc']} ± {row['mcc_sd']} / {row['sp']} / {row['se']}"]
            + [_measured(_fits(measured, cell, model, row["matrix"])) for model in MODELS]
            for _, row in in_paper.iterrows()
        ]
        kappas = (_fits(measured, cell, model, "Mean")["kappa"] for model in MODELS)
        rows.append(["κ", "–", *(f"{kappa.mean():.4f}" if len(kappa) else "–" for kappa in kappas)])
        title = f"## {TITLES[cell[0]]}, p = {cell[1]}, n = {cell[2]}"
        sections.append(f"{title}\n\n{table(['matrix', 'paper (quoted)', *MODELS], rows)}")
    return "\n\n".join(sections)


def _cells(quoted: pd.DataFrame, measured: pd.DataFrame) -> list[tuple[tuple, pd.DataFrame]]:
    done = set(measured[_CELL].itertuples(index=False, name=None))
    cells = [(cell, in_paper) for cell, in_paper in quoted.groupby(_CELL) if cell in done]
    return sorted(cells, key=lambda item: list(TITLES).index(item[0][0]))


def _fits(measured: pd.DataFrame, cell: tuple, model: str, matrix: str) -> pd.DataFrame:
    return measured[(measured[[*_CELL, "model", "matrix"]] == [*cell, model, matrix]).all(axis=1)]


def _spread(values: pd.Series) -> str:
    if values.empty:
        return "–"
    return f"{values.mean():.0f}" + (f" ± {values.std():.1f}" if len(values) > 1 else "")


def _measured(fits: pd.DataFrame) -> str:
    if fits.empty:
        return "–"
    return " / ".join([_spread(fits["mcc"]), *(f"{fits[name].mean():.0f}" for name in _SCORES[1:])])


def main() -> None:
    parser = options_parser("paper", __doc__, replicates=10)
    parser.add_argument("--tables", nargs="+", choices=list(TITLES), default=list(TITLES))
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--features", nargs="+", type=int, choices=[200, 500], default=[200, 500])
    options = parser.parse_args()
    quoted = quoted_figures()
    cells = quoted[quoted["table"].isin(options.tables) & quoted["p"].isin(options.features)][_CELL].drop_duplicates()
    if options.quick:
        cells = cells.drop_duplicates("table")
    cases = [
        Case(name, p, n, model_settings(model, seed, quick=options.quick, features=p), options.quick)
        for seed in range(min(options.replicates, 2) if options.quick else options.replicates)
        for name, p, n in cells.sort_values("p", kind="stable").to_numpy().tolist()
        for model in options.models
    ]
    records = gather(replicate, cases, options)
    measured = measured_figures(records)
    key = "Per cent: MCC ± its standard deviation over replicates / SP / SE / FDR. The paper gives no FDR."
    if options.quick:
        key += f" This quick run has {_QUICK_FEATURES} features, whatever p says, and cannot be compared."
    total = (
        f"{len(records)} fits took {sum(record['cpu_seconds'] for record in records.values()) / 60:.1f} CPU minutes."
    )
    text = "\n\n".join(filter(None, [key, summary(quoted, measured), rivals(quoted, measured), total]))
    write_file(options.out / "tables.md", f"# The paper's tables\n\n{text}\n\n{by_matrix(quoted, measured)}\n")
    print(text)


if __name__ == "__main__":
    main()
