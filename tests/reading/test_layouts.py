"""Layouts that other labs and other versions of a program give to the same study."""

import numpy as np
import pytest
import xlsxwriter

from bjns_core import read_study
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, read_rows, read_text, warnings_of
from tests.reading.exports import BY_FEATURE, BY_SAMPLE, GROUPS, IDS, NAMES, doubled
from tests.reading.spellings import xlsx


def with_two_quantities(wanted, unwanted):
    titles = [title.format(sample, i) for title in (unwanted, wanted) for i, sample in enumerate(IDS)]
    return [["Name", *titles], *([name, *doubled(values), *values] for name, values in BY_FEATURE)]


@pytest.mark.parametrize("names", [("x1", "x2", "x3"), ("a", "b", "c"), ("1", "2", "3"), ("p0", "p1", "p2")])
@pytest.mark.parametrize("corner", ["id", "sample", "name", "code", ""])
def test_a_small_table_with_plain_names_needs_no_options(tmp_path, corner, names):
    study = read_text(tmp_path, f"{corner},group,{','.join(names)}\nu,a,1,2,3\nv,a,4,5,6\nw,b,7,8,9\nz,b,10,11,12\n")
    assert study.values.loc["v"].to_dict() == dict(zip(names, (4, 5, 6), strict=True))
    assert list(study.samples["group"]) == list("aabb")


@pytest.mark.parametrize(
    "titles",
    [
        ("{} Area", "{} Height"),
        ("Area[{}]", "Rt[{}]"),
        ("Group Area: {}", "Group CV [%]: {}"),
        ("Area {}raw F{}", "Peak Rating {}raw F{}"),
        ("Norm..Area..{}.raw..F{}.", "Area..{}.raw..F{}."),
        ("Area: {}.raw (F{}) Sample", "Gap Status: {}.raw (F{})"),
        ("DATAFILE:{}:Area", "DATAFILE:{}:RT"),
    ],
)
def test_one_of_several_quantities_is_read(tmp_path, titles):
    assert_is_the_study(read_rows(tmp_path, with_two_quantities(*titles)))


def test_nested_tables_of_compound_discoverer_are_left_out(tmp_path):
    header, *rows = exports.compound_discoverer()
    related = [["", "Checked", "RT [min]", "Study File ID"], ["", "False", 1.5, "F1", *[7.5] * 20]]
    nested = [line for row in rows for line in (["False", *row], *related)]
    assert_is_the_study(read_rows(tmp_path, [["Checked", *header], *nested]))


def test_ids_above_and_titles_below(tmp_path):
    rows = [["", "", "file id", *IDS], ["", "", "batch", *"111222"], ["Name", "m/z", "PubChem", *GROUPS]]
    study = read_rows(tmp_path, [*rows, *([name, 90.5, "311", *values] for name, values in BY_FEATURE)])
    assert_is_the_study(study)
    assert (list(study.features), list(study.samples["batch"])) == (["m/z", "PubChem"], list("111222"))


def test_groups_in_merged_cells(tmp_path):
    rows = [["", "control", "", "", "treated", "", ""], *exports.workflow4metabolomics()]
    assert_is_the_study(read_rows(tmp_path, rows), "row 1")


def test_workbench_table_with_standard_names(tmp_path):
    rows = exports.workbench_table()
    seconds = ["RefMet_name", "-", *map(str.upper, NAMES)]
    assert_is_the_study(read_rows(tmp_path, [[r[0], s, *r[1:]] for r, s in zip(rows, seconds, strict=True)]), "group")


@pytest.mark.parametrize("row", [["", "", *"-----"], ["LOD", "", *[0.25] * 5], ["", "m/z", *[90.5] * 5]])
def test_units_limits_and_masses_below_the_header_are_no_sample(tmp_path, row):
    header, *rows = exports.metaboanalyst_rows()
    assert_is_the_study(read_rows(tmp_path, [header, row, *rows]), "group")


def test_a_sample_may_be_named_like_metadata(tmp_path):
    rows = exports.metaboanalyst_rows()
    rows[1][0] = "RT"
    assert list(read_rows(tmp_path, rows).values.index) == ["RT", *IDS[1:]]


def test_metadata_added_to_an_export(tmp_path):
    titles = ["Plate Bar Code", "Sample Type", "Sample Identification", "Measurement Time", "group", *NAMES, "frost"]
    rows = [titles, *(["77-1", "Sample", s, "2020.10.05", g, *v, 2.5] for s, g, v in BY_SAMPLE)]
    study = read_rows(tmp_path, rows, as_metadata="frost")
    assert_is_the_study(study, "group")
    assert (study.source.summaries[0].format, set(study.samples["frost"])) == ("Biocrates", {"2.5"})


def test_progenesis_with_one_block_and_identifications(tmp_path):
    rows = [[*row[:8], last] for row, last in zip(exports.progenesis(), ["", "", "Score", *[40.5] * 5], strict=True)]
    assert_is_the_study(read_rows(tmp_path, rows), "condition")


def test_unknown_numeric_metadata_are_moved_or_pointed_out(tmp_path):
    values = np.random.default_rng(0).lognormal(5, 1, (12, 20)).round(2).tolist()
    rows = [[f"S{i}", str(21 + 3 * i), 60.5 + i, *row, 0.5 + i % 2] for i, row in enumerate(values)]
    study = read_rows(tmp_path, [["sample", "Alter", "Gewicht", *(f"M{j}" for j in range(20)), "y"], *rows])
    assert list(study.samples) == ["Alter", "y"]
    assert "named unlike the rest: 'Gewicht'" in warnings_of(study)


def test_a_clinical_sheet_holds_metadata_and_unscaled_values_come_first(tmp_path):
    names = [f"{number}-methyladenine" for number in range(30)]
    raw = [[sample, *np.arange(30) * 10.5 + i] for i, sample in enumerate(IDS)]
    sheets = {
        "Scaled": [["sample", *names], *([row[0], *doubled(row[1:])] for row in raw)],
        "Sheet2": [["sample", *names], *raw],
        "Sheet3": [["sample", "group", "crp", "hb", "wbc", "alt", "ldl"], *([s, g, *v] for s, g, v in BY_SAMPLE)],
    }
    (path := tmp_path / "book.xlsx").write_bytes(xlsx(sheets))
    study = read_study(path)
    assert study.values.to_numpy().tolist() == [row[1:] for row in raw]
    assert list(study.samples) == sheets["Sheet3"][0][1:]


def test_a_label_merged_down_a_column_stands_for_each_of_its_samples(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Group", "Sample", "alanine", "serine", "citrate"])
        for number in range(6):
            sheet.write_row(3 + number, 2, [f"S{number}", 10.5 + number, 7.25 * number, 90.5 - number**2])
        sheet.merge_range(3, 1, 6, 1, "ill")
        sheet.merge_range(7, 1, 8, 1, "healthy")
    study = read_study(tmp_path / "merged.xlsx")
    assert study.samples["Group"].to_dict() == {f"S{n}": "ill" if n < 4 else "healthy" for n in range(6)}
