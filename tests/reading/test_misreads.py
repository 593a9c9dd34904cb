"""Files that could be read wrongly without anyone noticing."""

import pytest

from bjns_core import read_study
from tests.reading import exports
from tests.reading.checks import (
    assert_is_the_study,
    notes_of,
    read_rows,
    read_text,
    remedies_for,
    warnings_of,
    workbook,
)
from tests.reading.exports import BY_FEATURE, BY_SAMPLE, GROUPS, IDS, NAMES, VALUES, doubled

AREAS = [[12_345 + 4_000 * feature + 1_111 * sample for sample in range(6)] for feature in range(4)]


def test_text_with_thousands_commas_beside_stored_numbers(tmp_path):
    def read(is_text):
        rows = [
            [NAMES[i], *(f"{v:,}" if is_text(i, j) else float(v) for j, v in enumerate(row))]
            for i, row in enumerate(AREAS)
        ]
        return read_study(workbook(tmp_path, {"Data": [["metabolite", *IDS], *rows]}))

    by_cell, by_feature = read(lambda i, j: j > 0), read(lambda i, j: i > 0)
    assert by_cell.values.T.to_numpy().tolist() == by_feature.values.T.to_numpy().tolist() == AREAS
    assert (warnings_of(by_cell), "it marks thousands" in warnings_of(by_feature)) == ("", True)


def test_thousands_that_are_marked_only_from_ten_thousand_up(tmp_path):
    text = "metabolite\tm/z\tS1\tS2\tS3\nalanine\t90.05\t15,859\t25,784\t32,193\nserine\t106.05\t4512\t9803\t7720\n"
    assert read_text(tmp_path, text).values.loc["S1"].tolist() == [15859, 4512]


def test_a_code_for_missing_does_not_make_decimals_thousands(tmp_path):
    text = "sample\talanine\tserine\turea\nS1\t1.234\t9999\t3.125\nS2\t9999\t2.502\t9999\nS3\t1.305\t2.875\t3.333\n"
    assert read_text(tmp_path, text).values.iloc[0, 0] == 1.234


@pytest.mark.parametrize("labels", [("WT:fed", "KO:fed"), ("WT:fed", "WT:fasted"), ("C16:0", "C16:1")])
def test_labels_with_a_colon_stay_as_typed(tmp_path, labels):
    classes = [labels[group == "control"] for group in GROUPS]
    rows = ([s, label, *values] for label, (s, _, values) in zip(classes, BY_SAMPLE, strict=True))
    assert list(read_rows(tmp_path, [["Sample", "Class", *NAMES], *rows]).samples["Class"]) == classes


def test_a_sample_may_have_peak_in_its_name(tmp_path):
    header, *rows = exports.mzmine_legacy()
    study = read_rows(tmp_path, [[title.replace("T0", "Post Peak ") for title in header], *rows])
    assert study.values.loc["Post Peak 3", "citrate"] == VALUES[0][5]


@pytest.mark.parametrize(("title", "place", "cell"), [("note", 2, ""), ("Comments", 7, "NA"), ("ward", 1, "")])
def test_an_unfilled_column_of_text_is_no_feature(tmp_path, title, place, cell):
    header, *rows = exports.metaboanalyst_rows()
    rows = [[*row[:place], added, *row[place:]] for row, added in ((header, title), *((row, cell) for row in rows))]
    assert_is_the_study(read_rows(tmp_path, rows), "group")


def test_a_feature_that_was_never_detected_stays(tmp_path):
    rows = [["sample", "dopamine", *NAMES], *([s, None, *values] for s, _, values in BY_SAMPLE)]
    assert list(read_rows(tmp_path, rows).values) == ["dopamine", *NAMES]


def test_a_stray_stop_in_a_label_is_pointed_out(tmp_path):
    rows = exports.metaboanalyst_rows()
    rows[2][1] = "control."
    assert "'control', 'control.'" in warnings_of(read_rows(tmp_path, rows))
    assert_is_the_study(read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)["Merge them"]), "group")


def test_biocrates_statuses(tmp_path):
    rows = exports.biocrates()
    rows[4][6], rows[5][6], rows[6][6] = "< LOD", "< LLOQ", "Invalid"
    study = read_rows(tmp_path, rows)
    assert study.values["citrate"].isna().tolist() == [True, True, *[False] * 4]
    assert "'< LOD', '< LLOQ' read as missing (cells: 2)" in notes_of(study)
    stricter = read_rows(
        tmp_path, rows, measurements="< LLOQ", **remedies_for(tmp_path, rows)["Read 'Invalid' as missing"]
    )
    assert stricter.values["citrate"].isna().tolist() == [True, False, True, *[False] * 3]


def test_database_ids_over_several_rows_are_one_annotation(tmp_path):
    assert read_rows(tmp_path, exports.webidq()).features["Bio ID"].tolist()[:2] == ["HMDB0000 | 311", "HMDB0001"]


def test_numbers_matched_in_a_column_that_is_no_id_are_pointed_out(tmp_path):
    table = "sample,alanine,citrate\n" + "".join(f"{n},1.{n},2{n}\n" for n in range(1, 7))
    by_cage = "animal,group,cage\n" + "".join(f"m{n},g{n % 2},{7 - n}\n" for n in range(1, 7))
    assert "joined by its 'cage'. Numbers can match by chance" in warnings_of(read_text(tmp_path, table, by_cage))
    with_ids = "cage,group,sample id\n" + "".join(f"{7 - n},g{n},{n + 1}\n" for n in range(1, 7))
    assert read_text(tmp_path, table, with_ids).samples["group"]["2"] == "g1"


def test_tables_that_share_only_their_row_names_are_joined_aloud(tmp_path):
    table = ",alanine,citrate\n1,1.5,20\n2,2.5,21\n3,3.5,22\n"
    study = read_text(tmp_path, table, ",sample,group\n1,A,a\n2,B,b\n3,C,c\n")
    assert study.values["alanine"].to_dict() == {"A": 1.5, "B": 2.5, "C": 3.5}
    assert "in the same order" in warnings_of(study)


@pytest.mark.parametrize("replicates", [[], [["", *"123123"]], [["Metabolite", *"123123"]]])
def test_replicates_under_merged_groups(tmp_path, replicates):
    banner = ["Metabolite", "control", "", "", "treated", "", ""]
    study = read_rows(tmp_path, [["Table S2"], banner, *replicates, *([name, *values] for name, values in BY_FEATURE)])
    assert (list(study.samples["group"]), list(study.values)) == (GROUPS, NAMES)
    assert study.values["citrate"].iloc[2:4].to_dict() == {"control (3)": VALUES[0][2], "treated": VALUES[0][3]}


def test_the_lipidyzers_sums_and_shares_are_not_further_features(tmp_path):
    def sheet(names):
        return [["Name", *names], *([s, *values] for s, _, values in BY_SAMPLE)]

    sheets = {
        "Fatty Acid Concentration": sheet(f"CE(FA1{n}:0)" for n in range(5)),
        "Lipid Species Concentrations": sheet(NAMES),
    }
    study = read_study(workbook(tmp_path, sheets))
    assert_is_the_study(study)
    assert (list(study.samples), warnings_of(study)) == ([], "")


def test_nightingales_other_sheets(tmp_path):
    results = exports.nightingale()
    tags = [*results[:6], *(["", sample, "", "Below the limit", "", "", ""] for sample in IDS)]
    quality = [
        ["Sample id", *(f"Low {name}" for name in "abcdef")],
        *([s, *[float(i % 2)] * 6] for i, s in enumerate(IDS)),
    ]
    study = read_study(
        workbook(tmp_path, {"Results": results, "Tags per biomarker": tags, "Quality control tags": quality})
    )
    assert_is_the_study(study)
    assert study.samples["Low a"].tolist() == list("010101")
    assert study.features["Subgroup"].fillna("").tolist() == ["Small", "Small", "", "Large", "Large"]


@pytest.mark.parametrize(
    ("layout", "other"),
    [
        (exports.mzmine_legacy, "height"),
        (exports.progenesis, "Raw abundance"),
        (exports.progenesis_without_banner, "Raw abundance"),
        (exports.compound_discoverer, "Area"),
        (exports.maxquant, "iBAQ"),
        (exports.lipidsearch, "Height"),
    ],
)
def test_the_other_quantities_are_named_and_can_be_read(tmp_path, layout, other):
    study = read_rows(tmp_path, layout())
    assert f"not the '{other}'. To read another" in notes_of(study)
    assert read_rows(tmp_path, layout(), quantity=other).values.equals(2 * study.values)


def test_mzmines_normalised_areas_and_compound_names_are_mentioned(tmp_path):
    titles = [f"datafile:{sample}:{quantity}" for quantity in ("area", "area_norm") for sample in IDS]
    rows = [[str(i), name, *values, *doubled(values)] for i, (name, values) in enumerate(BY_FEATURE)]
    study = read_rows(tmp_path, [["id", "preferred_annotation:compound_name", *titles], *rows])
    assert study.values["0"].tolist() == VALUES[0]
    assert "not the 'area_norm'" in notes_of(study)
    assert "'preferred_annotation:compound_name' names 5" in notes_of(study)
