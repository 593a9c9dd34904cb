import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import bjns_core as bjns
from bjns_app.state import autosave, jobs
from bjns_app.state.registry import FORGET_AFTER_SECONDS, GIVE_WAY_AFTER_SECONDS, MOST_KEPT, Registry
from bjns_app.state.workspace import Workspace
from bjns_core.model.arrangement import Arrangement
from bjns_core.support.work import Monitor
from tests.processes import wait_until
from tests.storage.analyses import whole_analysis


@pytest.fixture(autouse=True)
def one_job_at_a_time(monkeypatch):
    """As on a machine with few cores. Afterwards whatever still spins is ended."""
    with ThreadPoolExecutor(1) as queue:
        monkeypatch.setattr(jobs, "_QUEUE", queue)
        TEST_OVER.clear()
        yield
        TEST_OVER.set()


TEST_OVER = threading.Event()


def until_cancelled(monitor):
    while not TEST_OVER.wait(0.01):
        monitor.report(0.5)


def ended(job):
    wait_until(lambda: not job.active, "the job")
    return job.state


def another_fit():
    return replace(whole_analysis(), posterior=replace(whole_analysis().posterior))


def fit(workspace, work):
    return ended(workspace.fit(work, name="Mine", model="choice", monitor=Monitor()))


@pytest.fixture
def workspace():
    workspace = Workspace()
    workspace.open(whole_analysis(), name="Mine")
    return workspace


def test_a_job_started_twice_runs_once(workspace):
    assert workspace.start("job", "Job", until_cancelled) is workspace.start("job", "Job", until_cancelled)


def test_jobs_queue_and_a_cancelled_one_makes_room():
    first = Workspace().start("job", "Job", until_cancelled)
    second, third = (Workspace().start("job", "Job", lambda monitor: None) for _ in range(2))
    wait_until(lambda: first.state == "running", "the first job")
    assert (second.state, third.state) == ("queued", "queued")
    second.cancel()
    assert (first.state, second.state) == ("running", "cancelled")
    first.cancel()
    assert (ended(first), ended(third)) == ("cancelled", "done")


@pytest.mark.parametrize(
    ("error", "message"),
    [(bjns.InputError("Too few."), "Too few."), (KeyError("x"), "choices are kept"), (MemoryError(), "out of memory")],
)
def test_a_failing_run_is_explained_and_loses_nothing(workspace, error, message):
    def fail(monitor):
        raise error

    workspace.choices["seed"] = 7
    assert fit(workspace, fail) == "failed"
    assert message in workspace.jobs["fit"].error
    assert (workspace.result, workspace.choices, workspace.data_changed) == (whole_analysis(), {"seed": 7}, False)


def test_a_result_is_out_of_date_only_while_its_input_differs(workspace):
    prepared = workspace.prepared
    workspace.set_prepared(bjns.prepare(prepared.study, replace(prepared.recipe, transform="rank")))
    assert workspace.data_changed
    workspace.set_prepared(bjns.prepare(prepared.study, prepared.recipe))
    assert not workspace.data_changed
    workspace.set_study(replace(prepared.study), name="Other")
    assert (workspace.data_changed, workspace.result, workspace.result_name) == (True, whole_analysis(), "Mine")


def test_work_on_one_fit_never_reaches_the_next(workspace):
    job = workspace.analyse("job", "Job", lambda result, monitor: until_cancelled(monitor), bjns.Result.select)
    workspace.set_result(newer := another_fit())
    workspace.update_result(whole_analysis(), lambda result: replace(result, tests=()))
    assert (ended(job), workspace.result) == ("cancelled", newer)


def test_a_page_that_is_still_drawn_from_the_earlier_fit_leaves_nothing_for_the_next(workspace):
    earlier = workspace.result
    workspace.set_result(newer := another_fit())
    assert workspace.derived(earlier, "value", lambda: "old") == "old"
    assert workspace.derived(newer, "value", lambda: "new") == "new"
    assert workspace.derived(newer, "value", lambda: "computed again") == "new"


def test_opening_an_analysis_discards_a_run_that_ends_afterwards(workspace):
    def overtaken(monitor):
        workspace.open(whole_analysis(), name="Opened")
        return another_fit()

    assert fit(workspace, overtaken) == "cancelled"
    assert workspace.result is whole_analysis()


@pytest.mark.slow
def test_twenty_runs_leave_one_result_in_memory():
    workspace, results = Workspace(), weakref.WeakSet()

    def work(monitor):
        results.add(result := another_fit())
        return result

    for _ in range(20):
        assert fit(workspace, work) == "done"
    gc.collect()
    assert list(results) == [workspace.result]


def test_a_finished_run_is_saved_and_later_changes_go_to_the_same_file():
    workspace = Workspace()
    fit(workspace, lambda monitor: another_fit())
    [path] = autosave.saved_files()
    assert (autosave.last_saved_by(workspace.id), autosave.last_saved_by(Workspace().id)) == (path, None)
    assert workspace.id not in path.name
    ended(workspace.analyse("job", "Job", lambda result, monitor: "majority", bjns.Result.select))
    assert autosave.saved_files() == [path]
    assert bjns.load(path).selection.rule == "majority"


def test_a_deleted_analysis_does_not_come_back_when_the_open_one_changes(workspace):
    workspace.save()
    [path] = autosave.saved_files()
    path.unlink()
    ended(workspace.analyse("job", "Job", lambda result, monitor: "majority", bjns.Result.select))
    assert (workspace.result.selection.rule, autosave.saved_files()) == ("majority", [])


def test_one_setting_stops_saving_and_hides_what_was_saved(data_folder, monkeypatch):
    fit(first := Workspace(), lambda monitor: another_fit())
    monkeypatch.setenv("BJNS_AUTOSAVE", "off")
    fit(Workspace(), lambda monitor: another_fit())
    assert len(list(data_folder.iterdir())) == 1
    assert (autosave.saved_files(), autosave.last_saved_by(first.id)) == ([], None)


def test_a_run_that_cannot_be_saved_is_kept(data_folder):
    data_folder.write_bytes(b"in the way")
    workspace = Workspace()
    assert fit(workspace, lambda monitor: whole_analysis()) == "done"
    assert workspace.result is whole_analysis()
    assert "not a folder" in workspace.autosave.error


def test_an_abandoned_workspace_is_cleared_away_unless_a_tab_holds_it():
    registry, held, abandoned = Registry(), Workspace(), Workspace()
    for workspace in (held, abandoned):
        registry.touch(workspace)
    job, lost_id = abandoned.start("job", "Job", until_cancelled), abandoned.id
    del workspace, abandoned
    registry.tidy(time.monotonic() + FORGET_AFTER_SECONDS - 60)
    assert registry.find(lost_id) is not None
    job.monitor.check()
    registry.tidy(time.monotonic() + FORGET_AFTER_SECONDS + 1)
    assert (ended(job), registry.find(lost_id), registry.find(held.id)) == ("cancelled", None, held)


def test_only_the_latest_workspaces_outlast_their_tabs():
    registry, ids = Registry(), []
    for _ in range(20):
        registry.touch(workspace := Workspace(result=whole_analysis()))
        workspace.last_seen += len(ids)
        ids.append(workspace.id)
    registry.tidy(time.monotonic())
    assert [known for known in ids if registry.find(known)] == ids[-MOST_KEPT:]


def test_an_unwatched_job_gives_way_to_a_watched_one():
    registry, away, present = Registry(), Workspace(), Workspace()
    for workspace in (away, present):
        registry.touch(workspace)
    unwatched, waiting = away.start("job", "Job", until_cancelled), present.start("job", "Job", lambda monitor: None)
    away.last_seen -= GIVE_WAY_AFTER_SECONDS + 1
    registry.tidy(time.monotonic())
    assert (ended(unwatched), ended(waiting)) == ("cancelled", "done")


def test_arranging_the_map_keeps_what_was_worked_out_and_spares_a_newer_fit():
    workspace, before, arrangement = Workspace(), whole_analysis(), Arrangement(title="Mine")
    workspace.set_result(before)
    workspace.derived(before, "costly", lambda: "first")
    workspace.arrange(before, arrangement)
    assert before.arrangement != workspace.result.arrangement == arrangement
    assert workspace.derived(workspace.result, "costly", lambda: "again") == "first"
    workspace.set_result(replace(before, posterior=replace(before.posterior)))
    workspace.arrange(before, arrangement)
    assert workspace.result.arrangement == before.arrangement
