"""What preparation hands on."""

from dataclasses import dataclass

import pandas as pd

from bjns_core.errors import InputError
from bjns_core.model.groups import Groups
from bjns_core.model.recipe import Recipe
from bjns_core.model.study import Study

MERGED = "Merged into"
"""How the reason begins for a feature that lives on in its twin."""


@dataclass(frozen=True)
class Step:
    """One step: how many samples, features or values it changed, and that in a sentence."""

    title: str
    count: int
    summary: str


@dataclass(frozen=True)
class Caution:
    """Something to know before the run. Where a change would mend it, `remedy` is the recipe that `offer` names."""

    kind: str
    message: str
    offer: str | None = None
    remedy: Recipe | None = None


class Refusal(InputError):
    """Bad input for which a changed recipe is a way out."""

    def __init__(self, message: str, offer: str | None = None, remedy: Recipe | None = None) -> None:
        super().__init__(message)
        self.offer = offer
        self.remedy = remedy


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study ready to fit.

    Attributes
    ----------
    values
        Kept samples × kept features after every step but the last, standardising within groups.
    logged
        Whether the study's own values were taken to be on a log scale.
    missing
        Every feature of the study × groups: the share of values missing.
    set_aside, left_out
        The features (feature, reason) and the samples (sample, reason) that are not in the groups.
    unadjusted
        `values` before covariates were taken out, and with logs in place of ranks: what abundance is compared on.
        None if that is `values` itself, and in older saved files.
    """

    study: Study
    recipe: Recipe
    groups: Groups
    values: pd.DataFrame
    logged: bool
    missing: pd.DataFrame
    steps: tuple[Step, ...]
    set_aside: pd.DataFrame
    left_out: pd.DataFrame
    warnings: tuple[Caution, ...]
    unadjusted: pd.DataFrame | None = None
