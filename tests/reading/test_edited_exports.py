"""Exports in their less usual forms: older, cut down, renamed by R, or with cells left blank."""

import numpy as np
import pandas as pd
import pytest

from bjns_core import read_study
from tests.reading.checks import assert_is_the_study, read_rows, read_text, warnings_of
from tests.reading.exports import BY_FEATURE, BY_SAMPLE, GROUPS, IDS, NAMES, doubled

BIOMARKERS = ["Total_C", "VLDL_C", "LDL_C", "GlycA", "Ala"]


def tidy(**further):
    rows = [[sample, name, values[i]] for i, sample in enumerate(IDS) for name, values in BY_FEATURE]
    return pd.DataFrame(rows, columns=["sample", "metabolite", "concentration"]).assign(**further)


@pytest.mark.parametrize("title", ["{} Status", "{} [status]", "Status {}"])
def test_statuses_in_a_plain_table(tmp_path, title):
    header = ["sample", *(cell for name in NAMES for cell in (name, title.format(name)))]
    rows = [
        [sample, *(cell for value in values for cell in ((0.01, "< LOD") if value is None else (value, "Valid")))]
        for sample, _, values in BY_SAMPLE
    ]
    study = read_rows(tmp_path, [header, *rows])
    assert_is_the_study(study)
    assert (list(study.samples), warnings_of(study)) == ([], "")


def test_statuses_in_a_long_table():
    table = tidy(status=lambda rows: np.where(rows["concentration"].isna(), "< LOD", "Valid"))
    assert_is_the_study(read_study(table.fillna(0.01)))


def test_a_long_table_that_gives_each_group_in_one_row():
    table = tidy(group=[label for group in GROUPS for label in ("", group, "", "", "")])
    assert_is_the_study(read_study(table), "group")


def test_a_transition_of_one_sample_is_no_misspelling():
    first, second = (tidy(**{"Product Mz": mz, "Product Name": int(mz)}) for mz in (91.1, 121.1))
    lone = first[:1].assign(**{"Product Mz": 77.1, "Product Name": 77})
    study = read_study(pd.concat([first, second.assign(concentration=np.arange(30.0)), lone], ignore_index=True))
    assert study.values.shape == (6, 11)
    assert ("spelling" in warnings_of(study), study.source.summaries[0].other_quantities) == (False, ())


def test_a_group_named_beside_its_first_sample_only(tmp_path):
    def read(labels):
        rows = ([sample, label, *values] for label, (sample, _, values) in zip(labels, BY_SAMPLE, strict=True))
        return read_rows(tmp_path, [["sample", "group", *NAMES], *rows])

    study = read(["control", "", "", "treated", "", ""])
    assert_is_the_study(study, "group")
    assert "names each 'group' once" in warnings_of(study)
    assert read(["control", "", "control", "treated", "", ""]).samples["group"].isna().sum() == 3


def test_nightingale_as_text(tmp_path):
    tags = ["EDTA_plasma", "Low_ethanol", "Polysaccharides", "High_lactate"]
    rows = [
        [sample, 0, i % 2, 0, 1, *("TAG" if value is None else value for value in values)]
        for i, (sample, _, values) in enumerate(BY_SAMPLE)
    ]
    study = read_rows(tmp_path, [["Sample id", *tags, *BIOMARKERS], *rows])
    assert (list(study.samples), list(study.values), study.values.isna().sum().sum()) == (tags, BIOMARKERS, 1)


def test_nightingale_with_unlabelled_units(tmp_path):
    head = [["sampleid", *NAMES], ["success %", *[100] * 5], ["", *["mmol/l"] * 5]]
    assert_is_the_study(read_rows(tmp_path, [*head, *([sample, *values] for sample, _, values in BY_SAMPLE)]))


def test_olink_without_its_own_ids(tmp_path):
    head = [["Assay", *NAMES, "Plate ID"], ["Uniprot ID", *(f"P1000{i}" for i in range(5)), ""]]
    rows = ([sample, *values, "plate 1"] for sample, _, values in BY_SAMPLE)
    assert_is_the_study(read_rows(tmp_path, [*head, *rows, ["LOD", *[0.1] * 5, ""]]))


@pytest.mark.parametrize(
    ("ids", "total", "title"),
    [
        ("Protein IDs", "Intensity", "LFQ intensity {}"),
        ("protein_ids", "intensity", "lfq_intensity_{}"),
        ("T: Protein IDs", "Intensity", "Intensity {}"),
    ],
)
def test_maxquant_with_one_quantity_beside_its_totals(tmp_path, ids, total, title):
    header = [ids, "Score", total, f"{total}___1", *map(title.format, IDS)]
    assert_is_the_study(read_rows(tmp_path, [header, *([name, 9.5, 1e7, 1e6, *row] for name, row in BY_FEATURE)]))


def test_the_group_means_of_lipidsearch_are_no_samples(tmp_path):
    ids = ["c-1", "c-2", "c-3", "s1-1", "s1-2", "s1-3"]
    header = ["LipidMolec", *(f"MainArea[{name}]" for name in ("c", "s1", *ids)), *(f"Grade[{name}]" for name in ids)]
    study = read_rows(tmp_path, [header, *([name, 5.5, 6.5, *values, *"ABCABC"] for name, values in BY_FEATURE)])
    assert list(study.values.index) == ids


def test_a_factor_whose_level_holds_the_separator(tmp_path):
    factors = [f"Genotype:flox|{group} | Diet:chow" for group in GROUPS]
    rows = [["Samples", *IDS], ["Factors", *factors], *([name, *values] for name, values in BY_FEATURE)]
    assert list(read_rows(tmp_path, rows).samples["Genotype"]) == [f"flox|{group}" for group in GROUPS]


def test_numbered_assays_that_match_numbered_subjects(tmp_path):
    table = "metabolite,1,2,3\nalanine,1.5,2.5,3.5\nserine,41.5,52.5,63.5\n"
    sheet = "Source Name,Protocol REF,Sample Name\n3,collection,a\n2,collection,b\n1,collection,c\n"
    assert "match by chance" in warnings_of(read_text(tmp_path, table, sheet))


@pytest.mark.parametrize(("spread", "is_doubted"), [(0.3, True), (0.03, False)])
def test_a_peak_above_noise_is_no_change_of_unit(spread, is_doubted):
    rng = np.random.default_rng(0)
    logs = np.linspace(4, 7, 12) + rng.normal(0, 0.3, (60, 12))
    logs[:30, 0] = rng.normal(7, spread, 30)
    study = read_study(pd.DataFrame(10**logs).add_prefix("M").add_prefix("S", axis=0))
    assert ("two scales" in warnings_of(study)) == is_doubted


@pytest.mark.parametrize("first", ["Sample Type", "Material"])
def test_biocrates_with_sample_types_missing(tmp_path, first):
    head = [
        [first, "Sample Identification", "group", "Measurement Time", *NAMES],
        ["", "", "", "Class", *["acids"] * 5],
        ["", "", "", "LOD (calc.)", *[0.1] * 5],
    ]
    rows = [
        ["Sample" if i else "", sample, group, "10:00", *("Invalid" if value is None else value for value in values)]
        for i, (sample, group, values) in enumerate(BY_SAMPLE)
    ]
    assert_is_the_study(read_rows(tmp_path, [*head, *rows]), "group")


def test_progenesis_whose_second_block_was_renamed(tmp_path):
    header = ["Compound", "Neutral mass (Da)", *IDS, *(f"{sample}.1" for sample in IDS)]
    assert_is_the_study(read_rows(tmp_path, [header, *([name, 99.5, *row, *doubled(row)] for name, row in BY_FEATURE)]))
