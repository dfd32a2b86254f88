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
_PAPER_RUN_S = 5242.88
_LONGEST_RUN_S = 100_000
_SETTLING_TIME_CONSTANTS = 5
_SETTLED_RANGE_MPA = 1.0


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
    duration_s: Annotated[float, Field(ge=10, le=_LONGEST_RUN_S)] | None = None
    """Of each run. Default: 5242.88, or four settling times where that is longer."""
    seed: Seed = 1

    @property
    def critical_speed_ms(self) -> float:
        return self.frequency_hz * self.diameter_m / self.strouhal

    @property
    def scruton(self) -> float:
        return 2 * self.mass_kg_per_m * self.log_decrement / (AIR_DENSITY * self.diameter_m**2)

    @property
    def settling_s(self) -> float:
        """The time in which lock-in builds up, and the starting vibration dies away."""
        start_mpa = max(2 * self.start_amplitude_mm * self.mpa_per_mm, _SETTLED_RANGE_MPA)
        constants = max(_SETTLING_TIME_CONSTANTS, math.log(start_mpa / _SETTLED_RANGE_MPA))
        return constants / (self.log_decrement * self.frequency_hz)

    @property
    def longest_run_s(self) -> int:
        return min(math.floor(_MAX_STEPS / self._steps_per_s), _LONGEST_RUN_S)

    @property
    def run_s(self) -> float:
        return self.duration_s or min(max(_PAPER_RUN_S, 4 * self.settling_s), self.longest_run_s)

    @property
    def left_out_s(self) -> float:
        """The start of each run, whose cycles are not counted."""
        return min(self.settling_s, self.run_s / 2)

    @property
    def steps(self) -> int:
        """The fewest time steps that a run needs."""
        return math.floor(self.run_s * self._steps_per_s + 0.5)

    @property
    def _steps_per_s(self) -> float:
        return max(1 / _LONGEST_STEP_S, _STEPS_PER_CYCLE * self.frequency_hz)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_one_of(self, ("sectors",), ("wind_sensor",))
        if self.height_m is not None and self.wind_sensor is None:
            raise ValueError("height_m has a meaning only with wind_sensor")
        if (total := sum(sector.share for sector in self.sectors or ())) > 1.02:
            raise ValueError(f"sectors: the shares add up to {total:.4g}, which is more than 1")
        if self.run_s > (longest_s := self.longest_run_s):
            raise ValueError(f"duration_s should be at most {longest_s} at this frequency_hz")
        return self
