"""Small files that were once misread or refused, where they are at hand. Each kind also has a test of its own."""

import json
import math
import re

import pytest

from bjns_core import InputError, read_study
from tests.reading.checks import warnings_of


def bearing(labels, name):
    """A name that repeats in the file stands for each of its bearers."""
    return [label for label in labels if re.fullmatch(re.escape(name) + r"( \(\d+\))?", label)]


def check(folder, case):
    sheets = (case.get(key) and folder / case[key] for key in ("samples", "annotations"))
    try:
        study = read_study([folder / table for table in case["tables"]], *sheets)
    except InputError as error:
        if case.get("message") and case["message"] in str(error):
            return
        raise
    assert (case.get("message") or "") in warnings_of(study)
    assert study.values.shape == (case["n_samples"], case["n_features"])
    for column, sizes in (case.get("groups") or {}).items():
        assert study.samples.rename(columns=str.casefold)[column.casefold()].value_counts().to_dict() == sizes
    for cell in case["cells"]:
        stored = math.nan if cell["value"] is None else cell["value"]
        named = study.values.loc[bearing(study.values.index, cell["sample"]), bearing(study.values, cell["feature"])]
        assert pytest.approx(stored, nan_ok=True) in named.to_numpy().ravel().tolist()


@pytest.mark.slow
def test_the_known_faults(shared_data, subtests):
    folder = shared_data.parent / "faults" / "reading"
    if not folder.is_dir():
        pytest.skip("The files of known faults are not here.")
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        with subtests.test(case["name"]):
            check(folder, case)
