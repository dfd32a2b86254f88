"""How users describe an S-N curve, and how uncertain the damage on it is."""

from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from spanwatch.schemas.model import Model, NotNegative, Positive

Slope = Annotated[float, Field(ge=1, le=30)]
Variation = Annotated[float, Field(ge=0, le=2)]


class OwnCurve(Model):
    """A mean S-N curve, N = a / S^m with S a range in MPa."""

    m: Slope
    """The first slope."""
    a: Positive
    """The mean of the detail constant, in MPa^m."""
    a_cov: Variation = 0.34
    """The coefficient of variation of `a`."""
    m2: Slope | None = None
    """The slope below the knee."""
    knee_cycles: Positive | None = None
    """The life at which the second slope starts."""
    cutoff_mpa: NotNegative = 0.0
    """Ranges below this do no damage on the curve. They are still counted."""

    @model_validator(mode="after")
    def _knee_is_whole(self) -> Self:
        if (self.m2 is None) != (self.knee_cycles is None):
            raise ValueError("a second slope needs both m2 and knee_cycles")
        return self


# A catalogue name such as "en1993-1-11:150", or a curve of the user's own.
CurveSpec = Annotated[
    Annotated[str, Tag("by name")] | Annotated[OwnCurve, Tag("by value")],
    Discriminator(lambda value: "by name" if isinstance(value, str) else "by value"),
]


class Uncertainty(Model):
    """The scatter of the lognormal variables of the limit state (Wu et al. 2019, Table 5)."""

    capacity_cov: Variation = 0.3
    """Of Miner's sum at failure, whose mean is 1."""
    stress_cov: Variation = 0.2
    """Of the error on every stress range. A simulated suspender defaults to 0.3."""
    cycles_cov: Variation = 0.2
    """Of the error on the number of cycles."""
    log_life_sd: Annotated[float, Field(ge=0, le=1)] = 0.2
    """The standard deviation of log10 N about a catalogue curve."""
