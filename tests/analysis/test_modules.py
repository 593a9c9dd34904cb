import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bjns_core as bjns
from bjns_core.analysis.enrichment import enrichment
from bjns_core.analysis.modules import modules
from bjns_core.simulation import simulate
from bjns_core.tables.modules import enrichment_columns, module_table
from tests.analysis.studies import SHORT, fitted


@pytest.fixture(scope="module")
def stars():
    """Around f0 in both groups, around f6 in the first only, and a lone pair."""
    pairs = {("f0", f"f{k}"): (0.6, 0.6) for k in range(1, 6)} | {("f6", f"f{k}"): (0.6, 0) for k in range(7, 10)}
    return fitted(size=400, pairs=pairs | {("f10", "f11"): (0.6, 0.6)})


def test_modules_have_their_members_hubs_and_components(stars):
    membership = modules(stars)
    assert membership.fillna("").tolist() == ["Module 1"] * 6 + ["Module 2"] * 4 + [""] * 4
    table = module_table(stars, membership)
    assert [hubs.split("; ")[0] for hubs in table["hubs"]] == ["f0", "f6"]
    assert table[["edges[Shared by all]", "edges[a only]"]].to_numpy().tolist() == [[5, 0], [0, 3]]


def test_a_network_with_no_edges_has_no_modules():
    result = fitted(features=4, pairs={}).select("threshold", 1.0)
    assert modules(result).isna().all()
    assert module_table(result, modules(result)).empty


@pytest.mark.slow
def test_another_process_finds_the_same_modules(tmp_path):
    result = bjns.fit(simulate("ii", features=60, samples=200).tables, **SHORT)
    result.save(tmp_path / "a.bjns")
    script = (
        "import sys, bjns_core as b, bjns_core.analysis.modules as m; print(m.modules(b.load(sys.argv[1])).tolist())"
    )
    command, environment = [sys.executable, "-c", script, tmp_path / "a.bjns"], os.environ | {"PYTHONHASHSEED": "7"}
    assert modules(result).nunique() > 3
    assert subprocess.check_output(command, env=environment, text=True).strip() == str(modules(result).tolist())


def test_enrichment_is_fishers_exact_test_with_benjamini_hochberg():
    rng = np.random.default_rng(0)
    membership = pd.Series(rng.choice(["Module 1", "Module 2", "Module 3", None], 120), dtype="str").add_prefix("f")
    kind = pd.Series(rng.choice(["lipid", "sugar", "acid", None], 120), membership.index, "str")
    kind[(membership == "Module 2") & (rng.random(120) < 0.7)] = "sugar"
    table = enrichment(membership, kind.to_frame("class"), "class").set_index(["module", "term"])
    known = kind.notna()
    tests = [(f"Module {k}", term) for k in (1, 2, 3) for term in ("lipid", "sugar", "acid")]
    crossed = (pd.crosstab(membership[known] == module, kind[known] == term) for module, term in tests)
    p = [stats.fisher_exact(counts, alternative="greater").pvalue for counts in crossed]
    expected = pd.DataFrame({"p_value": p, "q_value": stats.false_discovery_control(p)}, pd.Index(tests))
    assert table[["p_value", "q_value"]].to_numpy() == pytest.approx(expected.loc[table.index].to_numpy())
    assert table.query("q_value <= 0.05").index.tolist() == [("Module 2", "sugar")]


def test_a_cell_can_list_several_pathways(stars):
    pathways = ["TCA; Urea", "TCA|TCA", "TCA", "TCA", "TCA", "TCA", *["Urea"] * 4, "Other", "Other", "", None]
    features = pd.DataFrame({"pathway": pathways, "id": [f"HMDB{k}" for k in range(14)]}, stars.features)
    assert enrichment_columns(features) == ["pathway"]
    table = enrichment(modules(stars), features, "pathway")
    assert table[["term", "in_module", "in_all"]].to_numpy().tolist() == [["TCA", 6, 6], ["Urea", 4, 5]]
    assert module_table(stars, modules(stars), table)["rich_in"].tolist() == ["TCA", "Urea"]
    with pytest.raises(bjns.InputError, match="no column 'class'"):
        enrichment(modules(stars), features, "class")
