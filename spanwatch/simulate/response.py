"""Ten minutes of every suspender's stress under traffic and wind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Simulation
from spanwatch.simulate.aerodynamics import Aerodynamics
from spanwatch.simulate.dynamics import stresses
from spanwatch.simulate.moving_loads import Tracks, sweep
from spanwatch.simulate.peaks import Sampling, samplings, sharpened
from spanwatch.simulate.structure import Structure, stations_m
from spanwatch.simulate.traffic import Fleet, cross, crossing_s
from spanwatch.simulate.vehicles import rough_road, springs, weight_loads, wind_loads
from spanwatch.simulate.wind_field import WindField, wind_field

RUN_S = 600
_SETTLING_S = 300  # for the slowest modes to build up, before anything is counted
_STEPS_PER_CYCLE = 10
_FASTEST_STEPS_HZ = 500
_HIGHEST_MODE_HZ = {"quick": 1.0, "full": 5.0}


@dataclass(frozen=True, eq=False)
class Rig:
    """A bridge ready to be loaded. In quick mode, vehicles are forces and only slow modes move."""

    settings: Simulation
    structure: Structure
    quick: bool
    rate_hz: int
    sharp: Mapping[str, Sampling]
    """The suspenders that need finer steps than `rate_hz`."""

    @staticmethod
    def of(settings: Simulation, structure: Structure, *, quick: bool) -> "Rig":
        highest_hz = _HIGHEST_MODE_HZ["quick" if quick else "full"]
        kept = structure.up_to(highest_hz)
        wanted_hz = np.ceil(_STEPS_PER_CYCLE * kept.frequency_hz.max(initial=highest_hz))
        rate_hz = int(min(wanted_hz, _FASTEST_STEPS_HZ))
        return Rig(settings, kept, quick, rate_hz, samplings(kept, settings, rate_hz))

    @property
    def seconds(self) -> int:
        """The length of a run, with the time before it in which the deck fills and settles."""
        filling_s = crossing_s(self.structure.length_m, self.settings.speed_kmh)
        return RUN_S + max(_SETTLING_S, filling_s)

    def aerodynamics(self, wind_ms: float) -> Aerodynamics:
        return Aerodynamics(self.settings.deck, self.settings.wind.air_density_kg_m3, wind_ms)


def stress_history(rig: Rig, fleet: Fleet, wind_ms: float, seed: list[int]) -> Floats:
    """[step, suspender] in MPa at the rig's own rate, over the last RUN_S seconds of a run."""
    return _run(rig, fleet, wind_ms, seed)[0]


def each_history(rig: Rig, fleet: Fleet, wind_ms: float, seed: list[int]) -> Iterator[Floats]:
    """The same for one suspender after another, each in steps fine enough to keep its peaks."""
    history, tracks, loads = _run(rig, fleet, wind_ms, seed)
    structure, start_s = rig.structure, rig.seconds - RUN_S
    late = slice(np.searchsorted(tracks.second, start_s), None)
    tracks = Tracks(
        tracks.second[late] - start_s, tracks.vehicle[late], tracks.x_m[late], tracks.y_m[late]
    )
    for column, series in enumerate(np.ascontiguousarray(history.T)):
        name = structure.suspenders[column]
        if sampling := rig.sharp.get(name):
            line = structure.influence[..., [column]]
            blunt = sweep(tracks, loads[late], line, structure.spacing_m, RUN_S, rig.rate_hz)[:, 0]
            yield sharpened(
                series - blunt, structure.exact[name], sampling, tracks, loads[late], RUN_S
            )
        else:
            yield series


def _run(rig: Rig, fleet: Fleet, wind_ms: float, seed: list[int]) -> tuple[Floats, Tracks, Floats]:
    """The history, with the vehicles' tracks and all their loads on the deck."""
    settings, structure, rate_hz, seconds = rig.settings, rig.structure, rig.rate_hz, rig.seconds
    driving, gusts, bouncing = np.random.default_rng(seed).spawn(3)
    length_m, air = structure.length_m, rig.aerodynamics(wind_ms)
    tracks = cross(fleet, settings.carriageways, length_m, settings.speed_kmh, seconds, driving)
    loads = weight_loads(tracks, fleet.weight_kn)
    effect = np.zeros((seconds * rate_hz, structure.lines.shape[2]))
    if wind_ms > 0:
        field = wind_field(settings.wind, wind_ms, stations_m(length_m), RUN_S, gusts)
        on_deck = air.effect(structure, field, rate_hz)
        effect += on_deck[np.arange(len(effect)) % len(on_deck)]
        met_ms = _wind_met(field, tracks, structure.spacing_m, rate_hz)
        loads = loads + wind_loads(tracks, fleet.weight_kn, met_ms, air.air_density_kg_m3)
    effect += sweep(tracks, loads, structure.lines, structure.spacing_m, seconds, rate_hz)
    road_m = rough_road(settings.road_class, length_m, bouncing)
    riding = None if rig.quick else (tracks, springs(fleet.weight_kn, road_m, bouncing))
    stress, bounce = stresses(structure, air.system(structure), effect, rate_hz, riding)
    return stress[-RUN_S * rate_hz :], tracks, loads + bounce if riding else loads


def _wind_met(field: WindField, tracks: Tracks, spacing_m: float, rate_hz: int) -> Floats:
    """[row, step]: the cross-wind at each vehicle, from second to second.

    A vehicle is too long to feel gusts that last less than a second or two.
    """
    gusts_ms = field.history(field.along[:, : field.period_s // 2], 1)
    station = np.clip(np.rint(tracks.x_m / spacing_m), 0, len(field.along) - 1).astype(np.int64)
    start, end = (gusts_ms[(tracks.second + n) % field.period_s, station[:, n]] for n in (0, 1))
    gone = np.arange(rate_hz) / rate_hz
    met_ms: Floats = field.mean_ms + start[:, None] + np.outer(end - start, gone)
    return met_ms
