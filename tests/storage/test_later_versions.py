"""Each file has every optional part of its version, tests of differences included. Never write one again."""

import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core import storage

HERE = Path(__file__).parent
BLOCKS = ("posterior", "calibration", "blocks")  # working lists of the sampler of versions 1 to 3


@pytest.fixture(scope="module", params=["version-2", "version-3", "version-4"])
def path(request):
    return HERE / f"{request.param}.bjns"


@pytest.fixture(scope="module")
def result(path):
    return bjns.load(path)


def leaves(tree, place=()):
    if not isinstance(tree, dict | list):
        return {(place, repr(tree))}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {leaf for key, branch in branches for leaf in leaves(branch, (*place, key))}


def test_it_has_the_edges_and_verdicts_it_was_saved_with(result, path):
    saved = pd.read_csv(HERE / f"{path.stem}-edges.csv", encoding="utf-8", dtype={"rests_on": str})
    saved["rests_on"] = saved["rests_on"].fillna("")
    assert saved["verdict"].notna().sum() >= 8
    pd.testing.assert_frame_equal(result.edges[list(saved)], saved)


def test_it_is_whole_and_is_saved_again_in_the_same_layout(result, path):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(io.BytesIO(storage.to_bytes(result))) as new:
        old_values, new_values = (leaves(json.loads(file.read("analysis.json"))) for file in (old, new))
        assert {place for place, _ in old_values - new_values} <= {BLOCKS}
        for name in set(old.namelist()) - {"/".join(BLOCKS) + ".npy"}:
            if name.endswith(".npy"):
                assert old.read(name) == new.read(name), name
            elif name.endswith(".parquet"):
                before, after = (pd.read_parquet(io.BytesIO(file.read(name))) for file in (old, new))
                pd.testing.assert_frame_equal(before, after[before.columns], obj=name)


def test_version_3_keeps_the_arrangement_and_what_abundance_needs():
    result = bjns.load(HERE / "version-3.bjns")
    assert result.arrangement.moved == ((result.features[0], 0.5, -0.25),)
    assert result.groups.means.shape == result.groups.spreads.shape == (4, 10)
    assert bjns.abundance(result)["log2_fold_change"].notna().all()


def test_the_support_of_specific_components_is_asked_only_from_version_4_on(result, path):
    assert result.selection.least_support == (0.25 if path.stem == "version-4" else 0)
    assert result.select("least-error").selection.least_support == 0.25


def test_its_chains_go_on(result):
    assert bjns.run_longer(result, 10).wait().settings.draws == result.settings.draws + 10
