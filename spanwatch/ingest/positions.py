"""How far each watched file has been stored. It survives a restart."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from spanwatch.store.sqlite import Database

_FORMAT = 1
_SCHEMA = ("CREATE TABLE position (path BLOB PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID",)
_EDGE_BYTES = 4096


@dataclass(frozen=True)
class Position:
    """`offset` is 0 for a file that is not plain text, which is read whole whenever it changes."""

    settings: str = ""  # a digest of what decides which columns are stored
    inode: int = 0
    size: int = -1
    changed_ns: int = 0
    offset: int = 0  # the first byte that has not been read
    line: int = 0
    rows: int = 0
    edges: str = ""  # a digest of the first bytes and of the last that were read
    context_bytes: int = 0  # how much to read again, to place new rows among the old
    reached_ns: Mapping[str, int] = field(default_factory=dict)  # each series' latest stamp
    held_ns: int | None = None  # rows from this stamp on are read, but not yet stored
    date_order: str | None = None


def edges_of(file: IO[bytes], offset: int) -> str:
    """Stays the same while a file only grows."""
    digest = hashlib.sha256()
    for start in (0, max(0, offset - _EDGE_BYTES)):
        file.seek(start)
        digest.update(file.read(min(_EDGE_BYTES, offset)))
    return digest.hexdigest()


class Positions:
    def __init__(self, store: Path) -> None:
        self._database = Database(store / "watched.sqlite", _FORMAT, _SCHEMA)
        self.by_path = {
            Path(os.fsdecode(path)): Position(**json.loads(state))
            for path, state in self._database.run("SELECT path, state FROM position")
        }

    def save(self, path: Path, position: Position) -> None:
        state = json.dumps(asdict(position))
        self._database.run("INSERT OR REPLACE INTO position VALUES (?, ?)", bytes(path), state)
        self.by_path[path] = position

    def forget(self, path: Path) -> None:
        self._database.run("DELETE FROM position WHERE path = ?", bytes(path))
        del self.by_path[path]

    def close(self) -> None:
        self._database.close()
