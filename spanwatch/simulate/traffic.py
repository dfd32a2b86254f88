"""Random traffic: who comes, in which lane, how heavy and when (Wu et al. 2019, 3.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.loads.weights import WeightLaw
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.simulate.automaton import CELL_M, drive
from spanwatch.simulate.moving_loads import Tracks
from spanwatch.simulate.vehicles import APPROACH_M, is_lorry

Carriageways = Sequence[Mapping[str, float]]
_LIGHTEST_KN = 1.0  # a normal law reaches down to zero, where there is no mass to spring
_LONGEST_WAIT_S = 120


@dataclass(frozen=True)
class Lane:
    per_hour: Mapping[str, float]
    """Vehicles an hour in each traffic state."""
    classes: Mapping[str, float]
    """Each class's share of them."""


@dataclass(frozen=True)
class Traffic:
    lanes: Mapping[str, Lane]
    weights: Mapping[str, WeightLaw]
    """By class."""
    busy_share: float
    notes: tuple[str, ...] = ()
    """What was assumed, for want of data."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """Vehicles in the order of their arrival."""

    arrival_s: Floats
    carriageway: Ints
    lane: Ints
    """From the kerb of its carriageway."""
    vehicle_class: Ints
    """In the order of `Traffic.weights`."""
    weight_kn: Floats

    def take(self, rows: Ints, arrival_s: Floats) -> "Fleet":
        """These vehicles, arriving at other times."""
        place = self.carriageway[rows], self.lane[rows]
        return Fleet(arrival_s, *place, self.vehicle_class[rows], self.weight_kn[rows])

    def in_a_loop(self, start_s: int, period_s: int, seconds: int) -> "Fleet":
        """Those who arrive in one period, again and again from 0 to `seconds`.

        Any stretch of one period then takes each of them once past every suspender.
        """
        since_s = self.arrival_s - start_s
        rows = np.flatnonzero((since_s >= 0) & (since_s < period_s))
        laps = np.arange(0, seconds, period_s)
        return self.take(np.tile(rows, len(laps)), np.add.outer(laps, since_s[rows]).ravel())


def draw_fleet(
    traffic: Traffic, state: str, ways: Carriageways, duration_s: float, rng: np.random.Generator
) -> Fleet:
    """The vehicles of a period: each class in its due number, weighed by Latin hypercube."""
    places = [(way, n, name) for way, lanes in enumerate(ways) for n, name in enumerate(lanes)]
    lanes = [traffic.lanes[name] for _, _, name in places]
    per_hour = [
        [lane.per_hour[state] * lane.classes.get(name, 0.0) for lane in lanes]
        for name in traffic.weights
    ]
    # Rounding a running total from a random start keeps every count unbiased and within one.
    due = np.cumsum(per_hour) * duration_s / 3600
    counts = np.diff(np.floor(due + rng.random()), prepend=0).astype(np.int64)
    vehicle_class, place = np.divmod(np.repeat(np.arange(len(counts)), counts), len(places))
    weight_kn = np.empty(len(place))
    for number, law in enumerate(traffic.weights.values()):
        rows = np.flatnonzero(vehicle_class == number)
        strata = rng.permutation(len(rows)) + rng.random(len(rows))
        weight_kn[rows] = law.quantile(strata / len(rows))
    way, lane = np.array([each[:2] for each in places])[place].T
    fleet = Fleet(np.empty(0), way, lane, vehicle_class, np.maximum(weight_kn, _LIGHTEST_KN))
    return fleet.take(rng.permutation(len(place)), np.sort(rng.random(len(place))) * duration_s)


def crossing_s(length_m: float, speed_kmh: float) -> int:
    """Ample time for a vehicle to come up to a deck and cross it."""
    return round(2 * (length_m + APPROACH_M) / (speed_kmh / 3.6))


def cross(
    fleet: Fleet,
    ways: Carriageways,
    length_m: float,
    speed_kmh: float,
    seconds: int,
    rng: np.random.Generator,
) -> Tracks:
    """Drives a fleet over a deck. The second carriageway runs from the deck's end to its start."""
    parts = []
    for way, lanes in enumerate(ways):
        own = np.flatnonzero(fleet.carriageway == way)
        moves = drive(
            fleet.arrival_s[own],
            fleet.lane[own],
            is_lorry(fleet.weight_kn[own]),
            lanes=len(lanes),
            road_m=length_m + APPROACH_M,
            speed_ms=speed_kmh / 3.6,
            seconds=seconds,
            seed=int(rng.integers(2**31)),
        )
        _check_flow(fleet.arrival_s[own], moves.vehicle, moves.second, seconds)
        x_m = np.column_stack([moves.from_cell, moves.to_cell]) * CELL_M - APPROACH_M
        y_m = np.array(list(lanes.values()))[np.column_stack([moves.from_lane, moves.to_lane])]
        parts.append((moves.second, own[moves.vehicle], length_m - x_m if way else x_m, y_m))
    second, vehicle, x_m, y_m = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(second, kind="stable")
    return Tracks(second[order], vehicle[order], x_m.take(order, axis=0), y_m.take(order, axis=0))


def _check_flow(arrival_s: Floats, vehicle: Ints, second: Ints, seconds: int) -> None:
    """A queue before the road would quietly take load off the bridge."""
    entry_s = np.full(len(arrival_s), seconds)
    np.minimum.at(entry_s, vehicle, second)
    if np.any(entry_s - arrival_s > _LONGEST_WAIT_S):
        raise SpanwatchError(
            "The lanes cannot carry this traffic: vehicles queue before the bridge. Check the "
            "flows, and `carriageways` and `speed_kmh` of [simulation]."
        )
