"""A result in plain sentences."""

from bjns_core.analysis.differences.sentences import describe_shuffle, describe_test
from bjns_core.result import Result
from bjns_core.tables.components import component_table
from bjns_core.tables.edges import not_measured
from bjns_core.text import counted

_MOST_NAMED = 4

PUBLISHED_WARNING = (
    "This is the published model, which is here to reproduce the paper. Its probabilities are not calibrated: "
    "far more edges are false than it expects, and most group-specific ones may be noise."
)


def headline(result: Result) -> str:
    """How many edges are shared and how many are not."""
    table = component_table(result)
    everyone = table["n_groups"] == len(result.groups.names)
    shared, specific = table["edges"][everyone].sum(), table["edges"][~everyone].sum()
    groups = "both groups" if len(result.groups.names) == 2 else f"all {len(result.groups.names)} groups"
    if not shared + specific:
        return f"No edges were found among the {len(result.features):,} features."
    some = f"{'belongs' if specific <= 1 else 'belong'} to only {'one' if len(result.groups.names) == 2 else 'some'}"
    if not everyone.any():
        why = "were not modelled" if result.screening is None else "were too few to pass screening"
        return f"{counted(specific, 'edge')} {some} of the groups. Edges shared by {groups} {why}."
    first = f"{counted(shared, 'edge') if shared else 'No edge'} {'is' if shared <= 1 else 'are'} shared by {groups}"
    if everyone.all():
        return f"{first}. No other component was modelled."
    if not specific:
        return f"{first}. No group-specific edge was found."
    return f"{first}, and {specific:,} {some}."


def findings(result: Result) -> list[str]:
    """What follows the headline: where the specific edges are, and how far to trust the counts."""
    sentences = [*_specific_edges(result), _false_edges(result), describe_shuffle(result)]
    sentences += [*(describe_test(test)[0] for test in result.tests), _set_aside(result)]
    return [sentence for sentence in sentences if sentence]


def all_shared(result: Result) -> bool:
    sizes = result.edges["n_groups"]
    return len(sizes) > 0 and bool((sizes == len(result.groups.names)).all())


def _specific_edges(result: Result) -> list[str]:
    if all_shared(result):
        return [
            "The groups may still differ: a specific edge takes more samples to find than a shared one, and a "
            "shared edge may be stronger in one group."
        ]
    table = component_table(result)
    specific = table[(table["n_groups"] < len(result.groups.names)) & (table["edges"] > 0)]
    if specific.empty:
        return []
    specific = specific.sort_values("edges", ascending=False, kind="stable")
    cut = _MOST_NAMED if len(specific) <= _MOST_NAMED else _MOST_NAMED - 1
    named, rest = specific[:cut], specific[cut:]
    parts = [f"{label} ({count:,})" for label, count in zip(named["component"], named["edges"], strict=True)]
    parts += [f"{counted(len(rest), 'other component')} ({rest['edges'].sum():,})"] if len(rest) else []
    total, likely = specific["edges"].sum(), specific["likely"].sum()
    if likely == total:
        sure = f"{'Each' if total > 1 else 'It'} probably belongs to exactly those groups."
    elif likely:
        sure = (
            f"{likely:,} of these {total:,} probably {'belong' if likely > 1 else 'belongs'} to exactly those groups."
        )
        sure += " For the rest, the groups are uncertain."
    else:
        sure = f"Which groups {'these belong' if total > 1 else 'it belongs'} to is uncertain."
    return [f"Specific edges: {'; '.join(parts)}.", sure if result.settings.model == "calibrated" else ""]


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
