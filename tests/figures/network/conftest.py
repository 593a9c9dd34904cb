import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.example import load_example
from bjns_core.figures.network.atlas import make_atlas
from bjns_core.simulation import simulate
from tests.figures.network.fits import SHORT


@pytest.fixture(scope="session")
def result():
    example = load_example()
    return bjns.fit(bjns.prepare(example.study, example.recipe), "auto", **SHORT)


@pytest.fixture(scope="session")
def atlas(result):
    return make_atlas(result, "class")


@pytest.fixture(scope="session")
def dense():
    return bjns.fit(simulate("six", features=80, samples=200).groups, "full", **SHORT)


@pytest.fixture(scope="session")
def islands():
    """Twelve pairs and six features on their own, the same in two groups."""
    values = np.random.default_rng(0).normal(size=(2, 300, 30))
    values[..., 1:24:2] += values[..., 0:24:2]
    return bjns.fit({name: pd.DataFrame(table) for name, table in zip("ab", values, strict=True)}, **SHORT)


@pytest.fixture(scope="session")
def tested():
    """A chain of twelve, with verdicts. Group a joins its ends more strongly, and has more of the first four."""
    values = np.random.default_rng(0).normal(size=(2, 200, 12))
    for column in range(1, 12):
        values[..., column] += 0.7 * values[..., column - 1]
    values[..., -1] += [[3], [0.5]] * values[..., 0]
    values[0, :, :4] += 2
    tables = {name: pd.DataFrame(table).add_prefix("f") for name, table in zip("ab", values, strict=True)}
    return bjns.with_differences(bjns.fit(tables, **SHORT))
