"""Could a study detect an edge of this strength, and how many samples would it take?

Edges are planted in the true networks, and the study is drawn and fitted at several sizes.
"""

from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats

from bjns_core.errors import InputError
from bjns_core.fitting import start
from bjns_core.limits import MAX_SAMPLES_READ, MIN_GROUP_SIZE
from bjns_core.model.design import Component
from bjns_core.model.settings import whole_number
from bjns_core.simulation.experiment import Experiment
from bjns_core.simulation.like import plant
from bjns_core.simulation.scores import found_masks, score
from bjns_core.support.work import Monitor, run_all

TARGET = 0.8
MAX_STRENGTH = 0.9
_CURVE_SPAN = (0.5, 0.9)  # sizes are added until power lies below the one and reaches the other
_ROUND_SHARE = 0.55  # of what is left of the progress bar, since the number of rounds is not known beforehand
_MOST_SAMPLES = MAX_SAMPLES_READ
_SWEEPS = 300  # of burn-in, and again of draws, in one chain: a planted edge needs no long run to be seen


@dataclass(frozen=True)
class Question:
    """The edge to look for.

    Attributes
    ----------
    component
        Its label, its symbol or the names of its groups.
    strength
        The size of the edge's partial correlation.
    planted
        How many such edges a study has. The model learns how full a component is, so a lone edge is harder to find.
    replicates
        The number of studies simulated at each size.
    """

    component: str | tuple[str, ...]
    _: KW_ONLY
    strength: float = 0.25
    planted: int = 10
    replicates: int = 4

    def __post_init__(self) -> None:
        if not isinstance(self.strength, Real) or not 0 < self.strength <= MAX_STRENGTH:
            raise InputError(f"A strength is a partial correlation above 0, up to {MAX_STRENGTH}, not {self.strength}.")
        whole_number("planted", self.planted, least=1)
        whole_number("replicates", self.replicates, least=1)


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """What is found as the study grows.

    Attributes
    ----------
    question
        What was asked, with the component as its label.
    groups, sizes
        The groups as they are in the study itself.
    points
        One row per size: `multiple` of the study, `samples` in all, edges `planted` and `detected` in exactly their
        component over all replicates, `power` (their ratio) with 95% Wilson bounds `lower` and `upper`, `seen` (the
        share selected in any component), `false_edges` (wrongly put in that component, per study), and the
        groups' mean `se` and `fdr` over all edges.
    """

    question: Question
    groups: tuple[str, ...]
    sizes: tuple[int, ...]
    points: pd.DataFrame

    @property
    def present(self) -> pd.Series:
        """The row for the study's own size."""
        return self.points[self.points["multiple"] == 1].iloc[0]

    @property
    def samples_needed(self) -> float | None:
        """The total from which power stays at `TARGET`, interpolated in log samples. None: beyond the largest tried."""
        power, samples = self.points["power"].to_numpy(), self.points["samples"].to_numpy()
        short = np.flatnonzero(power < TARGET)
        if not len(short):
            return float(samples[0])
        if short[-1] == len(power) - 1:
            return None
        between = slice(short[-1], short[-1] + 2)
        return float(np.exp(np.interp(TARGET, power[between], np.log(samples[between]))))


def power_curve(
    experiment: Experiment, question: Question, *, executor: Executor | None = None, monitor: Monitor | None = None
) -> PowerCurve:
    """Plant the edges, and count how many of them each size of study finds."""
    design = experiment.design
    position = design.index(question.component)
    seeds = np.random.SeedSequence(experiment.settings.seed).generate_state(question.replicates).tolist()
    short = replace(experiment.settings, chains=1, burn_in=_SWEEPS, draws=_SWEEPS, threads=1)
    trial = partial(_trial, component=design.components[position], question=question)
    points, span = pd.DataFrame(), (0.0, 0.0)
    while sized := _sizes(experiment.sizes, _next_multiples(points)):
        trials = [replace(experiment, sizes=sizes, settings=replace(short, seed=s)) for s in seeds for sizes in sized]
        span = (span[1], span[1] + _ROUND_SHARE * (1 - span[1]))
        more = _summary(pd.DataFrame(run_all(trial, trials, executor=executor, monitor=monitor, span=span)))
        more.insert(0, "multiple", list(sized.values()))
        points = pd.concat([points, more]).sort_values("multiple", ignore_index=True)
    return PowerCurve(replace(question, component=design.labels[position]), design.groups, experiment.sizes, points)


def _next_multiples(points: pd.DataFrame) -> list[float]:
    """Start around the study itself, then halve or double until the curve spans the target."""
    if points.empty:
        return [0.5, 1.0, 2.0]
    lowest, highest = points.iloc[0], points.iloc[-1]
    smaller = [lowest["multiple"] / 2] if lowest["power"] >= _CURVE_SPAN[0] else []
    return smaller + ([highest["multiple"] * 2] if highest["power"] < _CURVE_SPAN[1] else [])


def _sizes(actual: tuple[int, ...], multiples: list[float]) -> dict[tuple[int, ...], float]:
    """The group sizes for those multiples of the study that can be fitted."""
    scaled = {multiple: tuple(int(multiple * size) for size in actual) for multiple in multiples}
    return {
        sizes: multiple
        for multiple, sizes in scaled.items()
        if multiple == 1 or (min(sizes) >= MIN_GROUP_SIZE and sum(sizes) <= _MOST_SAMPLES)
    }


def _trial(experiment: Experiment, *, component: Component, question: Question) -> dict[str, float]:
    settings, design = experiment.settings, experiment.design
    networks, pairs = plant(
        experiment.networks, component, strength=question.strength, count=question.planted, seed=settings.seed
    )
    simulated = replace(experiment, networks=networks).sample()
    result = replace(start(simulated.groups, design, settings=settings).wait(), selection=experiment.selection)
    called, scores = found_masks(result)[tuple(pairs.T)], score(result, simulated.truth)
    wrong = scores.components["found"] - scores.components["correct"]
    return {
        "samples": sum(experiment.sizes),
        "planted": len(pairs),
        "detected": int(np.count_nonzero(called == sum(1 << k for k in component))),
        "seen": int(np.count_nonzero(called)),
        "false_edges": float(wrong[design.labels[design.components.index(component)]]),
        "se": scores.groups["se"].mean(),
        "fdr": scores.fdr,
    }


def _summary(outcomes: pd.DataFrame) -> pd.DataFrame:
    by_size = outcomes.groupby("samples")
    counts = by_size[["planted", "detected"]].sum()
    bounds = [stats.binomtest(hits, n).proportion_ci(method="wilson") for n, hits in counts.to_numpy().tolist()]
    shares = counts.assign(
        power=counts["detected"] / counts["planted"],
        lower=[bound.low for bound in bounds],
        upper=[bound.high for bound in bounds],
        seen=by_size["seen"].sum() / counts["planted"],
    )
    return shares.join(by_size[["false_edges", "se", "fdr"]].mean()).reset_index()
