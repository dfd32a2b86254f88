"""The `[[suspender]]` tables of bridge.toml."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from spanwatch.schemas.model import Model, NotNegative, Positive, RelativePath
from spanwatch.schemas.resistance import CurveSpec, Uncertainty
from spanwatch.schemas.sensors import Moment, Name, Sensor

SIMULATED_STRESS_COV = 0.3
# The key that turns each kind of measurement into stress.
CONVERSION_KEYS = {"strain": "modulus_mpa", "force": "area_mm2", "displacement": "mpa_per_mm"}


class Suspender(Model):
    """One suspender, hanger or rod whose fatigue is followed."""

    id: Name
    sensor: Name | None = None
    """The sensor that measures it."""
    scenarios: RelativePath | None = None
    """With no sensor: a table of its response in each wind and traffic scenario."""
    modulus_mpa: Positive | None = None
    """For a strain sensor."""
    area_mm2: Positive | None = None
    """For a force sensor."""
    mpa_per_mm: Positive | None = None
    """For a displacement sensor."""
    stress_factor: Positive = 1.0
    """Multiplies every range, for a stress concentration say."""
    curve: CurveSpec
    cutoff_mpa: NotNegative = 0.0
    """Ranges below this, after stress_factor, are not counted."""
    installed: Moment | None = None
    """Default: the bridge's `opened`. Samples before it belong to the suspender it replaced."""
    prior_damage: NotNegative | None = None
    """Damage from `installed` to the first sample. Default: at the measured rate."""
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    position_m: float | None = None
    """Along the deck, for the drawing. Default: evenly spaced, in the order of this file."""
    side: Literal["windward", "leeward"] | None = None
    """For the built-in simulation: windward is the side of the lanes at negative distances.
    Default: the worse of its pair."""
    diameter_m: Positive | None = None
    """For a rod watched by a displacement sensor: turns on the watch for vortex lock-in.
    The sensor needs a highpass_hz, or slow sway can pass for lock-in."""
    strouhal: Positive = 0.2
    """The rod's Strouhal number."""

    @property
    def scatter(self) -> Uncertainty:
        """`uncertainty`, with the larger default error on stresses that were not measured."""
        if self.sensor is None and "stress_cov" not in self.uncertainty.model_fields_set:
            return self.uncertainty.model_copy(update={"stress_cov": SIMULATED_STRESS_COV})
        return self.uncertainty

    def mpa_per_value(self, sensor: Sensor) -> float:
        """The stress range for a range of 1 in the sensor's stored values."""
        key = CONVERSION_KEYS.get(sensor.kind)
        conversion: float = getattr(self, key) if key else 1.0
        if sensor.kind == "force":
            conversion = 1 / conversion
        # 115000 × 1e-6 is a hair under 0.115, which would put 30 µε under a cut-off of 3.45 MPa.
        return float(f"{abs(sensor.factor) * conversion * self.stress_factor:.15g}")

    @field_validator("modulus_mpa")
    @classmethod
    def _modulus_is_in_mpa(cls, modulus: float | None) -> float | None:
        # A modulus in GPa would make the damage a thousand million times too small.
        if modulus is not None and not 1e3 <= modulus <= 1e7:
            raise ValueError(f"{modulus:g} cannot be in MPa: steel is about 200000")
        return modulus

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.sensor is None) == (self.scenarios is None):
            raise ValueError("give either a sensor or a scenarios table")
        return self
