"""A study that was joined from several tables, each with its own scale and its own dilution."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import bjns_core as bjns
from tests.preparation.studies import by_group, chained_study, false_edges, stacked, step


def joined(folder, study, first, second):
    study.samples.join(first).to_csv(folder / "urine.csv", index_label="sample")
    second.to_csv(folder / "lipids.csv", index_label="sample")
    return bjns.read_study([folder / "urine.csv", folder / "lipids.csv"])


def test_each_table_has_its_own_scale(tmp_path):
    study = chained_study()
    study.values.iloc[:3, [0, 20]] = np.nan
    both = joined(tmp_path, study, study.values.iloc[:, :15].fillna(0), np.log2(study.values.iloc[:, 15:]))
    prepared = by_group(both)
    assert_frame_equal(stacked(prepared), stacked(by_group(study)), check_names=False)
    assert "Those of 'lipids' are logged" in step(prepared, "Transform").summary
    assert "Those of 'urine' are logged" in step(by_group(both, logged_tables=["urine"]), "Transform").summary
    with pytest.raises(bjns.InputError, match="The tables are 'urine', 'lipids'"):
        by_group(both, logged_tables=["plasma"])


@pytest.mark.parametrize("method", ["median", "pqn", "clr"])
def test_each_table_has_its_own_dilution(tmp_path, method):
    study = chained_study(p=80)
    scores = study.values / study.values.median()
    first, second = np.exp(np.random.default_rng(1).normal(size=(2, 200, 1)))
    both = joined(tmp_path, study, 1e4 * scores.iloc[:, :40] * first, 9 + np.log2(scores.iloc[:, 40:] * second))
    prepared = by_group(both, normalisation=method)
    assert step(prepared, "Sample normalisation").summary.endswith("table by table.")
    assert false_edges(prepared)[0] <= 5 < false_edges(by_group(both))[0]
