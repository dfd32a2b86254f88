"""Runs jobs on every core of this machine, or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from spanwatch import __version__
from spanwatch.assess.stress.jobs import Job, Outcome, run_job
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, StoreError, UsageError
from spanwatch.store.embedded.archive import ARCHIVE_FILE
from spanwatch.store.opening import open_archive

# Gives each job with its outcome, in order. Only a few are under way at once, so memory is flat.
Runner = Callable[[Iterable[Job]], Iterator[tuple[Job, Outcome]]]

_CONNECT_S = 15
_NO_WORKERS_S = 120


def open_runner(config: Config, scheduler: str | None) -> AbstractContextManager[Runner]:
    return _cluster(config, scheduler) if scheduler else _threads(config)


def _in_order(
    jobs: Iterable[Job], submit: Callable[[Job], Any], collect: Callable[[Any], Outcome], ahead: int
) -> Iterator[tuple[Job, Outcome]]:
    pending: deque[tuple[Job, Any]] = deque()
    for job in jobs:
        pending.append((job, submit(job)))
        if len(pending) > ahead:
            yield pending[0][0], collect(pending.popleft()[1])
    for job, future in pending:
        yield job, collect(future)


@contextmanager
def _threads(config: Config) -> Iterator[Runner]:
    """Threads are enough: the kernels, numpy, SQLite and the network all release the GIL."""
    cores, own, opening = os.cpu_count() or 1, threading.local(), threading.Lock()

    def work(job: Job) -> Outcome:
        if not hasattr(own, "archive"):
            with opening:
                own.archive = archives.enter_context(open_archive(config))
        return run_job(job, own.archive)

    with ExitStack() as archives:
        pool = ThreadPoolExecutor(cores, thread_name_prefix="recount")
        try:
            yield lambda jobs: _in_order(
                jobs, lambda job: pool.submit(work, job), lambda done: done.result(), 2 * cores
            )
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(config: Config, address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise UsageError("--scheduler needs Dask: install spanwatch's `dask` extra.") from None
    # Workers get only what opens the archive. Their secrets come from their own environment.
    store = config.store.model_copy(update={"path": config.store.path.absolute()})
    bare = Config(bridge=config.bridge, store=store, influxdb=config.influxdb)

    def collect(future: Any) -> Outcome:
        while True:
            try:
                outcome: Outcome = future.result(timeout=_NO_WORKERS_S)
                return outcome
            except TimeoutError:
                if not client.nthreads():
                    raise

    def submit(job: Job) -> Any:
        return client.submit(_work_remotely, _Sealed(bare, job, __version__), pure=False)

    try:
        client: Any = Client(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise SpanwatchError(
            f"The Dask scheduler at {address} cannot be reached: {error}"
        ) from None
    with client:
        ahead = 4 * max(sum(client.nthreads().values()), 2)
        try:
            yield lambda jobs: _in_order(jobs, submit, collect, ahead)
        except (KilledWorker, CancelledError, OSError) as error:
            cause = "it has no workers" if isinstance(error, TimeoutError) else repr(error)
            raise SpanwatchError(
                f"The Dask cluster at {address} failed: {cause}. Nothing is lost: run it again."
            ) from None


class _Sealed:
    """Keeps Dask from looking inside a job, which it would do to every dataclass."""

    def __init__(self, config: Config, job: Job, version: str) -> None:
        self.config, self.job, self.version = config, job, version


def _work_remotely(sealed: _Sealed) -> Outcome:
    if sealed.version != __version__:
        raise SpanwatchError(f"A Dask worker runs spanwatch {__version__}, not {sealed.version}.")
    config = sealed.config
    if not config.influxdb and not (config.store.path / ARCHIVE_FILE).exists():
        raise StoreError(
            f"A Dask worker cannot see the embedded archive in {config.store.path}. "
            "Workers on other machines need the samples in InfluxDB: see `spanwatch migrate`."
        )
    with open_archive(config) as archive:
        return run_job(sealed.job, archive)
