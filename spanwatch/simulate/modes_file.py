"""An owner's own modes and influence lines, from a finite-element model."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from spanwatch.schemas.model import Model, Positive, load_model
from spanwatch.schemas.sensors import Name
from spanwatch.schemas.simulation import Damping
from spanwatch.simulate.structure import Line, Structure, stations_m


class _AlongTheDeck(Model):
    vertical: tuple[float, ...] | None = None
    """Positive downwards."""
    twist: tuple[float, ...] | None = None
    """Positive where the leeward edge goes down."""
    lateral: tuple[float, ...] | None = None
    """Positive downwind."""

    @property
    def components(self) -> tuple[tuple[float, ...] | None, ...]:
        return self.vertical, self.twist, self.lateral


class Mode(_AlongTheDeck):
    """A mode's shape, in metres and radians, at any scale."""

    frequency_hz: Annotated[float, Field(ge=0.01, le=50)]
    damping: Damping = 0.005
    mass_kg: Positive
    """The modal mass of the shape as it is given."""
    stress_mpa: dict[str, float]
    """Each suspender's stress in that shape."""


class Influence(_AlongTheDeck):
    """A suspender's stress in MPa under 1 kN, or 1 kN·m, on the deck's centre line."""

    id: Name


class ModesFile(Model):
    x_m: Annotated[tuple[float, ...], Field(min_length=3)]
    """Points from one end of the deck to the other."""
    suspenders: Annotated[tuple[Influence, ...], Field(alias="suspender", min_length=1)]
    modes: Annotated[tuple[Mode, ...], Field(alias="mode", min_length=1)]

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.x_m)):
            raise ValueError("x_m should ascend")
        if not 5 <= self.x_m[-1] - self.x_m[0] <= 5000:
            raise ValueError("x_m should cover a deck of 5 to 5000 metres")
        ids = Counter(line.id for line in self.suspenders)
        for line in self.suspenders:
            self._check_points(f"suspender '{line.id}'", line)
            if ids[line.id] > 1:
                raise ValueError(f"suspender '{line.id}': this id is used {ids[line.id]} times")
        for number, mode in enumerate(self.modes, 1):
            self._check_points(f"mode no. {number}", mode)
            if odd := sorted(mode.stress_mpa.keys() ^ ids.keys()):
                raise ValueError(
                    f"mode no. {number}, stress_mpa: should name every suspender and no other; "
                    f"look at '{odd[0]}'"
                )
        return self

    def _check_points(self, where: str, line: _AlongTheDeck) -> None:
        given = [values for values in line.components if values is not None]
        if not any(map(any, given)):
            raise ValueError(f"{where}: give vertical, twist or lateral, and not all zero")
        if any(len(values) != len(self.x_m) for values in given):
            raise ValueError(f"{where}: should have one value for each of {len(self.x_m)} x_m")


def read_modes(path: Path) -> Structure:
    """Raises UsageError with the file, the key and the cause."""
    file = load_model(ModesFile, path)
    x_m = np.array(file.x_m) - file.x_m[0]
    stations, absent = stations_m(x_m[-1]), np.zeros(len(x_m))

    def as_given(line: _AlongTheDeck, factor: float = 1.0) -> Line:
        return Line(x_m, factor * np.column_stack([c or absent for c in line.components]))

    exact = {line.id: as_given(line, 1e-3) for line in file.suspenders}
    modes = sorted(file.modes, key=lambda mode: mode.frequency_hz)
    ids = tuple(line.id for line in file.suspenders)
    scale = np.array([mode.mass_kg for mode in modes]) ** -0.5
    stress_mpa = np.array([[mode.stress_mpa[name] for name in ids] for mode in modes])
    return Structure(
        length_m=float(x_m[-1]),
        suspenders=ids,
        influence=np.stack([line.at(stations).values for line in exact.values()], axis=2),
        frequency_hz=np.array([mode.frequency_hz for mode in modes]),
        damping=np.array([mode.damping for mode in modes]),
        shapes=np.stack([as_given(mode).at(stations).values for mode in modes], axis=2) * scale,
        modal_stress=stress_mpa * scale[:, None],
        exact=exact,
    )
