"""The ledger: summaries, roll-ups and results, which outlive the samples.

It has one writer at a time, the assessor, and any number of readers.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

from spanwatch.store.records import decode, encode
from spanwatch.store.sqlite import Database

LEDGER_FILE = "ledger.sqlite"
LEDGER_FORMAT = 1

_SCHEMA = (
    "CREATE TABLE documents (name TEXT PRIMARY KEY, record BLOB NOT NULL)",
    "CREATE TABLE shelves (id INTEGER PRIMARY KEY, name TEXT NOT NULL, subject TEXT NOT NULL,"
    " UNIQUE (name, subject))",
    "CREATE TABLE records (shelf INTEGER NOT NULL, key INTEGER NOT NULL, record BLOB NOT NULL,"
    " UNIQUE (shelf, key))",
)
_LOWEST, _HIGHEST = -(2**63), 2**63 - 1
_PAGE = 256
_OF_SHELF = "shelf = (SELECT id FROM shelves WHERE name = ? AND subject = ?)"


class Shelf:
    """Records in the order of an integer key, such as a window's or a day's number.

    A range of keys runs from `start` up to but not including `end`.
    """

    def __init__(self, database: Database, name: str, subject: str) -> None:
        self._database = database
        self._name = (name, subject)

    def put(self, key: int, value: Any = None) -> None:
        with self._database.transaction():
            self._database.run("INSERT OR IGNORE INTO shelves VALUES (NULL, ?, ?)", *self._name)
            self._database.run(
                "INSERT INTO records SELECT id, ?, ? FROM shelves WHERE name = ? AND subject = ?"
                " ON CONFLICT DO UPDATE SET record = excluded.record",
                int(key),
                encode(value),
                *self._name,
            )

    def get(self, key: int) -> Any:
        """The value under a key; None if there is none."""
        rows = self._select("record", key, key + 1, "")
        return decode(rows[0][0]) if rows else None

    def items(
        self, start: int = _LOWEST, end: int = _HIGHEST, *, backwards: bool = False
    ) -> Iterator[tuple[int, Any]]:
        """Keys and values, fetched and decoded only as they are asked for."""
        order, page = "DESC" if backwards else "ASC", 2
        while True:
            rows = self._select("key, record", start, end, f"ORDER BY key {order} LIMIT {page}")
            for key, record in rows:
                yield key, decode(record)
            if len(rows) < page:
                return
            start, end = (start, rows[-1][0]) if backwards else (rows[-1][0] + 1, end)
            page = min(page * 8, _PAGE)

    def last(self, end: int = _HIGHEST) -> tuple[int, Any] | None:
        """The item with the highest key below `end`."""
        rows = self._select("key, record", _LOWEST, end, "ORDER BY key DESC LIMIT 1")
        return (rows[0][0], decode(rows[0][1])) if rows else None

    def keys(self, start: int = _LOWEST, end: int = _HIGHEST, limit: int = -1) -> list[int]:
        return [key for (key,) in self._select("key", start, end, f"ORDER BY key LIMIT {limit}")]

    def delete(self, start: int = _LOWEST, end: int = _HIGHEST) -> None:
        statement = f"DELETE FROM records WHERE {_OF_SHELF} AND key >= ? AND key < ?"
        self._database.run(statement, *self._name, int(start), int(end))

    def _select(self, columns: str, start: int, end: int, rest: str) -> list[Any]:
        statement = f"SELECT {columns} FROM records WHERE {_OF_SHELF} AND key >= ? AND key < ? "
        return self._database.run(statement + rest, *self._name, int(start), int(end))


class Ledger:
    """Named documents and shelves of records. A value is anything that `records.encode` takes."""

    def __init__(self, folder: Path) -> None:
        self._database = Database(folder / LEDGER_FILE, LEDGER_FORMAT, _SCHEMA)

    def shelf(self, name: str, subject: str = "") -> Shelf:
        """The records of one kind about one sensor or suspender."""
        return Shelf(self._database, name, subject)

    def get(self, name: str) -> Any:
        """A document; None if there is none."""
        record = self._database.value("SELECT record FROM documents WHERE name = ?", name)
        return None if record is None else decode(record)

    def put(self, name: str, value: Any) -> None:
        self._database.run("INSERT OR REPLACE INTO documents VALUES (?, ?)", name, encode(value))

    def writing(self) -> AbstractContextManager[None]:
        """A transaction. Only the holder of the assessor's lock writes."""
        return self._database.transaction()

    def reading(self) -> AbstractContextManager[None]:
        """One unchanging view, whatever the assessor does meanwhile."""
        return self._database.transaction(write=False)

    def checkpoint(self) -> None:
        """Inside `writing`: makes durable what was written so far."""
        self._database.checkpoint()

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
