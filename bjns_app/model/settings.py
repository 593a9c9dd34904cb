"""The Model page's expert settings."""

from typing import Any

import streamlit as st

from bjns_app.state.choices import choose, chosen, forget, keep
from bjns_core.model.settings import MANY_CHAINS, MODELS, EdgeCountPrior, Settings

_PREFIX = "model.settings."
_MODELS = {"calibrated": "Calibrated", "published": "As published"}
_DIAGONALS = {"mode": "Conditional mode", "draw": "Exact draw"}
_MOST_CHAINS = 2 * MANY_CHAINS
_MOST_SWEEPS = 100_000
_LARGEST_SEED = 2**53 - 1  # the largest whole number that a browser holds exactly


def chosen_settings(n_features: int) -> Settings:
    now = {name: chosen(_PREFIX + name, default) for name, default in _defaults(n_features).items()}
    chains, burn_in, draws = (now[name] for name in _length_names(now["model"]))
    is_automatic = draws is None and chains == Settings(model=now["model"]).resolved(n_features).chains
    return Settings(
        model=now["model"],
        chains=None if is_automatic else chains,  # so that the run may take more
        burn_in=burn_in,
        draws=draws,
        seed=now["seed"],
        diagonals=now["diagonals"],
        edge_prior=EdgeCountPrior(now["q1"], now["q2"], now["tau"]) if now["prior"] else None,
        shrinkage=(now["shape"], now["rate"]) if now["model"] == "published" else Settings().shrinkage,
    )


def settings_controls(n_features: int) -> None:
    defaults = _defaults(n_features)
    with st.expander("Expert settings", key="model.expert"):
        model = st.radio(
            "Model",
            list(_MODELS),
            format_func=_MODELS.__getitem__,
            captions=["Probabilities that can be believed.", "The paper's Algorithm 1."],
            horizontal=True,
            key=_kept("model", defaults),
        )
        _lengths_and_seed(model, defaults)
        key = _kept("diagonals", defaults)
        st.radio("Diagonals", list(_DIAGONALS), format_func=_DIAGONALS.__getitem__, horizontal=True, key=key)
        if model == "published":
            _shrinkage(defaults)
        _edge_prior(defaults)
        st.button("Restore the defaults", on_click=forget, args=(_PREFIX,), type="tertiary", icon=":material/undo:")


def restore_settings(settings: Settings) -> None:
    """Set the widgets to a result's settings."""
    for name, value in _values(settings).items():
        choose(_PREFIX + name, value)


def _values(settings: Settings) -> dict[str, Any]:
    """Settings by the names of their widgets."""
    values = {"model": settings.model, "seed": min(settings.seed, _LARGEST_SEED), "diagonals": settings.diagonals}
    values |= dict(zip(_length_names(settings.model), settings.lengths, strict=True))
    values |= dict(zip(("shape", "rate"), map(float, settings.shrinkage), strict=True))
    prior = settings.edge_prior
    return values | ({"prior": True, "q1": prior.q1, "q2": prior.q2, "tau": prior.tau} if prior else {"prior": False})


def _defaults(n_features: int) -> dict[str, Any]:
    usual, published = (_values(Settings(model=model).resolved(n_features)) for model in MODELS)
    edge_prior = {"q1": 1 / n_features, "q2": 1 / n_features**2, "tau": 5 * n_features}
    return published | usual | edge_prior | {"calibrated.draws": None}


def _kept(name: str, defaults: dict[str, Any]) -> str:
    return keep(_PREFIX + name, defaults[name])


def _length_names(model: str) -> list[str]:
    return [f"{model}.{name}" for name in ("chains", "burn_in", "draws")]


def _lengths_and_seed(model: str, defaults: dict[str, Any]) -> None:
    chains, burn_in, draws = _length_names(model)
    kept = "The sweeps that each chain keeps. Left empty, the calibrated model goes on until the chains agree."
    with st.container(horizontal=True):
        for label, name, least, most, explanation in (
            ("Chains", chains, 1, _MOST_CHAINS, "Independent runs of the sampler, pooled at the end."),
            ("Burn-in", burn_in, 0, _MOST_SWEEPS, "The sweeps that each chain discards at its start."),
            ("Draws", draws, 1, _MOST_SWEEPS, kept),
            ("Seed", "seed", 0, _LARGEST_SEED, "The same seed gives the same result."),
        ):
            # An analysis made in Python may lie beyond what is offered here.
            most = max(most, chosen(_PREFIX + name, defaults[name]) or 0)
            may_be_empty: dict[str, Any] = {"value": None, "placeholder": "Automatic"} if name == draws else {}
            st.number_input(label, least, most, help=explanation, key=_kept(name, defaults), **may_be_empty)


def _shrinkage(defaults: dict[str, Any]) -> None:
    sparser = "Smaller gives fewer edges. The authors' own code has r₀ = 1e-4 and s = 1e-8."
    shape, rate = _kept("shape", defaults), _kept("rate", defaults)
    with st.container(horizontal=True):
        st.number_input("Shrinkage shape (r₀)", 1e-20, 0.5, step=1e-3, format="%g", key=shape)
        st.number_input("Shrinkage rate (s)", 1e-20, 1e6, step=1e-7, format="%g", help=sparser, key=rate)


def _edge_prior(defaults: dict[str, Any]) -> None:
    explanation = "A pair is an edge with chance q₁ in a network of up to τ edges, and q₂ in a larger one."
    if st.checkbox("Fix the prior on the number of edges (S²)", help=explanation, key=_kept("prior", defaults)):
        with st.container(horizontal=True):
            for label, name in (("Chance (q₁)", "q1"), ("Chance beyond (q₂)", "q2")):
                st.number_input(label, 1e-300, 1 - 1e-12, step=1e-3, format="%g", key=_kept(name, defaults))
            st.number_input("Edges (τ)", 0, key=_kept("tau", defaults))
