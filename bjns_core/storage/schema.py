"""What analysis.json holds, field by field. A change here is a change of format: see docs/saved-format.md."""

from bjns_core.model.design import Design
from bjns_core.model.findings import DifferenceTest, Evidence, ShuffleCheck
from bjns_core.model.groups import Factor, Groups
from bjns_core.model.posterior import Calibration, ChainState, Moments, Posterior, Segment, Trace
from bjns_core.model.prepared import Caution, Prepared, Step
from bjns_core.model.recipe import Recipe
from bjns_core.model.screening_step import Screening, ScreeningStep
from bjns_core.model.selection import Selection
from bjns_core.model.settings import EdgeCountPrior, Settings
from bjns_core.model.study import Corrections, Source, Study, TableSummary
from bjns_core.result import Result
from bjns_core.storage.archive import Archive
from bjns_core.storage.fields import (
    FLAG,
    INTEGER,
    INTEGERS,
    NUMBER,
    TEXT,
    TEXTS,
    Array,
    Many,
    Matrix,
    Maybe,
    Record,
    Table,
)

_MEMBER = "analysis.json"
_PAIRS, _STATES = Array("<i4"), Array("u1")
_COMPONENTS = Many(INTEGERS)

CORRECTIONS = Record(Corrections, {
    "sheet": TEXTS, "orientation": Maybe(TEXT), "header_row": Maybe(INTEGER), "decimal": Maybe(TEXT),
    "encoding": Maybe(TEXT), "missing": TEXTS, "facts": TEXTS, "measurements": TEXTS, "merge_labels": FLAG,
    "stack": FLAG,
}, optional=("stack",))  # fmt: skip
TABLE_SUMMARY = Record(TableSummary, {
    "file": TEXT, "sheet": Maybe(TEXT), "format": TEXT, "orientation": TEXT, "header_row": Maybe(INTEGER),
    "decimal": TEXT, "encoding": Maybe(TEXT), "n_samples": INTEGER, "n_features": INTEGER,
})  # fmt: skip
SOURCE = Record(Source, {
    "tables": TEXTS, "samples": Maybe(TEXT), "annotations": Maybe(TEXT), "corrections": CORRECTIONS,
    "summaries": Many(TABLE_SUMMARY), "notes": TEXTS, "warnings": TEXTS,
})  # fmt: skip
STUDY = Record(Study, {"values": Matrix(), "samples": Table(), "features": Table(), "source": SOURCE})

RECIPE = Record(Recipe, {
    "groups": TEXTS, "subject": Maybe(TEXT), "subject_from_ids": FLAG, "covariates": TEXTS, "categorical": TEXTS,
    "levels": Many(Many(Maybe(TEXT))), "keep_qc": FLAG, "drop_samples": TEXTS, "drop_features": TEXTS,
    "logged": Maybe(FLAG), "zero_as_missing": Maybe(FLAG), "max_missing": NUMBER, "class_column": Maybe(TEXT),
    "classes": TEXTS, "top": Maybe(INTEGER), "normalisation": TEXT, "imputation": TEXT, "transform": TEXT,
    "filled_as_missing": Maybe(FLAG), "logged_tables": TEXTS, "subject_from_values": FLAG, "curved": TEXTS,
}, optional=("filled_as_missing", "logged_tables", "subject_from_values", "curved"))  # fmt: skip
STEP = Record(Step, {"title": TEXT, "count": INTEGER, "summary": TEXT})
CAUTION = Record(Caution, {"kind": TEXT, "message": TEXT, "offer": Maybe(TEXT), "remedy": Maybe(RECIPE)})
# Its groups are the result's own, which are saved once.
PREPARATION = Record(dict, {
    "study": STUDY, "recipe": RECIPE, "values": Matrix(), "logged": FLAG, "missing": Matrix(), "steps": Many(STEP),
    "set_aside": Table(("feature", "reason")), "left_out": Table(("sample", "reason")), "warnings": Many(CAUTION),
})  # fmt: skip

FACTOR = Record(Factor, {"name": TEXT, "levels": TEXTS})
GROUPS = Record(Groups, {
    "names": TEXTS, "values": Many(Matrix()), "features": Table(), "subjects": Maybe(Many(TEXTS)),
    "factors": Many(FACTOR),
})  # fmt: skip
DESIGN = Record(Design, {"groups": TEXTS, "factors": Many(FACTOR), "components": _COMPONENTS})
EDGE_PRIOR = Record(EdgeCountPrior, {"q1": NUMBER, "q2": NUMBER, "tau": INTEGER})
SETTINGS = Record(Settings, {
    "model": TEXT, "chains": Maybe(INTEGER), "burn_in": Maybe(INTEGER), "draws": Maybe(INTEGER),
    "threads": Maybe(INTEGER), "seed": INTEGER, "diagonals": TEXT, "edge_prior": Maybe(EDGE_PRIOR),
    "shrinkage": Many(NUMBER),
})  # fmt: skip
SELECTION = Record(Selection, {"rule": TEXT, "level": Maybe(NUMBER)})
SCREENING_STEP = Record(ScreeningStep, {
    "title": TEXT, "components": _COMPONENTS, "edges": INTEGERS, "cut": NUMBER, "overruled": FLAG,
})  # fmt: skip
SCREENING = Record(Screening, {"steps": Many(SCREENING_STEP)})

SEGMENT = Record(Segment, {
    "chain": INTEGER, "draws": INTEGER, "pairs": _PAIRS, "states": _STATES, "votes": Array("<i4"),
})  # fmt: skip
MOMENTS = Record(Moments, {"pairs": _PAIRS, "sums": Array("<f4", 3)})
CALIBRATION = Record(Calibration, {"scale": Array("<f8", 2), "dispersion": Array("<f8"), "blocks": Array("<i4", 2)})
CHAIN = Record(ChainState, {
    "pairs": _PAIRS, "states": _STATES, "values": Array("<f4"), "neighbours": Array("<u2"),
    "diagonal": Array("<f8", 2), "odds": Array("<f8"), "slab": NUMBER, "generator": TEXT,
})  # fmt: skip
TRACE = Record(Trace, {
    "burn_in": INTEGER, "edges": Array("<i4", 3), "kappa_sweeps": Array("<i4"), "kappa": Array("<f8", 2),
    "against_truth": FLAG,
})  # fmt: skip
POSTERIOR = Record(Posterior, {
    "n_features": INTEGER, "membership": Array("?", 2), "segments": Many(SEGMENT), "moments": MOMENTS,
    "calibration": CALIBRATION, "chains": Many(CHAIN), "trace": TRACE,
})  # fmt: skip

EVIDENCE = Record(Evidence, {
    "levels": TEXTS, "members": _COMPONENTS,
    "pairs": Table(("pair", "q_value", "gap_limit", "rests_on", "pooled_edge")),
    "correlation": Array("<f8", 2), "error": Array("<f8", 2), "differing_share": Many(NUMBER),
})  # fmt: skip
TEST = Record(DifferenceTest, {
    "contrast": TEXT, "compared": TEXTS, "scheme": TEXT, "permutations": INTEGER, "seed": INTEGER, "n_pairs": INTEGER,
    "smallest_p": NUMBER, "network_p": NUMBER, "detectable_edge": Maybe(NUMBER), "detectable_other": Maybe(NUMBER),
    "pairs": Table(("feature_a", "feature_b", "q_value")), "features": Table(("feature", "q_value")),
    "modules": Table(("module", "q_value")), "evidence": Maybe(EVIDENCE),
}, optional=("evidence",))  # fmt: skip
SHUFFLE = Record(ShuffleCheck, {
    "shuffles": INTEGER, "seed": INTEGER, "chances": Table(("shuffle", "pair", "state", "probability")),
})  # fmt: skip

RESULT = Record(dict, {
    "groups": GROUPS, "design": DESIGN, "settings": SETTINGS, "posterior": POSTERIOR, "selection": SELECTION,
    "preparation": Maybe(PREPARATION), "screening": Maybe(SCREENING),
    "truth": Maybe(Table(("feature_a", "feature_b", "groups"))),
    "tests": Many(TEST), "shuffle": Maybe(SHUFFLE), "layout": Maybe(Table(("x", "y"))), "margin": NUMBER,
}, optional=("margin",))  # fmt: skip


def write_result(result: Result, archive: Archive) -> None:
    archive.write_json(_MEMBER, RESULT.write(result, archive, ""))


def read_result(archive: Archive) -> Result:
    parts = RESULT.read(archive.read_json(_MEMBER), archive, "")
    if parts["preparation"] is not None:
        parts["preparation"] = Prepared(groups=parts["groups"], **parts["preparation"])
    return Result(**parts)
