"""How long a full export of ST000923 takes, and how fast its Components page redraws in Chromium.

python -m benchmarks.export FOLDER [--quick]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bjns_core as bjns
from benchmarks.browsing import SHORT_FIT, median_seconds, prepared_ibd, redrawn, seconds_until
from benchmarks.markdown import table
from benchmarks.measuring import HEADER, existing_folder, timed
from tests.pages.harness import App


def export_seconds(result: bjns.Result) -> tuple[float, int, float]:
    """The whole `bjns export` command, start-up included, and the number and megabytes of its files."""
    with tempfile.TemporaryDirectory() as folder:
        saved, out = Path(folder, "analysis.bjns"), Path(folder, "out")
        result.save(saved)
        command = [sys.executable, "-m", "bjns_core", "export", saved, "--out", out]
        _, seconds = timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
        sizes = [path.stat().st_size for path in out.rglob("[!.]*.*")]
    return seconds, len(sizes), sum(sizes) / 1e6


def one_round(app: App, result: bjns.Result) -> Iterator[tuple[str, float]]:
    app.page.set_viewport_size({"width": 1366, "height": 1400})  # scrolling would close an open list
    page = app.open("components", result)
    page.locator(".st-key-component-chart .point").first.wait_for(state="attached")

    def open_tab(name: str, done: str) -> tuple[str, float]:
        return f"tab: {name}", seconds_until(app, page.get_by_role("tab", name=name).click, done)

    def table_under(words: str) -> str:
        shows = f"tab => tab.innerText.includes('{words}') && tab.querySelector('canvas')"
        return f"[...document.querySelectorAll('[role=tabpanel]')].some({shows})"

    yield open_tab("Counts", table_under("Download counts"))
    yield open_tab("Diagnostics", redrawn("diagnostics-chains"))
    yield open_tab("Heatmaps", redrawn("heatmaps"))
    for colour in ("Probability", "Component", "Partial correlation"):
        page.get_by_role("combobox", name="Colour by").click()
        choose = page.get_by_role("option", name=colour, exact=True).click
        yield f"heatmaps: {colour.lower()}", seconds_until(app, choose, redrawn("heatmaps"))
    yield open_tab("Edges", table_under("Showing"))
    app.button("Edge selection").click()
    chart = redrawn("component-chart")
    yield "selection rule", seconds_until(app, page.get_by_text("False discovery rate", exact=True).click, chart)
    yield "threshold", seconds_until(app, lambda: page.get_by_role("slider").press("ArrowRight"), chart)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=existing_folder, help="the folder of ST000923's three CSV files")
    parser.add_argument("--quick", action="store_true", help="a short fit and one round")
    options = parser.parse_args()
    result = bjns.fit(prepared_ibd(options.study), "auto", **(SHORT_FIT if options.quick else {}))

    seconds, count, megabytes = export_seconds(result)
    rows = [(f"`bjns export`: {count} files, {megabytes:.0f} MB", "under 30 s", f"{seconds:.1f} s")]
    timings = median_seconds(partial(one_round, result=result), 1 if options.quick else 3)
    rows += [(name, "about 1 s", f"{seconds:.2f} s") for name, seconds in timings.items()]
    print(f"{len(result.features):,} features, {len(result.edges):,} edges\n")
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
