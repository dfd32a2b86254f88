"""The service's workers, started and stopped in the order that loses nothing."""

import logging
import math
import time
from collections.abc import Callable

from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.ingest.mqtt.subscriber import Subscriber
from spanwatch.schemas.config import Config
from spanwatch.service.assessor import Assess
from spanwatch.service.courier import SendAlerts
from spanwatch.service.intake import StoreMessages, WatchFolders
from spanwatch.service.workers import Worker

log = logging.getLogger(__name__)

_STOP_S = 7.0  # Docker kills a container ten seconds after it asks it to stop


class Crew:
    def __init__(self, config: Callable[[], Config]) -> None:
        self.config = config
        self.inbox = Inbox()
        self.subscriber = Subscriber(self.inbox)
        self.storing = StoreMessages(self.inbox)
        self.watching = WatchFolders()
        sender = Worker("alerts", SendAlerts(), config, stall_s=900)
        self.assessing = Assess(afterwards=sender.wake)
        workers = (
            Worker("store", self.storing, config, stall_s=120),
            Worker("mqtt", self.subscriber, config, stall_s=120),
            Worker("folders", self.watching, config, stall_s=3600),
            # A recount may take days. The job itself fails one that makes no progress.
            Worker("assess", self.assessing, config, stall_s=math.inf),
            sender,
        )
        self.workers = {worker.name: worker for worker in workers}

    def start(self) -> None:
        for worker in self.workers.values():
            worker.start()

    def wake(self) -> None:
        for worker in self.workers.values():
            worker.wake()

    def problems(self) -> dict[str, str | None]:
        """By worker: why it is not doing its job, or None."""
        problems = {name: worker.problem() for name, worker in self.workers.items()}
        if self.config().mqtt and not self.subscriber.connected:
            problems["mqtt"] = problems["mqtt"] or "is not yet subscribed."
        return problems

    def stop(self) -> None:
        deadline = time.monotonic() + _STOP_S
        self.inbox.close()
        self.assessing.cancel()
        for name, worker in self.workers.items():
            if name != "mqtt":
                worker.ask_to_stop()
        # The connection stays until the last write is done, to carry its acknowledgements.
        self.workers["store"].join(_STOP_S - 2)
        self.workers["mqtt"].ask_to_stop()
        for worker in self.workers.values():
            worker.join(max(deadline - time.monotonic(), 0))
            if worker.is_alive():
                log.warning("%s: did not finish, and will go on at the next start.", worker.name)
