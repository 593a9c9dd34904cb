"""A methods paragraph to paste into a paper, and how the model departs from the published one."""

from bjns_core.analysis.abundance.sentences import describe_abundance_method
from bjns_core.analysis.differences.sentences import describe_method
from bjns_core.analysis.modules import SMALLEST_MODULE, modules
from bjns_core.analysis.technical import technical
from bjns_core.model.settings import PILOT_STEPS, ROUND, steps_within
from bjns_core.preparation import Prepared
from bjns_core.result import Result
from bjns_core.support.text import counted
from bjns_core.version import __version__

CITATION = (
    "Jalali, P., Khare, K. and Michailidis, G. (2019). "
    "A Bayesian Approach to Joint Estimation of Multiple Graphical Models. arXiv:1902.03651."
)
_MOST_LISTED = 15
_PAIRING = (
    "evidence that groups have in common is discounted for the subjects that they share, "
    "as measured in a pilot run, while differences between the groups keep their weight"
)


def methods_text(result: Result) -> str:
    return f"{methods_paragraph(result)}\n\nReference: {CITATION}\n"


def methods_paragraph(result: Result) -> str:
    sentences = [
        _data(result),
        _design(result),
        _model(result),
        _sampling(result),
        _selection(result),
        _twins(result),
        _modules(result),
    ]
    return " ".join(filter(None, [*sentences, describe_method(result), describe_abundance_method(result)]))


def departures(result: Result) -> list[str]:
    """Where the fitted model differs from the paper's, each as a clause."""
    if result.settings.model == "published":
        return [
            "each group enters with its own sample size",
            "an edge's value is drawn from the moments of the chosen component",
            "the rate of the shrinkage parameter follows the paper's text rather than its listing",
        ]
    weight = "probability of an edge" if result.groups.ungrouped else "weight of each component"
    weights = f"the prior {weight} is learned from the data"
    return [
        "the pseudo-likelihood has half weight, because it counts each pair twice",
        "edge values have a normalised Gaussian prior with one learned precision",
        *([weights] if result.settings.edge_prior is None else []),
        "extreme samples are scaled down, outlying values that correlated features do not bear out are "
        "moved towards what those predict, and values are winsorised at four standard deviations",
        *_calibration(result),
    ]


def _calibration(result: Result) -> list[str]:
    calibration = result.posterior.calibration
    whose = "the" if result.groups.ungrouped else "each group's"
    discounted = f"{whose} sample size is discounted for centring"
    if steps_within(result.posterior.trace.burn_in):
        when = "during burn-in"
    elif (calibration.scale == 1).all() and (calibration.dispersion == 1).all():
        return [discounted]  # a saved run can be uncalibrated, if its burn-in was this short
    else:
        when = f"in a pilot run of {PILOT_STEPS * ROUND} sweeps"
    repeated = "" if result.groups.subjects is None else " and for repeated samples of a subject"
    return [
        f"features are rescaled {when} so that the precision matrices have unit diagonals",
        f"{discounted}, for heavy tails{repeated}",
        *([_PAIRING] if _is_paired(result) else []),
    ]


def _is_paired(result: Result) -> bool:
    by_group = [set(ids) for ids in result.groups.subjects or ()]
    return sum(map(len, by_group)) > len(set().union(*by_group))


def _data(result: Result) -> str:
    groups = result.groups
    sizes = "; ".join(f"{name}: n = {size:,}" for name, size in zip(groups.names, groups.sizes, strict=True))
    subjects = "" if groups.subjects is None else f" from {counted(len(set().union(*groups.subjects)), 'subject')}"
    split = "" if groups.ungrouped else f", in {len(groups.names)} groups ({sizes})"
    data = f"We analysed {len(result.features):,} features in {sum(groups.sizes):,} samples{subjects}{split}."
    steps = [] if result.preparation is None else _preparation(result.preparation)
    within = "" if groups.ungrouped else " within each group"
    return " ".join([data, *steps, f"Each feature was centred and scaled{within}."])


def _preparation(prepared: Prepared) -> list[str]:
    """The steps that changed something, in preparation's own words. The first and the last are told elsewhere."""
    done = [f"Left out {counted(len(prepared.left_out), 'sample')}."] if len(prepared.left_out) else []
    done += [step.summary for step in prepared.steps[1:-1] if step.count]
    return [f"We {summary[0].lower()}{summary[1:]}" for summary in done]


def _design(result: Result) -> str:
    method = (
        "Bayesian Joint Network Selection, the method of Jalali, Khare and Michailidis (2019), arXiv:1902.03651, "
        f"as implemented in BJNS {__version__}"
    )
    if result.groups.ungrouped:
        return f"One partial-correlation network was estimated by {method}, with all samples as a single group."
    labels = result.design.labels
    listed = f" ({'; '.join(labels)})" if len(labels) <= _MOST_LISTED else ""
    screened = ""
    if result.screening is not None:
        by_hand = ", with a cut set by hand" if any(step.overruled for step in result.screening.steps) else ""
        screened = f" The components were chosen by stepwise screening, starting from all two-group fits{by_hand}."
    return (
        f"Partial-correlation networks were estimated jointly by {method}. "
        "Each group's precision matrix is a sum of components "
        "that belong to subsets of the groups, and each pair of features is an edge of at most one component. "
        f"We allowed {counted(len(labels), 'component')}{listed}.{screened}"
    )


def _model(result: Result) -> str:
    settings, changes = result.settings, "; ".join(departures(result))
    if settings.model == "published":
        shape, rate = settings.shrinkage
        text = (
            f"We used the published model (r₀ = {shape:g}, s = {rate:g}), whose probabilities are not calibrated. "
            f"It departs from the paper's Algorithm 1 as printed in that {changes}."
        )
    else:
        text = f"We used the calibrated model, which departs from the paper in that {changes}."
    if prior := settings.edge_prior:
        text += f" The number of edges had the S² prior (q₁ = {prior.q1:g}, q₂ = {prior.q2:g}, τ = {prior.tau:,})."
    return text


def _sampling(result: Result) -> str:
    chains, burn_in, draws = result.settings.lengths
    diagonals = "set to their conditional modes" if result.settings.diagonals == "mode" else "drawn exactly"
    return (
        f"We ran {counted(chains, 'Markov chain')} for {burn_in:,} burn-in and {draws:,} kept sweeps "
        f"(seed {result.settings.seed}), with the diagonals {diagonals}."
    )


def selection_in_words(result: Result) -> str:
    """To follow "Edges were selected by". Without groups, a wrong call can only be a false or a missed edge."""
    if result.groups.ungrouped and result.selection.rule == "least-error":
        return "the least expected number of false and missed edges"
    return result.selection.describe()


def _selection(result: Result) -> str:
    text = f"Edges were selected by {selection_in_words(result)}, which gave {counted(len(result.calls.rows), 'edge')}"
    if not len(result.calls.rows):
        return f"{text}."
    if result.settings.model != "published":
        text += f"; the expected number of false ones is {result.expected_false_edges:,.1f}"
    support = result.selection.least_support
    if result.groups.ungrouped or result.selection.rule == "majority" or not support:
        return f"{text}."
    return (
        f"{text}. An edge was put in a component of only some groups only if that was at least {support:.0%} "
        "as probable as its likeliest component."
    )


def _twins(result: Result) -> str:
    if not (count := int(technical(result, result.edges).sum())):
        return ""
    return (
        "Features were taken for one compound if their names agreed apart from the method and adduct, and their "
        f"values were correlated; {counted(count, 'edge')} between such features {'was' if count == 1 else 'were'} "
        "marked as technical."
    )


def _modules(result: Result) -> str:
    if modules(result).isna().all():
        return ""
    return f"Modules were the Louvain communities of {SMALLEST_MODULE} or more features, weighted by edge strength."
