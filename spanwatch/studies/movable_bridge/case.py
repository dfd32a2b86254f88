"""The case file of `study movable-bridge`."""

from dataclasses import asdict
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spanwatch.schemas.model import Model
from spanwatch.schemas.sensors import Name
from spanwatch.studies.keys import (
    WeibullScale,
    WeibullShape,
    ascending,
    not_empty,
    require_one_of,
)
from spanwatch.studies.movable_bridge.climates import DUTCH_CLIMATES

ByAngle = tuple[tuple[float, float], ...]


def _angles_ascend(rows: ByAngle) -> ByAngle:
    ascending([angle for angle, _ in not_empty(rows)])
    return rows


def _two_or_more(edges: tuple[float, ...]) -> tuple[float, ...]:
    if len(edges) < 2:
        raise ValueError("should have at least two edges")
    return edges


def _constant_as_table(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [[0, value]]


Angle = Annotated[float, Field(ge=0, le=90)]
Seconds = Annotated[float, Field(ge=0, le=1e7)]
Stress = Annotated[float, Field(ge=-5000, le=5000)]
Strength = Annotated[float, Field(ge=1, le=5000)]
Factor = Annotated[float, Field(ge=0.1, le=5)]
_EDGES = Field(max_length=200), AfterValidator(_two_or_more), AfterValidator(ascending)
SpeedEdges = Annotated[tuple[Annotated[float, Field(ge=0, le=100)], ...], *_EDGES]
RangeEdges = Annotated[tuple[Annotated[float, Field(ge=0, le=100_000)], ...], *_EDGES]


class Part(Model):
    """A part of the mechanism."""

    kind: Literal["fixed", "rotating"]
    """A cylinder is fixed; a gear or an axle rotates."""
    rotation_hz: Annotated[float, Field(gt=0, le=1000)] | None = None
    """How often a rotating part turns while the leaf moves."""
    fully_reversed: bool = False
    """True for an axle in bending. A gear tooth goes from no stress to its peak and back."""
    stress_per_pressure: Annotated[
        tuple[tuple[Angle, Annotated[float, Field(ge=-1e9, le=1e9)]], ...],
        BeforeValidator(_constant_as_table),
        AfterValidator(_angles_ascend),
    ]
    """Stress over wind pressure, both in one unit: a number, or rows of an angle and a number."""
    self_weight_mpa: Stress = 0.0
    """From the leaf's weight as it starts to lift. It falls with the cosine of the angle."""
    prestress_mpa: Stress = 0.0
    """The stress while the bridge is closed."""
    tensile_strength_mpa: Strength
    """Its design value."""
    fatigue_strength_mpa: Strength
    """The design amplitude, not range, for 2e6 fully reversed cycles, as in NEN 6786."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.kind == "rotating" and self.rotation_hz is None:
            raise ValueError("rotation_hz is required for a rotating part")
        for key in ("rotation_hz", "fully_reversed"):
            if self.kind == "fixed" and getattr(self, key):
                raise ValueError(f"{key} has no meaning for a fixed part")
        if self.fatigue_strength_mpa > 0.8 * self.tensile_strength_mpa:
            raise ValueError("fatigue_strength_mpa should be at most 0.8 of tensile_strength_mpa")
        for key in ("self_weight_mpa", "prestress_mpa"):
            if abs(getattr(self, key)) >= self.tensile_strength_mpa:
                raise ValueError(f"{key} should be smaller in size than tensile_strength_mpa")
        return self


class Case(Model):
    """A leaf that opens in the wind, and one part that holds it."""

    climate: str | None = None
    """A Dutch wind area, such as II-a. It sets the Weibull law, the terrain and the edges."""
    weibull_k: WeibullShape | None = None
    """The shape of the law of the ten-minute mean speed at 10 m."""
    weibull_c_ms: WeibullScale | None = None
    """Its scale."""
    wind_sensor: Name | None = None
    """An anemometer of bridge.toml, in place of the keys above."""
    roughness_m: Annotated[float, Field(ge=1e-4, le=3)]
    """The terrain's roughness length."""
    min_height_m: Annotated[float, Field(gt=0, le=30)]
    """Below this height the wind no longer slows."""
    speed_edges_ms: SpeedEdges | None = None
    """The columns of the matrix: mean speeds at 10 m."""
    range_edges_pa: RangeEdges | None = None
    """Its rows: ranges of the wind's pressure at 10 m."""
    max_speed_ms: Annotated[float, Field(ge=1, le=100)]
    """The bridge stays closed above this mean speed at 10 m."""
    leaf_length_m: Annotated[float, Field(gt=0, le=200)]
    pivot_height_m: Annotated[float, Field(ge=0, le=200)] = 0.0
    """The leaf's axle above ground."""
    openings: Annotated[float, Field(gt=0, le=1e9)]
    """In the bridge's life."""
    opening_s: Seconds
    open_s: Seconds
    closing_s: Seconds
    shape_factors: Annotated[
        tuple[tuple[Angle, Annotated[float, Field(ge=-10, le=10)]], ...],
        AfterValidator(_angles_ascend),
    ]
    """Rows of an angle in degrees and its shape factor. The leaf opens to the last angle."""
    size_factor: Factor = 0.95
    dynamic_factor: Factor = 1.15
    gust_rate_hz: Annotated[float, Field(gt=0, le=20)] = 0.4
    """Wind cycles a second."""
    part: Part

    @property
    def open_angle_deg(self) -> float:
        return self.shape_factors[-1][0]

    @model_validator(mode="before")
    @classmethod
    def _spell_out_the_climate(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("climate") is None:
            return data
        if (dutch := DUTCH_CLIMATES.get(str(data["climate"]))) is None:
            raise ValueError(f"climate should be one of {', '.join(DUTCH_CLIMATES)}")
        site = {"weibull_k": dutch.weibull_k, "weibull_c_ms": dutch.weibull_c_ms}
        site |= asdict(dutch.terrain)
        if clashes := [key for key in (*site, "wind_sensor") if key in data]:
            raise ValueError(f"give climate or {clashes[0]}, but only one of them")
        edges = {"speed_edges_ms": dutch.speed_edges_ms, "range_edges_pa": dutch.range_edges_pa}
        return site | edges | data

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_one_of(self, ("weibull_k", "weibull_c_ms"), ("wind_sensor",))
        if self.min_height_m < 2 * self.roughness_m:
            raise ValueError("min_height_m should be at least twice roughness_m")
        if self.open_angle_deg == 0:
            raise ValueError("shape_factors should end at the angle of the open leaf, above 0")
        return self
