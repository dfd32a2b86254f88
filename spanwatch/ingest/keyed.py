"""Columns that bear a sensor's id, as those of an export or a DataFrame may."""

from collections.abc import Sequence

from spanwatch.ingest.names import find_column
from spanwatch.ingest.problems import FileError, quoted
from spanwatch.ingest.records import named_columns, wanted_columns
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.exports import EXPORT_STAMP, EXPORT_TIME
from spanwatch.schemas.sensors import Sensor


def headings(sensor: Sensor, sensors: Sequence[Sensor], roles: Sequence[str]) -> list[str]:
    """For an export: the sensor's own columns where they lead back to it alone, else its id."""
    own = [str(sensor.role_columns[role]) for role in roles]
    taken = {
        str(name)
        for other in sensors
        if other.id != sensor.id
        for name in (other.id, *wanted_columns(other).values())
    }
    is_shared = any(find_column([Column(1, each)], name) for each in own for name in taken)
    if is_shared or any(map(str.isdigit, own)) or named_columns(sensor).keys() - {*roles}:
        return [_key(sensor, role) for role in roles]
    return own


def is_export(table: Table) -> bool:
    return any(
        column.name == EXPORT_TIME and all(map(EXPORT_STAMP.fullmatch, column.sample))
        for column in table.columns[:1]
    )


def keyed_columns(table: Table, sensors: Sequence[Sensor]) -> dict[str, dict[str, Column]]:
    """By sensor and role. In a logger's file, a column that is named like an id is chance."""
    if table.format != "DataFrame" and not is_export(table):
        return {}
    by_name = {column.name: column for column in table.columns if not column.numbered}
    keyed = {
        s.id: {role: by_name[key] for role in s.role_columns if (key := _key(s, role)) in by_name}
        for s in sensors
    }
    every = {column for columns in keyed.values() for column in columns.values()}
    if not every:
        return {}
    own = {sensor.id: _own_columns(table, sensor) for sensor in sensors}
    keyed = {name: columns for name, columns in keyed.items() if columns and own[name] <= every}
    for name, columns in keyed.items():
        for column in {*columns.values()} - own[name]:
            if rival := next((other for other in own if column in own[other]), None):
                raise FileError(
                    f"column {quoted(column.name)} is both the id of sensor '{name}' and the "
                    f"column of sensor '{rival}'. Name the one that it feeds with --sensor."
                )
    return keyed


def _key(sensor: Sensor, role: str) -> str:
    return sensor.id if role == "value" else f"{sensor.id} {role}"


def _own_columns(table: Table, sensor: Sensor) -> set[Column]:
    names = (name for name in wanted_columns(sensor).values() if isinstance(name, str))
    return {column for name in names if (column := find_column(table.columns, name))}
