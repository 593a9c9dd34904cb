"""Tables as a Python program may pass them."""

import numpy as np
import pandas as pd
import pytest

import bjns_core as bjns
from bjns_core.model.groups import make_groups

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 4)))


def test_columns_of_several_levels_are_named_as_text():
    table = TABLE.set_axis(pd.MultiIndex.from_product([["pos", "neg"], ["x", "y"]]), axis="columns")
    assert make_groups({"a": table, "b": table}).features.index[0] == "('pos', 'x')"


def test_dates_are_no_measurements():
    table = TABLE.assign(taken=pd.date_range("2020", periods=10))
    with pytest.raises(bjns.InputError, match="'taken' holds dates"):
        bjns.fit({"a": table, "b": table})


def test_a_number_is_no_list_of_components():
    with pytest.raises(bjns.InputError, match="3 is no list of components"):
        bjns.fit({"a": TABLE, "b": TABLE}, components=3)
