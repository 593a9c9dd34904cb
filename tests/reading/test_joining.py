"""Sheets, several tables, workbooks of several sheets, and the roles of files."""

import pytest

from bjns_core import InputError, read_study
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.roles import ANNOTATIONS, SAMPLES, TABLE, UNUSED, survey
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, read_text, table_of, warnings_of, workbook
from tests.reading.exports import BY_FEATURE, BY_SAMPLE, IDS, NAMES, SAMPLE_SHEET, doubled
from tests.reading.spellings import WORKBOOKS, save

NUMBERED = "sample,alanine,citrate\n1,1.5,20\n2,2.5,21\n3,3.5,22\n"


def test_unmatched_ids_are_listed_from_both_sides(tmp_path):
    study = read_text(tmp_path, NUMBERED, "id,group\n9,x\n3,c\n1,a\n002,b\n")
    assert study.samples["group"].to_dict() == {"1": "a", "3": "c"}
    assert study.values["alanine"].tolist() == [1.5, 3.5]
    assert "left out (1): '2'" in warnings_of(study)
    assert "not among the measured samples (2): '9', '002'" in warnings_of(study)


@pytest.mark.parametrize("header", [",code,group", "code,group"])
def test_row_numbers_are_not_taken_for_ids(tmp_path, header):
    study = read_text(tmp_path, NUMBERED, f"{header}\n1,3,c\n2,1,a\n3,2,b\n")
    assert study.samples["group"].tolist() == ["a", "b", "c"]


def test_a_sheet_with_other_ids_is_refused_and_not_joined_by_position(tmp_path):
    with pytest.raises(InputError, match=r"No sample .* '1', '2', '3'.* 'A', 'B', 'C'"):
        read_text(tmp_path, NUMBERED, "id,group\nA,a\nB,b\nC,c\n")


def test_a_sheet_with_other_ids_is_not_joined_by_its_row_numbers(tmp_path):
    with pytest.raises(InputError, match="No sample"):
        read_text(tmp_path, NUMBERED, ",sample,group\n1,A,a\n2,B,b\n3,C,c\n")


def test_a_sample_listed_twice_must_agree_with_itself(tmp_path):
    assert len(read_text(tmp_path, NUMBERED, "id,group\n1,a\n2,b\n3,c\n1,a\n").samples) == 3
    with pytest.raises(InputError, match="lists '1' more than once"):
        read_text(tmp_path, NUMBERED, "id,group\n1,a\n2,b\n3,c\n1,b\n")


def test_ids_spelt_differently_are_matched_aloud(tmp_path):
    study = read_text(tmp_path, "feature,X1.a.mzML,X2.a.mzML\nalanine,1,2\nurea,3,4\n", "id,group\n2-A,y\n1-A,x\n")
    assert study.samples["group"].tolist() == ["x", "y"]
    assert "'X1.a.mzML' with '1-A'" in warnings_of(study)


def test_a_sheet_may_lie_sideways(tmp_path):
    assert read_text(tmp_path, NUMBERED, "id,3,2,1\ngroup,c,b,a\n").samples["group"].tolist() == ["a", "b", "c"]


def test_features_without_annotations_are_kept(tmp_path):
    study = read_text(tmp_path, NUMBERED, annotations="class,name\nacid,citrate\nsugar,xylose\n")
    assert study.features["class"].dropna().to_dict() == {"citrate": "acid"}
    assert "kept without its annotations (1): 'alanine'" in warnings_of(study)


def test_ion_modes_join_by_sample(tmp_path):
    positive = save(tmp_path / "positive", table_of(BY_FEATURE[:3], [f"{sample}_pos" for sample in IDS]))
    backwards = [(name, values[:0:-1]) for name, values in BY_FEATURE[2:]]
    negative = save(tmp_path / "negative", table_of(backwards, [f"{sample}_neg" for sample in IDS[:0:-1]]))
    study = read_study([positive, negative])
    assert list(study.values)[2:4] == ["2,3-butanediol (positive)", "2,3-butanediol (negative)"]
    assert study.values["taurine"].tolist() == BY_FEATURE[4][1][1:]
    assert "left out (1): 'K01_pos'" in warnings_of(study)


def test_tables_without_a_common_sample_and_a_table_given_twice_are_refused(tmp_path):
    first, second = save(tmp_path / "a", table_of(BY_FEATURE)), save(tmp_path / "b", table_of(BY_FEATURE, "uvwxyz"))
    with pytest.raises(InputError, match=r"no sample in common.* stack them"):
        read_study([first, second])
    with pytest.raises(InputError, match="Give it once"):
        read_study([first, first])


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_workbook_of_data_samples_and_named_codes(tmp_path, kind):
    codes = [f"M{number}" for number in range(1, 6)]
    sheets = {
        "Notes": [["Measured in 2024"], ["Runs", 6.0]],
        "Samples": SAMPLE_SHEET,
        "Data": [["Idx", "SampleID", *codes], *([float(i), s, *v] for i, (s, _, v) in enumerate(BY_SAMPLE, 1))],
        "Peak": [["Name", "Label", "RSD"], *([code, name, 3.5] for code, name in zip(codes, NAMES, strict=True))],
    }
    assert_is_the_study(read_study(workbook(tmp_path, sheets, kind)), "group")


def test_metabolon_workbook_of_plain_tables(tmp_path):
    codes = [35.0, 50.0, 100001.0, 999912.0, 62.0]
    sheets = {
        "Data Key & Explanation": [["This workbook holds several versions of the data."]],
        "Chemical Annotation": [
            ["CHEM_ID", "LIB_ID", "SUPER_PATHWAY", "CHEMICAL_NAME"],
            *([code, 400.0, "Lipid", name] for code, name in zip(codes, NAMES, strict=True)),
        ],
        "Sample Meta Data": [["PARENT_SAMPLE_NAME", "GROUP_NAME"], *([s, g] for s, g, _ in BY_SAMPLE)],
        "Peak Area Data": [["PARENT_SAMPLE_NAME", *codes], *([s, *v] for s, _, v in BY_SAMPLE)],
        "Batch-normalized Data": [["PARENT_SAMPLE_NAME", *codes], *([s, *doubled(v)] for s, _, v in BY_SAMPLE)],
    }
    path = workbook(tmp_path, sheets)
    assert_is_the_study(study := read_study(path), "GROUP_NAME")
    assert "'Batch-normalized Data' was not" in warnings_of(study)
    assert "stack" not in warnings_of(study)
    assert read_study(path, sheet="Batch-normalized Data").values.equals(2 * study.values)
    with pytest.raises(InputError, match=r"no sheet 'Raw'\. Its sheets are 'Data Key"):
        read_study(path, sheet="Raw")


def test_ion_modes_on_two_sheets_are_joined(tmp_path):
    path = workbook(tmp_path, {"pos": table_of(BY_FEATURE[:3]), "neg": table_of(BY_FEATURE[3:])})
    assert_is_the_study(study := read_study(path))
    assert study.features["source table"].tolist() == ["pos"] * 3 + ["neg"] * 2


def test_a_workbook_knows_its_numbers_and_its_places(tmp_path):
    rows = [[], ["", "sample", "alanine", "citrate"], ["", "S1", 1.234, 17.0], ["", "S2", 12.125, 250.0]]
    assert read_study(workbook(tmp_path, {"Data": rows})).values.iloc[0, 0] == 1.234
    rows.append(["", "S3", 1.5, "lost"])
    with pytest.raises(InputError, match=r"sheet 'Data' .* 'lost' in row 5 .* column 4"):
        read_study(workbook(tmp_path, {"Data": rows}))


def test_roles_follow_from_the_ids(tmp_path):
    contents = {
        "classes": [["name", "mass"], *([name, 90.5] for name in NAMES)],
        "one": table_of(BY_FEATURE[:3]),
        "people": SAMPLE_SHEET,
        "two": table_of(BY_FEATURE[2:]),
        "readme": [["Nothing to see"]],
        "other study": table_of(BY_FEATURE, "uvwxyz"),
    }
    files = [load_file(save(tmp_path / name, rows)) for name, rows in contents.items()]
    assert [found.role for found in survey(files[:5])] == [ANNOTATIONS, TABLE, SAMPLES, TABLE, UNUSED]
    assert [found.role for found in survey(files[1:], first_new=4)] == [UNUSED] * 4 + [TABLE]


def test_analyses_of_an_mwtab_file_are_joined_or_chosen(tmp_path):
    path = save(tmp_path / "study", exports.mwtab("AN1", BY_FEATURE[:2]) + exports.mwtab("AN2", BY_FEATURE[2:]))
    assert_is_the_study(read_study(path), "group")
    assert list(read_study(path, sheet="AN1").values) == NAMES[:2]
