"""The case file of `study overturning`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spanwatch.schemas.model import Model
from spanwatch.schemas.sensors import Name
from spanwatch.studies.keys import Seed, Speed, Speeds, not_empty, require_one_of

Length = Annotated[float, Field(ge=0.01, le=100)]
Ratio = Annotated[float, Field(ge=0.01, le=10)]
Terrain = Annotated[
    Literal["0", "I", "II", "III", "IV"],
    BeforeValidator(lambda written: str(written).strip().upper()),
]


class Area(Model):
    """A part that the wind strikes, such as the deck with its train, or the trusses."""

    area_m2_per_m: Length
    """Its reference area for each metre of span."""
    force_coefficient: Ratio


class Storm(Model):
    """The Gumbel law of the ten-minute basic wind speed in storms."""

    mean_ms: Speed
    sd_ms: Annotated[float, Field(ge=0.01, le=30)]
    time_share: Annotated[float, Field(gt=0, le=1)]
    """The share of the year with a storm."""


class Train(Model):
    """A class of light train."""

    name: Name
    crossings_per_year: Annotated[float, Field(ge=0, le=1e7)]
    weight_t_per_m: Annotated[float, Field(ge=0, le=50)]
    force_ratio: Ratio = 1.0
    """The wind's moment with this train, as from a wind tunnel, over that of the Eurocode."""


class Case(Model):
    """One metre of a single-track span."""

    basic_speed_ms: Annotated[float, Field(ge=1, le=100)]
    """The code's v_b: the 50-year ten-minute mean, 10 m above terrain II."""
    terrain: Terrain
    """The terrain category of EN 1991-1-4."""
    height_m: Annotated[float, Field(gt=0, le=200)]
    """The reference height above ground. The code's profile ends at 200 m."""
    orography_factor: Annotated[float, Field(ge=0.5, le=3)] = 1.0
    areas: Annotated[tuple[Area, ...], AfterValidator(not_empty)] = Field(alias="area")
    lever_m: Length
    """From the bearings up to the centre of the wind's force."""
    weight_kn_per_m: Annotated[float, Field(ge=0.01, le=10_000)]
    """The bridge's own weight."""
    bearing_spacing_m: Length
    pressure_bias: Ratio = 0.8
    """The mean of the true pressure over the code's, at a given wind speed."""
    pressure_cov: Annotated[float, Field(ge=0, le=1)] = 0.26
    """Its scatter: 0.16 with force ratios from a wind tunnel, else 0.26."""
    target_beta: Annotated[float, Field(gt=0, le=8)] = 3.7
    """The index to meet in each year."""
    speed_limits_ms: Speeds = (20.0, 25.0, 30.0, 35.0)
    """Basic speeds above which no train runs, to tabulate."""
    storm: Storm | None = None
    wind_sensor: Name | None = None
    """An anemometer of bridge.toml, in place of `storm`."""
    trains: Annotated[tuple[Train, ...], Field(max_length=100)] = Field(alias="train")
    monte_carlo_years: Annotated[int, Field(ge=1000, le=1_000_000_000)] = 1_000_000
    """How many years are drawn to check the integration."""
    seed: Seed = 1

    @model_validator(mode="after")
    def _has_storms_and_trains(self) -> Self:
        require_one_of(self, ("storm",), ("wind_sensor",))
        if not any(train.crossings_per_year for train in self.trains):
            raise ValueError("train: at least one needs crossings_per_year above 0")
        return self
