"""Each pitfall is named, its remedy brings the false edges down, and sound tables get no warning."""

import shlex
from collections import defaultdict

import numpy as np
import pytest
from typer.main import get_command

import bjns_core as bjns
from bjns_core.cli import program
from bjns_core.cli.preparation_options import make_recipe, say_warnings
from bjns_core.export.contents import ExportOptions, export_tables
from bjns_core.export.report import report_html
from bjns_core.preparation.warnings.options import remedy_in_words
from bjns_core.preparation.warnings.outliers import suspect_samples
from tests.preparation.studies import (
    by_group,
    caution,
    chained_study,
    false_edges,
    many_pitfalls,
    raw_study,
    step,
    with_values,
)

N, P = 160, 30
ROWS, FIRST_OF_CHAINS = np.arange(N), np.arange(0, P, 5)
ORDER = np.random.default_rng(7).permutation(N)


def loadings(*shape):
    return np.random.default_rng(1).normal(size=(*shape, P))


def moved(shifts, **metadata):
    """A chained study whose logs are shifted by so many standard deviations."""
    study = chained_study(n=N, **metadata)
    return with_values(study, study.values * np.exp(0.6 * shifts))


def in_features(samples, size):
    shifts = np.zeros((N, P))
    shifts[np.ix_(samples, FIRST_OF_CHAINS[:4])] = size
    return shifts


def changed(change, p=P):
    study = chained_study(n=N, p=p)
    return with_values(study, change(study.values))


def injected_thrice():
    study = chained_study(n=180)
    study.values[:] = study.values.to_numpy()[np.arange(180) // 3 * 3] * np.exp(0.12 * loadings(180))
    return study


def log_ratios(values):
    return np.log(values).sub(np.log(values).mean(axis=1), axis=0)


def one_large_peak(values):
    return values.assign(f00=300 * values["f00"])


def below_one_limit(values):
    values = values.mul(np.where(ROWS < N / 2, 1, 0.3), axis=0)
    return values.mask(values < values.quantile(0.08), 1)


def lost_together(values):
    return values.mask(in_features(np.arange(100, 108), 1) > 0)


HALF = {"imputation": "half-minimum"}
# The study, the choices, words of the warning, and the options that it gives.
PITFALLS = {
    "batch": (lambda: moved(0.5 * loadings(4)[ROWS % 4], batch=ROWS % 4), {}, "'batch' explains", "--covariate batch"),
    "numbered lots": (lambda: moved(0.6 * loadings(5)[ROWS % 5], lot=ROWS % 5), {}, "'lot'", "--categorical lot"),
    "sex in a few features": (
        lambda: moved(in_features(ROWS[::2], 2), sex=["F", "M"] * (N // 2)),
        {},
        "moves 4 features strongly",
        "--covariate sex",
    ),
    "drift in one group": (
        lambda: moved(3.5 * (ROWS / N - 0.5).clip(0)[:, None] * loadings(), order=ROWS),
        {},
        "'order' follows the groups",
        "--covariate order",
    ),
    "waves": (lambda: moved(np.sin(ORDER / 13)[:, None] * loadings(), order=ORDER), {}, "'order'", "--curved order"),
    "waves left by a line": (
        lambda: moved(np.sin(ORDER / 13)[:, None] * loadings(), order=ORDER),
        {"covariates": ["order"]},
        "no straight line",
        "--curved order",
    ),
    "many tanks": (
        lambda: moved(loadings(40)[ORDER // 4], tank=[f"t{number // 4}" for number in ORDER]),
        {},
        "'tank'",
        "--subject tank",
    ),
    "repeated injections": (injected_thrice, {}, "near-copies of each other, in 60 sets", "--subject-from-values"),
    "dilution": (lambda: moved(1.3 * loadings(N)[:, :1]), {}, "rise and fall together", "--normalisation pqn"),
    "wrong labels": (
        lambda: moved(in_features(np.arange(77, N), 6)),
        {},
        "labelled 'a' but looks like 'b'",
        "--drop-sample s077 --drop-sample s078 --drop-sample s079",
    ),
    "extreme in a few features": (
        lambda: moved(in_features([3, 9, 15], 6)),
        {},
        "Extreme in some features only",
        "--drop-sample s003 --drop-sample s009 --drop-sample s015",
    ),
    "log-ratios": (lambda: changed(log_ratios, p=15), {}, "centred log-ratios", "--normalisation pqn"),
    "one peak in the total": (
        lambda: changed(one_large_peak),
        {"normalisation": "total"},
        "of which 'f00' is",
        "--normalisation pqn",
    ),
    "one constant": (lambda: changed(below_one_limit), HALF, "A constant was filled in", "--imputation auto"),
    "peaks lost together": (lambda: changed(lost_together), HALF, "coincide in", "--imputation auto"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PITFALLS)
def test_a_pitfall_comes_first_and_its_remedy_removes_false_edges(name):
    make, choices, words, options = PITFALLS[name]
    study = make()
    prepared = by_group(study, **choices)
    first = prepared.warnings[0]
    assert words in first.message
    assert remedy_in_words(first, prepared.recipe).endswith(f": add {options}")
    mended = bjns.prepare(study, first.remedy)
    assert [warning.kind for warning in mended.warnings if warning.remedy] == []
    before, after = false_edges(prepared)[0], false_edges(mended)[0]
    assert before >= max(3, 2 * after)


@pytest.mark.parametrize("name", ["numbered lots", "waves", "many tanks", "repeated injections", "wrong labels"])
def test_the_options_of_a_remedy_make_its_recipe(name):
    make, _, _, options = PITFALLS[name]
    study = make()
    arguments = ["table.csv", "--out", "out", "--group", "group", *shlex.split(options)]
    given = get_command(program).commands["fit"].make_context("fit", arguments).params
    wanted = {option: given[option] for option in make_recipe.__kwdefaults__}
    assert make_recipe(study, **wanted) == by_group(study).warnings[0].remedy


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_sound_table_gets_no_warning_whatever_its_groups_levels(seed):
    rng = np.random.default_rng(seed)
    n, p = 2 * (8, 30, 120)[seed % 3], rng.choice([5, 30, 80])
    metadata = {
        "age": rng.integers(20, 80, n),
        "plate": np.arange(n) % 3,
        "order": np.arange(n),
        "sex": ["F", "M"] * (n // 2),
    }
    study = chained_study(n=n, p=p, seed=seed, **metadata)
    study.values.iloc[n // 2 :] *= np.exp([0, 1, 0.6 * rng.normal(size=p), 4 * (rng.random(p) < 0.2)][seed % 4])
    assert {warning.kind for warning in by_group(study).warnings} <= {"small groups"}


def test_a_needed_adjustment_is_not_offered_for_undoing():
    found = caution(by_group(PITFALLS["drift in one group"][0](), covariates=["order"]), "confounding")
    assert "is needed" in found.message
    assert found.remedy is None


def test_columns_that_say_the_same_share_a_warning():
    study = moved(0.6 * loadings(4)[ROWS % 4], batch=ROWS % 4, day=[f"d{row % 4 // 2}" for row in ROWS])
    (only,) = by_group(study).warnings
    assert only.remedy.covariates == ("batch",)
    assert "the same goes for 'day'" in only.message


def test_a_column_of_subjects_is_not_credited_with_their_likeness():
    who = ROWS // 8
    study = moved(2 * loadings(20)[who], who=who, sex=who % 2)
    assert by_group(study, subject="who").warnings == ()


def test_a_dilute_sample_is_no_outlier_while_dilution_is_reported():
    sizes = loadings(N)[:, :1]
    sizes[5] = 6
    assert [warning.kind for warning in by_group(moved(sizes)).warnings] == ["dilution"]


def test_a_continuum_between_the_groups_is_not_taken_for_wrong_labels():
    shifts = in_features(np.arange(N // 2, N), 7)
    shifts[:16] = shifts[-1] * np.linspace(0.3, 1, 16)[:, None]
    assert caution(by_group(moved(shifts)), "labels") is None


def test_the_pca_rings_the_samples_that_are_offered_for_leaving_out():
    assert suspect_samples(by_group(PITFALLS["wrong labels"][0](), drop_samples=["s000"])) == ["s077", "s078", "s079"]


def test_near_copies_as_subjects_are_told_and_refused_where_there_are_none():
    prepared = by_group(injected_thrice(), subject_from_values=True)
    assert prepared.groups.subjects[0][:4] == ("s000", "s000", "s000", "s003")
    assert "as 60 subjects" in step(prepared, "Near-copies").summary
    with pytest.raises(bjns.InputError, match="near-copies"):
        by_group(chained_study(), subject_from_values=True)


def test_constants_at_uneven_rates_are_gaps_and_are_told():
    (only,) = by_group(changed(below_one_limit)).warnings
    assert (only.kind, only.remedy) == ("uneven gaps", None)


@pytest.mark.parametrize(("name", "level"), [("severity", 1e4), ("MADRS", 20)])
def test_a_score_among_the_features_is_named_and_cannot_be_groups(name, level):
    study = raw_study()
    study.values["f00"] *= level / study.values["f00"].mean()
    study = with_values(study, study.values.rename(columns={"f00": name}))
    assert caution(by_group(study), "not a feature").remedy.drop_features == (name,)
    with pytest.raises(bjns.InputError, match=rf"read as a feature.*--as-metadata {name}.*cannot be groups"):
        bjns.prepare(study, bjns.Recipe((name,)))


def test_the_command_line_gives_three_warnings_with_their_options_and_counts_the_rest(capsys):
    say_warnings(by_group(many_pitfalls()))
    lines = capsys.readouterr().err.splitlines()
    assert [line.rpartition(": add ")[2] for line in lines[1::2]] == [
        "--subject patient",
        "--covariate batch",
        "--normalisation pqn",
    ]
    assert lines[-1] == "The report has 1 more warning: duplicates."


@pytest.mark.slow
def test_the_report_gives_three_warnings_and_folds_the_rest():
    result = bjns.fit(by_group(many_pitfalls()), "auto", chains=1, burn_in=30, draws=30)
    page = report_html(result, export_tables(result, ExportOptions().resolved(result.groups)), defaultdict(list))
    shown, _, folded = page.partition("More warnings (1)")
    assert "add --covariate batch" in shown
    assert "Near-duplicates" in folded


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most_false"),
    [("run-order-drift", 3), ("repeated-injections", 3), ("unadjusted-batch", 3), ("dilution", 5), ("wrong-labels", 3)],
)
def test_the_first_remedy_mends_a_shared_fault(name, most_false, shared_data):
    study = bjns.read_study(shared_data.parent / "faults" / "analysis" / name / "table.csv")
    study = with_values(study, study.values.set_axis([f"f{j:02}" for j in range(P)], axis="columns"))
    assert false_edges(bjns.prepare(study, by_group(study).warnings[0].remedy))[0] <= most_false
