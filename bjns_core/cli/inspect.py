"""`bjns inspect`: say what was read."""

import json
import logging
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bjns_core.cli import reading_options as reading
from bjns_core.errors import quoted

if TYPE_CHECKING:
    from bjns_core.model.study import Study

_MOST_LEVELS = 20
_PREVIEW = 5


def inspect(
    tables: reading.Tables,
    samples: reading.Samples = None,
    annotations: reading.Annotations = None,
    as_json: Annotated[bool, typer.Option("--json", help="Answer in JSON.")] = False,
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
) -> None:
    """Show how the files of a study are read."""
    from bjns_core.reading import read_study

    log, silence = logging.getLogger("bjns_core.reading"), logging.NullHandler()
    log.addHandler(silence)  # the warnings are part of the answer
    try:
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
    finally:
        log.removeHandler(silence)
    typer.echo(json.dumps(_record(study), indent=2) if as_json else _report(study))


def _levels(study: "Study") -> dict[str, dict[str, int]]:
    """The metadata columns that have few levels, with the size of each."""
    counts = {str(title): column.value_counts().sort_index() for title, column in study.samples.items()}
    return {
        title: {str(level): int(size) for level, size in sizes.items()}
        for title, sizes in counts.items()
        if 1 < len(sizes) <= _MOST_LEVELS and sizes.max() > 1
    }


def _suggested(study: "Study") -> dict[str, list[str]]:
    """The columns that the Data page would put first, by the option of `bjns fit` that takes them."""
    from bjns_core.preparation.suggestions import suggest

    likely = suggest(study)
    subjects = [likely.subject] if likely.subject else []
    return {"group": list(likely.groups[:1]), "subject": subjects, "covariate": list(likely.covariates)}


def _record(study: "Study") -> dict[str, Any]:
    source, corner = study.source, study.values.iloc[:_PREVIEW, :_PREVIEW]
    return {
        "format": source.summaries[0].format,
        "orientation": source.summaries[0].orientation,
        "n_samples": len(study.values),
        "n_features": study.values.shape[1],
        "n_missing": int(study.values.isna().to_numpy().sum()),
        "tables": [asdict(summary) for summary in source.summaries],
        "sample_facts": list(study.samples.columns),
        "feature_facts": list(study.features.columns),
        "groups": _levels(study),
        "suggested": _suggested(study),
        "notes": source.notes,
        "warnings": source.warnings,
        "preview": corner.astype(object).where(corner.notna(), None).to_dict("index"),
    }


def _report(study: "Study") -> str:
    from bjns_core.reading import describe
    from bjns_core.support.text import printable, shortened

    corner = study.values.iloc[:_PREVIEW, :_PREVIEW].rename(columns=lambda name: shortened(name, 20))
    levels = [
        f"{title}: " + ", ".join(f"{level} ({size})" for level, size in sizes.items())
        for title, sizes in _levels(study).items()
    ]
    sections = [describe(study), [corner.to_string(na_rep="", float_format="{:.8g}".format)]]
    suggested = [f"--{option}: {quoted(columns)}" for option, columns in _suggested(study).items() if columns]
    for title, lines in (
        ("Possible groups", levels),
        ("Suggested", suggested),
        ("Notes", study.source.notes),
        ("Check", study.source.warnings),
    ):
        sections += [[f"{title}:", *(f"  {line}" for line in lines)]] if lines else []
    return printable("\n\n".join("\n".join(section) for section in sections))
