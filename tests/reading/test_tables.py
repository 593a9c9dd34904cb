"""Plain tables: what is found in them, what is pointed out, and what is refused."""

import gzip

import numpy as np
import pandas as pd
import pytest

from bjns_core import InputError, read_study
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, read_text, warnings_of
from tests.reading.spellings import save

TABLE = "sample,group,alanine,citrate,taurine\nS1,a,1.5,20,300\nS2,a,2.5,21,310\nS3,b,3.5,22,320\n"


def intensities(n_samples=12, n_features=40):
    rng = np.random.default_rng(0)
    return pd.DataFrame(np.exp(rng.normal(8, 2, n_features) + rng.normal(0, 0.3, (n_samples, n_features))).round(2))


def test_ids_and_names_come_back_as_typed(tmp_path):
    study = read_text(tmp_path, "sample,NA,007,β-alanine\n007,1,2,3\n1E5,4,5,6\nNA,7,8,9\n7,1,1,2\n")
    assert list(study.values.index) == ["007", "1E5", "NA", "7"]
    assert list(study.values.columns) == ["NA", "007", "β-alanine"]


def test_ids_and_names_come_back_as_typed_with_samples_in_columns(tmp_path):
    study = read_text(tmp_path, "metabolite,007,1E5,NA\ngroup,a,NA,b\nNA,1,2,3\n1E5,4,5,6\nnull,7,8,9\n")
    assert study.samples["group"].to_dict() == {"007": "a", "1E5": "NA", "NA": "b"}
    assert list(study.values.columns) == ["NA", "1E5", "null"]


def test_repeated_names_stay_apart(tmp_path):
    study = read_text(tmp_path, "sample,serine,serine,serine (2)\nS1,1,2,3\nS1,4,5,6\nS2,7,8,9\n")
    assert study.values.loc["S1 (2)"].to_dict() == {"serine": 4, "serine (3)": 5, "serine (2)": 6}
    assert "Sample ids that repeat" in warnings_of(study)


@pytest.mark.parametrize(
    "mark", ["NA", "n.d.", "N/F", "<LOD", "< LLOQ", "#N/A", "#DIV/0!", "-", "<0.05", "NaN", "null"]
)
def test_marks_mean_missing(tmp_path, mark):
    study = read_text(tmp_path, TABLE.replace("21", mark))
    assert study.values["citrate"].isna().tolist() == [False, True, False]
    assert f"'{mark}' read as missing" in study.source.notes[0]


def test_a_value_above_the_range_is_pointed_out(tmp_path):
    assert "'> ULOQ' is out of range" in warnings_of(read_text(tmp_path, TABLE.replace("21", "> ULOQ")))


@pytest.mark.parametrize(("old", "place"), [("2.5", "column 3 .'alanine'"), ("310", "column 5 .'taurine'")])
def test_stray_text_is_reported_with_its_place(tmp_path, old, place):
    with pytest.raises(InputError, match=f"'see note' in row 3 .'S2'., {place}"):
        read_text(tmp_path, TABLE.replace(old, "see note"))
    assert read_text(tmp_path, TABLE.replace(old, "see note"), missing="see note").values.isna().sum().sum() == 1


def test_a_feature_that_is_mostly_stray_text_does_not_pass_for_metadata(tmp_path):
    with pytest.raises(InputError, match="'trace' in row 2"):
        read_text(tmp_path, TABLE.replace("20,", "trace,").replace("21", "trace"))


@pytest.mark.parametrize(
    "matrix", [pd.DataFrame.corr, pd.DataFrame.cov, lambda t: t.corr().where(np.tri(4, dtype=bool))]
)
def test_a_correlation_matrix_is_refused(tmp_path, matrix):
    with pytest.raises(InputError, match="correlation or covariance matrix"):
        read_text(tmp_path, matrix(intensities(12, 4).set_axis(list("abcd"), axis=1)).to_csv())


@pytest.mark.parametrize("separator", [";", "\t"])
def test_an_ambiguous_decimal_mark_is_asked_for(tmp_path, separator):
    text = "sample;alanine;citrate\nS1;1,234;17\nS2;12,500;250\n".replace(";", separator)
    with pytest.raises(InputError, match=r"'1,234' \(row 2 .* decimal mark or a thousands mark"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, decimal=",").values.iloc[0, 0] == 1.234
    assert read_text(tmp_path, text, decimal=".").values.iloc[0, 0] == 1234


@pytest.mark.parametrize(("other", "value"), [("0,5", 1.234), ("17500", 1.234), ("2.5", 1234), ("1,000,000", 1234)])
def test_another_number_settles_the_decimal_mark(tmp_path, other, value):
    assert read_text(tmp_path, f"sample;alanine;citrate\nS1;1,234;{other}\nS2;12;25\n").values.iloc[0, 0] == value


def test_two_decimal_marks_in_one_table_are_refused(tmp_path):
    with pytest.raises(InputError, match="do not fit its decimal mark: '2,5' in row 3"):
        read_text(tmp_path, TABLE.replace(",", ";").replace("2.5", "2,5"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "caféine"), ("cp1253", "β-alanine"), ("cp932", "γ-butyrate"), ("cp1251", "молочная кислота")],
)
def test_a_code_page_is_guessed_aloud(tmp_path, encoding, name):
    study = read_text(tmp_path, TABLE.replace("alanine", name).encode(encoding))
    assert study.values.columns[0] == name
    assert f"giving '{name}'" in warnings_of(study)


def test_the_code_page_can_be_given(tmp_path):
    study = read_text(tmp_path, TABLE.replace("S1", "Łódź").encode("cp1250"), encoding="cp1250")
    assert (study.values.index[0], study.source.warnings) == ("Łódź", ())


def test_numeric_metadata_are_not_features_and_are_named(tmp_path):
    table = intensities().add_prefix("M")
    metadata = {"id": range(101, 113), "leg": [0, 1] * 6, "Age (years)": 40.5, "run order": range(12)}
    study = read_text(
        tmp_path,
        pd.concat([pd.DataFrame(metadata), table, pd.DataFrame({"BMI": [22.5] * 12})], axis=1).to_csv(index=False),
    )
    assert list(study.values.columns) == list(table.columns)
    assert study.samples.loc["102"].to_dict() == {"leg": "1", "Age (years)": "40.5", "run order": "1", "BMI": "22.5"}
    assert "'leg', 'Age (years)', 'run order', 'BMI'" in warnings_of(study)


def test_an_unknown_numeric_column_beside_the_samples_is_not_a_sample(tmp_path):
    table = intensities().T.add_prefix("run")
    table.insert(0, "purity", np.linspace(0.5, 1, 40))
    study = read_text(tmp_path, table.rename_axis("feature").to_csv())
    assert study.values.shape == (12, 40)
    assert "'purity'" in warnings_of(study)


def test_metadata_and_measurements_can_be_corrected(tmp_path):
    study = read_text(tmp_path, TABLE.replace("taurine", "pH"), as_metadata="citrate", measurements=["pH"])
    assert (list(study.values), list(study.samples)) == (["alanine", "pH"], ["group", "citrate"])
    with pytest.raises(InputError, match="no 'agee' that can be read as metadata"):
        read_text(tmp_path, TABLE, as_metadata="agee")


@pytest.mark.parametrize("transposed", [False, True])
def test_abundances_alone_show_the_orientation(tmp_path, transposed):
    table = intensities().add_prefix("q").add_prefix("z", axis=0)
    assert read_text(tmp_path, (table.T if transposed else table).to_csv()).values.equals(table)


def test_an_orientation_that_nothing_shows_is_asked_for(tmp_path):
    text = ",a,b,c\nu,0.1,-0.2,0.3\nv,-1.1,0.4,-0.5\n"
    with pytest.raises(InputError, match="rows or the columns"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, orientation="samples-in-columns").values.shape == (3, 2)
    assert read_text(tmp_path, text, "id,group\nu,1\nv,2\n").values.shape == (2, 3)


def test_units_group_titles_notes_and_totals_around_the_table(tmp_path):
    header, *rows = exports.metaboanalyst_rows()
    around = [["", "", *["polar"] * 5], header, ["", "unit", *["µM"] * 5], *rows[:3], header, *rows[3:]]
    study = read_study(save(tmp_path / "table", [*around, ["Total", "", *[9.5] * 5], [], ["Checked by the lab"]]))
    assert_is_the_study(study, "group")
    assert set(study.features["unit"]) == {"µM"}
    assert "11 ('Total')" in warnings_of(study)


def test_columns_in_reverse_order(tmp_path):
    study = read_study(save(tmp_path / "table", [row[::-1] for row in exports.metaboanalyst_rows()]))
    assert (list(study.values.index), list(study.values.columns)) == (exports.IDS, exports.NAMES[::-1])


def test_a_table_without_ids(tmp_path):
    study = read_text(tmp_path, "alanine,citrate,group\n1.5,20,a\n2.5,21,a\n3.5,22,b\n")
    assert study.values.shape == (3, 2)
    assert study.samples["group"].to_dict() == {"unnamed 1": "a", "unnamed 2": "a", "unnamed 3": "b"}


def test_the_header_row_can_be_given(tmp_path):
    study = read_text(tmp_path, f"code,arm,M1,M2,M3\n{TABLE}", header_row=2)
    assert list(study.values) == ["alanine", "citrate", "taurine"]


def test_a_short_row_is_pointed_out(tmp_path):
    assert "Row 4 of 'table.csv' has 4 cells" in warnings_of(read_text(tmp_path, TABLE.removesuffix(",320\n")))


def test_labels_that_differ_in_case_or_spacing_are_pointed_out_and_can_be_merged(tmp_path):
    text = TABLE.replace(",a,", ",non IBD,").replace(",b,", ",NonIBD,")
    assert "'non IBD', 'NonIBD'" in warnings_of(read_text(tmp_path, text))
    assert set(read_text(tmp_path, text, merge_labels=True).samples["group"]) == {"non IBD"}


def test_warnings_are_logged_and_the_corrections_are_recorded(tmp_path, caplog):
    source = read_text(tmp_path, TABLE.replace("S2", "S1"), missing=["x"], decimal=".").source
    assert caplog.messages == list(source.warnings) != []
    assert source.corrections.given() == {"missing": ("x",), "decimal": "."}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n,,\n", "is empty"),
        ("sample,alanine,citrate\n", "no measurements"),
        ("sample,group,age\nS1,a,30\nS2,b,41\n", "only metadata"),
        ("S1,a,1.5,0.2,3\nS2,a,2.5,0.1,4\nS3,b,2.0,0.3,5\n", "looks like measurements, not names"),
        (TABLE.replace("S2", "S,2"), "Row 3 .* has 6 cells where the header has 5"),
        (TABLE.replace("S2", '"S2'), "Line 3 .* never closed"),
        ("<html><table></table></html>", "web page"),
        ('{"a": 1}', "not in the mwTab layout"),
        ('{"a": ', "not valid JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text table"),
        (b"PK\x03\x04 cut off", "damaged"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], "damaged or incomplete gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and "," not in value else "",
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, content)


@pytest.mark.parametrize(
    "option",
    [
        {"orientation": "wide"},
        {"decimal": ";"},
        {"header_row": 0},
        {"header_row": 9},
        {"header_row": "2"},
        {"sheet": "Data"},
    ],
)
def test_a_bad_correction_is_refused(tmp_path, option):
    with pytest.raises(InputError, match=str(*option.values())):
        read_text(tmp_path, TABLE, **option)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_study(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_study(tmp_path)


def test_a_path_may_start_at_home_and_other_objects_are_refused(tmp_path, monkeypatch):
    study = read_text(tmp_path, TABLE)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert list(read_study("~/table.csv", facts=study.values.columns[1:]).values) == ["alanine"]
    with pytest.raises(InputError, match="Give a path, a DataFrame or an AnnData, and not a Study"):
        read_study(study)
