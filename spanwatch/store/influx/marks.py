"""Marks of what changed, kept in InfluxDB so that an assessor on any host sees every one.

A mark is a point whose tag is its writer and whose time is that writer's sequence number. The
number stays near the clock, since older points may expire, but only ever grows.
"""

import itertools
import json
import os
import secrets
import socket
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from spanwatch.schemas.errors import RefusedError, StoreError
from spanwatch.store.archive import Changes, Span
from spanwatch.store.influx.connection import Connection
from spanwatch.store.influx.lines import tag
from spanwatch.store.spans import add_marks

INFLUX_FORMAT = 1
Mark = tuple[str, int, int]  # sensor, start, end

_FIELD_BYTES = 30_000  # escaped, well within the 64 KB of a string field
_PAGE = 500
_EVER = f"time < {2**63 - 2}"


class Writer:
    """One sequence of marks, held by one process of this host at a time.

    Samples and their mark cannot be written in one step. So the mark is first kept in a file
    here, and if the process dies, the next one to take the file sends it.
    """

    def __init__(self, path: Path, lock: FileLock) -> None:
        self._path, self._lock = path, lock
        try:
            saved = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):
            saved = {}
        if saved.get("format", 0) > INFLUX_FORMAT:
            lock.release()
            raise StoreError(f"{path}: was written by a newer spanwatch. Upgrade spanwatch.")
        self._id: str = saved.get("id") or secrets.token_hex(6)
        self._sequence: int = saved.get("sequence", 0)
        self._unsent: list[Mark] = [tuple(mark) for mark in saved.get("unsent", ())]

    @staticmethod
    def take(folder: Path, number: int) -> "Writer | None":
        """The writer of this number, unless another process holds it."""
        lock = FileLock(folder / f"{number}.lock", timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            return None
        return Writer(folder / f"{number}.json", lock)

    @staticmethod
    def take_any(folder: Path) -> "Writer":
        folder.mkdir(parents=True, exist_ok=True)
        return next(filter(None, (Writer.take(folder, number) for number in itertools.count())))

    @contextmanager
    def marking(self, connection: Connection, marks: list[Mark]) -> Iterator[None]:
        """Around the write of some samples: their marks follow them, now or after a failure."""
        spans: dict[str, list[Span]] = {}
        add_marks(spans, [*self._unsent, *marks])
        self._unsent = [(sensor, *span) for sensor, each in spans.items() for span in each]
        fields = list(_fields(self._unsent))
        first = max(time.time_ns(), self._sequence + 1)
        self._sequence = first + len(fields)
        self._save(durable=True)
        yield
        head = f"marks{tag('writer', f'{socket.gethostname()}-{self._id}')} format={INFLUX_FORMAT}i"
        try:
            for sequence, field in enumerate(fields, first):  # one by one, so they land in order
                connection.write(f'{head},spans="{field}" {sequence}\n'.encode())
        except RefusedError as error:
            raise StoreError(str(error)) from None
        self._unsent = []
        self._save(durable=False)

    def send_unsent(self, connection: Connection) -> None:
        if self._unsent:
            with self.marking(connection, []):
                pass

    def release(self) -> None:
        self._lock.release()

    def _save(self, *, durable: bool) -> None:
        state = {"id": self._id, "sequence": self._sequence, "unsent": self._unsent}
        draft = self._path.with_suffix(".new")
        try:
            with draft.open("w") as file:
                file.write(json.dumps({"format": INFLUX_FORMAT, **state}))
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            draft.replace(self._path)
        except OSError as error:
            raise StoreError(f"{draft}: cannot be written: {error.strerror}.") from None


def _fields(marks: list[Mark]) -> Iterator[str]:
    """The marks as JSON lists that each fit a string field, escaped for line protocol."""
    text = json.dumps(marks, separators=(",", ":"))
    if len(text) > _FIELD_BYTES:
        yield from _fields(marks[: len(marks) // 2])
        yield from _fields(marks[len(marks) // 2 :])
    else:
        yield text.replace("\\", "\\\\").replace('"', '\\"')


def send_abandoned(connection: Connection, folder: Path) -> None:
    """Sends the marks that dead processes of this host left behind."""
    for path in folder.glob("[0-9]*.json"):
        if writer := Writer.take(folder, int(path.stem)):
            try:
                writer.send_unsent(connection)
            finally:
                writer.release()


def read_changes(connection: Connection, cursor: Mapping[str, int]) -> Changes:
    (tags,) = connection.query('SHOW TAG VALUES FROM "marks" WITH KEY = "writer" WHERE time > 0')
    spans: dict[str, list[Span]] = {}
    reached = dict(cursor)
    for writer in {row[1] for row in tags.rows}:
        while rows := _marks_after(connection, writer, reached.get(writer, 0), newest=not cursor):
            add_marks(spans, (mark for row in rows for mark in json.loads(row[1])))
            reached[writer] = rows[-1][0]
            if len(rows) < _PAGE:
                break
    return Changes(spans if cursor else None, reached)


def _marks_after(
    connection: Connection, writer: str, sequence: int, *, newest: bool
) -> list[list[Any]]:
    rest = "ORDER BY time DESC LIMIT 1" if newest else f"LIMIT {_PAGE}"
    (marks,) = connection.query(
        'SELECT "spans", "format" FROM "marks"'
        f' WHERE "writer" = $writer AND time > {sequence} AND {_EVER} {rest}',
        parameters={"writer": writer},
    )
    if any(row[2] > INFLUX_FORMAT for row in marks.rows):
        raise StoreError(
            f"The database '{connection.settings.database}' was written by a newer spanwatch "
            f"(on {writer}). Nothing was changed. Upgrade spanwatch."
        )
    return marks.rows
