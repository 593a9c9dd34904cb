"""Simulated studies in which every group has the same network, one for each kind of design."""

import numpy as np
import pandas as pd

from bjns_core.model.groups import Factor, Groups, make_groups
from bjns_core.simulation import make_networks

Layout = dict[str, list[str]]
"""Per group, the subject of each sample."""


def subjects(prefix: str, count: int, repeats: int = 1) -> list[str]:
    return [f"{prefix}{k}" for k in range(count) for _ in range(repeats)]


DESIGNS: dict[str, Layout] = {
    "independent, 60 + 60": {"a": subjects("a", 60), "b": subjects("b", 60)},
    "unequal, 150 + 15": {"a": subjects("a", 150), "b": subjects("b", 15)},
    "tiny, 8 + 8": {"a": subjects("a", 8), "b": subjects("b", 8)},
    "four levels, 80 + 40 + 20 + 10": {k: subjects(k, n) for k, n in zip("abcd", (80, 40, 20, 10), strict=True)},
    "repeated, 30 + 10 subjects × 4": {"a": subjects("a", 30, 4), "b": subjects("b", 10, 4)},
    "repeated in one group only, 100 × 1 + 10 × 5": {"a": subjects("a", 100), "b": subjects("b", 10, 5)},
    "repeated unevenly, 30 × 2 + 30 × 3": {"a": subjects("a", 30, 2), "b": subjects("b", 30, 3)},
    "paired, 40": {"a": subjects("s", 40), "b": subjects("s", 40)},
    "paired, one sample before and four after": {"a": subjects("s", 30), "b": subjects("s", 30, 4)},
    "partly paired, three levels": {
        "a": subjects("s", 30) + subjects("a", 20),
        "b": subjects("s", 20) + subjects("b", 5),
        "c": subjects("s", 10) + subjects("c", 10),
    },
    "two columns, one within subjects": {
        "ill, before": subjects("i", 35),
        "ill, after": subjects("i", 30),
        "well, before": subjects("w", 15),
        "well, after": subjects("w", 15),
    },
}


def null_study(layout: Layout, *, features: int, seed: int, heavy_tails: bool = False) -> Groups:
    """Every group has its own means and scales. Up to 80% of a feature's own noise belongs to the subject."""
    rng = np.random.default_rng(seed)
    precision = make_networks("same", features=features, seed=seed).precisions[0]
    mixing = np.linalg.inv(np.linalg.cholesky(precision))
    share = rng.uniform(0, 0.8, features)
    lasting = {name: rng.standard_normal(features) for ids in layout.values() for name in ids}
    tables = {}
    for group, ids in layout.items():
        passing = rng.standard_normal((len(ids), features))
        noise = np.sqrt(share) * np.array([lasting[name] for name in ids]) + np.sqrt(1 - share) * passing
        if heavy_tails:
            noise /= np.sqrt(rng.chisquare(4, (len(ids), 1)) / 4)
        tables[group] = pd.DataFrame(noise @ mixing * rng.uniform(0.5, 2, features) + rng.normal(size=features))
    columns = list(zip(*(name.split(", ") for name in layout), strict=True))
    factors = [Factor(f"column {k + 1}", levels) for k, levels in enumerate(columns)]
    return make_groups(tables, subjects=layout, factors=factors)
