"""version-1.bjns was written by the first release, with every optional part. Never write it or its edges again."""

from pathlib import Path

import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.export.bundle import export_files
from bjns_core.export.contents import ExportOptions
from bjns_core.export.folder import write_folder

SAVED = Path(__file__).with_name("version-1.bjns")


@pytest.fixture(scope="module")
def result():
    return bjns.load(SAVED)


def test_it_has_the_edges_it_was_saved_with(result):
    saved = pd.read_csv(SAVED.with_name("version-1-edges.csv"), encoding="utf-8")
    assert len(saved) > 0
    pd.testing.assert_frame_equal(result.edges[list(saved)], saved)


def test_it_is_whole(result):
    assert result.preparation.study.values.shape == (141, 10)
    assert result.preparation.recipe.groups == ("diagnosis", "sex")
    assert (result.settings.seed, result.selection.rule, result.selection.level) == (3, "fdr", 0.2)
    assert [test.contrast for test in result.tests] == ["IBD vs non-IBD", "female vs male"]
    assert [test.permutations for test in result.tests] == [49, 49]
    assert (result.shuffle.shuffles, len(result.screening.steps), len(result.layout)) == (1, 2, 10)
    assert len(result.truth) > 0


def test_its_tests_give_no_verdicts_until_they_are_run_again(result):
    assert "verdict" not in result.edges
    assert bjns.with_differences(result, permutations=49).edges["verdict"].notna().all()


def test_its_chains_go_on(result):
    assert bjns.run_longer(result, 10).wait().settings.draws == result.settings.draws + 10


@pytest.mark.slow
def test_it_exports(result, tmp_path):
    write_folder(tmp_path, export_files(result, ExportOptions(formats=("svg",))))
    assert "IBD vs non-IBD" in (tmp_path / "figures" / "differences-ibd-vs-non-ibd.svg").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "edges.csv")) == len(result.edges)
