"""The case file of `study wind-cycles`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.schemas.model import Model
from spanwatch.schemas.sensors import Name
from spanwatch.studies.keys import KnownCurve, WeibullScale, WeibullShape, require_one_of


class Case(Model):
    """A detail whose stress follows the gusts."""

    weibull_k: WeibullShape | None = None
    """The shape of the law of the mean wind speed."""
    weibull_c_ms: WeibullScale | None = None
    """Its scale."""
    wind_sensor: Name | None = None
    """An anemometer of bridge.toml, in place of the two keys above."""
    cycling_rate_hz: Annotated[float, Field(ge=1e-4, le=1000)]
    """Stress cycles a second when the mean speed equals the Weibull scale."""
    rate_exponent: Annotated[float, Field(ge=0, le=2)] = 0.5
    """The cycling rate grows as this power of the mean speed."""
    stress_exponent: Annotated[float, Field(ge=0.5, le=4)] = 2.2
    """The stress grows as this power of the mean speed: 2 if quasi-static, 2.5 if resonant."""
    years: Annotated[float, Field(ge=0.01, le=1000)] = 50.0
    """The period over which cycles are counted."""
    max_range_mpa: Annotated[float, Field(ge=0.001, le=10_000)]
    """The stress range that is exceeded once in that period."""
    curve: KnownCurve

    @model_validator(mode="after")
    def _one_climate(self) -> Self:
        require_one_of(self, ("weibull_k", "weibull_c_ms"), ("wind_sensor",))
        return self
