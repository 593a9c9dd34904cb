"""The comparison of abundance for each term: of the features, the modules, and the features that were set aside."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from scipy.stats import false_discovery_control

from bjns_core.analysis.abundance.confounders import possible_confounders
from bjns_core.analysis.abundance.detection import detection_rates
from bjns_core.analysis.abundance.direct import given_neighbours
from bjns_core.analysis.abundance.levels import Levels, levels_of
from bjns_core.analysis.abundance.regression import Effects
from bjns_core.analysis.abundance.scores import module_scores
from bjns_core.analysis.abundance.terms import Term, TermSet, make_terms, numeric_columns
from bjns_core.analysis.contrasts import Request
from bjns_core.analysis.modules import modules
from bjns_core.analysis.remembering import once_per_result
from bjns_core.errors import InputError
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.result import Result
from bjns_core.support.blas import one_blas_thread

LOG2, STANDARDISED = "log2 fold change", "standard deviations"
NO_GROUPS = (
    "All samples were fitted as one network, so there are no groups whose abundance could differ. "
    "It can be related to a numeric sample column, such as BMI; or choose a group column and fit again."
)
_WITHOUT_FEATURES = 4  # where no feature changes, a module or a detection rate needs so much more evidence
_MOST_PHENOTYPES = 6
_Requests = tuple[str | tuple[str, ...], ...] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Changes:
    """What is higher or lower in one contrast. A positive change is higher in `level_a`.

    Attributes
    ----------
    members
        The positions of the groups of the two levels. Empty for a numeric column, which is then the `contrast`.
    unit
        Of the features' changes. Those of the modules are always in standard deviations.
    allowed_for
        The other group columns and the covariates.
    uneven
        The sample columns that differ between the levels and are not allowed for.
    features, modules
        By name, in their usual order, with the columns of `abundance` and `module_abundance`.
    set_aside
        By feature: detected_a, detected_b, p_value and q_value, for those set aside for their gaps.
    """

    contrast: str
    level_a: str
    level_b: str
    members: tuple[tuple[int, ...], ...]
    unit: str
    allowed_for: tuple[str, ...]
    uneven: tuple[str, ...]
    features: pd.DataFrame
    modules: pd.DataFrame
    set_aside: pd.DataFrame

    @property
    def numeric(self) -> bool:
        return not self.members

    def table(self, part: pd.DataFrame) -> pd.DataFrame:
        """One of the three tables with its contrast named in every row, the strongest evidence first."""
        table = part.sort_values(["q_value", "p_value"], kind="stable").reset_index()
        for position, column in enumerate(("contrast", "level_a", "level_b"), start=1):
            table.insert(position, column, pd.Series(getattr(self, column), table.index, "str"))
        return table


def changes(result: Result, contrasts: Iterable[Request] | None = None) -> tuple[Changes, ...]:
    """Those of the contrasts that can be compared; `obstacles` explains the rest. A wrong name raises `InputError`."""
    return _compare(result, _hashable(contrasts))[0]


def obstacles(result: Result, contrasts: Iterable[Request] | None = None) -> tuple[str, ...]:
    """Why abundance cannot be compared, in all or for some of the contrasts."""
    return _compare(result, _hashable(contrasts))[1]


def phenotype_changes(result: Result) -> tuple[Changes, ...]:
    """For the first few numeric sample columns, which every export holds."""
    return tuple(found for column in numeric_columns(result)[:_MOST_PHENOTYPES] for found in changes(result, [column]))


def _hashable(contrasts: Iterable[Request] | None) -> _Requests:
    if contrasts is None:
        return None
    each = contrasts if is_list_like(contrasts) else [contrasts]
    requests = (tuple(map(str, request)) if is_list_like(request) else (str(request),) for request in each)
    return tuple(names[0] if len(names) == 1 else names for names in requests)


@once_per_result
@one_blas_thread()
def _compare(result: Result, requests: _Requests) -> tuple[tuple[Changes, ...], tuple[str, ...]]:
    if requests is None and result.groups.ungrouped:
        return (), (NO_GROUPS,)
    try:
        levels = levels_of(result)
    except InputError as error:
        return (), (str(error),)
    sets = make_terms(result, levels, requests)
    found = {each.contrast: each for terms in sets for each in _of_set(result, levels, terms)}
    return tuple(found.values()), tuple(term.obstacle for each in sets for term in each.terms if term.obstacle)


def _of_set(result: Result, levels: Levels, terms: TermSet) -> list[Changes]:
    """Nothing is named unless the set as a whole is beyond chance, or each further contrast would add false alarms."""
    found = [_of_term(result, levels, term) for term in terms.terms if not term.obstacle]
    of_features = _simes_p([each.features for each in found])
    for part in ("features", "modules", "set_aside"):
        tables = [getattr(each, part) for each in found]
        of_part = _simes_p(tables)
        anything = min(max(of_part, of_features), of_part * _WITHOUT_FEATURES)
        for table in tables:
            table["q_value"] = np.maximum(table["q_value"], min(anything * terms.n_columns, 1.0))
    return [_with_calls(each) for each in found]


def _simes_p(tables: list[pd.DataFrame]) -> float:
    """The p-value that nothing differs in any row."""
    return float(false_discovery_control([p for table in tables for p in table["p_value"]]).min(initial=1.0))


def _of_term(result: Result, levels: Levels, term: Term) -> Changes:
    values, inflation = levels.values[term.rows], levels.inflation(term.rows)
    plain = term.regression.effects(values, inflation)
    direct = given_neighbours(result, term.regression, values, inflation)
    unit = LOG2 if levels.in_log2.all() else STANDARDISED
    per_spread = _per_spread(plain)
    to_unit = levels.scale if unit == LOG2 else per_spread
    features = pd.DataFrame(
        {
            "log2_fold_change": np.where(levels.in_log2, plain.estimate * levels.scale, np.nan),
            **_tested(plain, to_unit),
            "unit": unit,
            "direct": False,
            "direct_change": direct["estimate"].to_numpy() * to_unit,
            "direct_q_value": false_discovery_control(direct["p_value"]),
            "neighbours": direct["neighbours"].to_numpy(),
            "standardised_change": plain.estimate * per_spread,
            "mean_difference": plain.estimate * levels.scale,
            "module": modules(result),
        },
        result.features.rename("feature"),
    )
    return Changes(
        contrast=term.name,
        level_a=term.level_a,
        level_b=term.level_b,
        members=term.members,
        unit=unit,
        allowed_for=term.allowed_for,
        uneven=possible_confounders(result, term),
        features=features,
        modules=_of_modules(result, term),
        set_aside=detection_rates(result, levels, term),
    )


def _of_modules(result: Result, term: Term) -> pd.DataFrame:
    scores = module_scores(result).iloc[term.rows]
    effects = term.regression.effects(scores.to_numpy())
    table = pd.DataFrame(_tested(effects, _per_spread(effects)), scores.columns.rename("module"))
    return table if term.members else table.assign(correlation=term.regression.correlations(scores.to_numpy()))


def _per_spread(effects: Effects) -> np.ndarray:
    return 1 / np.where(effects.residual_spread > 0, effects.residual_spread, np.inf)


def _tested(effects: Effects, to_unit: np.ndarray) -> dict[str, np.ndarray]:
    reach = np.where(np.isfinite(effects.error), effects.reach, np.nan)
    return {
        "change": effects.estimate * to_unit,
        "lower": (effects.estimate - reach) * to_unit,
        "upper": (effects.estimate + reach) * to_unit,
        "p_value": effects.p_value,
        "q_value": false_discovery_control(effects.p_value),
    }


def _with_calls(found: Changes) -> Changes:
    """What follows from the final q-values."""
    features = found.features
    changed = features["q_value"] <= FINDING_LEVEL
    remains = (features["direct_q_value"] <= FINDING_LEVEL) & (features["change"] * features["direct_change"] > 0)
    sides = {"n_higher": changed & (features["change"] > 0), "n_lower": changed & (features["change"] < 0)}
    counts = pd.DataFrame(sides).groupby(features["module"]).sum()
    return replace(found, features=features.assign(direct=changed & remains), modules=found.modules.join(counts))
