"""Stacking tables that have the same features for other samples, such as batches or one sheet for each group."""

from collections.abc import Sequence

import numpy as np

from bjns_core.errors import InputError, quoted
from bjns_core.reading.files.size import check_table
from bjns_core.reading.metadata import Entries, Metadata, make_metadata, repeated
from bjns_core.reading.remarks import Remarks, Remedy
from bjns_core.reading.source_tables import SOURCE_TABLE, Table, chained, labels_of

OFFER = "If they are batches or groups of one study, stack them (--stack)."
STACK = Remedy("Stack them", "stack", True)


def same_features(first: Entries, second: Entries) -> bool:
    """Whether most of the features of each are in the other."""
    mine, theirs = set(first.names), set(second.names)
    return len(mine & theirs) > max(len(mine), len(theirs)) / 2


def stack_tables(tables: Sequence[Table], remarks: Remarks) -> list[Table]:
    """One table for each set of features, so that two ion modes in two batches leave two tables to join."""
    piles: list[list[Table]] = []
    for table in tables:
        if pile := next((pile for pile in piles if same_features(pile[0].features, table.features)), None):
            pile.append(table)
        else:
            piles.append([table])
    if len(piles) == len(tables):
        raise InputError(
            f"There is nothing to stack: no other table has the features of {quoted(labels_of(tables))}. "
            "Give the other tables too, or do not stack (--stack)."
        )
    return [_stacked(pile, remarks) if len(pile) > 1 else pile[0] for pile in piles]


def _stacked(tables: list[Table], remarks: Remarks) -> Table:
    labels = labels_of(tables)
    columns = _common_columns(tables, labels, remarks)
    check_table("The stacked table", sum(len(table.values) for table in tables), len(columns[0]))
    features = [table.features.take(kept) for table, kept in zip(tables, columns, strict=True)]
    remarks.notes.append(f"Stacked {quoted(labels, 20)}. The column '{SOURCE_TABLE}' names each sample's table.")
    return Table(
        np.vstack([table.values[:, kept] for table, kept in zip(tables, columns, strict=True)]),
        chained([table.samples for table in tables], labels),
        Entries(features[0].names, _annotations(features, remarks)),
        tuple(summary for table in tables for summary in table.summaries),
    )


def _common_columns(tables: list[Table], labels: list[str], remarks: Remarks) -> list[list[int]]:
    """Where each table has the features that all have. Filling in the others would make them look undetected."""
    lists = [table.features.names for table in tables]
    if all(names == lists[0] for names in lists):
        return [list(range(len(names))) for names in lists]
    everywhere = set(lists[0]).intersection(*lists)
    if unclear := everywhere & {name for names in lists for name in repeated(names)}:
        raise InputError(
            f"The tables cannot be stacked, because {quoted(sorted(unclear))} names several features. "
            "Give each its own name, or list the same features in the same order in every table."
        )
    if not everywhere:
        raise InputError(f"No feature is in all of {quoted(labels)}. Stack only tables that have the same features.")
    for names, label in zip(lists, labels, strict=True):
        if left := [name for name in names if name not in everywhere]:
            remarks.warnings.append(
                f"Features in '{label}' but not in every table, so left out ({len(left):,}): {quoted(left, 30)}."
            )
    places = [{name: column for column, name in enumerate(names)} for names in lists]
    return [[place[name] for name in lists[0] if name in everywhere] for place in places]


def _annotations(parts: list[Entries], remarks: Remarks) -> Metadata:
    merged: Metadata = {}
    differing = [
        title for part in parts for title, cells in part.metadata.items() if merged.setdefault(title, cells) != cells
    ]
    if differing:
        remarks.warnings.append(
            f"The stacked tables disagree on the features' {quoted(dict.fromkeys(differing))}; the first table's were "
            "kept. Check that a name means the same feature in each."
        )
    return make_metadata(merged.items())
