"""Measurements on their way to and from the archive, as measured and in the sensor's own unit."""

from dataclasses import dataclass

from spanwatch.schemas.arrays import Floats, Ints, Texts


@dataclass(frozen=True)
class Samples:
    """One signal. A wind sensor has one for each of its roles; the others have only `value`.

    Written in any order: of two values for one time the later replaces the earlier. NaN marks
    a missing value. Neither NaN nor one of `codes`, the logger's error codes, replaces a value.
    """

    sensor: str
    time_ns: Ints
    values: Floats
    role: str = "value"
    codes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Counts:
    """Vehicles in an interval, keyed by time, lane and class. Text that is not known is ''."""

    sensor: str
    time_ns: Ints
    lane: Texts
    vehicle_class: Texts
    count: Floats
    codes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Vehicles:
    """Single vehicles, keyed by every field. Text that is not known is '', and a number NaN.

    `rank` numbers the rows of one file or message that are otherwise identical, from 0.
    """

    sensor: str
    time_ns: Ints
    lane: Texts
    vehicle_class: Texts
    axles: Floats
    weight: Floats
    rank: Ints


Batch = Samples | Counts | Vehicles
