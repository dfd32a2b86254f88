"""From samples to the yearly rate, through the whole assessment."""

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from tests.support.bridges import A, bridge, signal, store
from tests.support.loads import counts, wind

LOADS = '[[sensor]]\nid = "W"\nkind = "wind"\n[[sensor]]\nid = "T"\nkind = "traffic"\n'
WINDOWS_A_YEAR = 365 * 144


def swaying(speeds_ms, lorries):
    """A second's samples: 20 MPa for each lorry, then 200 cycles of 0.3·U² in each window."""
    values = np.zeros((len(speeds_ms), 600))
    values[:, 1:200:2] = 20 * (np.arange(100) < np.reshape(lorries, (-1, 1)))
    values[:, 200::2] = 0.3 * speeds_ms[:, None] ** 2
    return signal(values.ravel(), rate_hz=1)


def true_rate(speeds_ms, lorries):
    return np.mean(lorries * 20.0**3 + 200 * (0.3 * speeds_ms**2) ** 3) / A * WINDOWS_A_YEAR


@pytest.mark.parametrize("calm_below_ms", [6, 9])
def test_stress_from_a_calm_spell_gives_the_long_run_rate(tmp_path, calm_below_ms):
    config = bridge(tmp_path, site="axis_deg = 0", more=LOADS)
    speeds = 8 * np.random.default_rng(1).weibull(2, 6000)
    spell = np.flatnonzero(speeds < calm_below_ms)[:288]
    speeds = np.append(speeds[spell], np.delete(speeds, spell))
    store(
        config, swaying(speeds[:288], 30), *wind(np.arange(6000) * 600, speed=speeds, direction=90)
    )
    figures, truth = assess(config)["suspenders"]["S"], true_rate(speeds, 30)
    assert figures["damage_measured"] / 2 * 365 < truth / 10
    assert figures["damage_per_year"] == pytest.approx(truth, rel=0.05)
    dead_calm = np.mean(speeds < 0.5)  # so rare that the spell may hold only minutes of it
    assert -1e-9 < figures["filled_share"] - np.mean(speeds >= calm_below_ms) < dead_calm + 1e-9
    assert figures["traffic_share"] == pytest.approx(true_rate(0 * speeds, 30) / truth, rel=0.06)
    assert (figures["rate_method"], "scenarios_filled" in figures["caveats"]) == ("scenarios", True)


def test_loads_that_come_late_change_the_rate_only_by_what_they_add(tmp_path):
    config, rng = bridge(tmp_path, site="axis_deg = 0", more=LOADS), np.random.default_rng(2)
    speeds, busy = 6 * rng.weibull(2, 144), np.arange(144) >= 100
    store(config, swaying(speeds, 20 + 60 * busy))
    observed = assess(config)["suspenders"]["S"]
    seconds = np.arange(144) * 600
    store(config, *wind(seconds, speed=speeds, direction=90), counts(seconds, 20 + 60 * busy))
    weighted = assess(config)["suspenders"]["S"]
    assert (observed["rate_method"], weighted["rate_method"]) == ("observed", "scenarios")
    # The interval between two windows counts for the later, so two cells differ by a second.
    assert weighted["damage_per_year"] == pytest.approx(observed["damage_per_year"], rel=2 / 86_400)
    store(config, counts(86_400 + np.arange(14_400) * 600, 80))
    rows = assess(config)["suspenders"]["S"]["scenarios"]
    assert sum(row["share"] for row in rows if row["traffic"] == "busy") > 0.99


def rate_with(folder, speeds, directions, cross_ms):
    """The yearly rate, where the stress record is of the first windows, with these cross-winds."""
    folder.mkdir(exist_ok=True)
    config, seconds = bridge(folder, site="axis_deg = 0", more=LOADS), np.arange(len(speeds)) * 600
    store(config, swaying(cross_ms, 30), *wind(seconds, speed=speeds, direction=directions))
    return assess(config)["suspenders"]["S"]["damage_per_year"]


def usual_then(low_ms, high_ms):
    """Two usual days with a direction, and then one of these speeds with none."""
    rng = np.random.default_rng(3)
    speeds = np.append(8 * rng.weibull(2, 288), rng.uniform(low_ms, high_ms, 144))
    return speeds, np.repeat([90, np.nan], [288, 144])


def test_a_storm_with_a_dead_vane_counts_as_cross_wind(tmp_path):
    speeds, directions = usual_then(20, 26)
    rate = rate_with(tmp_path / "dead", speeds, directions, speeds[:288])
    assert rate == pytest.approx(rate_with(tmp_path / "sound", speeds, 90, speeds[:288]))
    assert rate == pytest.approx(true_rate(speeds, 30), rel=0.05)


@pytest.mark.parametrize(("limits_ms", "across"), [((20, 26), 1), ((12, 18), 0), ((0, 2), 1)])
def test_stress_measured_with_a_dead_vane_is_counted_once(tmp_path, limits_ms, across):
    speeds, directions = usual_then(*limits_ms)
    cross_ms = np.where(np.isnan(directions), across * speeds, speeds)
    rate = rate_with(tmp_path, speeds, directions, cross_ms)
    assert rate == pytest.approx(true_rate(cross_ms, 30), rel=1e-3)


def test_wind_along_the_deck_with_a_dead_vane_does_not_dilute_the_bin_of_its_speed(tmp_path):
    speeds, directions = usual_then(12, 15)
    cross_ms = np.where(np.isnan(directions), 0, speeds)
    later = np.random.default_rng(4).uniform(12, 15, 1000)
    rate = rate_with(tmp_path, np.r_[speeds, later], np.r_[directions, [90] * 1000], cross_ms)
    assert rate == pytest.approx(true_rate(np.r_[cross_ms, later], 30), rel=0.1)


def test_a_gauge_that_has_only_known_a_dead_vane_is_still_weighted_by_the_wind(tmp_path):
    rng = np.random.default_rng(5)
    speeds = np.append(rng.uniform(0, 9, 144), 8 * rng.weibull(2, 1000))
    rate = rate_with(tmp_path, speeds, np.repeat([np.nan, 90], [144, 1000]), speeds[:144])
    truth = true_rate(speeds, 30)
    # One bin is known, so its traffic is taken for wind too.
    all_as_wind = true_rate(speeds[:144], 30) * np.mean(speeds**6) / np.mean(speeds[:144] ** 6)
    assert true_rate(speeds[:144], 30) < truth / 5
    assert truth < rate < all_as_wind + true_rate(speeds[:144], 30)


def test_stress_from_a_calm_with_a_dead_vane_does_not_stand_for_the_storm_after_it(tmp_path):
    speeds, directions = usual_then(0, 2)
    every = np.append(speeds, np.random.default_rng(6).uniform(20, 26, 144))
    rate = rate_with(tmp_path, every, np.append(directions, [np.nan] * 144), speeds)
    assert rate == pytest.approx(true_rate(every, 30), rel=0.05)
