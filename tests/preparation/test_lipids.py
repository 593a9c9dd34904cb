"""Lipid classes, carbons and double bonds from the names."""

import pandas as pd
import pytest

from bjns_core.preparation.lipids import read_lipids, with_lipids
from tests.preparation.studies import by_group, named, step

PC, LPC, TG = "Phosphatidylcholines", "Lysophosphatidylcholines", "Triacylglycerols"
SM, CER, CAR, FA = "Sphingomyelins", "Ceramides", "Acylcarnitines", "Fatty acids"
SPELLINGS = {
    "Broad": {
        "C36:2 PC": (PC, 36, 2),
        "C36:4 PC-A (C8-pos)": (PC, 36, 4),
        "C52:3 TAG [M+NH4]+": (TG, 52, 3),
        "C34:2 PE plasmalogen": ("Ether phosphatidylethanolamines", 34, 2),
        "C16:0 SM": (SM, 34, 1),
        "C24:1 Ceramide (d18:1)": (CER, 42, 2),
        "C18:2 CE*": ("Cholesteryl esters", 18, 2),
        "C18:1-OH carnitine": (CAR, 18, 1),
        "C3-DC-CH3 carnitine": (CAR, 4, 0),
    },
    "Metabolon": {
        "1-palmitoyl-2-oleoyl-GPC (16:0/18:1)": (PC, 34, 1),
        "1-arachidonoyl-GPC (20:4n6)*": (LPC, 20, 4),
        "1-(1-enyl-palmitoyl)-2-oleoyl-GPC (P-16:0/18:1)*": ("Ether phosphatidylcholines", 34, 2),
        "oleoyl-linoleoyl-glycerol (18:1/18:2) [2]": ("Diacylglycerols", 36, 3),
        "sphingomyelin (d18:1/14:0, d16:1/16:0)*": (SM, 32, 1),
        "N-palmitoyl-sphinganine (d18:0/16:0)": (CER, 34, 0),
        "lactosyl-N-palmitoyl-sphingosine (d18:1/16:0)": ("Dihexosylceramides", 34, 1),
        "docosahexaenoate (DHA; 22:6n3)": (FA, 22, 6),
        "oleoylcarnitine (C18:1)": (CAR, 18, 1),
        "2-stearoylglycerophosphocholine*": (LPC, 18, 0),
    },
    "Biocrates": {
        "PC aa C36:2": (PC, 36, 2),
        "PC.ae.C34.1": ("Ether phosphatidylcholines", 34, 1),
        "lysoPC a C18:0": (LPC, 18, 0),
        "SM (OH) C22:1": (SM, 40, 2),
        "TG(16:0_34:2)": (TG, 50, 2),
        "Cer(d18:1/18:0(OH))": (CER, 36, 1),
        "DG-O(16:0_18:1)": ("Ether diacylglycerols", 34, 1),
    },
    "LipidSearch": {
        "PC(16:0_18:1)+H": (PC, 34, 1),
        "PE(18:0p_20:4)-H": ("Ether phosphatidylethanolamines", 38, 5),
        "TG(16:0/18:1/18:1)+NH4": (TG, 52, 2),
        "Hex1Cer(d18:1_24:0+O)": ("Hexosylceramides", 42, 1),
        "ChE(20:4)": ("Cholesteryl esters", 20, 4),
        "AcCa(16:0)": (CAR, 16, 0),
        "SM(d34:1)": (SM, 34, 1),
    },
    "MS-DIAL": {
        "PC 34:1|PC 16:0_18:1": (PC, 34, 1),
        "Cer 42:1;2O|Cer 18:1;2O/24:0": (CER, 42, 1),
        "w/o MS2:TG 52:2; [M+NH4]+": (TG, 52, 2),
        "LPC 18:1-SN1": (LPC, 18, 1),
        "PC (p-34:1) or PC (o-34:2)": ("Ether phosphatidylcholines", 34, 2),
        "PC (36:3) B": (PC, 36, 3),
    },
    "Lipidyzer": {
        "TAG52:2-FA18:1": (TG, 52, 2),
        "TAG(50:1/FA16:0)": (TG, 50, 1),
        "DAG(16:0/18:1)": ("Diacylglycerols", 34, 1),
        "DCER(24:0)": (CER, 42, 0),
        "FFA(18:2)": (FA, 18, 2),
    },
    "standard and in words": {
        "PC(18:1(9Z)/0:0)": (LPC, 18, 1),
        "CL 72:8": ("Cardiolipins", 72, 8),
        "PIP2 38:4": ("PIP2", 38, 4),
        "GM3(d18:1/16:0)": ("Gangliosides", 34, 1),
        "Phosphatidylcholine(34:2)": (PC, 34, 2),
        "1,2-dioleoyl-sn-glycero-3-phosphocholine": (PC, 36, 2),
        "palmitic_acid": (FA, 16, 0),
        "butyrylcarnitine/isobutyrylcarnitine": (CAR, 4, 0),
    },
}


@pytest.mark.parametrize("laboratory", SPELLINGS)
def test_a_laboratorys_spellings_are_read(laboratory):
    expected = SPELLINGS[laboratory]
    lipids = read_lipids(pd.Index(expected))
    assert {name: (title, int(c), int(d)) for name, (title, c, d) in lipids.iterrows()} == expected


def test_no_class_is_guessed():
    names = [
        *("alanine", "carnitine", "glycerophosphocholine", "glycerol 3-phosphate", "acetate", "oleanolic acid"),
        *("PC", "PC1", "PE_16_1", "C3", "C16:0", "TAG", "Ala 12:30", "lactate (1:10)", "PC 1:2", "M123T45"),
        *(
            "LPC(16:0)/PC(34:1)",
            "Sum of PC 34:1",
            "retinyl palmitate (16:0)",
            "methyl oleate",
            "oleate/palmitate ratio",
        ),
        *("PC(37:5)|PE(40:5)", "DHCer 18:0", "LA 18:2", "PA (C16:0)", "PC " + "(" * 500, ""),
    ]
    assert list(read_lipids(pd.Index(names)).index) == []


def test_bare_codes_are_carnitines_only_in_a_biocrates_table():
    codes = ["C2", "C3", "C16:1-OH", "C3-DC (C4-OH)"]
    assert with_lipids(pd.DataFrame(index=codes)).columns.empty
    lipids = with_lipids(pd.DataFrame(index=["C0", *codes])).fillna("")
    assert list(lipids["lipid_class"]) == ["", CAR, CAR, CAR, CAR]
    assert list(lipids["carbons"]) == ["", "2", "3", "16", ""]


def test_preparation_annotates_the_lipids_and_says_so():
    study = named("C36:2 PC", "C52:3 TAG", "alanine", "C50:1 TAG")
    prepared = by_group(study)
    assert prepared.groups.features.loc["C52:3 TAG"].to_list() == [TG, "52", "3"]
    assert prepared.groups.features.loc["alanine"].isna().all()
    assert "3 of 4 features (75%)" in step(prepared, "Lipid names").summary
    assert study.features.columns.empty
    kept = by_group(study, class_column="lipid_class", classes=[TG]).values.columns
    assert list(kept) == ["C52:3 TAG", "C50:1 TAG"]


def test_a_studys_own_classes_are_left_alone():
    study = named("C36:2 PC", "C52:3 TAG")
    study.features["Super pathway"] = "Lipid"
    prepared = by_group(study)
    assert list(prepared.groups.features) == ["Super pathway"]
    assert "Lipid names" not in [step.title for step in prepared.steps]
