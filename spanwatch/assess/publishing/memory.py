"""What the ledger remembers of its last publication, so that the next one costs what is new."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from spanwatch.assess.publishing.measurements import BRIDGE, STATUS_NS
from spanwatch.store.influx.connection import Connection
from spanwatch.store.ledger import Ledger

_DOCUMENT = "published"


@dataclass
class Memory:
    publication: str = field(default_factory=lambda: secrets.token_hex(8))
    """Also stands in the database, for as long as the results there are this ledger's."""
    as_of_ns: int | None = None
    subjects: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """Notes by sort of subject, then by id."""

    @staticmethod
    def recall(ledger: Ledger, connection: Connection) -> "Memory":
        """An empty one for a database that is new, was emptied, or was filled by another ledger."""
        memory = Memory(**ledger.get(_DOCUMENT) or {})
        (found,) = connection.query(
            f'SELECT "publication" FROM "{BRIDGE.name}" WHERE time = {STATUS_NS}'
        )
        return memory if found.rows == [[STATUS_NS, memory.publication]] else Memory()

    def keep(self, ledger: Ledger) -> None:
        ledger.put(_DOCUMENT, vars(self))
