"""Seeded: random studies in random spellings come back exactly, and damaged files end in a study or a refusal."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bjns_core import InputError, read_study
from bjns_core.model.study import Corrections
from bjns_core.reading import describe
from bjns_core.reading.assembly import read_files
from bjns_core.reading.files.opening import InputFile
from bjns_core.reading.roles import survey
from tests.reading import exports
from tests.reading.spellings import SPELLINGS, Spelling, save

AWKWARD_IDS = ["007", "7", "1E5", "NA", "0.10", "a;b", 'the "first"', "x,y", "Zoë", "TRUE", "1-2"]
AWKWARD_NAMES = ["β-alanine", "2,3-butanediol", "PC(16:0/18:1)", "5'-AMP", "NA", "0.46", "=SUM(A1)", "urea; 2 TMS"]
DEBRIS = [
    '"',
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    "\0",
    "NA",
    "1e999",
    "-",
    "é",
    "\n\n",
    "#END",
    "Class",
    ",,,,",
    "1,234",
    "{",
    "]",
]


def random_spelling(rng):
    decimal = rng.choice(".,")
    return Spelling(
        container=rng.choice(["csv"] * 6 + ["text.xls", "xlsx", "xls", "ods"]),
        encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
        separator=rng.choice(",;\t"),
        line_end=rng.choice(["\n", "\r\n", "\r"]),
        decimal=decimal,
        thousands=rng.choice(["", "", " ", "\u00a0", "'", "." if decimal == "," else ","]),
        missing=rng.choice(["", "NA", "n.d.", "<LOD", "#N/A"]),
        padding=rng.choice(["", "", " ", "\u00a0"]),
        **{
            flag: rng.random() < 0.3
            for flag in ("quote_all", "declare_separator", "title_rows", "empty_rows", "trailing_separators", "gzipped")
        },
    )


def random_values(rng):
    ids = rng.sample([*AWKWARD_IDS, *(f"run {number}" for number in range(20))], rng.randint(5, 20))
    names = rng.sample([*AWKWARD_NAMES, *(f"{number}-methyladenine" for number in range(30))], rng.randint(4, 25))
    scales = [10 ** rng.uniform(-1, 7) for _ in names]
    cells = [[round(s * rng.lognormvariate(0, 0.4), 2) if rng.random() > 0.1 else None for s in scales] for _ in ids]
    return ids, names, cells


def check_round_trip(folder, seed):
    rng = random.Random(seed)
    ids, names, cells = random_values(rng)
    groups = [["healthy", "ill"][number % 2] for number in range(len(ids))]
    labelled, with_sheet = list(zip(ids, groups, strict=True)), rng.random() < 0.5
    rows = [["sample", "group", *names], *([*labels, *row] for labels, row in zip(labelled, cells, strict=True))]
    rows = [row[:1] + row[2:] for row in rows] if with_sheet else rows
    rows = list(zip(*rows, strict=True)) if rng.random() < 0.5 else rows
    sheet = [("sample", "group"), *rng.sample(labelled, len(ids))]
    study = read_study(
        save(folder / "table", rows, random_spelling(rng)),
        save(folder / "sheet", sheet, random_spelling(rng)) if with_sheet else None,
    )
    pd.testing.assert_frame_equal(study.values, pd.DataFrame(np.array(cells, float), ids, names), check_exact=True)
    assert study.samples["group"].tolist() == groups


@pytest.mark.slow
def test_random_studies_in_random_spellings_come_back(tmp_path, subtests):
    for seed in range(150):
        with subtests.test(seed=seed):
            check_round_trip(tmp_path, seed)


def intact_files(folder):
    layouts = [layout() for layout, _, _ in exports.EXPORTS]
    spellings = [SPELLINGS[name] for name in ("utf-16", "gzip", "xlsx", "xls", "ods", "decimal comma", "all quoted")]
    files = [save(folder / "table", rows, replace(Spelling(), separator="\t")).read_bytes() for rows in layouts]
    files += [save(folder / "table", layouts[0], spelling).read_bytes() for spelling in spellings]
    return [*files, exports.mwtab_json().encode()], save(folder / "sheet", exports.SAMPLE_SHEET).read_bytes()


def damaged(rng, data):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        lines = data.split(b"\n")
        data = rng.choice(
            [
                data[:start],
                data[:start] + data[start + rng.randint(1, 40) :],
                data[:start] + rng.choice(DEBRIS).encode() + data[start:],
                data[:start] + rng.randbytes(1) + data[start + 1 :],
                b"\n".join(line for line in lines if rng.random() > 0.3),
                b"\n".join(b"\t".join(line.split(b"\t")[: 1 + start % 7]) for line in lines),
                b"\n".join(rng.sample(lines, len(lines))),
            ]
        )
    return data


def read_damaged(seed, tables, sheet):
    """Whether the damaged files still gave a study."""
    rng = random.Random(seed)
    table = InputFile("table", damaged(rng, rng.choice(tables)) if rng.random() < 0.9 else rng.choice(tables))
    samples = InputFile("sheet", damaged(rng, sheet)) if rng.random() < 0.3 else None
    corrections = rng.choice(
        [*[Corrections()] * 4, Corrections(header_row=rng.randint(1, 8)), Corrections(orientation="samples-in-rows")]
    )
    if samples:
        survey([table, samples])
    try:
        study = read_files([table], samples, None, corrections).study
    except InputError:
        return False
    assert describe(study)
    assert study.values.index.equals(study.samples.index)
    assert study.values.columns.equals(study.features.index)
    assert all(labels.is_unique for labels in (*study.values.axes, study.samples.columns, study.features.columns))
    assert not np.isinf(study.values.to_numpy()).any()
    return True


@pytest.mark.slow
def test_damaged_files_end_in_a_study_or_a_refusal(tmp_path):
    tables, sheet = intact_files(tmp_path)
    assert {read_damaged(seed, tables, sheet) for seed in range(500)} == {True, False}
