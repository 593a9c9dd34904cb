"""The options that say how to prepare a study, and the recipe that they make."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bjns_core.cli.common import note
from bjns_core.errors import InputError, quoted

if TYPE_CHECKING:
    import pandas as pd

    from bjns_core.model.recipe import LevelRule
    from bjns_core.model.study import Study
    from bjns_core.preparation import Prepared, Recipe

Group = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="A column whose levels are compared. Repeatable. Without it: one network."),
]
Subject = Annotated[str | None, Option(metavar="COLUMN", help="The column that says whose sample each is.")]
SubjectFromIds = Annotated[bool, Option("--subject-from-ids", help="Read subjects from ids such as P01_V2.")]
Covariate = Annotated[list[str] | None, Option(metavar="COLUMN", help="Adjust for this column. Repeatable.")]
SubjectFromValues = Annotated[
    bool, Option("--subject-from-values", help="Count near-copies, such as repeated injections, as one subject.")
]
Curved = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Adjust for this column with a curve, as for drift. Repeatable.")
]
Categorical = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Adjust for this column, taking its numbers as labels. Repeatable.")
]
Level = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN:LEVEL[=NAME]",
        help="Put levels in this order, and rename them; levels of one name merge. Repeatable.",
    ),
]
DropLevel = Annotated[list[str] | None, Option(metavar="COLUMN:LEVEL", help="Leave out these samples. Repeatable.")]
KeepQc = Annotated[bool, Option("--keep-qc", help="Keep the samples that look like QCs and blanks.")]
DropSample = Annotated[list[str] | None, Option(metavar="ID", help="Leave out this sample. Repeatable.")]
DropFeature = Annotated[list[str] | None, Option(metavar="NAME", help="Set aside this feature. Repeatable.")]
Logged = Annotated[
    bool | None, Option("--logged/--not-logged", help="Whether the values are logged already. Default: judge them.")
]
LoggedTable = Annotated[
    list[str] | None, Option(metavar="NAME", help="Of several tables, this one is logged already. Repeatable.")
]
FilledAsMissing = Annotated[
    bool | None,
    Option(
        "--filled-as-missing/--keep-filled",
        help="Whether constants filled in beforehand are gaps. Default: yes, under the automatic imputation.",
    ),
]
ZeroAsMissing = Annotated[
    bool | None, Option("--zero-as-missing/--keep-zeros", help="Default: zeros are missing unless values are logged.")
]
MaxMissing = Annotated[
    float, Option(metavar="SHARE", help="Set aside features missing in more than this share of any group.")
]
ClassColumn = Annotated[str | None, Option(metavar="COLUMN", help="The feature column that --class refers to.")]
Classes = Annotated[
    list[str] | None, Option("--class", metavar="NAME", help="Feature filter: keep this class. Repeatable.")
]
Top = Annotated[int | None, Option(metavar="N", help="Feature filter: keep the N most variable features.")]
Normalisation = Annotated[str, Option(metavar="none|median|total|pqn|clr", help="How to normalise the samples.")]
Imputation = Annotated[str, Option(metavar="auto|half-minimum|neighbours", help="How to fill gaps.")]
Transform = Annotated[str, Option(metavar="log|none|rank", help="Logged values are never logged again.")]
MergeTwins = Annotated[
    bool, Option("--merge-twins", help="Merge the features that are one compound, by two methods or as two adducts.")
]


def make_recipe(
    study: Study,
    *,
    group: Group = None,
    subject: Subject = None,
    subject_from_ids: SubjectFromIds = False,
    subject_from_values: SubjectFromValues = False,
    covariate: Covariate = None,
    categorical: Categorical = None,
    curved: Curved = None,
    level: Level = None,
    drop_level: DropLevel = None,
    keep_qc: KeepQc = False,
    drop_sample: DropSample = None,
    drop_feature: DropFeature = None,
    logged: Logged = None,
    logged_table: LoggedTable = None,
    zero_as_missing: ZeroAsMissing = None,
    filled_as_missing: FilledAsMissing = None,
    max_missing: MaxMissing = 0.2,
    class_column: ClassColumn = None,
    classes: Classes = None,
    top: Top = None,
    normalisation: Normalisation = "none",
    imputation: Imputation = "auto",
    transform: Transform = "log",
    merge_twins: MergeTwins = False,
) -> Recipe:
    """The recipe that these options describe."""
    from bjns_core.preparation import Recipe

    dropped = [(*_level_rule(study.samples, text)[:2], None) for text in drop_level or ()]
    return Recipe(
        tuple(group or ()),
        subject=subject,
        subject_from_ids=subject_from_ids,
        covariates=tuple(dict.fromkeys([*(covariate or ()), *(categorical or ()), *(curved or ())])),
        categorical=tuple(categorical or ()),
        levels=(*(_level_rule(study.samples, text) for text in level or ()), *dropped),
        keep_qc=keep_qc,
        drop_samples=tuple(drop_sample or ()),
        drop_features=tuple(drop_feature or ()),
        logged=logged,
        zero_as_missing=zero_as_missing,
        max_missing=max_missing,
        class_column=class_column,
        classes=tuple(classes or ()),
        top=top,
        normalisation=normalisation,
        imputation=imputation,
        transform=transform,
        filled_as_missing=filled_as_missing,
        logged_tables=tuple(logged_table or ()),
        subject_from_values=subject_from_values,
        curved=tuple(curved or ()),
        merge_twins=merge_twins,
    )


def say_warnings(prepared: Prepared) -> None:
    """The most harmful ones with the options that mend them, and the others by kind."""
    from bjns_core.preparation.warnings import first_and_folded
    from bjns_core.preparation.warnings.options import remedy_in_words
    from bjns_core.support.text import counted, printable

    if not prepared.recipe.groups:
        note(printable(_about_one_network(prepared.study)))
    first, folded = first_and_folded(prepared.warnings)
    for caution in first:
        remedy = remedy_in_words(caution, prepared.recipe)
        note(printable(f"Warning: {caution.message}" + (f"\n  {remedy}" if remedy else "")))
    if folded:
        kinds = ", ".join(dict.fromkeys(caution.kind for caution in folded))
        note(f"The report has {counted(len(folded), 'more warning')}: {kinds}.")


def _about_one_network(study: Study) -> str:
    from bjns_core.preparation.suggestions import suggest

    if study.samples.columns.empty:
        way = "give a sample sheet with --samples FILE, and name its column with --group COLUMN."
    else:
        likely = suggest(study).groups
        way = "add --group COLUMN. " + (
            f"Likely columns: {quoted(likely)}." if likely else "`bjns inspect` lists them."
        )
    return f"All samples make one network. To compare groups, {way}"


def _level_rule(samples: pd.DataFrame, text: str) -> LevelRule:
    """Matched against the study's own columns and levels, which may themselves contain `:` or `=`."""
    columns = [column for column in samples.columns if text.startswith(f"{column}:")]
    if not columns:
        raise InputError(f"'{text}' does not start with a column and a colon. The columns are {quoted(samples, 40)}.")
    column = max(columns, key=len)
    rest = text.removeprefix(f"{column}:")
    levels = [level for level in samples[column].dropna().unique() if f"{rest}=".startswith(f"{level}=")]
    level = max(levels, key=len, default=rest.partition("=")[0])
    return column, level, rest[len(level) + 1 :] if rest != level else level
