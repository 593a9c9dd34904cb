"""From a file to the whole export and back, with no group column and with three."""

import pandas as pd
import pytest

import bjns_core as bjns
from tests.preparation.studies import chained_study, three_columns
from tests.processes import exit_status

SHORT = ["--chains", 2, "--burn-in", 150, "--draws", 150, "--permutations", 199, "--dpi", 50]
pytestmark = pytest.mark.slow


@pytest.fixture
def fit_command(tmp_path, draw_only):
    draw_only("Components", "components")

    def run(study, *options):
        study.samples.join(study.values).to_csv(table := tmp_path / "study.csv", index_label="sample")
        assert exit_status("fit", table, *options, *SHORT, "--out", tmp_path) == 0
        return pd.read_csv(tmp_path / "edges.csv").set_index(["feature_a", "feature_b"])

    return run


def test_a_table_with_no_sample_sheet_gives_one_network(fit_command, tmp_path, capsys):
    study = chained_study(p=10)
    del study.samples["group"]
    edges = fit_command(study)
    assert set(edges.index) == {(f"f{j - 1:02}", f"f{j:02}") for j in range(10) if j % 5}
    assert "One network of 8 edges" in capsys.readouterr().out
    saved = tmp_path / "analysis.bjns"
    assert bjns.load(saved).preparation.recipe == bjns.Recipe(())

    assert exit_status("differences", saved, "--out", tmp_path / "tested") == 2
    assert "no groups to compare" in capsys.readouterr().err
    assert exit_status("fit", tmp_path / "study.csv", "--shuffles", 1, "--out", tmp_path / "shuffled") == 2
    assert "Add --group" in capsys.readouterr().err


def test_three_columns_put_a_difference_down_to_the_right_one(fit_command, tmp_path):
    edges = fit_command(three_columns(), "--group", "group", "--group", "sex", "--group", "diet", "--shuffles", 1)
    assert edges.loc[("f00", "f05"), ["component", "verdict"]].to_list() == ["ill only", "differs"]
    assert set(edges.drop(("f00", "f05"))["component"]) == {"Shared by all"}
    result = bjns.load(tmp_path / "analysis.bjns")
    assert {test.contrast: len(test.found) > 0 for test in result.tests} == {
        "ill vs well": True,
        "F vs M": False,
        "lean vs rich": False,
    }
