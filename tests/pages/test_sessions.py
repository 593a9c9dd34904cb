"""The wrong ways round: pages out of order, two users, changes during a run, and a server that goes away."""

import os
import signal
import sys

import pytest
from playwright.sync_api import expect

from bjns_core import storage
from tests.pages.harness import Server
from tests.preparation.studies import raw_study
from tests.processes import PATIENCE_SECONDS, ROOT
from tests.storage.analyses import whole_analysis

PLAIN_STREAMLIT = (sys.executable, "-m", "streamlit", "run", ROOT / "app.py", "--server.headless=true", "--server.port")


def test_two_users_share_nothing_but_the_queue(new_app, fitted_example):
    first, second = new_app(), new_app()
    first.open("model", fitted_example)
    first.start_long_run(presses=2)

    second.open("components")
    expect(second.page.get_by_text("This page needs data first")).to_be_visible()
    expect(second.page.get_by_text("Fitting:")).to_have_count(0)
    second.open("model", whole_analysis())
    second.button("Run").click()
    second.page.get_by_text("Waiting for another run").or_(second.page.get_by_text("Finished:")).wait_for()

    first.button("Cancel").click()
    expect(first.page.get_by_text("Cancelled.")).to_be_visible()
    expect(first.page.get_by_text("Out of date.")).to_be_visible()
    expect(first.button("Run")).to_be_enabled()  # the second press started no second run
    expect(second.page.get_by_text("Finished:")).to_be_visible()


def test_new_data_during_a_run_leave_its_result_whole_and_out_of_date(app, fitted_example):
    page = app.open("model", fitted_example)
    app.start_long_run()
    app.go("data")
    app.upload(raw_study())
    expect(page.get_by_text("80 samples and 12 features")).to_be_visible()
    app.go("model")
    expect(page.get_by_text("began before you changed the data")).to_be_visible()
    app.button("Stop").click()
    expect(page.get_by_text("The data changed after the run below")).to_be_visible()
    app.go("differences")
    expect(page.get_by_text("The data or their preparation changed")).to_be_visible()
    newest = max((app.server.folder / "analyses").glob("*.bjns"))
    assert (storage.summary(newest).name, storage.summary(newest).features) == ("Test study", 120)


def test_a_saved_file_opens_and_a_damaged_one_is_a_message(app):
    content = storage.to_bytes(whole_analysis())
    page = app.open()
    upload = page.locator(".st-key-recent-upload input[type=file]")
    upload.set_input_files({"name": "half.bjns", "mimeType": "application/zip", "buffer": content[:999]})
    expect(page.get_by_text("is not a saved BJNS analysis")).to_be_visible()
    upload.set_input_files({"name": "whole.bjns", "mimeType": "application/zip", "buffer": content})
    expect(page).to_have_title("Components · BJNS")
    app.go("data")
    app.go("model")
    expect(page.get_by_text("Finished:")).to_be_visible()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_restart_loses_no_finished_run(new_app, tmp_path):
    with Server(tmp_path) as server:
        assert server.addresses() == {"127.0.0.1"}
        app = new_app(server=server)
        page = app.open("networks")  # a new server's first visitor bypasses app.py
        expect(page.get_by_text("This page needs data first")).to_be_visible()
        page.get_by_role("link", name="Go to Data").click()
        app.button("Try the example").click()
        expect(app.button("Next: Model")).to_be_visible()
        app.go("differences")
        page.get_by_role("link", name="Go to Model").click()
        app.run_briefly()
        finished = page.get_by_test_id("stAlertContentSuccess").text_content()
        app.start_long_run()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE_SECONDS) == 0
        assert "Traceback" not in server.log.read_text(encoding="utf-8")

    with Server(tmp_path, server.port, command=PLAIN_STREAMLIT) as server:
        assert server.addresses() == {"127.0.0.1"}
        app.refresh()
        expect(page.get_by_test_id("stAlertContentSuccess")).to_have_text(finished)
        app.open()
        page.get_by_role("button", name="Open", exact=True).click()
        expect(page).to_have_title("Components · BJNS")
        app.go("data")
        page.get_by_text("Saved analyses").click()
        app.button("Delete").click()
        app.button("Delete for good").click()
        expect(page.get_by_text("Finished runs are saved in")).to_have_count(0)
        assert not list((tmp_path / "analyses").iterdir())
