"""One signal in the embedded archive: blocks of samples that never overlap in time."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from spanwatch.schemas.batches import Samples
from spanwatch.store.archive import Span
from spanwatch.store.blocks import decode_block, encode_block
from spanwatch.store.signals import between, combined
from spanwatch.store.sqlite import Database

_BLOCK = 65_536
# A stream writes small blocks. After this many, the newest small ones are rewritten as one.
_LOOSE_BLOCKS = 16
_SMALL = 4096

_ID = "(SELECT id FROM series WHERE sensor = ?1 AND role = ?2)"
_FROM = f"FROM blocks WHERE series = {_ID}"
# The blocks that overlap ?3 to ?4. The inner query bounds the scan of the index.
_OVERLAPPING = (
    f"{_FROM} AND first_ns < ?4 AND last_ns >= ?3"
    f" AND first_ns >= coalesce((SELECT max(first_ns) {_FROM} AND first_ns <= ?3), ?3)"
)


class Series:
    def __init__(self, database: Database, sensor: str, role: str) -> None:
        self._database = database
        self._name = (sensor, role)

    def read(self, span: Span) -> Iterator[Samples]:
        start, end = span
        query = f"SELECT block {_OVERLAPPING} ORDER BY first_ns LIMIT 16"
        while start < end and (rows := self._database.run(query, *self._name, start, end)):
            blocks = [self._decoded(block) for (block,) in rows]
            piece = between(combined(blocks), start, end)
            start = int(blocks[-1].time_ns[-1]) + 1
            if len(piece.time_ns):
                yield piece

    def extent(self, span: Span) -> Span | None:
        ends = [
            self._database.value(
                f"SELECT {column} {_OVERLAPPING} ORDER BY first_ns {order} LIMIT 1",
                *self._name,
                *span,
            )
            for column, order in (("first_ns", "ASC"), ("last_ns + 1", "DESC"))
        ]
        return None if None in ends else (max(ends[0], span[0]), min(ends[1], span[1]))

    def write(self, new: Samples) -> bool:
        """Merges an ordered signal in, one stored block at a time. True if anything changed."""
        self._database.run("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, 0)", *self._name)
        start, end = int(new.time_ns[0]), int(new.time_ns[-1]) + 1
        changed = False
        for row, first, last in self._overlapping((start, end)):
            changed |= self._insert(between(new, start, first))
            inside, start = between(new, first, last + 1), last + 1
            if len(inside.time_ns):
                changed |= self._merge(row, inside)
        changed |= self._insert(between(new, start, end))
        if changed and len(new.time_ns) < _SMALL:
            self._tidy(end)
        return changed

    def delete(self, span: Span) -> None:
        for row, first, last in self._overlapping(span):
            straddles = first < span[0] or last >= span[1]
            old = self._block(row) if straddles else None
            self._remove(row)
            if old:
                self._insert(between(old, first, span[0]))
                self._insert(between(old, span[1], last + 1))

    def _overlapping(self, span: Span) -> list[tuple[int, int, int]]:
        query = f"SELECT rowid, first_ns, last_ns {_OVERLAPPING} ORDER BY first_ns"
        return self._database.run(query, *self._name, *span)

    def _merge(self, row: int, new: Samples) -> bool:
        old = self._block(row)
        merged = combined([old, new])
        if np.array_equal(merged.values, old.values, equal_nan=True):
            return False
        self._remove(row)
        return self._insert(merged)

    def _insert(self, signal: Samples) -> bool:
        blocks = -(-len(signal.time_ns) // _BLOCK)
        for number in range(blocks):
            part = slice(*(len(signal.time_ns) * n // blocks for n in (number, number + 1)))
            time_ns = signal.time_ns[part]
            self._database.run(
                f"INSERT INTO blocks VALUES ({_ID}, ?3, ?4, ?5, ?6)",
                *self._name,
                *(int(time_ns[0]), int(time_ns[-1]), len(time_ns)),
                encode_block(time_ns, signal.values[part]),
            )
        return blocks > 0

    def _tidy(self, before_ns: int) -> None:
        counting = f"UPDATE series SET loose = (loose + 1) % {_LOOSE_BLOCKS} WHERE id = {_ID}"
        self._database.run(counting, *self._name)
        if self._database.value(f"SELECT loose FROM series WHERE id = {_ID}", *self._name):
            return
        query = f"SELECT rowid, samples {_FROM} AND first_ns < ?3 ORDER BY first_ns DESC LIMIT ?4"
        newest = self._database.run(query, *self._name, before_ns, 2 * _LOOSE_BLOCKS)
        rows = [row for row, _ in takewhile(lambda block: block[1] < _SMALL, newest)][::-1]
        if len(rows) > 1:
            joined = combined([self._block(row) for row in rows])
            for row in rows:
                self._remove(row)
            self._insert(joined)

    def _block(self, row: int) -> Samples:
        return self._decoded(self._database.value("SELECT block FROM blocks WHERE rowid = ?", row))

    def _decoded(self, block: bytes) -> Samples:
        return Samples(self._name[0], *decode_block(block), self._name[1])

    def _remove(self, row: int) -> None:
        self._database.run("DELETE FROM blocks WHERE rowid = ?", row)
