"""A SQLite file in WAL mode with a format version, durable commits and errors a user can read."""

import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spanwatch.schemas.errors import StoreError

_BUSY_S = 120
_CURES = {
    "SQLITE_FULL": "The disk is full. Nothing is lost: free some space and run it again",
    "SQLITE_IOERR": "The disk may be full or failing. Nothing is lost: mend that and run it again",
    "SQLITE_BUSY": "Another process is holding it. Nothing is lost: run it again",
    "SQLITE_CORRUPT": "The file is damaged: restore it from a backup",
    "SQLITE_NOTADB": "The file is damaged or is not spanwatch's: restore it from a backup",
    "SQLITE_READONLY": "Check who owns the folder and may write to it",
    "SQLITE_CANTOPEN": "Check who owns the folder and may write to it",
}


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, path: Path, version: int, schema: Sequence[str]) -> None:
        """Opens the file, first creating it from the statements of `schema` if it is new."""
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"{path.parent}: cannot be created: {error.strerror}.") from None
        with self._explained():
            self._connection = sqlite3.connect(
                path, timeout=_BUSY_S, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare(version, schema)
        except BaseException:
            self.close()
            raise

    def _prepare(self, version: int, schema: Sequence[str]) -> None:
        self.run("PRAGMA synchronous = FULL")
        self.run("PRAGMA journal_size_limit = 67108864")
        if self.value("PRAGMA user_version") == 0:
            self.run("PRAGMA page_size = 8192")
            self._use_wal()
            with self.transaction():
                if self.value("PRAGMA user_version") == 0:
                    for statement in schema:
                        self.run(statement)
                    self.run(f"PRAGMA user_version = {version}")
        if (found := self.value("PRAGMA user_version")) > version:
            raise StoreError(
                f"{self.path}: was written by a newer spanwatch (format {found}; this one reads "
                f"up to {version}). Nothing was changed. Upgrade spanwatch."
            )

    def _use_wal(self) -> None:
        # SQLite does not wait for a lock here, and two processes may create the file at once.
        deadline = time.monotonic() + _BUSY_S
        with self._explained():
            while True:
                try:
                    self._connection.execute("PRAGMA journal_mode = WAL")
                    return
                except sqlite3.OperationalError as error:
                    if "BUSY" not in error.sqlite_errorname or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    def run(self, statement: str, *parameters: Any) -> list[Any]:
        """All the rows of one statement."""
        try:
            return self._connection.execute(statement, parameters).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._readable(error) from error

    def run_many(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        with self._explained():
            self._connection.executemany(statement, rows)

    def value(self, statement: str, *parameters: Any) -> Any:
        """The first cell of the first row; None if there is no row."""
        rows = self.run(statement, *parameters)
        return rows[0][0] if rows else None

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[None]:
        """All or nothing, on one unchanging view of the file. Inside another, it joins that one."""
        if self._connection.in_transaction:
            yield
            return
        self.run("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.run("COMMIT")
        finally:
            if self._connection.in_transaction:
                self.run("ROLLBACK")

    def checkpoint(self) -> None:
        """Commits the open transaction so far, and goes on in a new one."""
        self.run("COMMIT")
        self.run("BEGIN IMMEDIATE")

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise self._readable(error) from error

    def _readable(self, error: sqlite3.DatabaseError) -> StoreError:
        code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
        cure = f" {_CURES[code]}." if code in _CURES else ""
        return StoreError(f"{self.path}: {error}.{cure}")
