"""Ten minutes of every suspender's stress under traffic and wind."""

from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Simulation
from spanwatch.simulate.aerodynamics import Aerodynamics
from spanwatch.simulate.dynamics import stresses
from spanwatch.simulate.moving_loads import Tracks, sweep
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

    @staticmethod
    def of(settings: Simulation, structure: Structure, *, quick: bool) -> "Rig":
        highest_hz = _HIGHEST_MODE_HZ["quick" if quick else "full"]
        kept = structure.up_to(highest_hz)
        rate_hz = np.ceil(_STEPS_PER_CYCLE * kept.frequency_hz.max(initial=highest_hz))
        return Rig(settings, kept, quick, int(min(rate_hz, _FASTEST_STEPS_HZ)))

    @property
    def seconds(self) -> int:
        """The length of a run, with the time before it in which the deck fills and settles."""
        filling_s = crossing_s(self.structure.length_m, self.settings.speed_kmh)
        return RUN_S + max(_SETTLING_S, filling_s)

    def aerodynamics(self, wind_ms: float) -> Aerodynamics:
        return Aerodynamics(self.settings.deck, self.settings.wind.air_density_kg_m3, wind_ms)


def stress_history(rig: Rig, fleet: Fleet, wind_ms: float, seed: list[int]) -> Floats:
    """[step, suspender] in MPa, over the last RUN_S seconds of a run."""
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
    return stresses(structure, air.system(structure), effect, rate_hz, riding)[-RUN_S * rate_hz :]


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
