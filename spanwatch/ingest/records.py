"""A sensor's columns, by role, as the batches that the archive takes. Files and MQTT share it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.schemas.arrays import Floats, Ints, Texts
from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles
from spanwatch.schemas.sensors import Sensor

TEXT_ROLES = ("lane", "class")
_CLASS_ROLE = "count of "


def named_columns(sensor: Sensor) -> dict[str, str | int]:
    """The column of each role that the configuration names. These must be present."""
    if sensor.kind not in ("wind", "traffic"):
        return sensor.role_columns
    by_class = {_CLASS_ROLE + name: column for name, column in sensor.class_columns.items()}
    return sensor.columns | by_class


def wanted_columns(sensor: Sensor) -> dict[str, str | int]:
    """The column of each role that `to_batches` takes. Those not named may be absent."""
    return sensor.role_columns | named_columns(sensor)


def to_batches(sensor: Sensor, time_ns: Ints, by_role: Mapping[str, ArrayLike]) -> list[Batch]:
    """The rows of one file or message, with their values as measured.

    `by_role` has keys of `wanted_columns`: labels for TEXT_ROLES, and numbers for the others.
    None, NaN and infinity are missing values. Identical vehicles must come in the same call.
    """
    time_ns = np.asarray(time_ns, dtype=np.int64)
    if not len(time_ns):
        return []
    numbers = {role: _numbers(cells) for role, cells in by_role.items() if role not in TEXT_ROLES}
    if sensor.kind != "traffic":
        return [
            Samples(sensor.id, time_ns, values, role, sensor.missing)
            for role, values in numbers.items()
        ]
    lane, vehicle_class = (labels(by_role.get(role), len(time_ns)) for role in TEXT_ROLES)
    by_class: list[Batch] = [
        Counts(sensor.id, time_ns, lane, _all(name, len(lane)), counts, sensor.missing)
        for name in sensor.class_columns
        if (counts := numbers.get(_CLASS_ROLE + name)) is not None
    ]
    if by_class:  # a total beside its classes would count each vehicle twice
        return by_class
    if "count" in numbers:
        return [Counts(sensor.id, time_ns, lane, vehicle_class, numbers["count"], sensor.missing)]
    unknown = np.full(len(time_ns), np.nan)
    axles, weight = numbers.get("axles", unknown), numbers.get("weight", unknown)
    rank = _ranks(time_ns, lane, vehicle_class, axles, weight)
    return [Vehicles(sensor.id, time_ns, lane, vehicle_class, axles, weight, rank)]


def labels(cells: ArrayLike | None, rows: int) -> Texts:
    """Lanes or classes as text, such that 1, 1.0, "1" and "01" are one. Unknown is ''."""
    if cells is None:
        return _all("", rows)
    listed = np.asarray(cells, dtype=object).tolist()
    spelled = {cell: _label(cell) for cell in set(listed)}
    return np.array([spelled[cell] for cell in listed], dtype=object)


def _label(cell: Any) -> str:
    text = "" if cell is None else str(cell).strip()
    try:
        number = float(text)
    except ValueError:
        return text
    if math.isnan(number):
        return ""
    is_plain = re.fullmatch(r"-?\d*\.?\d*([eE][-+]\d+)?", text)  # 2E1 or 2_1 is a class's name
    return str(int(number)) if is_plain and number.is_integer() and abs(number) < 1e15 else text


def _all(text: str, rows: int) -> Texts:
    return np.full(rows, text, dtype=object)


def _numbers(cells: ArrayLike) -> Floats:
    values = np.asarray(cells, dtype=np.float64)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def _ranks(time_ns: Ints, lane: Texts, vehicle_class: Texts, *numbers: Floats) -> Ints:
    """Each row's place among the rows that equal it in every field."""
    codes = [np.unique(text.astype(str), return_inverse=True)[1] for text in (lane, vehicle_class)]
    codes += [np.unique(column, return_inverse=True)[1] for column in numbers]
    fields = np.stack([*codes, time_ns])
    order = np.lexsort(fields)
    starts = np.ones(len(order), dtype=bool)
    starts[1:] = (np.diff(fields[:, order]) != 0).any(axis=0)
    place = np.arange(len(order))
    rank = np.empty_like(place)
    rank[order] = place - np.maximum.accumulate(np.where(starts, place, 0))
    return rank
