"""Whatever the layout, an implausible table is doubted, and the remedy on offer settles it."""

import numpy as np
import pytest

from bjns_core import InputError
from tests.reading import exports
from tests.reading.checks import read_rows, remedies_for, warnings_of

N, P = 24, 16


def amounts(seed=0):
    rng = np.random.default_rng(seed)
    return np.exp(rng.normal(10, 2, P) + rng.normal(0, 0.4, (N, P))).round(1)


def rows_of(values, ids=None):
    ids = ids or [f"S{number}" for number in range(N)]
    return [["sample", *(f"M{j}" for j in range(P))], *([s, *row] for s, row in zip(ids, values.tolist(), strict=True))]


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_table_with_a_blank_and_an_absent_compound_raises_no_doubt(tmp_path, seed):
    values = amounts(seed)
    values[0] /= 1000
    values[1:12, 3] = values[12:, 3].min() / 1000
    assert warnings_of(read_rows(tmp_path, rows_of(values, ["blank", *(f"S{n}" for n in range(1, N))]))) == ""


@pytest.mark.parametrize(
    ("name", "cells"),
    [("Plate LOD", amounts(1)[0]), ("Peak count", amounts()[0]), ("cutoff", amounts().min(axis=0) / 10)],
)
def test_a_sample_that_is_a_limit_or_a_count(tmp_path, name, cells):
    rows = rows_of(amounts())
    rows.insert(9, [name, *cells.tolist()])
    mended = read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)[f"Read '{name}' as metadata"])
    assert (mended.values.shape, name in mended.features, warnings_of(mended)) == ((N, P), True, "")
    assert warnings_of(read_rows(tmp_path, rows, measurements=name)) == ""


@pytest.mark.parametrize(
    ("part", "doubt"),
    [
        (np.s_[:9, 4], "features whose values lie on two scales, a thousandfold apart (1): 'M4'"),
        (np.s_[5, :7], "samples whose values lie on two scales, a thousandfold apart (1): 'S5'"),
        (np.s_[5], "larger or smaller than most (1): 'S5'"),
    ],
)
def test_values_a_thousandfold_apart(tmp_path, part, doubt):
    values = amounts()
    values[part] *= 1000
    assert doubt in warnings_of(read_rows(tmp_path, rows_of(values)))


def test_features_that_repeat_in_a_rhythm(tmp_path):
    rows = ([name, time, *values] for name, values in exports.BY_FEATURE for time in ("early", "late"))
    study = read_rows(tmp_path, [["metabolite", "phase", *exports.IDS], *rows])
    assert "lists nearly every feature 2 times" in warnings_of(study)


def test_a_column_of_masses_shows_the_orientation_or_raises_a_doubt(tmp_path):
    def table(ids):
        rows = (
            [name, 100.5 + 31 * j, 1.5 + j, *row]
            for j, (name, row) in enumerate(zip(ids, amounts().T.tolist(), strict=True))
        )
        return [["id", "MZ", "Time", *(f"raw{n}" for n in range(N))], *rows]

    assert read_rows(tmp_path, table([str(7 * j) for j in range(P)])).values.shape == (N, P)
    misleading = table([f"sample {j}.mzML" for j in range(P)])
    misleading[0][3:] = [f"{n}-methyladenine" for n in range(N)]
    mended = read_rows(tmp_path, misleading, **remedies_for(tmp_path, misleading)["Read with samples in columns"])
    assert mended.values.shape == (N, P)


def test_decoys_are_read_and_can_be_set_aside(tmp_path):
    rows = exports.maxquant()
    rows[-1][-1] = "+"
    assert "'Reverse' marks features as decoys" in warnings_of(read_rows(tmp_path, rows))
    mended = read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)["Read 'taurine' as metadata"])
    assert (list(mended.values), warnings_of(mended)) == (exports.NAMES[:-1], "")


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        ([["", *"abc"], ["u", 0.1, -0.2, 0.3], ["v", -1.1, 0.4, -0.5]], "Read with samples in rows"),
        (
            [["sample", "alanine", "serine"], ["S1", 1.5, 3.5], ["S2", 2.5, "lost"], ["S3", 2.5, 1.5]],
            "Read 'lost' as missing",
        ),
    ],
)
def test_a_refusal_offers_its_way_out(tmp_path, rows, label):
    with pytest.raises(InputError):
        read_rows(tmp_path, rows)
    assert len(read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)[label]).values) == len(rows) - 1
