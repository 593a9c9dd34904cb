"""`bjns fit` and `bjns export`."""

import signal
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.export.folder import MAIN_FILES
from tests.export.studies import write_study
from tests.processes import exit_status

SHORT = ["--chains", "2", "--burn-in", "100", "--draws", "100", "--dpi", "50"]


@pytest.fixture
def table(tmp_path):
    return write_study(tmp_path, [f"m{number}" for number in range(7)], ["a", "b", "c"], ["x", "y"])[0]


@pytest.fixture
def bjns_command(capsys):
    return lambda *arguments: (exit_status(*arguments), "".join(capsys.readouterr()))


@pytest.mark.slow
def test_fit_writes_the_whole_set_and_export_rewrites_it_under_another_rule(table, bjns_command, draw_only, tmp_path):
    draw_only("Diagnostics", "screening-1")
    before = table.read_bytes()
    options = ["--design", "screen", "--seed", 4, "--shuffles", 1, "--drop-feature", "m3", "--transform", "rank"]
    status, said = bjns_command("fit", table, "--group", "arm", *options, *SHORT, "--out", tmp_path)
    assert status == 0, said
    assert "undecided." in said
    assert pd.read_csv(tmp_path / "edges.csv")["verdict"].notna().all()
    assert all((tmp_path / name).is_file() for name in (*MAIN_FILES, "figures/screening-1.pdf", "tables/screening.csv"))
    result = bjns.load(tmp_path / "analysis.bjns")
    assert (result.settings.seed, result.shuffle.shuffles, result.preparation.recipe.transform) == (4, 1, "rank")
    assert "m3" not in result.features
    assert nx.read_graphml(tmp_path / "network.graphml").number_of_edges() == len(result.edges) > 0

    rule = ["--rule", "threshold", "--rule-level", 0.05]
    status, said = bjns_command("export", tmp_path / "analysis.bjns", *rule, "--dpi", 50, "--out", tmp_path)
    assert status == 0, said
    assert len(pd.read_csv(tmp_path / "edges.csv")) == len(result.select("threshold", 0.05).edges) > len(result.edges)
    assert table.read_bytes() == before
    assert not list(tmp_path.rglob("*.kept-*"))


@pytest.mark.slow
def test_fit_can_skip_the_verdicts(table, bjns_command, draw_only, tmp_path):
    draw_only("Diagnostics", "trace-kappa")
    status, said = bjns_command("fit", table, "--group", "arm", "--no-differences", *SHORT, "--out", tmp_path)
    assert status == 0, said
    assert "is not tested yet" in said
    assert "verdict" not in pd.read_csv(tmp_path / "edges.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--group", "armm"], "'arm'"),
        (["--group", "m1"], "m1"),
        (["--group", "arm", "--subject", "person"], "person"),
        (["--group", "arm", "--drop-level", "arm:a", "--drop-level", "arm:b"], "one group"),
        (["--group", "arm", "--design", "best"], "shared-unique"),
        (["--group", "arm", "--model", "best"], "calibrated"),
        (["--group", "arm", "--draws", "0"], "draws"),
        (["--group", "arm", "--rule", "fdr", "--rule-level", "5"], "between 0 and 1"),
        (["--group", "arm", "--colour-by", "family"], "family"),
        (["--group", "arm", "--shuffles", "1000"], "At most"),
        (["--group", "arm", "--samples", "absent.csv"], "absent.csv"),
    ],
)
def test_fit_refuses_with_status_2_before_it_writes_anything(table, bjns_command, tmp_path, options, cause):
    status, said = bjns_command("fit", table, *options, "--out", tmp_path / "out")
    assert status == 2
    assert cause in said
    assert not (tmp_path / "out").exists()


def test_fit_refuses_a_file_as_its_folder_before_the_run(table, bjns_command):
    status, said = bjns_command("fit", table, "--group", "arm", "--draws", 10**7, "--out", table)
    assert status == 2
    assert "is a file, not a folder" in said


def test_export_refuses_what_is_no_analysis(table, bjns_command, tmp_path):
    for path in (table, tmp_path / "absent.bjns", tmp_path):
        status, said = bjns_command("export", path, "--out", tmp_path / "out")
        assert status == 2
        assert path.name in said
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
@pytest.mark.slow
def test_ctrl_c_ends_a_fit_cleanly(table, tmp_path):
    command = [sys.executable, "-m", "bjns_core", "fit", table, "--group", "arm", "--burn-in", "1000000"]
    with subprocess.Popen(
        [*command, "--out", tmp_path / "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        try:
            next(line for line in process.stdout if "Groups:" in line)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(1)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in said
    assert not list((tmp_path / "out").iterdir())
