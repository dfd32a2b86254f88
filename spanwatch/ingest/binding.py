"""Which columns of a table feed which of the bridge's sensors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from spanwatch.ingest.cells import shows_fractions
from spanwatch.ingest.gathering import Key, Selection
from spanwatch.ingest.keyed import is_export, keyed_columns
from spanwatch.ingest.names import find_column, measures, offer
from spanwatch.ingest.problems import FileError, quoted
from spanwatch.ingest.records import TEXT_ROLES, named_columns, wanted_columns
from spanwatch.ingest.signals import LongLayout, long_layout
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.units import FACTORS

_ROLES_IN_THE_UNIT = ("value", "speed", "u", "v", "gust", "sd", "weight")
_NO_UNIT = ("", "-", "–", "1", "#", "unitless")


@dataclass(frozen=True)
class Channel:
    """One role of one sensor, and where a file has it."""

    sensor: Sensor
    role: str
    column: Column


@dataclass(frozen=True)
class Feed:
    """A selection, and the channel behind each of its columns in turn."""

    selection: Selection
    channels: tuple[Channel, ...] = ()
    long: LongLayout | None = None  # then the rows name their channels


def feeds_of(table: Table, sensors: Sequence[Sensor], reading: Reading) -> list[Feed]:
    """Empty if the table holds none of these sensors."""
    found = [channels for channels in _each_sensor(table, sensors) if channels]
    feeds = [
        _traffic_feed([channel if reading.decimal else _whole(channel) for channel in channels])
        for channels in found
        if channels[0].sensor.kind == "traffic"
    ]
    found = [channels for channels in found if not (feeds and _is_bare_speed(channels))]
    signals = tuple(c for channels in found for c in channels if c.sensor.kind != "traffic")
    is_wide = len({channel.column for channel in signals}) > 1 and reading.sensor_column is None
    if not feeds and not is_wide and (long := long_layout(table, reading)):
        return [Feed(long.selection, signals, long)]
    if signals:
        feeds.append(Feed(Selection(tuple(channel.column for channel in signals)), signals))
    return feeds


def _each_sensor(table: Table, sensors: Sequence[Sensor]) -> Iterator[list[Channel]]:
    """An export holds one sensor, even where others read a column of that name."""
    keyed = keyed_columns(table, sensors)
    if keyed and is_export(table) and len(table.columns) == 1 + max(map(len, keyed.values())):
        sensors = [sensor for sensor in sensors if sensor.id in keyed]
    for sensor in sensors:
        if columns := keyed.get(sensor.id):
            yield [_checked(Channel(sensor, role, column)) for role, column in columns.items()]
        else:
            yield _channels(table, sensor)


def _is_bare_speed(channels: list[Channel]) -> bool:
    """In a file of traffic, a speed that nobody named as the wind's is the vehicles'."""
    return [c.role for c in channels] == ["speed"] and "speed" not in channels[0].sensor.columns


def _column(table: Table, wanted: str | int) -> Column | None:
    """A number stands only for a column that has no name: else any file would fit it."""
    column = find_column(table.columns, wanted)
    if column is None and isinstance(wanted, str) and wanted.isascii() and wanted.isdigit():
        return _column(table, int(wanted[:9]))
    return column if column is None or isinstance(wanted, str) or column.numbered else None


def _channels(table: Table, sensor: Sensor) -> list[Channel]:
    columns = {role: _column(table, wanted) for role, wanted in wanted_columns(sensor).items()}
    found = {role: column for role, column in columns.items() if column}
    named = named_columns(sensor)
    taken = {found[role] for role in named if role in found}
    found = {role: c for role, c in found.items() if role in named or c not in taken}
    if any(role.startswith("count") for role in named):  # then a list of vehicles is another's
        found = {role: c for role, c in found.items() if role not in ("weight", "axles")}
    elif named.keys() & {"weight", "axles"}:
        found.pop("count", None)
    elif "u" in named and "u" not in found and "speed" not in named:  # then any speed is another's
        found.pop("speed", None)
    if sensor.kind == "wind":
        is_here = "speed" in found or found.keys() >= {"u", "v"}
    else:
        is_here = bool(found.keys() - {*TEXT_ROLES}) or found.keys() >= {*TEXT_ROLES}
        is_here = is_here or (bool(named) and found.keys() >= named.keys())
    if not is_here:
        return []
    for role, wanted in named.items():
        if role not in found:
            raise FileError(
                f"sensor '{sensor.id}' takes its {role} from column {quoted(wanted)}, which is "
                f"not there.{offer(table.columns, str(wanted))}"
            )
    return [_checked(Channel(sensor, role, column)) for role, column in found.items()]


def _whole(channel: Channel) -> Channel:
    """1.500 vehicles, or kilograms, are more likely 1500 than one and a half."""
    is_kilograms = channel.role == "weight" and channel.sensor.unit == "kg"
    is_whole = is_kilograms or channel.role.startswith("count")
    if not is_whole or shows_fractions(channel.column.sample):
        return channel
    return replace(channel, column=replace(channel.column, whole=True))


def _traffic_feed(channels: list[Channel]) -> Feed:
    texts = [channel for channel in channels if channel.role in TEXT_ROLES]
    numbers = [channel for channel in channels if channel.role not in TEXT_ROLES]
    labels = tuple(channel.column for channel in texts)
    if counts := [channel for channel in numbers if channel.role.startswith("count")]:
        return Feed(Selection(tuple(c.column for c in counts), split_by=labels), (*counts, *texts))
    return Feed(Selection(tuple(c.column for c in numbers), labels), (*numbers, *texts))


def long_channels(
    feed: Feed, keys: Sequence[Key], sensors: Sequence[Sensor]
) -> dict[Key, list[Channel]]:
    """The channels that each name in a long file's rows stands for."""
    assert feed.long is not None
    names = {key[0]: feed.long.column(key) for key in keys}
    channels: dict[Key, list[Channel]] = {}
    for sensor in (sensor for sensor in sensors if sensor.kind != "traffic"):
        for role, wanted in wanted_columns(sensor).items():
            if column := find_column(list(names.values()), str(wanted)):
                for key in (key for key in keys if key[0] == column.name):
                    channel = _checked(Channel(sensor, role, feed.long.column(key)))
                    channels.setdefault(key, []).append(channel)
    if not channels and len(names) == 1 and feed.channels:  # a wide file that names its one sensor
        return {key: list(feed.channels) for key in keys}
    if not channels:
        raise no_sensor(list(names.values()), sensors, "rows' sensors")
    return channels


def no_sensor(
    columns: Sequence[Column], sensors: Sequence[Sensor], what: str = "columns"
) -> FileError:
    if not sensors:
        return FileError(
            "cannot be stored: bridge.toml has no [[sensor]]. Run `spanwatch init FILE`."
        )
    wanted = [each for s in sensors for each in (named_columns(s) or s.role_columns).values()]
    listed = ", ".join(map(quoted, wanted[:8])) + (" and more" if len(wanted) > 8 else "")
    by_number = any(isinstance(each, int) for each in wanted) and any(c.name for c in columns)
    return FileError(
        f"none of its {what} is a sensor's in bridge.toml, which looks for {listed}."
        f"{offer(columns, str(wanted[0]))} Set the sensor's column"
        + (" to a name: a number is only for a file with no names." if by_number else ".")
    )


def is_unscaled(channel: Channel) -> bool:
    """Whether a unit that cannot be converted, such as volts, is taken as the sensor's."""
    stated = channel.column.unit
    is_foreign = stated.casefold() not in _NO_UNIT and not measures(stated)
    return is_foreign and channel.role in _ROLES_IN_THE_UNIT and channel.sensor.scale == 1


def _checked(channel: Channel) -> Channel:
    """Refuses a column whose unit is not its sensor's. A scale may account for the difference."""
    sensor, stated = channel.sensor, channel.column.unit
    if channel.role not in _ROLES_IN_THE_UNIT or not stated:
        return channel
    if own := measures(stated).get(sensor.kind):
        is_converted = math.isclose(abs(sensor.factor), FACTORS[sensor.kind][own], rel_tol=1e-3)
        agrees = own == sensor.unit or (is_converted and sensor.scale != 1)
    else:
        is_other = bool(measures(stated)) and len(stated) > 1  # (N) may be for north
        agrees = not is_other or sensor.scale != 1
    if agrees:
        return channel
    raise FileError(
        f"column {quoted(channel.column.label)} is in {quoted(stated)}, but bridge.toml gives "
        f"sensor '{sensor.id}' the unit {sensor.unit}. Correct its unit, its scale or its column."
    )
