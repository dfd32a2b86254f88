"""Runs jobs on this machine, in whichever way is quickest for them.

Threads gain only where a job is mostly outside Python's lock: on InfluxDB, or on long runs of
dense samples. Other jobs are quicker one by one. Processes use every core on any job, but take
seconds to start, and much memory, so only a long recount gets them, and never a tick.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from spanwatch.assess.stress.job_process import JobProcess
from spanwatch.assess.stress.jobs import Job, Outcome, Runner, in_order, run_job
from spanwatch.schemas.config import Config
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.archive import Archive
from spanwatch.store.opening import open_archive

_DENSE_STAMPS = 30_000  # in a window
_TICK_NS = 2 * WINDOW_NS
_TRIAL_S, _LONG_S = 2.0, 20.0
_MOST_CORES = 32  # the one writer of the ledger keeps up with no more


@contextmanager
def on_cores(config: Config, archive: Archive) -> Iterator[Runner]:
    with ExitStack() as opened:
        cores = _Cores(config, archive, opened)
        try:
            yield cores.run
        finally:
            cores.pool.shutdown(cancel_futures=True)


class _Cores:
    def __init__(self, config: Config, archive: Archive, opened: ExitStack) -> None:
        self._config, self._archive, self._opened = config, archive, opened
        self._count = min(os.cpu_count() or 1, _MOST_CORES)
        self.pool = ThreadPoolExecutor(self._count, thread_name_prefix="recount")
        self._own, self._opening = threading.local(), threading.Lock()
        self._is_dense = self._is_long = False

    def run(self, jobs: Iterable[Job], total: int) -> Iterator[tuple[Job, Outcome]]:
        results, started = in_order(jobs, self._start, lambda wait: wait(), 2 * self._count), None
        for done, (job, outcome) in enumerate(results, 1):
            started = started or time.monotonic()  # after the first, which loads the kernels
            if (took_s := time.monotonic() - started) >= _TRIAL_S and self._count > 1:
                self._is_long |= took_s / done * (total - done) > _LONG_S
            if outcome.windows:
                self._is_dense = max(w.stamps for w in outcome.windows) >= _DENSE_STAMPS
            yield job, outcome

    def _start(self, job: Job) -> Callable[[], Outcome]:
        is_tick = job.span[1] - job.span[0] <= _TICK_NS
        if self._is_long and not is_tick:
            return self.pool.submit(self._in_process, job).result
        if self._config.influxdb or (self._is_dense and not is_tick):
            return self.pool.submit(self._in_thread, job).result
        return partial(run_job, job, self._archive)

    def _in_thread(self, job: Job) -> Outcome:
        if not hasattr(self._own, "archive"):
            with self._opening:
                self._own.archive = self._opened.enter_context(open_archive(self._config))
        return run_job(job, self._own.archive)

    def _in_process(self, job: Job) -> Outcome:
        if not hasattr(self._own, "process"):
            with self._opening:
                self._own.process = self._opened.enter_context(closing(JobProcess(self._config)))
        outcome: Outcome = self._own.process.run(job)
        return outcome
