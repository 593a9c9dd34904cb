import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.reading import read_study
from bjns_core.result import load
from tests.preparation.studies import chained_study
from tests.processes import exit_status


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    assert exit_status("simulate", "i", "--features", 12, "--size", 150, "--repeats", 2, "--out", folder) == 0
    return folder


def test_the_written_study_reads_back_as_the_one_fitted(written):
    study = read_study(written / "simulated-values.csv", written / "simulated-samples.csv")
    result = load(written / "simulated.bjns")
    assert study.values.to_numpy() == pytest.approx(result.preparation.study.values.to_numpy(), abs=1e-6)
    assert study.samples.nunique().to_dict() == {"group": 4, "subject": 300}
    assert len(pd.read_csv(written / "simulated-truth.csv")) == len(result.truth) == 42
    assert pd.read_csv(written / "scores.csv").query("kind == 'group'")["mcc"].mean() > 0.6


@pytest.mark.slow
def test_a_saved_analysis_is_asked_how_many_samples(written, tmp_path, capsys):
    question = ["--detect", "Group 4 only", "--strength", 0.6, "--planted", 2, "--replicates", 1]
    assert exit_status("simulate", "--like", written / "simulated.bjns", *question, "--out", tmp_path) == 0
    assert capsys.readouterr().out.startswith("Yes, most likely. With 600 samples")
    assert pd.read_csv(tmp_path / "detection.csv")["samples"].tolist()[-3:] == [300, 600, 1200]


def test_a_second_run_replaces_its_own_files_and_keeps_the_users(tmp_path):
    (tmp_path / "scores.csv").write_bytes(b"mine")
    for seed in (1, 2):
        assert exit_status("simulate", "noise", "--features", 10, "--size", 20, "--seed", seed, "--out", tmp_path) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*.kept-*")} == {"scores.kept-1.csv": b"mine"}
    assert load(tmp_path / "simulated.bjns").settings.seed == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Say what to simulate"),
        (["i", "--like", "a.bjns"], "Say what to simulate"),
        (["--like", "a.bjns", "--features", 20], "--features cannot be set with --like"),
        (["i", "--strength", 0.3], "--strength belongs with --detect"),
        (["i", "--detect", "Group 1 only", "--strength", 1], "A strength is a partial correlation"),
        (["i", "--detect", "Ill only"], "'Ill only'"),
        (["i", "--size", 50, "--size", 60], "4 groups but 2 sizes"),
        (["i", "--size", 3000], "at most 10,000 samples"),
        (["i", "--detect", "Group 1 only", "--scheduler", ""], "no scheduler address"),
    ],
)
def test_refusals_name_the_cause(arguments, message, tmp_path, capsys):
    assert exit_status("simulate", *arguments, "--out", tmp_path) == 2
    assert message in capsys.readouterr().err


def test_a_study_like_one_without_groups_is_simulated_as_one_network(tmp_path, capsys):
    prepared = bjns.prepare(chained_study(p=10), bjns.Recipe(()))
    bjns.fit(prepared, chains=1, burn_in=100, draws=100).save(saved := tmp_path / "one.bjns")
    assert exit_status("simulate", "--like", saved, "--out", tmp_path) == 0
    said = capsys.readouterr().out
    assert "100% of the true edges" in said
    assert "group" not in said
    assert bjns.load(tmp_path / "simulated.bjns").groups.ungrouped
