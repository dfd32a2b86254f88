"""The `[simulation]` table of bridge.toml."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from spanwatch.schemas.model import Model, NotNegative, Positive, RelativePath

MAX_PAIRS = 400
Damping = Annotated[float, Field(gt=0, le=0.3)]
Intensity = Annotated[float, Field(ge=0, le=0.6)]
# Each lane's name, and its distance in metres from the deck's centre line, positive downwind.
Carriageway = Annotated[dict[str, float], Field(min_length=1, max_length=8)]


class Suspension(Model):
    """A girder on two cables, centred between the towers and simply supported at its ends."""

    span_m: Annotated[float, Field(ge=10, le=5000)]
    """From tower to tower."""
    girder_m: Positive | None = None
    """The girder's length. Default: the span."""
    sag_m: Positive
    mass_kg_m: Positive
    """Of the girder and all it carries permanently."""
    gyration_m: Positive | None = None
    """The girder's radius of gyration in torsion. Default: a third of `cable_spacing_m`."""
    bending_stiffness_nm2: Positive
    """The girder's EI in vertical bending."""
    torsional_stiffness_nm2: Positive
    """The girder's GJ."""
    cable_spacing_m: Positive
    """Between the two cables."""
    cable_area_m2: Annotated[float, Field(gt=0, le=5)]
    """Of one cable."""
    cable_modulus_mpa: Annotated[float, Field(ge=1e4, le=1e6)] = 200_000.0
    backstays_m: NotNegative = 0.0
    """The length of a cable from the towers to the anchorages, both ends together."""
    suspender_spacing_m: Positive
    suspender_area_mm2: Annotated[float, Field(ge=10)]
    """Of one suspender. A suspender's own `area_mm2` overrides it."""
    suspender_modulus_mpa: Annotated[float, Field(ge=1e4, le=1e6)] = 115_000.0
    shortest_suspender_m: Positive = 3.0
    damping: Damping = 0.005
    """The share of critical damping in the first vertical and the first torsional mode, which
    fixes Rayleigh damping for the others."""

    @property
    def length_m(self) -> float:
        return self.girder_m or self.span_m

    @property
    def pairs(self) -> int:
        """How many pairs of suspenders there are."""
        return round(self.length_m / self.suspender_spacing_m) - 1

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.length_m > self.span_m:
            raise ValueError("girder_m cannot be longer than span_m")
        if not 0.02 <= self.sag_m / self.span_m <= 0.25:
            raise ValueError("sag_m should be between 1/50 and 1/4 of span_m")
        if not 2 <= self.pairs <= MAX_PAIRS:
            raise ValueError(f"suspender_spacing_m should give 2 to {MAX_PAIRS} pairs")
        return self


class Flutter(Model):
    """Scanlan's flutter derivatives, on the full width, with heave and lift positive downwards."""

    reduced_speed: Annotated[tuple[Positive, ...], Field(min_length=2)]
    """U / (f·B), ascending."""
    h1: tuple[float, ...]
    """Lift from the speed of heave."""
    h2: tuple[float, ...]
    """Lift from the speed of twist."""
    h3: tuple[float, ...]
    """Lift from twist."""
    h4: tuple[float, ...] | None = None
    """Lift from heave. Default: 0."""
    a1: tuple[float, ...]
    """Moment from the speed of heave."""
    a2: tuple[float, ...]
    """Moment from the speed of twist."""
    a3: tuple[float, ...]
    """Moment from twist."""
    a4: tuple[float, ...] | None = None
    """Moment from heave. Default: 0."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.reduced_speed)):
            raise ValueError("reduced_speed should ascend")
        for name, values in self:
            if values is not None and len(values) != len(self.reduced_speed):
                raise ValueError(f"{name} needs one value for each reduced_speed")
        return self


class Deck(Model):
    """The deck's section in wind. Every coefficient is on the width, and every slope per radian."""

    width_m: Annotated[float, Field(gt=0, le=100)]
    drag: NotNegative = 0.15
    lift: float = 0.0
    """Positive upwards."""
    moment: float = 0.0
    """Positive where it raises the windward edge."""
    drag_slope: float = 0.0
    lift_slope: float = 4.0
    moment_slope: float = 1.0
    flutter: Flutter | None = None
    """Default: quasi-steady self-excited forces, from the coefficients."""


class Turbulence(Model):
    """Von Kármán's spectra and Davenport's coherence, at deck level."""

    intensity_u: Intensity = 0.15
    """Along the wind."""
    intensity_w: Intensity = 0.075
    """Vertical."""
    length_u_m: Positive = 150.0
    """The integral length scale along the wind."""
    length_w_m: Positive = 25.0
    decay_u: NotNegative = 10.0
    """C in the coherence exp(−C·f·Δx / U)."""
    decay_w: NotNegative = 6.5
    air_density_kg_m3: Annotated[float, Field(ge=0.5, le=2)] = 1.25
    shares: Annotated[tuple[NotNegative, ...], Field(min_length=8, max_length=8)] | None = None
    """How often the cross-wind is in each of its eight bins. Default: as measured."""

    @model_validator(mode="after")
    def _some_wind_occurs(self) -> Self:
        if self.shares and not any(self.shares):
            raise ValueError("shares cannot all be 0")
        return self


class Simulation(Model):
    """The model that `spanwatch simulate` runs."""

    carriageways: Annotated[tuple[Carriageway, ...], Field(min_length=1, max_length=2)]
    """The lanes of each direction from the kerb outwards, each with its distance in metres from
    the centre line, positive downwind. A lane named in both carries its traffic in both."""
    traffic: RelativePath | None = None
    """A file of flows, classes and weights. Default: the fitted traffic."""
    speed_kmh: Annotated[float, Field(ge=25, le=150)] = 80.0
    """Of a car on an open road. A lorry is a tenth slower."""
    road_class: Literal["A", "B", "C", "D", "E"] = "A"
    """The roughness of the road, by ISO 8608."""
    suspension: Suspension | None = None
    """The built-in model."""
    modes: RelativePath | None = None
    """Instead of the built-in model: a file of your own modes and influence lines."""
    deck: Deck
    wind: Turbulence = Field(default_factory=Turbulence)
    runs: Annotated[int, Field(ge=1, le=1000)] = 6
    """How many times ten minutes each scenario is simulated."""
    seed: Annotated[int, Field(ge=0)] = 1
    calibrate: bool = True
    """Scale the simulated ranges to what the gauges measured."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if (self.suspension is None) == (self.modes is None):
            raise ValueError("give either a [simulation.suspension] table or a modes file")
        for lanes in self.carriageways:
            for name, offset_m in lanes.items():
                if abs(offset_m) > self.deck.width_m / 2:
                    raise ValueError(
                        f"carriageways: lane '{name}', {offset_m:g} m from the centre line, "
                        f"is off a deck {self.deck.width_m:g} m wide"
                    )
        return self
