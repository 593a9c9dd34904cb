"""Tables with one row for each sample and feature, and wide ones that look like them."""

from itertools import product

import numpy as np
import pytest

from bjns_core import InputError
from bjns_core.reading.files import size
from tests.reading import exports
from tests.reading.checks import assert_is_the_study, notes_of, read_rows, remedies_for, warnings_of
from tests.reading.exports import BY_FEATURE, IDS, NAMES, VALUES

CELLS = [[sample, name, value] for name, values in BY_FEATURE for sample, value in zip(IDS, values, strict=True)]
GENES = ["IL6", "TNF", "LEP", "HGF", "OSM", "SCF"]


def crossed(*keys, n_values=1):
    rng = np.random.default_rng(0)
    return [[*levels, *rng.lognormal(5, 1, n_values).round(2).tolist()] for levels in product(*keys)]


@pytest.mark.parametrize(
    "titles", [["id", "variable", "value"], ["Replicate Name", "Molecule Name", "Area"], ["Var2", "Var1", "Freq"]]
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_the_keys_are_found_under_any_title_and_in_any_order(tmp_path, titles, order):
    study = read_rows(tmp_path, [[row[i] for i in order] for row in (titles, *CELLS)])
    assert_is_the_study(study)
    assert f"the values from '{titles[2]}'" in notes_of(study)


def test_shuffled_rows_absent_pairs_and_a_repeated_header(tmp_path):
    header, rows = ["sample", "metabolite", "value"], [row for row in CELLS if row[2] is not None]
    rows = [rows[i] for i in np.random.default_rng(0).permutation(len(rows))]
    study = read_rows(tmp_path, [header, *rows[:9], header, *rows[9:], rows[0], ["Checked by the lab"]])
    np.testing.assert_array_equal(study.values.loc[IDS, NAMES].T, np.array(VALUES, float))
    assert study.source.warnings == ()


def test_columns_go_to_the_key_that_decides_them(tmp_path):
    study = read_rows(tmp_path, exports.olink_long())
    assert {"Index", "PlateID"} <= set(study.samples)
    assert study.features.loc["taurine", ["OlinkID", "LOD"]].tolist() == ["OID4", "4.25"]


def test_another_column_of_values_can_be_chosen(tmp_path):
    rows = [["sample", "compound", "height", "RT", "area"]]
    rows += [[s, name, value and 2 * value, 1.5 + i / 100, value] for i, (s, name, value) in enumerate(CELLS)]
    assert_is_the_study(study := read_rows(tmp_path, rows))
    assert study.source.summaries[0].other_quantities == ("height",)
    assert read_rows(tmp_path, rows, quantity="height").values.equals(2 * study.values)
    with pytest.raises(InputError, match=r"no quantity 'width'\. Choose from 'area', 'height'"):
        read_rows(tmp_path, rows, quantity="width")


def test_a_column_may_say_what_each_row_measures(tmp_path):
    rows = [["sample", "compound", "parameter", "value"]]
    for sample, name, value in CELLS:
        rows += [[sample, name, *pair] for pair in (("RT", 2.5), ("Height", value and 2 * value), ("Area", value))]
    assert_is_the_study(study := read_rows(tmp_path, rows))
    assert read_rows(tmp_path, rows, quantity="Height").values.equals(2 * study.values)


def test_values_under_unknown_titles_are_chosen_aloud(tmp_path):
    rows = [["sample", "metabolite", "before", "after"], *([*row, row[2] and 2 * row[2]] for row in CELLS)]
    chosen = read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)["Read 'after'"])
    assert chosen.values.equals(2 * read_rows(tmp_path, rows).values)
    assert chosen.source.warnings == ()


def test_keys_that_nothing_tells_apart_can_be_swapped(tmp_path):
    rows = [["a", "b", "c"], *crossed("uvw", "klmn")]
    swapped = read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)["Swap samples and features"])
    assert swapped.values.T.equals(read_rows(tmp_path, rows).values)


def test_a_subject_and_a_visit_make_a_sample(tmp_path):
    rows = crossed(["P1", "P2", "P3"], ["0", "6"], NAMES)
    study = read_rows(tmp_path, [["subject", "visit", "metabolite", "value"], *rows])
    assert study.samples.loc["P2 6"].to_dict() == {"subject": "P2", "visit": "6"}
    assert study.values.to_numpy().ravel().tolist() == [row[-1] for row in rows]


def test_transitions_are_kept_apart_and_never_by_their_rank(tmp_path):
    rows = crossed(IDS, NAMES, ["60.5", "85.5"])
    ranked = [[*row, str(1 + (i + i // 10) % 2)] for i, row in enumerate(rows)]
    study = read_rows(tmp_path, [["Replicate", "Molecule", "Product Mz", "Area", "Peak Rank"], *ranked])
    assert study.features["Product Mz"].iloc[:2].to_dict() == {"citrate": "60.5", "citrate (2)": "85.5"}
    assert study.values.to_numpy().ravel().tolist() == [row[-1] for row in rows]
    assert "a feature for each 'Molecule' and 'Product Mz'" in warnings_of(study)


def test_a_control_on_two_plates_is_two_samples_but_two_panels_are_one(tmp_path):
    rows = [[s, gene, f"plate {GENES.index(gene) // 3}", v] for s, gene, v in crossed([*IDS, "QC", "QC"], GENES)]
    study = read_rows(tmp_path, [["SampleID", "Assay", "Plate ID", "NPX"], *rows])
    assert list(study.values.index) == [*IDS, "QC", "QC (2)"]
    assert study.values.to_numpy().ravel().tolist() == [row[-1] for row in rows]
    assert "read as further samples, in the order of the file: 'QC'" in warnings_of(study)


def test_two_values_for_every_pair_are_refused(tmp_path):
    with pytest.raises(InputError, match="row 32 gives a second value for 'K01', 'citrate'"):
        read_rows(tmp_path, [["sample", "metabolite", "value"], *crossed(IDS * 2, NAMES)])


def test_stray_text_and_unnamed_rows_are_reported_with_their_place(tmp_path):
    rows = [["sample", "metabolite", "value"], *CELLS[:-1]]
    with pytest.raises(InputError, match=r"'lost' in row 31 \('T03'\), column 3 \('taurine'\)"):
        read_rows(tmp_path, [*rows, ["T03", "taurine", "lost"]])
    assert "left out (1), first row 31" in warnings_of(read_rows(tmp_path, [*rows, ["", "taurine", 1.5]]))


def test_a_name_that_is_misspelt_in_one_row_is_pointed_out(tmp_path):
    study = read_rows(tmp_path, [["sample", "metabolite", "value"], *CELLS[:-1], ["T03", "taurin", 1.5]])
    assert "only one row for 'taurin'" in warnings_of(study)


def test_a_listed_feature_can_be_read_as_metadata(tmp_path):
    ages = [[sample, "age", 30.0 + i] for i, sample in enumerate(IDS)]
    study = read_rows(tmp_path, [["sample", "variable", "value"], *ages, *CELLS], as_metadata="age")
    assert_is_the_study(study)
    assert study.samples["age"].tolist() == [str(age) for age in range(30, 36)]


@pytest.mark.parametrize(
    ("titles", "keys"),
    [
        (["subject", "visit", *GENES], (IDS, ["before", "after"])),
        (["cell line", "compound", *NAMES], (IDS, ["cisplatin", "metformin"])),
        (["cell line", "compound", "concentration", *GENES], (IDS, ["cisplatin", "metformin"], ["1", "10"])),
    ],
)
def test_a_wide_table_whose_rows_cross_stays_wide(tmp_path, titles, keys):
    rows = crossed(*keys, n_values=len(titles) - len(keys))
    assert read_rows(tmp_path, [titles, *rows]).values.shape == (len(rows), len(titles) - len(keys))


def test_the_rhythm_of_a_long_table_is_pointed_out_where_it_is_read_wide(tmp_path):
    rows = [["tube", "metabolite", "first", "second", "third"], *crossed(IDS, NAMES, n_values=3)]
    with pytest.raises(InputError, match="like a long table, but was taken for a wide one"):
        read_rows(tmp_path, rows)
    grouped = [["tube", "compound", "dose", *GENES], *crossed(IDS, NAMES, ["1"], n_values=6)]
    assert "like a long table" in warnings_of(read_rows(tmp_path, grouped))
    study = read_rows(tmp_path, rows, **remedies_for(tmp_path, rows)["Read as long, with 'first'"])
    assert study.values.to_numpy().ravel().tolist() == [row[2] for row in rows[1:]]


def test_only_a_long_table_may_have_more_rows_than_a_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(size, "_MAX_ROWS", 6)
    assert_is_the_study(read_rows(tmp_path, exports.tidy()))
    with pytest.raises(InputError, match="the limit is"):
        read_rows(tmp_path, exports.metaboanalyst_rows())
