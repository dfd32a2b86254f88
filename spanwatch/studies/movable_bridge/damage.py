"""The damage of a part over all openings (Maljaars and Steenbergen, Eq. 32 to 44)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.studies.air import AIR_DENSITY, PEAK_FACTOR
from spanwatch.studies.movable_bridge.case import Case, Part
from spanwatch.studies.movable_bridge.climates import Terrain
from spanwatch.studies.movable_bridge.matrix import Matrix
from spanwatch.studies.movable_bridge.strength import damage_per_cycle

_ANGLE_STEPS = 90
# A rotating part is loaded at a gust's peak, at a lull, or between them (Eq. 39 to 44).
_GUST_PHASES = ((0.5, 0.25), (-0.5, 0.25), (0.0, 0.5))


@dataclass(frozen=True, eq=False)
class Cycles:
    """Arrays that broadcast to one shape, whose last axis is the matrix's speed bins."""

    range_mpa: Floats
    mean_mpa: Floats
    count: Floats


@dataclass(frozen=True, eq=False)
class Damage:
    """Miner's sum by cause, for each speed bin."""

    moving: Floats
    open: Floats
    largest: Floats
    second_largest: Floats
    overloads: float
    """The expected number of cycles that reach the tensile strength. Each counts as damage 1."""

    @property
    def total(self) -> float:
        return float(np.sum(self.moving + self.open + self.largest + self.second_largest))


@dataclass(frozen=True, eq=False)
class Leaf:
    """The stresses in the part, for wind from one side. Each cell takes its upper edges."""

    case: Case
    terrain: Terrain
    matrix: Matrix
    """Given that the bridge opens: its shares add up to 1."""
    side: int
    """1 or -1: the wind pushes the leaf one way or the other."""

    def top_m(self, angle_deg: float) -> float:
        rise_m = self.case.leaf_length_m * np.sin(np.radians(angle_deg))
        return float(self.case.pivot_height_m + rise_m)

    def weight_mpa(self, angle_deg: float) -> float:
        return float(self.case.part.self_weight_mpa * np.cos(np.radians(angle_deg)))

    def mean_wind_mpa(self, angle_deg: float) -> Floats:
        """Eq. 33, for each speed bin."""
        pressure_pa = AIR_DENSITY / 2 * self.matrix.speed_edges_ms[1:] ** 2
        return pressure_pa * self._mpa_per_pa(angle_deg, profile_power=2)

    def gust_range_mpa(self, angle_deg: float) -> Floats:
        """Eq. 32, as a column over the range bins."""
        pressure_pa = self.matrix.range_edges_pa[1:, np.newaxis]
        return pressure_pa * abs(self._mpa_per_pa(angle_deg, profile_power=1))

    def _mpa_per_pa(self, angle_deg: float, profile_power: int) -> float:
        case = self.case
        shape = np.interp(angle_deg, *np.transpose(case.shape_factors))
        stress = np.interp(angle_deg, *np.transpose(case.part.stress_per_pressure))
        profile = self.terrain.speed_factor(self.top_m(angle_deg)) ** profile_power
        factors = self.side * case.size_factor * case.dynamic_factor
        return float(stress * shape * profile * factors / 1e6)


def lifetime_damage(leaf: Leaf) -> Damage:
    case = leaf.case
    largest, second_largest = _cycles_of_an_opening(leaf)
    causes = (
        _while_moving(leaf),
        [gust_cycles(leaf, case.open_angle_deg, case.open_s)],
        [largest],
        [second_largest] if case.part.kind == "fixed" else [],
    )
    sums = [_miner(case.part, cycles, leaf.matrix.shares.shape[1]) for cycles in causes]
    (moving, standing, first, second), overloads = zip(*sums, strict=True)
    return Damage(moving, standing, first, second, sum(overloads))


def gust_cycles(leaf: Leaf, angle_deg: float, seconds: float) -> Cycles:
    """The gusts on a part that stands still, for so long in each opening (Eq. 32 to 35)."""
    count = leaf.matrix.shares * leaf.case.openings * seconds * leaf.case.gust_rate_hz
    mean_mpa = leaf.mean_wind_mpa(angle_deg) + leaf.weight_mpa(angle_deg)
    return Cycles(leaf.gust_range_mpa(angle_deg), mean_mpa, count)


def _while_moving(leaf: Leaf) -> Iterator[Cycles]:
    """The leaf turns at a steady rate."""
    case = leaf.case
    seconds = (case.opening_s + case.closing_s) / _ANGLE_STEPS
    for angle_deg in (np.arange(_ANGLE_STEPS) + 0.5) / _ANGLE_STEPS * case.open_angle_deg:
        gusts = gust_cycles(leaf, angle_deg, seconds)
        if case.part.rotation_hz is None:
            yield gusts
            continue
        turns = leaf.matrix.shares * case.openings * seconds * case.part.rotation_hz
        for phase, share in _GUST_PHASES:
            peak_mpa = gusts.mean_mpa + phase * gusts.range_mpa
            other_mpa = -peak_mpa if case.part.fully_reversed else np.zeros_like(peak_mpa)
            yield _between(peak_mpa, other_mpa, share * turns)


def _cycles_of_an_opening(leaf: Leaf) -> tuple[Cycles, Cycles]:
    """Δs1 and Δs2, for each speed bin.

    The stress goes from its closed value to its farthest extreme, back to its nearest one, out
    again and home. Those extremes are over all angles, with no wind or with the peak of Eq. 38.
    """
    case, part = leaf.case, leaf.case.part
    states = []
    for angle_deg in np.linspace(0, case.open_angle_deg, _ANGLE_STEPS + 1):
        gust_factor = 1 + PEAK_FACTOR * leaf.terrain.turbulence(leaf.top_m(angle_deg))
        wind_mpa = leaf.mean_wind_mpa(angle_deg) * gust_factor
        states += [leaf.weight_mpa(angle_deg) + wind_mpa * blowing for blowing in (0, 1)]
    if part.kind == "rotating":
        states += [-state if part.fully_reversed else 0 * state for state in states]
    high, low, closed = np.max(states, axis=0), np.min(states, axis=0), part.prestress_mpa
    far = np.where(high - closed >= closed - low, high, low)
    near = high + low - far
    count = leaf.matrix.shares.sum(axis=0) * case.openings
    largest = _between(np.maximum(high, closed), np.minimum(low, closed), count)
    return largest, _between(
        far, np.where(abs(near - far) < abs(closed - far), near, closed), count
    )


def _between(one_mpa: Floats, other_mpa: Floats, count: Floats) -> Cycles:
    return Cycles(np.abs(one_mpa - other_mpa), (one_mpa + other_mpa) / 2, count)


def _miner(part: Part, groups: Iterable[Cycles], speed_bins: int) -> tuple[Floats, float]:
    """The damage in each speed bin, and the count of overloads."""
    damage, overloads = np.zeros(speed_bins), 0.0
    for cycles in groups:
        each = damage_per_cycle(part, cycles.range_mpa, cycles.mean_mpa)
        damage += np.atleast_2d(each * cycles.count).sum(axis=0)
        overloads += float(np.sum(cycles.count * (each == 1)))
    return damage, overloads
