"""What to know before a run. Each check yields its warnings, and the most harmful come first."""

from collections.abc import Sequence

from bjns_core.model.prepared import Caution
from bjns_core.preparation.warnings.columns import column_cautions
from bjns_core.preparation.warnings.covariates import covariate_cautions
from bjns_core.preparation.warnings.dilution import dilution_cautions
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.preparation.warnings.features import feature_cautions
from bjns_core.preparation.warnings.gaps import gap_cautions
from bjns_core.preparation.warnings.outliers import outlier_cautions
from bjns_core.preparation.warnings.samples import sample_cautions

__all__ = ["Examined", "cautions", "first_and_folded"]

_CHECKS = (
    sample_cautions,
    column_cautions,
    covariate_cautions,
    dilution_cautions,
    gap_cautions,
    outlier_cautions,
    feature_cautions,
)
# From hundreds of false edges, through dozens and a few, to what only limits the findings.
_BY_HARM = (
    "repeats",
    "zeros",
    "constants",
    "gaps",
    "strong column",
    "closure",
    "dilution",
    "dependence",
    "twins",
    "labels",
    "column",
    "not a feature",
    "ties",
    "few features",
    "confounding",
    "adjustment",
    "outliers",
    "subjects",
    "duplicates",
    "uneven gaps",
    "small groups",
)
_SHOWN = 3


def cautions(examined: Examined) -> tuple[Caution, ...]:
    found = (caution for check in _CHECKS for caution in check(examined))
    return tuple(sorted(found, key=lambda caution: _BY_HARM.index(caution.kind)))


def first_and_folded(warnings: Sequence[Caution]) -> tuple[Sequence[Caution], Sequence[Caution]]:
    """The warnings to show, and those to fold away."""
    return warnings[:_SHOWN], warnings[_SHOWN:]
