"""Batches as payloads that read back as the same batches."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from spanwatch.ingest.mqtt.stamps import block_stamps, period_ns
from spanwatch.ingest.mqtt.topics import topic_to_publish
from spanwatch.ingest.records import wanted_columns
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles
from spanwatch.schemas.config import Config
from spanwatch.schemas.sensors import ROLES, Sensor
from spanwatch.schemas.times import SECOND_NS, WINDOW_NS, iso

_MOST_ROWS = 10_000

Columns = dict[str, Any]


class Outgoing(NamedTuple):
    last_ns: int
    """The stamp of its last record, before which a logger could not have sent it."""
    topic: str
    payload: bytes
    records: int


def encode(
    config: Config, batches: list[Batch], every_ns: int, shift_ns: int = 0
) -> list[Outgoing]:
    """A message for each sensor and span of `every_ns`, in the order in which they fall due.

    Shifted data was not measured when it says it was, so it too is marked as simulated.
    """
    mark = {"simulated": True} if config.bridge.simulated or shift_ns else {}
    outgoing = []
    for sensor, time_ns, columns in _tables(config, batches):
        order = np.argsort(time_ns, kind="stable")
        stamps, heading = time_ns[order] + shift_ns, {"sensor": sensor.id, **mark}
        for start, end in pairwise(_cuts(stamps, every_ns)):
            part = {key: _plain(column[order[start:end]]) for key, column in columns.items()}
            document = _document(sensor, heading, stamps[start:end], part)
            payload = json.dumps(document, separators=(",", ":")).encode()
            topic, last_ns = topic_to_publish(sensor), int(stamps[end - 1])
            outgoing.append(Outgoing(last_ns, topic, payload, end - start))
    return sorted(outgoing, key=lambda message: message.last_ns)


def _tables(config: Config, batches: list[Batch]) -> Iterator[tuple[Sensor, Ints, Columns]]:
    """Each batch's columns under the keys of a payload. A wind record's roles go together."""
    tables: list[tuple[Sensor, Ints, Columns]] = []
    for batch in batches:
        sensor = config.sensor(batch.sensor)
        names = wanted_columns(sensor) if sensor.kind in ROLES else {"value": "values"}
        columns = {str(names[role]): column for role, column in _by_role(batch).items()}
        alike = (t for t in tables if t[0] is sensor and np.array_equal(t[1], batch.time_ns))
        if sensor.kind == "wind" and (table := next(alike, None)):
            table[2].update(columns)
        elif len(batch.time_ns):
            tables.append((sensor, batch.time_ns, columns))
    for sensor, time_ns, columns in tables:
        if sensor.kind == "wind":  # a record needs a speed, and a missing one replaces nothing
            keys = [str(sensor.role_columns[role]) for role in ("speed", "u", "v")]
            if not columns.keys() & keys:
                columns[keys[0]] = np.full(len(time_ns), np.nan)
        yield sensor, time_ns, columns


def _by_role(batch: Batch) -> Columns:
    match batch:
        case Samples():
            return {batch.role: batch.values}
        case Counts():
            return {"count": batch.count, "lane": batch.lane, "class": batch.vehicle_class}
        case Vehicles():
            numbers = {"axles": batch.axles, "weight": batch.weight}
            return {"lane": batch.lane, "class": batch.vehicle_class, **numbers}


def _cuts(stamps: Ints, every_ns: int) -> list[int]:
    """Where messages start and end. Rows of one time stay together: they may be twin vehicles."""
    by_time = np.flatnonzero(np.diff(stamps // min(every_ns, WINDOW_NS))) + 1
    cuts = [0, len(stamps)]
    for start, end in pairwise([0, *by_time.tolist(), len(stamps)]):
        cuts += np.searchsorted(stamps, stamps[start:end:_MOST_ROWS]).tolist()
    return sorted(set(cuts))


def _plain(column: Any) -> list[Any]:
    return [None if cell != cell or cell == "" else cell for cell in column.tolist()]


def _document(sensor: Sensor, heading: Columns, stamps: Ints, columns: Columns) -> object:
    if sensor.kind != "traffic" and (rate_hz := _steady_rate_hz(stamps)):
        return {"time": iso(stamps[0]), **heading, "rate_hz": rate_hz, **columns}
    keys = ["value" if key == "values" and sensor.kind not in ROLES else key for key in columns]
    return [
        {"time": iso(time_ns), **heading, **dict(zip(keys, row, strict=True))}
        for time_ns, *row in zip(stamps.tolist(), *columns.values(), strict=True)
    ]


def _steady_rate_hz(stamps: Ints) -> float | None:
    """The rate that gives exactly these stamps, if there is one."""
    if not (length_ns := int(stamps[-1] - stamps[0])):
        return None
    rate_hz = float(f"{(len(stamps) - 1) * SECOND_NS / length_ns:.7g}")
    try:
        again = block_stamps(int(stamps[0]), period_ns(rate_hz), len(stamps))
    except ValueError:
        return None
    return rate_hz if np.array_equal(again, stamps) else None
