"""What the ledger remembers of its last publication, so that the next one costs what is new.

Each publication leaves a random token in both the database and the ledger. If they differ, one of
the two is new or was restored from a backup, and everything is sent again.
"""

import secrets
from dataclasses import dataclass, field
from typing import Any

from spanwatch.assess.publishing.measurements import BRIDGE, STATUS_NS
from spanwatch.store.influx.connection import Connection
from spanwatch.store.ledger import Ledger

_DOCUMENT = "published"
# In place of a subject's settings: the database may hold any part of its results.
IN_DOUBT = "in doubt"


@dataclass
class Memory:
    publication: str = ""
    """The token of the publication under way, or of the last one."""
    follows: str | None = None
    """The token before it, while it may not have arrived. None with nothing known to be ours."""
    as_of_ns: int | None = None
    subjects: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """Notes by sort of subject, then by id."""

    @staticmethod
    def recall(ledger: Ledger, connection: Connection) -> "Memory":
        """Ready for the next publication."""
        memory = Memory(**ledger.get(_DOCUMENT) or {})
        (found,) = connection.query(
            f'SELECT "publication" FROM "{BRIDGE.name}" WHERE time = {STATUS_NS}'
        )
        token = found.rows[0][1] if found.rows else None
        if token and memory.follows and token in (memory.publication, memory.follows):
            memory.follows = token
        else:
            memory.follows = memory.as_of_ns = None
            for of_sort in memory.subjects.values():
                of_sort.update({name: {"settings": IN_DOUBT} for name in of_sort})
        memory.publication = secrets.token_hex(8)
        return memory

    def keep(self, ledger: Ledger) -> None:
        ledger.put(_DOCUMENT, vars(self))

    def keep_as_arrived(self, ledger: Ledger) -> None:
        self.follows = self.publication
        self.keep(ledger)
