"""The jobs that bring data in: the broker's session, its messages, and the watched folders."""

import logging
from contextlib import ExitStack
from functools import lru_cache

from spanwatch.ingest.advice import for_a_rule
from spanwatch.ingest.folder import FolderWatch
from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.ingest.mqtt.message import Message
from spanwatch.ingest.mqtt.payloads import Decoder
from spanwatch.ingest.mqtt.writer import Flush, settle
from spanwatch.ingest.storing import FileResult
from spanwatch.schemas.config import Config
from spanwatch.store.archive import Archive
from spanwatch.store.journal import Journal
from spanwatch.store.opening import open_archive

log = logging.getLogger(__name__)

_IDLE_S = 1.0


class _OpenArchive:
    """A thread's archive, opened when it is first needed and again when the settings change."""

    def __init__(self) -> None:
        self._exit = ExitStack()
        self._open: tuple[Config, Archive] | None = None

    def get(self, config: Config) -> Archive:
        if self._open is None or self._open[0] is not config:
            self.close()
            self._open = config, self._exit.enter_context(open_archive(config))
        return self._open[1]

    def close(self) -> None:
        self._open = None
        self._exit.close()


class StoreMessages:
    """Empties the inbox into the archive. What cannot be stored is held, and tried again."""

    def __init__(self, inbox: Inbox) -> None:
        self.messages = self.records = 0
        self._inbox = inbox
        self._archive = _OpenArchive()
        self._decoder: Decoder | None = None
        self._taken: list[Message] = []
        self._flush: Flush | None = None

    @property
    def waiting(self) -> int:
        """The messages that are received and not yet acknowledged."""
        return len(self._inbox) + len(flush.messages if (flush := self._flush) else self._taken)

    def step(self, config: Config) -> float:
        if config.mqtt is None and not self.waiting:
            return _IDLE_S
        if self._decoder is None or self._decoder.config is not config:
            self._decoder = Decoder(config)
        if self._flush is None:
            if not self._taken:
                # Read in the next step: they may be for a sensor that was added during the wait.
                self._taken = self._inbox.take(0.1)
                return 0
            self._flush, self._taken = Flush(self._taken, *self._decoder.decode(self._taken)), []
        self.records += settle(self._flush, self._archive.get(config), config)
        self.messages += len(self._flush.messages)
        self._flush = None
        return 0

    def close(self) -> None:
        """Stores what the closed inbox still holds, as a message at QoS 0 will not come again."""
        try:
            while self.waiting and self._decoder:
                self.step(self._decoder.config)
        finally:
            self._archive.close()


class WatchFolders:
    """Stores what is new in the watched folders, and counts the files that are refused."""

    def __init__(self) -> None:
        self.records = 0
        self._archive = _OpenArchive()
        self._watch: tuple[Config, FolderWatch] | None = None
        # A growing file is read every second, and would say the same each time.
        self._log_once = lru_cache(4096)(log.log)

    def step(self, config: Config) -> float:
        if self._watch and self._watch[0] is not config:
            self.close()
        if config.service.watch:
            self._watch = self._watch or (config, FolderWatch(config))
            for result in self._watch[1].poll(self._archive.get(config)):
                self._report(result, config)
        return _IDLE_S

    def close(self) -> None:
        watch, self._watch = self._watch, None
        if watch:
            watch[1].close()
        self._archive.close()

    def _report(self, result: FileResult, config: Config) -> None:
        self.records += result.records
        if result.records:
            self._log_once(logging.INFO, f"Storing {result.path}.")
        for note in result.notes:
            self._log_once(logging.WARNING, f"{result.path}: {for_a_rule(note)}")
        if result.problem:
            problem = for_a_rule(result.problem)
            log.warning("Refused %s: %s", result.path, problem)
            with Journal(config.store.path) as journal:
                journal.count_trouble("refused", f"{result.path.name}: {problem}")
