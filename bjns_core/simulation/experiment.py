"""A simulated study from start to finish: what to draw, and how to fit it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bjns_core.errors import InputError
from bjns_core.fitting import start
from bjns_core.fitting.following import follow
from bjns_core.limits import MAX_SAMPLES_READ, MIN_GROUP_SIZE
from bjns_core.model.design import Design, make_design
from bjns_core.model.selection import Selection
from bjns_core.model.settings import Settings
from bjns_core.result import Result
from bjns_core.simulation.as_study import prepared_study
from bjns_core.simulation.like import networks_like
from bjns_core.simulation.networks import SCENARIOS, Networks, make_networks
from bjns_core.simulation.samples import Simulated, draw, group_sizes
from bjns_core.support.work import Monitor

DEFAULT_FEATURES = 100
DEFAULT_SIZE = 200


@dataclass(frozen=True, eq=False)
class Experiment:
    """True networks, the size of each group, and the model to fit. The settings' seed also seeds the samples."""

    title: str
    networks: Networks
    sizes: tuple[int, ...]
    design: Design
    settings: Settings
    selection: Selection = field(default_factory=Selection)
    heavy_tails: bool = False
    repeats: int = 1

    def sample(self) -> Simulated:
        seed = self.settings.seed
        return draw(self.networks, self.sizes, seed=seed, heavy_tails=self.heavy_tails, repeats=self.repeats)


def paper_experiment(
    scenario: str,
    *,
    features: int,
    samples: int | Sequence[int],
    settings: Settings,
    heavy_tails: bool = False,
    repeats: int = 1,
) -> Experiment:
    """One of `SCENARIOS`, fitted as in the paper: with every component, and by majority vote if published."""
    networks = make_networks(scenario, features=features, seed=settings.seed)
    return Experiment(
        title=SCENARIOS[scenario].title,
        networks=networks,
        sizes=_readable(group_sizes(networks, samples)),
        design=make_design(draw(networks, MIN_GROUP_SIZE).groups, "full"),
        settings=settings,
        selection=Selection("majority") if settings.model == "published" else Selection(),
        heavy_tails=heavy_tails,
        repeats=repeats,
    )


def experiment_like(result: Result, *, samples: int | Sequence[int] | None = None, seed: int = 0) -> Experiment:
    """A study like a fitted one: its features, edges, dispersion, model and rule, and by default its group sizes."""
    networks = networks_like(result)
    sizes = result.groups.sizes if samples is None else _readable(group_sizes(networks, samples))
    settings = replace(result.settings, seed=seed)
    return Experiment("Shaped like the fitted study", networks, sizes, result.design, settings, result.selection)


def run_experiment(experiment: Experiment, *, monitor: Monitor | None = None) -> Result:
    """Draw one study and fit it. The result holds the study and its truth, as one from the Model page would."""
    simulated = experiment.sample()
    prepared, names = prepared_study(simulated)
    renamed = simulated.truth["groups"].map(lambda members: tuple(names[group] for group in members))
    truth = simulated.truth.assign(groups=renamed)
    components = [[names[name] for name in experiment.design.names(r)] for r in experiment.design.components]
    result = follow(start(prepared, components, settings=experiment.settings, truth=truth), monitor or Monitor())
    return replace(result, selection=experiment.selection)


def _readable(sizes: tuple[int, ...]) -> tuple[int, ...]:
    if sum(sizes) > MAX_SAMPLES_READ:
        raise InputError(f"A study has at most {MAX_SAMPLES_READ:,} samples, not {sum(sizes):,}. Ask for fewer.")
    return sizes
