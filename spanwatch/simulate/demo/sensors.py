"""What the demo's sensors record.

The record depends on the seed and the clock alone, and repeats every DAYS days. So a later call
carries on where an earlier one stopped, and any DAYS days give much the same figures.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.batches import Batch, Samples, Vehicles
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.simulate.bridge import structure_of
from spanwatch.simulate.demo.layout import FILES, GAUGES, MODULUS_MPA, demo_config
from spanwatch.simulate.demo.weather import wind_days
from spanwatch.simulate.moving_loads import sweep
from spanwatch.simulate.response import Rig, stress_history
from spanwatch.simulate.traffic import Fleet, Traffic, cross, crossing_s, draw_fleet
from spanwatch.simulate.traffic_sources import read_traffic
from spanwatch.simulate.vehicles import weight_loads

DAYS = 7
GAUGE_HZ, CAMERA_HZ = 10, 25
HOUR_S = 3600
HOUR_NS = HOUR_S * SECOND_NS
_HOURS_AHEAD_OF_UTC = 8
_BUSY_HOURS = range(10, 20)
# The flow in each hour of the local day, against the mean of its traffic state.
_FLOW = (
    *(0.8, 0.7, 0.6, 0.6, 0.6, 0.7, 0.9, 1.1, 1.4, 1.6),
    *(0.9, 1.05, 1.0, 0.95, 0.95, 1.0, 1.1, 1.15, 1.05, 0.85),
    *(1.6, 1.3, 1.1, 1.0),
)
_AXLES = np.array([2.0, 2, 2, 3, 4, 5, 6])
_REFERENCE_WIND_MS = 10.0
_ROD_HZ, _ROD_CRITICAL_MS, _ROD_LOCK_IN_PIXELS = 4.0, 2.6, 24.0


@dataclass(frozen=True, eq=False)
class _World:
    seed: int
    rig: Rig
    traffic: Traffic
    speed_ms: Floats
    direction_deg: Floats
    cross_wind_ms: Floats
    buffeting_mpa: Floats
    """[step, gauge]: ten minutes in the reference wind, with no traffic."""

    def rng(self, hour: int, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, hour % (24 * DAYS), stream])

    def cross_wind_at(self, time_ns: Ints) -> Floats:
        windows = len(self.cross_wind_ms)
        at = time_ns % (DAYS * DAY_NS) / WINDOW_NS
        return np.interp(
            at, np.arange(-1, windows + 1) + 0.5, np.pad(self.cross_wind_ms, 1, "wrap")
        )


@lru_cache(maxsize=1)
def _world(seed: int) -> _World:
    config = demo_config()
    assert config.simulation and config.bridge.axis_deg is not None
    structure, columns = structure_of(config, config.simulation)
    structure = structure.only(columns[name][0] for name in GAUGES.values())
    rig = replace(Rig.of(config.simulation, structure, quick=True), rate_hz=GAUGE_HZ)
    traffic, rng = read_traffic(FILES / "traffic.toml"), np.random.default_rng(seed)
    speed_ms, direction_deg = wind_days(DAYS, rng)
    across = np.abs(np.sin(np.radians(direction_deg - config.bridge.axis_deg)))
    nobody = draw_fleet(traffic, "free", config.simulation.carriageways, 0, rng)
    buffeting_mpa = stress_history(rig, nobody, _REFERENCE_WIND_MS, [seed])
    return _World(seed, rig, traffic, speed_ms, direction_deg, speed_ms * across, buffeting_mpa)


def demo_batches(
    start_ns: int, duration_s: float, seed: int = 1, *, camera_from_ns: int = 0
) -> Iterator[Batch]:
    """Every sensor's records, in time order, in a batch for each hour of the clock."""
    world, end_ns = _world(seed), start_ns + round(duration_s * SECOND_NS)
    first, steps = start_ns // HOUR_NS, HOUR_S * GAUGE_HZ
    late_mpa = _traffic(world, first - 1)[1][steps:]
    for hour in range(first, -(-end_ns // HOUR_NS)):
        fleet, traffic_mpa = _traffic(world, hour)
        traffic_mpa[: len(late_mpa)] += late_mpa
        late_mpa = traffic_mpa[steps:]
        batches: list[Batch] = [
            *_gauges(world, hour, traffic_mpa[:steps]),
            *_anemometer(world, hour),
            _counter(world, hour, fleet),
        ]
        if (hour + 1) * HOUR_NS > camera_from_ns:
            batches.append(_camera(world, hour))
        for batch in batches:
            rows = slice(*np.searchsorted(batch.time_ns, [start_ns, end_ns]))
            if rows.start < rows.stop:
                yield _part(batch, rows)


def _part(batch: Batch, rows: slice) -> Batch:
    arrays: dict[str, Any] = {
        k: v[rows] for k, v in vars(batch).items() if isinstance(v, np.ndarray)
    }
    return replace(batch, **arrays)


def _traffic(world: _World, hour: int) -> tuple[Fleet, Floats]:
    """Those who arrive in an hour, and their static stress until the last of them has left."""
    settings, structure, rng = world.rig.settings, world.rig.structure, world.rng(hour, 0)
    local = (hour + _HOURS_AHEAD_OF_UTC) % 24
    state, ways = "busy" if local in _BUSY_HOURS else "free", settings.carriageways
    fleet = draw_fleet(world.traffic, state, ways, HOUR_S * _FLOW[local], rng)
    fleet = replace(fleet, arrival_s=fleet.arrival_s / _FLOW[local])
    seconds = HOUR_S + crossing_s(structure.length_m, settings.speed_kmh)
    tracks = cross(fleet, ways, structure.length_m, settings.speed_kmh, seconds, rng)
    loads = weight_loads(tracks, fleet.weight_kn)
    return fleet, sweep(tracks, loads, structure.influence, structure.spacing_m, seconds, GAUGE_HZ)


def _stamps(hour: int, rate_hz: int) -> Ints:
    return hour * HOUR_NS + np.arange(0, HOUR_NS, SECOND_NS // rate_hz)


def _gauges(world: _World, hour: int, traffic_mpa: Floats) -> Iterator[Samples]:
    """Traffic, buffeting that grows as the square of the wind, the day's warmth, and noise."""
    time_ns, rng = _stamps(hour, GAUGE_HZ), world.rng(hour, 1)
    pressure = (world.cross_wind_at(time_ns) / _REFERENCE_WIND_MS) ** 2
    warmth_mpa = 2.0 * np.sin(2 * np.pi / DAY_NS * (time_ns % DAY_NS))
    for column, gauge in enumerate(GAUGES):
        wind_mpa = pressure * np.resize(world.buffeting_mpa[:, column], len(time_ns))
        microstrain = (traffic_mpa[:, column] + wind_mpa + warmth_mpa) * (1e6 / MODULUS_MPA)
        microstrain += rng.uniform(-0.5, 0.5, len(time_ns))
        yield Samples(gauge, time_ns, microstrain.round(1))


def _anemometer(world: _World, hour: int) -> Iterator[Samples]:
    time_ns, rng = np.arange(hour * HOUR_NS, (hour + 1) * HOUR_NS, WINDOW_NS), world.rng(hour, 2)
    window = time_ns // WINDOW_NS % len(world.speed_ms)
    speed_ms = world.speed_ms[window] * (150 / 100) ** 0.2  # on the tower, above the deck
    sd_ms = speed_ms * world.rig.settings.wind.intensity_u * rng.lognormal(0, 0.15, len(window))
    roles = {
        "speed": speed_ms,
        "direction": world.direction_deg[window],
        "gust": speed_ms + sd_ms * rng.uniform(2.2, 3.2, len(window)),
        "sd": sd_ms,
    }
    return (Samples("AN1", time_ns, values.round(2), role) for role, values in roles.items())


def _counter(world: _World, hour: int, fleet: Fleet) -> Vehicles:
    rows = np.flatnonzero(fleet.carriageway == 0)
    seen = fleet.take(rows, fleet.arrival_s[rows])
    return Vehicles(
        "TC1",
        time_ns=hour * HOUR_NS + (seen.arrival_s * 1e3).astype(np.int64) * 1_000_000,
        lane=np.array(list(world.rig.settings.carriageways[0]), object)[seen.lane],
        vehicle_class=np.array(list(world.traffic.weights), object)[seen.vehicle_class],
        axles=_AXLES[seen.vehicle_class],
        weight=seen.weight_kn.round(1),
        rank=np.zeros(len(rows), np.int64),
    )


def _camera(world: _World, hour: int) -> Samples:
    """The rod rings at its own frequency, most near its critical speed, while the camera sways."""
    time_ns, rng = _stamps(hour, CAMERA_HZ), world.rng(hour, 3)
    seconds, wind_ms = np.arange(len(time_ns)) / CAMERA_HZ, world.cross_wind_at(time_ns)
    locked = np.exp(-(((wind_ms / _ROD_CRITICAL_MS - 1) / 0.1) ** 2))
    amplitude = 0.08 * wind_ms + _ROD_LOCK_IN_PIXELS * locked
    amplitude *= 1 + 0.2 * np.sin(2 * np.pi * seconds / 45)
    pixels = amplitude * np.sin(2 * np.pi * _ROD_HZ * seconds) + 6 * np.sin(
        2 * np.pi * seconds / 20
    )
    return Samples("CAM1", time_ns, (pixels + rng.uniform(-0.1, 0.1, len(pixels))).round(2))
