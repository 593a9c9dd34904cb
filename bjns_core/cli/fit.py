"""`bjns fit`: from files to networks, figures and a report."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from bjns_core.cli import preparation_options as preparing
from bjns_core.cli import reading_options as reading
from bjns_core.cli.common import Out, Scheduler, Seed, note, run_with_progress, wait_for_run
from bjns_core.cli.differences import Permutations
from bjns_core.cli.export import ColourBy, Dpi, Margin, Rule, RuleLevel, Width, write_export
from bjns_core.errors import InputError

if TYPE_CHECKING:
    from bjns_core.preparation import Prepared
    from bjns_core.result import Result

DesignName = Annotated[
    str, typer.Option("--design", metavar="auto|factorial|shared-unique|full|screen", help="The components to allow.")
]
Model = Annotated[str, typer.Option(metavar="calibrated|published", help="'published' is the paper's algorithm.")]
Chains = Annotated[int | None, typer.Option(metavar="N", help="The number of chains.")]
BurnIn = Annotated[int | None, typer.Option(metavar="N", help="The sweeps that each chain discards.")]
Draws = Annotated[
    int | None, typer.Option(metavar="N", help="The sweeps that each chain keeps. By default, until the chains agree.")
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The most chains to run at once.")]
Diagonals = Annotated[str, typer.Option(metavar="mode|draw", help="Set the diagonals to their mode, or draw them.")]
Differences = Annotated[bool, typer.Option(help="Test the differences, which gives each edge its verdict.")]
Shuffles = Annotated[int, typer.Option(min=0, metavar="N", help="Also fit N times with the group labels shuffled.")]


def fit(
    tables: reading.Tables,
    *,
    samples: reading.Samples = None,
    annotations: reading.Annotations = None,
    group: preparing.Group = None,
    subject: preparing.Subject = None,
    out: Out,
    design: DesignName = "auto",
    model: Model = "calibrated",
    seed: Seed = 0,
    sheet: reading.Sheet = None,
    orientation: reading.Orientation = None,
    header_row: reading.HeaderRow = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    missing: reading.Missing = None,
    as_metadata: reading.AsMetadata = None,
    measurements: reading.Measurements = None,
    merge_labels: reading.MergeLabels = False,
    stack: reading.Stack = False,
    quantity: reading.Quantity = None,
    subject_from_ids: preparing.SubjectFromIds = False,
    subject_from_values: preparing.SubjectFromValues = False,
    covariate: preparing.Covariate = None,
    categorical: preparing.Categorical = None,
    curved: preparing.Curved = None,
    level: preparing.Level = None,
    drop_level: preparing.DropLevel = None,
    keep_qc: preparing.KeepQc = False,
    drop_sample: preparing.DropSample = None,
    drop_feature: preparing.DropFeature = None,
    logged: preparing.Logged = None,
    logged_table: preparing.LoggedTable = None,
    zero_as_missing: preparing.ZeroAsMissing = None,
    filled_as_missing: preparing.FilledAsMissing = None,
    max_missing: preparing.MaxMissing = 0.2,
    class_column: preparing.ClassColumn = None,
    classes: preparing.Classes = None,
    top: preparing.Top = None,
    normalisation: preparing.Normalisation = "none",
    imputation: preparing.Imputation = "auto",
    transform: preparing.Transform = "log",
    merge_twins: preparing.MergeTwins = False,
    chains: Chains = None,
    burn_in: BurnIn = None,
    draws: Draws = None,
    threads: Threads = None,
    diagonals: Diagonals = "mode",
    differences: Differences = True,
    permutations: Permutations = 999,
    margin: Margin = None,
    shuffles: Shuffles = 0,
    scheduler: Scheduler = None,
    rule: Rule = None,
    rule_level: RuleLevel = None,
    colour_by: ColourBy = None,
    width: Width = 183,
    dpi: Dpi = 300,
) -> None:
    """Prepare a study, fit it, test what differs, and write the tables, figures, report and saved analysis."""
    from bjns_core.analysis.differences import check_permutations, run_tests, with_tests
    from bjns_core.analysis.shuffle import check_shuffles, shuffle_check
    from bjns_core.export.bundle import export_files
    from bjns_core.export.contents import ExportOptions
    from bjns_core.export.folder import check_folder
    from bjns_core.fitting import start
    from bjns_core.model.design import make_design
    from bjns_core.model.selection import Selection
    from bjns_core.model.settings import Settings
    from bjns_core.model.verdicts import DEFAULT_MARGIN, check_margin
    from bjns_core.preparation import prepare
    from bjns_core.reading import read_study
    from bjns_core.support.cluster import connect

    settings = Settings(
        model=model, chains=chains, burn_in=burn_in, draws=draws, threads=threads, seed=seed, diagonals=diagonals
    )
    selection = Selection(Selection.rule if rule is None else rule, rule_level)
    margin = DEFAULT_MARGIN if margin is None else check_margin(margin)
    check_permutations(permutations)
    if shuffles:
        check_shuffles(shuffles)
    study = read_study(
        tables,
        samples,
        annotations,
        sheet=sheet,
        orientation=orientation,
        header_row=header_row,
        decimal=decimal,
        encoding=encoding,
        missing=missing,
        as_metadata=as_metadata,
        measurements=measurements,
        merge_labels=merge_labels,
        stack=stack,
        quantity=quantity,
    )
    recipe = preparing.make_recipe(
        study,
        group=group,
        subject=subject,
        subject_from_ids=subject_from_ids,
        subject_from_values=subject_from_values,
        covariate=covariate,
        categorical=categorical,
        curved=curved,
        level=level,
        drop_level=drop_level,
        keep_qc=keep_qc,
        drop_sample=drop_sample,
        drop_feature=drop_feature,
        logged=logged,
        logged_table=logged_table,
        zero_as_missing=zero_as_missing,
        filled_as_missing=filled_as_missing,
        max_missing=max_missing,
        class_column=class_column,
        classes=classes,
        top=top,
        normalisation=normalisation,
        imputation=imputation,
        transform=transform,
        merge_twins=merge_twins,
    )
    prepared = prepare(study, recipe)
    if shuffles and prepared.groups.ungrouped:
        raise InputError(
            "--shuffles deals out the group labels anew, and there are none. Add --group, or leave it out."
        )
    components = design if design == "screen" else make_design(prepared.groups, design)
    options = ExportOptions(class_column=colour_by, width_mm=width, dpi=dpi).resolved(prepared.groups)
    check_folder(out)
    _say_what_was_prepared(prepared)
    with connect(scheduler) as executor:
        fitted = wait_for_run(start(prepared, components, settings=settings, executor=executor))
        result = replace(fitted, selection=selection, margin=margin)
        if differences and not prepared.groups.ungrouped:
            test = partial(run_tests, result, permutations=permutations, seed=seed, threads=threads, executor=executor)
            result = with_tests(result, run_with_progress("Testing", lambda monitor: test(monitor=monitor)))
        if shuffles:
            check = partial(shuffle_check, fitted, shuffles=shuffles, seed=seed, threads=threads, executor=executor)
            result = replace(result, shuffle=run_with_progress("Shuffling", lambda monitor: check(monitor=monitor)))
    _say_what_was_found(result)
    write_export(out, lambda monitor: export_files(result, options, monitor=monitor))


def _say_what_was_prepared(prepared: "Prepared") -> None:
    from bjns_core.reading import describe
    from bjns_core.support.text import printable

    groups = prepared.groups
    sizes = "; ".join(f"{name} (n = {size:,})" for name, size in zip(groups.names, groups.sizes, strict=True))
    steps = [f"  {step.title}: {step.summary}" for step in prepared.steps]
    if not groups.ungrouped:
        steps.append(f"  Groups: {sizes}")
    read = [*describe(prepared.study), *prepared.study.source.notes]
    typer.echo(printable("\n".join([*read, "", "Preparation", *steps, ""])))
    preparing.say_warnings(prepared)


def _say_what_was_found(result: "Result") -> None:
    from bjns_core.fitting.convergence import convergence
    from bjns_core.support.text import printable
    from bjns_core.tables.diagnostics import diagnostic_notes, interchangeable_table
    from bjns_core.tables.headline import PUBLISHED_WARNING, summary_text

    judged = convergence(result)
    notes = [judged.verdict, *diagnostic_notes(judged.counts, interchangeable_table(result))]
    typer.echo(printable(summary_text(result, notes) + "\n"))
    if result.settings.model == "published":
        note(f"Warning: {PUBLISHED_WARNING}")
