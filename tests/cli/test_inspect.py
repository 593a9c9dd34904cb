import json

from typer.testing import CliRunner

from bjns_core.cli import program
from tests.reading import exports
from tests.reading.spellings import save


def test_inspect_says_what_was_read(tmp_path):
    path = str(save(tmp_path / "table", exports.msdial()))
    report = CliRunner().invoke(program, ["inspect", path]).output
    for said in ("6 samples × 5 features", "MS-DIAL, samples in columns, header in row 4", "control (3)", "1520000.5"):
        assert said in report
    record = json.loads(CliRunner().invoke(program, ["inspect", path, "--json", "--fact", "taurine"]).output)
    assert (record["n_samples"], record["n_features"], record["n_missing"]) == (6, 4, 1)
    assert record["groups"]["Class"] == {"control": 3, "treated": 3}
    assert record["suggested"]["group"] == ["Class"]
    assert record["preview"]["K03"]["β-alanine"] is None
