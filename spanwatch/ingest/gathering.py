"""Reads chosen columns of a table as timed rows, parsing several blocks at once."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pyarrow as pa

from spanwatch.ingest import limits
from spanwatch.ingest.arrow import distinct, numbers
from spanwatch.ingest.cells import tidy
from spanwatch.ingest.clock.stamps import NO_TIME
from spanwatch.ingest.clock.timing import Timing
from spanwatch.ingest.problems import FileError, Notes, NoTimeError, quoted
from spanwatch.ingest.records import labels
from spanwatch.ingest.spool import Rows
from spanwatch.ingest.table import Block, Column, Reader, Table
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.spreadsheets import from_text

T = TypeVar("T")
Key = tuple[str, ...]

_THREADS = min(4, os.cpu_count() or 1)


@dataclass(frozen=True, eq=False)
class Selection:
    """Columns that are read together. The rows part into a series for each value of `split_by`."""

    numbers: tuple[Column, ...]
    texts: tuple[Column, ...] = ()  # these follow the numbers, each text as its code
    split_by: tuple[Column, ...] = ()


class Codes:
    """A number for each text, so that lanes and classes can travel among the values."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def encode(self, cells: pa.Array) -> Ints:
        texts, index = distinct(cells)
        spelled = labels([from_text(tidy(text)) for text in texts], len(texts))
        codes = [self._codes.setdefault(text, len(self._codes)) for text in spelled]
        if len(self._codes) > limits.LABELS:
            raise FileError(f"names more than {limits.LABELS:,} sensors, lanes or classes.")
        return np.array(codes, np.int64)[index]

    @property
    def texts(self) -> list[str]:
        return list(self._codes)


def ahead(jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
    """The jobs' results in order, with a few of the next running meanwhile."""
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[Future[T]] = deque()
        for job in jobs:
            running.append(pool.submit(job))
            if len(running) > _THREADS + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@dataclass
class Gatherer:
    """One pass over one table."""

    table: Table
    timing: Timing
    selections: Sequence[Selection]
    codes: Codes
    notes: Notes
    rows: int = 0  # that have a time, with those of any earlier pass
    share: float = 0.0  # of the reader's part of the table
    _untimed: int = 0
    _first_untimed: str = ""

    def __post_init__(self) -> None:
        self._step = self.timing.in_turn(self.rows)

    def series(self, read: Reader) -> Iterator[tuple[Selection, Key, Rows]]:
        """Rows in the order of the file, on the clock of the timing's zone."""
        wanted = {c.number: pa.float64() for each in self.selections for c in each.numbers}
        for each in self.selections:
            wanted |= {column.number: pa.string() for column in (*each.texts, *each.split_by)}
        blocks = read(wanted | dict(self.timing.wanted), self.notes)
        for block, time_ns, values in ahead(partial(self._parse, parse) for parse in blocks):
            keep = self._timed(block, time_ns, values)
            time_ns = self._step(time_ns[keep])
            self.rows += len(time_ns)
            self.share = block.share
            for selection, matrix in zip(self.selections, values, strict=True):
                if len(time_ns):
                    yield from self._parted(selection, block, keep, time_ns, matrix)
        if self._untimed > max(self.rows / 10, 20) or (self._untimed and not self.rows):
            raise NoTimeError(
                f"the time cannot be read in {self._untimed:,} of its rows, the first on "
                f"{self._first_untimed}. Check --time-column and --time-format."
            )

    def _parse(self, parse: Callable[[], Block]) -> tuple[Block, Ints, list[Floats]]:
        block = parse()
        time_ns = self.timing.time_ns(block)
        untimed = time_ns == NO_TIME  # such a row gets one note, not one for each cell
        lines = np.where(untimed, 0, block.lines) if untimed.any() else block.lines
        matrices = []
        for selection in self.selections:
            values = np.empty((len(selection.numbers) + len(selection.texts), len(block.lines)))
            for row, column in zip(values, selection.numbers, strict=False):
                row[:] = numbers(block.cells[column.number], column, lines, self.notes)
            matrices.append(values)
        return block, time_ns, matrices

    def _timed(self, block: Block, time_ns: Ints, values: list[Floats]) -> slice | Ints:
        """The rows to keep."""
        untimed = time_ns == NO_TIME
        if not (untimed.any() or self.table.padded):
            return slice(None)
        has_value = np.zeros(len(time_ns), bool)
        for selection, matrix in zip(self.selections, values, strict=True):
            has_value |= ~np.isnan(matrix[: len(selection.numbers)]).all(axis=0)
        if len(lost := np.flatnonzero(untimed & has_value)):
            line = int(block.lines[lost[0]])
            cells = (block.cells[column.number][lost[0]] for column in self.timing.columns)
            example = quoted(" ".join(str(cell.as_py() or "") for cell in cells))
            self.notes.count("Rows with no readable time, left out", len(lost), line, example)
            self._untimed += len(lost)
            self._first_untimed = self._first_untimed or f"line {line}: {example}"
        if self.table.padded:
            untimed |= np.cumsum(has_value[::-1])[::-1] == 0
        return np.flatnonzero(~untimed)

    def _parted(
        self, selection: Selection, block: Block, keep: slice | Ints, time_ns: Ints, values: Floats
    ) -> Iterator[tuple[Selection, Key, Rows]]:
        for row, column in enumerate(selection.texts, len(selection.numbers)):
            values[row] = self.codes.encode(block.cells[column.number])
        rows = Rows(time_ns, values[:, keep])
        if not selection.split_by:
            yield selection, (), rows
            return
        codes = [self.codes.encode(block.cells[each.number])[keep] for each in selection.split_by]
        order = np.lexsort(codes)
        starts = np.flatnonzero(np.diff(np.stack(codes)[:, order]).any(axis=0)) + 1
        texts = self.codes.texts
        for part in np.split(order, starts):
            yield selection, tuple(texts[each[part[0]]] for each in codes), rows[part]
