import json
import math

import pytest

from bjns_core import InputError, read_study
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.roles import ANNOTATIONS, SAMPLES, TABLE, survey
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, read_text, warnings_of
from tests.reading.spellings import SPELLINGS, save

# These change the cells that a format's reader sees, so every format meets them all.
SHAPING = ("plain", "thousands points", "title rows", "empty rows", "trailing separators", "xlsx")
# The rest are undone before a format is chosen, or vary one of the above, so the formats take them in turns.
UNDONE_FIRST = [name for name in SPELLINGS if name not in SHAPING]
TURNS = 9


@pytest.mark.parametrize(("layout", "format", "group"), exports.EXPORTS, ids=[e[0].__name__ for e in exports.EXPORTS])
def test_every_format_reads_the_same_however_it_is_saved(tmp_path, subtests, layout, format, group):
    turn = [export[0] for export in exports.EXPORTS].index(layout) % TURNS
    for name in (*SHAPING, *UNDONE_FIRST[turn::TURNS]):
        spelling = SPELLINGS[name]
        with subtests.test(name):
            sheet = None if group else save(tmp_path / "samples", exports.SAMPLE_SHEET, spelling)
            study = read_study(save(tmp_path / "table", layout(), spelling), sheet)
            assert_is_the_study(study, group or "group")
            assert study.source.summaries[0].format == format
            assert group or study.samples["age"].iloc[0] == "30.5"
            assert len(study.source.warnings) == (name == "code page") + (layout is exports.xcms)  # its counts of peaks


def test_mwtab_json(tmp_path):
    assert_is_the_study(read_text(tmp_path, exports.mwtab_json()), "group")


def test_mwtab_gives_subjects_further_data_and_metabolite_metadata(tmp_path):
    study = read_study(save(tmp_path / "study", exports.mwtab()))
    assert study.samples.loc["T01"].to_dict() == {"group": "treated", "Subject ID": "PT01", "batch": "1", "dose": "2"}
    assert study.features["kegg_id"].dropna().to_dict() == {"taurine": "C00245"}


def test_mwtab_without_data_is_the_sample_sheet_of_a_results_file(tmp_path):
    description = save(tmp_path / "study", exports.mwtab(features=[]))
    with pytest.raises(InputError, match="separate results file"):
        read_study(description)
    assert_is_the_study(read_study(save(tmp_path / "results", exports.r_table()), description), "group")


def test_a_cut_off_mwtab_is_refused(tmp_path):
    with pytest.raises(InputError, match="stops inside the block"):
        read_study(save(tmp_path / "study", exports.mwtab()[:13]))


def test_a_blank_record_that_ends_a_maf_is_kept_and_noted(tmp_path):
    rows = exports.metabolights()
    study = read_study(save(tmp_path / "maf", [*rows, [""] * len(rows[0])]))
    assert study.values.shape == (6, 6)
    assert study.values.iloc[:, -1].isna().all()
    assert "row 7 is a blank record" in study.source.notes[0]


def test_unknown_features_are_named_by_their_id(tmp_path):
    rows = exports.msdial()
    rows[-1][2] = "Unknown"
    assert read_study(save(tmp_path / "alignment", rows)).values.columns[-1] == "4"


def test_r_default_of_spaces_and_quotes(tmp_path):
    study = read_text(tmp_path, '"group" "2,3-butanediol" "citric acid"\n"S1" "a b" 1.5 NA\n"S2" "c" 2 3\n')
    assert study.values.loc["S2"].to_dict() == {"2,3-butanediol": 2, "citric acid": 3}
    assert list(study.samples["group"]) == ["a b", "c"]


@pytest.mark.slow
def test_the_real_cases(shared_data, subtests):
    for case in json.loads((shared_data / "expected.json").read_text(encoding="utf-8")):
        with subtests.test(case["name"]):
            tables = [shared_data / table for table in case["tables"]]
            samples, annotations = (case[key] and shared_data / case[key] for key in ("samples", "annotations"))
            study = read_study(tables, samples, annotations)
            assert study.values.shape == (case["n_samples"], case["n_features"])
            for column, sizes in case["groups"].items():
                assert study.samples[column].value_counts().to_dict() == sizes
            for cell in case["cells"]:
                stored = math.nan if cell["value"] is None else cell["value"]
                assert study.values.loc[cell["sample"], cell["feature"]] == pytest.approx(stored, nan_ok=True)
            assert "orientation" not in warnings_of(study)
            assert "look like" not in warnings_of(study)
            if samples:
                roles = {annotations: ANNOTATIONS, samples: SAMPLES, tables[0]: TABLE}
                roles.pop(None, None)
                assert [found.role for found in survey([load_file(path) for path in roles])] == list(roles.values())
