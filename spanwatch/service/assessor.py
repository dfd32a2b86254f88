"""Assessment on a timer, in a process of its own.

In a thread it would hold Python's lock, and the network's thread would wait at every message.
"""

import logging
import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Literal

from spanwatch.assess.alerts import update_intake_alerts
from spanwatch.assess.alerts.failure import alert_failure
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.status import Alert
from spanwatch.service.workers import explain, is_expected
from spanwatch.store.ledger import Ledger

log = logging.getLogger(__name__)

_STALL_S = 900.0
_EXIT_S = 2.0

Reply = (
    tuple[Literal["working"], None]
    | tuple[Literal["failed"], str]
    | tuple[Literal["done"], list[Alert]]
)


class Assess:
    """The job, on the service's side."""

    def __init__(self, afterwards: Callable[[], None]) -> None:
        self.successes = self.failures = 0
        self.last_duration_s: float | None = None
        self._afterwards = afterwards
        self._process: _Process | None = None
        self._cancelled = threading.Event()
        self._levels: dict[tuple[str, str], str] = {}

    def step(self, config: Config) -> float:
        started = time.monotonic()
        try:
            if config.service.assess:
                self._assess(config)
            else:
                with Ledger(config.store.path) as ledger:
                    self._log_changes(update_intake_alerts(config, ledger))
        finally:
            self._afterwards()
        return max(config.service.assess_every_s - (time.monotonic() - started), 0)

    def cancel(self) -> None:
        """Gives up a running assessment. The ledger keeps what it had made durable."""
        self._cancelled.set()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.end()

    def _assess(self, config: Config) -> None:
        started = time.monotonic()
        self._process = self._process or _Process()
        try:
            alerts = self._process.assess(config, self._cancelled)
        except SpanwatchError as error:
            self.failures += 1
            if self._process.ended:
                self._process = None
            self._log_changes(alert_failure(config, str(error)))
            raise
        if alerts is not None:
            self.successes, self.last_duration_s = self.successes + 1, time.monotonic() - started
            self._log_changes(alerts)

    def _log_changes(self, alerts: list[Alert]) -> None:
        before, self._levels = self._levels, {}
        for alert in alerts:
            key = alert["rule"], alert["subject"]
            self._levels[key] = alert["level"]
            if before.pop(key, None) != alert["level"]:
                log.warning("Alert %s, %s: %s", alert["rule"], alert["level"], alert["message"])
        for rule, subject in before:
            log.info("Alert %s, cleared: %s", rule, subject)


class _Process:
    """Assesses whenever it is asked to, and ends when the service does, however that ends."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), name="spanwatch-assessor")
        self._process.start()
        theirs.close()

    @property
    def ended(self) -> bool:
        return not self._process.is_alive()

    def assess(self, config: Config, cancelled: threading.Event) -> list[Alert] | None:
        """The alerts that stand afterwards; None if it was cancelled."""
        try:
            self._pipe.send(config)
            while reply := self._next_reply(cancelled):
                if reply[0] == "failed":
                    raise SpanwatchError(reply[1])
                if reply[0] == "done":
                    return reply[1]
        except (EOFError, OSError):
            self.end()
            code = self._process.exitcode
            raise SpanwatchError(f"the assessing process died, with exit code {code}.") from None
        return None

    def end(self) -> None:
        self._pipe.close()
        self._process.join(_EXIT_S)
        self._process.kill()
        self._process.join()

    def _next_reply(self, cancelled: threading.Event) -> Reply | None:
        deadline = time.monotonic() + _STALL_S
        while not cancelled.is_set():
            if self._pipe.poll(0.1):
                reply: Reply = self._pipe.recv()
                return reply
            if time.monotonic() > deadline:
                self.end()
                raise SpanwatchError(f"the assessment made no progress for {_STALL_S:.0f} s.")
        return None


def _serve(pipe: Connection) -> None:
    # A signal to the whole group is for the service, which then closes the pipe.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    requests: queue.SimpleQueue[Config] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    from spanwatch.assess.engine import assess

    while True:
        try:
            status = assess(requests.get(), progress=lambda *_: _tell(pipe, ("working", None)))
            _tell(pipe, ("done", status["alerts"]))
        except Exception as error:
            if not is_expected(error):
                traceback.print_exc()
            _tell(pipe, ("failed", explain(error)))


def _listen(pipe: Connection, requests: "queue.SimpleQueue[Config]") -> None:
    try:
        while True:
            requests.put(pipe.recv())
    finally:
        os._exit(0)


def _tell(pipe: Connection, reply: Reply) -> None:
    try:
        pipe.send(reply)
    except OSError:
        os._exit(0)
