import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import hankel2

from spanwatch.schemas.simulation import Deck, Flutter, Turbulence
from spanwatch.simulate.aerodynamics import Aerodynamics, instability
from spanwatch.simulate.dynamics import stresses
from spanwatch.simulate.moving_loads import Tracks, sweep
from spanwatch.simulate.structure import TWIST, VERTICAL, stations_m
from spanwatch.simulate.vehicles import wind_loads
from spanwatch.simulate.wind_field import spectra, wind_field
from tests.support.simulation import section_model, simple_beam

WIND, MEAN, DENSITY = Turbulence(), 15.0, 1.25


@pytest.mark.parametrize(("gust", "sd", "length_m"), [(0, 0.15 * MEAN, 150), (1, 0.075 * MEAN, 25)])
def test_the_target_spectra_hold_the_variance_and_the_length_scale(gust, sd, length_m):
    def density(frequency_hz):
        return spectra(WIND, MEAN, np.array(frequency_hz))[gust]

    assert quad(density, 0, np.inf)[0] == pytest.approx(sd**2, rel=0.002)
    assert density(1e-9) * MEAN / (4 * sd**2) == pytest.approx(length_m)


@pytest.mark.parametrize(("gust", "decay"), [(0, 10.0), (1, 6.5)])
def test_the_gusts_have_the_target_spectrum_and_coherence(gust, decay):
    field = wind_field(WIND, MEAN, np.arange(4000) * 5.0, 600, np.random.default_rng(1))
    history = field.history((field.along, field.upward)[gust], 5)
    waves = np.fft.rfft(history, axis=0) / len(history)
    frequency_hz = np.fft.rfftfreq(len(history), 1 / 5)
    for low_hz in (0.03, 0.1, 0.3, 1.0):
        band = (frequency_hz >= low_hz) & (frequency_hz < 1.5 * low_hz)
        target = spectra(WIND, MEAN, frequency_hz[band])[gust]
        scaled = waves[band] * np.sqrt(2 * 600 / target)[:, None]
        assert np.mean(np.abs(scaled) ** 2) == pytest.approx(1, rel=0.06)
        for apart in (1, 4, 12):
            together = np.mean(scaled[:, apart:] * scaled[:, :-apart].conj()).real
            coherence = np.exp(-decay * frequency_hz[band] * 5 * apart / MEAN).mean()
            assert together / np.mean(np.abs(scaled) ** 2) == pytest.approx(coherence, abs=0.04)


def test_buffeting_matches_davenports_solution_in_the_frequency_domain():
    length, mass, ei, width, lift, slope, drag, zeta = 200.0, 4000.0, 3e11, 20, 0.4, 4, 0.2, 0.01
    beam = simple_beam(length, mass, ei, modes=1, damping=zeta)
    air = Aerodynamics(Deck(width_m=width, lift=lift, lift_slope=slope, drag=drag), DENSITY, MEAN)
    rng, runs = np.random.default_rng(1), []
    for _ in range(20):
        effect = air.effect(beam, wind_field(WIND, MEAN, stations_m(length), 600, rng), 10)
        runs.append(stresses(beam, air.system(beam), np.tile(effect, (2, 1)), 10)[0][6000:, 0])

    f, omega = np.arange(1, 1201) / 600, (np.pi / length) ** 2 * np.sqrt(ei / mass)
    per_speed = DENSITY * MEAN * width / 2
    damping = 2 * zeta * omega + per_speed * (slope + drag) / mass
    receptance = 2 / (mass * length * (omega**2 - (2 * np.pi * f) ** 2 + 2j * np.pi * f * damping))
    variance = 0
    for density, gain, decay in zip(
        spectra(WIND, MEAN, f), (2 * lift, slope + drag), (10, 6.5), strict=True
    ):
        c = decay * f * length / MEAN  # the joint acceptance of a half sine:
        acceptance = (c + 2 * np.pi**2 * (1 + np.exp(-c)) / (c**2 + np.pi**2)) / (c**2 + np.pi**2)
        force = (per_speed * gain * length) ** 2 * acceptance * density
        variance += np.sum(np.abs(receptance) ** 2 * force) / 600
    assert np.std(runs) == pytest.approx(np.sqrt(variance), rel=0.04)
    assert np.mean(runs) == pytest.approx(
        -5 * per_speed * MEAN * lift * length**4 / (384 * ei), rel=0.001
    )


def critical_speed_ms(structure, deck):
    for speed_ms in np.arange(1, 150, 0.25):
        if cause := instability(Aerodynamics(deck, DENSITY, speed_ms).system(structure)):
            return speed_ms, cause
    return None


def test_galloping_starts_at_den_hartogs_speed():
    deck = Deck(width_m=10, lift_slope=-3, drag=1, moment_slope=0)
    speed_ms, cause = critical_speed_ms(section_model(5000, 5e4, 0.5, 1.5, 0.01), deck)
    assert speed_ms == pytest.approx(4 * 5000 * 0.01 * np.pi / (DENSITY * 10 * 2), abs=0.25)
    assert cause == "flutter or galloping at 0.5 Hz"


def test_divergence_starts_where_the_wind_cancels_the_torsional_stiffness():
    deck = Deck(width_m=20, lift_slope=0, drag=0, moment_slope=1.5)
    speed_ms, cause = critical_speed_ms(section_model(1e4, 3e5, 0.1, 0.3, 0.01), deck)
    expected = 2 * np.pi * 0.3 * np.sqrt(2 * 3e5 / (DENSITY * 20**2 * 1.5))
    assert (speed_ms, cause) == (pytest.approx(expected, abs=0.25), "static divergence")


def test_a_flat_plates_derivatives_flutter_near_selbergs_speed():
    reduced_speed = np.arange(1.0, 40)
    k = 2 * np.pi / reduced_speed
    theodorsen = hankel2(1, k / 2) / (hankel2(1, k / 2) + 1j * hankel2(0, k / 2))
    f, g = theodorsen.real, theodorsen.imag
    table = {
        "h1": -2 * np.pi * f / k,
        "h2": -np.pi / (2 * k) * (1 + f + 4 * g / k),
        "h3": -2 * np.pi / k**2 * (f - k * g / 4),
        "h4": np.pi / 2 * (1 + 4 * g / k),
        "a1": np.pi * f / (2 * k),
        "a2": -np.pi / (8 * k) * (1 - f - 4 * g / k),
        "a3": np.pi / (2 * k**2) * (f - k * g / 4),
        "a4": -np.pi * g / (2 * k),
    }
    deck = Deck(width_m=31, flutter=Flutter(reduced_speed=reduced_speed, **table))
    mass, inertia, heave_hz, twist_hz = 22740, 2.47e6, 0.1, 0.278
    speed_ms, cause = critical_speed_ms(
        section_model(mass, inertia, heave_hz, twist_hz, 0.003), deck
    )
    ratio = np.sqrt(mass * inertia) / (DENSITY * 31**3) * (1 - (heave_hz / twist_hz) ** 2)
    assert speed_ms == pytest.approx(3.71 * twist_hz * 31 * np.sqrt(ratio), rel=0.08)
    assert cause.startswith("flutter")


def test_wind_on_a_standing_lorry_lifts_it_and_presses_the_leeward_side_down():
    tracks = Tracks(np.array([0]), np.array([0]), np.full((1, 2), 0.5), np.zeros((1, 2)))
    loads = wind_loads(tracks, np.array([300.0]), np.full((1, 1), 20.0), DENSITY)
    vertical, twist, lateral = sweep(tracks, loads, np.array([np.eye(3)] * 2), 1.0, 1, 1)[0]
    assert lateral == pytest.approx(0.5 * DENSITY * 20**2 * 40 * 1.5)
    assert twist == pytest.approx(2.2 * lateral)
    assert vertical == pytest.approx(-lateral / 5)


def test_a_weight_downwind_of_the_centre_line_twists_the_leeward_side_down():
    tracks = Tracks(np.array([0]), np.array([0]), np.full((1, 2), 0.5), np.full((1, 2), 4.0))
    effect = sweep(tracks, np.array([[[10.0, 0, 0]]]), np.array([np.eye(3)] * 2), 1.0, 1, 1)[0]
    assert (effect[VERTICAL], effect[TWIST]) == (10, 40)
