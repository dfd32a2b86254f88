"""A thread that does one job again and again, outlives its failures, and says how it is."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Protocol

from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 10.0


class Job(Protocol):
    def step(self, config: Config) -> float:
        """Does a piece of the work. Gives the seconds to rest before the next."""

    def close(self) -> None:
        """Called after the last step, on the same thread."""


class Worker(threading.Thread):
    def __init__(self, name: str, job: Job, config: Callable[[], Config], stall_s: float) -> None:
        """A step that takes longer than `stall_s` has stalled."""
        super().__init__(name=name, daemon=True)
        self._job, self._config, self._stall_s = job, config, stall_s
        self._step_started: float | None = None
        self._failure: str | None = None
        self._stopping = False
        self._woken = threading.Event()

    def problem(self) -> str | None:
        """Why it is not doing its job, if it is not."""
        if not self.is_alive():
            return "has stopped."
        if (started := self._step_started) and time.monotonic() - started > self._stall_s:
            return f"has been stalled for {time.monotonic() - started:.0f} s."
        return self._failure

    def wake(self) -> None:
        """Cuts its rest short."""
        self._woken.set()

    def ask_to_stop(self) -> None:
        self._stopping = True
        self.wake()

    def run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._stopping:
            self._step_started = time.monotonic()
            try:
                rest_s = self._job.step(self._config())
            except Exception as error:
                self._failed(error)
                rest_s, retry_s = retry_s, min(2 * retry_s, _LAST_RETRY_S)
            else:
                if self._failure:
                    log.info("%s: works again.", self.name)
                self._failure, retry_s = None, _FIRST_RETRY_S
            self._step_started = None
            if self._woken.wait(rest_s):
                self._woken.clear()
        try:
            self._job.close()
        except Exception as error:
            self._failed(error)

    def _failed(self, error: Exception) -> None:
        if (failure := explain(error)) != self._failure:
            log.error("%s: %s", self.name, failure, exc_info=not is_expected(error))
        self._failure = failure


def is_expected(error: Exception) -> bool:
    """Whether the world is at fault, and not the code."""
    return isinstance(error, SpanwatchError | OSError)


def explain(error: Exception) -> str:
    return str(error) if is_expected(error) else f"an internal error ({type(error).__name__})."
