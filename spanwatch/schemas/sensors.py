"""The `[[sensor]]` tables of bridge.toml."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spanwatch.schemas.errors import did_you_mean
from spanwatch.schemas.model import Model, Positive
from spanwatch.schemas.times import parse_time
from spanwatch.schemas.units import FACTORS, canonical_unit

Kind = Literal["strain", "stress", "force", "displacement", "temperature", "wind", "traffic"]
STRESS_KINDS = ("strain", "stress", "force", "displacement")
ROLES = {
    "wind": ("speed", "direction", "u", "v", "gust", "sd"),
    "traffic": ("count", "lane", "class", "weight", "axles"),
}

_DEFAULT_UNITS = {"wind": "m/s", "traffic": "kN", "temperature": "°C"}
_KEYS_BY_KINDS = {
    STRESS_KINDS: "recording max_quiet_s despike highpass_hz min_rate_hz rezeroed compensation",
    (*STRESS_KINDS, "temperature"): "column",
    (*STRESS_KINDS, "temperature", "wind"): "rate_hz",
    ("wind", "traffic"): "columns stamp interval_s",
    ("wind",): "height_m direction_offset_deg",
    ("traffic",): "busy_per_hour class_columns",
}


def _printable(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name) > 200:
        raise ValueError("should be 1 to 200 printable characters, with no space at either end")
    return name


def _name_or_number(column: Any) -> Any:
    is_number = isinstance(column, int) and not isinstance(column, bool) and column >= 1
    if not is_number and not (isinstance(column, str) and column.strip()):
        raise ValueError("should be a column's name, or its number from 1")
    return column


def _date_or_time(value: Any) -> Any:
    if not isinstance(value, date | str):
        raise ValueError("should be a date such as 2012-03-31, or a time: 2012-03-31T08:00:00")
    parse_time(value if isinstance(value, str) else value.isoformat())
    return datetime.fromisoformat(value.strip().upper()) if isinstance(value, str) else value


Name = Annotated[str, AfterValidator(_printable)]
Column = Annotated[str | int, BeforeValidator(_name_or_number)]
Moment = Annotated[datetime | date, BeforeValidator(_date_or_time)]


class Compensation(Model):
    """Slow thermal drift to take out: `factor` times the ten-minute means of another sensor."""

    sensor: Name
    """A dummy gauge or a temperature sensor."""
    factor: float = 1.0
    """This sensor's stored values for one of that sensor's."""


class Sensor(Model):
    """One stream of measurements."""

    id: Name
    kind: Kind
    unit: str = Field(default_factory=str)
    """Required for strain, stress, force and displacement. Else the default is m/s, kN or °C."""
    column: Column | None = None
    """Its column in files and payloads. Default: the id."""
    columns: dict[str, Column] = Field(default_factory=dict)
    """Wind and traffic: the column of each role. Default: the role's own name."""
    class_columns: dict[str, Column] = Field(default_factory=dict)
    """Traffic counts with a column for each class: the column of each class."""
    topic: str | None = None
    """Its MQTT topic. Default: spanwatch/<id>."""
    scale: float = 1.0
    """Units for one stored value, such as mm per pixel."""
    rate_hz: Positive | None = None
    """The nominal sampling rate. Default: from the median interval."""
    min_rate_hz: Positive = 10.0
    """Sampled more slowly than this, its figures carry the caveat `undersampled`."""
    recording: Literal["continuous", "triggered"] = "continuous"
    """With `triggered`, the time between records is quiet."""
    max_quiet_s: Positive = 86_400.0
    """The longest silence of a triggered sensor that still counts as quiet time."""
    valid_range: tuple[float, float] | None = None
    """Stored values outside this range are left out and counted."""
    missing: tuple[float, ...] = ()
    """This logger's error codes."""
    despike: bool = False
    """Leave single-sample spikes out of the count."""
    highpass_hz: Annotated[float, Field(ge=0.005, le=1000)] | None = None
    """Take out what is slower than this."""
    rezeroed: tuple[Moment, ...] = ()
    """When the gauge was re-zeroed or replaced. The jump at each is not a cycle."""
    compensation: Compensation | None = None
    height_m: Positive | None = None
    """The anemometer's height above ground."""
    direction_offset_deg: float = 0.0
    """Added to every direction, for an instrument that is not set to north."""
    stamp: Literal["start", "end"] = "start"
    """Which end of its interval a record's time marks."""
    interval_s: Positive | None = None
    """The interval that a wind record or a traffic count covers. Default: from the stamps."""
    busy_per_hour: Positive = 200.0
    """Traffic is busy above this many vehicles an hour in a lane."""
    silent_after_s: Positive | None = None
    """Overrides `silent_after_s` of [alerts] for this sensor."""

    @property
    def factor(self) -> float:
        """One stored value in the kind's base unit: strain, MPa, N, mm, m/s or kN."""
        return self.scale * FACTORS[self.kind][self.unit]

    @property
    def mqtt_topic(self) -> str:
        return self.topic or f"spanwatch/{self.id}"

    @property
    def role_columns(self) -> dict[str, str | int]:
        """The column of each role. A sensor of one signal has the single role `value`."""
        if self.kind in ROLES:
            return {role: self.columns.get(role, role) for role in ROLES[self.kind]}
        return {"value": self.id if self.column is None else self.column}

    @model_validator(mode="before")
    @classmethod
    def _spell_the_unit(cls, data: Any) -> Any:
        if not isinstance(data, dict) or str(data.get("kind")) not in FACTORS:
            return data
        kind = data["kind"]
        written = data.get("unit", _DEFAULT_UNITS.get(kind))
        unit = canonical_unit(kind, written) if isinstance(written, str) else None
        if unit is None and (written is not None or data.keys() <= cls.model_fields.keys()):
            cause = "unit is required" if written is None else f"unit '{written}' does not fit"
            raise ValueError(f"{cause}: a {kind} sensor takes {', '.join(FACTORS[kind])}")
        return {**data, "unit": unit}

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        for kinds, keys in _KEYS_BY_KINDS.items():
            for key in keys.split():
                default = type(self).model_fields[key].get_default(call_default_factory=True)
                if self.kind not in kinds and getattr(self, key) != default:
                    raise ValueError(f"{key} has no meaning for a {self.kind} sensor")
        for role in self.columns:
            if role not in (roles := ROLES[self.kind]):
                offer = did_you_mean(role, roles) or f" The roles are: {', '.join(roles)}."
                raise ValueError(f"columns: unknown key '{role}'.{offer}")
        if self.scale == 0:
            raise ValueError("scale cannot be 0")
        if self.valid_range and self.valid_range[0] >= self.valid_range[1]:
            raise ValueError("valid_range should be [lowest, highest]")
        return self
