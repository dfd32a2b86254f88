"""A file's signals as streams of values, for work that needs their order but not their time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path

import numpy as np

from spanwatch.ingest.clock.timing import Timing, by_rate, timing_of
from spanwatch.ingest.formats.opening import open_tables
from spanwatch.ingest.gathering import Codes, Gatherer, Key, Selection
from spanwatch.ingest.names import column_for, find_column, no_column
from spanwatch.ingest.ordering import Ordering, forward_in_utc
from spanwatch.ingest.problems import DateOrderError, NoDataError, Notes, NoTimeError, quoted
from spanwatch.ingest.scratch import scratch_file
from spanwatch.ingest.signals import LongLayout, long_layout, signal_columns
from spanwatch.ingest.spool import Piece, Spool
from spanwatch.ingest.staging import spooled
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.progress import Progress
from spanwatch.schemas.reading import Reading

_ANY_START = "2000-01-01"
_PARTS_ARE_SENSORS = ("workbook", "NI TDMS")  # the members of a zip are more often periods

Stream = Iterator[tuple[str, Column, Floats]]
Named = dict[str, Column]


@dataclass
class Signals:
    """One pass over a file. Each signal goes by the name that was asked for, or else its own."""

    path: Path
    asked: Sequence[str]
    reading: Reading
    progress: Progress
    ignores_time: bool = False
    notes: Notes = field(default_factory=Notes)
    is_in_order: bool = True  # after `as_written`: each row was later than the one before
    _seen: list[Column] = field(default_factory=list)
    _by_key: dict[Key, Named] = field(default_factory=dict)
    _parts: dict[str, str] = field(default_factory=dict)  # where each name was first found

    def as_written(self) -> Stream:
        reached_ns: dict[tuple[str, ...], int] = {}
        for gatherer, named, long in self._tables():
            for _, key, rows in gatherer.series(gatherer.table.read):
                self._report(gatherer.share)
                columns = self._in_rows(long, key) if long else named
                times, series = rows.time_ns, tuple(columns)
                if gatherer.timing.source != "rate" and columns:
                    follows = times[0] > reached_ns.get(series, times[0] - 1)
                    self.is_in_order &= bool(follows and np.all(times[1:] > times[:-1]))
                    reached_ns[series] = times[-1]
                for at, (name, column) in enumerate(columns.items()):
                    yield name, column, rows.values[0 if long else at]
        self._require_asked()

    def in_time_order(self) -> Stream:
        """Sorted, with repeated rows taken once. Raises OrderError where rows contradict others."""
        with scratch_file() as file:
            spool = Spool(file)
            series: dict[tuple[str, ...], tuple[Named, list[Piece]]] = {}
            for gatherer, named, long in self._tables():
                parts = spooled(gatherer, gatherer.table.read, spool, self._report)
                for (_, key), pieces in parts.items():
                    if columns := self._in_rows(long, key) if long else named:
                        forward = forward_in_utc(pieces, gatherer.timing.zone, spool)
                        series.setdefault(tuple(columns), (columns, []))[1].extend(forward)
            ordering = Ordering(spool, self.reading.duplicates, self.notes)
            for columns, pieces in series.values():
                for piece in ordering.samples(pieces, may_spread=True)[0]:
                    values = piece.load().values
                    for at, (name, column) in enumerate(columns.items()):
                        yield name, column, values[min(at, len(values) - 1)]

    def _report(self, share: float) -> None:
        self.progress(f"Counting {self.path.name}", share, 1)

    def _tables(self) -> Iterator[tuple[Gatherer, Named, LongLayout | None]]:
        with open_tables(self.path, self.reading, self.notes) as tables:
            for table in tables:
                long = long_layout(table, self.reading)
                named = {} if long else self._in_columns(table)
                if long or named:
                    for note in table.notes:
                        self.notes.say(note)
                    selection = long.selection if long else Selection(tuple(named.values()))
                    timing = self._timing(table, self.reading)
                    yield Gatherer(table, timing, [selection], Codes(), self.notes), named, long

    def _timing(self, table: Table, reading: Reading) -> Timing:
        """Any time that puts the rows in order will do."""
        if self.ignores_time:
            return by_rate(1.0, 0)
        try:
            return timing_of(table, reading, self.path.name, UTC)
        except DateOrderError as error:
            guesses = (reading.model_copy(update={"time_format": each}) for each in error.orders)
            timings = [self._timing(table, guess) for guess in guesses]
            return min(timings, key=lambda timing: _falls(table, timing))
        except NoTimeError:
            if reading.start is None:
                return self._timing(table, reading.model_copy(update={"start": _ANY_START}))
            return by_rate(1.0, 0)

    def _in_columns(self, table: Table) -> Named:
        self._seen += table.columns
        if self.asked:
            found = {name: column_for(table.columns, name) for name in self.asked}
        else:
            signals = signal_columns(table, self.reading)
            repeats = Counter(column.name for column in signals)
            found = {c.label if repeats[c.name] == 1 else str(c.number): c for c in signals}
        return {self._own(name, table): column for name, column in found.items() if column}

    def _own(self, name: str, table: Table) -> str:
        """Two sheets' or groups' columns of one name are counted apart."""
        is_first = self._parts.setdefault(name, table.part) == table.part
        return (
            name if is_first or table.format not in _PARTS_ARE_SENSORS else f"{table.part}/{name}"
        )

    def _in_rows(self, long: LongLayout, key: Key) -> Named:
        """In a long layout a user may ask for a sensor, or for the column with all their values."""
        if key not in self._by_key:
            column = long.column(key)
            self._seen.append(column)
            own = [name for name in self.asked if find_column([column], name)]
            whole = [name for name in self.asked if column_for([long.value], name)]
            is_alone = len(set(long.sensor.sample)) == 1 and not self._by_key
            if not own and (whole or not self.asked):
                own = whole if whole and is_alone else [column.label]
            self._parts |= dict.fromkeys([*own, *whole], "")
            self._by_key[key] = dict.fromkeys(own, column)
        return self._by_key[key]

    def _require_asked(self) -> None:
        for name in self.asked:
            if name not in self._parts:
                raise no_column(self._seen, name)
        if not self._parts:
            names = ", ".join(quoted(column.label) for column in self._seen[:8])
            raise NoDataError(f"has no signal among its columns ({names}). Name one with --column.")


def _falls(table: Table, timing: Timing) -> int:
    """How often time goes back from one row to the next."""
    blocks = (timing.time_ns(parse()) for parse in table.read(timing.wanted, Notes()))
    return sum(int(np.count_nonzero(time_ns[1:] < time_ns[:-1])) for time_ns in blocks)
