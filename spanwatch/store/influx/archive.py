"""The archive protocol on InfluxDB: a point a sample, readable by anyone's queries."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles
from spanwatch.schemas.database import InfluxDB
from spanwatch.schemas.errors import RefusedError
from spanwatch.store import traffic_rows
from spanwatch.store.activity import note_write
from spanwatch.store.archive import Changes, Span
from spanwatch.store.influx.connection import Connection
from spanwatch.store.influx.lines import VEHICLE_SHIFT_NS, lines_of, tag_value, text_of
from spanwatch.store.influx.marks import Writer, read_changes, send_abandoned
from spanwatch.store.influx.replies import BULK_COLUMN, Rows
from spanwatch.store.signals import between, combined, tidied
from spanwatch.store.spans import ALL_TIME, overlap, spans_of

_PAGE = 250_000


class InfluxArchive:
    def __init__(self, settings: InfluxDB, folder: Path) -> None:
        self._connection = Connection(settings)
        self._folder, self._writers = folder, folder / "writers"
        self._writer: Writer | None = None

    def write(self, batches: Sequence[Batch]) -> None:
        if not (batches := tidied(batches)):
            return
        if self._writer is None:
            send_abandoned(self._connection, self._writers)
            self._writer = Writer.take_any(self._writers)
        marks = [(b.sensor, *span) for b in batches for span in spans_of(np.sort(b.time_ns))]
        refusals = []
        with self._writer.marking(self._connection, marks):
            for lines in lines_of(batches):
                try:
                    self._connection.write(lines)
                except RefusedError as refusal:
                    refusals.append(refusal)
        note_write(self._folder)
        if refusals:
            raise RefusedError(str(refusals[0]), sum(refusal.refused for refusal in refusals))

    def samples(self, sensor: str, span: Span, role: str = "value") -> Iterator[Samples]:
        start, end = span
        while start < end:
            where = _where((start, end))
            marker = f"{where} AND \"role\" = '{role}'"
            replies = self._query(
                sensor,
                f'SELECT "code", "empty" FROM "missing" {marker} LIMIT {_PAGE}',
                f'SELECT "{role}" AS "{BULK_COLUMN}" FROM "samples" {where} LIMIT {_PAGE}',
            )
            pages = [Samples(sensor, *rows.signal(), role) for rows in replies]
            # Past the end of a full page, the other page may lack its counterpart.
            reached = min([end] + [int(p.time_ns[-1]) + 1 for p in pages if len(p.values) == _PAGE])
            piece = between(combined(pages), start, reached)
            start = reached
            if len(piece.time_ns):
                yield piece

    def counts(self, sensor: str, span: Span) -> Counts:
        columns = '"lane", "class", "count", "code", "empty"'
        (reply,) = self._query(sensor, f'SELECT {columns} FROM "counts" {_where(span)}')
        rows = (
            (time_ns, text_of(lane), text_of(kind), code if count is None else count)
            for time_ns, lane, kind, count, code, _ in reply.rows
        )
        return traffic_rows.counts_from(sensor, rows)

    def vehicles(self, sensor: str, span: Span) -> Vehicles:
        columns = '"shift_ns", "lane", "class", "axles", "weight", "rank"'
        where = _where((span[0], span[1] + VEHICLE_SHIFT_NS))
        (reply,) = self._query(sensor, f'SELECT {columns} FROM "vehicles" {where}')
        rows = (
            (time_ns - shift_ns, text_of(lane), text_of(kind), *numbers)
            for time_ns, shift_ns, lane, kind, *numbers in reply.rows
            if span[0] <= time_ns - shift_ns < span[1]
        )
        return traffic_rows.vehicles_from(sensor, rows)

    def extent(self, sensor: str, span: Span | None = None) -> Span | None:
        start, end = span or ALL_TIME
        shifts = {"samples": 0, "missing": 0, "counts": 0, "vehicles": VEHICLE_SHIFT_NS}
        replies = self._query(
            sensor,
            *(
                f'SELECT * FROM "{name}" {_where((start, end + shift))} ORDER BY time {way} LIMIT 1'
                for name, shift in shifts.items()
                for way in ("ASC", "DESC")
            ),
        )
        found = [
            (first.rows[0][0] - shift, last.rows[0][0] + 1)
            for first, last, shift in zip(replies[::2], replies[1::2], shifts.values(), strict=True)
            if first.rows and last.rows
        ]
        ends = [each for pair in found for each in pair]
        return (max(min(ends), start), min(max(ends), end)) if ends else None

    def changes(self, cursor: Mapping[str, int]) -> Changes:
        if self._writer:
            self._writer.send_unsent(self._connection)
        send_abandoned(self._connection, self._writers)
        return read_changes(self._connection, cursor)

    def release(self, cursor: Mapping[str, int]) -> None:
        """Marks stay: an assessor on another host may not have seen them."""

    def drop(self, sensor: str, span: Span, cursor: Mapping[str, int]) -> bool:
        changed = self.changes(cursor).spans
        if changed is None or any(overlap(span, other) for other in changed.get(sensor, ())):
            return False
        self._query(sensor, *(f'DELETE FROM "{m}" {_where(span)}' for m in ("samples", "missing")))
        return True

    def describe(self) -> str:
        self._connection.query('SELECT "format" FROM "marks" WHERE time > now() - 1m LIMIT 1')
        settings = self._connection.settings
        return f"InfluxDB {self._connection.version()} at {settings.url}, '{settings.database}'"

    def close(self) -> None:
        if self._writer:
            self._writer.release()
        self._connection.close()

    def _query(self, sensor: str, *statements: str) -> list[Rows]:
        return self._connection.query(*statements, parameters={"sensor": tag_value(sensor)})


def _where(span: Span) -> str:
    return f'WHERE "sensor" = $sensor AND time >= {span[0]} AND time < {span[1]}'
