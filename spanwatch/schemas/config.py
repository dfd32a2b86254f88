"""bridge.toml as a whole."""

from collections import Counter
from datetime import date, datetime, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from spanwatch.schemas.database import InfluxDB, Store
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.live import Alerts, Mqtt, Service
from spanwatch.schemas.model import Model, Positive, load_model
from spanwatch.schemas.reading import FileRule
from spanwatch.schemas.sensors import STRESS_KINDS, Moment, Name, Sensor
from spanwatch.schemas.simulation import Simulation
from spanwatch.schemas.suspenders import CONVERSION_KEYS, Suspender
from spanwatch.schemas.times import to_ns, zone


class Site(Model):
    """The bridge itself."""

    name: Name
    axis_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """The compass bearing of the deck. Needed for cross-wind."""
    deck_height_m: Positive | None = None
    """With a sensor's height_m, moves its wind to the deck."""
    wind_exponent: Annotated[float, Field(ge=0, le=1)] = 0.2
    """Of the power law of wind speed with height."""
    timezone: str = "UTC"
    """For stamps with no offset: a name such as Europe/Berlin, or an offset such as +01:00."""
    opened: Moment | None = None
    """Default: each suspender's first sample."""
    design_life_years: Annotated[float, Field(gt=0, le=1000)] = 100.0
    target_beta: Annotated[float, Field(gt=-10, lt=10)] = 3.0
    traffic_growth: Annotated[float, Field(ge=0, le=0.2)] = 0.02
    """The yearly growth of traffic behind `life_years_with_growth`: 0.02 is 2 %."""
    wind_sensor: Name | None = None
    """The anemometer that weights the scenarios. Default: the first."""
    traffic_sensor: Name | None = None
    """The counter that weights the scenarios. Default: the first."""
    simulated: bool = False
    """Says everywhere that this bridge's data is simulated."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zone(name)
        return name


class Exclusion(Model):
    """A period whose samples are left out and counted, such as maintenance or lightning."""

    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")
    """The first moment that counts again."""
    sensors: tuple[Name, ...] = ()
    """Default: every sensor."""
    reason: str = ""


class Config(Model):
    """A bridge, its sensors and its suspenders."""

    bridge: Site
    store: Store = Field({}, validate_default=True)
    influxdb: InfluxDB | None = None
    mqtt: Mqtt | None = None
    service: Service = Field({}, validate_default=True)
    alerts: Alerts = Field({}, validate_default=True)
    simulation: Simulation | None = None
    sensors: tuple[Sensor, ...] = Field((), alias="sensor")
    suspenders: tuple[Suspender, ...] = Field((), alias="suspender")
    files: tuple[FileRule, ...] = Field((), alias="file")
    exclusions: tuple[Exclusion, ...] = Field((), alias="exclude")

    @cached_property
    def zone(self) -> tzinfo:
        return zone(self.bridge.timezone)

    @cached_property
    def _sensors_by_id(self) -> dict[str, Sensor]:
        return {sensor.id: sensor for sensor in self.sensors}

    def sensor(self, sensor_id: str) -> Sensor:
        """The sensor with this id. Raises UsageError if there is none."""
        if sensor_id not in self._sensors_by_id:
            offer = did_you_mean(sensor_id, self._sensors_by_id)
            raise UsageError(f"There is no sensor '{sensor_id}' in the configuration.{offer}")
        return self._sensors_by_id[sensor_id]

    def load_sensor(self, kind: str) -> Sensor | None:
        """The `wind` or `traffic` sensor that weights the scenarios."""
        chosen = self.bridge.wind_sensor if kind == "wind" else self.bridge.traffic_sensor
        return next((s for s in self.sensors if s.kind == kind and chosen in (None, s.id)), None)

    def time_ns(self, moment: date | datetime) -> int:
        """A moment written in bridge.toml, where no offset means the bridge's time zone."""
        return to_ns(moment, self.zone)

    def excluded_ns(self, sensor_id: str) -> list[tuple[int, int]]:
        """The periods to leave out of a sensor's record, each from its start up to its end."""
        return sorted(
            (self.time_ns(period.start), self.time_ns(period.end))
            for period in self.exclusions
            if not period.sensors or sensor_id in period.sensors
        )

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        for table, items in (("sensor", self.sensors), ("suspender", self.suspenders)):
            for name, times in Counter(item.id for item in items).items():
                if times > 1:
                    raise ValueError(f"{table} '{name}': this id is used {times} times")
        for kind in ("wind", "traffic"):
            if chosen := getattr(self.bridge, f"{kind}_sensor"):
                self._refer(f"bridge, {kind}_sensor", chosen, (kind,))
        for number, period in enumerate(self.exclusions, 1):
            if self.time_ns(period.end) <= self.time_ns(period.start):
                raise ValueError(f"exclude no. {number}: 'to' should be after 'from'")
            for name in period.sensors:
                self._refer(f"exclude no. {number}, sensors", name, None)
        for sensor in self.sensors:
            if sensor.compensation:
                where = f"sensor '{sensor.id}', compensation"
                kinds = (*STRESS_KINDS, "temperature")
                if self._refer(where, sensor.compensation.sensor, kinds).compensation:
                    raise ValueError(f"{where}: that sensor is itself compensated")
        for suspender in self.suspenders:
            self._check_conversion(suspender)
        return self

    def _refer(self, where: str, name: str, kinds: tuple[str, ...] | None) -> Sensor:
        if (sensor := self._sensors_by_id.get(name)) is None:
            offer = did_you_mean(name, self._sensors_by_id)
            raise ValueError(f"{where}: there is no sensor '{name}'.{offer}")
        if kinds and sensor.kind not in kinds:
            raise ValueError(f"{where}: '{name}' measures {sensor.kind}, not {' or '.join(kinds)}")
        return sensor

    def _check_conversion(self, suspender: Suspender) -> None:
        if suspender.sensor is None:
            return
        where = f"suspender '{suspender.id}'"
        sensor = self._refer(f"{where}, sensor", suspender.sensor, STRESS_KINDS)
        key = CONVERSION_KEYS.get(sensor.kind)
        if key and getattr(suspender, key) is None:
            raise ValueError(f"{where}: {key} is required, as '{sensor.id}' measures {sensor.kind}")


def load_config(path: Path) -> Config:
    """Reads and checks a bridge.toml."""
    if not path.is_file():
        raise UsageError(
            f"{path}: there is no such file. Write one with `spanwatch init`, "
            "or name yours with --config."
        )
    return load_model(Config, path)
