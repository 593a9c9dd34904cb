"""`bjns differences`: test what differs between the groups of a saved analysis."""

from typing import TYPE_CHECKING, Annotated

import typer

from bjns_core.cli.common import Analysis, Out, Scheduler, Seed, run_with_progress
from bjns_core.cli.export import Margin, write_export

if TYPE_CHECKING:
    from bjns_core.result import Result

Columns = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Test this group column. By default each is tested.")
]
Between = Annotated[tuple[str, str] | None, typer.Option(metavar="GROUP GROUP", help="Compare these two groups.")]
Permutations = Annotated[int, typer.Option(metavar="N", help="More allow smaller q-values.")]
Shuffles = Annotated[int, typer.Option(min=0, metavar="N", help="Also refit this many times with shuffled labels.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="By default one a core. It never changes the result.")]


def differences(
    analysis: Analysis,
    *,
    out: Out,
    group: Columns = None,
    between: Between = None,
    permutations: Permutations = 999,
    margin: Margin = None,
    shuffles: Shuffles = 0,
    seed: Seed = 0,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Test which associations and levels differ between the groups of a saved analysis, and export it all."""
    from dataclasses import replace

    from bjns_core.analysis.abundance import obstacles
    from bjns_core.analysis.abundance.sentences import change_headline
    from bjns_core.analysis.differences import run_tests, with_margin, with_tests
    from bjns_core.analysis.differences.sentences import describe_test
    from bjns_core.analysis.shuffle import check_shuffles, shuffle_check
    from bjns_core.export.bundle import export_files
    from bjns_core.export.contents import ExportOptions
    from bjns_core.export.folder import check_folder
    from bjns_core.result import load
    from bjns_core.support.cluster import connect
    from bjns_core.support.text import printable
    from bjns_core.tables.abundance import reported_changes
    from bjns_core.tables.headline import change_details, headline

    result = with_margin(load(analysis), margin)
    contrasts = [*(group or []), *([between] if between else [])] or None
    if shuffles:
        check_shuffles(shuffles)
    check_folder(out)
    with connect(scheduler) as executor:
        tests = run_with_progress(
            "Testing",
            lambda monitor: run_tests(
                result,
                contrasts=contrasts,
                permutations=permutations,
                seed=seed,
                threads=threads,
                executor=executor,
                monitor=monitor,
            ),
        )
        tested = with_tests(result, tests)
        for found in reported_changes(tested):
            typer.echo(printable("\n  ".join([change_headline(tested, found), *change_details(tested, found)])))
        typer.echo(printable("\n".join([*obstacles(tested), headline(tested)])))
        for test in tests:
            typer.echo(printable("\n  ".join(describe_test(tested, test))))
        if shuffles:
            check = run_with_progress(
                "Shuffling",
                lambda monitor: shuffle_check(
                    result, shuffles=shuffles, seed=seed, threads=threads, executor=executor, monitor=monitor
                ),
            )
            tested = replace(tested, shuffle=check)
            _print_counts(tested)
    write_export(out, lambda monitor: export_files(tested, ExportOptions(), monitor=monitor))


def _print_counts(result: "Result") -> None:
    from bjns_core.analysis.shuffle import shuffled_counts

    real = result.edges["component"].value_counts()
    typer.echo("Edges per component, and with the labels shuffled:")
    for label, counts in shuffled_counts(result).iterrows():
        typer.echo(f"  {label}: {real.get(label, 0)} ({', '.join(map(str, counts))})")
