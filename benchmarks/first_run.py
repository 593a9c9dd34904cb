"""From `make run` in a new clone to the example's result, for a user who clicks without reading. Then once more.

python -m benchmarks.first_run
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import BrowserContext, expect

from benchmarks.markdown import table
from tests.pages.harness import APP, App, Server, chromium
from tests.processes import ROOT


def visit(clone: Path, browser: BrowserContext) -> dict[str, float]:
    """The seconds that each step takes."""
    steps, began = {}, time.perf_counter()

    def note(step: str) -> None:
        steps[step] = time.perf_counter() - began - sum(steps.values())

    subprocess.run(["make", ".venv/.installed"], cwd=clone, check=True, capture_output=True)
    note("Installing")
    with Server(clone / "out", command=(clone / ".venv" / "bin" / "bjns", *APP)) as server:
        app = App(browser, server)
        app.open()
        note("To the Data page")
        app.button("Try the example").click()
        expect(app.button("Next: Model")).to_be_visible()
        note("Loading the example")
        page = app.go("model")
        note("To the Model page")
        app.button("Run").click()
        expect(page.get_by_text("Finished:")).to_be_visible(timeout=300_000)
        note("From Run to the result")
        app.close()
    return steps | {"In all": sum(steps.values())}


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.first_run", description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        first, second = (visit(Path(folder), browser) for _ in range(2))
    rows = [[step, f"{first[step]:.1f}", f"{second[step]:.1f}"] for step in first]
    print(table(["Seconds", "The first time", "Later"], rows))


if __name__ == "__main__":
    main()
