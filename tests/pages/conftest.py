"""One server and one Chromium for all browser tests. Each test is a new user of them."""

import os

import pytest

import bjns_core as bjns
from bjns_core.example import load_example
from bjns_core.fitting import warm_up
from tests.pages.harness import App, Server, chromium, find_chromium


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        refuse = pytest.fail if os.environ.get("BJNS_REQUIRE_BROWSER") else pytest.skip
        refuse("NO BROWSER, SO THE DASHBOARD IS NOT TESTED: put Chromium or Chrome on the PATH")
    warm_up()  # the servers then load the sampler from its cache, and no wait for a page includes compiling it
    # A test's page is too short-lived to repay optimising its scripts.
    with chromium("--js-flags=--no-maglev --no-turbofan") as running:
        yield running


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def new_app(browser, server):
    """Makes users. None may end on an unexpected failure, or have asked anything of another host."""
    apps = []

    def make(*, dark=False, server=server):
        apps.append(App(browser, server, dark=dark))
        return apps[-1]

    yield make
    try:
        for app in apps:
            app.assert_no_failure()
            assert not app.outside_requests
    finally:
        for app in apps:
            app.close()


@pytest.fixture
def app(new_app):
    return new_app()


@pytest.fixture(scope="session")
def fitted_example():
    """A short fit of the example, for `app.open(page, fitted_example)`."""
    example = load_example()
    prepared, settings = (
        bjns.prepare(example.study, example.recipe),
        bjns.Settings(chains=2, burn_in=200, draws=200, seed=1),
    )
    return bjns.start(prepared, "auto", settings=settings, truth=example.truth).wait()
