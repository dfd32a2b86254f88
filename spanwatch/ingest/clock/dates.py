"""Reads the columns that hold dates and times as text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from spanwatch.ingest.arrow import filled, text_array
from spanwatch.ingest.cells import CLOCK, COMPACT_STAMP, STAMP, tidy
from spanwatch.ingest.clock.finding import named_parts
from spanwatch.ingest.clock.numeric import is_serial_day, serial_date
from spanwatch.ingest.clock.stamps import NO_TIME, date_orders, parse_stamps, pattern_of
from spanwatch.ingest.clock.years import ORDER_NAMES, place_year
from spanwatch.ingest.problems import DateOrderError, FileError, Notes, NoTimeError, quoted
from spanwatch.ingest.table import Block, Column, Table, Wanted
from spanwatch.schemas.arrays import Ints, Mask
from spanwatch.schemas.reading import DATE_ORDERS

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[-+]\d\d(:?\d\d)?)?")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")
_DAY_OF_YEAR = rf"(?P<Y>\d{{4}})-(?P<j>\d{{1,3}})(?: +{CLOCK})?"
_MINUTES = r"(?P<M>\d\d?):(?P<S>\d\d)[.,](?P<f>\d+)"  # what a spreadsheet leaves of a fast stamp


@dataclass(frozen=True)
class Dates:
    """How the text of one or more columns becomes time."""

    columns: tuple[Column, ...]
    pattern: str
    order: str = "ymd"
    is_settled: bool = True  # no later row can show another order
    has_offset: bool = False
    is_iso: bool = False
    assumed: str = ""

    @property
    def has_date(self) -> bool:
        return bool(re.search("<[aY]>", self.pattern))

    @property
    def description(self) -> str:
        if not self.has_date:
            return "time of day"
        return f"dates, {ORDER_NAMES[self.order]}" if self.pattern == STAMP else "dates"

    @property
    def wanted(self) -> Wanted:
        stamp = pa.timestamp("ns", "UTC" if self.has_offset else None)
        return {column.number: stamp if self.is_iso else pa.string() for column in self.columns}

    def time_ns(self, block: Block) -> Ints:
        cells = [block.cells[column.number] for column in self.columns]
        if pa.types.is_timestamp(cells[0].type):
            return filled(cells[0], np.int64, NO_TIME)
        texts = _joined(self.columns, cells)
        time_ns, has_offset = parse_stamps(texts, self.pattern, self.order)
        self._check(time_ns != NO_TIME, has_offset != self.has_offset, texts, block)
        return time_ns

    def _check(self, valid: Mask, is_unlike: Mask, texts: pa.Array, block: Block) -> None:
        def refuse(wrong: Mask, cause: str) -> None:
            if wrong.any():
                at = int(wrong.argmax())
                raise NoTimeError(f"line {block.lines[at]}: {quoted(texts[at].as_py())} {cause}")

        refuse(
            valid & is_unlike,
            f"has {'no' if self.has_offset else 'an'} offset from UTC, unlike the first rows. "
            "Split the file there.",
        )
        if self.pattern == STAMP and not valid.all():
            for order in set(DATE_ORDERS) - {self.order}:
                refuse(
                    ~valid & (parse_stamps(texts, STAMP, order)[0] != NO_TIME),
                    f"cannot be read {ORDER_NAMES[self.order]}. Check --time-format, or split "
                    "the file where its dates change their form.",
                )


def _joined(columns: Sequence[Column], cells: Sequence[pa.Array]) -> pa.Array:
    """Several columns as the text of one time."""
    if len(cells) == 1:
        return cells[0]
    parts = {column.number: part for part, column in named_parts(columns).items()}
    has_clock = any(column.kind == "clock" for column in columns) or "H" in parts.values()
    rows = [""] * len(cells[0])
    for column, texts in zip(columns, cells, strict=True):
        is_date = (column.kind == "stamp" and has_clock) or is_serial_day(column)
        part = parts.get(column.number, "date" if is_date else "")
        spelled = {text: _spelled(part, tidy(text or "")) for text in set(texts.to_pylist())}
        rows = [row + spelled[text] for row, text in zip(rows, texts.to_pylist(), strict=True)]
    is_hourly = "H" in parts.values() and "M" not in parts.values()
    return text_array([row + ":00" for row in rows] if is_hourly else rows)


def _spelled(part: str, text: str) -> str:
    """One part of a time, with the sign that joins it to the one before."""
    if part == "date":
        return " " + _MIDNIGHT.sub("", serial_date(text))
    whole = text.removesuffix(".0") if part else text
    if part == "h":
        return f" {whole[:-2] or 0}:{whole[-2:]}"
    if part == "f":
        return f".{whole:0>3}"
    if part == "Y" and len(whole) <= 2:
        return ("19" if whole.zfill(2) >= "70" else "20") + whole.zfill(2)
    return {"m": "-", "d": "-", "j": "-", "M": ":", "S": ":"}.get(part, " ") + whole


def dates_in(table: Table, columns: tuple[Column, ...], time_format: str | None) -> Dates | None:
    """How to read these columns, judged by their first rows; None if they hold no times."""
    sample = _joined(columns, [text_array(column.sample) for column in columns])
    texts = [text for text in sample.to_pylist() if text.strip()]
    given = time_format if time_format and "%" in time_format else None
    patterns = [_DAY_OF_YEAR] if "j" in named_parts(columns) else [STAMP, COMPACT_STAMP]
    patterns += [_MINUTES, CLOCK]
    if given:
        patterns.insert(0, _checked(given))
    for pattern in patterns:
        if sum(bool(re.fullmatch(pattern, tidy(text).strip("'"))) for text in texts) * 2 > len(
            texts
        ):
            break
    else:
        return None
    order, is_settled, assumed = "ymd", True, ""
    if pattern == STAMP:
        order, is_settled, assumed = _order(table, columns, sample, time_format)
    time_ns, has_offset = parse_stamps(sample, pattern, order)
    is_iso = len(columns) == 1 and pattern == STAMP and bool(_ISO.fullmatch(texts[0]))
    is_aware = bool(has_offset[np.argmax(time_ns != NO_TIME)])
    return Dates(columns, pattern, order, is_settled, is_aware, is_iso, assumed)


def _checked(time_format: str) -> str:
    pattern = pattern_of(time_format)
    try:
        if re.compile(pattern).groupindex:
            return pattern
    except re.error:
        pass
    raise FileError(f"--time-format {quoted(time_format)} should name each part of a time once.")


def _order(
    table: Table, columns: tuple[Column, ...], sample: pa.Array, time_format: str | None
) -> tuple[str, bool, str]:
    """The order of day, month and year, whether later rows must keep to it, and any warning."""

    def blocks(rows: slice = slice(None)) -> Iterator[pa.Array]:
        yield sample
        for parse in table.read({column.number: pa.string() for column in columns}, Notes()):
            cells = parse().cells
            yield _joined(columns, [cells[column.number][rows] for column in columns])

    orders, _ = date_orders([sample])
    first = next((text for text in sample.to_pylist() if text.strip()), "")
    if re.match(r"\s*\d{4}", first):
        return "ymd", True, ""
    letters = re.findall("%([dembByY])", time_format or "")
    asked = "".join(letters).translate(str.maketrans("ebBY", "dmmy")) or time_format
    if asked in DATE_ORDERS:
        return str(asked), True, ""
    orders, differ = date_orders(blocks()) if len(orders) > 1 else (orders, False)
    if differ:
        flags = " or ".join(f"--time-format {each} ({ORDER_NAMES[each]})" for each in orders)
        raise DateOrderError(
            f"the date order of {quoted(first)} is ambiguous, and no later row settles it. "
            f"Give {flags}.",
            orders,
        )
    ends = ([text or "" for text in cells.to_pylist()] for cells in blocks(slice(-20, None)))
    order, assumed = place_year(ends, orders[0])
    return order, len(orders) == 1, assumed
