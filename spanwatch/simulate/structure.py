"""A bridge as the simulator sees it: influence lines and modes along its deck.

Loads and motions have three components: vertical (down), twist (which lowers the leeward edge)
and lateral (downwind). Units are N, m, kg and s, and stresses are in MPa.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from spanwatch.schemas.arrays import Floats

VERTICAL, TWIST, LATERAL = range(3)
GRAVITY_MS2 = 9.80665
FEWEST_MODES = 8


def stations_m(length_m: float) -> Floats:
    """Even points along a deck, about 2 m apart where it is long."""
    return np.linspace(0, length_m, int(np.clip(length_m / 2, 200, 1000)) + 1)


@dataclass(frozen=True, eq=False)
class Line:
    """Values along the deck, straight between its own points."""

    x_m: Floats
    values: Floats
    """[point, component]."""

    def at(self, x_m: Floats) -> "Line":
        return Line(x_m, np.column_stack([np.interp(x_m, self.x_m, c) for c in self.values.T]))


@dataclass(frozen=True, eq=False)
class Structure:
    """Arrays along the deck are given at `stations_m(length_m)`. Modes ascend in frequency."""

    length_m: float
    suspenders: tuple[str, ...]
    influence: Floats
    """[station, component, suspender]: the static stress from a unit load."""
    frequency_hz: Floats
    damping: Floats
    shapes: Floats
    """[station, component, mode], scaled to a modal mass of 1 kg."""
    modal_stress: Floats
    """[mode, suspender]: the stress in each of those shapes."""
    exact: Mapping[str, Line] = field(default_factory=dict)
    """Each suspender's influence line with its peaks, which may stand between the stations."""

    @cached_property
    def lines(self) -> Floats:
        """The shapes and then the influence lines: a load acts on both in the same way."""
        return np.concatenate([self.shapes, self.influence], axis=2)

    @property
    def spacing_m(self) -> float:
        return self.length_m / (len(self.influence) - 1)

    @property
    def tributary_m(self) -> Floats:
        """The length of deck that each station stands for."""
        lengths = np.full(len(self.influence), self.spacing_m)
        lengths[[0, -1]] /= 2
        return lengths

    @property
    def stiffness(self) -> Floats:
        """ω² of each mode."""
        return (2 * np.pi * self.frequency_hz) ** 2

    def only(self, suspenders: Iterable[str]) -> "Structure":
        """With these suspenders alone."""
        names = tuple(suspenders)
        columns = [self.suspenders.index(name) for name in names]
        influence, stress = self.influence.take(columns, axis=2), self.modal_stress[:, columns]
        return replace(self, suspenders=names, influence=influence, modal_stress=stress)

    def up_to(self, frequency_hz: float) -> "Structure":
        """Without the faster modes, whose static part stays in the influence lines."""
        count = max(int(np.sum(self.frequency_hz <= frequency_hz)), FEWEST_MODES)
        return replace(
            self,
            frequency_hz=self.frequency_hz[:count],
            damping=self.damping[:count],
            shapes=np.ascontiguousarray(self.shapes[..., :count]),
            modal_stress=self.modal_stress[:count],
        )
