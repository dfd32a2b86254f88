"""`spanwatch simulate`, mostly on a model so plain that each lorry is one cycle of 20 MPa."""

import os

import numpy as np
import pytest

from spanwatch.assess.loads.table_file import read_table
from spanwatch.schemas.batches import Vehicles
from spanwatch.schemas.config import load_config
from spanwatch.simulate.suspension import suspension_bridge
from tests.support.bridges import T0, signal, store
from tests.support.commands import run
from tests.support.simulation import MODES, OWN_MODEL, TRAFFIC, own_bridge

LORRIES_A_DAY = 24 * (0.75 * 60 + 0.25 * 240)
GAUGED = """
[[sensor]]
id = "G"
kind = "stress"
unit = "MPa"
min_rate_hz = 0.1
[[suspender]]
id = "S"
sensor = "G"
curve = { m = 3, a = 7.99e12 }
cutoff_mpa = 1
stress_factor = 2
"""
SUSPENSION = """
[simulation.wind]
shares = [1, 0, 0, 0, 0, 0, 0, 0]
[simulation.suspension]
span_m = 200
sag_m = 20
cable_spacing_m = 10
cable_area_m2 = 0.04
mass_kg_m = 6000
bending_stiffness_nm2 = 5e9
torsional_stiffness_nm2 = 5e9
suspender_spacing_m = 5
suspender_area_mm2 = 900
"""
COUNTER = '[[sensor]]\nid = "TC"\nkind = "traffic"\n'
FITTED = OWN_MODEL.replace('traffic = "traffic.toml"', "")


def simulate(config, *flags):
    return run("simulate", "--config", config, "--quick", *flags)


def moment(figures):
    return figures["cycles_per_day"] * figures["equivalent_range_mpa"] ** 3


def gauge_reads(config, peak_mpa, days=1.1):
    """One peak for each of the traffic file's lorries."""
    peaks = np.tile([0.0, peak_mpa, 0, 0], round(days * LORRIES_A_DAY))
    store(load_config(config), signal(peaks, rate_hz=4 * LORRIES_A_DAY / 86_400))
    assert simulate(config).code == 0
    assert run("assess", "--config", config).code == 0


def test_each_lorry_is_one_cycle_and_assess_takes_the_table_as_it_is(tmp_path):
    config = own_bridge(tmp_path)
    result = simulate(config, "--json").json
    rows = read_table(tmp_path / "table.csv")["H"]
    assert len(rows) == len(result["scenarios"]) == 16
    assert sum(row.probability for row in rows) == pytest.approx(1)
    calm = rows[0].histogram.above(1)
    assert calm.cycles.sum() == pytest.approx(24 * 60, rel=0.1)
    assert calm.equivalent_range_mpa(3) == pytest.approx(20, rel=0.03)

    figures = run("assess", "--config", config, "--json").json["suspenders"]["H"]
    assert (figures["source"], figures["uncertainty"]["stress_cov"]) == ("simulated", 0.3)
    assert moment(figures) == pytest.approx(moment(result["suspenders"]["H"]), rel=1e-5)
    assert moment(figures) == pytest.approx(LORRIES_A_DAY * 20**3, rel=0.15)


def peaked(length_m, half_width_m):
    """The same model, with its peaks off the middle of a deck of any length."""
    top = length_m / 2 + 1.1
    points = [0, top - half_width_m, top, top + half_width_m, length_m]
    return MODES.replace("[10, 35, 60, 85, 110]", str(points))


@pytest.mark.parametrize(("length_m", "half_width_m"), [(100, 25), (100, 3), (1000, 5), (5000, 2)])
def test_a_sharp_influence_line_keeps_its_peak(tmp_path, length_m, half_width_m):
    result = simulate(own_bridge(tmp_path, modes=peaked(length_m, half_width_m)))
    calm = read_table(tmp_path / "table.csv")["H"][0].histogram.above(1)
    # The ends of the run's ten minutes may each cut a crossing short.
    assert calm.above(0.99 * 20).cycles.sum() >= calm.cycles.sum() - 24 * 6 > 0
    assert calm.range_mpa.max() == pytest.approx(20, rel=0.01)
    assert "too sharp" not in result.err


def test_bouncing_acts_on_the_whole_of_a_sharp_peak(tmp_path):
    model = OWN_MODEL.replace("runs", 'road_class = "C"\nruns')
    assert run("simulate", "--config", own_bridge(tmp_path, "", model, peaked(1000, 0.9))).code == 0
    ranges = read_table(tmp_path / "table.csv")["H"][8].histogram.above(10).range_mpa
    assert ranges.min() < 19 < 21 < ranges.max()


def test_a_peak_that_is_still_lowered_is_warned_of(tmp_path):
    result = simulate(own_bridge(tmp_path, modes=peaked(100, 0.1)))
    assert "The influence line of 'H' is too sharp" in result.err


def test_a_rougher_road_does_more_damage_but_not_in_quick_mode(tmp_path):
    def damage(road_class, *flags):
        model = OWN_MODEL.replace("runs", f'road_class = "{road_class}"\nruns')
        result = run("simulate", "--config", own_bridge(tmp_path, model=model), "--json", *flags)
        return moment(result.json["suspenders"]["H"])

    assert damage("D", "--quick") == damage("A", "--quick") < damage("A") < 0.7 * damage("D")


def test_the_table_depends_on_the_seed_and_not_on_the_cores(tmp_path, monkeypatch):
    def table(seed, cores):
        monkeypatch.setattr(os, "cpu_count", lambda: cores)
        model = OWN_MODEL.replace("runs = 1", f"runs = 2\nseed = {seed}")
        assert simulate(own_bridge(tmp_path, model=model)).code == 0
        return (tmp_path / "table.csv").read_bytes()

    assert table(1, cores=1) == table(1, cores=5) != table(2, cores=5)


def test_an_unstable_wind_is_reported_and_left_to_be_filled_on_the_safe_side(tmp_path):
    config = own_bridge(tmp_path, model=OWN_MODEL.replace("lift_slope = 0", "lift_slope = -8"))
    result = simulate(config, "--json")
    # Galloping from 2·ζ·ω·M / (½ρB·8·∫φ²) = 15.1 m/s.
    assert {s["cross_wind_ms"] for s in result.json["scenarios"] if s["unstable"]} == {16.5, 20}
    assert "unstable in a cross-wind of 16.5 m/s (flutter or galloping at 0.8 Hz)" in result.err
    assert max(row.cross_wind_ms for row in read_table(tmp_path / "table.csv")["H"]) == 13.5


def test_a_gauge_corrects_the_others_by_its_ratio(tmp_path):
    config = own_bridge(tmp_path, GAUGED)
    gauge_reads(config, peak_mpa=15)
    before = read_table(tmp_path / "table.csv")["H"][0].equivalent_range_mpa
    result = simulate(config, "--json").json
    gauge = result["gauges"]["S"]
    assert gauge["measured"]["equivalent_range_mpa"] == pytest.approx(30)
    assert gauge["simulated"]["equivalent_range_mpa"] == pytest.approx(20, rel=0.05)
    assert result["calibration_ratio"] == pytest.approx(1.5, rel=0.05)
    assert moment(result["suspenders"]["S"]) == pytest.approx(moment(gauge["measured"]), rel=1e-3)
    after = read_table(tmp_path / "table.csv")["H"][0].equivalent_range_mpa
    assert after / before == pytest.approx(result["calibration_ratio"])
    assert f"multiplied by {result['calibration_ratio']:.2f}" in simulate(config).out

    own_bridge(tmp_path, GAUGED, OWN_MODEL.replace("runs", "calibrate = false\nruns"))
    assert simulate(config, "--json").json["calibration_ratio"] is None
    assert read_table(tmp_path / "table.csv")["H"][0].equivalent_range_mpa == before


@pytest.mark.parametrize(
    ("gauged", "peak_mpa", "days", "why"),
    [
        (GAUGED.replace("min_rate_hz = 0.1", ""), 5, 1.1, "undersampled"),
        (GAUGED, 5, 0.3, "less than a day"),
        (GAUGED, 1, 1.1, "under a quarter"),
        (GAUGED, 0.1, 1.1, "no cycles"),
    ],
)
def test_a_doubtful_gauge_lowers_nobodys_damage(tmp_path, gauged, peak_mpa, days, why):
    config = own_bridge(tmp_path, gauged)
    gauge_reads(config, peak_mpa, days)
    result = simulate(config, "--json").json
    assert result["calibration_ratio"] is None
    assert why in result["gauges"]["S"]["left_out"]


def suspended(folder, lane_m, more):
    """H on a short built-in bridge, in still air."""
    model = OWN_MODEL.replace('modes = "modes.toml"', "").replace("1 = 0.0", f"1 = {lane_m}")
    return own_bridge(folder, f"position_m = 100\n{more}", model + SUSPENSION)


def test_a_suspender_is_the_worse_of_its_pair_unless_it_has_a_side(tmp_path):
    def damage(lane_m, side=""):
        config = suspended(tmp_path, lane_m, side and f'side = "{side}"')
        return moment(simulate(config, "--json").json["suspenders"]["H"])

    near, far = damage(-3, "windward"), damage(3, "windward")
    assert near > 3 * far
    assert [damage(3), damage(-3), damage(3, "leeward")] == pytest.approx([near] * 3)
    assert damage(-3, "leeward") == pytest.approx(far)


def test_a_gauge_on_an_unknown_side_gives_the_larger_ratio_and_says_so(tmp_path):
    def calibrated(side):
        result = simulate(suspended(tmp_path, 3, f"{gauged}{side}"), "--json")
        return result.json["calibration_ratio"], "give the suspender a `side`" in result.err

    gauged = f"{GAUGED}position_m = 100\n"
    gauge_reads(suspended(tmp_path, 3, gauged), peak_mpa=30)
    (far, _), (near, warned) = calibrated('side = "windward"'), calibrated('side = "leeward"')
    assert far > 1.4 * near and not warned
    assert calibrated("") == (pytest.approx(far), True)


def count(config, weight_kn, lane="1"):
    """A day with 60 lorries an hour."""
    time_ns, ones = T0 + np.arange(1440) * 60 * 10**9, np.ones(1440)
    texts = [np.full(1440, text, object) for text in (lane, "lorry")]
    weights = weight_kn + np.random.default_rng(1).normal(0, 2, 1440)
    store(
        load_config(config), Vehicles("TC", time_ns, *texts, 5 * ones, weights, np.zeros(1440, int))
    )
    return run("assess", "--config", config)


@pytest.mark.parametrize("lane", ["1", ""])
def test_the_fitted_traffic_drives_it_before_there_is_any_table(tmp_path, lane):
    config = own_bridge(tmp_path, COUNTER, FITTED)
    assert "measured no traffic" in simulate(config).err
    with_h = config.read_text()
    config.write_text(f'[bridge]\nname = "Test"\n{COUNTER}')
    assert count(config, 200, lane).code == 0
    config.write_text(with_h)
    result = simulate(config, "--json")
    assert moment(result.json["suspenders"]["H"]) == pytest.approx(1440 * 10**3, rel=0.15)
    assert "has seen no busy traffic" in result.err


def test_counts_with_no_weights_ask_for_a_traffic_file(tmp_path):
    config = own_bridge(tmp_path, COUNTER)
    assert simulate(config).code == count(config, np.nan).code == 0
    result = simulate(own_bridge(tmp_path, COUNTER, FITTED))
    assert result.code == 2 and "no fitted weights for 100% of its vehicles (lorry)" in result.err


def test_a_table_from_elsewhere_is_replaced_only_when_it_is_named(tmp_path):
    config, table = own_bridge(tmp_path), tmp_path / "table.csv"
    theirs = "suspender,traffic,cross_wind_ms,probability,equivalent_range_mpa,cycles_per_day\n"
    table.write_text(theirs := theirs + "H,free,0,1,12,5000\n")
    refused = simulate(config)
    assert (refused.code, table.read_text()) == (1, theirs) and "-o" in refused.err
    assert simulate(config, "-o", config).code == simulate(config, "-o", table / "x.csv").code == 2
    assert simulate(config, "-o", table).code == 0 and table.read_text() != theirs


def test_the_example_is_what_a_bridge_without_the_table_needs(tmp_path):
    config = own_bridge(tmp_path, "position_m = 500", model="")
    refused = simulate(config)
    assert refused.code == 2 and "spanwatch simulate --example" in refused.err
    example = run("simulate", "--example").out.replace("runs = 6", "runs = 1")
    example = example.replace("# traffic =", "traffic =").replace("fast =", "2 =")
    example = example.replace("slow =", "1 =")
    second = "[lane.2]\nfree_per_hour = 0\nbusy_per_hour = 0\nclasses = { lorry = 1 }"
    own_bridge(tmp_path, "position_m = 500", example, traffic=TRAFFIC + second)
    model = suspension_bridge(load_config(config).simulation.suspension, {"H": 33}, {})
    assert simulate(config, "--json").json["frequencies_hz"][:8] == pytest.approx(
        model.frequency_hz[:8]
    )

    own_bridge(tmp_path, "position_m = 1100", example, traffic=TRAFFIC + second)
    assert "suspender 'H': give it a position_m" in simulate(config).err


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("model", "1 = 0.0", "1 = 6.0", "is off a deck 10 m wide"),
        ("model", "1 = 0.0", "slow = 0.0", "has no lane 'slow'. It has '1'"),
        ("model", "runs", "rnus", "Did you mean 'runs'?"),
        ("model", 'modes = "modes.toml"', "", "give either a [simulation.suspension] table"),
        ("model", '"modes.toml"', '"nodes.toml"', "nodes.toml: cannot be read"),
        ("model", 'traffic = "traffic.toml"', "", "There is no traffic to simulate"),
        ("modes", "35, 60", "60, 35", "x_m should ascend"),
        ("modes", "0.05, 0, 0]", "0.05, 0]", "suspender 'H': should have one value for each of 5"),
        ("modes", "0.05", "0", "not all zero"),
        ("modes", "H = 0, ", "", "mode no. 1, stress_mpa: should name every suspender"),
        ("modes", "H", "H1", "there is no suspender 'H'. Did you mean 'H1'?"),
        ("traffic", "{ lorry = 1 }", "{ lory = 1 }", "class 'lory' has no weight. Did you mean"),
        (
            "traffic",
            "[weight]",
            "[lane.2]\nfree_per_hour = 1\nbusy_per_hour = 1\nclasses = { lorry = 1 }\n[weight]",
            "lane '2' has no place on the deck",
        ),
    ],
)
def test_a_mistake_names_its_cause_and_writes_nothing(tmp_path, file, old, new, message):
    text = {"model": OWN_MODEL, "modes": MODES, "traffic": TRAFFIC}[file]
    result = simulate(own_bridge(tmp_path, **{file: text.replace(old, new)}))
    assert result.code == 2 and message in result.err
    assert not (tmp_path / "table.csv").exists()
