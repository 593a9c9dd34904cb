"""A small analysis with every optional part, and a comparison of two results."""

from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

import bjns_core as bjns
from bjns_core.analysis.differences import run_tests, with_tests
from bjns_core.analysis.shuffle import shuffle_check
from bjns_core.example import load_example, truth_for
from bjns_core.model.arrangement import Arrangement


@cache
def whole_analysis():
    example = load_example()
    everything = bjns.prepare(example.study, example.recipe)
    rows = example.study.values.index[::4]
    columns = list(dict.fromkeys(example.truth[["feature_a", "feature_b"]].to_numpy().ravel()))[:10]
    study = replace(
        example.study,
        values=example.study.values.loc[rows, columns],
        samples=example.study.samples.loc[rows],
        features=example.study.features.loc[columns],
    )
    prepared = bjns.prepare(study, example.recipe)
    truth = truth_for(example.truth, everything.groups, prepared.groups)
    settings = bjns.Settings(chains=2, burn_in=40, draws=40, seed=3)
    result = bjns.start(prepared, "screen", settings=settings, truth=truth).wait()
    result = with_tests(result, run_tests(result, permutations=49))
    angles = np.arange(len(result.features), dtype=float)
    layout = pd.DataFrame({"x": np.cos(angles), "y": np.sin(angles)}, result.features)
    arrangement = Arrangement(moved=((result.features[0], 0.5, -0.25),))
    shuffle = shuffle_check(result, shuffles=1)
    return replace(result, shuffle=shuffle, layout=layout, arrangement=arrangement).select("fdr", 0.2)


def assert_same(a, b, place="result"):
    """Equal in every field of every dataclass, so a field that the format forgets is noticed."""
    if is_dataclass(a):
        assert type(a) is type(b), place
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name), f"{place}.{field.name}")
    elif isinstance(a, pd.DataFrame):
        exact = not a.empty and len(a.columns)
        pd.testing.assert_frame_equal(a, b, check_exact=True, check_column_type=bool(exact), obj=place)
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True, err_msg=place)
    elif isinstance(a, tuple):
        assert isinstance(b, tuple), place
        for i, (x, y) in enumerate(zip(a, b, strict=True)):
            assert_same(x, y, f"{place}[{i}]")
    else:
        assert a == b or (a != a and b != b), place
