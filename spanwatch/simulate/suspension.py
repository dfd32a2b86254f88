"""The built-in bridge: the linearised deflection theory, with discrete, elastic suspenders.

The girder's deflection is a sine series, and the cables have a node at each suspender. Bending
and torsion are the same problem in the deflection at the cables' planes: the two sides move
together in one and opposite in the other, and only the girder's stiffness and mass differ.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Suspension
from spanwatch.simulate.structure import GRAVITY_MS2, TWIST, VERTICAL, Line, Structure, stations_m

STEEL_KG_M3 = 7850.0


@dataclass(frozen=True, eq=False)
class Cables:
    """Both cables together, at their nodes."""

    tension_n: float
    """The horizontal tension under dead load."""
    stiffness: Floats
    mass_kg: Floats
    suspender_m: Floats


def positions_m(bridge: Suspension) -> Floats:
    """Where the pairs of suspenders stand, from the girder's start."""
    from_middle = np.arange(bridge.pairs) - (bridge.pairs - 1) / 2
    return bridge.length_m / 2 + from_middle * bridge.suspender_spacing_m


def cables(bridge: Suspension) -> Cables:
    """The cables, hanging in the shape that the dead load gives them."""
    nodes_m = positions_m(bridge) + (bridge.span_m - bridge.length_m) / 2
    bays_m = np.diff(nodes_m, prepend=0, append=bridge.span_m)
    mass_kg = STEEL_KG_M3 * bridge.cable_area_m2 * (bays_m[:-1] + bays_m[1:])
    weight_n = GRAVITY_MS2 * (mass_kg + bridge.mass_kg_m * bridge.suspender_spacing_m)
    slope_of = np.diff(np.eye(bridge.pairs), axis=0, prepend=0, append=0) / bays_m[:, None]
    string = slope_of.T @ (slope_of * bays_m[:, None])
    moment_nm = np.linalg.solve(string, weight_n)
    tension_n = moment_nm.max() / bridge.sag_m
    dip_m = moment_nm / tension_n
    stretching_m = np.sum(bays_m * (1 + (slope_of @ dip_m) ** 2) ** 1.5) + bridge.backstays_m
    axial_n_m = 2e6 * bridge.cable_modulus_mpa * bridge.cable_area_m2 / stretching_m
    kinks = weight_n / tension_n
    stiffness = tension_n * string + axial_n_m * np.outer(kinks, kinks)
    return Cables(tension_n, stiffness, mass_kg, bridge.shortest_suspender_m + bridge.sag_m - dip_m)


def suspension_bridge(
    bridge: Suspension,
    pair_of: Mapping[str, int],
    areas_mm2: Mapping[int, float],
    leeward: Collection[str] = (),
) -> Structure:
    """The suspenders in `pair_of`, windward unless `leeward`. `areas_mm2` holds unusual areas."""
    area_mm2 = np.array([areas_mm2.get(n, bridge.suspender_area_mm2) for n in range(bridge.pairs)])
    wanted = list(pair_of.values())
    waves = np.arange(1, max(200, 4 * bridge.pairs) + 1) * np.pi / bridge.length_m
    stations = stations_m(bridge.length_m)
    points_m = np.union1d(stations, positions_m(bridge))  # a line peaks at its suspender
    sines, is_station = np.sin(np.outer(points_m, waves)), np.isin(points_m, stations)
    arm_m = bridge.cable_spacing_m / 2
    gyration_m = bridge.gyration_m or bridge.cable_spacing_m / 3
    girders = {  # stiffness of each wave, mass, and the component for a unit windward deflection
        VERTICAL: (bridge.bending_stiffness_nm2 * waves**4, 1.0, 1.0),
        TWIST: (
            bridge.torsional_stiffness_nm2 * (waves / arm_m) ** 2,
            (gyration_m / arm_m) ** 2,
            -1 / arm_m,
        ),
    }
    influence = np.zeros((len(sines), 3, len(wanted)))
    squares, shapes, stresses = [], [], []
    for component, (girder_stiffness, mass_factor, per_deflection) in girders.items():
        stiffness, mass_kg, stress_of = _plane(bridge, waves, girder_stiffness, area_mm2)
        mass_kg[: len(waves)] *= mass_factor
        stress_of = stress_of[wanted]
        if component == TWIST:
            stress_of[[name in leeward for name in pair_of]] *= -1
        # By reciprocity, an influence line is the deflection under the stress's own load pattern.
        lines = np.linalg.solve(stiffness, stress_of.T)
        influence[:, component] = per_deflection * sines @ lines[: len(waves)]
        square, vectors = _modes(stiffness, mass_kg)
        shape = np.zeros((len(sines), 3, len(square)))
        shape[:, component] = per_deflection * sines @ vectors[: len(waves)]
        squares.append(square)
        shapes.append(shape[is_station])
        stresses.append((stress_of @ vectors).T)
    omega = np.sqrt(np.concatenate(squares))
    order = np.argsort(omega)
    bending, torsion = (np.sqrt(square[0]) for square in squares)
    rayleigh = (bending * torsion / omega + omega) / (bending + torsion)
    return Structure(
        length_m=bridge.length_m,
        suspenders=tuple(pair_of),
        influence=influence[is_station],
        frequency_hz=omega[order] / (2 * np.pi),
        damping=bridge.damping * rayleigh[order],
        shapes=np.concatenate(shapes, axis=2)[..., order],
        modal_stress=np.concatenate(stresses)[order],
        exact={name: Line(points_m, influence[..., n]) for n, name in enumerate(pair_of)},
    )


def _plane(
    bridge: Suspension, waves: Floats, girder_stiffness: Floats, area_mm2: Floats
) -> tuple[Floats, Floats, Floats]:
    """Stiffness, mass, and each suspender's stress, by the girder's waves and the cables' nodes."""
    hung, count, half_m = cables(bridge), len(waves), bridge.length_m / 2
    stretch = np.hstack([np.sin(np.outer(positions_m(bridge), waves)), -np.eye(bridge.pairs)])
    stress_of = stretch * (bridge.suspender_modulus_mpa / hung.suspender_m)[:, None]
    stiffness = stretch.T @ (2 * area_mm2[:, None] * stress_of)
    stiffness[:count, :count] += np.diag(girder_stiffness * half_m)
    stiffness[count:, count:] += hung.stiffness
    mass_kg = np.concatenate([np.full(count, bridge.mass_kg_m * half_m), hung.mass_kg])
    return stiffness, mass_kg, stress_of


def _modes(stiffness: Floats, mass_kg: Floats, most: int = 100) -> tuple[Floats, Floats]:
    """ω² and the shapes of the slowest modes, from the flexibility, in which they are exact."""
    root = np.sqrt(mass_kg)
    inverse_squares, vectors = np.linalg.eigh(np.linalg.inv(stiffness) * np.outer(root, root))
    slowest = slice(-1, -most - 1, -1)
    return 1 / inverse_squares[slowest], vectors[:, slowest] / root[:, None]
