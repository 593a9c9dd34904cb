"""mzTab-M 2: the small molecule rows (SML), with the assays named and grouped by the metadata (MTD)."""

import re
from collections import defaultdict

import numpy as np

from bjns_core.reading.detection.layout import Layout, NoTable, column_metadata, columns_titled, first_named
from bjns_core.reading.files.cells import NUMBER
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, metadata_from_records

_ABUNDANCE = re.compile(r"(?:smallmolecule_)?abundance_(assay\[\d+\])")  # the prefix is that of mzTab 1.0
_PARAMETER = re.compile(r"\[[^,]*,[^,]*,(.*),([^,]*)\]")


def read(grid: Grid) -> list[Layout]:
    if not any("".join(row[:2]).casefold() == "mtdmztab-version" for row in grid.top.values()):
        return []
    sections = np.array(grid.column(0), object)
    lines = np.flatnonzero(sections == "MTD")
    metadata = dict(zip(grid.column(1, lines), grid.column(2, lines), strict=True))
    # Some programs write features (SMF) but no summary of them, or a row of nulls in its place.
    for header_prefix, row_prefix in (("SMH", "SML"), ("SFH", "SMF")):
        headers, rows = np.flatnonzero(sections == header_prefix), np.flatnonzero(sections == row_prefix)
        titles = grid.row(headers[0]) if len(headers) and len(rows) else []
        assays = {column: found[1] for column, title in enumerate(titles) if (found := _ABUNDANCE.fullmatch(title))}
        if (grid.block(rows, np.array(list(assays), np.intp)) >= NUMBER).any():
            break
    else:
        raise NoTable(f"{grid.origin} is an mzTab file with no abundance for each assay. Export it with them.")
    others = [column for column, title in enumerate(titles) if column and title and "abundance_" not in title]
    annotations = column_metadata(grid, titles, others, rows)
    annotations = {title: ["" if cell == "null" else cell for cell in column] for title, column in annotations.items()}
    names = first_named(columns_titled(annotations, "chemicalname", "description", "smlid", "smfid"), len(rows))
    samples = _samples(list(assays.values()), metadata)
    return [
        Layout("mzTab-M", grid, int(headers[0]), rows, np.array(list(assays)), samples, Entries(names, annotations))
    ]


def _samples(assays: list[str], metadata: dict[str, str]) -> Entries:
    variables = defaultdict(list)
    details: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in metadata.items():
        owner, _, detail = key.partition("-")
        if owner.startswith("study_variable[") and detail == "assay_refs":
            for assay in re.findall(r"assay\[\d+\]", value):
                variables[assay].append(owner)
        elif parameter := _PARAMETER.fullmatch(value):
            name, setting = (part.strip(' "') for part in parameter.groups())
            details[owner] |= {name: setting} if detail.startswith("custom") else {detail.split("[")[0]: name}
    factors, records = _factors(metadata), []
    for assay in assays:
        sample = metadata.get(f"{assay}-sample_ref", "")
        levels = defaultdict(list)
        for variable in variables[assay]:
            for factor in filter(None, (factors.get(variable), "study_variable")):
                levels[factor].append(_label(variable, metadata))
        design = {factor: " | ".join(names) for factor, names in levels.items()}
        design["sample (2)" if "sample" in factors.values() else "sample"] = metadata.get(sample, "")
        records.append(details[sample] | details[assay] | design)
    return Entries([_assay_name(assay, metadata) for assay in assays], metadata_from_records(records))


def _factors(metadata: dict[str, str]) -> dict[str, str]:
    """In version 2.1 a study variable is a level of a `study_variable_group`. Either may refer to the other."""
    factors: dict[str, str] = {}
    for key, value in metadata.items():
        owner, _, detail = key.partition("-")
        if owner.startswith("study_variable_group[") and detail.startswith("study_variable_ref"):
            factors |= dict.fromkeys(re.findall(r"study_variable\[\d+\]", value), _label(owner, metadata))
        elif owner.startswith("study_variable[") and detail.startswith("group_ref"):
            factors[owner] = _label(value, metadata)
    return factors


def _label(key: str, metadata: dict[str, str]) -> str:
    """A name may be given as a parameter: '[, , diet, ]'."""
    text = metadata.get(key) or metadata.get(f"{key}-description") or key
    if parameter := _PARAMETER.fullmatch(text):
        name, setting = (part.strip(' "') for part in parameter.groups())
        return setting or name or key
    return text


def _assay_name(assay: str, metadata: dict[str, str]) -> str:
    run = metadata.get(f"{assay}-ms_run_ref", "")
    file = re.split(r"[/\\]", metadata.get(f"{run}-location", ""))[-1]
    return next(name for name in (metadata.get(assay), file, assay) if name and name != "null")
