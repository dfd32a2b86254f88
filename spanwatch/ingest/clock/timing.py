"""How the rows of a table get their time, from its columns, its header or the user's flags."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from typing import Literal

import numpy as np

from spanwatch.ingest.arrow import text_array
from spanwatch.ingest.clock.dates import Dates, dates_in
from spanwatch.ingest.clock.finding import stated_zone, time_columns
from spanwatch.ingest.clock.fractions import finer_scale
from spanwatch.ingest.clock.numeric import sample_values, scale_of, scaled_ns
from spanwatch.ingest.clock.stamps import NO_TIME, date_orders
from spanwatch.ingest.clock.years import place_year
from spanwatch.ingest.problems import FileError, NoTimeError, quoted
from spanwatch.ingest.table import Block, Column, Table, Wanted
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.reading import DATE_ORDERS, NUMERIC_TIMES, START_FROM_NAME, Reading
from spanwatch.schemas.times import DAY_NS, SECOND_NS, iso, parse_time, to_datetime, to_ns, zone

_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6}(\.\d+)?|\d{9})?")
_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)(?:\D{0,2}(\d\d)\D?(\d\d)(?:\D?(\d\d))?)?(?!\d)"
)

Step = Callable[[Ints], Ints]


def _unchanged(rows_before: int) -> Step:
    return lambda time_ns: time_ns


@dataclass(frozen=True)
class Timing:
    """`time_ns` runs on each block in any thread; then a step from `in_turn` runs on them in order.

    The result is on the clock of `zone`.
    """

    source: Literal["stamps", "relative", "time of day", "rate"]
    description: str
    time_ns: Callable[[Block], Ints]
    columns: tuple[Column, ...] = ()
    wanted: Wanted = field(default_factory=dict)
    zone: tzinfo = UTC
    in_turn: Callable[[int], Step] = _unchanged
    date_order: str | None = None  # once no later row can change it
    assumed: str = ""


def timing_of(table: Table, reading: Reading, file_name: str, default_zone: tzinfo) -> Timing:
    """Raises NoTimeError if the table needs a start or a rate that nobody gave."""
    timing = _timing(table, reading, file_name, default_zone)
    is_given = reading.start or reading.time_format in DATE_ORDERS
    if timing.source == "stamps" or is_given or not table.start_text:
        return timing
    [order, *_], _ = date_orders([text_array([table.start_text])])
    _, doubt = place_year([[table.start_text]], order)
    return replace(timing, assumed=f"{timing.assumed} {doubt}".strip())


def _timing(table: Table, reading: Reading, file_name: str, default_zone: tzinfo) -> Timing:
    columns = time_columns(table, reading)
    stated = table.zone or (stated_zone(columns[0]) if columns else None)
    local = zone(reading.timezone) if reading.timezone else default_zone
    clock_zone = local if reading.timezone else stated or local
    start = _start_in_name(file_name) if reading.start == START_FROM_NAME else reading.start
    start_ns = parse_time(start, local) if start else _header_start_ns(table, clock_zone)
    dates = _dates(table, columns, reading)
    if dates and dates.has_date:
        return _stamped(dates, clock_zone)
    if start_ns is None and table.start_text:
        raise NoTimeError(
            f"the start in its header, {quoted(table.start_text)}, cannot be read in just one way. "
            "Give --time-format dmy (day first) or mdy (month first), or else --start."
        )
    if columns and not dates and columns[0].kind == "number":
        numeric = _numeric(table, columns[0], reading, start_ns, clock_zone)
        if len(columns) == 2:
            numeric = _refined(numeric, columns[1])
        if numeric.source == "stamps" or not reading.rate_hz:
            return _by_stated_rate(table, numeric, reading, start_ns) or numeric
    if reading.rate_hz or (table.rate_hz and not dates):
        return by_rate(reading.rate_hz or table.rate_hz, start_ns)
    if dates:
        return _time_of_day(dates, start, local)
    if columns:
        example = next((cell for cell in columns[0].sample if cell), "")
        raise NoTimeError(
            f"column {quoted(columns[0].label)}: {quoted(example)} is not a time in a known form. "
            "Give its pattern, such as --time-format '%d.%m.%Y %H:%M:%S', or another --time-column."
        )
    raise NoTimeError(
        "has no time column. Give --start TIME and --rate HZ, or name it with --time-column."
    )


def _by_stated_rate(
    table: Table, numeric: Timing, reading: Reading, start_ns: int | None
) -> Timing | None:
    """Where they agree, a header's rate is more exact than a column rounded to a few digits."""
    if not table.rate_hz or numeric.source != "relative" or reading.time_column:
        return None
    seconds = sample_values(numeric.columns[0]) or [0.0]
    steps = np.diff(seconds)
    rounding_s = min(steps[steps > 0], default=0) if (steps == 0).any() else 0
    slip = abs((seconds[-1] - seconds[0]) * table.rate_hz - len(steps))
    if start_ns is None or slip >= 0.5 + rounding_s * table.rate_hz:
        return None
    return by_rate(table.rate_hz, start_ns + round(seconds[0] * SECOND_NS))


def _refined(timing: Timing, finer: Column) -> Timing:
    """With the nanoseconds, say, that stand in the next column."""
    scale = finer_scale(timing.columns[0], finer)
    if scale is None:
        return timing

    def time_ns(block: Block) -> Ints:
        whole, part = timing.time_ns(block), scaled_ns(block.cells[finer.number], finer, scale)
        return np.where((whole == NO_TIME) | (part == NO_TIME), NO_TIME, whole + part)

    return replace(
        timing,
        description=f"{timing.description}, plus {quoted(finer.label)}",
        time_ns=time_ns,
        columns=(*timing.columns, finer),
        wanted={**timing.wanted, finer.number: scale.arrow_type},
    )


def _dates(table: Table, columns: tuple[Column, ...], reading: Reading) -> Dates | None:
    if not columns or (reading.time_format in NUMERIC_TIMES and columns[0].kind == "number"):
        return None
    if len(columns) == 2 and finer_scale(*columns):
        return None
    is_bare_number = len(columns) == 1 and columns[0].kind == "number"
    if is_bare_number and "%" not in (reading.time_format or ""):
        cells = [cell for cell in columns[0].sample if cell]
        if not all(_DIGITS_OF_A_DATE.fullmatch(cell) for cell in cells):
            return None
    return dates_in(table, columns, reading.time_format)


def _start_in_name(file_name: str) -> str:
    for found in _TIME_IN_NAME.finditer(file_name):
        try:
            return datetime(*map(int, found.groups("0"))).isoformat()  # type: ignore[arg-type]
        except ValueError:
            continue
    raise FileError("has no date in its name, such as 2025-03-01_0830, to start from.")


def _header_start_ns(table: Table, clock_zone: tzinfo) -> int | None:
    if table.start_ns is None:
        return None
    wall = to_datetime(table.start_ns).replace(tzinfo=None)
    return to_ns(wall, clock_zone) + table.start_ns % 1000


def _named(columns: tuple[Column, ...]) -> str:
    return " + ".join(quoted(column.label) for column in columns)


def _stamped(dates: Dates, clock_zone: tzinfo) -> Timing:
    where = "with their offset" if dates.has_offset else f"in {clock_zone}"
    return Timing(
        "stamps",
        f"{_named(dates.columns)}: {dates.description}, {where}",
        dates.time_ns,
        dates.columns,
        dates.wanted,
        UTC if dates.has_offset else clock_zone,
        date_order=dates.order if dates.is_settled and dates.order != "ymd" else None,
        assumed=dates.assumed,
    )


def _numeric(
    table: Table, column: Column, reading: Reading, start_ns: int | None, clock_zone: tzinfo
) -> Timing:
    time_format = reading.time_format or table.time_format
    scale = scale_of(column, time_format, has_start=start_ns is not None)
    description = f"{quoted(column.label)}: {scale.description}"
    wanted = {column.number: scale.arrow_type}

    def time_ns(block: Block) -> Ints:
        read = scaled_ns(block.cells[column.number], column, scale)
        return read if scale.epoch else np.where(read == NO_TIME, NO_TIME, read + (start_ns or 0))

    if scale.epoch:
        in_zone = UTC if scale.is_utc else clock_zone
        return Timing("stamps", f"{description}, in {in_zone}", time_ns, (column,), wanted, in_zone)
    if start_ns is None:
        raise NoTimeError(
            f"column {quoted(column.label)} holds relative time. Give the moment at which it is 0, "
            "such as --start 2025-03-01T08:30:00, or else say what it is with --time-format."
        )
    is_stated = column.unit or reading.time_format or scale.unit != "s" or table.time_column
    assumed = "" if is_stated else f"Column {quoted(column.label)} was taken as time in seconds."
    description += f" from {iso(start_ns)}"
    return Timing("relative", description, time_ns, (column,), wanted, assumed=assumed)


def by_rate(rate_hz: float | None, start_ns: int | None) -> Timing:
    if start_ns is None or rate_hz is None:
        raise NoTimeError("does not say when it starts. Give --start, such as 2025-03-01T08:30:00.")

    def in_turn(rows_before: int) -> Step:
        def step(time_ns: Ints) -> Ints:
            nonlocal rows_before
            elapsed_ns = np.arange(rows_before, rows_before + len(time_ns)) * (SECOND_NS / rate_hz)
            rows_before += len(time_ns)
            placed: Ints = start_ns + np.rint(np.minimum(elapsed_ns, 1e18)).astype(np.int64)
            return placed

        return step

    def time_ns(block: Block) -> Ints:
        return np.zeros(len(block.lines), np.int64)

    return Timing("rate", f"{rate_hz:g} Hz from {iso(start_ns)}", time_ns, in_turn=in_turn)


def _time_of_day(dates: Dates, start: str | None, local: tzinfo) -> Timing:
    """`start` is the day of the first row or, if it is not a midnight, the first row's time."""
    if start is None:
        raise NoTimeError(
            f"column {_named(dates.columns)} holds a time of day, but no date. "
            "Give the first row's, such as --start 2025-03-01."
        )
    moment = datetime.fromisoformat(start.strip().upper())
    start_ns = to_ns(moment.replace(tzinfo=None))
    period_ns = DAY_NS if "<H>" in dates.pattern else 3600 * SECOND_NS

    def in_turn(rows_before: int) -> Step:
        last_ns: int | None = None
        base_ns = start_ns

        def step(time_ns: Ints) -> Ints:
            nonlocal last_ns, base_ns
            if not len(time_ns):
                return time_ns
            if last_ns is None:
                last_ns = int(time_ns[0])
                base_ns -= last_ns if start_ns % DAY_NS else 0
            turns = np.cumsum(np.diff(time_ns, prepend=last_ns) < -period_ns // 2)
            placed: Ints = time_ns + base_ns + turns * period_ns
            last_ns, base_ns = int(time_ns[-1]), base_ns + int(turns[-1]) * period_ns
            return placed

        return step

    in_zone = UTC if dates.has_offset else moment.tzinfo or local
    description = f"{_named(dates.columns)}: time of day from {start}, in {in_zone}"
    return Timing(
        "time of day", description, dates.time_ns, dates.columns, dates.wanted, in_zone, in_turn
    )
