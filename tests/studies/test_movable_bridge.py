import math
import re

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from spanwatch.loads.weibull import Weibull
from spanwatch.studies.measured_wind import WeibullClimate
from spanwatch.studies.movable_bridge import Case
from spanwatch.studies.movable_bridge.climates import Terrain
from spanwatch.studies.movable_bridge.damage import Leaf, gust_cycles
from spanwatch.studies.movable_bridge.matrix import markov_matrix
from spanwatch.studies.movable_bridge.strength import curve_at, damage_per_cycle
from tests.support.commands import run
from tests.support.studies import changed, example, paper_case, run_case

KIND = "movable-bridge"
TABLES = {4: "I-a", 5: "I-b", 6: "II-a", 7: "II-b", 8: "III-a", 9: "III-b"}
PART = Case(**example(KIND)).part


def study(folder, part=None, **keys):
    case = example(KIND)
    case = changed(case, part=changed(case["part"], **part or {}), **keys)
    return run_case(folder, KIND, case, "--json").json


def printed_table(shared, number):
    """The speed edges, the range edges and the cells of one of the paper's matrices."""
    text = (shared / "papers/maljaars-2012-movable-bridges.txt").read_text(encoding="utf-8")
    block = re.search(rf"^Table {number}: .*\n\n((?:\|.*\n)+)", text, re.MULTILINE)[1]
    rows = [line.replace("|", " ").split() for line in block.splitlines()]
    speeds = [0, *(float(cell.split("-")[1]) for cell in rows[2][-14:])]
    ranges = [0, *(float(row[0].split("-")[1]) for row in rows[4:])]
    # The last six rows of Table 8 have lost their first cell.
    cells = [[0] * (15 - len(row)) + [float(cell) for cell in row[1:]] for row in rows[4:]]
    return speeds, ranges, np.array(cells)


def test_the_named_climates_give_tables_4_to_9(shared, tmp_path):
    compared = 0
    for number, name in TABLES.items():
        speeds, ranges, printed = printed_table(shared, number)
        found = study(tmp_path, climate=name)
        assert (found["speed_edges_ms"], found["range_edges_pa"]) == (speeds, ranges)
        matrix = np.array(found["matrix"])
        assert matrix[printed > 0] == pytest.approx(printed[printed > 0], rel=0.05), name
        assert matrix[printed == 0].max() < 1e-7, name
        compared += np.count_nonzero(printed)
    assert compared == 581 + 18  # with the cells of the shifted rows


def test_the_papers_case_gives_the_reference_cells(shared):
    found = run("study", KIND, shared / f"cases/{KIND}.toml", "--json").json
    cells = [found["matrix"][row][column] for row, column in ((0, 0), (1, 3), (7, 8), (4, 9))]
    assert cells == pytest.approx([0.4258, 2.187e-2, 2.759e-7, 2.374e-4], rel=3e-4)
    large = found["damage_largest_cycle"] + found["damage_second_cycle"]
    assert found["damage"] == pytest.approx(found["damage_fluctuations"] + large)


def test_the_worked_cell_of_section_6_1(shared):
    case, terrain = Case(**paper_case(shared, KIND)), Terrain(0.2, 4)
    edges = case.speed_edges_ms, case.range_edges_pa
    matrix = markov_matrix(WeibullClimate(Weibull(1.85, 5.5)), terrain.turbulence(10), *edges)
    cycles = gust_cycles(Leaf(case, terrain, matrix, 1), 90, case.open_s)
    range_mpa, mean_mpa, count = cycles.range_mpa[7, 0], cycles.mean_mpa[8], cycles.count[7, 8]
    assert (range_mpa, mean_mpa, count) == pytest.approx((168, 43, 10), abs=0.6)
    detail = curve_at(case.part, 43)
    assert detail.m == pytest.approx(3.75, abs=5e-3)
    assert detail.a == pytest.approx(1.478e13, rel=1e-3)
    damage = count * damage_per_cycle(case.part, range_mpa, mean_mpa)
    assert damage == pytest.approx(1.50e-4, rel=0.01)  # which comes from the rounded values:
    assert 10 * damage_per_cycle(case.part, 168, 43) == pytest.approx(1.50e-4, abs=5e-7)


@pytest.mark.parametrize(("k", "c", "roughness"), [(0.6, 3, 0.3), (2.4, 9, 0.01), (9, 7, 1.0)])
def test_a_cell_of_any_climate_is_the_double_integral(k, c, roughness):
    turbulence = 1 / math.log(10 / roughness)

    def density(peak, speed):
        sd = turbulence * 1.25 * speed**2
        weibull = k / c * (speed / c) ** (k - 1) * math.exp(-((speed / c) ** k))
        return weibull * peak / sd**2 * math.exp(-(peak**2) / (2 * sd**2))

    matrix = markov_matrix(
        WeibullClimate(Weibull(k, c)), turbulence, [0, 5, 11, 1e5], [0, 40, 150, 1e12]
    )
    assert matrix.shares[1, 1] == pytest.approx(dblquad(density, 5, 11, 20, 75)[0], rel=1e-6)
    assert matrix.shares.sum() == pytest.approx(1)


def test_calms_stand_in_the_first_cell():
    edges = [0, 1, 100], [0, 10, 1e6]
    plain = markov_matrix(WeibullClimate(Weibull(2, 6)), 0.2, *edges).shares
    calm = markov_matrix(WeibullClimate(Weibull(2, 6), calm_share=0.25), 0.2, *edges).shares
    assert calm == pytest.approx(0.75 * plain + [[0.25, 0], [0, 0]])


def life(range_mpa, mean_mpa):
    """Eq. 45 to 48 as printed, for the example's part."""
    knee = 80 * (1 - abs(mean_mpa) / 490)
    m = math.log(2e4) / math.log(490 / 40) + 2 * (range_mpa <= knee)
    return math.inf if range_mpa < 0.55 * knee else 2e6 * knee**m / range_mpa**m


@pytest.mark.parametrize("mean_mpa", [0, 120, -120])
@pytest.mark.parametrize("range_mpa", [30, 40, 50, 70, 300, 700])
def test_the_curve_follows_the_printed_equations(range_mpa, mean_mpa):
    expected = 1 / life(range_mpa, mean_mpa)
    assert damage_per_cycle(PART, range_mpa, mean_mpa) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_cycle_beyond_the_tensile_strength_breaks_the_part(tmp_path):
    assert damage_per_cycle(PART, [981, 10, 100], [0, 490, -600]).tolist() == [1, 1, 1]
    case = example(KIND)
    case["part"]["stress_per_pressure"] = 5e6
    result = run_case(tmp_path, KIND, case, "--json")
    assert result.json["damage"] >= result.json["overloads"] > 1
    assert "static strength" in result.err


# One cell, and a leaf so short that the wind at its top is always that at 10 m.
ONE_CELL = {
    "climate": None,
    "weibull_k": 2,
    "weibull_c_ms": 6,
    "roughness_m": 1e-4,
    "min_height_m": 10,
    "speed_edges_ms": [0, 8],
    "range_edges_pa": [0, 150],
    "max_speed_ms": 8,
    "leaf_length_m": 5,
    "shape_factors": [[90, 1]],
    "size_factor": 1,
    "dynamic_factor": 1,
    "openings": 1000,
    "opening_s": 50,
    "closing_s": 70,
    "open_s": 200,
}
GUSTED_MPA = 40 * (1 + 7 / math.log(1e5))  # with 1 MPa for 1 Pa, the mean is 40 and the range 150


def test_a_fixed_part_by_hand(tmp_path):
    part = {"stress_per_pressure": 1e6, "self_weight_mpa": 0, "prestress_mpa": -30}
    found = study(tmp_path, part, **ONE_CELL)
    assert found["damage_fluctuations"] == pytest.approx(1000 * 320 * 0.4 / life(150, 40))
    largest = life(GUSTED_MPA + 30, (GUSTED_MPA - 30) / 2)
    assert found["damage_largest_cycle"] == pytest.approx(1000 / largest)
    assert found["damage_second_cycle"] == pytest.approx(1000 / life(GUSTED_MPA, GUSTED_MPA / 2))


@pytest.mark.parametrize("axle", [False, True])
def test_a_rotating_part_by_hand(tmp_path, axle):
    part = {"stress_per_pressure": 1e6, "self_weight_mpa": 0, "prestress_mpa": 0}
    part |= {"kind": "rotating", "rotation_hz": 15, "fully_reversed": axle}
    found = study(tmp_path, part, **ONE_CELL)

    def turn(peak):
        return 1 / (life(2 * abs(peak), 0) if axle else life(abs(peak), peak / 2))

    moving = 120 * 15 * (turn(115) / 4 + turn(-35) / 4 + turn(40) / 2)
    standing = 200 * 0.4 / life(150, 40)
    assert found["damage_fluctuations"] == pytest.approx(1000 * (moving + standing))
    assert found["damage_largest_cycle"] == pytest.approx(1000 * turn(GUSTED_MPA))
    assert found["damage_second_cycle"] == 0


def test_the_leafs_top_rises_with_the_sine_of_its_angle(tmp_path):
    def per_cycle(angle):
        profile = math.log(max(60 * math.sin(angle), 10) / 1e-4) / math.log(1e5)
        return 1 / life(150 * profile, 40 * profile**2 + 50 * math.cos(angle))

    keys = ONE_CELL | {"leaf_length_m": 60, "pivot_height_m": 0, "open_s": 0}
    keys["shape_factors"] = [[0, 1], [60, 1]]
    found = study(tmp_path, {"stress_per_pressure": 1e6, "self_weight_mpa": 50}, **keys)
    mean = quad(per_cycle, 0, math.pi / 3)[0] / (math.pi / 3)
    assert found["damage_fluctuations"] == pytest.approx(1000 * 120 * 0.4 * mean, rel=1e-4)


def test_the_worse_side_governs_whatever_the_sign(tmp_path):
    pushed = study(tmp_path)
    pulled = study(tmp_path, {"stress_per_pressure": [[0, -1.4e5], [90, -1.4e5]]})
    assert pulled["damage"] == pytest.approx(pushed["damage"])
    assert pushed["damage"] > pushed["damage_other_side"]


def test_edges_that_end_too_soon_lose_no_cycles(tmp_path):
    short = study(tmp_path, speed_edges_ms=[2, 4], range_edges_pa=[50, 100])
    speeds, ranges = list(range(0, 30, 2)), list(range(0, 3000, 50))
    whole = study(tmp_path, speed_edges_ms=speeds, range_edges_pa=ranges)
    assert short["damage"] == pytest.approx(whole["damage"])


def test_a_limit_inside_a_bin_counts_the_part_below_it(tmp_path):
    damages = [study(tmp_path, max_speed_ms=limit)["damage"] for limit in (13.3, 14, 14.7)]
    assert damages[0] < damages[1] < damages[2]
    closed = study(tmp_path, max_speed_ms=14)["closed_days_per_year"]
    assert closed == pytest.approx(365 * math.exp(-((14 / 6.1) ** 1.85)))


def test_the_central_frequency_takes_the_logarithm_of_the_roughness():
    length = 300 * (20 / 200) ** (0.67 + 0.05 * math.log(0.2))
    speed = 14 * math.log(100) / math.log(50)
    expected = quad(
        lambda f: 6.8 * f * length / speed / (1 + 10.2 * f * length / speed) ** (5 / 3), 0, 18
    )
    assert Terrain(0.2, 4).central_frequency_hz(20, 14) == pytest.approx(expected[0])
