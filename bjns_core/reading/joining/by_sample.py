"""Joining several tables of one study, such as ion modes, by sample."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from bjns_core.errors import quoted
from bjns_core.reading.files.size import check_table
from bjns_core.reading.joining.sheets import remark_on_loose
from bjns_core.reading.joining.stacking import OFFER, STACK, same_features
from bjns_core.reading.matching import Match, match
from bjns_core.reading.metadata import Entries, Metadata, repeated
from bjns_core.reading.remarks import Remarks, Unsettled
from bjns_core.reading.source_tables import SOURCE_TABLE, Table, chained, labels_of


def join_tables(tables: Sequence[Table], remarks: Remarks) -> Table:
    """The samples that are in every table, in the order of the first."""
    if len(tables) == 1:
        return tables[0]
    labels = labels_of(tables)
    ids = tables[0].samples.names
    matches = [_match(tables[0], table, label, remarks) for table, label in zip(tables, labels, strict=True)]
    positions = np.array([found.positions for found in matches])
    kept = np.flatnonzero((positions >= 0).all(axis=0))
    if not len(kept):
        starts = "; ".join(f"{label} has {quoted(t.samples.names, 3)}" for label, t in zip(labels, tables, strict=True))
        alike = any(same_features(a.features, b.features) for a, b in combinations(tables, 2))
        otherwise = f"They have the same features. {OFFER} If not," if alike else "Tables are joined by sample id, so"
        raise Unsettled(
            f"The tables have no sample in common: {starts}. {otherwise} give each sample the same id in all of them, "
            "or read one file or sheet at a time (--sheet).",
            *([STACK] if alike else []),
        )
    rows = positions[:, kept].tolist()
    check_table("The joined table", len(kept), sum(len(table.features.names) for table in tables))
    for table, label, used in zip(tables, labels, rows, strict=True):
        if left := [table.samples.names[row] for row in sorted(set(range(len(table.values))) - set(used))]:
            remarks.warnings.append(
                f"In '{label}' but not in every table, so left out ({len(left):,}): {quoted(left, 30)}."
            )
    metadata = _sample_metadata(
        [table.samples.take(used).metadata for table, used in zip(tables, rows, strict=True)], labels, remarks
    )
    return Table(
        np.hstack([table.values[used] for table, used in zip(tables, rows, strict=True)]),
        Entries([ids[row] for row in kept], metadata),
        chained([table.features for table in tables], labels),
        tuple(summary for table in tables for summary in table.summaries),
    )


def with_distinct_tables(table: Table, remarks: Remarks) -> list[str]:
    """The feature names, with the name of the table after those that several tables have."""
    names, origins = table.features.names, table.features.metadata.get(SOURCE_TABLE)
    if origins is None:
        return names
    counts = Counter(name for name, _ in set(zip(names, origins, strict=True)))
    apart = [f"{name} ({origin})" if counts[name] > 1 else name for name, origin in zip(names, origins, strict=True)]
    if shared := [new for new, old in zip(apart, names, strict=True) if new != old]:
        remarks.notes.append(
            f"Features that are in several tables carry the table's name ({len(shared):,}): {quoted(shared, 3)}."
        )
    return apart


def _match(first: Table, table: Table, label: str, remarks: Remarks) -> Match:
    ids = first.samples.names
    if table is first:
        return Match(list(range(len(ids))), [])
    found = match(ids, table.samples.names)
    twice = set(repeated(ids)) | set(repeated(table.samples.names))
    if unclear := sorted(twice & set(ids) & set(table.samples.names)):
        remarks.warnings.append(f"{quoted(unclear)} names several samples, so it cannot be matched in '{label}'.")
    remark_on_loose(found, f"'{label}'", remarks)
    partners = table.samples.take(found.positions).names
    pairs = zip(ids, partners, found.positions, strict=True)
    positions = [-1 if {name, partner} & twice else position for name, partner, position in pairs]
    return Match(positions, found.loose)


def _sample_metadata(per_table: list[Metadata], labels: list[str], remarks: Remarks) -> Metadata:
    merged: Metadata = {}
    differing = []
    for metadata, label in zip(per_table, labels, strict=True):
        for title, cells in metadata.items():
            if merged.setdefault(title, cells) != cells:
                merged[f"{title} ({label})"] = cells
                differing.append(f"{title} ({label})")
    if differing:
        remarks.warnings.append(
            f"The tables disagree on some sample metadata, which were kept apart: {quoted(differing)}."
        )
    return merged
