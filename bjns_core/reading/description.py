"""What was read, in plain sentences."""

from bjns_core.errors import quoted
from bjns_core.model.study import Study, TableSummary
from bjns_core.reading.detection.long_tables import LONG


def describe(study: Study) -> list[str]:
    """The size of a study and how each table was read. The notes and warnings are in `study.source`."""
    values = study.values
    gaps = values.isna().to_numpy()
    n, p = values.shape
    return [
        f"{n:,} samples × {p:,} features; {gaps.sum():,} values missing ({gaps.mean():.1%}).",
        *map(_in_full, study.source.summaries),
        f"Features run from '{values.columns[0]}' to '{values.columns[-1]}'.",
        f"Sample metadata: {quoted(study.samples.columns, 20) or 'none'}.",
        f"Feature annotations: {quoted(study.features.columns) or 'none'}.",
    ]


def how_read(table: TableSummary) -> list[str]:
    """The format, the orientation if it has one, and the quantity if there was a choice."""
    details = [table.format] if table.format == LONG else [table.format, table.orientation.replace("-", " ")]
    return [*details, f"values from '{table.quantity}'"] if table.quantity else details


def _in_full(table: TableSummary) -> str:
    details = how_read(table)
    details += [f"header in row {table.header_row}"] if table.header_row else []
    details += ["decimal comma"] if table.decimal == "," else []
    details += [table.encoding] if table.encoding and table.encoding != "utf-8" else []
    where = f"'{table.file}'" + (f" ({table.sheet})" if table.sheet else "")
    return f"{where}: {', '.join(details)}; {table.n_samples:,} samples × {table.n_features:,} features."
