"""The figures of one suspender, against arithmetic done by hand."""

import math

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.assess.snapshot import read_status
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, YEAR_NS, parse_time
from tests.support.bridges import T0, A, assessed, bridge, signal, store

YEAR_S = YEAR_NS / 1e9


def wave(seconds, size=20.0, **where):
    """One cycle of range `size` a second, at 10 Hz."""
    cycle = size * np.array([0, 0.2, 0.4, 0.6, 0.8, 1, 0.8, 0.6, 0.4, 0.2])
    return signal(np.append(np.tile(cycle, seconds), 0), **where)


def beta(damage):
    v = [math.log1p(cov**2) for cov in (0.3, 0.34, 0.2, 0.2)]
    margin = -math.log(damage) - v[0] / 2 - v[1] / 2 + 3 * v[2] / 2 + v[3] / 2
    return margin / math.sqrt(v[0] + v[1] + 9 * v[2] + v[3])


def test_service_before_monitoring_is_estimated_at_the_measured_rate(tmp_path):
    found, _ = assessed(tmp_path, wave(1000, 10), site="opened = 2015-03-01")
    rate = 1000 * 10**3 / A / 1000.1 * YEAR_S
    age = (T0 + 1000 * SECOND_NS - parse_time("2015-03-01")) / YEAR_NS
    assert found["cycles"] == 1000
    assert found["equivalent_range_mpa"] == pytest.approx(10)
    assert found["observed_days"] == pytest.approx(1000.1 / 86400)
    assert (found["coverage"], found["provisional"], found["caveats"]) == (1, True, [])
    assert (found["damage_per_year"], found["rate_method"]) == (pytest.approx(rate), "observed")
    assert found["damage"] == pytest.approx(rate * age)
    assert found["beta"] == pytest.approx(beta(rate * age))
    assert found["beta_design_life"] == pytest.approx(beta(rate * 100))
    assert beta(rate * found["life_years"]) == pytest.approx(3)
    assert found["remaining_years"] == pytest.approx(found["life_years"] - age)
    assert found["replacement_year"] == int(2015 + 59 / 365 + found["life_years"])
    ahead = found["life_years_with_growth"] - age
    assert beta(rate * (age + (1.02**ahead - 1) / math.log(1.02))) == pytest.approx(3)


def test_a_gap_is_estimated_and_not_taken_as_free_of_load(tmp_path):
    found, _ = assessed(tmp_path, wave(100), wave(100, start_ns=T0 + 900 * SECOND_NS))
    assert found["observed_days"] * 86400 == pytest.approx(200.2)
    assert found["coverage"] == pytest.approx(200.2 / 1000.1)
    assert found["damage"] == pytest.approx(found["damage_measured"] * 1000 / 200.2)
    assert found["caveats"] == ["earlier_service_not_counted"]


@pytest.mark.parametrize(("dropped", "seconds"), [(2, 10.0), (3, 9.7)])
def test_a_sample_covers_at_most_three_intervals(tmp_path, dropped, seconds):
    whole, rows = signal(np.arange(100) % 7), np.s_[50 : 50 + dropped]
    found, _ = assessed(
        tmp_path, Samples("G", np.delete(whole.time_ns, rows), np.delete(whole.values, rows))
    )
    assert found["observed_days"] * 86400 == pytest.approx(seconds)


def test_a_missing_value_is_left_out_counted_and_covers_no_time(tmp_path):
    found, sensor = assessed(tmp_path, signal([400, 410, np.nan, 405, 400]))
    assert (found["max_range_mpa"], sensor["samples"], sensor["rejected"]) == (10, 4, 1)
    assert found["observed_days"] * 86400 == pytest.approx(0.4)


def test_a_triggered_sensors_silence_is_quiet_up_to_its_limit(tmp_path):
    starts = [T0 + hours * 3600 * SECOND_NS for hours in (0, 5, 20, 70)]
    records = [wave(10, start_ns=start) for start in starts]
    found, _ = assessed(tmp_path, *records, sensor='recording = "triggered"')
    assert found["observed_days"] * 86400 == pytest.approx(20 * 3600 + 2 * 10.1)


def test_prior_damage_stands_for_the_time_before_the_first_sample(tmp_path):
    found, _ = assessed(
        tmp_path, wave(100, 5), site="opened = 2005-03-01", suspender="prior_damage = 0.02"
    )
    assert found["damage"] == pytest.approx(0.02 + found["damage_measured"])
    assert found["beta"] == pytest.approx(beta(found["damage"]))
    at_end = found["damage"] + found["damage_per_year"] * found["remaining_years"]
    assert beta(at_end) == pytest.approx(3)


def test_prior_damage_counts_where_the_measured_ranges_do_none(tmp_path):
    settings = {"suspender": "prior_damage = 0.6", "curve": '"en1993-1-9:160"'}
    found, _ = assessed(tmp_path, wave(10, 2), **settings)
    assert (found["damage_measured"], found["damage"], found["state"]) == (0, 0.6, "critical")
    assert found["remaining_years"] == 0


def test_a_replaced_suspender_starts_again(tmp_path):
    old, new = wave(100, 80), wave(100, 10, start_ns=T0 + 2 * DAY_NS)
    settings = {"site": "opened = 2000-01-01", "suspender": "installed = 2025-03-03"}
    found, sensor = assessed(tmp_path, old, new, **settings)
    assert (found["cycles"], found["max_range_mpa"], sensor["samples"]) == (100, 10, 2002)
    assert found["damage"] == pytest.approx(100 * 10**3 / A)
    found, _ = assessed(tmp_path, site="opened = 2000-01-01")
    assert found["max_range_mpa"] == 80


@pytest.mark.parametrize("batches", [[], [signal([np.nan] * 5)], [signal([3.0])]])
def test_no_data_is_null_and_never_safe(tmp_path, batches):
    found, _ = assessed(tmp_path, *batches, site="opened = 2000-01-01")
    assert (found["state"], found["caveats"]) == ("unknown", ["no_data"])
    assert {found[key] for key in ("damage", "beta", "life_years", "damage_per_year")} == {None}


def test_slow_or_filtered_signals_carry_their_caveats(tmp_path):
    slow = signal(np.arange(50) % 5, rate_hz=1 / 60)
    assert "undersampled" in assessed(tmp_path / "a", slow)[0]["caveats"]
    allowed = assessed(tmp_path / "a", sensor="min_rate_hz = 0.01")[0]
    assert "undersampled" not in allowed["caveats"]
    assert (
        "vibration_only" in assessed(tmp_path, wave(20), sensor="highpass_hz = 0.5")[0]["caveats"]
    )


@pytest.mark.parametrize(
    ("sensor", "suspender", "range_mpa"),
    [
        ('kind = "strain"\nunit = "µε"', "modulus_mpa = 115000", 11.5),
        ('kind = "strain"\nunit = "m/m"\nscale = 1e-6', "modulus_mpa = 2e5\nstress_factor = 2", 40),
        ('kind = "stress"\nunit = "ksi"', "", 689.4757),
        ('kind = "force"\nunit = "kN"', "area_mm2 = 4000", 25),
        ('kind = "displacement"\nunit = "mm"\nscale = -0.3', "mpa_per_mm = 5.6", 168),
        ('kind = "displacement"\nunit = "m"', "mpa_per_mm = 0.001", 100),
    ],
)
def test_each_kind_of_sensor_becomes_stress(tmp_path, sensor, suspender, range_mpa):
    (tmp_path / "bridge.toml").write_text(
        f'[bridge]\nname = "B"\n[[sensor]]\nid = "G"\n{sensor}\n'
        f'[[suspender]]\nid = "S"\nsensor = "G"\ncurve = "aashto:C"\n{suspender}'
    )
    config = load_config(tmp_path / "bridge.toml")
    store(config, signal([0, 100, 0]))
    found = assess(config)["suspenders"]["S"]
    assert found["max_range_mpa"] == pytest.approx(range_mpa)
    assert found["curve"]["below_threshold"] == (range_mpa < 68.9)


def test_a_changed_setting_takes_effect_by_itself(tmp_path):
    before, _ = assessed(tmp_path, signal([0, 2, 0, 30, 0, -9999, 0]))
    assert before["max_range_mpa"] == 10029
    settings = {"sensor": "missing = [-9999]", "suspender": "stress_factor = 2\ncutoff_mpa = 5"}
    assert "settings have changed" in read_status(bridge(tmp_path, **settings))["out_of_date"][0]
    after, sensor = assessed(tmp_path, **settings)
    assert (after["cycles"], after["max_range_mpa"]) == (1, 60)
    assert sensor["flags"] == {"error_code": 1}
    assert read_status(bridge(tmp_path, **settings))["out_of_date"] == []


def test_status_says_when_data_has_arrived_since_it_was_made(tmp_path, archive_toml):
    config = bridge(tmp_path, more=archive_toml)
    assert read_status(config)["suspenders"]["S"]["damage"] is None
    assess(config)
    store(config, wave(5))
    assert "Data has arrived" in read_status(config)["out_of_date"][0]


def test_the_worst_suspender_comes_first_and_one_with_no_data_before_the_safe(tmp_path):
    more = '[[sensor]]\nid = "H"\nkind = "stress"\nunit = "MPa"\n' + "".join(
        f'[[suspender]]\nid = "{name}"\nsensor = "{sensor}"\ncurve = "dnv:D"\nstress_factor = {k}\n'
        for name, sensor, k in (("mild", "G", 5), ("blind", "H", 1), ("hard", "G", 50))
    )
    config = bridge(tmp_path, site="opened = 2020-01-01", more=more)
    store(config, wave(60, 2))
    assert list(assess(config)["suspenders"]) == ["hard", "blind", "mild", "S"]


def test_the_interval_on_the_rate_follows_the_scatter_between_days(tmp_path):
    sizes = [18, 20, 22, 19, 21, 20]
    days = [wave(60, size, start_ns=T0 + n * DAY_NS) for n, size in enumerate(sizes)]
    found, _ = assessed(tmp_path, *days, sensor="rate_hz = 10")
    cubes = np.array(sizes) ** 3.0
    spread = math.exp(2.5706 * cubes.std(ddof=1) / math.sqrt(6) / cubes.mean())
    rate = found["damage_per_year"]
    assert found["damage_per_year_interval"] == pytest.approx([rate / spread, rate * spread], 1e-3)
