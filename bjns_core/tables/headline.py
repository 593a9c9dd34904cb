"""A result in plain sentences."""

from collections.abc import Sequence

import pandas as pd

from bjns_core.analysis.abundance import Changes, obstacles
from bjns_core.analysis.abundance.sentences import (
    change_headline,
    describe_clearest,
    describe_confounders,
    describe_detection,
    describe_modules,
    significant,
)
from bjns_core.analysis.differences.sentences import describe_shuffle, describe_test, describe_total
from bjns_core.analysis.modules import modules
from bjns_core.analysis.technical import technical
from bjns_core.model.verdicts import ALIKE, DIFFERS, LIKELY, REVERSED, UNDECIDED
from bjns_core.result import Result
from bjns_core.support.text import counted
from bjns_core.tables.abundance import shown_changes
from bjns_core.tables.edges import not_measured
from bjns_core.tables.modules import module_titles

_MOST_NAMED = 4
_MOST_HEADLINES = 2

PUBLISHED_WARNING = (
    "This is the published model, which is the paper's algorithm. Its probabilities are not calibrated: "
    "far more edges are false than it expects, and most group-specific ones may be noise."
)


def headline(result: Result) -> str:
    """The three verdicts counted; before the tests, only what the model sees. Technical edges do not count."""
    edges = _biological(result)
    if edges.empty:
        return f"No edges were found among the {len(result.features):,} features."
    if result.groups.ungrouped:
        count = len(module_titles(result))
        within = f", in {counted(count, 'module')}" if count else ""
        return f"One network of {counted(len(edges), 'edge')} among {len(result.features):,} features{within}."
    if not result.evidence:
        return f"{counted(len(edges), 'edge')} found. Whether any differ between the groups is not tested yet."
    differ, alike, undecided = (int((edges["verdict"] == verdict).sum()) for verdict in (DIFFERS, ALIKE, UNDECIDED))
    return (
        f"Of {counted(len(edges), 'edge')}, {_so_many(differ, 'differs', 'differ')} between the groups, "
        f"{_so_many(alike, 'is', 'are')} alike and {_so_many(undecided, 'is', 'are')} undecided."
    )


def findings(result: Result) -> list[str]:
    """What follows the headline."""
    return [*about_verdicts(result), *about_model(result)]


def change_headlines(result: Result) -> list[str]:
    """What is higher or lower, in the first few contrasts that have findings."""
    shown = shown_changes(result)
    told = [found for found in shown if len(significant(found.features))][:_MOST_HEADLINES] or shown[:1]
    return [change_headline(result, found) for found in told]


def about_changes(result: Result) -> list[str]:
    """What follows `change_headlines`: the other contrasts, the modules, and what could not be compared."""
    shown, headlines = shown_changes(result), change_headlines(result)
    others = [line for found in shown if (line := change_headline(result, found)) not in headlines]
    if len(others) > _MOST_NAMED:
        others = [f"Abundance was compared in {len(others)} more contrasts."]
    details = [line for found in shown[:1] for line in change_details(result, found)]
    return [*details, *others, *(() if result.groups.ungrouped else obstacles(result))]


def change_details(result: Result, found: Changes) -> list[str]:
    """One contrast's other features, its modules, its features with too many gaps, and what else differs."""
    by_module = describe_modules(found, module_titles(result))
    lines = [describe_clearest(result, found), by_module, describe_detection(found), describe_confounders(found)]
    return list(filter(None, lines))


def summary_text(result: Result, more: Sequence[str] = ()) -> str:
    """For a terminal: each headline with its details indented, and then `more` of those."""
    blocks = [(change_headlines(result), about_changes(result)), ([headline(result)], [*findings(result), *more])]
    return "\n".join(line for top, rest in blocks for line in (*top, *(f"{'  ' * bool(top)}{text}" for text in rest)))


def about_verdicts(result: Result) -> list[str]:
    """How the edges differ, and what the verdicts mean; without groups, what hangs together."""
    if result.groups.ungrouped:
        return list(filter(None, [_largest_modules(result), _strongest(result), _technical(result)]))
    return list(filter(None, [*_verdicts(result), _resting(result), _technical(result)]))


def about_model(result: Result) -> list[str]:
    """What the model sees, and how far to trust its counts."""
    return list(
        filter(None, [*_components(result), _false_edges(result), describe_shuffle(result), _set_aside(result)])
    )


def all_shared(result: Result) -> bool:
    sizes = result.edges["n_groups"]
    return len(sizes) > 0 and bool((sizes == len(result.groups.names)).all())


def _biological(result: Result) -> pd.DataFrame:
    edges = result.edges
    return edges[~technical(result, edges)]


def _technical(result: Result) -> str:
    if not (count := int(technical(result, result.edges).sum())):
        return ""
    return (
        f"Not counted: {counted(count, 'technical edge')} between two measurements of one compound, "
        f"of {len(result.calls.rows):,} in all."
    )


def _largest_modules(result: Result) -> str:
    sizes = modules(result).value_counts()
    largest = [f"{title} ({sizes[name]:,} features)" for name, title in module_titles(result).items()][:_MOST_NAMED]
    return f"The largest modules: {'; '.join(largest)}." if largest else ""


def _strongest(result: Result) -> str:
    edges = _biological(result).sort_values("partial_correlation", key=abs, ascending=False, kind="stable")
    named = [f"{e.feature_a} — {e.feature_b} ({e.partial_correlation:+.2f})" for e in edges.head(3).itertuples()]
    return f"The strongest edges: {'; '.join(named)}." if named else ""


def _so_many(count: int, singular: str, plural: str) -> str:
    return f"{count:,} {singular if count == 1 else plural}" if count else f"none {singular}"


def _tallied(labels: pd.Series, noun: str) -> str:
    """Such as "IBD only (12); male only (3)", the commonest first. A reversal is never folded into the rest."""
    counts = labels.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    room = _MOST_NAMED if len(counts) <= _MOST_NAMED else _MOST_NAMED - 1  # "others" takes the last place
    named = (pd.RangeIndex(len(counts)) < room) | (counts.index == REVERSED)
    parts = [f"{label} ({count:,})" for label, count in counts[named].items()]
    if len(rest := counts[~named]):
        parts.append(f"{counted(len(rest), f'other {noun}')} ({rest.sum():,})")
    return "; ".join(parts)


def _verdicts(result: Result) -> list[str]:
    edges = _biological(result)
    by_contrast = [
        f"{describe_test(result, test)[0]} {describe_total(result, test) * test.can_find}".strip()
        for test in result.tests
    ]
    if not result.evidence or edges.empty:
        return by_contrast
    patterns = edges["pattern"][edges["verdict"] == DIFFERS]
    meaning = f"Alike: shown to lie within {result.margin:g} of each other. Undecided: too few samples to say."
    if len(result.evidence) > 1:
        meaning += " An edge differs if it does in any comparison, and is alike if it is in all."
    return [f"How they differ: {_tallied(patterns, 'pattern')}." if len(patterns) else "", *by_contrast, meaning]


def _components(result: Result) -> list[str]:
    """An edge is spoken of as specific only if its component is more likely than not."""
    edges, n_groups = _biological(result), len(result.groups.names)
    if edges.empty or result.groups.ungrouped:
        return []
    if all(len(members) == n_groups for members in result.components):
        return ["Only edges shared by all were modelled."]
    unshared = edges[edges["n_groups"] < n_groups]
    if result.evidence:
        unshared = unshared[unshared["pattern"] != REVERSED]
    sentences = []
    if all(len(members) < n_groups for members in result.components):
        why = "were not modelled" if result.screening is None else "were too few to pass screening"
        sentences.append(f"Edges shared by all {why}.")
    specific = unshared[unshared["probability"] > LIKELY]
    if len(specific):
        seen = f"The model sees {counted(len(specific), 'edge')} in only some groups"
        seen += f": {_tallied(specific['component'], 'component')}."
        if result.evidence:
            confirmed = int(specific["confirmed"].sum())
            sentences.append(f"{seen} The test confirms {f'{confirmed:,}' if confirmed else 'none'} of them.")
        else:
            sentences.append(f"{seen} These may be missed, or reversed, in the other groups.")
    if uncertain := len(unshared) - len(specific):
        more = "more " * bool(len(specific))
        sentences.append(f"For {counted(uncertain, f'{more}edge')}, the groups are uncertain.")
    if all_shared(result) and not result.evidence:
        sentences.append("The model takes them all as shared, as it does wherever a group has too few samples to tell.")
    return sentences


def _resting(result: Result) -> str:
    count = int((_biological(result)["rests_on"] != "").sum()) if result.evidence else 0
    if not count:
        return ""
    verb = "rests" if count == 1 else "rest"
    return f"{counted(count, 'edge')} {verb} on one or two subjects: marked, and left undecided."


def _false_edges(result: Result) -> str:
    total, false = len(result.calls.rows), result.expected_false_edges
    if not total:
        return (
            "No pair has enough support under this selection rule. That does not show that the features are "
            "independent: weak edges need more samples."
        )
    if result.settings.model == "published":
        return f"By its uncalibrated probabilities, {false:,.0f} of the {counted(total, 'edge')} would be false."
    if false < 0.5:
        return "Fewer than one edge is expected to be false."
    verb = "is" if false < 1.5 else "are"
    return f"About {false:,.0f} of the {counted(total, 'edge')} ({false / total:.1%}) {verb} expected to be false."


def _set_aside(result: Result) -> str:
    if not (count := len(not_measured(result))):
        return ""
    return f"Not measured: {counted(count, 'feature')} set aside in preparation, whose edges are unknown."
