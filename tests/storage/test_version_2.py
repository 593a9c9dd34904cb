"""version-2.bjns has every optional part, tests of differences included. Never write it or its edges again."""

import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core import storage

SAVED = Path(__file__).with_name("version-2.bjns")


@pytest.fixture(scope="module")
def result():
    return bjns.load(SAVED)


def leaves(tree, place=()):
    if not isinstance(tree, dict | list):
        return {(place, repr(tree))}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {leaf for key, branch in branches for leaf in leaves(branch, (*place, key))}


def test_it_has_the_edges_and_verdicts_it_was_saved_with(result):
    saved = pd.read_csv(SAVED.with_name("version-2-edges.csv"), encoding="utf-8", dtype={"rests_on": str})
    saved["rests_on"] = saved["rests_on"].fillna("")
    assert saved["verdict"].notna().sum() == 8
    pd.testing.assert_frame_equal(result.edges[list(saved)], saved)


def test_it_is_whole_and_is_saved_again_in_the_same_layout(result):
    with zipfile.ZipFile(SAVED) as old, zipfile.ZipFile(io.BytesIO(storage.to_bytes(result))) as new:
        old_values, new_values = (leaves(json.loads(file.read("analysis.json"))) for file in (old, new))
        assert old_values - new_values == set()
        for name in old.namelist():
            if name.endswith(".npy"):
                assert old.read(name) == new.read(name), name
            elif name.endswith(".parquet"):
                before, after = (pd.read_parquet(io.BytesIO(file.read(name))) for file in (old, new))
                pd.testing.assert_frame_equal(before, after[before.columns], obj=name)


def test_its_chains_go_on(result):
    assert bjns.run_longer(result, 10).wait().settings.draws == result.settings.draws + 10
