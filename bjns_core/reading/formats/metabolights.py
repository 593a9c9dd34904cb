"""The metabolite assignment file (MAF) of MetaboLights: fixed annotations, then one column for each sample.

The files that come with it are joined in `joining/isatab.py`.
"""

from bjns_core.reading.detection.layout import Layout, NoTable, find_row
from bjns_core.reading.detection.vendor import columns_after_fixed, vendor_layout
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries

_FIXED = set(
    """databaseidentifier chemicalformula smiles inchi metaboliteidentification masstocharge fragmentation modifications
    charge retentiontime chemicalshift multiplicity taxid species database databaseversion reliability uri searchengine
    searchenginescore smallmoleculeabundancesub smallmoleculeabundancestdevsub smallmoleculeabundancestderrorsub
    """.split()  # noqa: SIM905
)


class NoAbundances(NoTable):
    """Many assays of a study list their metabolites only."""


def read(grid: Grid) -> list[Layout]:
    if (header := find_header(grid)) is None:
        return []
    columns = columns_after_fixed(grid, header, _FIXED)
    if not (grid.block(grid.rows_below(header), columns) >= NUMBER).any():
        raise NoAbundances(f"{grid.origin} is a MetaboLights file that lists metabolites but no abundances.")
    samples = Entries(grid.row(header, columns), {})
    named_by = ("metaboliteidentification", "chemicalshift", "masstocharge", "databaseidentifier")
    # A MAF's records need no name or id, so one left blank counts like any other that has no values.
    return [vendor_layout("MetaboLights MAF", grid, header, columns, samples, named_by=named_by, closing_blank=True)]


def find_header(grid: Grid) -> int | None:
    return find_row(grid, "databaseidentifier", "metaboliteidentification")
