"""The tests of differences and the shuffle check in plain words."""

import numpy as np

from bjns_core.analysis.differences.families import FURTHEST_SCORE, STRONG
from bjns_core.analysis.differences.inflation import TRIAL_PERMUTATIONS
from bjns_core.analysis.shuffle import shuffled_counts
from bjns_core.analysis.technical import compounds, technical
from bjns_core.model.findings import FINDING_LEVEL, DifferenceTest
from bjns_core.model.verdicts import ALIKE, DIFFERS
from bjns_core.result import Result
from bjns_core.support.arrays import Mask
from bjns_core.support.text import counted

_BAR = f"q ≤ {FINDING_LEVEL:g}"
_METHOD = (
    "Differences in partial correlation were tested by permutation. The normal scores of each pair were regressed on "
    "its neighbours in a network fitted to all samples without their labels, leaving out edges that were both weak and "
    f"doubtful, and the residuals were replaced by normal scores winsorised at ±{FURTHEST_SCORE:g}. The statistic was "
    "the difference in Fisher's z (Cochran's Q for more than two levels), scaled by each pair's permutation spread. "
    "The observed statistic was first divided by the inflation that standardising within groups causes, as measured "
    f"on {TRIAL_PERMUTATIONS} permutations. "
    "Pairs were regressed again within each level and kept the lower of their two "
    "statistics, with an allowance for selected edges of twice the noise that this adds. q-values came from the pooled "
    "null by a weighted Benjamini–Hochberg procedure with Storey's estimate of the share of true nulls among edges, "
    f"in which that network's edges above and below {STRONG:g} and all other pairs were weighted 2:2:1. They were "
    "bounded below by the p-value of an omnibus permutation test, Bonferroni-corrected over the group columns."
)
_VERDICT_METHOD = (
    f"An edge was said to differ at {_BAR} in any contrast. Otherwise it was called alike if one-sided 95% limits put "
    "the partial correlations of all compared groups within {margin:g} of each other, and else undecided. An edge or "
    "difference that halved without one or two subjects was left undecided."
)
_VERSION_1_METHOD = (
    "Differences in partial correlation ({contrasts}) were tested by permutation, on rank-normalised residuals given "
    "the neighbours in a network fitted to all samples without their labels. The statistic was the difference in "
    "Fisher's z (Cochran's Q for more than two levels), divided by the inflation that standardising within groups "
    "causes and scaled by each pair's permutation spread. False discovery rates came from the pooled null, separately "
    "for the edges of that network and for other pairs, and were bounded below by twice the p-value of the largest "
    "statistic. Promising pairs were regressed again within each level, and kept the lower of their two statistics."
)


def describe_test(result: Result, test: DifferenceTest) -> list[str]:
    """Plain sentences: what was found, then what was tested and what could have been seen."""
    sentences = [_out_of_reach(test)]
    if test.can_find:
        sentences = [_found(result, test), describe_total(result, test), _sums(test), _reach(test)]
    limits = f"{counted(test.permutations, 'permutation')}; the smallest possible p-value is {test.smallest_p:.2g}."
    return [*filter(None, sentences), f"{test.scheme} {limits}"]


def describe_total(result: Result, test: DifferenceTest) -> str:
    """How many edges differ in all, named or not: the pooled network's share, and those named outside it."""
    if test.evidence is None:
        return ""
    rows = test.evidence.pairs[test.evidence.pairs["pair"].isin(result.posterior.pairs[result.calls.rows])]
    first, second = np.divmod(rows["pair"].to_numpy(), len(result.features))
    rows = rows[compounds(result).to_numpy()[first] != compounds(result).to_numpy()[second]]
    if not rows["pooled_edge"].any():
        return ""
    named = rows["q_value"] <= FINDING_LEVEL
    among_pooled = np.array(test.evidence.differing_share) * rows["pooled_edge"].sum()
    counts = among_pooled + (named & ~rows["pooled_edge"]).sum()
    estimate, lower, upper = (_rounded(count) for count in np.maximum(counts, named.sum()))
    return f"Estimated to differ in all, named or not: {estimate:,} (95% range {lower:,} to {upper:,})."


def describe_pair(result: Result, feature_a: str, feature_b: str) -> str:
    """The verdict on one pair, and why; before the tests, only whether it is technical."""
    twins = compounds(result)[feature_a] == compounds(result)[feature_b]
    note = "Technical: these are two measurements of one compound." if twins else ""
    return f"{_pair_verdict(result, feature_a, feature_b)} {note}".strip()


def _pair_verdict(result: Result, feature_a: str, feature_b: str) -> str:
    if not result.evidence:
        return ""
    first, second = sorted(result.groups.pair(feature_a, feature_b))
    judged = result.verdicts(np.array([first * len(result.features) + second])).iloc[0]
    if judged["verdict"] == DIFFERS:
        return f"Differs: {judged['pattern']} (q = {judged['q_value']:.2g})."
    if judged["verdict"] == ALIKE:
        return f"Alike: the groups' partial correlations lie within {result.margin:g} of each other."
    if judged["rests_on"]:
        return f"Undecided: without {judged['rests_on']}, most of it is gone."
    return f"Undecided: too few samples to show a difference, or to rule out one of {result.margin:g}."


def describe_shuffle(result: Result) -> str:
    """The edges that are not shared by all, with shuffled labels and with the real ones. Empty before the check."""
    if result.shuffle is None:
        return ""
    everyone = len(result.groups.names)
    totals = shuffled_counts(result)[[len(members) < everyone for members in result.design.components]].sum()
    least, most, real = totals.min(), totals.max(), (result.edges["n_groups"] < everyone).sum()
    found = counted(most, "specific edge") if least == most else f"{least:,} to {most:,} specific edges"
    return (
        f"With the group labels shuffled, the model finds {found} by chance ({counted(len(totals), 'shuffle')}), "
        f"against {real:,} with the real labels."
    )


def describe_method(result: Result) -> str:
    """For a methods paragraph: the tests and the shuffle check that the result holds."""
    sentences = []
    if result.evidence:
        sentences += [_METHOD, _VERDICT_METHOD.format(margin=result.margin)]
    if old := [test.contrast for test in result.tests if test.evidence is None]:
        sentences.append(_VERSION_1_METHOD.format(contrasts="; ".join(old)))
    sentences += [
        f"{test.contrast} ({counted(test.permutations, 'permutation')}, seed {test.seed}): {test.scheme}"
        for test in result.tests
    ]
    if result.shuffle is not None:
        times = counted(result.shuffle.shuffles, "time")
        sentences.append(f"As a check, the model was refitted {times} with the subjects' group labels shuffled.")
    return " ".join(sentences)


def _rounded(count: float) -> int:
    """An estimate of hundreds is not known to the last edge."""
    return round(count) if count < 100 else int(round(count, -1))


def _out_of_reach(test: DifferenceTest) -> str:
    if 2 / (test.permutations + 1) > FINDING_LEVEL:
        cause = "there are too few permutations. Run at least 999"
    else:
        cause = "the labels can be arranged in too few ways. It takes more subjects"
    return f"{test.contrast}: no pair could reach {_BAR}, however much it differed, because {cause}."


def _found(result: Result, test: DifferenceTest) -> str:
    """Twins that differ are a matter of measurement, so they are told apart from the findings."""
    twins = technical(result, test.found)
    found = _found_apart_from(result, test, twins)
    if not twins.any():
        return found
    verb = "differs" if twins.sum() == 1 else "differ"
    return f"{found} Not counted: {counted(int(twins.sum()), 'technical pair')} that {verb}."


def _found_apart_from(result: Result, test: DifferenceTest, twins: Mask) -> str:
    first, second = result.groups.ends(test.found[~twins])
    is_edge = np.isin(first * len(result.features) + second, result.posterior.pairs[result.calls.rows])
    edges, others = int(is_edge.sum()), int((~is_edge).sum())
    if edges or others:
        named = f"{counted(edges, 'edge')} {'differs' if edges == 1 else 'differ'}" if edges else "no edge differs"
        rest = "1 pair that is no edge" if others == 1 else f"{others:,} pairs that are no edges"
        verb = "does" if others == 1 else "do"
        also = f", and so {verb} {rest}" if edges else f", but {rest} {verb}"
        return f"{test.contrast}: {named} beyond chance ({_BAR}){also if others else ''}."
    if test.network_p <= FINDING_LEVEL:
        return f"{test.contrast}: no single edge differs beyond chance ({_BAR}), but small differences add up."
    return f"{test.contrast}: nothing differs beyond chance ({_BAR}, {counted(test.n_pairs, 'pair')} tested)."


def _sums(test: DifferenceTest) -> str:
    whole = "differs" if test.network_p <= FINDING_LEVEL else "shows no clear difference"
    features, modules = (int((table["q_value"] <= FINDING_LEVEL).sum()) for table in (test.features, test.modules))
    parts = f"{features or 'none'} of {counted(len(test.features), 'feature')}"
    parts += f" and {modules or 'none'} of {counted(len(test.modules), 'module')}" if len(test.modules) else ""
    return (
        f"The network as a whole {whole} (p = {test.network_p:.2g}). "
        f"With their pairs summed, {parts} {'differs' if features + modules == 1 else 'differ'}."
    )


def _reach(test: DifferenceTest) -> str:
    sizes = sorted({round(size, 2) for size in (test.detectable_edge, test.detectable_other) if size is not None})
    if not sizes:
        return "With so few samples, even a very large difference in one pair would probably be missed."
    return (
        "A lone pair would usually (4 times in 5) be found if its partial correlation were about "
        f"{' to '.join(f'{size:.2f}' for size in sizes)} in one level and 0 elsewhere. "
        "Smaller differences may well exist."
    )
