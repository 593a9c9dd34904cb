"""The paper's screening: find the components worth fitting from two-group fits, then from one reduced fit."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import ceil

import networkx as nx
import numpy as np

from bjns_core.errors import InputError
from bjns_core.fitting.run import Run
from bjns_core.limits import MAX_COMPONENTS
from bjns_core.model.design import Component, Design, make_design, preset_components
from bjns_core.model.groups import Factor, Groups
from bjns_core.model.screening_step import Screening, ScreeningStep
from bjns_core.model.settings import Settings
from bjns_core.result import Result
from bjns_core.support.work import Monitor, run_all

_FAR_FEWER = 0.15  # of the edges of the pair that shares most
_NEAR_EMPTY = 0.1  # of the edges of the largest component that is not shared by all
_LEAST_TELLING = 20  # with fewer shared edges in every pair, differences between the counts are noise
_SWEEPS = (250, 150)  # counts settle much sooner than single edges


def screening_settings(settings: Settings) -> Settings:
    """One chain. A final run that went on beyond its default gives the same, so its settings repeat the screening."""
    _, burn_in, draws = settings.lengths
    burn_in, draws = min(3 * burn_in, _SWEEPS[0]), min(2 * draws, _SWEEPS[1])
    return replace(settings, chains=1, threads=1, burn_in=burn_in, draws=draws)


def screen(
    groups: Groups, settings: Settings, done: Screening, *, executor: Executor | None, monitor: Monitor, share: float
) -> tuple[Design, Screening]:
    """The screened design and its record. Steps in `done` are not repeated. `share` is its part of the progress."""
    count = partial(_edge_counts, screening_settings(settings))
    each = partial(run_all, count, executor=executor, threads=settings.threads, monitor=monitor)
    steps = list(done.steps)
    if not steps:
        monitor.report(0.0, "Screening: fitting each pair of groups")
        pairs = tuple(combinations(range(len(groups.names)), 2))
        counts_by_pair = each([_two(groups, pair) for pair in pairs], span=(0, 0.7 * share))
        shared = tuple(counts[0] for counts in counts_by_pair)  # the first component is that of both groups
        cut = ceil(_FAR_FEWER * max(shared)) if max(shared) >= _LEAST_TELLING else 0
        steps.append(ScreeningStep("Edges shared by each pair of groups", pairs, shared, cut))
    if len(steps) == 1:
        monitor.report(0.7 * share, "Screening: fitting what is left")
        design = Design(groups.names, groups.factors, candidates(groups, steps[0].kept))
        (counts,) = each([(groups, design)], span=(0.7 * share, share))
        # The shared component can be 100 times the others in real data, so it does not set the cut.
        specific = [n for r, n in zip(design.components, counts, strict=True) if len(r) < len(groups.names)]
        cut = min(max(1, ceil(_NEAR_EMPTY * max(specific))), max(counts))
        steps.append(ScreeningStep("Edges in each remaining component", design.components, counts, cut))
    if not steps[1].kept:
        raise InputError(f"The cut at {steps[1].cut:g} edges leaves no component. Lower it to {max(steps[1].edges)}.")
    monitor.report(share)
    return Design(groups.names, groups.factors, steps[1].kept), Screening(tuple(steps))


def candidates(groups: Groups, pairs: Iterable[Component]) -> tuple[Component, ...]:
    """Every subset of the groups that holds no dropped pair, the widest first.

    Past the limit on components, only these: the largest subsets, those one group short of all, the levels of the
    factors, the pairs and the single groups.
    """
    graph = nx.empty_graph(len(groups.names))
    graph.add_edges_from(pairs)
    subsets = {tuple(sorted(clique)) for clique in nx.enumerate_all_cliques(graph)}
    if len(subsets) > MAX_COMPONENTS:
        largest = {tuple(sorted(clique)) for clique in nx.find_cliques(graph)}
        named = largest | set(preset_components(groups, "factorial"))
        subsets = {r for r in subsets if r in named or not 2 < len(r) < len(groups.names) - 1}
    return tuple(sorted(subsets, key=lambda r: (-len(r), r)))


def _two(groups: Groups, pair: Component) -> tuple[Groups, Design]:
    names = tuple(groups.names[k] for k in pair)
    subjects = groups.subjects and tuple(groups.subjects[k] for k in pair)
    two = Groups(names, tuple(groups.values[k] for k in pair), groups.features, subjects, (Factor("group", names),))
    return two, make_design(two)


def _edge_counts(settings: Settings, model: tuple[Groups, Design]) -> tuple[int, ...]:
    groups, design = model
    run = Run(lambda control: Result(groups, design, settings, control.sample(groups, design, settings, None)))
    states = run.wait().select("majority").calls.states
    return tuple(np.bincount(states, minlength=len(design.components) + 1)[1:].tolist())
