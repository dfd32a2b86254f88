"""The JSON payloads of MQTT messages, for the published JSON Schema.

The reader in `ingest/mqtt` takes all of this, and is more lenient. It does not use these models.
"""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, RootModel

Reading = float | None
Label = str | int | None
Rate = Annotated[float, Field(ge=1e-5, le=1e6)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", use_attribute_docstrings=True, defer_build=True)

    time: str | int | float = Field(default_factory=str)
    """ISO 8601, or a Unix time in s, ms, µs or ns. Default: the time of receipt."""
    sensor: str | None = None
    """Which of the sensors that share the topic this is for."""
    unit: str | None = None
    """A unit that contradicts the sensor's gets the record refused."""
    simulated: bool = False
    """Only a bridge that is itself marked as simulated takes a simulated record."""


class Sample(_Record):
    """One value."""

    value: Reading


class Block(_Record):
    """Values at a steady rate, of which the first is at `time`."""

    values: list[Reading]
    rate_hz: Rate | None = None
    """Default: the sensor's."""


class Row(_Record):
    """Values, or blocks of values, keyed by the columns that the configuration names."""

    __pydantic_extra__: dict[str, Reading | list[Reading] | str]

    rate_hz: Rate | None = None


class WindBySpeed(_Record):
    """A wind record."""

    speed: Reading
    direction: Reading = None
    gust: Reading = None
    sd: Reading = None


class WindByComponents(_Record):
    """A wind record of a sonic anemometer."""

    u: Reading
    v: Reading


class _TrafficRecord(_Record):
    lane: Label = None
    vehicle_class: Label = Field(None, alias="class")


class TrafficCount(_TrafficRecord):
    """The vehicles of one interval."""

    count: Reading


class Vehicle(_TrafficRecord):
    """One vehicle. It needs a weight, a class or axles."""

    weight: Reading = None
    axles: Reading = None


Record = Sample | Block | WindBySpeed | WindByComponents | TrafficCount | Vehicle | Row


class Payload(RootModel[Record | list[Record] | float]):
    """One record, an array of records, or a bare number."""
