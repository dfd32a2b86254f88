import math

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

from spanwatch.studies.vortex import Case
from spanwatch.studies.vortex.gusts import Gusts, trailing_mean
from spanwatch.studies.vortex.response import response_at
from spanwatch.studies.vortex.rod import simulate_rod
from tests.support.commands import run
from tests.support.studies import changed, example, paper_case, run_case

KIND = "vortex"
SHORT = {"realisations": 1, "duration_s": 200}


def case_with(**keys):
    return Case(**changed(example(KIND), **keys))


def study(folder, **keys):
    return run_case(folder, KIND, changed(example(KIND), **SHORT | keys), "--json")


def test_the_papers_rod_locks_in_as_was_measured(shared):
    result = run("study", KIND, shared / f"cases/{KIND}.toml", "--json")
    found = result.json
    rows = {row["speed_ms"]: row for row in found["response"]}
    assert (found["critical_speed_ms"], found["scruton"]) == pytest.approx((3.94, 4.93), abs=0.005)
    assert rows[3.94]["rms_mm"] == pytest.approx(6, abs=0.3)
    assert 10 <= rows[3.94]["peak_mm"] <= 11
    assert rows[3.94]["lock_in_share"] > 0.9
    assert rows[4.5]["rms_mm"] > 6  # the default is on the safe side of the instant speed
    for speed in (2.0, 8.0):
        assert rows[speed]["rms_mm"] == pytest.approx(0.2, abs=0.06)
        assert rows[speed]["damage"] == 0
    assert result.err == ""


def test_rod_5_has_the_reference_critical_speed_and_scruton_number(shared):
    case = Case(**changed(paper_case(shared, KIND), frequency_hz=6.71, log_decrement=0.0007))
    assert (case.critical_speed_ms, case.scruton) == pytest.approx((3.355, 6.91), abs=0.005)


@pytest.mark.parametrize(("averaging_s", "rms_mm", "margin"), [(0, 6, 0.6), (1e6, 0.2, 0.05)])
def test_the_averaging_time_decides_lock_in_at_4_5_ms(shared, averaging_s, rms_mm, margin):
    keys = {"lock_in_averaging_s": averaging_s, "realisations": 3}
    case = Case(**changed(paper_case(shared, KIND), **keys))
    assert response_at(case, 4.5).rms_mm == pytest.approx(rms_mm, abs=margin)


@pytest.mark.parametrize(("frequency_hz", "diameter_m"), [(0.8, 0.3), (7.2, 0.1), (45, 0.04)])
def test_smooth_wind_at_the_critical_speed_gives_the_resonant_amplitude(frequency_hz, diameter_m):
    speed, omega = frequency_hz * diameter_m / 0.22, 2 * math.pi * frequency_hz
    force_n = 0.625 * 175 / 4 * diameter_m * 0.5 * 6 * diameter_m * speed**3 / omega
    amplitude_mm = 1e3 * force_n / (5 * diameter_m**2 * 1e3 * omega**2 * 0.005 / math.pi)
    case = case_with(
        frequency_hz=frequency_hz,
        diameter_m=diameter_m,
        modal_mass_kg=5 * diameter_m**2 * 1e3,
        log_decrement=0.005,
        turbulence_intensity=0,
        start_amplitude_mm=amplitude_mm,
        duration_s=1000 / frequency_hz,
        realisations=1,
        curve={"m": 3, "a": 1e12},
    )
    response = response_at(case, speed)
    assert response.lock_in_share == 1
    assert response.rms_mm == pytest.approx(amplitude_mm / math.sqrt(2), rel=2e-3)
    # A thousand cycles, each over twice the amplitude.
    assert response.damage == pytest.approx(1000 * (2 * amplitude_mm * 5) ** 3 / 1e12, rel=5e-3)


def test_outside_lock_in_the_steps_follow_the_convolution_integral():
    case = case_with(start_amplitude_mm=0, log_decrement=0.05)
    times, omega = np.arange(1, 5001) * 0.001, 2 * math.pi * 7.2
    fade = (math.sqrt(math.log(4)) * 0.15 + 1j) * 2 * math.pi * 0.22 / 0.1

    def wind(t):
        return 6 + np.sin(omega * t) + 0.5 * np.sin(3 * t)

    # Eq. 4 to 6 summed as printed, over a past that reaches back before the start.
    fine = np.arange(-30_000, 100_001) * 5e-5
    travel = np.cumsum(wind(np.maximum(fine, 0))) * 5e-5
    cubes = wind(np.maximum(fine, 0)) ** 3
    at = np.arange(30_000, 130_001, 100)
    wakes = [
        np.trapezoid(
            cubes[i - 15_000 : i + 1] * np.exp(fade * (travel[i - 15_000 : i + 1] - travel[i]))
        ).real
        for i in at
    ]
    force = 0.625 * 175 * 0.1 * 0.5 * 0.6 * np.array(wakes) * 5e-5

    def motion(t, state):
        load = np.interp(t, fine[at], force) / 310
        return state[1], load - 0.05 / math.pi * omega * state[1] - omega**2 * state[0]

    exact = solve_ivp(motion, (0, 5), [0, 0], t_eval=times, max_step=0.005).y[0] * 1e3
    found = simulate_rod(case, wind(times - 0.0005), 0.001)
    assert found.lock_in_share == 0
    assert found.deflection_mm == pytest.approx(exact, abs=0.04 * np.abs(exact).max())


def test_the_wind_has_the_fichtl_mcvehil_spectrum():
    wind = Gusts(6.0, 0.15, 1 << 19, 0.01).draw(np.random.default_rng(3))
    assert (wind.mean(), wind.std()) == pytest.approx((6, 0.9))
    frequencies, density = signal.welch(wind, 100, nperseg=1 << 14)
    reduced = frequencies * 60 / 6
    ratio = density / (1 + 1.7 * reduced**0.35) ** (-5 / (3 * 0.35))
    bands = [ratio[(frequencies > f) & (frequencies < 4 * f)].mean() for f in (0.1, 1, 10)]
    assert bands == pytest.approx([bands[-1]] * 3, rel=0.08)


def test_the_trailing_mean_spans_the_instant_to_the_whole_run():
    values = np.array([1.0, 2.0, 6.0])
    means = [trailing_mean(values, width).tolist() for width in (0, 2, 99)]
    assert means == [[1, 2, 6], [3.5, 1.5, 4], [3, 3, 3]]


def test_yearly_damage_weights_each_speed_by_the_sectors_and_their_shares(tmp_path):
    found = study(tmp_path, speeds_ms=[3.6, 2, 3.2, 2.8, 5], curve={"m": 3, "a": 1e12}).json
    rng, count = np.random.default_rng(4), 1_000_000
    across = np.concatenate(
        [
            rng.weibull(each["weibull_k"], round(count * each["share"]))
            * each["weibull_c_ms"]
            * math.sin(math.radians(each["angle_to_axis_deg"]))
            for each in example(KIND)["sectors"]
        ]
    )
    shares = np.histogram(across, [0, 2.4, 3.0, 3.4, 4.3, np.inf])[0] / count
    damages = [row["damage"] for row in found["response"]]
    assert [row["time_share"] for row in found["response"]] == pytest.approx(shares, rel=0.02)
    assert found["damage_per_year"] == pytest.approx(shares @ damages * 31_536_000 / 200, rel=0.02)


def test_wind_along_the_axis_does_no_damage(tmp_path):
    along = [{"angle_to_axis_deg": 180, "share": 1, "weibull_k": 2, "weibull_c_ms": 5}]
    found = study(tmp_path, sectors=along, speeds_ms=[3.3], curve={"m": 3, "a": 1e12}).json
    assert found["response"][0]["damage"] > 0
    assert (found["damage_per_year"], found["life_years"]) == (0, None)


def test_a_row_depends_on_the_seed_but_not_on_the_other_speeds(tmp_path):
    def rms(**keys):
        return study(tmp_path, **keys).json["response"][-1]["rms_mm"]

    assert rms(speeds_ms=[3.3]) == rms(speeds_ms=[1, 2, 3.3]) != rms(speeds_ms=[3.3], seed=2)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"speeds_ms": [1, 2, 6, 8]}, "too few speeds around lock-in"),
        ({"speeds_ms": [3.3]}, "too few speeds around lock-in"),
        ({"start_amplitude_mm": 0}, "starts almost at rest"),
        ({"diameter_m": 0.055}, "lift_k_per_m = 350"),
        ({"modal_mass_kg": 10}, "much farther"),
        ({"sectors": example(KIND)["sectors"][:1]}, "cover 50% of the year"),
    ],
)
def test_a_doubtful_case_carries_its_warning(tmp_path, keys, warning):
    assert warning in study(tmp_path, **keys).err


def test_the_default_speeds_need_no_warning(tmp_path):
    assert study(tmp_path, duration_s=None).err == ""


def test_a_slow_rod_does_the_damage_of_its_steady_amplitude_from_any_start():
    omega, decrement, mass_kg = 2 * math.pi * 2, 0.0003, 700
    speed = 2 * 0.1 / 0.22
    force_n = 0.625 * 175 / 4 * 0.1 * 0.5 * 0.6 * speed**3 / omega
    amplitude_mm = 1e3 * force_n / (mass_kg * omega**2 * decrement / math.pi)
    for start_mm in (0.5, 3 * amplitude_mm):
        case = case_with(
            frequency_hz=2,
            log_decrement=decrement,
            modal_mass_kg=mass_kg,
            turbulence_intensity=0,
            start_amplitude_mm=start_mm,
            realisations=1,
            curve={"m": 3, "a": 1e12},
        )
        per_s = response_at(case, speed).damage / case.run_s
        assert per_s == pytest.approx(2 * (2 * amplitude_mm * 5) ** 3 / 1e12, rel=0.01)


@pytest.mark.parametrize("start_mm", [10.5, 1000])
def test_the_starting_vibration_does_no_damage_at_a_calm_site(tmp_path, start_mm):
    keys = {"duration_s": None, "speeds_ms": [0.01], "start_amplitude_mm": start_mm}
    assert study(tmp_path, **keys).json["damage_per_year"] == 0


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"duration_s": 600}, "Set duration_s to 2315 or more"),
        ({"log_decrement": 1e-5}, "No run can be long enough"),
    ],
)
def test_a_run_too_short_to_settle_says_so(tmp_path, keys, cure):
    assert cure in study(tmp_path, speeds_ms=[3.3], **keys).err
