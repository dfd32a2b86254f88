"""The case file of `study vortex`."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from spanwatch.schemas.model import Model
from spanwatch.schemas.sensors import Name
from spanwatch.studies.air import AIR_DENSITY
from spanwatch.studies.keys import (
    KnownCurve,
    Seed,
    Speeds,
    WeibullScale,
    WeibullShape,
    not_empty,
    require_one_of,
)

FITTED_K_PER_M = 175.0
FITTED_DIAMETER_M = 0.11

_LONGEST_STEP_S = 0.01
_STEPS_PER_CYCLE = 12
_MAX_STEPS = 1 << 24  # about 1 GB of working memory


class Sector(Model):
    """The wind from one direction."""

    angle_to_axis_deg: Annotated[float, Field(ge=-360, le=360)]
    """From the bridge's axis to the middle of the sector."""
    share: Annotated[float, Field(ge=0, le=1)]
    """Its share of the year."""
    weibull_k: WeibullShape
    weibull_c_ms: WeibullScale


class Case(Model):
    """A round rod that vibrates across the wind in one mode."""

    diameter_m: Annotated[float, Field(ge=0.005, le=5)]
    mass_kg_per_m: Annotated[float, Field(ge=0.01, le=100_000)]
    modal_mass_kg: Annotated[float, Field(ge=0.01, le=1e7)]
    """Of the mode scaled to 1 where it moves most: 0.4 to 0.5 of the rod's mass."""
    frequency_hz: Annotated[float, Field(ge=0.1, le=250)]
    log_decrement: Annotated[float, Field(ge=1e-5, le=1)]
    strouhal: Annotated[float, Field(ge=0.05, le=0.5)] = 0.22
    turbulence_intensity: Annotated[float, Field(ge=0, le=0.5)]
    mpa_per_mm: Annotated[float, Field(gt=0, le=10_000)]
    """The stress at the detail for 1 mm of deflection."""
    curve: KnownCurve
    start_amplitude_mm: Annotated[float, Field(ge=0, le=1000)] = 2.0
    """The vibration that each run starts with."""
    lock_in_averaging_s: Annotated[float, Field(ge=0, le=1e6)] = 20.0
    """The wind that decides lock-in is the mean over this time; 0 is the instant speed."""
    lift_k_per_m: Annotated[float, Field(gt=0, le=10_000)] = FITTED_K_PER_M
    """The factor K of the lift model, which was fitted to rods of one diameter."""
    sectors: Annotated[tuple[Sector, ...], AfterValidator(not_empty)] | None = None
    wind_sensor: Name | None = None
    """An anemometer of bridge.toml, in place of `sectors`."""
    height_m: Annotated[float, Field(gt=0, le=1000)] | None = None
    """With `wind_sensor`: the middle of the rod above ground. Default: the deck."""
    speeds_ms: Speeds | None = None
    """The mean cross-wind speeds to simulate. Default: 0.5 to 2.5 times the critical speed."""
    realisations: Annotated[int, Field(ge=1, le=1000)] = 10
    """Runs at each speed."""
    duration_s: Annotated[float, Field(ge=10, le=100_000)] = 5242.88
    """Of each run."""
    seed: Seed = 1

    @property
    def critical_speed_ms(self) -> float:
        return self.frequency_hz * self.diameter_m / self.strouhal

    @property
    def scruton(self) -> float:
        return 2 * self.mass_kg_per_m * self.log_decrement / (AIR_DENSITY * self.diameter_m**2)

    @property
    def steps(self) -> int:
        """The fewest time steps that a run needs."""
        per_s = max(1 / _LONGEST_STEP_S, _STEPS_PER_CYCLE * self.frequency_hz)
        return math.floor(self.duration_s * per_s + 0.5)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_one_of(self, ("sectors",), ("wind_sensor",))
        if self.height_m is not None and self.wind_sensor is None:
            raise ValueError("height_m has a meaning only with wind_sensor")
        if (total := sum(sector.share for sector in self.sectors or ())) > 1.02:
            raise ValueError(f"sectors: the shares add up to {total:.4g}, which is more than 1")
        if self.steps > _MAX_STEPS:
            longest_s = math.floor(self.duration_s * _MAX_STEPS / self.steps)
            raise ValueError(f"duration_s should be at most {longest_s} at this frequency_hz")
        return self
