"""Numbers, times and lists as a reader wants them. What no data supports is a dash."""

from collections.abc import Sequence

from spanwatch.fatigue.reliability import LIFE_LIMIT_YEARS
from spanwatch.schemas.times import DAYS_PER_YEAR

DASH = "–"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS_S = (("years", DAYS_PER_YEAR * 86_400), ("days", 86_400), ("h", 3600), ("min", 60))
_NAMES_SHOWN = 6


def number(value: float | None, digits: int = 3) -> str:
    """To a few significant digits, but never fewer than stand before the point."""
    if value is None:
        return DASH
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if value == 0 or not power:
        return f"{abs(value):g}"
    if -4 < int(power) < 9:
        return f"{value:,.{max(digits - 1 - int(power), 0)}f}".replace("-", "−")
    return f"{mantissa.replace('-', '−')}×10{str(int(power)).translate(_RAISED)}"


def count(value: float | None) -> str:
    return DASH if value is None else f"{value:,.0f}"


def index(beta: float | None) -> str:
    return DASH if beta is None else f"{beta:.2f}".replace("-", "−")


def life(years: float | None) -> str:
    return f"over {years:,.0f}" if years == LIFE_LIMIT_YEARS else number(years)


def percent(share: float | None) -> str:
    """Only all is 100%, and only none is 0%."""
    if share is None:
        return DASH
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1 - 1e-9:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share <= 0.999 else f"{share:.0%}"


def duration(seconds: float) -> str:
    for unit, size_s in _UNITS_S:
        if seconds >= 2 * size_s:
            amount = seconds / size_s
            return f"{amount:,.{int(amount < 10)}f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else f"{seconds:.1g} s"


def days(observed_days: float | None) -> str:
    return DASH if observed_days is None else duration(observed_days * 86_400)


def moment(stamp: str | None) -> str:
    return DASH if stamp is None else f"{stamp[:10]} {stamp[11:16]} UTC"


def label(key: str) -> str:
    return key.replace("_", " ")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def speed_bin(from_ms: float | None, to_ms: float | None) -> str:
    if from_ms is None:
        return "not known"
    return f"over {from_ms:g}" if to_ms is None else f"{from_ms:g}–{to_ms:g}"
