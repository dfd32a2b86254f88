"""Makes a stretch of a measurement hold exactly the given rows.

InfluxDB merges a new point into an old one, so a row or a field that is gone must be deleted.
Deleting is slow. So the ledger keeps which rows have which fields, a bit for each, and a stretch
is deleted only when it has lost something.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from spanwatch.assess.publishing.measurements import STATUS_NS, Measurement, Row
from spanwatch.schemas.errors import RefusedError, StoreError
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, SECOND_NS
from spanwatch.store.influx.connection import Connection
from spanwatch.store.influx.lines import tag, tag_value
from spanwatch.store.ledger import Ledger, Shelf

log = logging.getLogger(__name__)

_PAGE_ROWS = 1024
_LINES_AT_ONCE = 50_000
_SUBJECTS_A_DELETE = 50
_TABLE_SPAN = (STATUS_NS // SECOND_NS, LATEST_NS // SECOND_NS)
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": " ", "\r": " "})

Shape = dict[str, int]  # for each field, a bit for each row of a page that has it


@dataclass
class _Page:
    stored: Shape
    """What the ledger says the database may hold."""
    wanted: Shape


class Publisher:
    """Gathers changes until `flush`. Whatever fails, the database holds nothing unknown to it."""

    def __init__(self, connection: Connection, ledger: Ledger) -> None:
        self._connection, self._ledger = connection, ledger
        self._lines: list[str] = []
        self._deletions: dict[tuple[Measurement, int, int], list[str]] = defaultdict(list)
        self._pages: dict[tuple[Measurement, str], dict[int, _Page]] = defaultdict(dict)
        self._afterwards: list[Callable[[], None]] = []

    @property
    def is_full(self) -> bool:
        return len(self._lines) >= _LINES_AT_ONCE

    def replace(
        self,
        measurement: Measurement,
        subject: str,
        rows: Mapping[int, Row],
        span: tuple[int, int] | None = None,
    ) -> None:
        """Rows and the span are in steps of the measurement. With no span, all is replaced."""
        step_ns = measurement.step_ns
        first, end = span or (EARLIEST_NS // step_ns, LATEST_NS // step_ns)
        new: dict[int, Shape] = defaultdict(lambda: defaultdict(int))
        for number, row in rows.items():
            shape, bit = new[number // _PAGE_ROWS], 1 << number % _PAGE_ROWS
            for key in self.add(measurement, subject, number * step_ns, row):
                shape[key] |= bit
        lost = []
        for number, page in self._pages_in(measurement, subject, first, end, new).items():
            start = number * _PAGE_ROWS
            within = (1 << min(end - start, _PAGE_ROWS)) - (1 << max(first - start, 0))
            for key in page.wanted.keys() | new[number].keys():
                old, now = page.wanted.pop(key, 0), new[number].get(key, 0)
                if gone := old & within & ~now:
                    lost += [start + (gone & -gone).bit_length() - 1, start + gone.bit_length()]
                if bits := old & ~within | now:
                    page.wanted[key] = bits
        if lost:
            self._deletions[measurement, *(span or (min(lost), max(lost)))].append(subject)

    def replace_table(self, measurement: Measurement, subject: str, rows: Sequence[Row]) -> None:
        self.replace(measurement, subject, dict(enumerate(rows, _TABLE_SPAN[0])), _TABLE_SPAN)

    def clear_table(self, measurement: Measurement) -> None:
        """Of every subject, also of those that another ledger wrote."""
        self._deletions[measurement, *_TABLE_SPAN].append("")

    def add(self, measurement: Measurement, subject: str, time_ns: int, row: Row) -> Iterable[str]:
        """Writes one point, and returns the fields that it has."""
        fields = {key: text for key, value in row.items() if (text := _field_text(value))}
        if fields:
            pairs = ",".join(map("=".join, fields.items()))
            head = measurement.name + tag(measurement.tag, subject)
            self._lines.append(f"{head} {pairs} {time_ns}\n")
        return fields

    def afterwards(self, note: Callable[[], None]) -> None:
        """Has a note made in the ledger once all that was gathered is in the database."""
        self._afterwards.append(note)

    def flush(self) -> None:
        pages = [
            (self._shelf(*series), number, page)
            for series, each in self._pages.items()
            for number, page in each.items()
            if page.stored != page.wanted
        ]
        with self._ledger.writing():  # first, in case only a part of the write arrives
            for shelf, number, page in pages:
                keys = page.stored.keys() | page.wanted.keys()
                page.stored = {k: page.stored.get(k, 0) | page.wanted.get(k, 0) for k in keys}
                shelf.put(number, page.stored)
        self._delete()
        self._write()
        with self._ledger.writing():
            for shelf, number, page in pages:
                if page.stored != page.wanted:
                    shelf.put(number, page.wanted)
            for note in self._afterwards:
                note()
        for gathered in (self._lines, self._deletions, self._pages, self._afterwards):
            gathered.clear()

    def _shelf(self, measurement: Measurement, subject: str) -> Shelf:
        return self._ledger.shelf(f"published {measurement.name}", subject)

    def _pages_in(
        self, measurement: Measurement, subject: str, first: int, end: int, more: Iterable[int]
    ) -> dict[int, _Page]:
        numbers = range(first // _PAGE_ROWS, -(-end // _PAGE_ROWS))
        pages = self._pages[measurement, subject]
        for number, shape in self._shelf(measurement, subject).items(numbers.start, numbers.stop):
            pages.setdefault(number, _Page(shape, dict(shape)))
        for number in more:
            pages.setdefault(number, _Page({}, {}))
        return {number: page for number, page in pages.items() if number in numbers}

    def _delete(self) -> None:
        try:
            for (measurement, first, end), subjects in self._deletions.items():
                for at in range(0, len(subjects), _SUBJECTS_A_DELETE):
                    self._delete_of(measurement, first, end, subjects[at : at + _SUBJECTS_A_DELETE])
        except StoreError:
            if not self._connection.version().lstrip("v").startswith("3"):
                raise
            log.warning("InfluxDB 3 cannot delete, so results that no longer hold stay in it.")

    def _delete_of(self, measurement: Measurement, first: int, end: int, names: list[str]) -> None:
        where = f"time >= {first * measurement.step_ns} AND time < {end * measurement.step_ns}"
        subjects = {f"s{n}": tag_value(name) for n, name in enumerate(names)} if all(names) else {}
        if subjects:
            either = " OR ".join(f'"{measurement.tag}" = ${key}' for key in subjects)
            where += f" AND ({either})"
        statement = f'DELETE FROM "{measurement.name}" WHERE {where}'
        self._connection.query(statement, parameters=subjects)

    def _write(self) -> None:
        try:
            self._connection.write("".join(self._lines).encode(errors="replace"))
        except RefusedError as refusal:  # it would refuse them again, so they are not kept
            level = logging.INFO if "retention" in str(refusal) else logging.WARNING
            log.log(level, "Some results were not published: %s", refusal)


def _field_text(value: Any) -> str:
    """Empty for a value that is not known. Every number is a float, so types never conflict."""
    if value is None or value == "":
        return ""
    if isinstance(value, str):
        return f'"{value.translate(_ESCAPES)}"'
    if isinstance(value, bool):
        return "true" if value else "false"
    return repr(float(value)) if math.isfinite(value) else ""
