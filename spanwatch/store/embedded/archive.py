"""The archive protocol on SQLite. Samples and their marks go in one transaction."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles
from spanwatch.store import traffic_rows
from spanwatch.store.activity import note_write
from spanwatch.store.archive import Changes, Span
from spanwatch.store.embedded.series import Series
from spanwatch.store.signals import tidied
from spanwatch.store.spans import ALL_TIME, add_marks, spans_of
from spanwatch.store.sqlite import Database

ARCHIVE_FILE = "archive.sqlite"
ARCHIVE_FORMAT = 1

_SCHEMA = (
    "CREATE TABLE identity (id TEXT NOT NULL, released INTEGER NOT NULL)",
    "INSERT INTO identity VALUES (lower(hex(randomblob(8))), 0)",
    "CREATE TABLE series (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, role TEXT NOT NULL,"
    " loose INTEGER NOT NULL, UNIQUE (sensor, role))",
    "CREATE TABLE blocks (series INTEGER NOT NULL, first_ns INTEGER NOT NULL,"
    " last_ns INTEGER NOT NULL, samples INTEGER NOT NULL, block BLOB NOT NULL)",
    "CREATE UNIQUE INDEX blocks_in_order ON blocks (series, first_ns, last_ns)",
    "CREATE TABLE counts (sensor TEXT, time_ns INTEGER, lane TEXT, class TEXT, count REAL,"
    " standing INTEGER, PRIMARY KEY (sensor, time_ns, lane, class)) WITHOUT ROWID",
    "CREATE TABLE vehicles (sensor TEXT, time_ns INTEGER, lane TEXT, class TEXT, axles REAL,"
    " weight REAL, rank INTEGER, PRIMARY KEY (sensor, time_ns, lane, class, axles, weight, rank))"
    " WITHOUT ROWID",
    "CREATE TABLE marks (sequence INTEGER PRIMARY KEY AUTOINCREMENT, sensor TEXT NOT NULL,"
    " start_ns INTEGER NOT NULL, end_ns INTEGER NOT NULL)",
)
_UNKNOWN = -math.inf  # a key cannot hold NULL
_IN_SPAN = "sensor = ? AND time_ns >= ? AND time_ns < ?"
_MARKS_AT_ONCE = 50_000


class EmbeddedArchive:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database = Database(folder / ARCHIVE_FILE, ARCHIVE_FORMAT, _SCHEMA)
        self._id: str = self._database.value("SELECT id FROM identity")

    def write(self, batches: Sequence[Batch]) -> None:
        with self._database.transaction():
            marks = [
                (batch.sensor, *span)
                for batch in tidied(batches)
                if self._store(batch)
                for span in spans_of(
                    batch.time_ns if isinstance(batch, Samples) else np.sort(batch.time_ns)
                )
            ]
            self._database.run_many("INSERT INTO marks VALUES (NULL, ?, ?, ?)", marks)
        if marks:
            note_write(self._folder)

    def _store(self, batch: Batch) -> bool:
        if isinstance(batch, Samples):
            return Series(self._database, batch.sensor, batch.role).write(batch)
        before = self._database.value("SELECT total_changes()")
        if isinstance(batch, Counts):
            self._database.run_many(
                "INSERT INTO counts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
                " SET count = excluded.count, standing = excluded.standing"
                " WHERE excluded.standing >= standing AND excluded.count IS NOT count",
                ((batch.sensor, *row) for row in traffic_rows.count_rows(batch)),
            )
        else:
            self._database.run_many(
                "INSERT OR IGNORE INTO vehicles VALUES (?, ?, ?, ?, ?, ?, ?)",
                (
                    (batch.sensor, *(_UNKNOWN if cell is None else cell for cell in row))
                    for row in traffic_rows.vehicle_rows(batch)
                ),
            )
        return bool(self._database.value("SELECT total_changes()") > before)

    def samples(self, sensor: str, span: Span, role: str = "value") -> Iterator[Samples]:
        return Series(self._database, sensor, role).read(span)

    def counts(self, sensor: str, span: Span) -> Counts:
        query = f"SELECT time_ns, lane, class, count FROM counts WHERE {_IN_SPAN}"
        return traffic_rows.counts_from(sensor, self._database.run(query, sensor, *span))

    def vehicles(self, sensor: str, span: Span) -> Vehicles:
        query = (
            "SELECT time_ns, lane, class, nullif(axles, ?1), nullif(weight, ?1), rank"
            f" FROM vehicles WHERE {_IN_SPAN}"
        )
        rows = self._database.run(query, _UNKNOWN, sensor, *span)
        return traffic_rows.vehicles_from(sensor, rows)

    def extent(self, sensor: str, span: Span | None = None) -> Span | None:
        span = span or ALL_TIME
        with self._database.transaction(write=False):
            roles = self._database.run("SELECT role FROM series WHERE sensor = ?", sensor)
            found = [Series(self._database, sensor, role).extent(span) for (role,) in roles]
            for table in ("counts", "vehicles"):
                first, last = (
                    self._database.value(
                        f"SELECT {end}(time_ns) FROM {table} WHERE {_IN_SPAN}", sensor, *span
                    )
                    for end in ("min", "max")
                )
                found.append(None if first is None else (first, last + 1))
        ends = [end for each in found if each for end in each]
        return (min(ends), max(ends)) if ends else None

    def changes(self, cursor: Mapping[str, int]) -> Changes:
        with self._database.transaction(write=False):
            released = self._database.value("SELECT released FROM identity")
            newest = self._database.value("SELECT max(sequence) FROM marks") or released
            seen = cursor.get(self._id, -1)
            if not released <= seen <= newest:  # a ledger and an archive of different dates
                return Changes(None, {self._id: newest})
            spans: dict[str, list[Span]] = {}
            query = "SELECT sensor, start_ns, end_ns FROM marks WHERE sequence BETWEEN ? AND ?"
            for first in range(seen + 1, newest + 1, _MARKS_AT_ONCE):
                add_marks(spans, self._database.run(query, first, first + _MARKS_AT_ONCE - 1))
        return Changes(spans, {self._id: newest})

    def release(self, cursor: Mapping[str, int]) -> None:
        if (seen := cursor.get(self._id, 0)) > self._database.value(
            "SELECT released FROM identity"
        ):
            with self._database.transaction():
                self._database.run("DELETE FROM marks WHERE sequence <= ?", seen)
                self._database.run("UPDATE identity SET released = max(released, ?)", seen)

    def drop(self, sensor: str, span: Span, cursor: Mapping[str, int]) -> bool:
        query = (
            "SELECT 1 FROM marks WHERE sequence > ? AND sensor = ? AND end_ns > ? AND start_ns < ?"
        )
        with self._database.transaction():
            if self._id not in cursor or self._database.run(query, cursor[self._id], sensor, *span):
                return False
            Series(self._database, sensor, "value").delete(span)
        return True

    def describe(self) -> str:
        return f"embedded archive at {self._database.path}"

    def close(self) -> None:
        self._database.close()
