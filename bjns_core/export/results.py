"""The whole export in one call, for scripts and notebooks."""

import os
import warnings

from bjns_core.export.bundle import export_files
from bjns_core.export.contents import ExportOptions
from bjns_core.export.folder import write_folder
from bjns_core.figures.rendering.to_file import DEFAULT_DPI, DEFAULT_WIDTH_MM
from bjns_core.result import Result


def write_results(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    class_column: str | None = None,
    width_mm: float = DEFAULT_WIDTH_MM,
    dpi: int = DEFAULT_DPI,
) -> None:
    """Write the tables, graph files, figures, report and saved analysis, as `bjns export` does.

    Parameters
    ----------
    result
        What `fit`, `with_differences` or `load` returns.
    folder
        Made if need be. An earlier export there is replaced. Other files are kept; one whose name is needed is
        renamed, with a warning.
    class_column
        The column of the features' annotations that holds their classes; by default the likeliest.
    width_mm, dpi
        The width of the figures, and the resolution of those in PNG.

    Returns
    -------
    None
        Open `report.html` in the folder first.

    Examples
    --------
    >>> bjns.write_results(result, "results", dpi=150)
    """
    options = ExportOptions(class_column=class_column, width_mm=width_mm, dpi=dpi).resolved(result.groups)
    written = write_folder(folder, export_files(result, options))
    for notice in written.notices:
        warnings.warn(notice, stacklevel=2)
