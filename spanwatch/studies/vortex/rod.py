"""The lift of shed vortices, with lock-in, and the rod's motion (Gálffy et al., Eq. 4 to 7)."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats
from spanwatch.studies.air import AIR_DENSITY
from spanwatch.studies.vortex.case import Case
from spanwatch.studies.vortex.gusts import trailing_mean

# The paper's fit to its full-scale measurements, with the lift in proportion to the speed cubed.
_LOCK_IN_REDUCTION = 4.0
_LIFT_COEFFICIENT = 0.5
_CORRELATION_DIAMETERS = 6.0
# Half the width of the lock-in range over the critical speed: a parabola in 2·amplitude/diameter.
_W2, _W1, _W0 = map(float, np.polyfit([0.0035, 0.053, 0.12], [0.0, 0.156, 0.300], 2))
_WIDEST_AT = -_W1 / (2 * _W2)  # beyond its vertex the parabola would narrow again: it is held


@dataclass(frozen=True, eq=False)
class Motion:
    deflection_mm: Floats
    """At each step, but with each peak at its true height, not at that of the nearest step."""
    mean_square_mm2: float
    lock_in_share: float


def simulate_rod(case: Case, wind_ms: Floats, step_s: float) -> Motion:
    """The rod's motion in a record of cross-wind, from its starting amplitude."""
    omega = 2 * math.pi * case.frequency_hz
    damping = case.log_decrement / (2 * math.pi)
    bandwidth = math.sqrt(math.log(4)) * case.turbulence_intensity
    area_m2 = _CORRELATION_DIAMETERS * case.diameter_m**2
    lift = AIR_DENSITY / 2 * case.lift_k_per_m * _LIFT_COEFFICIENT * area_m2
    deciding_ms = trailing_mean(wind_ms, round(case.lock_in_averaging_s / step_s))
    deflection_mm = np.empty(len(wind_ms))
    squares, locked = _step_through(
        wind_ms,
        np.abs(deciding_ms / case.critical_speed_ms - 1),
        (bandwidth + 1j) * 2 * math.pi * case.strouhal / case.diameter_m * step_s,
        cmath.exp(-(damping + 1j) * omega * step_s),
        1e3 * lift * step_s / (case.modal_mass_kg * omega),
        step_s,
        1e3 * case.diameter_m,
        case.start_amplitude_mm,
        deflection_mm,
    )
    return Motion(deflection_mm, squares / len(wind_ms), locked / len(wind_ms))


@kernel
def _step_through(
    wind_ms: Floats,
    off_critical: Floats,
    fade_per_ms: complex,
    free_turn: complex,
    mm_per_wake: float,
    step_s: float,
    diameter_mm: float,
    start_mm: float,
    deflection_mm: Floats,
) -> tuple[float, int]:
    """Both the wake and the free rod are advanced exactly, so no step detunes or damps them.

    `wake` is the integral of Eq. 4 as the state z of z' = -(ξ + iω)·z + u³. `rod` is the
    deflection plus i times the velocity over the angular frequency: its modulus is the amplitude.
    """
    per_fade = 1 / fade_per_ms
    wake = wind_ms[0] ** 2 * step_s * per_fade
    rod = complex(start_mm, 0.0)
    squares, locked = 0.0, 0
    for step, speed in enumerate(wind_ms):
        steady = speed * speed * step_s * per_fade
        change = (steady - wake) * (1 - cmath.exp(-fade_per_ms * speed))
        # The mean over the step, so that shedding faster than the steps is not aliased.
        mean = steady - change * per_fade / speed if speed > 1e-6 else wake
        wake += change
        amplitude = math.sqrt(rod.real**2 + rod.imag**2)
        eta = min(2 * amplitude / diameter_mm, _WIDEST_AT)
        push = mean.real
        if off_critical[step] < (_W2 * eta + _W1) * eta + _W0:
            # Turned by the rod's phase, the wake pushes along with the rod's velocity.
            push = (mean * rod).real / (amplitude * _LOCK_IN_REDUCTION)
            locked += 1
        pushed = rod + 1j * (push * mm_per_wake)
        rod = pushed * free_turn
        squares += rod.real**2
        deflection_mm[step] = rod.real
        if pushed.imag * rod.imag < 0:  # the rod turned back within this step
            deflection_mm[step] = math.copysign(abs(rod), rod.real)
    return squares, locked
