"""A Dask cluster as a `concurrent.futures.Executor`. Dask is optional, and imported only when it is asked for."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any, ParamSpec, TypeVar
from urllib.parse import urlsplit

from bjns_core.errors import Cancelled, InputError
from bjns_core.version import __version__

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")
_POLL_SECONDS = 0.02
_WORKER_CHECK_SECONDS = 2.0
_LEAST_IN_FLIGHT = 16  # leaves room for workers that join later
_VERSION_MODULE = "bjns_core.version"


@contextmanager
def connect(address: str | None, *, timeout: float = 10.0, patience: float = 30.0) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`. With no address it is None, which means threads.

    The work of a lost worker is done again by another. `timeout` is how many seconds to wait for the scheduler, and
    `patience` how many for a worker whenever there is none.
    """
    if address is None:
        yield None
        return
    with _client(address, timeout) as client:
        executor = _ClusterExecutor(client, address, patience)
        try:
            executor.check_versions()
            yield executor
        finally:
            executor.abandon()


class _ClusterExecutor(ThreadPoolExecutor):
    """Each thread sends one task and waits for it, so that only a few tasks' data are on the cluster at a time."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._abandoned = threading.Event()
        super().__init__(max(_LEAST_IN_FLIGHT, 2 * sum(client.nthreads().values())), "bjns-cluster")

    def submit(
        self, fn: Callable[Arguments, Outcome], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Outcome]:
        return super().submit(self._run_remotely, partial(fn, *args, **kwargs))

    def abandon(self) -> None:
        self._abandoned.set()
        self.shutdown(cancel_futures=True)

    def check_versions(self) -> None:
        """Another version of BJNS would give other results without a word."""
        self._wait_for_a_worker()
        # A lambda travels by value, so it also runs on a worker that lacks BJNS.
        versions = self._client.run(lambda: __import__(_VERSION_MODULE).version.__version__, on_error="return")
        for worker, version in versions.items():
            if isinstance(version, ImportError) or (isinstance(version, str) and version != __version__):
                has = f"BJNS {version}" if isinstance(version, str) else "no BJNS"
                raise InputError(f"The worker at {worker} has {has}. Install BJNS {__version__} on every worker.")

    def _run_remotely(self, task: Callable[[], Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return self._outcome(self._client.submit(task, pure=False))
        except KilledWorker:
            raise InputError(
                "One part of the work ended every worker that tried it. Give the workers more memory."
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise InputError(f"The Dask scheduler at {self._address} went away. Start it and run again.") from None
            raise

    def _outcome(self, future: Any) -> Any:
        checked = time.monotonic()
        while not future.done():
            if self._abandoned.wait(_POLL_SECONDS):
                raise Cancelled  # closing the client withdraws the task
            if time.monotonic() - checked > _WORKER_CHECK_SECONDS:
                self._wait_for_a_worker()
                checked = time.monotonic()
        return future.result()

    def _wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + self._patience
        while not self._client.nthreads():
            if self._abandoned.wait(10 * _POLL_SECONDS):
                raise Cancelled
            if time.monotonic() > deadline:
                raise InputError(
                    f"The Dask scheduler at {self._address} has no workers. Start some: dask worker {self._address}"
                )


@contextmanager
def _client(address: str, timeout: float) -> Iterator[Any]:
    _check_address(address)
    if find_spec("distributed") is None:
        raise InputError("A scheduler needs Dask, which is absent. In the BJNS folder, run: pip install '.[dask]'")
    import dask
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its failures are reported here, in plain words
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2 GB"}):  # tasks carry their data
        try:
            client = Client(address, timeout=timeout, set_as_default=False)
        except (OSError, RuntimeError, TypeError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Check the address, or leave it out to use this computer."
            ) from None
        try:
            yield client
        finally:
            client.close()


def _check_address(address: str) -> None:
    """Given an empty address, Dask would start a cluster of its own."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        usable = parts.scheme in ("tcp", "tls") and bool(parts.hostname and parts.port) and not parts.path
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"'{address}' is no scheduler address. Write it as tcp://HOST:PORT or tls://HOST:PORT.")
