"""How long the map takes to answer, from the event to the painted frame in Chromium.

python -m benchmarks.redraw [FOLDER] [--saved ANALYSIS] [--quick]

FOLDER holds ST000923's three CSV files. With neither, the study is a simulated one of 2,000 features.
Chromium runs without a graphics card. Every action is on the map of all features, which is the slowest view.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import psutil

import bjns_core as bjns
from benchmarks.browsing import SHORT_FIT, prepared_ibd
from benchmarks.markdown import table
from benchmarks.measuring import existing_folder
from bjns_core.figures.network.layout import network_layout
from bjns_core.model.arrangement import Arrangement
from bjns_core.simulation import simulate
from tests.pages.harness import App, session
from tests.pages.map import Map

# Reading a pixel back makes the browser finish a canvas, which it would otherwise do after the clock has stopped.
STOPWATCH = """({map}) => {
    for (const type of ["pointermove", "wheel", "input", "click"]) {
        const start = event => { if (type === window.timedEvent) window.started ??= event.timeStamp; };
        window.addEventListener(type, start, true);
    }
    const probe = new OffscreenCanvas(1, 1).getContext("2d");
    const paint = map.paint.bind(map);
    map.paint = () => {
        const { started } = window;
        paint();
        if (started === undefined) return;
        setTimeout(() => {
            for (const name of ["map", "lit"]) probe.drawImage(map.part(name), 0, 0);
            probe.getImageData(0, 0, 1, 1);
            if (started === window.started) window.milliseconds ||= performance.now() - started;
        });
    };
}"""
_EVENTS = dict.fromkeys(["hover", "pan", "drag"], "pointermove") | {"wheel zoom": "wheel", "legend": "click"}
Action = Callable[[int], object]


def actions(app: App, network: Map, result: bjns.Result) -> Iterator[tuple[str, Action]]:
    """Each with what it does on its nth repeat. What lies between two of them is not timed."""
    mouse, root = app.page.mouse, network.root
    hubs = result.edges["feature_a"].value_counts().index[:2]
    places = network.nodes().loc[hubs, ["x", "y"]].to_numpy()
    yield "hover", lambda n: mouse.move(*places[n % 2])
    yield "wheel zoom", lambda n: mouse.wheel(0, 100 if n % 2 else -100)
    corner = network.part("stage").bounding_box()
    for name, find in (
        ("pan", lambda: (corner["x"] + 3, corner["y"] + 3)),
        ("drag", lambda: network.point_at(hubs[0])),
    ):
        x, y = find()
        mouse.move(x, y)
        mouse.down()
        yield name, lambda n, x=x, y=y: mouse.move(x + 8 + 4 * (n % 2), y)
        mouse.up()
    yield "search", lambda n: network.part("search").fill(hubs[0][: 2 + n % 2])
    network.part("search").fill("")
    for name in ("Strength", "Probability"):
        slider = root.get_by_role("slider", name=name)
        yield f"{name.lower()} slider", lambda n, slider=slider: slider.fill(("0.02", "0.01")[n % 2])
    yield "legend", lambda _: root.get_by_role("button", name="Negative").click()
    for kind in ("group", "component"):
        ids = [view for view in network.read("map.atlas.views.map(view => view.id)") if view.startswith(kind)]
        yield f"another {kind}", lambda n, ids=ids: network.part("view").select_option(ids[n % 2])
    yield "groups side by side, and back", lambda n: network.part("view").select_option(("side by side", "all")[n % 2])


def browser_seconds() -> float:
    """The processor time of all of Chromium's processes, which other work on the computer changes little."""
    children = psutil.Process().children(recursive=True)
    return sum(sum(child.cpu_times()[:2]) for child in children if "chrom" in child.name())


def measured(app: App, event: str, act: Action, repeats: int) -> tuple[str, str, str]:
    page, times, before = app.page, [], browser_seconds()
    for n in range(repeats):
        page.evaluate(
            "type => Object.assign(window, {timedEvent: type, started: undefined, milliseconds: 0}) && 0", event
        )
        act(n)
        times.append(page.wait_for_function("window.milliseconds", polling=50).json_value())
    processor = 1000 * (browser_seconds() - before) / repeats
    return f"{median(times):.0f} ms", f"{max(times):.0f} ms", f"{processor:.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short fit and fewer repeats")
    parser.add_argument("--saved", type=Path, help="a saved analysis, in place of a new fit")
    parser.add_argument("folder", nargs="?", type=existing_folder)
    options = parser.parse_args()
    if options.saved:
        result = bjns.load(options.saved)
    elif options.folder:
        result = bjns.fit(prepared_ibd(options.folder), "auto", **(SHORT_FIT if options.quick else {}))
    else:
        result = bjns.fit(simulate("i", features=2000, samples=200).groups, "auto", **SHORT_FIT)
    result = replace(result, layout=network_layout(result), arrangement=Arrangement())

    target = "300 ms" if len(result.features) > 1000 else "100 ms"
    with session() as app:
        network = Map(app.open("networks", result))
        network.root.evaluate(STOPWATCH)
        repeats = 2 if options.quick else 6
        rows = [
            (name, target, *measured(app, _EVENTS.get(name, "input"), act, repeats))
            for name, act in actions(app, network, result)
        ]
        started = time.perf_counter()
        network.read("map.openModule(0)")
        network.wait_for("!map.awaitingLayout")
        waited = f"{1000 * (time.perf_counter() - started):.0f} ms"
        rows.append(("the largest module laid out afresh, by the server", "", waited, "", ""))
    print(f"{len(result.features):,} features, {len(result.edges):,} edges\n")
    print(table(("Action", "Target", "Median", "Slowest", "Browser's processor time"), rows))


if __name__ == "__main__":
    main()
