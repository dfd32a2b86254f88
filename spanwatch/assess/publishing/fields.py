"""Parts of the status as the fields of a point."""

from collections.abc import Mapping
from typing import Any

from spanwatch.schemas.times import parse_time


def scalars(part: Mapping[str, Any] | None, prefix: str = "") -> dict[str, Any]:
    """Its numbers, flags and texts, without its lists and tables."""
    items = (part or {}).items()
    return {prefix + key: value for key, value in items if not isinstance(value, list | dict)}


def ends(name: str, interval: list[float] | None) -> dict[str, float]:
    return {f"{name}_low": interval[0], f"{name}_high": interval[1]} if interval else {}


def unix_ms(stamp: str | None) -> int | None:
    """A time as Grafana takes it in a field."""
    return None if stamp is None else parse_time(stamp) // 1_000_000


def dated(part: Mapping[str, Any], key: str) -> dict[str, Any]:
    """With the time under this key as a number. The name tells it from a speed in m/s."""
    rest = {name: value for name, value in part.items() if name != key}
    return rest | {f"{key}_unix_ms": unix_ms(part[key])}


def bin_label(low: float | None, high: float | None) -> str | None:
    if low is None:
        return None
    return f"{low:g}+" if high is None else f"{low:g}–{high:g}"
