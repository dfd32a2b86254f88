"""Runs jobs on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from spanwatch import __version__
from spanwatch.assess.stress.jobs import Job, Outcome, Runner, in_order, run_job
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, StoreError, UsageError
from spanwatch.store.embedded.archive import ARCHIVE_FILE
from spanwatch.store.opening import open_archive

_CONNECT_S = 15
_NO_WORKERS_S = 120


@contextmanager
def on_cluster(config: Config, address: str) -> Iterator[Runner]:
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
            yield lambda jobs, _: in_order(jobs, submit, collect, ahead)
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
