"""Every choice that preparation depends on."""

from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real

from bjns_core.errors import InputError, quoted
from bjns_core.support.text import as_texts

NORMALISATIONS = {
    "none": "None",
    "median": "Median",
    "total": "Total",
    "pqn": "Probabilistic quotient",
    "clr": "Centred log-ratio",
}
IMPUTATIONS = {"auto": "Automatic", "half-minimum": "Half the minimum", "neighbours": "Nearest neighbours"}
TRANSFORMS = {"log": "Log", "none": "None", "rank": "Rank-normal"}

LevelRule = tuple[str, str, str | None]
"""A column, one of its levels as typed, and the name to give that level (None leaves its samples out)."""

_LISTS_OF_NAMES = (
    "groups",
    "covariates",
    "categorical",
    "drop_samples",
    "drop_features",
    "classes",
    "logged_tables",
    "curved",
)


@dataclass(frozen=True)
class Recipe:
    """How to prepare a study. All values are plain, so `Recipe(**json.loads(...))` restores `asdict` of one.

    Parameters
    ----------
    groups
        Columns of sample metadata. Each combination of their levels is a group. With `()`, all samples make one
        network.
    subject, subject_from_ids, subject_from_values
        The column that says whose sample each is; or read that from ids such as `P01_V1` and `P01_V2`; or count
        samples that are near-copies of each other as one subject.
    covariates, categorical, curved
        The columns to adjust for; those of them whose numbers are labels rather than amounts; and those whose
        effect is a curve rather than a straight line, as drift over a run is.
    levels
        `(column, level, name)` rules. Levels of one name merge, a name of None drops the level, and the
        groups follow the order of the rules. Levels without a rule come after, in alphabetical order.
    keep_qc
        Keep the samples that look like QCs and blanks.
    drop_samples, drop_features
        The ids of samples to leave out, and the names of features to set aside.
    logged, logged_tables
        Whether the values are on a log scale already. None: judge each table of the study from its values. Or name
        the tables that are logged, and the others are not.
    zero_as_missing
        None: yes, unless the values are logged.
    filled_as_missing
        Whether values that were filled beforehand with a constant are gaps. None: yes, under the "auto" imputation.
    max_missing
        A feature is set aside if more than this share of any group is missing.
    class_column, classes, top
        The feature filter: keep these classes of an annotation, then this many of the most variable features.
    normalisation
        How the samples' dilution is evened out: "none", "median", "total", "pqn" or "clr".
    imputation
        How gaps are filled: "auto", "half-minimum" or "neighbours".
    transform
        "log", which leaves logged values as they are; "none"; or "rank", for normal scores.
    merge_twins
        Make one feature of those that measure the same compound by two methods or as two adducts.

    Returns
    -------
    Recipe
        What `prepare` takes. It never changes: `dataclasses.replace` makes one with other choices.

    Examples
    --------
    >>> recipe = bjns.Recipe(("diagnosis", "sex"), subject="participant", top=20)
    >>> bjns.prepare(study, recipe).values.shape[1]
    20
    """

    groups: tuple[str, ...]
    _: KW_ONLY
    subject: str | None = None
    subject_from_ids: bool = False
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    levels: tuple[LevelRule, ...] = ()
    keep_qc: bool = False
    drop_samples: tuple[str, ...] = ()
    drop_features: tuple[str, ...] = ()
    logged: bool | None = None
    zero_as_missing: bool | None = None
    max_missing: float = 0.2
    class_column: str | None = None
    classes: tuple[str, ...] = ()
    top: int | None = None
    normalisation: str = "none"
    imputation: str = "auto"
    transform: str = "log"
    filled_as_missing: bool | None = None
    logged_tables: tuple[str, ...] = ()
    subject_from_values: bool = False
    curved: tuple[str, ...] = ()
    merge_twins: bool = False

    def __post_init__(self) -> None:
        for field in _LISTS_OF_NAMES:
            object.__setattr__(self, field, as_texts(getattr(self, field)))
        object.__setattr__(self, "levels", tuple(map(_level_rule, self.levels)))
        self._check_columns()
        self._check_steps()

    def _check_columns(self) -> None:
        roles = [*self.groups, *self.covariates, *filter(None, [self.subject])]
        if twice := [column for column in dict.fromkeys(roles) if roles.count(column) > 1]:
            raise InputError(f"{quoted(twice)} is chosen twice. Use it once: as a group, the subject or a covariate.")
        if sum(map(bool, (self.subject, self.subject_from_ids, self.subject_from_values))) > 1:
            raise InputError("Subjects come from a column, from the sample ids or from the values. Choose one.")
        for kind, columns in (("categorical", self.categorical), ("curved", self.curved)):
            if stray := [column for column in columns if column not in self.covariates]:
                raise InputError(f"{quoted(stray)} is marked as {kind} but is no covariate. Add it as one.")
        if both := [column for column in self.curved if column in self.categorical]:
            raise InputError(f"{quoted(both)} is marked as both categorical and curved. Choose one of the two.")

    def _check_steps(self) -> None:
        for step, choices in (
            ("normalisation", NORMALISATIONS),
            ("imputation", IMPUTATIONS),
            ("transform", TRANSFORMS),
        ):
            if getattr(self, step) not in choices:
                raise InputError(f"There is no {step} '{getattr(self, step)}'. Choose from {quoted(choices)}.")
        if self.logged is not None and self.logged_tables:
            raise InputError("Say whether all values are logged, or name the tables that are. Choose one of the two.")
        if not isinstance(self.max_missing, Real) or not 0 <= self.max_missing <= 1:
            raise InputError(f"The most that may be missing is a share from 0 to 1, not {self.max_missing}.")
        if self.top is not None and (not isinstance(self.top, Integral) or self.top < 2):
            raise InputError(f"The feature filter must keep a whole number of features, 2 or more, not {self.top}.")


def _level_rule(rule: LevelRule) -> LevelRule:
    if isinstance(rule, str) or len(rule) != 3:
        raise InputError(f"A rule for a level is (column, level, new name or None), not {rule!r}.")
    column, level, name = rule
    if name is not None and not str(name).strip():
        raise InputError(f"The level '{level}' of '{column}' has an empty name. Name it, or drop it.")
    return str(column), str(level), None if name is None else str(name)
