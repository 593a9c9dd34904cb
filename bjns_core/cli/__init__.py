"""The `bjns` command. Each subcommand is one module, which imports what is slow only when it runs."""

import gc
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from bjns_core.cli import app, differences, export, fit, inspect, simulate
from bjns_core.errors import Cancelled, InputError
from bjns_core.support.files import reason
from bjns_core.version import __version__

program = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (app.app, inspect.inspect, fit.fit, export.export, differences.differences, simulate.simulate):
    program.command(short_help=command.__doc__)(command)  # or the list of commands would cut it short


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"bjns {__version__}")
        raise typer.Exit


@program.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find the associations between metabolites that groups share, and those they do not."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. The exit status is 2 for bad input, 130 after Ctrl-C and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console can print Ψ
    gc.set_threshold(20_000)  # at the default, an export spends a tenth of its time looking for cycles
    try:
        program(arguments, prog_name="bjns")
    except InputError as error:
        _fail(2, f"Error: {error}")
    except (Cancelled, KeyboardInterrupt):
        _fail(130, "Cancelled.")
    except OSError as error:
        _fail(2, f"Error: {reason(error)}" + (f": '{error.filename}'." if error.filename else "."))
    except MemoryError:
        _fail(1, "Error: the computer ran out of memory. Use fewer features or close other programs.")
    except Exception as error:
        if os.environ.get("BJNS_DEBUG"):
            raise
        _fail(1, f"BJNS failed unexpectedly ({type(error).__name__}: {error}). Set BJNS_DEBUG=1 to see where.")


def _fail(status: int, message: str) -> NoReturn:
    typer.echo(message, err=True)
    sys.exit(status)
