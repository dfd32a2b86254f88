"""Loads that move along the deck, and their effect through influence lines or mode shapes."""

from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Tracks:
    """A row for each second that a vehicle is on or near the deck, in time order."""

    second: Ints
    vehicle: Ints
    x_m: Floats
    """[row, 2]: along the deck, at the start and the end of that second."""
    y_m: Floats
    """[row, 2]: downwind of the centre line."""


def sweep(
    tracks: Tracks, loads: Floats, lines: Floats, spacing_m: float, seconds: int, rate_hz: int
) -> Floats:
    """[step, line]: the sum over all vehicles of load times line, where each vehicle then is.

    `lines` is [station, component, line]. `loads` is [row, step, component], and each of its
    steps holds for an equal part of the second. The torque of a vertical load's offset is added
    here.
    """
    effect = np.zeros((seconds * rate_hz, lines.shape[2]))
    station = tracks.x_m / spacing_m
    _sweep(tracks.second, station, tracks.y_m, loads, np.ascontiguousarray(lines), rate_hz, effect)
    return effect


@kernel
def _sweep(
    second: Ints,
    station: Floats,
    y_m: Floats,
    loads: Floats,
    lines: Floats,
    rate_hz: int,
    effect: Floats,
) -> None:
    for row in range(len(second)):
        for part in range(rate_hz):
            gone = part / rate_hz
            at = station[row, 0] + gone * (station[row, 1] - station[row, 0])
            if at < 0 or at >= len(lines) - 1:
                continue
            left, step = int(at), second[row] * rate_hz + part
            right_share, held = at - left, part * loads.shape[1] // rate_hz
            offset_m = y_m[row, 0] + gone * (y_m[row, 1] - y_m[row, 0])
            for component in range(3):
                load = loads[row, held, component]
                if component == 1:
                    load += loads[row, held, 0] * offset_m
                if load != 0:
                    for line in range(lines.shape[2]):
                        low, high = lines[left, component, line], lines[left + 1, component, line]
                        effect[step, line] += load * (low + right_share * (high - low))
