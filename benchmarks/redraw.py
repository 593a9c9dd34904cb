"""How long the Networks page takes to redraw, from a click to the new map in Chromium.

python -m benchmarks.redraw [FOLDER] [--quick]

FOLDER holds ST000923's three CSV files. Without it, the study is a simulated one of 2,000 features.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import bjns_core as bjns
from benchmarks.browsing import SHORT_FIT, median_seconds, prepared_ibd, redrawn, seconds_until
from benchmarks.markdown import table
from benchmarks.measuring import HEADER, existing_folder, timed
from bjns_core.figures.network.layout import network_layout
from bjns_core.simulation import simulate
from tests.pages.harness import App


def seconds_to_redraw(app: App, act: Callable[[], None]) -> float:
    return seconds_until(app, act, redrawn("map", ".point"))


def one_round(app: App, result: bjns.Result) -> Iterator[tuple[str, float]]:
    hub, page = result.edges["feature_a"].mode()[0], app.open("networks", result)
    page.locator(".st-key-map .point").first.wait_for()
    for view in ("Component", "Group", "Side by side", "Names", "Overlay"):
        yield f"view: {view.lower()}", seconds_to_redraw(app, page.get_by_role("radio", name=view, exact=True).click)
    app.button("Edge selection").click()
    for rule in ("False discovery rate", "Fewest errors"):
        yield "selection rule", seconds_to_redraw(app, page.get_by_text(rule, exact=True).click)
    page.keyboard.press("Escape")
    search = page.get_by_role("combobox", name="Feature", exact=True)
    search.click()
    search.fill(hub)
    yield "select a feature", seconds_to_redraw(app, page.get_by_role("option", name=hub, exact=True).click)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short fit and one round")
    parser.add_argument("folder", nargs="?", type=existing_folder)
    options = parser.parse_args()
    large = options.folder is None
    data = simulate("i", features=2000, samples=200).groups if large else prepared_ibd(options.folder)
    result = bjns.fit(data, "auto", **(SHORT_FIT if options.quick or large else {}))

    rows = [("layout, once per fit", "", f"{timed(lambda: network_layout(result))[1]:.2f} s")]
    timings = median_seconds(partial(one_round, result=result), 1 if options.quick else 3)
    target = "usable" if large else "about 1 s"
    rows += [(name, target, f"{seconds:.2f} s") for name, seconds in timings.items()]
    print(f"{len(result.features):,} features, {len(result.edges):,} edges\n")
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
