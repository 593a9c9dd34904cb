"""The metabolite assignment file (MAF) of MetaboLights: fixed annotations, then one column for each sample."""

import numpy as np

from bjns_core.reading.detection.layout import Layout, NoTable, find_row
from bjns_core.reading.detection.vendor import vendor_layout
from bjns_core.reading.detection.vocabulary import is_known_annotation, title_key
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries

_FIXED = set(
    """databaseidentifier chemicalformula smiles inchi metaboliteidentification masstocharge fragmentation modifications
    charge retentiontime chemicalshift multiplicity taxid species database databaseversion reliability uri searchengine
    searchenginescore smallmoleculeabundancesub smallmoleculeabundancestdevsub smallmoleculeabundancestderrorsub
    """.split()  # noqa: SIM905
)


def read(grid: Grid) -> list[Layout]:
    header = find_row(grid, "databaseidentifier", "metaboliteidentification")
    if header is None:
        return []
    titles = grid.row(header)
    kinds = grid.kinds[grid.rows_below(header)]
    numeric = (kinds >= NUMBER).sum(axis=0) >= (kinds == TEXT).sum(axis=0)
    candidates = [
        c
        for c, t in enumerate(titles)
        if t and numeric[c] and title_key(t) not in _FIXED and not is_known_annotation(t)
    ]
    # Submitters add annotations of their own among the fixed columns, so samples are sought after those first.
    last_fixed = max(column for column, title in enumerate(titles) if title_key(title) in _FIXED)
    after = [column for column in candidates if column > last_fixed]
    columns = np.array(after if 2 * len(after) >= len(candidates) else candidates, np.intp)
    if not (kinds[:, columns] >= NUMBER).any():
        raise NoTable(f"{grid.origin} is a MetaboLights file that lists metabolites but no abundances.")
    samples = Entries(grid.row(header, columns), {})
    named_by = ("metaboliteidentification", "chemicalshift", "masstocharge", "databaseidentifier")
    # A MAF's records need no name or id, so one left blank counts like any other that has no values.
    return [vendor_layout("MetaboLights MAF", grid, header, columns, samples, named_by=named_by, closing_blank=True)]
