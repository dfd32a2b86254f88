"""Holds a file's rows on disk until all are known to be sound, so that a refusal stores nothing."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.ingest.scratch import writing_scratch
from spanwatch.schemas.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Rows:
    """`values[column, row]`, and the time of each row."""

    time_ns: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.time_ns)

    def __getitem__(self, which: slice | Ints | Mask) -> "Rows":
        return Rows(self.time_ns[which], self.values[:, which])

    @staticmethod
    def join(parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        time_ns = np.concatenate([part.time_ns for part in parts])
        return Rows(time_ns, np.concatenate([part.values for part in parts], axis=1))


@dataclass(frozen=True)
class Piece:
    """Some rows in a spool, and what is known of their order."""

    file: IO[bytes]
    offset: int
    rows: int
    width: int
    earliest_ns: int
    latest_ns: int
    rises: int  # steps from one row to the next that go forward in time
    falls: int

    def times(self) -> Ints:
        return self._read(np.empty(self.rows, np.int64), 0)

    def load(self, start: int = 0, stop: int | None = None) -> Rows:
        count = (self.rows if stop is None else stop) - start
        values = np.empty((self.width, count))
        if count == self.rows:
            self._read(values, self.rows)
        else:
            for column, part in enumerate(values, 1):
                self._read(part, column * self.rows + start)
        return Rows(self._read(np.empty(count, np.int64), start), values)

    def _read(self, into: NDArray[Any], place: int) -> NDArray[Any]:
        self.file.seek(self.offset + 8 * place)
        self.file.readinto(into.data)  # type: ignore[attr-defined]
        return into


@dataclass(frozen=True)
class Spool:
    file: IO[bytes]

    def put(self, rows: Rows) -> Piece:
        time_ns = np.ascontiguousarray(rows.time_ns)
        with writing_scratch():
            offset = self.file.seek(0, io.SEEK_END)
            self.file.write(time_ns.data)
            self.file.write(np.ascontiguousarray(rows.values).data)
            self.file.flush()
        rises = int(np.count_nonzero(time_ns[1:] > time_ns[:-1]))
        falls = int(np.count_nonzero(time_ns[1:] < time_ns[:-1]))
        extent = int(time_ns.min()), int(time_ns.max())
        return Piece(self.file, offset, len(rows), len(rows.values), *extent, rises, falls)

    def put_all(self, parts: Iterable[Rows]) -> list[Piece]:
        return [self.put(rows) for rows in parts if len(rows)]


def is_in_order(pieces: Sequence[Piece]) -> bool:
    """Whether every row is later than the one before."""
    return all(piece.rises == piece.rows - 1 for piece in pieces) and all(
        a.latest_ns < b.earliest_ns for a, b in pairwise(pieces)
    )
