"""Traffic batches as rows of plain values and back, with None for a number that is not known."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.batches import Counts, Vehicles
from spanwatch.store.signals import standing

CountRow = tuple[int, str, str, float | None, int]  # time, lane, class, count, its standing
VehicleRow = tuple[int, str, str, float | None, float | None, int]  # ..., axles, weight, rank


def count_rows(batch: Counts) -> list[CountRow]:
    ranks = standing(batch.count, batch.codes).tolist()
    fields = (batch.time_ns.tolist(), batch.lane, batch.vehicle_class, _known(batch.count), ranks)
    return list(zip(*fields, strict=True))


def vehicle_rows(batch: Vehicles) -> list[VehicleRow]:
    numbers = (_known(batch.axles), _known(batch.weight), batch.rank.tolist())
    return list(zip(batch.time_ns.tolist(), batch.lane, batch.vehicle_class, *numbers, strict=True))


def counts_from(sensor: str, rows: Iterable[Sequence[Any]]) -> Counts:
    """From rows of time, lane, class and count, in any order."""
    return Counts(sensor, *_columns(rows, (np.int64, object, object, np.float64)))


def vehicles_from(sensor: str, rows: Iterable[Sequence[Any]]) -> Vehicles:
    """From rows like those of `vehicle_rows`, in any order."""
    types = (np.int64, object, object, np.float64, np.float64, np.int64)
    return Vehicles(sensor, *_columns(rows, types))


def _known(numbers: Floats) -> list[float | None]:
    # Adding zero makes -0.0 and 0.0 one key.
    return [number + 0.0 if math.isfinite(number) else None for number in numbers.tolist()]


def _columns(rows: Iterable[Sequence[Any]], types: Sequence[Any]) -> list[Any]:
    ordered = sorted(rows, key=lambda row: [-math.inf if cell is None else cell for cell in row])
    return [np.array([row[at] for row in ordered], kind) for at, kind in enumerate(types)]
