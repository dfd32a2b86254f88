"""One vehicle on a simple beam: the example of Yang and Yau (1997), with a 25 m span."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spanwatch.simulate.dynamics import march, stresses
from spanwatch.simulate.moving_loads import Tracks, sweep
from spanwatch.simulate.structure import GRAVITY_MS2
from spanwatch.simulate.vehicles import ROAD_STEP_M, Springs, rough_road, weight_loads
from tests.support.simulation import STILL_AIR, simple_beam

LENGTH, MASS, EI, SPEED, RATE = 25.0, 2303.0, 2.87e9 * 2.9, 25.0, 1000
TIME = np.arange(RATE) / RATE
SMOOTH = np.zeros(8)


def one_vehicle(seconds=1, start_m=0.0):
    x_m = start_m + SPEED * (np.arange(seconds)[:, None] + [0.0, 1.0])
    return Tracks(np.arange(seconds), np.zeros(seconds, np.int64), x_m, np.zeros((seconds, 2)))


def sprung(mass_kg, stiffness, damping=0.0, road_m=SMOOTH):
    return Springs(np.array([mass_kg]), np.array([stiffness]), np.array([damping]), road_m)


def effect_of(beam, mass_kg):
    weight = weight_loads(one_vehicle(), np.array([mass_kg * GRAVITY_MS2 / 1e3]))
    return sweep(one_vehicle(), weight, beam.lines, beam.spacing_m, 1, RATE)


def moving_force(force_n, n):
    """The amplitude of the nth sine, from Frýba's closed form, and its two frequencies."""
    passing, own = n * np.pi * SPEED / LENGTH, (n * np.pi / LENGTH) ** 2 * np.sqrt(EI / MASS)
    return 2 * force_n / (MASS * LENGTH * (own**2 - passing**2)), passing, own


def test_a_moving_force_gives_the_closed_form_deflection_and_moment():
    beam = simple_beam(LENGTH, MASS, EI, modes=3)
    got, _ = stresses(beam, STILL_AIR.system(beam), effect_of(beam, 5750), RATE)

    n = np.arange(1, 2000)[:, None]
    size, passing, own = moving_force(5750 * GRAVITY_MS2, n)
    terms = size * (np.sin(passing * TIME) - passing / own * np.sin(own * TIME))
    terms *= np.sin(n * np.pi / 2)
    deflection, moment = terms.sum(axis=0), (terms * EI * (n * np.pi / LENGTH) ** 2).sum(axis=0)
    assert got[:, 0] == pytest.approx(deflection, abs=1e-3 * deflection.max())
    # Three modes alone would miss a tenth of the moment under the wheel.
    assert got[:, 1] == pytest.approx(moment, abs=3e-3 * moment.max())


def test_a_light_sprung_mass_bounces_as_the_closed_form_says():
    """Yang, Lin and Yau (2004): the mass rides on the deflection of a moving force."""
    beam, mass, omega = simple_beam(LENGTH, MASS, EI, modes=1), 5.0, 16.0
    riding = one_vehicle(), sprung(mass, mass * omega**2)
    motion = march(beam, STILL_AIR.system(beam), effect_of(beam, mass)[:, :1], RATE, riding)

    size, passing, own = moving_force(mass * GRAVITY_MS2, 1)
    ratio = passing / own
    cosines = [(1, 0), (-1, 2 * passing), (-ratio, own - passing), (ratio, own + passing)]
    acceleration = sum(
        share * size / 2 * omega**2 / (omega**2 - w**2)
        * (omega**2 * np.cos(omega * TIME) - w**2 * np.cos(w * TIME))
        for share, w in cosines
    )  # fmt: skip
    force = -mass * acceleration
    assert motion.bounce_n[0] == pytest.approx(force, abs=0.01 * np.abs(force).max())


def test_a_heavy_damped_mass_and_the_beam_act_on_each_other_as_in_biggs_equations():
    beam, mass, spring, damper = simple_beam(LENGTH, MASS, EI, modes=1), 15e3, 6e6, 6e4
    riding = one_vehicle(), sprung(mass, spring, damper)
    load = effect_of(beam, mass)[:, :1]
    alone, coupled = (
        march(beam, STILL_AIR.system(beam), load, RATE, each).displacement @ beam.modal_stress[:, 0]
        for each in (None, riding)
    )

    def biggs(t, state):
        q, dq, z, dz = state
        w = np.pi * SPEED / LENGTH
        shape, slope = np.sin(w * t), w * np.cos(w * t)
        force = spring * (z - q * shape) + damper * (dz - dq * shape - q * slope)
        push = 2 * (mass * GRAVITY_MS2 + force) * shape / (MASS * LENGTH)
        return dq, push - beam.stiffness[0] * q, dz, -force / mass

    exact = solve_ivp(biggs, (0, 1), [0] * 4, t_eval=TIME, rtol=1e-9, atol=1e-12).y[0]
    assert coupled == pytest.approx(exact, abs=0.002 * exact.max())
    assert np.abs(alone - exact).max() > 0.05 * exact.max()


@pytest.mark.parametrize("wave_m", [8.0, 16.0, 32.0])
def test_a_wavy_road_shakes_a_vehicle_by_its_transmissibility(wave_m):
    beam, mass, omega, zeta = simple_beam(LENGTH, MASS, EI, modes=1), 2e4, 4 * np.pi, 0.15
    road_m = 0.002 * np.sin(2 * np.pi * np.arange(0, wave_m, ROAD_STEP_M) / wave_m)
    vehicle = sprung(mass, mass * omega**2, 2 * zeta * mass * omega, road_m)
    riding = one_vehicle(20, start_m=-600), vehicle
    motion = march(beam, STILL_AIR.system(beam), np.zeros((20 * 50, 1)), 50, riding)

    r = 2 * np.pi * SPEED / wave_m / omega
    gain = np.sqrt((1 + (2 * zeta * r) ** 2) / ((1 - r**2) ** 2 + (2 * zeta * r) ** 2))
    expected = mass * (r * omega) ** 2 * gain * 0.002
    assert np.abs(motion.bounce_n[10:]).max() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("road_class", "density_m3"), [("A", 16e-6), ("C", 256e-6)])
def test_the_road_has_the_variance_of_its_iso_8608_class(road_class, density_m3):
    road_m = rough_road(road_class, 4000, np.random.default_rng(1))
    assert road_m.var() == pytest.approx(density_m3 * 0.1**2 * (1 / 0.011 - 1 / 0.5), rel=0.01)
