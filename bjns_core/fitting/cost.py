"""What a run will cost, from a trial of about a second on the same data and computer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, comb, expm1
from time import thread_time
from weakref import WeakKeyDictionary

import numpy as np

from bjns_core.fitting.run import warm_up
from bjns_core.fitting.screening import screening_settings
from bjns_core.model.design import Design, make_design
from bjns_core.model.groups import Groups
from bjns_core.model.settings import Settings
from bjns_core.sampling.sampler import Sampler
from bjns_core.support.work import available_cores

_TRIAL_FEATURES = 300
_TRIAL_SWEEPS = {"calibrated": (70, 40), "published": (20, 24)}
_GROWTH = 1.85  # time grows as p to this power: 2 for the scan of all pairs, 1 for the edges of a sparse network
_PAGE = 4096
_LEAST_BYTES = 25_000_000  # threads and working copies, at any size
_BYTES_PER_VOTE = 70  # in the hash table, the segments and the sparse probabilities


@dataclass(frozen=True)
class Estimate:
    seconds: float
    bytes: int


@dataclass(frozen=True)
class _Trial:
    """Scaled to all features: the seconds of one sweep, and the pairs that it makes an edge only in passing."""

    seconds: float
    passing: float


_trials: WeakKeyDictionary[Groups, dict[tuple[str, int], _Trial]] = WeakKeyDictionary()


def estimate(groups: Groups, components: str | Iterable[Iterable[str]] | Design | None, settings: Settings) -> Estimate:
    """The time of a run on an idle computer, and the memory that it adds, if it settles with its first draws."""
    screened, settings = components == "screen", settings.resolved(len(groups.features))
    if not isinstance(components, Design):
        components = make_design(groups, "shared-unique" if screened else components)
    # One trial serves designs of about the same size, so that ticking a component costs no wait.
    trials = _trials.setdefault(groups, {})
    key = (settings.model, len(components.components).bit_length())
    if key not in trials:
        trials[key] = _trial(groups, components, settings)
    trial = trials[key]
    chains, burn_in, draws = settings.lengths
    seconds = ceil(chains / _threads(settings)) * (burn_in + draws) * trial.seconds
    if screened:
        seconds /= 1 - screening_share(groups, settings)
    return Estimate(seconds, _memory(groups, components, settings, trial))


def screening_share(groups: Groups, settings: Settings) -> float:
    """The part of a screened run's time that goes before the final fit."""
    n_groups, threads = len(groups.names), _threads(settings)
    chains, burn_in, draws = settings.lengths
    short = sum(screening_settings(settings).lengths[1:])
    # In sweeps of one group: the fits of two groups each, one fit of all, and the chains of the final fit.
    pairwise = 2 * short * ceil(comb(n_groups, 2) / threads)
    reduced = n_groups * short
    final = n_groups * (burn_in + draws) * ceil(chains / threads)
    return (pairwise + reduced) / (pairwise + reduced + final)


def _threads(settings: Settings) -> int:
    return min(settings.threads or available_cores(), available_cores())


def _trial(groups: Groups, design: Design, settings: Settings) -> _Trial:
    warm_up()
    p = len(groups.features)
    # Neighbouring columns, because related features tend to stand together and their edges cost the most.
    middle = slice(max(0, p - _TRIAL_FEATURES) // 2, (p + _TRIAL_FEATURES) // 2)
    values = tuple(table.iloc[:, middle] for table in groups.values)
    part = replace(groups, values=values, features=groups.features.iloc[middle])
    burn_in, draws = _TRIAL_SWEEPS[settings.model]
    short, go_on = replace(settings, chains=1, burn_in=burn_in, draws=draws), np.zeros(1, np.uint8)
    burnt = Sampler(part, design, short, halt=go_on).run()
    sampler = Sampler(part, design, short, halt=go_on, earlier=burnt)
    began = thread_time()
    posterior = sampler.run()
    seconds, growth = thread_time() - began, (p / len(part.features)) ** _GROWTH
    once = 0 if posterior is None else int((posterior.segments[-1].votes == 1).sum())
    return _Trial(growth * seconds / draws, growth * once / (draws // 2))


def _memory(groups: Groups, design: Design, settings: Settings, trial: _Trial) -> int:
    p, n_groups = len(groups.features), len(groups.names)
    chains, _, draws = settings.lengths
    shared = 8 * n_groups * p * p  # S before and after calibration
    dense = 21 * p * p + n_groups * p * min(2 * p, _PAGE)  # states, values and votes; neighbour lists
    # The states visited saturate, as the same pairs come up again.
    places = comb(p, 2) * min(len(design.components), 3)
    visited = -places * expm1(-trial.passing * draws / places)
    return int(_LEAST_BYTES + shared + chains * (dense + _BYTES_PER_VOTE * visited))
