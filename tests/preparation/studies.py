"""Small seeded studies for the tests of preparation."""

import numpy as np
import pandas as pd

from bjns_core import fit
from bjns_core.model.study import Study
from bjns_core.preparation import Recipe, prepare


def raw_study(*, n=80, p=12, seed=0, ids=None, **metadata):
    """Independent log-normal intensities. Unless `group` is given, the first half is 'a' and the second 'b'."""
    rng = np.random.default_rng(seed)
    ids = pd.Index(ids or [f"s{i:03}" for i in range(n)])
    values = np.exp(rng.uniform(8, 11, p) + 0.6 * rng.normal(size=(n, p)))
    names = pd.Index([f"f{j:02}" for j in range(p)])
    metadata = {"group": ["a"] * (n // 2) + ["b"] * (n - n // 2)} | metadata
    samples = pd.DataFrame({name: list(column) for name, column in metadata.items()}, index=ids, dtype=object)
    samples = samples.map(str, na_action="ignore").astype("str")
    return Study(pd.DataFrame(values, index=ids, columns=names), samples, pd.DataFrame(index=names))


def named(*names, n=80):
    """A `raw_study` whose features have these names."""
    study = raw_study(n=n, p=len(names))
    return with_values(study, study.values.set_axis(list(names), axis="columns"))


def chained_study(*, n=200, p=30, seed=0, **metadata):
    """As `raw_study`, but in chains of five features whose neighbours have a correlation of 0.6."""
    study = raw_study(n=n, p=p, seed=seed, **metadata)
    logs = np.log(study.values.to_numpy())
    level = logs.mean(axis=0)
    scores = logs - level
    for j in range(p):
        if j % 5:
            scores[:, j] = 0.6 * scores[:, j - 1] + 0.8 * scores[:, j]
    study.values[:] = np.exp(level + scores)
    return study


def three_columns():
    """Eight groups of 50 in chains. Only the ill have the edge from f00 to f05."""
    rows = np.arange(400)
    group, sex, diet = (
        np.repeat(["ill", "well"], 200),
        np.array(["F", "M"])[rows % 2],
        np.array(["lean", "rich"])[rows // 2 % 2],
    )
    study = chained_study(n=400, p=6, group=group, sex=sex, diet=diet)
    first = study.values["f00"]
    study.values.loc[group == "ill", "f05"] *= first / first.median()
    return study


def many_pitfalls():
    """With four warnings: an unused subject column, batches, dilution and near-duplicates."""
    rng, rows = np.random.default_rng(1), np.arange(160)
    study = chained_study(n=160, batch=rows % 4, patient=rows // 2)
    study.values[:] *= np.exp(0.6 * rng.normal(size=(4, 30))[rows % 4] + 0.8 * rng.normal(size=(160, 1)))
    study.values["f01"] = 2 * study.values["f00"]
    return study


def false_edges(prepared):
    """Of a fit of a `chained_study`: the edges that join no neighbours, and the specific ones."""
    edges = fit(prepared, "auto", chains=2, burn_in=150, draws=200, threads=1).edges
    first, second = (edges[end].str[1:].astype(int) for end in ("feature_a", "feature_b"))
    true = ((first - second).abs() == 1) & (first // 5 == second // 5)
    return int((~true).sum()), int((edges["n_groups"] == 1).sum())


def with_values(study, values):
    return Study(values, study.samples.loc[values.index], study.features.reindex(values.columns))


def by_group(study, **choices):
    return prepare(study, Recipe(("group",), **choices))


def step(prepared, title):
    return next(step for step in prepared.steps if step.title == title)


def reasons(table):
    return dict(table.itertuples(index=False))


def caution(prepared, kind):
    return next((caution for caution in prepared.warnings if caution.kind == kind), None)


def stacked(prepared):
    return pd.concat(prepared.groups.values)
