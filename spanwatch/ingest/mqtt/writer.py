"""Stores messages, and only then acknowledges them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from spanwatch.ingest.mqtt.message import Message
from spanwatch.ingest.mqtt.payloads import Refusal
from spanwatch.ingest.mqtt.rejects import REJECTS_FILE, keep_aside
from spanwatch.schemas.batches import Batch
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import RefusedError
from spanwatch.store.archive import Archive
from spanwatch.store.journal import Journal

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Flush:
    """Messages in the order of receipt, and what they were read as."""

    messages: Sequence[Message]
    batches: Sequence[Batch]
    refusals: Sequence[Refusal]


def settle(flush: Flush, archive: Archive, config: Config) -> int:
    """Makes a flush durable and acknowledges it. Gives the number of records stored.

    Raises StoreError with nothing acknowledged; the same flush can then be tried again.
    """
    stored = sum(len(batch.time_ns) for batch in flush.batches)
    try:
        if flush.batches:
            archive.write(flush.batches)
    except RefusedError as error:
        # The archive does not say which records, so every message that may hold one is kept.
        reason = f"it was in a write of which a part was refused: {error}"
        suspects = [Refusal(message, reason) for message in flush.messages]
        _refuse(config, suspects, max(error.refused, 1), str(error))
        stored -= error.refused
    if flush.refusals:
        message, reason = flush.refusals[-1]
        summary = f"a message on {message.topic[:200]}: {reason}"
        _refuse(config, flush.refusals, len(flush.refusals), summary)
    for message in flush.messages:
        message.acknowledge()
    return stored


def _refuse(config: Config, refusals: Sequence[Refusal], count: int, summary: str) -> None:
    with Journal(config.store.path) as journal:
        keep_aside(config.store.path, refusals)
        journal.count_trouble(
            "refused", f"{summary} See {REJECTS_FILE} in the store's folder.", count
        )
    log.warning("Refused and kept aside (%d): %s", count, summary, extra={"repeats": True})
