"""Which key of a record holds what. Worked out once for each shape of record on each topic."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from spanwatch.ingest.mqtt.formats import MEASUREMENT
from spanwatch.ingest.mqtt.message import PayloadError, shown
from spanwatch.ingest.records import named_columns, wanted_columns
from spanwatch.schemas.sensors import ROLES, Sensor

_TIME_KEYS = ("time", "timestamp", "_time", "ts", "datetime", "date_time", "t")
_RATE_KEYS = ("rate_hz", "sample_rate", "rate")
_VALUE_KEYS = ("values", "value")
_VALUE_ROLES = {"wind": "speed", "traffic": "count"}
_LIKE_A_COUNT = re.compile(
    r"(?:(?:traffic|veh|vehicles?|total|hourly|num|n)[ _-]?)?"
    r"(?:counts?|vol|volume|total|flow|vehicles|quantity|qty|n)"
)


@dataclass(frozen=True)
class Target:
    """A sensor, and the key of each of its roles that the record holds."""

    sensor: Sensor
    roles: tuple[str, ...]
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    time_key: str | None
    rate_key: str | None
    unit_key: str | None
    targets: tuple[Target, ...]


def find_layout(
    keys: Iterable[str],
    listeners: Sequence[Sensor],
    everyone: Sequence[Sensor],
    named: str | None,
    measurement: str | None,
) -> Layout:
    """The layout of records with these keys, which name a sensor or a measurement or neither.

    `listeners` have the record's topic. Others of `everyone` may be in it too, as guests.
    """
    written = {_folded(key): key for key in keys if key != MEASUREMENT}
    exact = set(keys)
    chosen = _chosen(listeners, everyone, named, measurement)
    targets = [target for sensor in chosen if (target := _target(sensor, chosen, written, exact))]
    # Only a row keyed by its own sensor's name shows that its other keys are names too.
    is_row = any(each.keys == (str(each.sensor.column or each.sensor.id),) for each in targets)
    is_row = is_row and named is None and not any(measurement == each.id for each in listeners)
    unread = exact.difference(*(each.keys for each in targets))
    targets += [g for g in _guests(everyone, listeners, unread) if is_row or not g.sensor.column]
    if not targets:
        raise PayloadError(_nothing_to_read(chosen, list(written.values())))
    used = {key for target in targets for key in target.keys}
    free = {folded: key for folded, key in written.items() if key not in used}
    is_bare_vehicle = any(set(target.roles) <= {"lane", "class"} for target in targets)
    if is_bare_vehicle and (count := next(filter(_LIKE_A_COUNT.fullmatch, free), None)):
        raise PayloadError(
            f"its key {shown(free[count])} looks like a count, and the record would pass for one "
            "vehicle: name the key in the sensor's `columns`"
        )
    time_key, rate_key = (_first(free, names) for names in (_TIME_KEYS, _RATE_KEYS))
    if time_key is None and (clock := next((k for k in free if _is_like_time(k)), None)):
        raise PayloadError(f"its key {shown(free[clock])} looks like a time: name it 'time'")
    return Layout(time_key, rate_key, free.get("unit"), tuple(targets))


def _guests(
    everyone: Sequence[Sensor], listeners: Sequence[Sensor], keys: set[str]
) -> list[Target]:
    """Gauges with no topic of their own, each under a column that no other sensor has."""
    if not keys:
        return []
    gauges = [(s, str(s.column or s.id)) for s in everyone if s.kind not in ROLES]
    uses = Counter(column for _, column in gauges)
    return [
        Target(sensor, ("value",), (column,))
        for sensor, column in gauges
        if column in keys and uses[column] == 1 and column not in _VALUE_KEYS
        if sensor.topic is None and sensor not in listeners
    ]


def _chosen(
    listeners: Sequence[Sensor],
    everyone: Sequence[Sensor],
    named: str | None,
    measurement: str | None,
) -> Sequence[Sensor]:
    if (name := measurement if named is None else named) is None:
        return listeners
    called = [s for s in listeners if name == s.id] or [
        s for s in listeners if _folded(name) in (_folded(s.id), _folded(str(s.column or s.id)))
    ]
    if not called and (named is not None or any(name == s.id for s in everyone)):
        raise PayloadError(
            f"it names the sensor {shown(name)}, which is not the id or the column "
            "of a [[sensor]] on this topic"
        )
    return called or listeners


def _target(
    sensor: Sensor, among: Sequence[Sensor], written: dict[str, str], exact: set[str]
) -> Target | None:
    def find(name: str | int) -> str | None:
        return str(name) if str(name) in exact else written.get(_folded(str(name)))

    found = {role: key for role, column in named_columns(sensor).items() if (key := find(column))}
    # A key that does not name its sensor is read only where it can be meant for no other.
    defaults = [("value", sensor.id)] if sensor.kind not in ROLES else []
    if sensor.kind in ROLES and sum(other.kind == sensor.kind for other in among) == 1:
        defaults += [(role, role) for role in ROLES[sensor.kind]]
    if len(among) == 1:
        defaults += [(_VALUE_ROLES.get(sensor.kind, "value"), name) for name in _VALUE_KEYS]
    for role, name in defaults:
        if (key := find(name)) and key not in found.values():
            found.setdefault(role, key)
    if not _is_enough(sensor, set(found)):
        return None
    return Target(sensor, tuple(found), tuple(found.values()))


def _is_enough(sensor: Sensor, roles: set[str]) -> bool:
    if sensor.kind == "wind":
        return bool(roles & {"speed", "u", "v"})
    if sensor.kind == "traffic" and ("count" in sensor.columns or sensor.class_columns):
        # Without its count, a counter's record would pass for a single vehicle.
        return bool(roles - {"lane", "class", "weight", "axles"})
    return bool(roles - {"lane"})


def _nothing_to_read(sensors: Sequence[Sensor], keys: list[str]) -> str:
    if len(sensors) > 1:
        names = [str(column) for sensor in sensors for column in named_columns(sensor).values()]
        fix = f"Several sensors share this topic: name one in 'sensor', or use {shown(names)}"
    else:
        names = [str(column) for column in wanted_columns(sensors[0]).values()]
        names += [] if sensors[0].kind in ROLES else _VALUE_KEYS
        fix = f"{sensors[0].id} reads {', '.join(names)}; its `column` or `columns` can name others"
    return f"its keys {shown(keys)} hold no measurement. {fix}"


def _is_like_time(key: str) -> bool:
    return key.startswith(("time", "date", "epoch", "unix", "utc")) and "zone" not in key


def _first(written: dict[str, str], names: Sequence[str]) -> str | None:
    return next((written[name] for name in names if name in written), None)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()
