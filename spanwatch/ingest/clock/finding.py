"""Which columns of a table hold its time."""

import re
from collections.abc import Sequence
from datetime import tzinfo
from itertools import takewhile

import numpy as np

from spanwatch.ingest.cells import MERIDIEM, OFFSET, TIME_KINDS
from spanwatch.ingest.clock.fractions import in_two_parts
from spanwatch.ingest.clock.numeric import is_serial_day, sample_values, unix_unit
from spanwatch.ingest.names import (
    ends_in_time_word,
    is_time_name,
    only_sounds_like_time,
    plain,
    require_column,
    split_unit,
    time_unit,
)
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.times import zone

_PART_NAMES = {
    "Y": "year|yyyy|yy|yr|jahr|年|year rtm",
    "m": "month|mon?|mm|monat|月",
    "d": "day|dd|dy|tag|日",
    "j": "doy|day of year|julian ?day|jday|day rtm",
    "H": "hours?|hh|hr|stunde|时",
    "h": "hhmm|hour minute( rtm)?",
    "M": "minutes?|min|mm|mn|mi|分",
    "S": "seconds?|secs?|ss|sekunde|秒",
    "f": "milliseconds?|ms(ec)?|millis",
}
# The parts of a time in the order that they are joined. `h` is hours and minutes, such as 930.
_PART_ORDERS = re.compile("(Ymd|Yj)((h|HM)(Sf?)?|H)?")


def time_columns(table: Table, reading: Reading) -> tuple[Column, ...]:
    """One column, or several that are to be joined; none if the table has no time."""
    columns = table.columns
    if named := tuple(require_column(columns, each) for each in reading.time_column):
        return _completed(named[0], columns) if len(named) == 1 else named
    if table.time_column:
        return (table.time_column,)
    if dated := [column for column in columns if column.kind in ("stamp", "date")]:
        best = max(dated, key=lambda each: _merit(_completed(each, columns)))
        return _completed(best, columns)
    if clock := next((column for column in columns if column.kind == "clock"), None):
        return _completed(clock, columns)
    if parts := time_parts(columns):
        return tuple(parts.values())
    if pair := in_two_parts(columns):
        return pair
    named = tuple(column for column in columns if is_time(column))
    if named and (len(columns) > 1 or table.rate_hz is None):
        return (max(named, key=lambda each: (bool(unix_unit(each)), _rises(each))),)
    return (columns[0],) if len(columns) > 1 and _looks_like_time(columns[0]) else ()


def is_time(column: Column) -> bool:
    """Whether a column holds a time of any kind, and so is not a signal."""
    if column.kind in TIME_KINDS:
        return True
    bare = split_unit(column.name)[0]
    if column.unit and not (time_unit(column.unit) or column.unit in ("-", "TS", "UTC", "d")):
        return False
    if len(bare) <= 2 and bare.isascii():  # T may be a temperature, and S a stress
        is_timed = is_time_name(bare) or column.unit == "s"
        return is_timed and column.kind == "number" and _rises(column)
    if column.kind == "empty" or not is_time_name(bare):
        return column.kind != "empty" and column.unit == "s" and _rises(column)
    if column.kind == "text" or time_unit(column.unit) or unix_unit(column):
        return True
    if all(re.fullmatch(r"(19|20)\d{6}", cell) for cell in column.sample if cell):  # YYYYMMDD
        return True
    # A signal's name may hold a word for time too, so the values have their say.
    if only_sounds_like_time(bare):
        return _ticks(column)
    return ends_in_time_word(bare) or _rises(column) or _rises(column, sign=-1)


def _merit(columns: Sequence[Column]) -> tuple[bool, ...]:
    rows = list(zip(*(column.sample for column in columns), strict=True))
    has_clock = len(columns) > 1 or columns[0].kind == "stamp"
    is_full = sum(bool(row[0]) for row in rows) > 0.9 * len(rows)
    is_utc = stated_zone(columns[0]) is not None
    return is_full, has_clock, len(set(rows)) > 1, is_utc, is_time_name(columns[0].name)


def _rises(column: Column, sign: int = 1) -> bool:
    steps = sign * np.diff(sample_values(column))
    return not len(steps) or bool((steps >= 0).mean() > 0.9 and steps.any())


def _looks_like_time(column: Column) -> bool:
    """A first column with no name, which rises as only a clock does."""
    if column.name or column.kind != "number" or not _rises(column):
        return False
    return bool(unix_unit(column)) or _ticks(column)


def _ticks(column: Column) -> bool:
    """Whether the values rise in even steps."""
    steps = np.diff(sample_values(column))
    step = np.median(steps) if len(steps) > 1 else 0
    return bool(step > 0 and (np.abs(steps - step) <= 0.5 * step).mean() > 0.8)


def _completed(column: Column, columns: Sequence[Column]) -> tuple[Column, ...]:
    """A date with its time of day, and a time of day with its date and what follows it."""
    near = sorted(columns, key=lambda each: (abs(each.number - column.number), -each.number))
    clock = next((each for each in near if each.kind == "clock"), None)
    day = next((each for each in near if _is_day(each)), None)
    if clock is None and (pair := in_two_parts(columns[columns.index(column) :][:2])):
        return pair
    if column is day and clock is None and (hours := time_parts(columns, after_date=True)):
        return (column, *hours.values())
    found = [column]
    if clock and column in (clock, day):
        date_parts = [each for part, each in time_parts(columns).items() if part in "Ymdj"]
        found = [day, clock] if day else [*date_parts, clock]
    following = columns[columns.index(found[-1]) + 1 :]
    return (*found, *takewhile(lambda each: _extends(found[-1], each), following))


def _extends(clock: Column, column: Column) -> bool:
    """Whether a column holds the milliseconds, the AM or PM, or the offset of the one before."""
    if clock.kind not in ("clock", "stamp"):
        return False
    if "f" in named_parts([column]):
        is_whole = not any(re.search(r":\d\d[.,]", cell) for cell in clock.sample)
        return is_whole and all(0 <= value < 1000 for value in sample_values(column))
    pattern = r"[-+][01]\d[034][05]" if column.kind == "number" else f"{MERIDIEM}|{OFFSET}"
    is_own = column.kind != "number" or not column.name
    return is_own and all(re.fullmatch(pattern, cell) for cell in column.sample[:9])


def _is_day(column: Column) -> bool:
    """A date, also as a number or a midnight, as programs write it that have no type for one."""
    zeros = (re.search(r"[ T]0?0:00(:00(\.0+)?)?$", cell) for cell in column.sample if cell)
    return column.kind == "date" or is_serial_day(column) or (column.kind == "stamp" and all(zeros))


def named_parts(columns: Sequence[Column]) -> dict[str, Column]:
    """The columns named year, month, day, hour and so on, by the letter of their part."""
    parts: dict[str, Column] = {}
    for column in (each for each in columns if each.kind == "number"):
        for part, names in _PART_NAMES.items():
            is_taken = part in parts or (part == "m" and column.name == "mm" and "H" in parts)
            if not is_taken and re.fullmatch(names, plain(column.name)):
                parts[part] = column
                break
    return parts


def time_parts(columns: Sequence[Column], *, after_date: bool = False) -> dict[str, Column]:
    """The named parts in their order, as far as none is lacking."""
    parts = named_parts(columns)
    if "m" in parts and "d" in parts:
        parts.pop("j", None)
    letters = "".join(part for part in _PART_NAMES if part in parts)
    if after_date:
        letters = "Ymd" + letters.lstrip("Ymdj")
    whole = _PART_ORDERS.match(letters)
    return {part: parts[part] for part in whole[0][3 if after_date else 0 :]} if whole else {}


def stated_zone(column: Column) -> tzinfo | None:
    """The zone in a name such as `Time (UTC)` or `Date Time, GMT+01:00`."""
    found = re.search(
        r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+−]\d\d?(?::?\d\d)?)?",
        f"{column.name} {column.unit}",
    )
    try:
        return zone(found[0]) if found else None
    except ValueError:
        return None
