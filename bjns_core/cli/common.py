"""What the subcommands share: their common options, and progress on a terminal."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from bjns_core.support.work import Monitor

if TYPE_CHECKING:
    from bjns_core.fitting import Run
    from bjns_core.result import Result

Outcome = TypeVar("Outcome")
_REFRESH_SECONDS = 0.2

Analysis = Annotated[Path, typer.Argument(metavar="ANALYSIS.bjns", help="A saved analysis.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to. Other files in it are kept.")]
Seed = Annotated[int, typer.Option(metavar="N", help="One seed gives one result.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the independent parts on this Dask scheduler instead of on threads."),
]


def note(message: str) -> None:
    """Tell the user something on standard error, which leaves standard output to the answer."""
    typer.echo(message, err=True)


def run_with_progress(title: str, work: Callable[[Monitor], Outcome]) -> Outcome:
    """Do work that reports to a monitor, with a progress bar on a terminal. Ctrl-C cancels it."""
    monitor = Monitor()
    with _progress_bar() as show, ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(work, monitor)
            while not wait([future], _REFRESH_SECONDS).done:
                show(monitor.stage or title, monitor.fraction)
        except BaseException:
            monitor.cancel()
            raise
        return future.result()


def wait_for_run(run: "Run") -> "Result":
    """Wait for a fit, with a progress bar on a terminal. Ctrl-C cancels it."""
    from bjns_core.fitting.following import follow

    return run_with_progress("Fitting", lambda monitor: follow(run, monitor))


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=1.0)
        yield lambda stage, fraction: progress.update(task, description=stage, completed=fraction)
