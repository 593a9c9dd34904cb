"""A real Dask cluster of this test's own, with every socket on loopback."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import pytest

from bjns_core.analysis.differences import differences
from bjns_core.analysis.shuffle import shuffle_check
from bjns_core.errors import InputError
from bjns_core.fitting import fit
from bjns_core.model.settings import Settings
from bjns_core.simulation.experiment import paper_experiment
from bjns_core.simulation.power import Question, power_curve
from bjns_core.support import cluster
from bjns_core.support.cluster import connect
from bjns_core.support.work import run_all
from tests.processes import ROOT, free_port, wait_until

distributed = pytest.importorskip("distributed")

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SHORT = {"chains": 1, "burn_in": 60, "draws": 60}


@contextmanager
def dask_process(folder, role, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK_ONLY]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler(folder):
    address, announcement = f"tcp://127.0.0.1:{free_port()}", folder / "scheduler.json"
    port = address.rpartition(":")[2]
    with dask_process(folder, "scheduler", "--port", port, "--scheduler-file", str(announcement)) as process:
        wait_until(announcement.exists, "the scheduler")
        yield address, process


def worker(folder, address):
    return dask_process(folder, "worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")


@pytest.fixture(scope="module")
def two_workers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with scheduler(folder) as (address, _), worker(folder, address) as first, worker(folder, address) as second:
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, (first, second)


@pytest.fixture(scope="module")
def kinds_of_work():
    experiment = paper_experiment("ii", features=16, samples=120, settings=Settings())
    tables = experiment.sample().tables
    result = fit(tables, **SHORT)

    def screened(executor):
        found = fit(tables, "screen", executor=executor, **SHORT)
        return found.edges.assign(steps=repr(found.screening))

    return {
        "replicates": lambda executor: (
            power_curve(experiment, Question("Group 1 only", planted=3, replicates=1), executor=executor).points
        ),
        "screening": screened,
        "shuffles": lambda executor: shuffle_check(result, shuffles=3, executor=executor).chances,
        "permutations": lambda executor: differences(result, permutations=99, executor=executor),
    }


@pytest.fixture(scope="module")
def threaded(kinds_of_work):
    return {kind: work(None) for kind, work in kinds_of_work.items()}


class Watched(Executor):
    """Counts the tasks. The one numbered `fatal` ends the first worker that takes it up."""

    def __init__(self, executor, *, fatal=None, marker=None):
        self.executor, self.fatal, self.marker, self.numbers = executor, fatal, marker, count()

    def submit(self, function, item):
        marker = self.marker if next(self.numbers) == self.fatal else None

        def task():
            if marker and not marker.exists():
                marker.touch()
                os._exit(1)
            return function(item)

        return self.executor.submit(task)


@pytest.mark.parametrize("kind", ["replicates", "screening", "shuffles", "permutations"])
@pytest.mark.slow
def test_the_cluster_gives_what_threads_give(two_workers, kinds_of_work, threaded, kind):
    with connect(two_workers[0]) as executor:
        watched = Watched(executor)
        assert kinds_of_work[kind](watched).equals(threaded[kind])
    assert len(threaded[kind]) > 0
    assert next(watched.numbers) > 0


@pytest.mark.slow
def test_the_work_runs_on_the_workers_and_their_refusals_come_back(two_workers):
    address, workers = two_workers
    with connect(address) as executor:
        assert executor.submit(os.getpid).result() in [process.pid for process in workers]
        with pytest.raises(InputError, match="no scenario 'none'"):
            run_all(
                lambda name: paper_experiment(name, features=10, samples=9, settings=Settings()),
                ["none"],
                executor=executor,
            )


@pytest.mark.slow
def test_workers_with_another_version_are_refused(two_workers, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "99.0")
    with pytest.raises(InputError, match=r"Install BJNS 99\.0 on every worker"), connect(two_workers[0]):
        pass


@pytest.mark.slow
def test_losing_a_worker_midway_changes_nothing(two_workers, kinds_of_work, threaded, tmp_path):
    address, workers = two_workers
    with connect(address) as executor, ThreadPoolExecutor(len(kinds_of_work)) as together:
        watched = Watched(executor, fatal=6, marker=tmp_path / "lost")
        running = {kind: together.submit(work, watched) for kind, work in kinds_of_work.items()}
        assert [kind for kind, future in running.items() if not future.result().equals(threaded[kind])] == []
    assert [process.poll() for process in workers] in ([1, None], [None, 1])


@pytest.mark.slow
def test_no_workers_and_a_lost_scheduler_are_put_in_plain_words(tmp_path):
    with scheduler(tmp_path) as (address, process):
        with pytest.raises(InputError, match="has no workers"), connect(address, patience=0):
            pass
        with worker(tmp_path, address), connect(address, patience=120) as executor:
            begun = tmp_path / "begun"
            future = executor.submit(lambda: (begun.touch(), time.sleep(120)))
            wait_until(begun.exists, "the task to begin")
            process.kill()
            with pytest.raises(InputError, match="went away"):
                future.result()


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as held:  # bound but not listening, so nobody else can be at this port
        held.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"), connect(address, timeout=0.3):
            pass


@pytest.mark.parametrize("address", ["", "127.0.0.1", "http://127.0.0.1:1", "127.0.0.1:port", "tcp://:1"])
def test_what_is_no_address_is_refused_before_dask_sees_it(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="no scheduler address"), connect(address):
        pass


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install"), connect("127.0.0.1:1"):
        pass
    with connect(None) as executor:
        assert executor is None
