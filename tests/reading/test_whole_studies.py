"""What repositories hand out: the folder of a MetaboLights study, mzTab-M 2.1, and untidy mwTab files."""

import json

import pytest

from bjns_core import InputError, read_study
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.roles import ASSAYS, SAMPLES, TABLE, UNUSED, survey
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, read_rows, read_text, warnings_of
from tests.reading.exports import BY_FEATURE, BY_SAMPLE, GROUPS, IDS, NAMES

ASSAY_NUMBERS = list("351624")


def write(path, rows):
    lines = ("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def add_assay(folder, name, features, columns, samples=IDS, titled="MS Assay Name", in_assay_file="{}"):
    maf = [["database_identifier", "metabolite_identification", *columns], *(["", n, *v] for n, v in features)]
    rows = [[s, "Extraction", in_assay_file.format(c), f"m_{name}.tsv"] for s, c in zip(samples, columns, strict=True)]
    write(folder / f"m_{name}.tsv", maf)
    write(
        folder / f"a_{name}.txt", [["Sample Name", "Protocol REF", titled, "Metabolite Assignment File"], *rows[::-1]]
    )


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "i_Investigation.txt", [["ONTOLOGY SOURCE REFERENCE"], ["Term Source Name", "OBI"]])
    titles = ["Source Name", "Characteristics[Cage]", "Protocol REF", "Sample Name", "Factor Value[Diet]"]
    rows = ([f"mouse {s}", cage, "Collection", s, g] for cage, (s, g, _) in zip("654321", BY_SAMPLE, strict=True))
    write(tmp_path / "s_study.txt", [titles, *rows])
    add_assay(tmp_path, "first", BY_FEATURE[:3], ASSAY_NUMBERS)
    return tmp_path


def test_a_folder_of_several_assays(folder):
    runs = [f"run {number}" for number in range(6)]
    add_assay(folder, "second", BY_FEATURE[3:], runs, titled="Raw Spectral Data File", in_assay_file="FILES/{}.d.zip")
    add_assay(folder, "unmeasured", [("urea", [None] * 6)], IDS)
    add_assay(folder, "yeast", BY_FEATURE[:2], list("uvwxyz"), samples=list("UVWXYZ"))
    study = read_study(folder)
    assert_is_the_study(study, "Diet")
    assert study.samples["MS Assay Name (m_first)"].tolist() == ASSAY_NUMBERS
    assert "'m_unmeasured.tsv' is a MetaboLights file that lists metabolites but no abundances" in warnings_of(study)
    assert "'m_yeast.tsv' measured other samples" in warnings_of(study)
    assert read_study([folder / name for name in study.source.tables]).values.equals(study.values)


def test_the_files_of_a_folder_find_their_roles_and_leave_with_their_study(folder, tmp_path_factory):
    files = [load_file(path) for path in sorted(folder.iterdir())]
    assert [found.role for found in survey(files)] == [ASSAYS, UNUSED, TABLE, SAMPLES]
    add_assay(other := tmp_path_factory.mktemp("other"), "other", BY_FEATURE, list("uvwxyz"), samples=list("UVWXYZ"))
    files += [load_file(path) for path in sorted(other.iterdir())]
    assert [found.role for found in survey(files, first_new=4)] == [UNUSED] * 4 + [ASSAYS, TABLE]


def test_a_sample_that_was_assayed_twice_keeps_both(folder):
    add_assay(folder, "first", BY_FEATURE, ASSAY_NUMBERS, samples=[*IDS[:5], "K01"])
    study = read_study([folder / "m_first.tsv", folder / "a_first.txt"], folder / "s_study.txt")
    assert study.samples.loc["K01 (2)", ["MS Assay Name", "Diet"]].tolist() == ["4", "control"]


def test_an_assay_name_of_two_samples_is_refused(folder):
    add_assay(folder, "first", BY_FEATURE, list("351623"))
    with pytest.raises(InputError, match="gives the 'MS Assay Name' '3' to several samples"):
        read_study(folder)


def test_assay_numbers_are_not_joined_to_a_property_that_happens_to_match(folder):
    with pytest.raises(InputError, match=r"only happen to match its 'Characteristics\[Cage\]'.* assay file"):
        read_study(folder / "m_first.tsv", folder / "s_study.txt")


@pytest.mark.parametrize("from_group", [True, False])
def test_mztab_groups_of_study_variables_are_factors(tmp_path, from_group):
    rows = exports.mztab_m()
    added = [
        ["study_variable_group[1]", "[, , diet, ]"],
        ["study_variable_group[2]", "[EFO, EFO:0000695, sex, ]"],
        ["study_variable[3]", "female"],
        ["study_variable[3]-assay_refs", "assay[1]|assay[4]"],
    ]
    if from_group:
        added += [["study_variable_group[1]-study_variable_refs", "study_variable[1]|study_variable[2]"]]
        added += [["study_variable_group[2]-study_variable_refs", "study_variable[3]"]]
    else:
        added += [[f"study_variable[{n}]-group_ref", f"study_variable_group[{1 + n // 3}]"] for n in (1, 2, 3)]
    study = read_rows(tmp_path, [*rows[:2], *(["MTD", *row] for row in added), *rows[2:]])
    assert_is_the_study(study, "diet")
    assert study.samples["sex"].dropna().to_dict() == {"K01": "female", "T01": "female"}


def test_mztab_with_a_placeholder_for_its_molecules_is_read_by_feature(tmp_path):
    rows = [row for row in exports.mztab_m() if row[0] != "SML"]
    study = read_rows(tmp_path, [*rows[:-2], ["SML", "1", *["null"] * 8], *rows[-2:]])
    assert study.values["1"].tolist() == exports.VALUES[0]


@pytest.mark.parametrize("features", [[], [("urea", [None] * 6)]])
def test_a_blank_analysis_is_left_out_aloud(tmp_path, features):
    study = read_rows(tmp_path, exports.mwtab("AN1", features) + exports.mwtab("AN2"))
    assert_is_the_study(study, "group")
    assert "no measurements for AN1" in warnings_of(study)


def test_a_blank_analysis_in_json(tmp_path):
    blank = json.dumps({"METABOLOMICS WORKBENCH": {"ANALYSIS_ID": "AN2"}, "MS_METABOLITE_DATA": {"Data": [{}]}})
    study = read_text(tmp_path, exports.mwtab_json() + blank)
    assert_is_the_study(study, "group")
    assert "no measurements for AN2" in warnings_of(study)


def test_a_factor_named_twice_keeps_both_values(tmp_path):
    rows = [[*row[:3], f"{row[3]} | group:fed"] if "FACTORS" in row[0] else row for row in exports.mwtab()]
    as_json = exports.mwtab_json().replace('"Factors": {', '"Factors": {"group": "fed", ')
    for study, first, second in (
        (read_rows(tmp_path, rows), GROUPS, ["fed"] * 6),
        (read_text(tmp_path, as_json), ["fed"] * 6, GROUPS),
    ):
        assert (list(study.samples["group"]), list(study.samples["group (2)"])) == (first, second)


@pytest.mark.parametrize("blank", [2, 5])
def test_a_sample_without_a_title_stays_and_factors_may_come_twice(tmp_path, blank):
    rows = exports.mwtab()
    header = rows.index(["Samples", *IDS])
    rows[header][1 + blank] = ""
    rows[header + 1 : header + 1] = [["Factors", *(f"group:{group}" for group in GROUPS)]] * 2
    study = read_rows(tmp_path, rows)
    assert (list(study.samples["group"]), list(study.values)) == (GROUPS, NAMES)
    assert f"without an id: 'unnamed {blank + 1}'" in warnings_of(study)
