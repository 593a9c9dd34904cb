"""Metadata that stand among the measurements under titles that give nothing away."""

import numpy as np
import pytest

from tests.preparation.studies import raw_study
from tests.reading.checks import read_text, warnings_of

N, P = 40, 20
METADATA = {
    "flag": np.arange(N) % 2,
    "rare flag with a gap": np.r_[1, np.nan, np.zeros(N - 2)],
    "score": np.arange(N) % 7 + 1,
    "year": 1960 + np.arange(N) % 23,
    "order": np.random.default_rng(0).permutation(N) + 1,
}


def amounts(seed=0):
    return raw_study(n=N, p=P, seed=seed).values * np.geomspace(1, 1000, P)


def as_text(table, way):
    return table.to_csv(index_label="sample") if way == "rows" else table.T.to_csv(index_label="metabolite")


@pytest.mark.parametrize("way", ["rows", "columns"])
@pytest.mark.parametrize("decimals", [0, 2])
@pytest.mark.parametrize("kind", METADATA)
def test_codes_among_the_features_are_pointed_out_until_the_user_decides(tmp_path, kind, decimals, way):
    table = amounts().round(decimals)
    table.insert(P // 2, "hemolysed", METADATA[kind])
    text = as_text(table, way)
    assert "look like codes or ages: 'hemolysed'." in warnings_of(read_text(tmp_path, text))
    as_metadata, as_measured = (read_text(tmp_path, text, **{role: "hemolysed"}) for role in ("facts", "measurements"))
    assert ("hemolysed" in as_metadata.samples, as_metadata.values.shape, warnings_of(as_metadata)) == (
        True,
        (N, P),
        "",
    )
    assert (as_measured.values.shape, warnings_of(as_measured)) == ((N, P + 1), "")


def test_an_alternating_flag_is_seen_in_a_long_table(tmp_path):
    table = raw_study(n=400, p=P).values
    table.insert(P // 2, "hemolysed", np.arange(400) % 2)
    assert "'hemolysed'" in warnings_of(read_text(tmp_path, as_text(table, "rows")))


@pytest.mark.parametrize("way", ["rows", "columns"])
@pytest.mark.parametrize("title", ["KO/WT", "tier1"])
def test_a_ratio_or_a_flag_among_the_samples_is_pointed_out(tmp_path, title, way):
    table = amounts()
    table.loc[title] = table[: N // 2].mean() / table[N // 2 :].mean() if "/" in title else np.arange(P) % 2
    text = as_text(table.iloc[np.r_[: N // 2, N, N // 2 : N]], way)
    assert f"look like codes or ratios: '{title}'." in warnings_of(read_text(tmp_path, text))
    mended = read_text(tmp_path, text, as_metadata=title)
    assert (title in mended.features, mended.values.shape) == (True, (N, P))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "kept_as",
    [
        lambda table: table,
        np.log,
        lambda table: (table - table.mean()) / table.std(),
        lambda table: table / table.median(),
        lambda table: (10 * table / table.median()).round(),
        lambda table: table.mul(np.geomspace(1e-3, 1, N), axis=0),
    ],
    ids=["raw", "logged", "standardised", "scaled", "counts", "diluted"],
)
def test_real_measurements_raise_no_such_warning(tmp_path, kept_as, seed):
    table = kept_as(amounts(seed).set_axis([f"P{i}" for i in range(N)]))
    assert "look like" not in warnings_of(read_text(tmp_path, as_text(table, "rows"), orientation="samples-in-rows"))
