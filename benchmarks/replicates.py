"""Running many independent fits so that the work can be stopped and resumed."""

import argparse
import hashlib
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from bjns_core.errors import InputError
from bjns_core.fitting import warm_up
from bjns_core.model.settings import Settings
from bjns_core.support.cluster import connect
from bjns_core.support.files import write_file
from bjns_core.support.work import available_cores

Case = TypeVar("Case")
Record = dict[str, Any]


def options_parser(name: str, description: str | None, *, replicates: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=description)
    add = parser.add_argument
    add("--replicates", type=int, default=replicates, help="how many to reach, counting those already done")
    add("--out", type=Path, default=Path("out", name), help="where finished fits are kept; delete it to start afresh")
    add("--processes", type=int, default=available_cores(), help="how many fits run at once on this computer")
    add("--scheduler", metavar="ADDRESS", help="use this Dask scheduler; give each of its workers one thread")
    add("--report", action="store_true", help="fit nothing, and report what is done")
    add("--quick", action="store_true", help="small and short, only to check that the script runs")
    return parser


def run_settings(model: str, seed: int, *, quick: bool, features: int = 200) -> Settings:
    """The model's defaults, written out so that a change to them does not resume from older fits.

    The draws are left to the run, which may go on.
    """
    if quick:
        return Settings(model=model, seed=seed, threads=1, chains=1, burn_in=100, draws=100)
    settings = Settings(model=model, seed=seed, threads=1)
    return replace(settings.resolved(features), draws=None)


def gather(
    function: Callable[[Case], Record], cases: Sequence[Case], options: argparse.Namespace
) -> dict[Case, Record]:
    """The records of the cases that are done, after doing the rest. Ctrl-C ends the work and keeps what is done."""
    if not options.report:
        try:
            with suppress(KeyboardInterrupt), _executor(options) as executor:
                complete(function, cases, options.out, executor)
        except InputError as error:
            sys.exit(str(error))
    if not (records := finished(cases, options.out)):
        sys.exit(f"No fit has finished in {options.out} yet.")
    return records


def complete(function: Callable[[Case], Record], cases: Sequence[Case], folder: Path, executor: Executor) -> None:
    """Do the cases that have no file yet, in order, and write each one's file as soon as it ends."""
    waiting = {executor.submit(_timed, function, case): case for case in cases if not _file(folder, case).exists()}
    for count, future in enumerate(as_completed(waiting), start=1):
        write_file(_file(folder, waiting[future]), json.dumps(future.result()))
        print(f"{count} of {len(waiting)} fits done", file=sys.stderr, flush=True)


def finished(cases: Sequence[Case], folder: Path) -> dict[Case, Record]:
    files = {case: _file(folder, case) for case in cases}
    return {case: json.loads(file.read_text(encoding="utf-8")) for case, file in files.items() if file.exists()}


def _file(folder: Path, case: object) -> Path:
    return folder / "fits" / f"{hashlib.sha256(repr(case).encode()).hexdigest()[:20]}.json"


def _timed(function: Callable[[Case], Record], case: Case) -> Record:
    warm_up()
    with threadpool_limits(1):
        began = time.process_time()
        return function(case) | {"cpu_seconds": time.process_time() - began}


@contextmanager
def _executor(options: argparse.Namespace) -> Iterator[Executor]:
    """Processes rather than threads, because only a process has a CPU clock that covers one whole fit."""
    with connect(options.scheduler) as cluster:
        executor = cluster or ProcessPoolExecutor(options.processes, get_context("spawn"))
        try:
            yield executor
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
