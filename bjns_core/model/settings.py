"""The settings of a run."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from bjns_core.errors import InputError, quoted

MODELS = ("calibrated", "published")
DIAGONALS = ("mode", "draw")
MANY_CHAINS = 16  # the default, where memory allows
MOST_DOUBLINGS = 3  # of the draws or the chains of a run that has not converged
ROUND = 4  # sweeps between two steps of the calibration
PILOT_STEPS = 25  # of a separate chain, for a paired design or a burn-in too short to calibrate
_CALIBRATING_SHARE = 0.9  # of burn-in
_LONGEST_UNCALIBRATED = 12  # sweeps of burn-in


@dataclass(frozen=True)
class EdgeCountPrior:
    """The paper's S² prior on the number of edges, its equation (3.3).

    Parameters
    ----------
    q1, q2
        The prior probability of an edge in a network of up to `tau` edges, and in a larger one: between 0 and 1.
    tau
        The number of edges, over all components, at which the one gives way to the other.

    Examples
    --------
    >>> sparse = bjns.EdgeCountPrior(q1=0.01, q2=0.0001, tau=200)
    >>> bjns.Settings(model="published", edge_prior=sparse).edge_prior.tau
    200
    """

    q1: float
    q2: float
    tau: int

    def __post_init__(self) -> None:
        if not all(isinstance(q, Real) and 0 < float(q) < 1 for q in (self.q1, self.q2)):
            raise InputError(f"q1 and q2 must lie between 0 and 1, not {self.q1!r} and {self.q2!r}.")
        object.__setattr__(self, "tau", whole_number("tau", self.tau, least=0))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to sample. None means the default; a result's `settings` has the lengths that were used.

    Parameters
    ----------
    model
        "calibrated", or "published" for the paper's Algorithm 1.
    chains, burn_in, draws
        The number of chains, and the sweeps that each discards and keeps. The defaults depend on the model and on
        the number of features. Unless `draws` is given, a calibrated run that has not converged doubles its draws,
        or else its default chains, up to three times in all.
    threads
        At most this many chains run at once; by default one a core. It never changes the result.
    seed
        A whole number from 0. One seed gives one result.
    diagonals
        Set each diagonal to its conditional "mode", or "draw" it exactly.
    edge_prior
        The S² prior. In the calibrated model it replaces the learned component weights.
    shrinkage
        The published model's r₀ and s: the shape and rate of the prior of λ and γ.

    Examples
    --------
    >>> settings = bjns.Settings(chains=1, burn_in=20, draws=20, seed=7)
    >>> bjns.start(prepared, "auto", settings=settings).wait().settings == settings
    True
    """

    model: str = "calibrated"
    chains: int | None = None
    burn_in: int | None = None
    draws: int | None = None
    threads: int | None = None
    seed: int = 0
    diagonals: str = "mode"
    edge_prior: EdgeCountPrior | None = None
    shrinkage: tuple[float, float] = (1e-2, 1e-6)

    def __post_init__(self) -> None:
        for name, choices in (("model", MODELS), ("diagonals", DIAGONALS)):
            if getattr(self, name) not in choices:
                raise InputError(f"'{getattr(self, name)}' is no choice for {name}. Choose from {quoted(choices)}.")
        for name, least in (("chains", 1), ("burn_in", 0), ("draws", 1), ("threads", 1)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least=least))
        object.__setattr__(self, "seed", whole_number("seed", self.seed, least=0))
        if not isinstance(self.edge_prior, EdgeCountPrior | None):
            raise InputError(f"edge_prior must be an EdgeCountPrior(q1, q2, tau), not {self.edge_prior!r}.")
        try:
            shape, rate = self.shrinkage
            usable = 0 < shape <= 0.5 and 1e-20 <= rate <= 1e6
        except (TypeError, ValueError):
            usable = False
        if not usable:
            raise InputError(f"shrinkage is (r₀, s) with 0 < r₀ ≤ 0.5 and 1e-20 ≤ s ≤ 1e6, not {self.shrinkage!r}.")

    @property
    def lengths(self) -> tuple[int, int, int]:
        """Chains, burn-in and draws. Any that is not resolved has its default for a small study."""
        return self._lengths(0)

    @property
    def may_go_on(self) -> bool:
        """Whether a run draws more than its default while it has not converged."""
        return self.draws is None and self.model != "published"

    def resolved(self, n_features: int) -> "Settings":
        """These settings with the default lengths for so many features written out."""
        chains, burn_in, draws = self._lengths(n_features)
        return replace(self, chains=chains, burn_in=burn_in, draws=draws)

    def _lengths(self, n_features: int) -> tuple[int, int, int]:
        if self.model == "published":
            chains, burn_in, draws = self.chains or 1, 2000, 2000
        else:
            # Collinear features leave each chain in a mode of its own, so many short chains average best.
            # But each takes memory as p², and a sweep takes time as p².
            chains = self.chains or (MANY_CHAINS if n_features <= 600 else 4 if n_features <= 900 else 2)
            if chains <= 4:
                burn_in, draws = 300, 400
            elif n_features <= 300:
                burn_in, draws = 160, max(100, 1600 // chains)
            else:
                burn_in, draws = 72, max(72, 1152 // chains)
        return chains, burn_in if self.burn_in is None else self.burn_in, self.draws or draws


def steps_within(burn_in: int) -> int:
    """The steps of calibration that a burn-in has room for. 0 where it is left to a pilot."""
    return int(_CALIBRATING_SHARE * burn_in) // ROUND if burn_in > _LONGEST_UNCALIBRATED else 0


def whole_number(name: str, value: object, *, least: int) -> int:
    """An option's value as an int, or an `InputError`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
