from pathlib import Path

import pytest

import bjns_core as bjns
from bjns_core.simulation import simulate

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real studies beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real studies are not in ../shared/data")
    return SHARED / "data"


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    """Where analyses are autosaved, so that no test touches the user's own."""
    folder = tmp_path.with_name(f"{tmp_path.name}-analyses")
    monkeypatch.setenv("BJNS_DATA_DIR", str(folder))
    monkeypatch.delenv("BJNS_AUTOSAVE", raising=False)
    return folder


@pytest.fixture(scope="session")
def study():
    return simulate("ii", features=40, samples=[300, 250, 200, 150], seed=1)


@pytest.fixture(scope="session")
def result(study):
    return bjns.fit(study.tables, chains=2, burn_in=200, draws=400)
