"""One small, invented study, laid out as each program or repository would write it."""

import json

IDS = ["K01", "K02", "K03", "T01", "T02", "T03"]
GROUPS = ["control"] * 3 + ["treated"] * 3
NAMES = ["citrate", "β-alanine", "2,3-butanediol", "PC 34:1", "taurine"]
VALUES = [  # one row for each feature
    [1520000.5, 1483000.25, 1611200.0, 1702500.75, 1655000.5, 1590100.0],
    [210.5, 198.25, None, 260.0, 244.5, 251.75],
    [0.42, 0.51, 0.0, 0.61, 0.58, 0.66],
    [88400.0, 91250.5, 86020.25, 79900.0, 81555.5, 80210.75],
    [5120.5, 4980.0, 5333.25, 6010.5, 5875.0, 6120.75],
]
BY_FEATURE = list(zip(NAMES, VALUES, strict=True))
BY_SAMPLE = list(zip(IDS, GROUPS, zip(*VALUES, strict=True), strict=True))
SAMPLE_SHEET = [
    ["group", "sample", "age"],
    *([g, s, 30.5 + i] for i, (s, g, _) in reversed(list(enumerate(BY_SAMPLE)))),
]


def doubled(values):
    return [value and 2 * value for value in values]


def metaboanalyst_rows():
    return [["Sample", "group", *NAMES], *([sample, group, *values] for sample, group, values in BY_SAMPLE)]


def metaboanalyst_columns():
    return [["Sample", *IDS], ["group", *GROUPS], *([name, *values] for name, values in BY_FEATURE)]


def annotated_columns():
    rows = ([str(i), 100.25 + i, name, f"HMDB000{i}", *values, 0.04] for i, (name, values) in enumerate(BY_FEATURE, 1))
    return [["", "m/z", "Name", "HMDB", *IDS, "p value"], *rows]


def workflow4metabolomics():
    return [["dataMatrix", *IDS], *([name, *values] for name, values in BY_FEATURE)]


def r_table():
    return [IDS, *([name, *values] for name, values in BY_FEATURE)]


def xcms():
    rows = ([name, 100.25 + i, 61.5, "6", "3", "3", *values] for i, (name, values) in enumerate(BY_FEATURE))
    return [["", "mzmed", "rtmed", "npeaks", "before", "after", *IDS], *rows]


def workbench_table():
    factors = ["Factors", *(f"group:{group} | time:0:30" for group in GROUPS)]
    return [["metabolite_name", *IDS], factors, *([name, *values] for name, values in BY_FEATURE)]


def workbench_datatable():
    return [["Samples", "Class", *NAMES], *([s, f"group:{g} | sex:F", *values] for s, g, values in BY_SAMPLE)]


def mwtab(analysis="AN000001", features=BY_FEATURE):
    data = [
        ["MS_METABOLITE_DATA_START"],
        ["Samples", *IDS],
        *([n, *v] for n, v in features),
        ["MS_METABOLITE_DATA_END"],
    ]
    return [
        [f"#METABOLOMICS WORKBENCH STUDY_ID:ST000001 ANALYSIS_ID:{analysis}"],
        ["VERSION      ", "1"],
        *(["SUBJECT_SAMPLE_FACTORS   ", f"P{s}", s, f"group:{g}", "batch=1; dose=2"] for s, g, _ in BY_SAMPLE[::-1]),
        *(data if features else []),
        ["METABOLITES_START"],
        ["metabolite_name", "kegg_id"],
        ["taurine", "C00245"],
        ["METABOLITES_END"],
        ["#END"],
    ]


def mwtab_json():
    samples = [{"Subject ID": "-", "Sample ID": s, "Factors": {"group": g}} for s, g, _ in BY_SAMPLE]
    data = [{"Metabolite": name, **dict(zip(IDS, values, strict=True))} for name, values in BY_FEATURE]
    return json.dumps({"SUBJECT_SAMPLE_FACTORS": samples, "MS_METABOLITE_DATA": {"Units": "area", "Data": data}})


def metabolights():
    fixed = ["database_identifier", "metabolite_identification", "mass_to_charge", "taxid", "search_engine_score"]
    return [[*fixed, *IDS], *(["CHEBI:1", name, 101.5, "9606", "", *values] for name, values in BY_FEATURE)]


def mztab_m():
    assays = [f"abundance_assay[{number}]" for number in range(1, 7)]
    return [
        ["COM", "Written for a test"],
        ["MTD", "mzTab-version", "2.0.0-M"],
        *(["MTD", f"assay[{number}]", sample] for number, sample in enumerate(IDS[:5], 1)),
        ["MTD", "assay[6]-ms_run_ref", "ms_run[1]"],
        ["MTD", "ms_run[1]-location", f"file:///runs/{IDS[5]}"],
        ["MTD", "study_variable[1]", "control"],
        ["MTD", "study_variable[1]-assay_refs", "assay[1]|assay[2] | assay[3]"],
        ["MTD", "study_variable[2]", "treated"],
        ["MTD", "study_variable[2]-assay_refs", "assay[4], assay[5], assay[6]"],
        ["SMH", "SML_ID", "chemical_name", *assays, "abundance_study_variable[1]"],
        *(["SML", str(i), name, *values, 7.5] for i, (name, values) in enumerate(BY_FEATURE)),
        ["SFH", "SMF_ID", "charge", *assays],
        ["SMF", "1", "1", *VALUES[0]],
    ]


def msdial():
    return [
        ["", "", "", "Class", *GROUPS, "NA", "NA"],
        ["", "", "", "File type", *["Sample"] * 6, "NA", "NA"],
        ["", "", "", "Batch ID", *["1"] * 6, "Average", "Stdev"],
        ["Alignment ID", "Average Mz", "Metabolite name", "MS/MS spectrum", *IDS, "control", "control"],
        *([str(i), 90.5, name, "71.9:175 72.9:12", *values, 3.5, 1.5] for i, (name, values) in enumerate(BY_FEATURE)),
    ]


def mzmine_legacy():
    titles = [f"{sample} Peak {quantity}" for quantity in ("height", "area") for sample in IDS]
    rows = ([str(i), 90.5, name, *doubled(values), *values] for i, (name, values) in enumerate(BY_FEATURE))
    return [["row ID", "row m/z", "row identity (main ID)", *titles], *rows]


def mzmine_modular():
    titles = [f"datafile:{sample}:{quantity}" for quantity in ("area", "rt_range:min") for sample in IDS]
    rows = ([str(i), 9.5, name, *values, *[1.5] * 6] for i, (name, values) in enumerate(BY_FEATURE))
    return [["id", "area", "spectral_db_matches:compound_name", *titles], *rows]


def progenesis():
    conditions = ["control", "", "", "treated", "", ""]
    return [
        ["", "", "Normalised abundance", *[""] * 5, "Raw abundance", *[""] * 5, "", ""],
        ["", "", *conditions, *conditions, "Tags", ""],
        ["Compound", "m/z", *IDS, *IDS, "Checked", "Score"],
        *([name, 90.5, *values, *doubled(values), "x", 40.5] for name, values in BY_FEATURE),
    ]


def compound_discoverer():
    quantities = ("Area", "Norm. Area", "Gap Fill Status")
    titles = [f"{quantity}: {sample}.raw (F{i})" for quantity in quantities for i, sample in enumerate(IDS, 1)]
    rows = ([name, 9.5, 8.5, *doubled(values), *values, *["64"] * 6] for name, values in BY_FEATURE)
    return [["Name", "Area (Max.)", "Group Area: control", *titles], *rows]


def metabolon():
    return [
        ["", "", "CLIENT_IDENTIFIER", *"123456"],
        ["", "", "SAMPLE_NAME", *IDS],
        ["BIOCHEMICAL", "COMP_ID", "Group   HMDB_ID", *GROUPS],
        *([name, str(400 + i), "", *values] for i, (name, values) in enumerate(BY_FEATURE)),
    ]


def biocrates():
    def with_status(cells, status):
        return [part for cell in cells for part in (cell, status.format(cell))]

    metadata = ["Plate Bar Code", "Sample Type", "Sample Identification", "group", "Measurement Time"]
    return [
        ["#MetIDQ Concentration [uM]"],
        [*metadata, *with_status(NAMES, "{} Status")],
        ["", "", "", "", "Class", *with_status(["acids"] * 5, "")],
        ["Dark blue:", "< LOD", "", "", "LOD (calc.) 1/1 [uM]", *with_status([0.25] * 5, "")],
        *(["77-1", "Sample", s, g, "2020.10.05 17:52", *with_status(v, "Valid")] for s, g, v in BY_SAMPLE),
        ["#MetIDQ Analyte Intensity [cps]"],
        *(["77-1", "Sample", s, g, "2020.10.05 17:52", *with_status(doubled(v), "Valid")] for s, g, v in BY_SAMPLE),
    ]


def tidy():
    rows = ([s, g, name, value] for s, g, values in BY_SAMPLE for name, value in zip(NAMES, values, strict=True))
    return [["sample", "group", "metabolite", "value"], *rows]


def skyline_long():
    rows = (
        [name, "polar", s, 100.5 + i, 1.5 + j / 100, value, 20.0 + 7 * i + j, "1"]
        for i, (name, values) in enumerate(BY_FEATURE)
        for j, (s, value) in enumerate(zip(IDS, values, strict=True))
    )
    return [
        ["Peptide", "Protein", "Replicate", "Precursor Mz", "Retention Time", "Area", "Background", "Peak Rank"],
        *rows,
    ]


def skyline_pivoted():
    titles = [f"{sample} {quantity}" for sample in IDS for quantity in ("Area", "Background", "Peak Rank")]
    rows = ([name, 90.5, *(cell for v in values for cell in (v, 20.5, "1"))] for name, values in BY_FEATURE)
    return [["Molecule", "Precursor Mz", *titles], *rows]


def olink_long():
    rows = (
        [s, str(j), f"OID{i}", name, "0.1", "P1", "PASS", 0.25 + i, value]
        for i, (name, values) in enumerate(BY_FEATURE)
        for j, (s, value) in enumerate(zip(IDS, values, strict=True))
    )
    return [["SampleID", "Index", "OlinkID", "Assay", "MissingFreq", "PlateID", "QC_Warning", "LOD", "NPX"], *rows]


def olink_wide():
    return [
        ["study", "NPX Signature"],
        ["NPX data"],
        ["Panel", *["Inflammation"] * 7],
        ["Assay", *NAMES, "Plate ID", "QC Deviation from median"],
        ["Uniprot ID", *(f"P0000{i}" for i in range(5)), "", "Inc Ctrl"],
        ["OlinkID", *(f"OID0000{i}" for i in range(5)), "", ""],
        [],
        *([s, *values, "plate1", 0.02] for s, _, values in BY_SAMPLE),
        [],
        ["Plate LOD", *[0.25] * 5, "plate1", ""],
        ["Missing Data freq.", *["13%"] * 5, "", ""],
        ["Normalization", *["Intensity"] * 5, "", ""],
    ]


def somascan():
    return [
        ["^HEADER"],
        ["!Version", "1.2"],
        ["^TABLE_BEGIN"],
        ["", "", "", "", "SeqId", *(f"1000{i}-7" for i in range(5))],
        ["", "", "", "", "Target", *NAMES],
        ["", "", "", "", "CalReference", *[687.5] * 5],
        ["PlateId", "SampleId", "SampleGroup", "NormScale_20", *[""] * 6],
        *(["Set A", s, g, 0.98, "", *values] for s, g, values in BY_SAMPLE),
    ]


def nightingale():
    return [
        ["Low protein", "", *(f"Total {name}" for name in NAMES)],
        ["", "Sample id", *NAMES],
        ["", "Unit", *["mmol/l"] * 5],
        ["", "Success %", *[1.0] * 5],
        ["", "Group", "Acids", "", "Others", "", ""],
        ["", "Subgroup", "Small", "", "", "Large", ""],
        *(["x" * (s == "K02"), s, *("TAG" if v is None else v for v in values)] for s, _, values in BY_SAMPLE),
    ]


def maxquant():
    titles = [
        f"{quantity} {sample}" for quantity in ("Razor + unique peptides", "iBAQ", "LFQ intensity") for sample in IDS
    ]
    rows = ([name, "4", 9.5, "7", *"345345", *doubled(values), *values, ""] for name, values in BY_FEATURE)
    return [["Protein IDs", "Peptides", "Intensity", "iBAQ peptides", *titles, "Reverse"], *rows]


def lipidsearch():
    titles = [f"{quantity}[{sample}]" for quantity in ("Height", "Area", "ObsMz") for sample in IDS]
    rows = (
        ["0", name, 7.5, *doubled(values), *("NP" if v is None else v for v in values), *[90.5] * 6]
        for name, values in BY_FEATURE
    )
    return [*([f"#[{s}]:{s}.raw"] for s in IDS), [], ["Rej.", "LipidIon", "OrgMeanArea[s1]", *titles], *rows]


def elmaven():
    rows = (["", "0", str(i), "6", 90.5, 3.5, name, 90.5, *values] for i, (name, values) in enumerate(BY_FEATURE))
    titles = ["label", "metaGroupId", "groupId", "goodPeakCount", "medMz", "medRt", "compound", "parent"]
    return [[*titles, *IDS], [*[""] * 8, *GROUPS], *rows]


def mzmine_transposed():
    rows = [["row ID", *"12345"], ["row m/z", *[90.5] * 5], ["row identity (main ID)", *NAMES]]
    return [*rows, *([f"{s} Peak area", *values] for s, _, values in BY_SAMPLE)]


def progenesis_without_banner():
    rows = ([name, 90.5, 8.5, *values, *doubled(values)] for name, values in BY_FEATURE)
    return [["Compound", "m/z", "Minimum CV%", *IDS, *IDS], *rows]


def webidq():
    titles = ["Sample bar code", "Sample type", "Sample identification", "group", "Well position"]
    return [
        [*titles, *NAMES],
        ["", "", "", "", "Class", *["acids"] * 5],
        ["", "", "", "", "Bio ID", *(f"HMDB000{i}" for i in range(5))],
        ["Violet", "below the limit", "", "", "", "311", "", "", "", "1123"],
        ["", "", "", "", "LOD (calc.) 1 [uM]", *[0.25] * 5],
        *([f"50{i}", "Sample", s, g, str(i), *values] for i, (s, g, values) in enumerate(BY_SAMPLE)),
    ]


# Each layout, the format that it is reported as, and the column with its groups (None: they are in SAMPLE_SHEET).
EXPORTS = [
    (metaboanalyst_rows, "plain table", "group"),
    (metaboanalyst_columns, "plain table", "group"),
    (annotated_columns, "plain table", None),
    (workflow4metabolomics, "Workflow4Metabolomics table", None),
    (r_table, "R table", None),
    (xcms, "plain table", None),
    (workbench_table, "Workbench table", "group"),
    (workbench_datatable, "plain table", "group"),
    (mwtab, "mwTab", "group"),
    (metabolights, "MetaboLights MAF", None),
    (mztab_m, "mzTab-M", "study_variable"),
    (msdial, "MS-DIAL", "Class"),
    (mzmine_legacy, "MZmine", None),
    (mzmine_modular, "MZmine", None),
    (progenesis, "Progenesis QI", "condition"),
    (compound_discoverer, "Compound Discoverer", None),
    (metabolon, "Metabolon", "Group"),
    (biocrates, "Biocrates", "group"),
    (webidq, "Biocrates", "group"),
    (tidy, "long table", "group"),
    (skyline_long, "long table", None),
    (skyline_pivoted, "plain table", None),
    (olink_long, "long table", None),
    (olink_wide, "Olink", None),
    (somascan, "SomaScan", "SampleGroup"),
    (nightingale, "Nightingale", None),
    (maxquant, "MaxQuant", None),
    (lipidsearch, "LipidSearch", None),
    (elmaven, "El-MAVEN", "set"),
    (mzmine_transposed, "MZmine", None),
    (progenesis_without_banner, "Progenesis QI", None),
]
