"""Time inside spanwatch is an integer: nanoseconds since 1970, UTC."""

import re
import time
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

SECOND_NS = 1_000_000_000
WINDOW_NS = 600 * SECOND_NS
DAY_NS = 86_400 * SECOND_NS
WINDOWS_PER_DAY = DAY_NS // WINDOW_NS
DAYS_PER_YEAR = 365
YEAR_NS = DAYS_PER_YEAR * DAY_NS

# Whole days that enclose every stamp a store can hold (1700 to 2250), with room for margins.
EARLIEST_NS = -98_615 * DAY_NS
LATEST_NS = 102_268 * DAY_NS
# Wide enough for a logger set to the wrong time zone to be noticed rather than lost.
FUTURE_TOLERANCE_NS = DAY_NS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+\-−])(\d{1,2})(?::?(\d\d))?", re.IGNORECASE)
_BELOW_MICROSECONDS = re.compile(r"[.,]\d{6}(\d{1,3})")


def latest_credible_ns() -> int:
    """A stamp after this one comes from a wrong clock, and is refused."""
    return time.time_ns() + FUTURE_TOLERANCE_NS


def zone(name: str) -> tzinfo:
    """An IANA zone such as `Europe/Berlin`, or a fixed offset such as `+01:00`."""
    name = name.strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        sign = 1 if offset[1] == "+" else -1
        hours, minutes = int(offset[2]), int(offset[3] or 0)
        if hours <= 14 and minutes < 60:
            return timezone(sign * timedelta(hours=hours, minutes=minutes))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"'{name}' is not a time zone; use a name such as Europe/Berlin, "
            "or a fixed offset such as +01:00"
        ) from None


def to_ns(moment: date | datetime, local: tzinfo = UTC) -> int:
    """A moment with no offset is in the zone `local`; a date is its midnight there."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=local)
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(time_ns: int) -> datetime:
    """The moment in UTC, cut to microseconds."""
    return _EPOCH + timedelta(microseconds=int(time_ns) // 1000)


def parse_time(text: str, local: tzinfo = UTC) -> int:
    """An ISO 8601 date or time, to the nanosecond. Raises ValueError for anything else."""
    try:
        time_ns = to_ns(datetime.fromisoformat(text.strip().upper()), local)
    except (ValueError, OverflowError):
        raise ValueError(
            f"'{text[:60]}' is not an ISO 8601 time such as 2025-03-01T08:30:00Z"
        ) from None
    if not EARLIEST_NS < time_ns < LATEST_NS:
        raise ValueError(f"'{text[:60]}' is outside the years 1700 to 2250")
    finer = _BELOW_MICROSECONDS.search(text)
    return time_ns + (int(finer[1].ljust(3, "0")) if finer else 0)


def iso(time_ns: int) -> str:
    """ISO 8601 in UTC, with as many decimals as the moment needs."""
    seconds, fraction = divmod(int(time_ns), SECOND_NS)
    decimals = f".{fraction:09d}".rstrip("0") if fraction else ""
    return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}{decimals}Z"
