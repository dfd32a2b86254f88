"""Vehicles as sprung, damped masses: their springs, the road under them, and the wind on them."""

from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats, Mask
from spanwatch.simulate.moving_loads import Tracks
from spanwatch.simulate.structure import GRAVITY_MS2, LATERAL, TWIST, VERTICAL

LORRY_KN = 35.0
APPROACH_M = 150.0  # of road before the deck, on which vehicles start to bounce
ROAD_STEP_M = 0.125
_ROAD_BAND = (0.011, 0.5)  # cycles a metre; the tyres take up what is shorter
_DAMPING = 0.15
_SIDE_COEFFICIENT, _LIFT_COEFFICIENT = 1.5, 0.3  # on the side area, in a wind from the side


@dataclass(frozen=True, eq=False)
class Springs:
    """Each vehicle's mass on its spring and damper, and the road that they roll on."""

    mass_kg: Floats
    stiffness_n_m: Floats
    damping_ns_m: Floats
    road_m: Floats
    """The road's depth, every ROAD_STEP_M from the deck's start. It repeats both ways."""


def is_lorry(weight_kn: Floats) -> Mask:
    return weight_kn > LORRY_KN


def springs(weight_kn: Floats, road_m: Floats, rng: np.random.Generator) -> Springs:
    """Cars bounce at 1 to 1.5 Hz, and lorries at 1.5 to 3 Hz."""
    mass_kg = weight_kn * 1e3 / GRAVITY_MS2
    omega = 2 * np.pi * rng.uniform(*np.where(is_lorry(weight_kn), [[1.5], [3.0]], [[1.0], [1.5]]))
    return Springs(mass_kg, mass_kg * omega**2, 2 * _DAMPING * mass_kg * omega, road_m)


def rough_road(road_class: str, length_m: float, rng: np.random.Generator) -> Floats:
    """A profile with the spectrum of ISO 8608: G(n) = G(0.1)·(n / 0.1)⁻², n in cycles a metre."""
    points = 2 ** int(np.ceil(np.log2((length_m + 2 * APPROACH_M) / ROAD_STEP_M)))
    per_m = np.fft.rfftfreq(points, ROAD_STEP_M)
    band = (per_m >= _ROAD_BAND[0]) & (per_m <= _ROAD_BAND[1])
    density_m3 = 16e-6 * 4 ** "ABCDE".index(road_class) * (per_m[band] / 0.1) ** -2
    waves = np.zeros(len(per_m), np.complex128)
    waves[band] = np.sqrt(2 * density_m3 * per_m[1]) * np.exp(2j * np.pi * rng.random(band.sum()))
    return np.fft.irfft(waves / 2, norm="forward")


def weight_loads(tracks: Tracks, weight_kn: Floats) -> Floats:
    """[row, 1, component]: each vehicle's weight."""
    loads = np.zeros((len(tracks.vehicle), 1, 3))
    loads[:, 0, VERTICAL] = 1e3 * weight_kn[tracks.vehicle]
    return loads


def wind_loads(tracks: Tracks, weight_kn: Floats, wind_ms: Floats, air_kg_m3: float) -> Floats:
    """[row, step, component]: what the wheels pass to the deck of a cross-wind of [row, step].

    Wu's Eq. 4 and 5, with coefficients that grow as the sine of the yaw angle.
    """
    lorry = is_lorry(weight_kn)[tracks.vehicle, None]
    side_m2, height_m = np.where(lorry, 40.0, 5.0), np.where(lorry, 2.2, 0.8)
    relative_ms = np.hypot(wind_ms, np.diff(tracks.x_m))
    per_coefficient_n = 0.5 * air_kg_m3 * side_m2 * relative_ms * wind_ms
    loads = np.empty((*wind_ms.shape, 3))
    loads[..., VERTICAL] = -_LIFT_COEFFICIENT * np.abs(per_coefficient_n)
    loads[..., LATERAL] = _SIDE_COEFFICIENT * per_coefficient_n
    loads[..., TWIST] = loads[..., LATERAL] * height_m
    return loads
