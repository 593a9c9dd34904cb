"""One file or sheet for each batch or group."""

import pytest

from bjns_core import InputError, read_study
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.roles import TABLE, survey
from tests.preparation.studies import raw_study
from tests.reading.checks import assert_is_the_study, table_of, warnings_of, workbook
from tests.reading.exports import BY_FEATURE, IDS, NAMES, SAMPLE_SHEET, doubled
from tests.reading.spellings import save

EARLY, LATE = slice(3), slice(3, None)


def batch(samples, features=BY_FEATURE, ids=None):
    return table_of([(name, values[samples]) for name, values in features], ids or IDS[samples])


@pytest.fixture
def files(tmp_path):
    return lambda **tables: [save(tmp_path / name, rows) for name, rows in tables.items()]


def test_features_are_matched_by_name_and_the_sheet_by_id(files):
    *tables, sheet = files(early=batch(EARLY), late=batch(LATE, BY_FEATURE[::-1]), people=SAMPLE_SHEET)
    study = read_study(tables, sheet, stack=True)
    assert_is_the_study(study, "group")
    assert study.samples["source table"].tolist() == ["early"] * 3 + ["late"] * 3


def test_a_feature_that_one_batch_lacks_is_left_out_aloud(files):
    study = read_study(files(early=batch(EARLY), late=batch(LATE, BY_FEATURE[1:])), stack=True)
    assert list(study.values) == NAMES[1:]
    assert f"in 'early' but not in every table, so left out (1): '{NAMES[0]}'" in warnings_of(study)


def test_repeated_names_stack_only_where_the_lists_are_equal(files):
    twice = [*BY_FEATURE, (NAMES[0], BY_FEATURE[4][1])]
    study = read_study(files(early=batch(EARLY, twice), late=batch(LATE, twice)), stack=True)
    assert study.values[f"{NAMES[0]} (2)"].tolist() == BY_FEATURE[4][1]
    with pytest.raises(InputError, match="names several features"):
        read_study(files(early=batch(EARLY, twice), late=batch(LATE, twice[::-1])), stack=True)


def test_batches_that_disagree_on_what_a_feature_is_are_pointed_out(files):
    def with_masses(rows, first):
        return [[*row, mass] for row, mass in zip(rows, ["m/z", *(first + i for i in range(5))], strict=True)]

    study = read_study(files(a=with_masses(batch(EARLY), 90.5), b=with_masses(batch(LATE), 120.5)), stack=True)
    assert "disagree on the features' 'm/z'" in warnings_of(study)


def test_ion_modes_in_batches_are_stacked_and_then_joined(files):
    modes = {"pos": BY_FEATURE[:3], "neg": BY_FEATURE[3:]}
    tables = {f"{mode} {i}": batch(part, modes[mode]) for i, part in enumerate((EARLY, LATE)) for mode in modes}
    assert_is_the_study(read_study(files(**tables), stack=True))


def test_a_sheet_for_each_group_is_offered_and_stacked_without_its_scaled_copy(tmp_path):
    scaled = [(name, doubled(values)) for name, values in BY_FEATURE]
    path = workbook(tmp_path, {"WT": batch(EARLY), "WT scaled": batch(EARLY, scaled), "KO": batch(LATE)})
    assert "stack them" in warnings_of(read_study(path))
    assert_is_the_study(study := read_study(path, stack=True))
    assert study.samples["source table"].tolist() == ["WT"] * 3 + ["KO"] * 3
    assert "'WT scaled' was not" in warnings_of(study)


def test_sheets_that_each_count_from_one_keep_their_samples_apart(tmp_path):
    ids = ["mouse 1", "mouse 2", "mouse 3"]
    study = read_study(workbook(tmp_path, {"WT": batch(EARLY, ids=ids), "KO": batch(LATE, ids=ids)}), stack=True)
    assert study.values[NAMES[4]].tolist() == BY_FEATURE[4][1]
    assert study.samples.loc["mouse 1 (2)", "source table"] == "KO"


def test_a_small_batch_is_no_feature_sheet(tmp_path, files):
    values = raw_study(n=45).values
    sheets = {
        name: table_of(part.to_dict("list").items(), part.index)
        for name, part in (("main", values[:40]), ("late", values[40:]))
    }
    assert [found.role for found in survey([load_file(path) for path in files(**sheets)])] == [TABLE, TABLE]
    assert "'late' was not" in warnings_of(read_study(path := workbook(tmp_path, sheets)))
    assert len(read_study(path, stack=True).values) == 45


def test_with_nothing_to_stack_the_option_is_refused(files):
    with pytest.raises(InputError, match="nothing to stack"):
        read_study(files(pos=table_of(BY_FEATURE[:3]), neg=table_of(BY_FEATURE[3:])), stack=True)
