"""DataFrames, Parquet files and AnnData."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from bjns_core import InputError, read_study
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.roles import SAMPLES, TABLE, survey
from tests.reading import exports
from tests.reading.checks import assert_is_the_study
from tests.reading.exports import GROUPS, IDS, NAMES, SAMPLE_SHEET, VALUES
from tests.reading.spellings import save

FRAME = pd.DataFrame(np.array(VALUES, float).T, IDS, NAMES)
SHAPES = {
    "ids in the index": FRAME.assign(group=pd.Categorical(GROUPS)),
    "ids in a column": FRAME.assign(group=GROUPS).rename_axis("sample").reset_index(),
    "groups in the index": FRAME.set_axis(pd.MultiIndex.from_arrays([GROUPS, IDS], names=["group", "sample"])),
    "samples in columns": FRAME.set_axis(pd.MultiIndex.from_arrays([GROUPS, IDS], names=["group", "sample"])).T,
    "long": pd.DataFrame(exports.tidy()[1:], columns=exports.tidy()[0]),
    "nullable": FRAME.assign(group=GROUPS).convert_dtypes(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_frame_in_memory_or_as_parquet(tmp_path, shape):
    SHAPES[shape].to_parquet(path := tmp_path / "table.parquet")
    for given in (SHAPES[shape], path):
        assert_is_the_study(read_study(given), "group")


def test_values_come_back_to_the_last_bit():
    values = np.random.default_rng(0).normal(size=(20, 4)) * [1e-300, 1, 1e17, 1e300]
    values[0, 1] = 1.234
    frame = pd.DataFrame(values, columns=list("wxyz")).astype({"x": np.float32})
    np.testing.assert_array_equal(read_study(frame).values, frame.to_numpy(float))


def test_frames_are_joined_by_id_to_each_other_and_to_their_sheets():
    samples = pd.DataFrame({"group": GROUPS, "age": range(30, 36)}, IDS)[::-1]
    study = read_study([FRAME.iloc[:, :2], FRAME.iloc[::-1, 2:]], samples, pd.DataFrame({"mass": 90.5}, NAMES))
    assert_is_the_study(study, "group")
    assert (study.samples["age"].iloc[0], study.features["mass"].iloc[0]) == ("30", "90.5")


def test_an_empty_frame_and_damaged_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read_study(pd.DataFrame())
    (path := tmp_path / "cut.parquet").write_bytes(FRAME.to_parquet()[:-20])
    with pytest.raises(InputError, match="damaged or incomplete Parquet"):
        read_study(path)


@pytest.fixture
def annotated():
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"group": GROUPS, "age": np.arange(30.0, 36)})
    # anndata cannot yet write the strings of pandas 3, so these are objects.
    obs = obs.astype({"group": object}).set_axis(pd.Index(IDS, dtype=object))
    var = pd.DataFrame({"mass": np.arange(5) + 90.5}, pd.Index(NAMES, dtype=object))
    return anndata.AnnData(sparse.csr_matrix(FRAME), obs, var, layers={"raw": 2 * FRAME.to_numpy()})


def test_anndata_with_its_layers(annotated):
    assert_is_the_study(study := read_study(annotated), "group")
    assert (study.samples["age"].iloc[0], study.features["mass"].iloc[0]) == ("30", "90.5")
    assert study.source.summaries[0].other_quantities == ("raw",)
    assert read_study(annotated, quantity="raw").values.equals(2 * study.values)


def test_h5ad(annotated, tmp_path, monkeypatch):
    annotated.write_h5ad(path := tmp_path / "study.h5ad", convert_strings_to_categoricals=False)
    assert_is_the_study(read_study(path), "group")
    files = [load_file(save(tmp_path / "people", SAMPLE_SHEET)), load_file(path)]
    assert [found.role for found in survey(files)] == [SAMPLES, TABLE]
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="is damaged"):
        read_study(path)
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(InputError, match="pip install anndata"):
        read_study(path)
