"""Which columns of a table are signals, and whether its rows name their sensor."""

import re
from dataclasses import dataclass

from spanwatch.ingest.clock.finding import is_time, time_columns, time_parts
from spanwatch.ingest.gathering import Key, Selection
from spanwatch.ingest.names import is_counter, offer, plain, require_column, split_unit
from spanwatch.ingest.problems import FileError
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.reading import Reading

_SENSOR_NAMES = re.compile(
    r"(sensor|channel|tag|gau?ge|signal|variable|parameter|series|point|field|kanal|messstelle)"
    r" ?(id|name|no|number|code)?|ch|name|id|(传感器|测点|通道)(编号|名称)?"
)
_VALUE_NAMES = re.compile(r"values?|val|reading|measurement|(mess)?wert|valeur|valor|\w*值")


@dataclass(frozen=True)
class LongLayout:
    """A row for each sample: its time, its sensor, its value and perhaps its unit."""

    sensor: Column
    value: Column
    unit: Column | None

    @property
    def selection(self) -> Selection:
        split_by = (self.sensor, self.unit) if self.unit else (self.sensor,)
        return Selection((self.value,), split_by=split_by)

    def column(self, key: Key) -> Column:
        """One sensor's rows, as the column that a wide file would give it."""
        unit = (key[1] if self.unit else "") or split_unit(key[0])[1] or self.value.unit
        return Column(self.value.number, key[0], unit)


def signal_columns(table: Table, reading: Reading) -> list[Column]:
    """The columns of numbers, less those that hold a time or number the rows."""
    times = {*time_columns(table, reading), *time_parts(table.columns).values()}
    signals = [
        column
        for column in table.columns
        if column not in times and _holds_values(column) and not is_time(column)
    ]
    return [column for column in signals if not is_counter(column)]


def _holds_values(column: Column) -> bool:
    """A named column that is empty so far may be a gauge that starts late."""
    return column.kind == "number" or (column.kind == "empty" and bool(column.name))


def long_layout(table: Table, reading: Reading) -> LongLayout | None:
    signals = signal_columns(table, reading)
    unit = next(
        (c for c in table.columns if plain(c.name) in ("unit", "units", "uom", "单位")), None
    )
    if reading.sensor_column is None:
        sensor = _sensor_column(table, reading, unit)
    else:
        sensor = require_column(table.columns, reading.sensor_column)
    values = [each for each in signals if each not in (sensor, unit) and each.kind == "number"]
    named = [each for each in values if _VALUE_NAMES.fullmatch(plain(split_unit(each.name)[0]))]
    if reading.value_column is not None:
        named = [require_column(table.columns, reading.value_column)]
    if sensor and len(named or values) == 1:
        return LongLayout(sensor, (named or values)[0], unit)
    is_asked = reading.sensor_column is not None or reading.value_column is not None
    if is_asked or (sensor and _takes_turns(table, reading, sensor) and values):
        raise FileError(
            "has a row for each sensor. Name both its --sensor-column and its --value-column."
            + offer(table.columns, "")
        )
    return None


def _sensor_column(table: Table, reading: Reading, unit: Column | None) -> Column | None:
    candidates = [
        c for c in table.columns if c is not unit and not is_time(c) and c.kind != "empty"
    ]
    named = [column for column in candidates if _SENSOR_NAMES.fullmatch(plain(column.name))]
    for column in sorted(named, key=lambda each: -len(set(each.sample))):
        is_label = column.kind == "text" or all(cell.isdigit() for cell in column.sample)
        repeats = len(set(column.sample)) <= len(column.sample) / 2
        is_vague = plain(column.name) in (
            "id",
            "name",
            "signal",
            "gauge",
            "sensor",
            "ch",
            "channel",
        )
        if column.kind == "text" and plain(column.name) != "id":
            return column
        if is_label and (_takes_turns(table, reading, column) or (repeats and not is_vague)):
            return column
        if is_label and repeats and any(_VALUE_NAMES.fullmatch(plain(c.name)) for c in candidates):
            return column
    texts = (column for column in candidates if column.kind == "text")
    return next((column for column in texts if _takes_turns(table, reading, column)), None)


def _takes_turns(table: Table, reading: Reading, column: Column) -> bool:
    """Whether rows share their time, and the same few values of this column tell them apart."""
    times = list(zip(*(each.sample for each in time_columns(table, reading)), strict=True))
    pairs = set(zip(times, column.sample, strict=False))
    stamps, names = len(set(times)), len(set(column.sample))
    return 0 < stamps * 1.5 <= len(pairs) == len(times) and names * (stamps - 1) <= len(times)
