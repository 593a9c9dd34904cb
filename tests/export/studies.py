"""Small fitted studies to export."""

from functools import cache

import numpy as np
import pandas as pd

import bjns_core as bjns

AWKWARD_NAMES = (
    "<b>bold</b> & <img src=x>",
    "</script><i>end",
    r"$\alpha$ costs $5",
    "=SUM(A1:A2)",
    "+plus",
    "-minus",
    "@at",
    "β-alanine Δ9 ω-3",
    "1-(1Z-octadecenyl)-2-(4Z,7Z,10Z,13Z,16Z,19Z-docosahexaenoyl)-sn-glycero-3-phosphoethanolamine",
    '**stars** [link](x) "quoted", :smile:',
    "007",
    "%{x} {{ 7 * 7 }}",
)
AWKWARD_GROUPS = ("../../up", "=C:\\<u>$x$</u>")
AWKWARD_CLASSES = ("<em>class</em>", "=$1$")


def chained(samples, features, seed):
    """Samples in which each feature is associated with the next."""
    values = np.random.default_rng(seed).normal(size=(samples, features))
    for column in range(1, features):
        values[:, column] += 0.8 * values[:, column - 1]
    return values


def write_study(folder, names, groups, classes):
    """A table with the labels in it, and a feature sheet. The first group alone joins the first feature to the last."""
    blocks = [chained(80, len(names), seed) for seed in range(len(groups))]
    blocks[0][:, -1] -= 1.5 * blocks[0][:, 0]
    table = pd.DataFrame(np.exp(8 + np.vstack(blocks) / 3), columns=names)
    table.insert(0, "arm", np.repeat(groups, 80))
    table.insert(0, "sample", [f"S{number}" for number in range(len(table))])
    table.to_csv(folder / "table.csv", index=False)
    pd.DataFrame({"feature": names, "class": np.resize(classes, len(names))}).to_csv(
        folder / "annotations.csv", index=False
    )
    return folder / "table.csv", folder / "annotations.csv"


def awkward_result(folder):
    table, annotations = write_study(folder, AWKWARD_NAMES, AWKWARD_GROUPS, AWKWARD_CLASSES)
    prepared = bjns.prepare(bjns.read_study(table, annotations=annotations), bjns.Recipe(("arm",)))
    return bjns.fit(prepared, chains=2, burn_in=100, draws=100, seed=5)


@cache
def empty_result():
    rng = np.random.default_rng(1)
    tables = {group: pd.DataFrame(rng.normal(size=(60, 8))).add_prefix("noise ") for group in "abc"}
    return bjns.fit(tables, chains=2, burn_in=100, draws=100).select("threshold", 0.99)
