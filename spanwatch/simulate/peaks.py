"""Keeps the peak of an influence line that is too sharp for the deck's stations and time steps.

Only the vehicles' static stress is that sharp. It is swept again in finer steps, for one
suspender at a time, so the memory does not grow with their number.
"""

from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Simulation
from spanwatch.simulate.automaton import CELL_M
from spanwatch.simulate.moving_loads import Tracks, sweep
from spanwatch.simulate.structure import TWIST, VERTICAL, Line, Structure, stations_m

ENOUGH = 0.97
_FASTEST_STEPS_HZ = 1000
_PHASES = 8


@dataclass(frozen=True)
class Sampling:
    rate_hz: int
    spacing_m: float
    kept: float
    """Of a crossing's sum of n·S³, where the steps fall worst."""


def samplings(structure: Structure, settings: Simulation, rate_hz: int) -> dict[str, Sampling]:
    """For each suspender whose line needs finer steps than the bridge's own."""
    top_ms = settings.speed_kmh / 3.6 + CELL_M / 2
    lanes_m = {offset_m for lanes in settings.carriageways for offset_m in lanes.values()}
    found = {}
    for name in structure.suspenders:
        if (exact := structure.exact.get(name)) is None:
            continue
        whole = _cubes(exact.values, lanes_m)
        line, fine_hz = exact.at(stations_m(structure.length_m)), rate_hz
        kept = _sampled_cubes(line, top_ms / rate_hz, lanes_m)
        while kept < ENOUGH * whole and 2 * fine_hz <= _FASTEST_STEPS_HZ:
            fine_hz *= 2
            line = _evenly(exact, top_ms / fine_hz / 2)
            kept = _sampled_cubes(line, top_ms / fine_hz, lanes_m)
        if kept < ENOUGH * whole or fine_hz > rate_hz:
            found[name] = Sampling(fine_hz, top_ms / fine_hz / 2, kept / whole)
    return found


def sharpened(
    rest_mpa: Floats, exact: Line, sampling: Sampling, tracks: Tracks, loads: Floats, seconds: int
) -> Floats:
    """A suspender's stress in fine steps, from the `rest` of it beside the vehicles' static one."""
    line = _evenly(exact, sampling.spacing_m)
    static = sweep(tracks, loads, line.values[..., None], line.x_m[1], seconds, sampling.rate_hz)
    at = np.linspace(0, len(rest_mpa), len(static), endpoint=False)
    return static[:, 0] + np.interp(at, np.arange(len(rest_mpa)), rest_mpa)


def _evenly(line: Line, spacing_m: float) -> Line:
    return line.at(np.linspace(0, line.x_m[-1], int(line.x_m[-1] / spacing_m) + 2))


def _sampled_cubes(line: Line, step_m: float, lanes_m: set[float]) -> float:
    starts_m = np.arange(_PHASES) / _PHASES * step_m
    return min(
        _cubes(line.at(np.arange(x, line.x_m[-1], step_m)).values, lanes_m) for x in starts_m
    )


def _cubes(values: Floats, lanes_m: set[float]) -> float:
    """The sum of n·S³ as a unit load crosses in each lane."""
    crossings = (np.pad(values[:, VERTICAL] + y * values[:, TWIST], 1) for y in lanes_m)
    return sum(float(ranges**3 @ cycles) for ranges, cycles in map(count_cycles, crossings))
