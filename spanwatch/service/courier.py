"""The job that sends the outbox, apart from assessment so that a dead receiver stalls nothing."""

import logging

from spanwatch.assess.alerts import deliver
from spanwatch.schemas.config import Config

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LAST_RETRY_S = 2.0, 60.0


class SendAlerts:
    def __init__(self) -> None:
        self._warnings: list[str] = []
        self._retry_s = _FIRST_RETRY_S

    def step(self, config: Config) -> float:
        before, self._warnings = self._warnings, deliver(config)
        for warning in self._warnings:
            if warning not in before:
                log.warning("%s", warning)
        if before and not self._warnings:
            log.info("The alerts that were waiting have been sent.")
        self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S) if before else _FIRST_RETRY_S
        return self._retry_s if self._warnings else _LAST_RETRY_S

    def close(self) -> None:
        """The outbox is on disk, so nothing is held."""
