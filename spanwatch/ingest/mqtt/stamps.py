"""The times of a payload, in whole nanoseconds and with no rounding by floats."""

import re
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from spanwatch.ingest.mqtt.message import PayloadError, shown
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.times import SECOND_NS, iso, parse_time, to_ns

# In March 1973. An earlier stamp is a counter since power-on, or a clock that was never set.
_EARLIEST_NS = 100_000_000 * SECOND_NS
_UNITS_NS = ((10**11, SECOND_NS), (10**14, 1_000_000), (10**17, 1000), (10**20, 1))
_MICROSECOND_NS = 1000
_LIVE_NS = 900 * SECOND_NS
_SLOWEST_HZ, _FASTEST_HZ = 1e-5, 1e6
_UNIX_TEXT = re.compile(r"\d{9,20}(\.\d{1,12})?")


def read_stamp(stamp: object, local: tzinfo, received_ns: int) -> int:
    """ISO 8601, in the zone `local` unless it has an offset; or a Unix time in s, ms, µs or ns."""
    if type(stamp) is int:
        time_ns = stamp * _unit_ns(stamp)
    elif type(stamp) is float:
        # A float holds today's time to a quarter of a microsecond. What is finer is noise.
        unit_ns = _unit_ns(stamp)
        whole, part = divmod(stamp, 1)
        time_ns = int(whole) * unit_ns + round(part * unit_ns)
        time_ns = (time_ns + _MICROSECOND_NS // 2) // _MICROSECOND_NS * _MICROSECOND_NS
    elif type(stamp) is not str:
        raise PayloadError(f"its time, {shown(stamp)}, is neither ISO 8601 nor a Unix time")
    elif _UNIX_TEXT.fullmatch(stamp := stamp.strip()):
        time_ns = round(Decimal(stamp) * _unit_ns(float(stamp)))
    else:
        time_ns = _iso_ns(stamp, local, received_ns)
    if time_ns < _EARLIEST_NS:
        raise PayloadError(f"its time, {shown(stamp)}, is before 1973: set the logger's clock")
    return time_ns


def require_credible(time_ns: int, latest_ns: int) -> None:
    if time_ns > latest_ns:
        raise PayloadError(
            f"it is stamped far in the future, after {iso(latest_ns - latest_ns % SECOND_NS)}: "
            "set the logger's clock"
        )


def period_ns(rate_hz: object) -> Fraction:
    """The exact interval of a rate, which is taken as the simple fraction that it stands for."""
    if isinstance(rate_hz, str) and re.fullmatch(r"\d{1,9}(\.\d+)?", rate_hz):
        rate_hz = float(rate_hz)
    if not isinstance(rate_hz, int | float) or not _SLOWEST_HZ <= rate_hz <= _FASTEST_HZ:
        given = "none" if rate_hz is None else shown(rate_hz)
        raise PayloadError(
            f"a block needs a rate_hz from {_SLOWEST_HZ:g} to {_FASTEST_HZ:g}, "
            f"in the payload or in its [[sensor]], and has {given}"
        )
    return _period_ns(rate_hz)


def block_stamps(start_ns: int, period: Fraction, count: int) -> Ints:
    """The stamps of `count` samples, the same wherever the stream was cut into blocks.

    A start cannot state a tick of a rate such as 256 Hz or 3 Hz exactly. One that is a tick,
    counted from a whole second and as far as its digits go, is taken as that tick.
    """
    steps = np.arange(count, dtype=np.int64)
    numerator, denominator = period.numerator, period.denominator
    tick = (2 * start_ns * denominator + numerator) // (2 * numerator)
    doubt_ns = 1 if start_ns % _MICROSECOND_NS else _MICROSECOND_NS
    rest = 0
    if abs(tick * numerator - start_ns * denominator) < doubt_ns * denominator:
        start_ns, rest = divmod(tick * numerator, denominator)
    whole, part = divmod(numerator, denominator)
    stamps = start_ns + steps * whole
    return stamps + (rest + denominator // 2 + steps * part) // denominator if part else stamps


@lru_cache(maxsize=1024)
def _period_ns(rate_hz: float) -> Fraction:
    return SECOND_NS / Fraction(rate_hz).limit_denominator(1_000_000)


def _unit_ns(unix_time: float) -> int:
    if 1990e8 <= unix_time < 2100e8:  # as milliseconds, it would lie in 1976
        raise PayloadError(f"its time, {shown(unix_time)}, looks like YYYYMMDDhhmm: send ISO 8601")
    for below, unit_ns in _UNITS_NS:
        if abs(unix_time) < below:
            return unit_ns
    raise PayloadError(f"its time, {shown(unix_time)}, is not a Unix time in s, ms, µs or ns")


def _iso_ns(text: str, local: tzinfo, received_ns: int) -> int:
    try:
        time_ns = parse_time(text, local)
    except ValueError as error:
        raise PayloadError(f"its time {error}") from None
    if local.utcoffset(None) is not None:  # a fixed zone has no summer time
        return time_ns
    moment = datetime.fromisoformat(text.upper())
    if not (shift_ns := to_ns(moment.replace(fold=1), local) - to_ns(moment, local)):
        return time_ns
    # The clocks change here, so the stamp names two moments. A live message is near its own.
    for candidate_ns in (time_ns, time_ns + shift_ns):
        if abs(candidate_ns - received_ns) < _LIVE_NS:
            return candidate_ns
    raise PayloadError(
        f"its time, {shown(text)}, falls in a change of summer time: send UTC or an offset"
    )
