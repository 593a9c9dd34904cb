import numpy as np
import pandas as pd

SHORT = {"chains": 2, "burn_in": 150, "draws": 100}


def noise(n_groups, *, n=40, p=10, seed=0):
    rng = np.random.default_rng(seed)
    return {f"g{k + 1}": pd.DataFrame(rng.normal(size=(n, p))).add_prefix("f") for k in range(n_groups)}


def with_triplets(*, n=150, seed=0, noise_level=0.15):
    """Three near copies of one signal, which also drives "x", among unrelated features."""
    rng, tables = np.random.default_rng(seed), noise(2, n=n, p=12, seed=seed + 1)
    for table in tables.values():
        signal = rng.normal(size=n)
        for name in "abc":
            table[name] = signal + noise_level * rng.normal(size=n)
        table["x"] = 0.4 * signal + rng.normal(size=n)
    return tables


def assert_same_draws(first, second):
    assert np.array_equal(first.posterior.trace.edges, second.posterior.trace.edges)
    for group in first.groups.names:
        pd.testing.assert_frame_equal(first.edge_probability(group), second.edge_probability(group))
