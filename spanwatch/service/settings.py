"""bridge.toml, read again whenever it changes."""

import logging
from pathlib import Path

from spanwatch.assess.alerts import check_notify
from spanwatch.assess.configuration import load_bridge
from spanwatch.ingest.mqtt.topics import Topics
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError

log = logging.getLogger(__name__)


class Settings:
    def __init__(self, path: Path) -> None:
        """Raises UsageError unless the file is good."""
        self._path = path
        self._loaded = self._last_seen = self._version()
        self.config = self._load()

    def refresh(self) -> bool:
        """Takes up an edit that is good, once it has stood for two calls. Says if it did."""
        previous, self._last_seen = self._last_seen, self._version()
        # Half a saved file can be valid, and would drop the sensors of its other half.
        if self._last_seen != previous or self._last_seen == self._loaded:
            return False
        self._loaded = self._last_seen
        try:
            self.config = self._with_fixed_parts(self._load())
        except (SpanwatchError, OSError) as error:
            log.error("The settings stay as they were, as the new ones are refused: %s", error)
            return False
        log.info("%s has changed, and is now in use.", self._path)
        return True

    def _version(self) -> tuple[int, ...] | None:
        try:
            facts = self._path.stat()
        except OSError:
            return None
        return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns

    def _load(self) -> Config:
        config = load_bridge(self._path)
        check_notify(config)
        if config.mqtt:
            Topics(config)
        return config

    def _with_fixed_parts(self, new: Config) -> Config:
        """The service holds its store's lock and its port for as long as it runs."""
        path, http = self.config.store.path, self.config.service.http
        if (new.store.path, new.service.http) == (path, http):
            return new
        log.warning("A new path in [store], or http in [service], takes a restart.")
        store = new.store.model_copy(update={"path": path})
        service = new.service.model_copy(update={"http": http})
        return new.model_copy(update={"store": store, "service": service})
