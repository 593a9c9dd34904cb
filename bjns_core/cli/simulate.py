"""`bjns simulate`: a study with a known truth, and what a fit finds in it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bjns_core.cli.common import Out, Scheduler, Seed, note, run_with_progress
from bjns_core.errors import InputError
from bjns_core.support.files import make_folder

if TYPE_CHECKING:
    from bjns_core.simulation.experiment import Experiment
    from bjns_core.simulation.power import Question

Scenario = Annotated[
    str | None,
    typer.Argument(metavar="[SCENARIO]", help="i, ii, six, six-misspecified, same (one network for all) or noise."),
]
Like = Annotated[
    Path | None, typer.Option(metavar="ANALYSIS.bjns", help="Simulate a study shaped like this one instead.")
]
Features = Annotated[int | None, typer.Option(metavar="N", help="The number of features (default 100).")]
Sizes = Annotated[
    list[int] | None,
    typer.Option(metavar="N", help="Samples in every group, or once for each (default 200, or as in --like)."),
]
Model = Annotated[str | None, typer.Option(metavar="NAME", help="calibrated (the default) or published.")]
HeavyTails = Annotated[bool, typer.Option("--heavy-tails", help="Draw from Student's t with 4 degrees of freedom.")]
Repeats = Annotated[int | None, typer.Option(metavar="N", help="Samples from each subject (default 1).")]
Detect = Annotated[
    str | None,
    typer.Option(metavar="COMPONENT", help="Ask how many samples find an edge of this component, such as 'IBD only'."),
]
Strength = Annotated[float | None, typer.Option(metavar="R", help="That edge's partial correlation (default 0.25).")]
Planted = Annotated[int | None, typer.Option(metavar="N", help="How many such edges a study has (default 10).")]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="Simulations at each size (default 4).")]


def simulate(
    scenario: Scenario = None,
    *,
    out: Out,
    like: Like = None,
    features: Features = None,
    size: Sizes = None,
    model: Model = None,
    heavy_tails: HeavyTails = False,
    repeats: Repeats = None,
    seed: Seed = 0,
    detect: Detect = None,
    strength: Strength = None,
    planted: Planted = None,
    replicates: Replicates = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate a study, fit it and score the fit; or, with --detect, see how many samples an edge needs."""
    from bjns_core.export.folder import add_to_folder
    from bjns_core.model.settings import Settings
    from bjns_core.result import load
    from bjns_core.simulation.experiment import DEFAULT_FEATURES, DEFAULT_SIZE, experiment_like, paper_experiment
    from bjns_core.simulation.power import Question

    asked = _given({"strength": strength, "planted": planted, "replicates": replicates})
    if detect is None:
        _refuse(asked | _given({"scheduler": scheduler}), "belongs with --detect COMPONENT. Add that, or leave it out")
    question = None if detect is None else Question(detect, **asked)
    samples = size[0] if size and len(size) == 1 else size or None
    if like is not None and scenario is None:
        fixed = {"features": features, "model": model, "repeats": repeats, "heavy-tails": heavy_tails or None}
        _refuse(_given(fixed), "cannot be set with --like, which takes it from the analysis. Leave it out")
        experiment = experiment_like(load(like), samples=samples, seed=seed)
    elif scenario is not None and like is None:
        experiment = paper_experiment(
            scenario,
            features=DEFAULT_FEATURES if features is None else features,
            samples=DEFAULT_SIZE if samples is None else samples,
            settings=Settings(seed=seed, **_given({"model": model})),
            heavy_tails=heavy_tails,
            repeats=1 if repeats is None else repeats,
        )
    else:
        raise InputError("Say what to simulate: either a scenario, such as 'ii', or --like ANALYSIS.bjns.")
    folder = make_folder(out)
    files, sentences = _fit_one(experiment) if question is None else _find_power(experiment, question, scheduler)
    for notice in add_to_folder(folder, files.items()).notices:
        note(f"Note: {notice}")
    typer.echo("\n".join(sentences))
    note(f"Wrote {', '.join(files)} to {folder}.")


def _given(options: dict) -> dict:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(options: dict, why: str) -> None:
    if options:
        raise InputError(f"--{next(iter(options))} {why}.")


def _fit_one(experiment: "Experiment") -> tuple[dict[str, bytes], list[str]]:
    from bjns_core.figures.rendering.to_file import to_file
    from bjns_core.figures.simulation import recovery_chart, truth_maps
    from bjns_core.figures.traces import kappa_chart
    from bjns_core.simulation import score
    from bjns_core.simulation.answers import describe_scores
    from bjns_core.simulation.experiment import run_experiment
    from bjns_core.storage import to_bytes
    from bjns_core.support.text import csv_bytes
    from bjns_core.tables.simulation import score_table, study_files

    result = run_with_progress("Simulating", lambda monitor: run_experiment(experiment, monitor=monitor))
    scores = score(result)
    charts = {
        "recovery.svg": recovery_chart(scores),
        "truth-by-group.svg": truth_maps(result),
        "kappa.svg": kappa_chart(result.posterior.trace),
    }
    files = study_files(result) | {"scores.csv": csv_bytes(score_table(scores)), "simulated.bjns": to_bytes(result)}
    return files | {name: to_file(chart, "svg") for name, chart in charts.items()}, describe_scores(scores)


def _find_power(
    experiment: "Experiment", question: "Question", scheduler: str | None
) -> tuple[dict[str, bytes], list[str]]:
    from bjns_core.figures.rendering.to_file import to_file
    from bjns_core.figures.simulation import power_chart
    from bjns_core.simulation.answers import describe_power
    from bjns_core.simulation.power import power_curve
    from bjns_core.support.cluster import connect
    from bjns_core.support.text import csv_bytes

    with connect(scheduler) as executor:
        curve = run_with_progress(
            "Trying sample sizes", lambda monitor: power_curve(experiment, question, executor=executor, monitor=monitor)
        )
    files = {"detection.csv": csv_bytes(curve.points), "detection.svg": to_file(power_chart(curve), "svg")}
    return files, describe_power(curve)
