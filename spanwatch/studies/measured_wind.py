"""The wind that was fitted from one of a bridge's anemometers, for a case that names it."""

from dataclasses import dataclass

from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.config import Site
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.load_status import WeibullStatus, WindStatus
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import DAYS_PER_YEAR
from spanwatch.studies.context import Context


@dataclass(frozen=True)
class WeibullClimate:
    """The law of the mean wind speed, and where it comes from."""

    weibull: Weibull
    calm_share: float = 0.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class MeasuredWind:
    site: Site
    sensor: Sensor
    fits: WindStatus
    """Its speeds are at deck level where bridge.toml gives both heights, and else as measured."""
    note: str
    warnings: tuple[str, ...]

    @property
    def height_m(self) -> float:
        """Of the anemometer. One with no height of its own stands on the deck."""
        if height_m := self.sensor.height_m or self.site.deck_height_m:
            return height_m
        raise UsageError(
            f"wind_sensor: this study must know how high '{self.sensor.id}' stands. "
            "Give the sensor a height_m in bridge.toml, and run `spanwatch assess`."
        )

    def factor_to(self, height_m: float) -> float:
        """What moves a speed of `fits` to this height, by the bridge's power law."""
        fitted_at_m = self.site.deck_height_m or self.height_m
        return float((height_m / fitted_at_m) ** self.site.wind_exponent)

    def climate(self, speed_factor: float = 1.0) -> WeibullClimate:
        """The law of all directions together, with every speed multiplied by a factor."""
        weibull = weibull_of(self.overall_fit(), speed_factor)
        return WeibullClimate(weibull, self.fits["calm_share"] or 0.0, (self.note,), self.warnings)

    def overall_fit(self) -> WeibullStatus:
        if (fit := self.fits["weibull"]) is None:
            reason = self.fits["weibull_reason"]
            raise SpanwatchError(f"wind_sensor: '{self.sensor.id}' has no Weibull fit. {reason}")
        return fit


def weibull_of(fit: WeibullStatus, speed_factor: float) -> Weibull:
    return Weibull(fit["k"], fit["c_ms"] * speed_factor)


def measured_wind(sensor_id: str, context: Context) -> MeasuredWind:
    """From the last assessment. Raises SpanwatchError if that holds no wind from this sensor."""
    from spanwatch.assess.configuration import load_bridge
    from spanwatch.assess.snapshot import read_status

    config = load_bridge(context.config_path)
    anemometers = {sensor.id: sensor for sensor in config.sensors if sensor.kind == "wind"}
    if sensor_id not in anemometers:
        offer = f"It has: {', '.join(anemometers)}." if anemometers else "It has none."
        raise UsageError(
            f"wind_sensor: {context.config_path} has no wind sensor '{sensor_id}'. {offer}"
        )
    status = read_status(config)
    fits = status["wind"].get(sensor_id)
    if fits is None or not (days := fits["observed_days"]):
        raise SpanwatchError(
            f"wind_sensor: no wind of '{sensor_id}' has been assessed. "
            "Ingest its records, and run `spanwatch assess`."
        )
    origin = "simulated" if status["simulated"] else "measured"
    note = f"Wind: fitted to {days:,.1f} {origin} days of {sensor_id}."
    warnings = []
    if days < 0.9 * DAYS_PER_YEAR:
        warnings.append(f"{sensor_id} has {days:.1f} days of wind, so some seasons are missing.")
    if status["out_of_date"]:
        warnings.append("The fitted wind may be out of date: run `spanwatch assess`.")
    return MeasuredWind(config.bridge, anemometers[sensor_id], fits, note, tuple(warnings))
