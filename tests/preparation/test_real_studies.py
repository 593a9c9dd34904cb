"""Each real study gets the right suggestions, and is then prepared or refused for a clear reason."""

import json

import numpy as np
import pytest

import bjns_core as bjns
from bjns_core.preparation.qc import qc_reasons
from bjns_core.preparation.scale import looks_logged
from bjns_core.preparation.suggestions import suggest

LOGGED = {"kim-adenomas", "sinha-crc", "sacurine"}
SUBJECTS = {"st000923": "participant"}
QCS = {
    "cimcb-gastric": 17,
    "cimcb-mtbls290": 22,
    "msdial-lcms": 1,
    "mzmine-dom": 1,
    "biocrates-metidq": 3,
    "progenesis-tidyms": 19,
    "progenesis-coculture": 3,
}
TOO_SMALL = {"mouse-wat", "msdial-lcms", "mzmine-dom", "mztab-mtbls263", "mztab-gcms", "progenesis-coculture"}
WARNED = {
    "cachexia": "repeats",
    "cimcb-mtbls290": "repeats",
    "mwtab-st000022-nmr": "closure",
    "biocrates-metidq": "dependence",
    "mtbls1": "duplicates",
}
OTHERS = {
    "st000923-workbench",
    "st000923-c8-pos",
    "st000002-columns",
    "mwtab-st000057",
    "mwtab-st000017-json",
    "metabolon-maplet",
    "compound-discoverer-soil",
    "r-st000291",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*LOGGED, *SUBJECTS, *QCS, *TOO_SMALL, *WARNED, *OTHERS}))
def test_a_real_study(name, shared_data):
    case = next(c for c in json.loads((shared_data / "expected.json").read_text("utf-8")) if c["name"] == name)
    sheets = [case[role] and shared_data / case[role] for role in ("samples", "annotations")]
    study = bjns.read_study([shared_data / table for table in case["tables"]], *sheets)

    values = study.values.to_numpy()
    assert looks_logged(values) == (name in LOGGED)
    assert name in LOGGED or looks_logged(np.log10(np.where(values > 0, values, np.nan)))
    assert len(qc_reasons(study.samples)) == QCS.get(name, 0)
    suggested = suggest(study)
    assert suggested.groups[0] in case["groups"]
    assert suggested.subject == SUBJECTS.get(name)

    recipe = bjns.Recipe(suggested.groups[:1], subject=suggested.subject)
    if name in TOO_SMALL or name == "progenesis-tidyms":
        with pytest.raises(bjns.InputError, match="too small to fit") as refusal:
            bjns.prepare(study, recipe)
        if name in TOO_SMALL:
            return
        recipe = refusal.value.remedy  # its blanks and standards have one-letter labels
    prepared = bjns.prepare(study, recipe)
    true_sizes = case["groups"][recipe.groups[0]]
    assert prepared.groups.sizes == tuple(true_sizes[level] for level in prepared.groups.factors[0].levels)
    assert prepared.logged == (name in LOGGED)
    assert name not in WARNED or WARNED[name] in {warning.kind for warning in prepared.warnings}
