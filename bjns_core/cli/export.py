"""`bjns export`: write the files of a saved analysis."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bjns_core.cli.common import Analysis, Out, note, run_with_progress
from bjns_core.support.work import Monitor

if TYPE_CHECKING:
    from bjns_core.export.folder import File

Rule = Annotated[
    str | None, typer.Option(metavar="least-error|majority|fdr|threshold", help="How to select edges from the fit.")
]
RuleLevel = Annotated[
    float | None, typer.Option(metavar="P", help="The false discovery rate (0.05) or the threshold (0.5) of --rule.")
]
Margin = Annotated[
    float | None, typer.Option(metavar="GAP", help="Groups within this partial correlation (0.2) are alike.")
]
ColourBy = Annotated[str | None, typer.Option(metavar="COLUMN", help="The feature column that holds the classes.")]
Width = Annotated[float, typer.Option(min=50, max=500, metavar="MM", help="The width of the figures.")]
Dpi = Annotated[int, typer.Option(min=50, max=1200, metavar="N", help="The resolution of the PNG figures.")]


def export(
    analysis: Analysis,
    *,
    out: Out,
    rule: Rule = None,
    rule_level: RuleLevel = None,
    margin: Margin = None,
    colour_by: ColourBy = None,
    width: Width = 183,
    dpi: Dpi = 300,
) -> None:
    """Write the tables, graph files, figures and report of a saved analysis, with no new run."""
    from bjns_core.analysis.differences import with_margin
    from bjns_core.export.bundle import export_files
    from bjns_core.export.contents import ExportOptions
    from bjns_core.result import load

    saved = load(analysis)
    result = with_margin(saved, margin)
    if rule is not None or rule_level is not None:
        result = result.select(saved.selection.rule if rule is None else rule, rule_level)
    options = ExportOptions(class_column=colour_by, width_mm=width, dpi=dpi).resolved(result.groups)
    # An unchanged analysis is copied, so that it keeps its date and versions, also when exported into its own folder.
    unchanged = (result.selection, result.margin) == (saved.selection, saved.margin)
    copy = analysis.expanduser().read_bytes() if unchanged else None
    write_export(out, lambda monitor: export_files(result, options, analysis=copy, monitor=monitor))


def write_export(out: Path, files: "Callable[[Monitor], Iterable[File]]") -> None:
    """Write with a progress bar, and say where everything went."""
    from bjns_core.export.folder import write_folder

    written = run_with_progress("Writing", lambda monitor: write_folder(out, files(monitor)))
    for notice in written.notices:
        note(f"Note: {notice}")
    typer.echo(f"Wrote {len(written.files)} files to {out}. Start with {out / 'report.html'}.")
