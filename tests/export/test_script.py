"""The script that repeats an analysis."""

import runpy
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.export.contents import ExportOptions
from bjns_core.export.script import repeat_script
from bjns_core.figures.rendering.to_file import FORMATS
from bjns_core.fitting import run_longer
from tests.export.studies import AWKWARD_GROUPS, chained
from tests.storage.analyses import assert_same, whole_analysis

# Runs a script as `python script.py` would, but spares it most of the drawing.
WITH_ONE_FIGURE = """
import runpy, sys
from bjns_core.export.contents import FIGURE_SETS
FIGURE_SETS.update({kind: lambda *_: {} for kind in FIGURE_SETS if kind != "Components"})
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.fixture
def repeat(tmp_path, monkeypatch):
    """Runs a result's script in this process, without the slow drawing at its end, and returns its result."""
    monkeypatch.setattr(bjns, "write_results", lambda *_: None)

    def run(result):
        (tmp_path / "repeat.py").write_text(repeat_script(result, ExportOptions()), encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["repeat.py"])
        return runpy.run_path(str(tmp_path / "repeat.py"), run_name="__main__")["result"]

    return run


@pytest.mark.slow
def test_the_exported_script_gets_the_same_edges_from_the_original_files(files, study_folder, tmp_path):
    (tmp_path / "repeat.py").write_bytes(files["repeat.py"])
    subprocess.run([sys.executable, "-c", WITH_ONE_FIGURE, "repeat.py", study_folder], check=True, cwd=tmp_path)
    for name in ("edges.csv", "network.graphml", "repeat.py", *(f"figures/components.{ending}" for ending in FORMATS)):
        assert (tmp_path / "repeated" / name).read_bytes() == files[name], name


def test_it_repeats_corrections_preparation_settings_and_a_longer_run(study_folder, result, repeat, tmp_path):
    shutil.copy(study_folder / "table.csv", tmp_path)
    study = bjns.read_study(tmp_path / "table.csv", facts=["007"])
    prepared = bjns.prepare(study, bjns.Recipe(("arm",), covariates=("007",), top=8))
    prior = bjns.EdgeCountPrior(0.2, 0.01, 5)
    short = bjns.fit(prepared, [AWKWARD_GROUPS, AWKWARD_GROUPS[:1]], burn_in=30, draws=20, edge_prior=prior, seed=9)
    clicked = run_longer(short).wait().select("threshold", 0.3)
    # The error comes from batches of draws, which a run in two parts cuts elsewhere.
    pd.testing.assert_frame_equal(*(one.edges.drop(columns="mc_error") for one in (repeat(clicked), clicked)))


def test_without_the_files_it_uses_the_saved_analysis_and_repeats_its_tests(repeat, tmp_path):
    result = whole_analysis()
    result.save(tmp_path / "analysis.bjns")
    repeated = repeat(result)
    assert_same(repeated.edges, result.edges)
    assert_same(repeated.shuffle, result.shuffle)
    assert_same(tuple(test.pairs for test in repeated.tests), tuple(test.pairs for test in result.tests))


def test_a_fit_of_tables_in_python_is_repeated_or_says_what_it_lacks(repeat, tmp_path):
    tables = {name: pd.DataFrame(chained(50, 5, seed)).add_prefix("f") for seed, name in enumerate("ab")}
    result = bjns.fit(tables, model="published", burn_in=30, draws=30)
    with pytest.raises(SystemExit, match=r"put analysis\.bjns"):
        repeat(result)
    result.save(tmp_path / "analysis.bjns")
    assert_same(repeat(result).edges, result.edges)
