"""Time and memory as the features grow, beside what the app estimates. Each fit has a fresh process."""

import argparse
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

from benchmarks.ibd import read_ibd
from benchmarks.markdown import table
from benchmarks.measuring import alone, existing_folder, timed
from bjns_core.fitting import estimate, start
from bjns_core.model.settings import Settings
from bjns_core.preparation import Recipe, prepare
from bjns_core.simulation import score, simulate

_DEFAULTS = Settings()
_SAME_LENGTHS = _DEFAULTS.resolved(300)  # the defaults have fewer chains at p = 950, which would flatter the ratio


@dataclass(frozen=True)
class Size:
    scenario: str
    features: int
    samples: int
    components: str = "full"
    settings: Settings = _DEFAULTS


SIZES = {
    "small": (Size("ii", 200, 300), Size("ii", 200, 300, settings=Settings(model="published"))),
    "tenfold": tuple(Size("i", p, 200, settings=_SAME_LENGTHS) for p in (300, 950)),
    "cost-table": tuple(Size("six", p, n, "screen") for p, n in ((200, 300), (500, 750), (700, 1050), (1000, 1500))),
    "largest": (Size("i", 2000, 200),),
}


def measure(size: Size | Path, save_in: Path | None) -> dict:
    if isinstance(size, Path):
        groups, truth = prepare(read_ibd(size), Recipe(("ibd", "sex"), subject="participant")).groups, None
        size = Size("ST000923", len(groups.features), max(groups.sizes), "auto")
    else:
        study = simulate(size.scenario, features=size.features, samples=size.samples)
        groups, truth = study.groups, study.truth
        del study  # its true matrices and its second copy of the data are no part of a fit
    settings = size.settings
    expected, before = estimate(groups, size.components, settings), psutil.Process().memory_info().rss
    result, seconds = timed(lambda: start(groups, size.components, settings=settings).wait())
    if save_in is not None:
        result.save(save_in / f"{size.scenario}-{size.features}-{size.settings.model}.bjns")
    shared = int((result.edges["n_groups"] == len(groups.names)).sum())
    found = f"{shared:,} shared, {len(result.edges) - shared:,} others"
    return {
        "size": size,
        "seconds": seconds,
        "expected": expected,
        "before": before / 1e9,
        "found": found if truth is None else f"MCC {score(result, truth).mcc:.3f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    parser.add_argument("--sizes", nargs="*", choices=list(SIZES), default=list(SIZES))
    parser.add_argument("--data", type=existing_folder, help="the folder of ST000923, to fit it too")
    parser.add_argument("--save", type=existing_folder, help="keep each analysis here, to open it in the app")
    options = parser.parse_args()
    cases = [size for name in options.sizes for size in SIZES[name]] + ([options.data] if options.data else [])
    rows, seconds = [], {}
    for record, peak in map(partial(alone, partial(measure, save_in=options.save)), cases):
        size, expected = record["size"], record["expected"]
        seconds[size.scenario, size.features] = record["seconds"]
        times = f"{record['seconds']:.1f} ({expected.seconds:.1f})"
        added = f"{peak - record['before']:.2f} ({expected.bytes / 1e9:.2f})"
        title = f"{size.scenario}, {size.components}, {size.settings.model}"
        rows.append([title, size.features, size.samples, record["found"], times, f"{peak:.2f}", added])
    print(table(["study", "p", "n", "found", "seconds (estimate)", "peak GB", "GB added (estimate)"], rows))
    if ("i", 950) in seconds:
        print(f"\nTen times the pairs took {seconds['i', 950] / seconds['i', 300]:.1f}× the time (target: 15×).")


if __name__ == "__main__":
    main()
