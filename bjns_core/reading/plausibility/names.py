"""Names and annotations that do not fit what was read."""

import re
from collections import Counter

from bjns_core.errors import quoted
from bjns_core.model.study import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, Corrections
from bjns_core.reading.detection import vocabulary as words
from bjns_core.reading.detection.long_tables import LONG
from bjns_core.reading.remarks import Remarks, as_metadata, with_orientation
from bjns_core.reading.source_tables import Table

_NAMES_JUDGED = 200
# By the title of an annotation: the values with which an export marks a feature as no analyte.
_NO_ANALYTE = {
    "reverse": r"\+",
    "decoy": r"\+|true",
    "potentialcontaminant": r"\+",
    "contaminant": r"\+",
    "onlyidentifiedbysite": r"\+",
    "rej": "1|true",
    "assaytype": r"\w+_ctrl",
    "type": "hybridization control elution|non-biotin|non-cleavable|spuriomer",
}


def misplaced(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """A sample called 'LOD' or 'Peak count', or samples that have an m/z."""
    ids = table.samples.names
    odd = remarks.not_yet_doubted(filter(words.is_no_sample, ids), corrections.measurements)
    if odd and len(odd) < max(4, len(ids) / 2):
        remarks.doubt(
            f"{where}: read as samples, though named like limits, counts or statistics: {quoted(odd, 20)}. "
            "If one is no sample, say so (--as-metadata).",
            *as_metadata(odd),
        )
    masses = [title for title in (*table.samples.metadata, *table.features.names[:5]) if words.is_mass_to_charge(title)]
    is_doubted = any(where in warning and "(--orientation)" in warning for warning in remarks.warnings)
    if masses and corrections.orientation is None and not is_doubted:
        read = table.summaries[0].orientation
        remarks.doubt(
            f"{where} was read with {read.replace('-', ' ')}, which gives each sample a '{masses[0]}'. Features have "
            "those, so the orientation may be wrong (--orientation).",
            with_orientation(SAMPLES_IN_COLUMNS if read == SAMPLES_IN_ROWS else SAMPLES_IN_ROWS),
        )


def rhythm(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """Names that all occur equally often: the rows are then times, transitions or replicates of fewer features."""
    counts = Counter(table.features.names)
    times, n_names = Counter(counts.values()).most_common(1)[0]
    if times > 1 and n_names >= max(3, 0.8 * len(counts)) and table.summaries[0].format != LONG:
        remarks.warnings.append(
            f"{where} lists nearly every feature {times} times, as '{counts.most_common(1)[0][0]}', and each was read "
            "as a feature of its own. If they are times, replicates or quantities, give each feature one row or column."
        )


def controls(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """Decoys, contaminants, rejected peaks and control assays are read like the rest, since values stay as stored."""
    marking, marked = [], set()
    for title, cells in table.features.metadata.items():
        if pattern := _NO_ANALYTE.get(words.title_key(title)):
            found = {feature for feature, cell in enumerate(cells) if re.fullmatch(pattern, cell.casefold())}
            marking += [title] if found else []
            marked |= found
    analytes = {name for feature, name in enumerate(table.features.names) if feature not in marked}
    names = [table.features.names[feature] for feature in sorted(marked)]
    if names := [name for name in names if name not in corrections.measurements]:
        remarks.doubt(
            f"{where}: {quoted(marking)} marks features as decoys, contaminants, controls or rejected "
            f"({len(names):,}): {quoted(dict.fromkeys(names), 3)}. They were read like the rest; "
            "to fit without them, read them as metadata (--as-metadata).",
            *as_metadata([name for name in names if name not in analytes]),
        )


def unused_names(table: Table, where: str, corrections: Corrections, remarks: Remarks) -> None:
    """Features that go by their numbers, although an annotation names compounds."""
    if not all(map(str.isdigit, table.features.names[:_NAMES_JUDGED])):
        return
    for title, cells in table.features.metadata.items():
        if re.search(r"(compound|metabolite|lipid).?name$", title.casefold()):
            n_named = sum(map(bool, cells))
            remarks.notes.append(f"{where}: features go by their ids; the annotation '{title}' names {n_named:,}.")
