"""What was read, in plain sentences."""

from bjns_core.errors import quoted
from bjns_core.model.study import Study, TableSummary


def describe(study: Study) -> list[str]:
    """The size of a study and how each table was read. The notes and warnings are in `study.source`."""
    values = study.values
    gaps = values.isna().to_numpy()
    n, p = values.shape
    return [
        f"{n:,} samples × {p:,} features; {gaps.sum():,} values missing ({gaps.mean():.1%}).",
        *map(_how_read, study.source.summaries),
        f"Features run from '{values.columns[0]}' to '{values.columns[-1]}'.",
        f"Sample metadata: {quoted(study.samples.columns, 20) or 'none'}.",
        f"Feature annotations: {quoted(study.features.columns) or 'none'}.",
    ]


def _how_read(table: TableSummary) -> str:
    details = [table.format, table.orientation.replace("-", " ")]
    details += [f"header in row {table.header_row}"] if table.header_row else []
    details += ["decimal comma"] if table.decimal == "," else []
    details += [table.encoding] if table.encoding not in (None, "utf-8") else []
    where = f"'{table.file}'" + (f" ({table.sheet})" if table.sheet else "")
    return f"{where}: {', '.join(map(str, details))}; {table.n_samples:,} samples × {table.n_features:,} features."
