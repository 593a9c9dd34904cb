"""A dashboard on loopback and a Chromium to drive it. Also takes screenshots:

python -m tests.pages.harness components networks --result analysis.bjns --out shots [--dark]
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

from bjns_app.state.autosave import new_path
from bjns_app.state.workspace import Workspace
from bjns_core import storage
from bjns_core.result import load
from tests.processes import PATIENCE_SECONDS, free_port, wait_until

APP = ("app", "--no-browser", "--port")
LAPTOP = {"width": 1366, "height": 768}
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # no page can reach another host
    "--no-first-run",
]
expect.set_options(timeout=PATIENCE_SECONDS * 1000 / 2)


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome", "chrome"])), None)


@contextmanager
def chromium(*flags):
    """A browser with a profile on disk. Its cache of compiled scripts halves the cost of opening each further tab."""
    with tempfile.TemporaryDirectory() as profile, sync_playwright() as playwright:
        browser = playwright.chromium.launch_persistent_context(
            profile, executable_path=find_chromium(), args=[*QUIET_FLAGS, *flags], viewport=LAPTOP
        )
        browser.set_default_timeout(PATIENCE_SECONDS * 1000 / 2)
        yield browser
        browser.close()


def chart(page, key):
    """Streamlit keeps the old chart beside the new one for a moment."""
    return page.locator(f".st-key-{key}:not([data-retained])")


class Server:
    """The dashboard in a process of its own, with `folder` for its data and its log. Use it in a `with` block."""

    def __init__(self, folder, port=None, *, command=(sys.executable, "-m", "bjns_core", *APP), environment=None):
        """`command` lacks only the port's number."""
        self.command, self.environment = command, environment or {}
        self.folder = Path(folder)
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.folder / "server.log"

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.command, str(self.port)],
                cwd=self.folder,
                env=os.environ | {"BJNS_DATA_DIR": str(self.folder / "analyses"), "PYTHONUTF8": "1"} | self.environment,
                stdout=log,
                stderr=log,
            )
        wait_until(self._listening, "the server")
        return self

    def __exit__(self, *failure):
        self.process.kill()
        self.process.wait()

    def adopt(self, result):
        """An id under which the server finds `result`, as it finds a user's last run after a restart."""
        workspace_id = Workspace().id
        storage.save(result, self.folder / "analyses" / new_path(workspace_id).name, name="Test study")
        return workspace_id

    def addresses(self):
        """Every address at which the server has a socket."""
        return {connection.laddr.ip for connection in psutil.Process(self.process.pid).net_connections()}

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text(encoding="utf-8")
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class App:
    """One user's tab, at laptop size. `page` is Playwright's page. Users share only the browser's cache."""

    def __init__(self, browser, server, *, dark=False):
        self.server = server
        self.context = browser
        self.page = browser.new_page()
        self.page.emulate_media(color_scheme="dark" if dark else "light")
        self.outside_requests = []
        self.context.on("request", self._note_request)

    def close(self):
        """Close every tab but the browser's first, which is blank and keeps it running."""
        self.context.remove_listener("request", self._note_request)
        self.context.set_offline(False)
        for page in self.context.pages[1:]:
            page.close()

    def open(self, name="", result=None):
        """Arrive at a page in a new workspace, which holds `result` if one is given."""
        query = "" if result is None else f"?id={self.server.adopt(result)}"
        self.page.goto(f"{self.server.url}/{name}{query}")
        return self._arrive(name or "data")

    def go(self, name):
        """Follow the link to a page in the top bar."""
        self.page.locator(".st-key-navigation").get_by_role("link", name=name.title()).click()
        return self._arrive(name)

    def load_example(self):
        """Press "Try the example" and go on to Model."""
        self.open()
        self.button("Try the example").click()
        expect(self.button("Next: Model")).to_be_visible()
        return self.go("model")

    def upload(self, study):
        """On Data, drop a study as one CSV file."""
        table = study.samples.join(study.values).to_csv(index_label="sample")
        self.page.locator("input[type=file]").first.set_input_files(
            {"name": "study.csv", "mimeType": "text/csv", "buffer": table.encode()}
        )

    def expert_settings(self, values):
        """On Model, type numbers into the expert settings, by label."""
        if not self.page.get_by_label("Seed", exact=True).is_visible():
            self.page.get_by_text("Expert settings").click()
        for label, value in values.items():
            self.page.get_by_label(label, exact=True).fill(str(value))
            self.page.get_by_label(label, exact=True).press("Enter")
            self.settle()

    def run_briefly(self):
        """On Model, make a short run and wait for it."""
        self.expert_settings({"Chains": 2, "Burn-in": 200, "Draws": 200})
        self.button("Run").click()
        expect(self.page.get_by_text("Finished:")).to_be_visible(timeout=PATIENCE_SECONDS * 1000)
        return self.settle()

    def start_long_run(self, *, presses=1):
        """On Model, with the example, start the longest run that the page offers. It takes minutes; the test ends it.

        Fewer features or chains will not do: such a run can finish by itself between two clicks.
        """
        self.expert_settings({"Chains": 16, "Burn-in": 200, "Draws": 100_000})
        self.button("Run").click(click_count=presses)
        expect(self.page.get_by_text("Drawing")).to_be_visible()

    def refresh(self):
        self.page.reload()
        expect(self.page.get_by_role("heading", level=1)).to_be_visible()
        return self.settle()

    def settle(self):
        """Wait until the page's script has ended. After a click, `expect` what it should bring instead."""
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        expect(self.page.get_by_test_id("stSkeleton")).to_have_count(0)
        return self.page

    def button(self, label):
        return self.page.get_by_role("button", name=label).filter(visible=True).first

    def select(self, label, option):
        """Pick an option of a selectbox or a multiselect."""
        box = self.page.get_by_role("combobox", name=label)
        box.scroll_into_view_if_needed()
        box.hover()  # lets the scrolling end, which would close an open list
        box.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        if self.page.get_by_test_id("stMultiSelect").get_by_role("combobox", name=label).count():
            self.page.keyboard.press("Escape")  # its list stays open; in a selectbox this would clear the choice

    def download(self, label):
        """Press a download button and return the file's name and bytes."""
        with self.page.expect_download() as download:
            self.button(label).click()
        return download.value.suggested_filename, Path(download.value.path()).read_bytes()

    def screenshot(self, path):
        """The whole page, however long."""
        self.settle()
        size = self.page.viewport_size
        height = self.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
        self.page.set_viewport_size(size | {"height": max(height, size["height"])})
        self.page.wait_for_timeout(1000)  # charts redraw themselves, and say nothing when they have
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def assert_no_failure(self):
        assert self.page.get_by_test_id("stException").count() == 0
        assert self.page.get_by_text("Something went wrong").count() == 0, self.server.log.read_text(encoding="utf-8")

    def _note_request(self, request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            self.outside_requests.append(request.url)

    def _arrive(self, name):
        expect(self.page).to_have_title(f"{name.title()} · BJNS")
        heading = self.page.get_by_role("heading", level=1)
        expect(heading.or_(self.page.get_by_text("Something went wrong")).first).to_be_visible()
        self.settle()
        self.assert_no_failure()
        return self.page


@contextmanager
def session(*, port=None, dark=False):
    """A server, a browser and an `App`, all closed afterwards. Prints the server's log if it holds a failure."""
    with tempfile.TemporaryDirectory() as folder, Server(folder, port) as server, chromium() as browser:
        try:
            yield App(browser, server, dark=dark)
        finally:
            if "Traceback" in (log := server.log.read_text(encoding="utf-8")):
                print(log)


def main():
    parser = argparse.ArgumentParser(description="Take screenshots of pages.")
    parser.add_argument("pages", nargs="+")
    parser.add_argument("--result", type=Path, help="a saved analysis")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--dark", action="store_true")
    options = parser.parse_args()
    result = options.result and load(options.result)
    with session(dark=options.dark) as app:
        for name in options.pages:
            app.open(name, result)
            app.screenshot(options.out / f"{name}{'-dark' * options.dark}.png")


if __name__ == "__main__":
    main()
