"""The group summary of El-MAVEN and MAVEN: fixed annotations up to 'parent', then one column for each sample."""

from bjns_core.reading.detection.layout import Layout, find_row
from bjns_core.reading.detection.vendor import columns_after_fixed, vendor_layout
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, make_metadata

_MARKERS = (("groupid", "medmz"), ("metagroupid", "compound"), ("goodpeakcount", "compound"))
_FIXED = set(
    """label metagroupid groupid goodpeakcount medmz medrt maxquality adductname isotopelabel note compound compoundid
    formula category database expectedrtdiff ppmdiff parent ms2eventcount fragnumionsmatched fragmentfractionmatched
    ticmatched dotproduct weigteddotproduct weighteddotproduct hypergeomscore spearmanrankcorrelation mzfragerror
    ms2purity""".split()  # noqa: SIM905
)


def read(grid: Grid) -> list[Layout]:
    header = next((row for titles in _MARKERS if (row := find_row(grid, *titles)) is not None), None)
    if header is None or find_row(grid, "sample") == header:  # the detailed export of peaks is a long table
        return []
    if not len(columns := columns_after_fixed(grid, header, _FIXED)):
        return []
    # A row under the header may name the set of each sample.
    set_rows = [row for row in grid.rows_below(header)[:1] if not (grid.kinds[row] >= NUMBER).any()]
    samples = Entries(grid.row(header, columns), make_metadata(("set", grid.row(row, columns)) for row in set_rows))
    named_by = ("compound", "compoundid", "groupid")
    return [vendor_layout("El-MAVEN", grid, header, columns, samples, named_by=named_by, nested=set_rows)]
