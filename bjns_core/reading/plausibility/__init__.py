"""After reading: is the table plausible? There will always be a layout that no reader knows.

Nothing here changes the table. Each check voices a doubt, with the correction that would settle it.
"""

from bjns_core.model.study import Corrections
from bjns_core.reading.plausibility import names, odd_values, scales
from bjns_core.reading.remarks import Remarks
from bjns_core.reading.source_tables import Table

_CHECKS = (
    odd_values.missing_codes,
    odd_values.codes_and_ratios,
    odd_values.limit_rows,
    scales.two_scales,
    scales.samples_off_scale,
    names.misplaced,
    names.rhythm,
    names.controls,
    names.unused_names,
)


def check_plausible(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    for check in _CHECKS:
        check(table, where, corrections, remarks)
