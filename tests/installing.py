"""Installs BJNS into a clean environment outside the checkout, and tries it there with its folders read-only.

python -m tests.installing wheel     a wheel built from the working tree
python -m tests.installing git       the last commit, through a git+file:// address
python -m tests.installing lowest    the wheel with each dependency at its lower bound; then the whole test suite
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.pages.harness import APP, App, Server, chromium
from tests.processes import ROOT

PAGES = ("components", "networks", "differences", "export", "simulate")


def run(*command, cwd=None, env=None):
    print("+", *command, flush=True)
    subprocess.run(command, cwd=cwd, env=env, check=True)


def install(way, folder):
    """Returns the environment's folder of programs."""
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    if way == "git":
        wanted = [f"git+{ROOT.as_uri()}"]
    else:
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT)
        wanted = [next(folder.glob("bjns-*.whl"))]
    if way == "lowest":
        bounds = (ROOT / "requirements.txt").read_text(encoding="utf-8").split()
        assert all(">=" in bound for bound in bounds), "every dependency needs a lower bound"
        wanted = [f"{wanted[0]}[dev]", *(bound.replace(">=", "==") for bound in bounds)]
    run(programs / "python", "-m", "pip", "install", "--quiet", *wanted)
    return programs


@contextmanager
def read_only(packages):
    """Yields what to put before a command so that it cannot write to the packages. Root otherwise could."""
    modes = {path: path.stat().st_mode for package in packages for path in (package, *package.rglob("*"))}
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if is_root else []
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        for package in packages if os.name == "posix" else ():
            attempt = subprocess.run([*prefix, "touch", package / "probe"], capture_output=True)
            assert attempt.returncode, f"{package} can still be written to"
        yield prefix
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def try_command_line(bjns, example, folder, environment):
    for part in ("metabolites", "samples"):
        shutil.copyfile(example / f"simulated_{part}.csv", folder / f"{part}.csv")
    fit = "fit metabolites.csv --samples samples.csv --group diagnosis --subject participant --top 30 --out fitted"
    run(*bjns, *fit.split(), cwd=folder, env=os.environ | environment)
    for name in ("edges.csv", "network.graphml", "report.html", "analysis.bjns"):
        assert (folder / "fitted" / name).stat().st_size, name


def try_dashboard(bjns, folder, environment):
    with Server(folder, command=[*bjns, *APP], environment=environment) as server, chromium() as browser:
        assert server.addresses() == {"127.0.0.1"}
        app = App(browser, server)
        app.load_example()
        app.run_briefly()
        for name in PAGES:
            page = app.go(name)
            expect(page.get_by_text("This page needs")).to_have_count(0)
            app.assert_no_failure()
        assert not app.outside_requests


def try_read_only(programs, folder):
    core = next(programs.parent.glob("**/site-packages/bjns_core"))
    environment = {"XDG_CACHE_HOME": str(folder / "cache")}
    with read_only([core, core.with_name("bjns_app")]) as prefix:
        bjns = [*prefix, programs / "bjns"]
        try_command_line(bjns, core / "sample_data", folder, environment)
        assert sys.platform != "linux" or any((folder / "cache").rglob("*.nbc")), "the compiled sampler was not kept"
        try_dashboard(bjns, folder, environment)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("way", choices=["wheel", "git", "lowest"])
    way = parser.parse_args().way
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        programs = install(way, folder)
        try_read_only(programs, folder)
        if way == "lowest":  # old releases warn about each other, which is not what is tested here
            cache = {"NUMBA_CACHE_DIR": str(folder / "numba")}
            run(programs / "python", "-m", "pytest", "-q", "-o", "filterwarnings=", cwd=ROOT, env=os.environ | cache)
    print(f"The '{way}' installation works.")


if __name__ == "__main__":
    main()
