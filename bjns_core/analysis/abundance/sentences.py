"""Changes in abundance in plain words."""

import numpy as np
import pandas as pd

from bjns_core.analysis.abundance.comparison import LOG2, Changes, changes, phenotype_changes
from bjns_core.analysis.abundance.terms import MOST_LEVELS_IN_PAIRS, reference_level
from bjns_core.analysis.technical import compounds
from bjns_core.model.findings import FINDING_LEVEL
from bjns_core.result import Result
from bjns_core.support.text import counted

DIRECT_MEANS = (
    "A change is direct if it remains, in the same direction, once the feature's neighbours in the network are "
    "allowed for. That says where in the network a change stands out, not what causes it."
)
_BAR = f"q ≤ {FINDING_LEVEL:g}"
_MOST_NAMED = 3
_METHOD = (
    "Abundance was compared by least squares on each feature's {values}{allowing}, with sandwich standard errors "
    "{clusters}(corrected for leverage, with Bell–McCaffrey degrees of freedom). {guessed}Changes are given {unit}. "
    "q-values came from the Benjamini–Hochberg procedure in each contrast, and were bounded below by Simes' p-value "
    "over the contrasts of a group column, Bonferroni-corrected over the group columns. The model was fitted again "
    "with each feature's neighbours in the least-error network as further covariates{twins}, and "
    f"a change was called direct if both effects had {_BAR} and the same sign. A module's score "
    "was the first principal component of its features' correlations within groups, and was tested like a feature, "
    "with that bound multiplied by up to four where no single feature changed."
)
_GUESSED = (
    "Residuals were divided by one minus the share of a group's values that had been imputed above the fifth "
    "percentile of the measured ones. "
)


def significant(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that are findings, the strongest evidence first."""
    return table[table["q_value"] <= FINDING_LEVEL].sort_values("p_value", kind="stable")


def leading_changes(result: Result, found: Changes) -> pd.DataFrame:
    """The findings, one for each compound: the direct ones by the weaker of their two tests, then the clearest."""
    changed = significant(found.features)
    order = changed[["q_value", "direct_q_value"]].max(axis=1).where(changed["direct"], 1.0)
    ranked = order.sort_values(kind="stable").index
    return changed.loc[ranked[~compounds(result)[ranked].duplicated().to_numpy()]]


def change_headline(result: Result, found: Changes) -> str:
    """How many features changed, and the leading direct changes; failing those, the clearest."""
    changed, leading = significant(found.features), leading_changes(result, found)
    direct = changed[changed["direct"]]
    every, (_, sign) = counted(len(found.features), "feature"), _viewpoint(found)
    if changed.empty:
        verb = "is related to it" if found.numeric else "is higher or lower"
        return f"{found.contrast}: none of the {every} {verb} beyond chance ({_BAR})."
    higher = int((sign * changed["change"] > 0).sum())
    lower = len(changed) - higher
    opening = f"{_opening(found)}, of {every}, {_so_many(higher)} higher and {_so_many(lower)} lower."
    if len(changed) > 1 and not changed["neighbours"].any():
        return f"{opening} The network gives them no neighbours; the clearest: {_named(found, leading)}."
    if direct.empty:
        return f"{opening} No change is direct; the clearest: {_named(found, leading)}."
    if len(direct) == 1:
        return f"{opening} One change is direct: {_named(found, leading[leading['direct']])}."
    lead = ":" if len(direct) == min(leading["direct"].sum(), _MOST_NAMED) else ", led by"
    return f"{opening} {len(direct):,} changes are direct{lead} {_named(found, leading[leading['direct']])}."


def describe_clearest(result: Result, found: Changes) -> str:
    """The clearest changes that the headline does not name."""
    leading = leading_changes(result, found)
    named = leading.index[leading["direct"]][:_MOST_NAMED]
    rest = significant(leading.drop(index=named))
    return f"{_opening(found)}, the clearest other changes: {_named(found, rest)}." if len(named) and len(rest) else ""


def describe_modules(found: Changes, titles: dict[str, str]) -> str:
    """The modules whose scores changed most clearly. `titles` says what each holds."""
    changed, (_, sign) = significant(found.modules), _viewpoint(found)
    if changed.empty:
        return ""
    higher = sign * changed["change"] > 0
    sides = {"Higher": changed.index[higher][:_MOST_NAMED], "Lower": changed.index[~higher][:_MOST_NAMED]}
    named = [f"{side}: {'; '.join(f'{titles[m]} ({m})' for m in each)}." for side, each in sides.items() if len(each)]
    count = f"{len(changed):,} of {counted(len(found.modules), 'module')} {'differ' if len(changed) > 1 else 'differs'}"
    return f"{_opening(found)}, {count} in level. {' '.join(named)}"


def describe_detection(found: Changes) -> str:
    """The features that were set aside, and are detected more often in one level."""
    uneven = significant(found.set_aside)
    if uneven.empty:
        return ""
    widest = (uneven["detected_a"] - uneven["detected_b"]).abs().idxmax()
    in_a, in_b = uneven.loc[[widest], ["detected_a", "detected_b"]].to_numpy()[0]
    return (
        f"{found.contrast}: {counted(len(uneven), 'feature')} with too many gaps to be fitted "
        f"{'are' if len(uneven) > 1 else 'is'} detected more often on one side. "
        f"{widest} is found in {in_a:.0%} of the samples of {found.level_a}, and {in_b:.0%} of {found.level_b}."
    )


def describe_confounders(found: Changes) -> str:
    """Where there are findings, the columns that could be behind them."""
    if not found.uneven or significant(found.features).empty:
        return ""
    return (
        f"{found.level_a} and {found.level_b} also differ in {_listed(list(found.uneven))}, which could be behind some "
        f"of these changes. To allow for that, make {'them covariates' if len(found.uneven) > 1 else 'it a covariate'}."
    )


def describe_scale(result: Result, found: Changes) -> str:
    """What the changes are measured in, and what they allow for."""
    per = f" for one standard deviation more ({found.level_a})" if found.numeric else ""
    if found.unit == LOG2:
        unit = f"Changes are log2 fold changes{per}."
    else:
        unit = f"Changes are in standard deviations{per}: {_why_no_folds(result)}, so no fold change can be given."
    allowed = [*(["subjects"] if result.groups.subjects is not None else []), *found.allowed_for]
    return f"{unit} They allow for {_listed(allowed)}." if allowed else unit


def describe_feature(found: Changes, feature: str) -> str:
    """One feature's change, and whether it is direct."""
    row = found.features.to_dict("index")[feature]
    if row["q_value"] > FINDING_LEVEL:
        return f"{_opening(found)}, {feature} shows no clear change (q = {row['q_value']:.2g})."
    change = f"{_opening(found)}, {feature} is {_size(found, row['change'])} (q = {row['q_value']:.2g})."
    if not row["neighbours"]:
        return f"{change} It has no neighbours that could explain that."
    given = f"given its {counted(row['neighbours'], 'neighbour')}"
    if row["direct"]:
        return f"{change} Direct: {given} it is still {_size(found, row['direct_change'])}."
    left = "turns round" if row["direct_q_value"] <= FINDING_LEVEL else "is no longer clear"
    return f"{change} Not direct: {given} the change {left}."


def describe_abundance_method(result: Result) -> str:
    """For a methods paragraph. Empty where abundance could not be compared."""
    prepared, grouped, related = result.preparation, changes(result), phenotype_changes(result)
    if not (found := grouped or related):
        return ""
    covariates = () if prepared is None else prepared.recipe.covariates
    allowed = [*(["the other group columns"] if len(result.groups.factors) > 1 else []), *covariates]
    in_log2 = found[0].unit == LOG2
    filled = prepared is not None and prepared.missing.reindex(result.features).to_numpy().any()
    sentences = [
        _METHOD.format(
            values="log2 values" if in_log2 else "values",
            allowing=f", allowing for {_listed(allowed)}" if allowed else "",
            clusters="" if result.groups.subjects is None else "clustered by subject ",
            twins="" if compounds(result).is_unique else " (measurements of one compound counted as one node)",
            guessed=_GUESSED if filled else "",
            unit="as log2 fold changes" if in_log2 else "in residual standard deviations",
        )
    ]
    if any(len(set(factor.levels)) > MOST_LEVELS_IN_PAIRS for factor in result.groups.factors) and grouped:
        sentences.append(f"The contrasts were {'; '.join(each.contrast for each in grouped)}.")
    if related:
        within = ", within groups" if grouped else ""
        sentences.append(
            f"The same models related abundance to {_listed([each.contrast for each in related])}{within}."
        )
    if any(len(each.set_aside) for each in grouped):
        sentences.append("For features set aside for their gaps, detection rates were compared by a robust score test.")
    return " ".join(sentences)


def _viewpoint(found: Changes) -> tuple[tuple[str, str], int]:
    """The level that is spoken of and the one that it is held against, with the sign of a change as seen from there."""
    if not found.numeric and reference_level([found.level_a, found.level_b]) == 0:
        return (found.level_b, found.level_a), -1
    return (found.level_a, found.level_b), 1


def _opening(found: Changes) -> str:
    (spoken_of, reference), _ = _viewpoint(found)
    return f"With higher {found.contrast}" if found.numeric else f"In {spoken_of} against {reference}"


def _so_many(count: int) -> str:
    return f"{count:,} are" if count > 1 else f"{count or 'none'} is"


def _size(found: Changes, change: float) -> str:
    side = "higher" if _viewpoint(found)[1] * change > 0 else "lower"
    if found.unit != LOG2:
        return f"{abs(change):.{1 if abs(change) >= 0.5 else 2}f} SD {side}"
    fold = float(np.exp2(min(abs(change), 60)))
    return f"{fold:,.{2 if fold < 1.5 else 1 if fold < 10 else 0}f}-fold {side}"


def _named(found: Changes, rows: pd.DataFrame) -> str:
    return _listed([f"{name} ({_size(found, change)})" for name, change in rows["change"].head(_MOST_NAMED).items()])


def _listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _why_no_folds(result: Result) -> str:
    if result.preparation is None:
        return "the values came already prepared, on a scale that is not known"
    if result.preparation.recipe.transform == "none" and not result.preparation.logged:
        return "no log was taken"
    return "values came logged or scaled, on a scale that is not known"
