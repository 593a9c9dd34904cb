"""The files of a study and the corrections to reading them. The parameters carry the names of `read_study`'s."""

from pathlib import Path
from typing import Annotated

import typer

Tables = Annotated[
    list[Path],
    typer.Argument(
        metavar="TABLE...",
        help="Tables of measurements, joined by sample; a MetaboLights folder; or a Workbench id such as ST000923.",
    ),
]
Samples = Annotated[Path | None, typer.Option("--samples", metavar="FILE", help="The sample sheet.")]
Annotations = Annotated[Path | None, typer.Option("--annotations", metavar="FILE", help="The feature sheet.")]
Sheet = Annotated[
    list[str] | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet of measurements. Repeatable.")
]
Orientation = Annotated[
    str | None, typer.Option("--orientation", metavar="WAY", help="samples-in-rows or samples-in-columns.")
]
HeaderRow = Annotated[
    int | None, typer.Option("--header-row", metavar="N", help="The row that names the columns, counted from 1.")
]
Decimal = Annotated[str | None, typer.Option("--decimal", metavar="MARK", help="The decimal mark: '.' or ','.")]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The code page of non-Unicode text, such as cp1250.")
]
Missing = Annotated[
    list[str] | None, typer.Option("--missing", metavar="TEXT", help="A text that means a missing value. Repeatable.")
]
AsMetadata = Annotated[
    list[str] | None,
    typer.Option(
        "--as-metadata",
        "--fact",
        metavar="NAME",
        help="A row or column wrongly taken for a measurement. Repeatable.",
    ),
]
Measurements = Annotated[
    list[str] | None,
    typer.Option("--measurement", metavar="NAME", help="A row or column wrongly taken for metadata. Repeatable."),
]
Quantity = Annotated[
    str | None,
    typer.Option("--quantity", metavar="NAME", help="Which of several quantities to read, or a long table's values."),
]
MergeLabels = Annotated[
    bool, typer.Option("--merge-labels", help="Merge sample labels that differ only in case or spacing.")
]
Stack = Annotated[
    bool, typer.Option("--stack", help="Stack tables or sheets that have the same features, such as batches.")
]
