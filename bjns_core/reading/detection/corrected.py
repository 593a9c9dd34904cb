"""The corrections that apply to a layout of any format."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.layout import Layout, Places
from bjns_core.reading.metadata import Entries


def with_quantity(layout: Layout, asked: str | None) -> Layout:
    """The layout with another of its quantities, if it has that one."""
    if asked is None or asked not in layout.quantities:
        return layout
    columns = layout.quantities[asked]
    return replace(layout, columns=columns, quantities={asked: columns} | layout.quantities)


def with_more_metadata(layout: Layout, titles: Collection[str]) -> Layout:
    """Turn the rows and columns with these names from measurements into metadata."""
    if not titles:
        return layout
    if layout.places is not None:
        return _long_with_more_metadata(layout, layout.places, titles)
    grid, by_rows = layout.grid, layout.orientation == SAMPLES_IN_ROWS
    down, across = (layout.samples, layout.features) if by_rows else (layout.features, layout.samples)
    kept_down, kept_across = _kept(down, titles), _kept(across, titles)
    rows, columns = layout.rows[kept_down], layout.columns[kept_across]
    beside = {n: grid.column(c, rows) for n, c in zip(across.names, layout.columns, strict=True) if n in titles}
    above = {n: grid.row(r, columns) for n, r in zip(down.names, layout.rows, strict=True) if n in titles}
    down, across = down.take(kept_down), across.take(kept_across)
    down, across = Entries(down.names, down.metadata | beside), Entries(across.names, across.metadata | above)
    samples, features = (down, across) if by_rows else (across, down)
    statuses = None if layout.statuses is None else layout.statuses[kept_across]
    quantities = {name: block[kept_across] for name, block in layout.quantities.items()}
    return replace(
        layout, rows=rows, columns=columns, samples=samples, features=features, statuses=statuses, quantities=quantities
    )


def _kept(entries: Entries, titles: Collection[str]) -> list[int]:
    return [position for position, name in enumerate(entries.names) if name not in titles]


def _long_with_more_metadata(layout: Layout, places: Places, titles: Collection[str]) -> Layout:
    sides = ((layout.samples, places.samples), (layout.features, places.features))
    kept_rows = np.ones(len(layout.rows), bool)
    described = []
    for (entries, codes), (others, other_codes) in (sides, sides[::-1]):
        metadata = dict(entries.metadata)
        for position, name in enumerate(others.names):
            if name in titles:
                rows = np.flatnonzero(other_codes == position)
                cells = dict(zip(codes[rows], layout.grid.column(layout.columns[0], layout.rows[rows]), strict=True))
                metadata[name] = [cells.get(code, "") for code in range(len(entries.names))]
                kept_rows[rows] = False
        described.append(Entries(entries.names, metadata).take(_kept(entries, titles)))
    renumbered = [np.searchsorted(_kept(entries, titles), codes[kept_rows]) for entries, codes in sides]
    samples, features = described
    return replace(layout, rows=layout.rows[kept_rows], samples=samples, features=features, places=Places(*renumbered))
