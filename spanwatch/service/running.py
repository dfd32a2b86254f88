"""What `spanwatch run` starts, and how it stops."""

import logging
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from spanwatch import __version__
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.service.crew import Crew
from spanwatch.service.routes import respond
from spanwatch.service.server import serving
from spanwatch.service.settings import Settings
from spanwatch.store.journal import Journal
from spanwatch.store.ledger import Ledger

log = logging.getLogger(__name__)

_LOCK_FILE = "service.lock"
_TICK_S = 0.4


def run_service(path: Path) -> None:
    """Runs until SIGTERM or SIGINT."""
    with _stop_signals() as signals, ExitStack() as stack:
        settings = Settings(path)
        config, crew = settings.config, Crew(lambda: settings.config)
        stack.enter_context(_only_service(config.store.path))
        if address := config.service.http_address:
            stack.enter_context(serving(address, partial(respond, crew)))
        _introduce(config)
        crew.start()
        stack.callback(crew.stop)
        while not signals:
            time.sleep(_TICK_S)
            if settings.refresh():
                crew.wake()
        log.info("Stopping, on %s.", signals[0].name)
    log.info("Stopped.")


@contextmanager
def _stop_signals() -> Iterator[list[signal.Signals]]:
    received: list[signal.Signals] = []
    before = {
        number: signal.signal(number, lambda got, _: received.append(signal.Signals(got)))
        for number in (signal.SIGTERM, signal.SIGINT)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _only_service(folder: Path) -> Iterator[None]:
    """Two services on one store would take the broker's session from each other."""
    # Opened here, so that a store that cannot be used stops the service at once.
    with Journal(folder), Ledger(folder):
        try:
            lock = FileLock(folder / _LOCK_FILE).acquire(timeout=1)
        except Timeout:
            raise SpanwatchError(
                f"{folder}: another `spanwatch run` is using this store."
            ) from None
        with lock:
            yield


def _introduce(config: Config) -> None:
    service = config.service
    simulated = " (simulated)" if config.bridge.simulated else ""
    log.info("spanwatch %s watches %s%s.", __version__, config.bridge.name, simulated)
    if service.assess:
        log.info("Assessing every %g s.", service.assess_every_s)
    else:
        log.info("Storing only: this service does not assess.")
    for folder in service.watch:
        log.info("Watching %s.", folder)
    if service.http:
        log.info("Serving http://%s/", service.http.removeprefix("http://").rstrip("/"))
