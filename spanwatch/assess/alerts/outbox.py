"""Sends the ledger's messages to each receiver, until it has taken them.

What is still to send stands in the journal, so that sending never holds the ledger.
"""

import time

from spanwatch.assess.alerts.messages import Message, posted
from spanwatch.assess.alerts.receivers import Receiver, receivers
from spanwatch.assess.alerts.state import active_alerts
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.store.journal import Journal
from spanwatch.store.ledger import Ledger

_ENTRY = "outbox"
_LOCK_FILE = "outbox.lock"
_LOCK_WAIT_S = 60
# A receiver that hangs keeps the others waiting for no more than this and one try.
_PATIENCE_S = 10


def deliver(config: Config) -> list[str]:
    """Tries every pending message. Gives a warning for each receiver that is still owed some."""
    from filelock import FileLock, Timeout  # late: `status` imports this package, and must be quick

    folder = config.store.path
    with Journal(folder) as journal, Ledger(folder) as ledger:
        try:
            with FileLock(folder / _LOCK_FILE, timeout=_LOCK_WAIT_S):
                outbox = _Outbox(journal, ledger, found := receivers(config))
                warnings = [outbox.send(receiver) for receiver in found]
        except Timeout:
            return ["Another process is sending the alerts."]
    return [warning for warning in warnings if warning]


def pending_count(journal: Journal) -> int:
    """The messages still to send, counted once for each receiver."""
    return sum(map(len, journal.get(_ENTRY, {"pending": {}})["pending"].values()))


class _Outbox:
    """The keys of the messages that each receiver is owed."""

    def __init__(self, journal: Journal, ledger: Ledger, found: list[Receiver]) -> None:
        self._journal, self._shelf = journal, posted(ledger)
        stored = journal.get(_ENTRY, {"seen": 0, "pending": {}})
        before, keys = stored["pending"], {receiver.key for receiver in found}
        with ledger.reading():
            new = self._shelf.keys(stored["seen"] + 1)
            # A corrected URL inherits what the wrong one was owed. Any new one hears what stands.
            inherited = [key for gone in before.keys() - keys for key in before[gone]]
            welcome = [*inherited, *_standing_keys(ledger)] if keys - before.keys() else []
        self._seen = max(new, default=stored["seen"])
        self._pending = {key: sorted({*before.get(key, welcome), *new}) for key in keys}
        if new or self._pending != before:
            self._save()

    def send(self, receiver: Receiver) -> str | None:
        """Tries a receiver's messages, oldest first. Gives a warning if any is left."""
        pending = self._pending[receiver.key]
        try:
            self._try_each(receiver, pending)
        except UsageError as error:
            return str(error)
        if not pending:
            return None
        return (
            f"{receiver.name} did not take {len(pending)} alert message(s). "
            "They are kept, and will be tried again."
        )

    def _try_each(self, receiver: Receiver, pending: list[int]) -> None:
        held: set[tuple[str, str]] = set()  # so that no clearing overtakes its own firing
        wasted_s = 0.0
        for key in list(pending):
            if record := self._shelf.get(key):  # an older ledger, restored, may lack it
                message, started = Message(**record), time.monotonic()
                about = {(message.rule, subject) for subject in message.subjects}
                if about & held or wasted_s > _PATIENCE_S or not receiver.send(message):
                    held |= about
                    wasted_s += time.monotonic() - started
                    continue
            pending.remove(key)
            self._save()

    def _save(self) -> None:
        self._journal.put(_ENTRY, {"seen": self._seen, "pending": self._pending})


def _standing_keys(ledger: Ledger) -> list[int]:
    """The latest message about each alert that stands."""
    wanted = {(alert["rule"], alert["subject"]) for alert in active_alerts(ledger)}
    keys = []
    for key, record in posted(ledger).items(backwards=True):
        if not wanted:
            break
        if about := wanted & {(record["rule"], subject) for subject in record["subjects"]}:
            wanted -= about
            keys.append(key)
    return keys
