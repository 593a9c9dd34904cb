import io
import json
import re
import zipfile
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hadamard

import bjns_core as bjns
from bjns_core import storage
from bjns_core.fitting import run_longer
from bjns_core.model.groups import make_groups
from tests.storage.analyses import assert_same, whole_analysis


@dataclass(frozen=True)
class Novelty:
    label: str
    limits: tuple[float, ...]
    table: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class LaterResult(bjns.Result):
    novelties: tuple[Novelty, ...] = ()


def saved_fields(kind):
    """The names of the fields of every dataclass within an annotation."""
    hints = get_type_hints(kind) if is_dataclass(kind) else {}
    inner = {field.name: hints[field.name] for field in fields(kind)} if hints else {}
    return set(inner).union(*map(saved_fields, [*inner.values(), *get_args(kind)]))


def reopened(result):
    return bjns.load(io.BytesIO(storage.to_bytes(result)))


def noise(columns, seed):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(40, len(columns))), columns=columns)


def test_every_part_of_an_analysis_comes_back(tmp_path):
    result = whole_analysis()
    assert all(getattr(result, field.name) is not None for field in fields(result))
    assert result.tests
    result.save(tmp_path / "new folder" / "ünïcode.bjns")
    again = bjns.load(tmp_path / "new folder" / "ünïcode.bjns")
    assert_same(result, again)
    assert again.preparation.groups is again.groups
    pd.testing.assert_frame_equal(result.edges, again.edges, check_exact=True)


def test_a_new_field_is_saved_and_files_with_and_without_it_open_either_way():
    result = whole_analysis()
    novelty = Novelty("new", (0.5, float("inf")), pd.DataFrame({"feature": ["a"], "p_value": [0.1]}))
    later = LaterResult(*(getattr(result, field.name) for field in fields(result)), novelties=(novelty,))
    assert_same(later, storage.read(io.BytesIO(storage.to_bytes(later)), LaterResult))
    assert storage.read(io.BytesIO(storage.to_bytes(result)), LaterResult).novelties == ()
    assert_same(result, reopened(later))


def test_the_documentation_names_every_field():
    text = (Path(__file__).parents[2] / "docs" / "saved-format.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`(\w+)`", text))
    assert {"margin", "q1", "merge_labels", "votes"} <= saved_fields(bjns.Result)
    assert saved_fields(bjns.Result) - documented == set()


@pytest.mark.parametrize("model", ["calibrated", "published"])
def test_a_reopened_run_continues_as_the_original_would(model):
    tables = {name: noise(list("abcdef"), seed).cumsum(axis=1) for seed, name in enumerate("xy")}
    prior = bjns.EdgeCountPrior(0.2, 0.1, 5)
    result = bjns.fit(tables, model=model, chains=2, burn_in=30, draws=30, edge_prior=prior)
    assert_same(run_longer(result).wait(), run_longer(reopened(result)).wait())


def test_awkward_names_and_a_network_with_no_edges_come_back():
    names = ["NA", "", "1", "=SUM(A1)", "β-alanine\n", "../../x", "__index_level_0__"]
    uncorrelated = pd.DataFrame(hadamard(64)[:, 1:8], columns=names)
    result = bjns.fit({"None": uncorrelated, "a/b": uncorrelated}, chains=1, burn_in=20, draws=20)
    assert result.edges.empty
    assert_same(result, reopened(result))


def test_annotations_of_any_type_can_be_saved():
    annotations = pd.DataFrame(
        {"mass": [1.5, np.nan, 3], "mixed": [1, "two", None], 7: [True, False, True]}, list("abc")
    )
    groups = make_groups({"x": noise(list("abc"), 1), "y": noise(list("abc"), 2)}, features=annotations)
    again = reopened(bjns.fit(groups, chains=1, burn_in=5, draws=5)).groups.features
    assert again["mass"].equals(annotations["mass"])
    assert again["mixed"].dropna().tolist() == ["1", "two"]
    assert again["7"].tolist() == [True, False, True]


def test_the_values_before_adjustment_come_back():
    result = whole_analysis()
    result = replace(result, preparation=replace(result.preparation, unadjusted=result.preparation.values + 1))
    assert_same(result, reopened(result))


def test_numbers_that_json_lacks_come_back():
    result = whole_analysis()
    result = replace(result, screening=result.screening.overrule(0, float("inf")))
    assert reopened(result).screening == result.screening


def test_the_file_is_a_zip_of_open_formats_with_versions():
    with zipfile.ZipFile(io.BytesIO(storage.to_bytes(whole_analysis(), name="Mine"))) as file:
        assert {Path(name).suffix for name in file.namelist()} == {".json", ".npy", ".parquet"}
        manifest = json.loads(file.read("manifest.json"))
    assert (manifest["version"], manifest["software"]["bjns"]) == (4, bjns.__version__)
    assert manifest["summary"]["name"] == "Mine"
    assert manifest["summary"]["edges"] == len(whole_analysis().edges)
