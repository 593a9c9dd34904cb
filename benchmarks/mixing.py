"""How well different seeds agree on the paper's features of ST000923, with and without the stars."""

import argparse
from itertools import combinations
from unittest.mock import patch

import numpy as np

from benchmarks.ibd import paper_features
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder, timed
from bjns_core.fitting import fit, warm_up
from bjns_core.preparation import Prepared
from bjns_core.sampling.kernel import PAIRS


def agreement(prepared: Prepared, seeds: int) -> tuple[list[float], list[float], float]:
    """For each two seeds the Jaccard index, and the share of one's sure edges that the other selects; mean seconds."""
    fits = [timed(lambda seed=seed: fit(prepared, "factorial", seed=seed).edges) for seed in range(seeds)]
    presence = [edges.set_index(["feature_a", "feature_b"])["presence"] for edges, _ in fits]
    pairs = list(combinations(presence, 2))
    jaccard = [len(one.index.intersection(other.index)) / len(one.index.union(other.index)) for one, other in pairs]
    sure = [one[one >= 0.9].index.isin(other.index).mean() for one, other in pairs]
    return jaccard, sure, float(np.mean([seconds for _, seconds in fits]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mixing", description=__doc__)
    parser.add_argument("data", type=existing_folder, help="the folder of ST000923")
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    prepared = paper_features(options.data)
    warm_up()
    with patch("bjns_core.sampling.sampler.BOTH", PAIRS):
        single_site = agreement(prepared, options.seeds)
    rows = [
        [
            title,
            f"{np.mean(jaccard):.3f} ({min(jaccard):.3f}–{max(jaccard):.3f})",
            f"{np.mean(sure):.1%}",
            f"{seconds:.1f}",
            f"{seconds / single_site[2]:.2f}",
        ]
        for title, (jaccard, sure, seconds) in (
            ("single-site updates alone", single_site),
            ("with the stars (default)", agreement(prepared, options.seeds)),
        )
    ]
    header = ["sampler", "Jaccard (target .90)", "edges at ≥ .9 found again", "seconds", "time ratio (target 2)"]
    print(table(header, rows))


if __name__ == "__main__":
    main()
