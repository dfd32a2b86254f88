"""Steps the bridge and its vehicles through time together (Wu et al. 2019, Eq. 7 and 8).

The bridge takes exact steps, by the matrix exponential, under the load at the middle of each
step. The vehicles take central differences.
"""

from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.simulate.moving_loads import Tracks, sweep
from spanwatch.simulate.structure import VERTICAL, Structure
from spanwatch.simulate.vehicles import ROAD_STEP_M, Springs


@dataclass(frozen=True, eq=False)
class Motion:
    displacement: Floats
    """[step, mode]."""
    load: Floats
    """[step, mode]: the given loads and those of the vehicles' springs."""
    bounce_n: Floats
    """[row, step]: the force of each vehicle's wheels, beyond its weight."""


Riding = tuple[Tracks, Springs] | None


def stresses(
    structure: Structure, system: Floats, effect: Floats, rate_hz: int, riding: Riding = None
) -> tuple[Floats, Floats]:
    """[step, suspender], from the `effect` of the known loads on `structure.lines`, and the loads
    of [row, step, component] that the vehicles' bouncing added.

    The stress is the static one from the influence lines, plus what each mode has moved beyond
    its own static answer to the same loads: the mode-acceleration method.
    """
    modal_load, static = np.hsplit(effect, [len(structure.frequency_hz)])
    motion = march(structure, system, modal_load, rate_hz, riding)
    beyond_static = motion.displacement - motion.load / structure.stiffness
    stress: Floats = static + beyond_static @ structure.modal_stress
    bounce = np.zeros((*motion.bounce_n.shape, 3))
    if riding:
        bounce[..., VERTICAL] = motion.bounce_n
        lines, seconds = structure.influence, len(effect) // rate_hz
        stress += sweep(riding[0], bounce, lines, structure.spacing_m, seconds, rate_hz)
    return stress, bounce


def march(
    structure: Structure, system: Floats, load: Floats, rate_hz: int, riding: Riding = None
) -> Motion:
    """The motion under a modal `load` of [step, mode], from rest under its first step."""
    from scipy.linalg import expm

    modes = load.shape[1]
    with_load = np.zeros((3 * modes, 3 * modes))
    with_load[: 2 * modes, : 2 * modes] = system
    with_load[modes : 2 * modes, 2 * modes :] = np.eye(modes)
    step = np.ascontiguousarray(expm(with_load / rate_hz)[: 2 * modes].T)
    state = np.zeros(3 * modes)
    state[:modes] = np.linalg.solve(-system[modes:, :modes], load[0])
    tracks, springs = riding or _NO_VEHICLES
    motion = Motion(np.empty(load.shape), load.copy(), np.zeros((len(tracks.second), rate_hz)))
    first_row = np.searchsorted(tracks.second, np.arange(len(load) // rate_hz + 1))
    bodies = np.zeros((len(springs.mass_kg), 5))
    bodies[:, :3] = np.column_stack([springs.mass_kg, springs.stiffness_n_m, springs.damping_ns_m])
    _march(
        step, state, np.ascontiguousarray(structure.shapes), structure.spacing_m, springs.road_m,
        first_row, tracks.vehicle, tracks.x_m, tracks.y_m, bodies,
        motion.load, motion.displacement, motion.bounce_n,
    )  # fmt: skip
    return motion


_NO_VEHICLES = (
    Tracks(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 2)), np.empty((0, 2))),
    Springs(*np.empty((4, 0))),
)


@kernel
def _march(
    step: Floats,
    state: Floats,
    shapes: Floats,
    spacing_m: float,
    road_m: Floats,
    first_row: Ints,
    vehicle: Ints,
    x_m: Floats,
    y_m: Floats,
    bodies: Floats,
    load: Floats,
    displacement: Floats,
    bounce_n: Floats,
) -> None:
    (steps, modes), rate_hz = load.shape, bounce_n.shape[1]
    wheels, wheels_before, ahead = np.zeros(modes), np.zeros(modes), np.zeros(2 * modes)
    under = np.zeros(modes)
    for now in range(steps):
        second, part = divmod(now, rate_hz)
        for row in range(first_row[second], first_row[second + 1]):
            speed_ms = x_m[row, 1] - x_m[row, 0]
            x = x_m[row, 0] + speed_ms * part / rate_hz
            y = y_m[row, 0] + (y_m[row, 1] - y_m[row, 0]) * part / rate_hz

            point, share = divmod(x / ROAD_STEP_M, 1.0)
            low, high = road_m[int(point) % len(road_m)], road_m[int(point + 1) % len(road_m)]
            depth, sinking = low + share * (high - low), (high - low) / ROAD_STEP_M * speed_ms

            point, share = divmod(x / spacing_m, 1.0)
            left = int(point)
            touched = modes if 0 <= left < len(shapes) - 1 else 0
            for mode in range(touched):
                low = shapes[left, 0, mode] + y * shapes[left, 1, mode]
                rise = shapes[left + 1, 0, mode] + y * shapes[left + 1, 1, mode] - low
                under[mode] = low + share * rise
                depth += under[mode] * state[mode]
                sinking += under[mode] * state[modes + mode]
                sinking += rise / spacing_m * speed_ms * state[mode]

            v = vehicle[row]
            mass, spring, damper = bodies[v, 0], bodies[v, 1], bodies[v, 2]
            force = spring * (bodies[v, 3] - depth) + damper * (bodies[v, 4] - sinking)
            force /= 1 + damper / (2 * mass * rate_hz)  # its speed is half a step old
            bodies[v, 4] -= force / (mass * rate_hz)
            bodies[v, 3] += bodies[v, 4] / rate_hz
            bounce_n[row, part] = force
            for mode in range(touched):
                wheels[mode] += force * under[mode]

        for mode in range(modes):
            given = (load[now, mode] + load[min(now + 1, steps - 1), mode]) / 2
            state[2 * modes + mode] = given + 1.5 * wheels[mode] - 0.5 * wheels_before[mode]
            displacement[now, mode] = state[mode]
            load[now, mode] += wheels[mode]
            wheels_before[mode], wheels[mode] = wheels[mode], 0.0
        for source in range(3 * modes):
            value = state[source]
            for target in range(2 * modes):
                ahead[target] += step[source, target] * value
        for target in range(2 * modes):
            state[target], ahead[target] = ahead[target], 0.0
