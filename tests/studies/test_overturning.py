import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from spanwatch.loads.gumbel import Gumbel
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.studies.overturning import Case
from spanwatch.studies.overturning.pressure import peak_pressure_pa, utilisation
from spanwatch.studies.overturning.reliability import Exposure
from spanwatch.studies.overturning.storms import fit_storm
from tests.support.commands import run
from tests.support.studies import changed, example, run_case

KIND = "overturning"
# Žitný's Tables 4.3 to 4.10: basic speed, terrain, height, areas with their coefficients, lever,
# weight and bearing spacing. Then the peak pressure and the utilisation, recomputed from
# those. From the thesis's printed moments B3 would be 1.43, by rounding, and B8 0.69, because its
# weight's moment takes the lever of 4.99 m for the bearing spacing.
BRIDGES = {
    "B1": (25, "I", 8.75, [(7.34, 2.29)], 3.67, 31.8, 2.2, 1050, 2.22),
    "B2": (25, "III", 5.9, [(5.81, 2.23)], 2.91, 15.4, 1.8, 539, 1.40),
    "B3": (25, "I", 9.7, [(6.55, 2.27)], 3.28, 26.9, 3.15, 1074, 1.42),
    "B4": (22.5, "II", 8.6, [(4.79, 2.12)], 2.39, 27.0, 5.8, 714, 0.26),
    "B5": (27.5, "II", 48.3, [(4.66, 2.14), (3.61, 1.55)], 5.32, 85.5, 3.75, 1627, 1.19),
    "B6": (25, "I", 34.1, [(4.14, 2.26), (3.30, 1.55)], 2.94, 76.4, 3.6, 1386, 0.60),
    "B7": (25, "I", 35.2, [(5.01, 2.15), (3.36, 1.55)], 7.25, 37.8, 5.8, 1394, 1.84),
    "B8": (25, "I", 19.3, [(5.07, 2.15), (3.69, 1.61)], 4.99, 84.7, 5.1, 1240, 0.68),
}


def case_with(**keys):
    return Case(**changed(example(KIND), **keys))


def study(folder, **keys):
    case = changed(example(KIND), **{"monte_carlo_years": 1000} | keys)
    return run_case(folder, KIND, case, "--json")


@pytest.mark.parametrize("name", BRIDGES)
def test_peak_pressure_and_utilisation_of_the_eight_bridges(name):
    speed, terrain, height, areas, lever, weight, spacing, pressure, used = BRIDGES[name]
    case = case_with(
        basic_speed_ms=speed,
        terrain=terrain,
        height_m=height,
        area=[{"area_m2_per_m": area, "force_coefficient": c} for area, c in areas],
        lever_m=lever,
        weight_kn_per_m=weight,
        bearing_spacing_m=spacing,
    )
    assert peak_pressure_pa(case, speed) == pytest.approx(pressure, abs=0.6)
    assert utilisation(case) == pytest.approx(used, abs=0.006)


def test_below_the_terrains_least_height_the_pressure_stays_the_same():
    low, least = (peak_pressure_pa(case_with(terrain="IV", height_m=z), 25) for z in (0.5, 10))
    assert low == least


def test_a_hill_speeds_up_the_mean_wind_but_not_the_gusts():
    log = math.log(14 / 0.05)
    mean = 1.3 * 0.19 * log * 25
    expected = (1 + 7 * 0.19 * 25 / mean) * 0.625 * mean**2
    assert peak_pressure_pa(case_with(orography_factor=1.3), 25) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("mean", "cov", "speed"), [(15.9, 0.19, 23.7), (19.5, 0.16, 27.6), (20.7, 0.24, 33.6)]
)
def test_the_50_year_speeds_of_table_7_1(mean, cov, speed):
    assert Gumbel.with_moments(mean, mean * cov).return_level(50) == pytest.approx(speed, abs=0.05)


def test_bridge_b7_gives_the_reference_indices_and_limit(shared):
    found = run("study", KIND, shared / f"cases/{KIND}.toml", "--json").json
    assert found["peak_pressure_pa"] == pytest.approx(1394, abs=0.5)
    assert found["utilisation"] == pytest.approx(1.84, abs=0.005)
    rows = found["limits"]
    assert [row["speed_ms"] for row in rows] == [20, 22, 23, 25, 26, 28, 30, 35]
    lower = [5.75, 4.85, 4.48, 3.87, 3.64, 3.31, 3.12, 2.97]
    upper = [5.83, 4.94, 4.58, 3.99, 3.77, 3.46, 3.29, 3.18]
    assert [row["beta_lower"] for row in rows] == pytest.approx(lower, abs=0.006)
    assert [row["beta_upper"] for row in rows] == pytest.approx(upper, abs=0.006)
    assert all(row["beta_lower"] <= row["beta"] <= row["beta_upper"] for row in rows)
    assert found["speed_limit_ms"] == pytest.approx(25.7, abs=0.05)
    check = found["monte_carlo"]
    assert check["failures"] == pytest.approx(check["expected_failures"], abs=4 * 108**0.5)


def test_integration_and_monte_carlo_equal_a_draw_of_every_crossing():
    case, years, limit = case_with(weight_kn_per_m=12), 100_000, 22
    rng = np.random.default_rng(5)
    factor = stats.lognorm(math.log1p(0.26**2) ** 0.5, scale=0.8 / math.hypot(1, 0.26))
    moment = factor.rvs((years, 1), rng) * peak_pressure_pa(case, 1) / 1e3 * 6.4 * 2.2 * 3.2
    scale = 2.4 * math.sqrt(6) / math.pi
    fell = []
    for crossings, weight in ((18, 1.2), (80, 1.5)):
        speeds = rng.gumbel(10.5 - np.euler_gamma * scale, scale, (years, crossings))
        over = moment * speeds**2 > (12 + 9.80665 * weight) * 2.6 / 2
        fell.append(np.any(over & (speeds <= limit), axis=1))
    exposure = Exposure.of(case, case.storm)
    failure, system = exposure.failure(limit), np.any(fell, axis=0).mean()
    assert failure.by_train == pytest.approx(np.mean(fell, axis=1), rel=0.05)
    assert failure.system == pytest.approx(system, rel=0.04)
    assert exposure.count_failures(limit, years, rng) / years == pytest.approx(system, rel=0.05)


@pytest.mark.parametrize(
    ("cov", "crossings", "limit"), [(0.02, 5, 60), (0.16, 1e7, 22), (0.9, 4000, 12), (0.1, 50, 25)]
)
def test_integration_equals_adaptive_quadrature(cov, crossings, limit):
    train = {"name": "T", "crossings_per_year": crossings, "weight_t_per_m": 1.2}
    case = case_with(pressure_cov=cov, train=[train])
    scale = 2.4 * math.sqrt(6) / math.pi
    storm = stats.gumbel_r(10.5 - np.euler_gamma * scale, scale)
    factor = stats.lognorm(math.log1p(cov**2) ** 0.5, scale=0.8 / math.hypot(1, cov))
    resistance = (30 + 9.80665 * 1.2) * 1.3 / (peak_pressure_pa(case, 1) / 1e3 * 6.4 * 2.2 * 3.2)

    def integrand(c):
        each = storm.sf(math.sqrt(resistance / c)) - storm.sf(limit)
        return -math.expm1(crossings * 0.02 * math.log1p(-each)) * factor.pdf(c)

    start = max(resistance / limit**2, factor.ppf(1e-20))
    edges = start + np.append(0, np.geomspace(1e-6, factor.isf(1e-25), 8))
    expected = sum(quad(integrand, *edges[i : i + 2], epsabs=0, epsrel=1e-6)[0] for i in range(8))
    found = Exposure.of(case, case.storm).failure(limit).system
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("cov", [0, 0.26, 1])
def test_the_limit_that_is_found_meets_the_target(tmp_path, cov):
    keys = {"pressure_cov": cov, "target_beta": 4.2, "weight_kn_per_m": 20}
    limit = study(tmp_path, **keys).json["speed_limit_ms"]
    row = study(tmp_path, **keys, speed_limits_ms=[limit]).json["limits"][0]
    assert row["beta_lower"] == pytest.approx(4.2, abs=1e-4)


def test_a_heavy_bridge_needs_no_limit(tmp_path):
    found = study(tmp_path, weight_kn_per_m=5000).json
    assert found["speed_limit_ms"] is None
    assert found["beta_no_limit"] == 10
    assert found["monte_carlo"]["beta"] is None


def test_a_limit_outside_the_storms_carries_a_warning(tmp_path):
    result = study(tmp_path, weight_kn_per_m=1, bearing_spacing_m=0.5)
    assert result.json["speed_limit_ms"] < 10
    assert "outside storms" in result.err


def test_the_limit_curve_is_the_limit_of_a_bridge_with_that_utilisation(tmp_path):
    first = study(tmp_path).json
    curve = {row["utilisation"]: row["speed_limit_ms"] for row in first["limit_curve"]}
    lighter = study(tmp_path, weight_kn_per_m=40 * first["utilisation"] / 2 - 10).json
    assert lighter["utilisation"] == pytest.approx(2)
    assert lighter["speed_limit_ms"] == pytest.approx(curve[2.0])


def histogram(speeds):
    counts = np.bincount(speeds.astype(int))
    return [{"from_ms": n, "to_ms": n + 1, "share": c / len(speeds)} for n, c in enumerate(counts)]


def test_the_storm_fit_recovers_the_law_that_made_the_record():
    rng = np.random.default_rng(2)
    basic = np.append(rng.gumbel(14, 1.5, 20_000), rng.uniform(0, 8, 980_000))
    storm = fit_storm(histogram(basic * 1.4), len(basic), to_basic=1 / 1.4)
    expected = (14 + 1.5 * np.euler_gamma, 1.5 * math.pi / math.sqrt(6), 0.02)
    assert (storm.mean_ms, storm.sd_ms, storm.time_share) == pytest.approx(expected, rel=0.04)


def test_a_record_with_hardly_a_storm_is_refused():
    speeds = np.append(np.full(5000, 4.0), [11, 12, 13, 14, 15, 16, 17])
    with pytest.raises(SpanwatchError, match="7 records are above"):
        fit_storm(histogram(speeds), len(speeds), to_basic=1.0)
