"""The journal: what the live parts remember, apart from the ledger so that they never wait for it.

It holds the MQTT session, the messages still to be sent, and counts of what went wrong.
"""

import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, Self

from spanwatch.schemas.times import SECOND_NS
from spanwatch.store.sqlite import Database

JOURNAL_FILE = "journal.sqlite"
JOURNAL_FORMAT = 1
SPELL_ENDS_AFTER_NS = 3600 * SECOND_NS

_SCHEMA = ("CREATE TABLE entries (name TEXT PRIMARY KEY, json TEXT NOT NULL)",)

TroubleKind = Literal["refused", "dropped"]


@dataclass(frozen=True)
class Trouble:
    """Data that was refused, or dropped by the broker: in all, and in its latest spell."""

    total: int = 0
    in_spell: int = 0
    first_ns: int = 0
    last_ns: int = 0
    last_reason: str = ""


class Journal:
    """Named JSON values. Any number of threads and processes may each open one."""

    def __init__(self, folder: Path) -> None:
        self._database = Database(folder / JOURNAL_FILE, JOURNAL_FORMAT, _SCHEMA)

    def get(self, name: str, default: Any = None) -> Any:
        text = self._database.value("SELECT json FROM entries WHERE name = ?", name)
        return default if text is None else json.loads(text)

    def put(self, name: str, value: Any) -> None:
        self._database.run("INSERT OR REPLACE INTO entries VALUES (?, ?)", name, json.dumps(value))

    def trouble(self, kind: TroubleKind) -> Trouble:
        return Trouble(**self.get(kind, {}))

    def count_trouble(self, kind: TroubleKind, reason: str, count: int = 1) -> None:
        now_ns = time.time_ns()
        with self._database.transaction():
            old = self.trouble(kind)
            goes_on = now_ns - old.last_ns < SPELL_ENDS_AFTER_NS
            in_spell, first_ns = (old.in_spell, old.first_ns) if goes_on else (0, now_ns)
            new = Trouble(old.total + count, in_spell + count, first_ns, now_ns, reason)
            self.put(kind, asdict(new))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()
