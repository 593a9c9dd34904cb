"""The tests of differences and the shuffle check in plain words."""

from bjns_core.analysis.shuffle import shuffled_counts
from bjns_core.findings import FINDING_LEVEL, DifferenceTest
from bjns_core.result import Result
from bjns_core.text import counted

_BAR = f"q ≤ {FINDING_LEVEL:g}"


def describe_test(test: DifferenceTest) -> list[str]:
    """Plain sentences: the verdict, then what was tested and what could have been seen."""
    sentences = [_verdict(test), _sums(test), _reach(test)] if test.can_find else [_hopeless(test)]
    limits = f"{counted(test.permutations, 'permutation')}; the smallest possible p-value is {test.smallest_p:.2g}."
    return [*filter(None, sentences), f"{test.scheme} {limits}"]


def describe_pair(test: DifferenceTest, feature_a: str, feature_b: str) -> str:
    """Whether the gap in this one pair counts as a finding."""
    rows = test.pairs[(test.pairs["feature_a"] == feature_a) & (test.pairs["feature_b"] == feature_b)]
    q = min(rows["q_value"], default=1.0)
    if q <= FINDING_LEVEL:
        return f"This pair differs beyond chance (q = {q:.2g})."
    known = f" (q = {q:.2g})" if len(rows) else ""
    return f"This is no finding{known}: among {counted(test.n_pairs, 'pair')}, chance makes gaps like this one."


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
    if result.tests:
        sentences.append(
            "Differences in partial correlation were tested by permutation, on rank-normalised residuals given the "
            "neighbours in a network fitted to all samples without their labels. The statistic was the difference in "
            "Fisher's z (Cochran's Q for more than two levels), scaled by each pair's permutation spread. False "
            "discovery rates came from the pooled null, separately for the edges of that network and for other pairs, "
            "and were bounded below by twice the p-value of the largest statistic. Promising pairs were regressed "
            "again within each level, and kept the lower of their two statistics."
        )
        sentences += [
            f"{test.contrast} ({counted(test.permutations, 'permutation')}, seed {test.seed}): {test.scheme}"
            for test in result.tests
        ]
    if result.shuffle is not None:
        times = counted(result.shuffle.shuffles, "time")
        sentences.append(f"As a check, the model was refitted {times} with the subjects' group labels shuffled.")
    return " ".join(sentences)


def _hopeless(test: DifferenceTest) -> str:
    if 2 / (test.permutations + 1) > FINDING_LEVEL:
        cause = "there are too few permutations. Run at least 999"
    else:
        cause = "the labels can be arranged in too few ways. It takes more subjects"
    return f"{test.contrast}: no pair could reach {_BAR}, however much it differed, because {cause}."


def _verdict(test: DifferenceTest) -> str:
    if count := len(test.found):
        verb = "differs" if count == 1 else "differ"
        return f"{test.contrast}: {counted(count, 'pair')} of {test.n_pairs:,} {verb} beyond chance ({_BAR})."
    if test.network_p <= FINDING_LEVEL:
        return f"{test.contrast}: no single pair differs beyond chance ({_BAR}), but small differences add up."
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
